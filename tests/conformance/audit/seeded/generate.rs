//! Makes an installed CRD, the writes of some clients, and a new release, from a seed.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::testing;

/// The printer column that only the new release has, which shows when it is being served.
pub const NEW_COLUMN: &str = "Upgraded";
/// The field that only a new release has. Gaining its default is no damage.
pub const NEW_FIELD: &str = "added";

/// A field of `.spec`, all in YAML.
struct Field {
    name: &'static str,
    schema: &'static str,
    /// What an object's creator may set it to.
    values: &'static [&'static str],
    /// What a second manager may apply beside that.
    shared: Option<&'static str>,
    /// Merge patches of the schema, each the change of some release.
    edits: &'static [&'static str],
}

const FIELDS: &[Field] = &[
    Field {
        name: "size",
        schema: "{type: integer}",
        values: &["1", "5", "50"],
        shared: None,
        edits: &[
            "{maximum: 10}",
            "{minimum: 2}",
            "{type: string}",
            "{type: number}",
            "{type: null, x-kubernetes-int-or-string: true}",
            "{x-kubernetes-validations: [{rule: self < 10}]}",
            "{x-kubernetes-validations: [{rule: self == oldSelf}]}",
            "{x-kubernetes-validations: [{rule: self > oldSelf}]}",
            "{x-kubernetes-validations: [{rule: self > 0}, {rule: self > 0}]}",
            "{default: 3}",
            "null",
        ],
    },
    Field {
        name: "mode",
        schema: "{type: string, default: fast}",
        values: &["fast", "safe", "careful"],
        shared: None,
        edits: &[
            "{default: safe}",
            "{default: null}",
            "{enum: [fast, safe]}",
            "{maxLength: 4}",
            "{pattern: '^[fs]'}",
        ],
    },
    Field {
        name: "note",
        schema: "{type: string, nullable: true}",
        values: &["null", "text", "'2026-01-01'"],
        shared: None,
        edits: &["{nullable: null}", "{format: date}", "{description: Anything.}", "null"],
    },
    Field {
        name: "labels",
        schema: "{type: object, additionalProperties: {type: string}}",
        values: &["{a: one}", "{a: one, b: two}", "{}"],
        shared: Some("{z: last}"),
        edits: &[
            "{x-kubernetes-map-type: atomic}",
            "{maxProperties: 2}",
            "{additionalProperties: {maxLength: 3}}",
        ],
    },
    Field {
        name: "disk",
        schema: "{type: object, properties: {gigabytes: {type: integer}, class: {type: string}, tier: {type: integer, default: 1}}}",
        values: &["{gigabytes: 1}", "{gigabytes: 1, tier: 2}", "{}"],
        shared: Some("{class: slow}"),
        edits: &[
            "{x-kubernetes-map-type: atomic}",
            "{required: [class]}",
            "{properties: {class: null}}",
            "{properties: {tier: {default: 3}}}",
            "{properties: {class: {default: quick}}}",
        ],
    },
    Field {
        name: "owner",
        schema: "{type: object, x-kubernetes-map-type: atomic, properties: {name: {type: string}, role: {type: string, default: user}}}",
        values: &["{name: ann}", "{name: bob, role: chief}"],
        shared: None,
        edits: &[
            "{x-kubernetes-map-type: granular}",
            "{required: [name]}",
            "{properties: {name: {type: boolean}}}",
        ],
    },
    Field {
        name: "tags",
        schema: "{type: array, items: {type: string}}",
        values: &["[a]", "[a, b]", "[a, b, a]"],
        shared: None,
        edits: &[
            "{x-kubernetes-list-type: set}",
            "{x-kubernetes-list-type: atomic}",
            "{maxItems: 2}",
        ],
    },
    Field {
        name: "zones",
        schema: "{type: array, x-kubernetes-list-type: set, items: {type: string}}",
        values: &["[a]", "[a, b]"],
        shared: Some("[z]"),
        edits: &[
            "{x-kubernetes-list-type: atomic}",
            "{x-kubernetes-list-type: null}",
            "{minItems: 2}",
        ],
    },
    Field {
        name: "rules",
        schema: "{type: array, items: {type: object, required: [host], properties: {host: {type: string}, verb: {type: string, default: get}}}}",
        values: &[
            "[{host: a, verb: put}]",
            "[{host: a}, {host: b}]",
            "[{host: a, verb: put}, {host: a, verb: post}]",
            "[]",
        ],
        shared: None,
        edits: &[
            "{x-kubernetes-list-type: map, x-kubernetes-list-map-keys: [host]}",
            "{x-kubernetes-list-type: set, items: {x-kubernetes-map-type: atomic}}",
            "{items: {properties: {verb: {default: head}}}}",
            "{items: {properties: {verb: null}}}",
        ],
    },
    Field {
        name: "ports",
        schema: "{type: array, x-kubernetes-list-type: map, x-kubernetes-list-map-keys: [name], items: {type: object, \
                 required: [name, port], properties: {name: {type: string}, port: {type: integer}}}}",
        values: &[
            "[{name: a, port: 1}]",
            "[{name: a, port: 1}, {name: b, port: 1}]",
            "[{name: a, port: 1}, {name: b, port: 2}]",
        ],
        shared: Some("[{name: z, port: 9}]"),
        edits: &[
            "{x-kubernetes-list-type: atomic, x-kubernetes-list-map-keys: null}",
            "{x-kubernetes-list-map-keys: [port]}",
            "{x-kubernetes-list-map-keys: [name, port]}",
            "{items: {properties: {port: {maximum: 5}}}}",
        ],
    },
    Field {
        name: "extra",
        schema: "{type: object, x-kubernetes-preserve-unknown-fields: true, properties: {known: {type: string}}}",
        values: &["{known: here}", "{other: 1}"],
        shared: None,
        edits: &[
            "{x-kubernetes-preserve-unknown-fields: null}",
            "{properties: {other: {type: string}}}",
            "{properties: {known: null}}",
        ],
    },
];

