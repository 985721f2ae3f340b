//! The real API server bears out the witnesses that random mutations seldom call for.

use serde_json::{Value, json};

use super::super::support::apiserver::{Run, Server};
use super::super::support::generate;
use super::{Request, bears_out, object_of};
use crate::rules::finding::{Finding, Impact, Snippet};
use crate::testing;

const TEXT: &str = "{type: string, maxLength: 300}";
const TEXTS: &str = "{type: array, maxItems: 8, items: {type: string, maxLength: 30}}";
const NUMBERS: &str = "{type: array, maxItems: 8, items: {type: integer, maximum: 60}}";
const MAP: &str =
    "{type: object, maxProperties: 8, additionalProperties: {type: string, maxLength: 30}}";
const PORTS: &str = "{type: array, maxItems: 8, items: {type: object, required: [name, port], \
                     properties: {name: {type: string, maxLength: 9}, port: {type: integer}}}}";

/// New rules that call the libraries, each with the node that it is put on.
const RULES: [(&str, &str); 20] = [
    (TEXTS, "!('*' in self && self.size() > 1)"),
    (TEXTS, "self.isSorted()"),
    (TEXTS, "self.join(',').size() < 100"),
    (TEXTS, "!sets.contains(self, ['tcp', 'udp'])"),
    (TEXTS, "oldSelf.all(x, x in self)"),
    (NUMBERS, "self.sum() <= 100"),
    (NUMBERS, "self.size() == 0 || self.max() - self.min() < 10"),
    (PORTS, "self.map(p, p.port).sum() < 65536"),
    (PORTS, "self.all(a, self.exists_one(b, a.port == b.port))"),
    (MAP, "self.all(k, k.size() < 40)"),
    (MAP, "self.all(k, k.split('/')[0].size() < 253)"),
    (MAP, "self.all(k, !k.startsWith('example.com/') || self[k] != '')"),
    (MAP, "self.all(k, !self[k].startsWith('-'))"),
    (MAP, "oldSelf.all(k, k in self && self[k] == oldSelf[k])"),
    (TEXT, "self.split('.').size() <= 4"),
    (TEXT, "!self.find('^[^/]+').endsWith('k8s.io') || self.startsWith('kops.k8s.io/')"),
    (TEXT, "self.lowerAscii() == self"),
    (TEXT, "!isQuantity(self) || quantity(self).isLessThan(quantity('2Gi'))"),
    (TEXT, "!isURL(self) || url(self).getScheme() == 'http'"),
    (TEXT, "self.indexOf(':') == self.lastIndexOf(':')"),
];

fn breaks(old: &Value, new: &Value) -> Vec<Finding> {
    let file = |crd: &Value| [Snippet::File("crd.json", crd.to_string().leak())];
    let mut findings = testing::diff("", &file(old), &file(new)).findings;
    findings.retain(|finding| finding.impact == Some(Impact::Breaking));
    findings
}

/// Each break must have a witness, which is sent in `v1` before and after the upgrade.
fn confirm(old: &Value, new: &Value, expected: usize) {
    let findings = breaks(old, new);
    let messages: Vec<_> = findings.iter().map(|finding| &finding.message).collect();
    assert_eq!(findings.len(), expected, "{messages:#?}");
    let server = Server::shared();
    let resource = server.install(old);
    let mut sent = Vec::new();
    for (number, finding) in findings.iter().enumerate() {
        let witness = finding.witness.as_deref().expect(&finding.message);
        let name = format!("witness{number}");
        let request =
            Request::prepare(&resource, &name, &witness.object, witness.before.as_ref(), false);
        sent.push((witness, request.send(&resource), request));
    }
    server.upgrade(new);
    let resource = server.resource(new, "v1");
    for (witness, before, request) in sent {
        let after = request.send(&resource);
        assert!(
            bears_out(witness, &before, &after),
            "{witness:?}\n{}\n{}",
            before.body,
            after.body
        );
    }
}

fn with_spec(group: &str, spec: Value) -> Value {
    let root = object_of(json!({"spec": spec, "status": {"type": "object"}}));
    let mut crd = generate::crd(group, root);
    crd["spec"]["versions"][0]["subresources"] = json!({"status": {}});
    crd
}

#[test]
fn the_server_confirms_witnesses_for_rules_that_call_libraries() {
    let (mut old, mut new) = (json!({}), json!({}));
    for (number, (node, rule)) in RULES.into_iter().enumerate() {
        let name = format!("f{number}");
        old[&name] = testing::json(node);
        new[&name] = testing::json(node);
        new[&name]["x-kubernetes-validations"] = json!([{"rule": rule}]);
    }
    let [old, new] = [old, new].map(|fields| with_spec("libraries.example.com", object_of(fields)));
    confirm(&old, &new, RULES.len());
}

#[test]
fn the_server_confirms_witnesses_for_typed_fields_among_preserved_ones() {
    let old = json!({"type": "object", "x-kubernetes-preserve-unknown-fields": true});
    let mut new = old.clone();
    new["properties"] = testing::json(&format!("{{a: {TEXT}, b: {TEXTS}, c: {MAP}}}"));
    let [old, new] = [old, new].map(|spec| with_spec("preserved.example.com", spec));
    confirm(&old, &new, 3);
}

#[test]
fn the_server_confirms_a_rule_that_a_newly_required_field_hides() {
    let text = testing::json(TEXT);
    let old = object_of(json!({"a": text}));
    let mut new = object_of(json!({"a": text, "b": text}));
    new["required"] = json!(["b"]);
    new["properties"]["a"]["x-kubernetes-validations"] = json!([{"rule": "self != 'x'"}]);
    let [old, new] = [old, new].map(|spec| with_spec("hidden.example.com", spec));
    confirm(&old, &new, 2);

    let of_rule = breaks(&old, &new).into_iter().find(|each| each.rule.name() == "cel-added");
    let mut object = of_rule.unwrap().witness.unwrap().object;
    object["spec"]["b"] = "set".into();
    let answer = Server::shared().resource(&new, "v1").create(&object, Run::Dry);
    assert_eq!(answer.refused_fields(), ["spec.a"]);
}

#[test]
fn the_server_drops_the_field_that_a_new_storage_version_lacks() {
    let text = testing::json(TEXT);
    let old = with_spec("storage.example.com", object_of(json!({"a": text, "b": text})));
    let mut v2 = with_spec("", object_of(json!({"a": text})))["spec"]["versions"][0].take();
    v2["name"] = "v2".into();
    let mut new = old.clone();
    new["spec"]["versions"][0]["storage"] = false.into();
    new["spec"]["versions"].as_array_mut().unwrap().push(v2);
    let [finding] = &breaks(&old, &new)[..] else { panic!("one break is expected") };
    let mut object = finding.witness.as_ref().unwrap().object.clone();

    let server = Server::shared();
    let kept = server.install(&old).create(&object, Run::Real).expect_accepted();
    assert_eq!(kept["spec"]["b"], object["spec"]["b"]);
    assert!(kept["spec"]["b"].is_string());
    server.upgrade(&new);
    object["metadata"]["name"] = "later".into();
    let pruned = server.resource(&new, "v1").create(&object, Run::Real).expect_accepted();
    assert_eq!(pruned["spec"], json!({}));
}
