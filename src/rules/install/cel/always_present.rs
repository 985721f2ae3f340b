//! Tests with `has()` of a field that is always there.

use super::survey::Expression;
use crate::api::view::{Sent, View};
use crate::base::wording::list;
use crate::rules::finding::Snippet::Go;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::{FieldPath, Step};
use crate::server::cel::syntax::{OLD_SELF, SELF};
use crate::server::zero::Verdict;

macro_rules! dock_or_buoy {
    ($options:literal) => {
        &[Go(concat!(
            "// +kubebuilder:validation:XValidation:rule=\"has(self.dock) || has(self.buoy)\"\ntype WidgetSpec struct {\n\
             \t// +optional\n\tDock string `json:\"dock",
            $options,
            "\"`\n\t// +optional\n\tBuoy string `json:\"buoy,omitempty\"`\n}"
        ))]
    };
}

pub static ALWAYS_PRESENT: Rule = Rule {
    id: "install/cel-always-present",
    severity: Severity::Warning,
    by_default: true,
    summary: "A CEL rule asks with `has()` for a field that is defaulted, or that Go always sends.",
    rationale: "The server fills in defaults before it runs rules, and Go sends a field without `omitempty` even when it \
        is unset. `has()` is then always true, so \"one of\" always passes and \"not both\" always fails. A test that \
        only guards a read of the field does no harm, and is not reported.",
    authority: authority::CEL,
    yields_to: &[],
    example: Example { given: &[], bad: dock_or_buoy!(""), good: dock_or_buoy!(",omitempty") },
};

pub fn check(view: &View<'_>, expression: &Expression<'_>, out: &mut Findings) {
    let Some(program) = expression.as_rule() else { return };
    if !expression.text.contains("has") {
        return;
    }
    let (reads, old_reads) = (program.syntax.reads(SELF), program.syntax.reads(OLD_SELF));
    let (mut defaulted, mut sent) = (Vec::new(), Vec::new());
    for test in reads.iter().filter(|read| read.is_test) {
        let is_within = |path: &FieldPath| path.0.starts_with(&test.path.0);
        let guards_a_read = reads.iter().any(|read| read != test && is_within(&read.path));
        // A rule that forbids unsetting the field is idle, but does what it should.
        if guards_a_read || old_reads.iter().any(|read| is_within(&read.path)) {
            continue;
        }
        let path = FieldPath([&expression.holder.path.0[..], &test.path.0].concat());
        let names = match reason(view, expression, &path) {
            Some(Reason::Defaulted) => &mut defaulted,
            Some(Reason::SentByGo) => &mut sent,
            None => continue,
        };
        let name = format!("`{path}`");
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let title = expression.title();
    let finding = if !defaulted.is_empty() {
        let fields = list(defaulted, 3);
        Finding::new(
            &ALWAYS_PRESENT,
            format!("{title} asks for {fields}, which a default always fills in"),
        )
        .remedy("test the value instead, or remove the default")
    } else if !sent.is_empty() {
        let fields = list(sent, 3);
        Finding::new(
            &ALWAYS_PRESENT,
            format!("{title} asks for {fields}, which Go sends even when unset"),
        )
        .remedy("add `omitempty` to the JSON tag, or `omitzero` for a struct")
    } else {
        return;
    };
    out.add(expression.place(finding));
}

enum Reason {
    Defaulted,
    SentByGo,
}

/// Why the optional field at `path` is always there, if it is.
fn reason(view: &View<'_>, expression: &Expression<'_>, path: &FieldPath) -> Option<Reason> {
    let tree = expression.holder.tree;
    let (Step::Property(name), parent) = path.0.split_last()? else { return None };
    let node = tree.root.at(&path.0)?;
    if node.nullable || tree.root.at(parent)?.requires(name) {
        return None;
    }
    if node.default.is_some() {
        return Some(Reason::Defaulted);
    }
    let field = view.field(tree.twin(path)?.origin.field?);
    // A zero that the schema refuses is `roundtrip/zero-refused`'s to report.
    if matches!(field.sent_when_unset(), Sent::Zero)
        && matches!(field.zero().verdict, Verdict::Valid)
    {
        return Some(Reason::SentByGo);
    }
    None
}