const PROPERTIES: &str = "/schema/openAPIV3Schema/properties/spec/properties";

pub struct Upgrade {
    pub group: String,
    pub old: Value,
    pub new: Value,
    /// The writes that made each object, in order.
    pub objects: Vec<Vec<Write>>,
    /// What the new release changes, in words.
    pub changes: Vec<String>,
}

#[derive(Debug)]
pub struct Write {
    pub manager: &'static str,
    pub method: Method,
    pub version: &'static str,
    /// `.spec`, or `.status` for [`Method::Status`].
    pub content: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Apply,
    Update,
    Status,
}

impl Upgrade {
    pub fn from_seed(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let mut fields: Vec<&Field> = FIELDS.iter().collect();
        random.shuffle(&mut fields);
        fields.truncate(3);
        let mut names = vec!["v1", "v1beta1"];
        random.shuffle(&mut names);
        names.truncate(if random.u8(..4) == 0 { 1 } else { 2 });

        let mut versions: Vec<Value> = names.iter().map(|name| version(name, &fields)).collect();
        versions[0]["storage"] = true.into();
        let group = format!("seed{seed}.audit.test");
        let old = definition(&group, &versions);

        // The clients of most clusters all write in one version.
        let used = if random.u8(..3) == 0 { &names[..] } else { &names[..1] };
        let objects = (0..random.usize(..4)).map(|_| writes(random, &fields, used)).collect();

        let mut changes = Vec::new();
        if random.bool() {
            changes.push(change_versions(random, &mut versions));
        }
        for field in &fields[..random.usize(usize::from(changes.is_empty())..=2)] {
            changes.push(change_field(random, field, &mut versions));
        }
        for version in &mut versions {
            version["additionalPrinterColumns"] =
                json!([{"name": NEW_COLUMN, "type": "string", "jsonPath": ".kind"}]);
        }
        Self { new: definition(&group, &versions), group, old, objects, changes }
    }
}

