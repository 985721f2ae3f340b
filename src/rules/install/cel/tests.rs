use crate::rules::finding::Finding;
use crate::rules::finding::Snippet::{Fields, File, Go, Spec};
use crate::testing;

/// What `rule` finds in a `spec` with these properties, this one rule, and any `more` keywords.
fn findings(rule: &str, properties: &str, text: &str, more: &str) -> Vec<Finding> {
    let spec = format!(
        "properties: {{{properties}}}\nx-kubernetes-validations: [{{rule: \"{text}\"}}]\n{more}"
    );
    testing::check(rule, &[Spec(spec.leak())]).findings
}

#[test]
fn the_bound_that_is_advised_is_the_largest_that_fits() {
    let over_budget = |bound: &str| {
        let hosts =
            format!("hosts: {{type: array, items: {{type: string, maxLength: 253}}, {bound}}}");
        findings("install/cel-cost", &hosts, "self.hosts.all(host, host.matches('^[a-z.]+$'))", "")
    };
    let [finding] = &over_budget("")[..] else { panic!("one finding") };
    assert!(finding.message.ends_with("`.spec.hosts` has no maxItems"), "{}", finding.message);
    let advised: u64 =
        finding.remedy.as_ref().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
    assert_eq!(
        [advised, advised + 1].map(|most| over_budget(&format!("maxItems: {most}")).len()),
        [0, 1]
    );
}

#[test]
fn a_rule_counts_once_for_each_item_above_it() {
    let in_list = |most: u32| {
        let item = "{type: string, x-kubernetes-validations: [{rule: self.contains('a')}]}";
        findings(
            "install/cel-cost",
            &format!("all: {{type: array, maxItems: {most}, items: {item}}}"),
            "true",
            "",
        )
    };
    assert_eq!([in_list(31).len(), in_list(32).len()], [0, 1]);
}

#[test]
fn a_misspelt_field_is_reported_at_its_marker_with_a_suggestion() {
    let field = "// +kubebuilder:validation:XValidation:rule=\"self.all(p, p.nmae != '')\"\nPorts []Port `json:\"ports\"`";
    let port = Go("type Port struct {\n\tName string `json:\"name\"`\n}");
    let [finding] = &testing::check("install/cel-invalid", &[Fields(field), port]).findings[..]
    else {
        panic!("one finding")
    };
    assert_eq!(finding.locations[0].span.file_name(), testing::TYPES_FILE);
    assert!(finding.remedy.as_ref().unwrap().contains("`name`"), "{:?}", finding.remedy);
}

#[test]
fn a_finding_names_the_release_that_a_library_needs() {
    let spec =
        Spec("properties: {v: {type: string, x-kubernetes-validations: [{rule: isSemver(self)}]}}");
    let on = |settings| {
        testing::messages(&testing::check("install", &[spec, File(".crdcheck.yaml", settings)]))
    };
    assert!(
        matches!(&on("kubernetesVersion: '1.33'")[..], [only] if only.contains("needs Kubernetes 1.34"))
    );
    assert_eq!(on("kubernetesVersion: '1.34'"), [""; 0]);
}

#[test]
fn guards_of_any_shape_silence_the_warning_on_absent_fields() {
    let properties =
        "a: {type: integer}, b: {type: integer, default: 1}, mode: {type: string, default: x}";
    for (text, more, warnings) in [
        ("self.a > self.b", "", 1),
        ("has(self.a) || self.a > 0", "", 1),
        ("self.mode != 'x' || self.a > 0", "", 1),
        ("self.a > self.b", "required: [a]", 0),
        ("self.b > 0", "", 0),
        ("self.a > 0 || !has(self.a)", "", 0),
        ("has(self.a) ? self.a > 0 : true", "", 0),
        ("!(has(self.a) && self.a == 0)", "", 0),
        ("self.?a.orValue(1) > 0", "", 0),
    ] {
        assert_eq!(
            findings("install/cel-absent-field", properties, text, more).len(),
            warnings,
            "{text} {more}"
        );
    }
}

#[test]
fn a_frozen_field_is_reported_only_if_it_can_be_unset() {
    let properties = "zone: {type: string, x-kubernetes-validations: [{rule: self == oldSelf}]}";
    for (on_parent, more, warnings) in [
        ("true", "", 1),
        ("true", "required: [zone]", 0),
        ("has(self.zone)", "", 0),
        ("has(self.zone) == has(oldSelf.zone)", "", 0),
        ("self.zone == oldSelf.zone", "", 0),
    ] {
        let found = findings("install/cel-immutable-bypass", properties, on_parent, more);
        assert_eq!(found.len(), warnings, "{on_parent} {more}");
    }
}

#[test]
fn a_very_deep_rule_is_refused_as_unparsed() {
    let text = format!("{}true{}", "(".repeat(10_000), ")".repeat(10_000));
    let [finding] = &findings("install", "", &text, "")[..] else { panic!("one finding") };
    assert!(
        finding.message.contains("does not parse") && finding.message.len() < 300,
        "{}",
        finding.message
    );
}

#[test]
fn an_option_that_a_release_does_not_know_is_named() {
    let rule = crate::rules::finding::Snippet::Spec(
        "x-kubernetes-validations: [{rule: 'true', reason: FieldValueForbidden}, {rule: '1 > 0', messageExpression: \"'a'\"}]",
    );
    let said = |settings| {
        let settings = crate::rules::finding::Snippet::File(".crdcheck.yaml", settings);
        crate::testing::messages(&crate::testing::check("install/cel-version", &[rule, settings]))
            .join("\n")
    };
    assert_eq!(said("kubernetesVersion: '1.28'"), "");
    assert!(
        said("kubernetesVersion: '1.27'")
            .ends_with("a rule with `reason` needs Kubernetes 1.28, and 1.27 refuses it")
    );
    assert!(
        said("kubernetesVersion: '1.26'").contains("`messageExpression` needs Kubernetes 1.27")
    );
    assert!(said("kubernetesVersion: '1.24'").contains("CEL rules need Kubernetes 1.25"));
}
