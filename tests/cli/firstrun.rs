//! A first run tells what matters.

use crate::widget::{self, CRD, TYPES};

const CHECK: [&str; 5] = ["check", "--select", "drift", "--format", "json"];

#[test]
fn a_waiver_from_init_holds_only_for_the_values_that_it_saw() {
    let sandbox = widget::stale();
    assert_eq!(sandbox.run(&["init", "--waive-drift"]).status, 0);
    assert_eq!(sandbox.run(&CHECK).status, 0);
    sandbox.edit(CRD, "maxLength: 63", "maxLength: 62");
    assert_eq!(sandbox.run(&CHECK).rules(), ["drift/max-length"]);
}

#[test]
fn init_lists_what_prunes_data_and_leaves_its_waiver_commented_out() {
    for sandbox in [widget::project(), widget::stale()] {
        let field = "type WidgetSpec struct {\n\tZone string `json:\"zone,omitempty\"`\n";
        sandbox.edit(TYPES, "type WidgetSpec struct {\n", field);
        let said = sandbox.run(&["init", "--waive-drift"]).stdout;
        assert!(
            said.contains("Did not waive 1 difference") && said.contains("WidgetSpec.Zone"),
            "{said}"
        );
        assert_eq!(sandbox.run(&CHECK).rules(), ["drift/field-missing"]);

        let settings = sandbox.read(".crdcheck.yaml");
        let (before, waivers) = settings.split_once("# Where the CRDs differ").unwrap();
        let waivers = waivers.replace("# waivers:", "waivers:").replace("\n#   ", "\n  ");
        sandbox.write(".crdcheck.yaml", format!("{before}#{waivers}"));
        assert_eq!(sandbox.run(&CHECK).status, 0);
    }
}

#[test]
fn a_cost_is_called_unbounded_only_where_no_bound_helps() {
    let table = |rule: &str| {
        let sandbox = widget::project();
        let crd = format!(
            "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata: {{name: grids.example.org}}\n\
             spec: {{group: example.org, scope: Cluster, names: {{kind: Grid, plural: grids}}, versions: [{{name: v1, \
             served: true, storage: true, schema: {{openAPIV3Schema: {{type: object, properties: {{cells: {{type: array, \
             items: {{type: integer}}, x-kubernetes-validations: [{{rule: \"{rule}\"}}]}}}}}}}}}}]}}\n"
        );
        sandbox.write("grid.yaml", crd);
        sandbox.run(&["check", "--cost", "--select", "install/name", "grid.yaml"]).stdout
    };
    let nested = table("self.all(a, self.all(b, self.all(c, a + b > c)))");
    assert!(nested.contains(">1,000,000,000,000,000") && !nested.contains("unbounded"), "{nested}");
    let sizeless = table("string(size(self)).matches('^[0-9]+$')");
    assert!(sizeless.contains("unbounded"), "{sizeless}");
}
