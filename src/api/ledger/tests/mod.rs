mod damage;

use super::*;
use crate::base::source::{Cause, Disk};

fn ledger_with(names: &[&str]) -> Ledger {
    let ledger = Ledger::new(&Disk::new("/project"));
    for name in names {
        let file_type = if name.ends_with(".go") { FileType::Go } else { FileType::Manifest };
        ledger.admit(&path(name), file_type);
    }
    ledger
}

fn path(name: &str) -> PathBuf {
    Path::new("/project").join(name)
}

#[test]
fn a_file_that_no_reader_speaks_for_is_unchecked() {
    let ledger = ledger_with(&["a.yaml", "b.yaml"]);
    ledger.pass_over(&path("a.yaml"), "holds no CRD");
    assert_eq!(ledger.gaps(), [Gap { what: "b.yaml".into(), reason: entry::FORGOTTEN.into() }]);
}

#[test]
fn each_file_has_one_state_whatever_the_order_of_the_readers() {
    let ledger = ledger_with(&["a.yaml", "b.yaml"]);
    ledger.checked(&path("a.yaml"), "role");
    ledger.pass_over(&path("a.yaml"), "holds no CRD");
    ledger.unreadable(InputError::new("b.yaml", Cause::NotText));
    ledger.checked(&path("b.yaml"), "sample");
    assert_eq!(ledger.state(&path("a.yaml")), Some(State::Checked("role".into())));
    assert_eq!(ledger.totals(), Totals { checked: 1, unreadable: 1, ..Totals::default() });
}

#[test]
fn go_files_in_one_state_share_a_line() {
    let names = ["cmd/a.go", "cmd/b.go", "cmd/c.go"];
    let ledger = ledger_with(&names);
    for name in names {
        ledger.pass_over(&path(name), "declares no API");
    }
    ledger.checked(&path("cmd/c.go"), "RBAC markers");
    assert_eq!(
        ledger.lines(),
        ["read cmd/c.go: RBAC markers", "passed over cmd (2 files): declares no API"]
    );
}