fn version(name: &str, fields: &[&Field]) -> Value {
    let properties: Value =
        fields.iter().map(|field| (field.name, testing::json(field.schema))).collect();
    let status = json!({"type": "object", "properties": {"ready": {"type": "boolean"}}});
    let root = json!({"type": "object", "properties": {"spec": {"type": "object", "properties": properties}, "status": status}});
    json!({"name": name, "served": true, "storage": false, "subresources": {"status": {}}, "schema": {"openAPIV3Schema": root}})
}

fn definition(group: &str, versions: &[Value]) -> Value {
    let crd = super::super::crd("widgets", group, &[]);
    super::super::with(crd, "/spec/versions", versions.into())
}

fn writes(random: &mut Rng, fields: &[&Field], versions: &[&'static str]) -> Vec<Write> {
    let (mut own, mut shared) = (json!({}), json!({}));
    let method = if random.u8(..3) == 0 { Method::Update } else { Method::Apply };
    for field in fields {
        if random.u8(..4) > 0 {
            own[field.name] =
                testing::json(&format!("[{}]", random.choice(field.values).unwrap()))[0].take();
        }
        if let Some(value) = field.shared
            && random.u8(..3) == 0
        {
            shared[field.name] = testing::json(value);
        }
    }
    let mut writes = vec![("creator", method, own)];
    if shared != json!({}) {
        writes.push(("tuner", Method::Apply, shared));
    }
    if random.u8(..3) == 0 {
        writes.push(("controller", Method::Status, json!({"ready": true})));
    }
    let in_version = |(manager, method, content)| Write {
        manager,
        method,
        content,
        version: random.choice(versions).unwrap(),
    };
    writes.into_iter().map(in_version).collect()
}

fn change_versions(random: &mut Rng, versions: &mut Vec<Value>) -> String {
    let chosen = random.usize(..versions.len());
    let name = versions[chosen]["name"].clone();
    let store_in = |versions: &mut Vec<Value>, storage: usize| {
        for (position, version) in versions.iter_mut().enumerate() {
            version["storage"] = (position == storage).into();
        }
    };
    match (random.u8(..7), versions.len()) {
        (0, 2) => {
            versions.remove(chosen);
            store_in(versions, 0);
            format!("{name} is removed")
        }
        (1, 2) => {
            versions[chosen]["served"] = false.into();
            format!("{name} is no longer served")
        }
        (2, 2) => {
            store_in(versions, 1);
            "the other version is stored".to_owned()
        }
        (3, _) => {
            versions[chosen].as_object_mut().unwrap().remove("subresources");
            format!("{name} loses its status subresource")
        }
        (4, _) => {
            for version in versions {
                version.pointer_mut(PROPERTIES).unwrap()[NEW_FIELD] =
                    json!({"type": "integer", "default": 1});
            }
            "a field with a default is added".to_owned()
        }
        _ => {
            let mut added = versions[0].clone();
            (added["name"], added["storage"]) = ("v2".into(), false.into());
            versions.push(added);
            if random.bool() {
                return "v2 is added".to_owned();
            }
            store_in(versions, versions.len() - 1);
            "v2 is added and stored".to_owned()
        }
    }
}

/// A default or `nullable` changes in every version, and anything else may change in only one.
fn change_field(random: &mut Rng, field: &Field, versions: &mut [Value]) -> String {
    let edit = random.choice(field.edits).unwrap();
    let is_everywhere = edit.contains("default") || edit.contains("nullable") || random.u8(..3) > 0;
    let only = random.usize(..versions.len());
    let changed = if is_everywhere { versions } else { &mut versions[only..=only] };
    let mut names = Vec::new();
    for version in changed {
        let patch = testing::json(&format!("{{{}: {edit}}}", field.name));
        json_patch::merge(version.pointer_mut(PROPERTIES).unwrap(), &patch);
        names.push(version["name"].as_str().unwrap().to_owned());
    }
    format!("{} gets {edit} in {}", field.name, names.join(" and "))
}
