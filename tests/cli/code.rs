//! The groups `code` and `custom`, through the commands around `check`.

use crate::widget::{self, TYPES};

#[test]
fn init_imports_the_code_linters_beside_kube_api_linter() {
    let sandbox = widget::project();
    sandbox.write(".golangci-kal.yml", "version: '2'\nlinters: {enable: [kubeapilinter]}\n");
    sandbox.write(
        ".golangci.yml",
        "version: '2'\nlinters:\n  enable: [forbidigo]\n  settings: {forbidigo: {forbid: [{pattern: ^panic$}]}}\n",
    );
    sandbox.write("main.go", "package main\n\nfunc main() { panic(1) }\n");
    assert_eq!(sandbox.run(&["init"]).status, 0);
    assert!(sandbox.read(".crdcheck.yaml").contains("convention/jsontags"));
    let rules = sandbox.run(&["check", "--format", "json"]).rules();
    assert!(rules.iter().any(|rule| rule == "code/forbidigo"), "{rules:?}");
}

#[test]
fn a_custom_rule_is_explained_and_can_be_ignored_by_a_comment() {
    let sandbox = widget::project();
    sandbox.write(
        ".crdcheck.yaml",
        "custom:\n- {name: short, about: type, condition: \"self.name != 'WidgetSpec'\", message: it is long}\n",
    );
    let explained = sandbox.run(&["explain", "custom/short"]).stdout;
    assert!(explained.contains("self.name != 'WidgetSpec'"), "{explained}");
    let check = || sandbox.run(&["check", "--select", "custom", "--format", "json"]).rules();
    assert_eq!(check(), ["custom/short"]);
    sandbox.edit(TYPES, "type WidgetSpec", "//crdcheck:ignore custom/short\ntype WidgetSpec");
    assert!(check().is_empty());
}
