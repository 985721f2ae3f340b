//! What a copy should hold: the generator's `spec`, but for what the copy changed on purpose.

use serde_json::{Map, Value};

use crate::schema::{Crd, FieldPath, Schema, Step};

/// Settings that charts and kustomizations add, and that the generator knows nothing of.
const OWN_SETTINGS: [&str; 2] = ["conversion", "preserveUnknownFields"];
const SCHEMA: &str = "/schema/openAPIV3Schema";
const DESCRIPTION: &str = "description";
/// Settings for which an empty or false value means the same as none.
const OPTIONAL_SETTINGS: [&str; 5] =
    ["subresources", "additionalPrinterColumns", "selectableFields", "deprecated", "required"];

/// A difference that a waiver accepts, and that the copy therefore keeps.
#[derive(Clone, Debug, PartialEq)]
pub struct Kept {
    pub version: Option<String>,
    /// A field path, such as `.spec.items[].name`.
    pub path: Option<String>,
    pub part: KeptPart,
}

#[derive(Clone, Debug, PartialEq)]
pub enum KeptPart {
    /// The field or version with all below it, or its absence.
    Whole,
    /// Whether the field is required.
    Requirement,
    /// One key of the schema node, the version or the `spec`.
    Key(&'static str),
}

pub struct Merge<'a> {
    /// What Go gives under the options of the generator's output, and under those of the copy.
    /// Where their descriptions differ, the copy is trimmed.
    pub generated: Option<&'a Crd>,
    pub copy: Option<&'a Crd>,
    pub kept: &'a [Kept],
}

/// One node of a version's schema.
struct Position<'a> {
    version: &'a str,
    path: FieldPath,
    generated: Option<&'a Schema>,
    copy: Option<&'a Schema>,
    /// The copy has dropped all the descriptions here.
    is_stripped: bool,
}

impl<'a> Position<'a> {
    fn child(&self, step: Step) -> Self {
        let child = |node: Option<&'a Schema>| Some(&**node?.child(&step)?);
        Self {
            generated: child(self.generated),
            copy: child(self.copy),
            path: self.path.with(step),
            ..*self
        }
    }
}

impl Merge<'_> {
    /// `spec` is the generator's, and `own` the copy's.
    pub fn spec(&self, mut spec: Value, own: &Value) -> Value {
        for key in OWN_SETTINGS.into_iter().chain(self.kept_keys(None, None)) {
            take_key(&mut spec, own, key);
        }
        let own_versions = own["versions"].as_array().map_or(&[][..], Vec::as_slice);
        let is_stripped = own_versions.iter().filter_map(|each| each.pointer(SCHEMA)).all(|root| {
            let mut fields = children(root).into_iter();
            !fields.any(|(_, field)| has_description(field))
        });
        let Some(Value::Array(versions)) = spec.get_mut("versions") else { return spec };
        let is_kept =
            |version: &Value| self.keeps(version["name"].as_str(), None, &KeptPart::Whole);
        versions.retain(|version| !is_kept(version));
        for version in versions.iter_mut() {
            let own = own_versions.iter().find(|each| each["name"] == version["name"]);
            self.version(version, own.unwrap_or(&Value::Null), is_stripped && own.is_none());
        }
        for (position, version) in own_versions.iter().enumerate().filter(|(_, each)| is_kept(each))
        {
            versions.insert(position.min(versions.len()), version.clone());
        }
        spec
    }

    fn version(&self, version: &mut Value, own: &Value, is_stripped: bool) {
        let name = version["name"].as_str().unwrap_or_default().to_owned();
        for key in self.kept_keys(Some(&name), None) {
            take_key(version, own, key);
        }
        keep_equivalents(version, own);
        let root = Position {
            version: &name,
            path: FieldPath::default(),
            generated: self.generated.and_then(|crd| crd.version(&name)?.schema.as_deref()),
            copy: self.copy.and_then(|crd| crd.version(&name)?.schema.as_deref()),
            is_stripped,
        };
        if let Some(schema) = version.pointer_mut(SCHEMA) {
            self.schema(schema, own.pointer(SCHEMA).unwrap_or(&Value::Null), root);
        }
    }

    /// `own` is null for a field that the copy lacks.
    fn schema(&self, node: &mut Value, own: &Value, mut at: Position<'_>) {
        if !node.is_object() {
            return;
        }
        if !own.is_null() && (self.keeps_at(&at, &KeptPart::Whole) || is_own_metadata(&at, own)) {
            *node = own.clone();
            return;
        }
        at.is_stripped |= !has_description(own) && shared_descriptions(node, own, 2) == 2;
        describe(node, own, &at);
        if !self.kept.is_empty() {
            for key in self.kept_keys(Some(at.version), Some(&at.path.to_string())) {
                take_key(node, own, key);
            }
            self.keep_fields(node, own, &at);
        }
        keep_equivalents(node, own);
        if let Some(Value::Object(fields)) = node.get_mut("properties") {
            for (name, field) in fields {
                let at = at.child(Step::Property(name.into()));
                self.schema(field, &own["properties"][name], at);
            }
        }
        for (key, step) in [("items", Step::Items), ("additionalProperties", Step::Values)] {
            if let Some(child) = node.get_mut(key) {
                self.schema(child, &own[key], at.child(step));
            }
        }
    }

    /// Keeps the fields that the copy adds, leaves out or requires on purpose.
    fn keep_fields(&self, node: &mut Value, own: &Value, at: &Position<'_>) {
        let mut names: Vec<String> = Vec::new();
        for side in [&*node, own] {
            names.extend(side["properties"].as_object().into_iter().flat_map(Map::keys).cloned());
        }
        for name in names {
            let field = at.child(Step::Property(name.as_str().into()));
            let is_whole = self.keeps_at(&field, &KeptPart::Whole);
            if is_whole && let Some(fields) = member(node, "properties", Map::new().into()) {
                take_key(fields, &own["properties"], &name);
            }
            let is_on_one_side = is_whole && own["properties"].get(&name).is_none();
            if is_on_one_side || self.keeps_at(&field, &KeptPart::Requirement) {
                let name = Value::from(name);
                let is_required = own["required"].as_array().is_some_and(|all| all.contains(&name));
                if let Some(Value::Array(all)) = member(node, "required", Value::Array(Vec::new()))
                {
                    all.retain(|each| *each != name);
                    all.extend(is_required.then_some(name));
                }
            }
        }
        if node["properties"].as_object().is_some_and(Map::is_empty) {
            take_key(node, &Value::Null, "properties");
        }
    }

    fn keeps_at(&self, at: &Position<'_>, part: &KeptPart) -> bool {
        !self.kept.is_empty() && self.keeps(Some(at.version), Some(&at.path.to_string()), part)
    }

    fn keeps(&self, version: Option<&str>, path: Option<&str>, part: &KeptPart) -> bool {
        self.parts(version, path).contains(&part)
    }

    fn kept_keys(&self, version: Option<&str>, path: Option<&str>) -> Vec<&'static str> {
        let key = |part: &KeptPart| match part {
            KeptPart::Key(key) => Some(*key),
            _ => None,
        };
        self.parts(version, path).into_iter().filter_map(key).collect()
    }

    fn parts(&self, version: Option<&str>, path: Option<&str>) -> Vec<&KeptPart> {
        let is_here =
            |kept: &&Kept| kept.version.as_deref() == version && kept.path.as_deref() == path;
        self.kept.iter().filter(is_here).map(|kept| &kept.part).collect()
    }
}

/// Gives `node` the generator's description, or the copy's shorter form of it, or none.
fn describe(node: &mut Value, own: &Value, at: &Position<'_>) {
    if at.is_stripped {
        return take_key(node, &Value::Null, DESCRIPTION);
    }
    if let (Some(generated), Some(copy)) = (at.generated, at.copy) {
        let (whole, part) = (generated.description.as_deref(), copy.description.as_deref());
        // They also differ where the copy names an older generator, and that is not to be kept.
        if whole.is_some_and(|whole| part.is_none_or(|part| is_cut_from(part, whole))) {
            let trimmed = part.map(|text| serde_json::json!({DESCRIPTION: text}));
            take_key(node, &trimmed.unwrap_or_default(), DESCRIPTION);
        }
    } else if let (Some(whole), Some(part)) =
        (node[DESCRIPTION].as_str(), own[DESCRIPTION].as_str())
        && whole.starts_with(part.trim_end_matches("..."))
    {
        // Without Go types nothing tells a trimmed description from one that has grown.
        take_key(node, own, DESCRIPTION);
    }
}

/// Whether `part` is a shorter start of `whole`. Generators differ in how they break lines.
fn is_cut_from(part: &str, whole: &str) -> bool {
    let letters = |text: &str| text.split_whitespace().collect::<String>();
    let (part, whole) = (letters(part), letters(whole));
    part != whole && whole.starts_with(part.trim_end_matches("...").trim_end_matches('\u{fffd}'))
}

/// No marker reaches `metadata`, so what a copy says of it beyond its type was put there on purpose.
fn is_own_metadata(at: &Position<'_>, own: &Value) -> bool {
    let is_metadata = matches!(at.path.0.last(), Some(Step::Property(name)) if name == "metadata");
    let is_object_meta =
        |node: &Schema| node.properties.is_empty() || node.properties.contains_key("finalizers");
    is_metadata && own.get("properties").is_some() && at.generated.is_none_or(is_object_meta)
}

/// Leaves a value as the copy spells it, where that means the same.
fn keep_equivalents(node: &mut Value, own: &Value) {
    let is_void = |value: &Value| match value {
        Value::Array(items) => items.is_empty(),
        Value::Object(members) => members.is_empty(),
        other => other.is_null() || *other == false,
    };
    for key in OPTIONAL_SETTINGS {
        if is_void(&node[key]) && is_void(&own[key]) {
            take_key(node, own, key);
        }
    }
    if let (Some(names), Some(own_names)) =
        (node["required"].as_array(), own["required"].as_array())
        && names.len() == own_names.len()
        && names.iter().all(|name| own_names.contains(name))
    {
        take_key(node, own, "required");
    }
}

/// Makes `key` in `node` what it is in `own`, which may be absent.
fn take_key(node: &mut Value, own: &Value, key: &str) {
    let Some(members) = node.as_object_mut() else { return };
    match own.get(key) {
        Some(value) => members.insert(key.to_owned(), value.clone()),
        None => members.remove(key),
    };
}

fn member<'v>(node: &'v mut Value, key: &str, empty: Value) -> Option<&'v mut Value> {
    Some(node.as_object_mut()?.entry(key).or_insert(empty))
}

/// The nodes below a schema node, each with the keys that lead to it.
fn children(node: &Value) -> Vec<(Option<&str>, &Value)> {
    let fields = node["properties"].as_object().into_iter().flatten();
    let inner = node.get("items").or(node.get("additionalProperties"));
    let fields = fields.map(|(name, field)| (Some(name.as_str()), field));
    fields.chain(inner.map(|inner| (None, inner))).collect()
}

pub fn has_description(node: &Value) -> bool {
    node[DESCRIPTION].is_string()
        || children(node).into_iter().any(|(_, child)| has_description(child))
}

/// How many nodes that the copy has too are described in `node`, counted up to `most`.
fn shared_descriptions(node: &Value, own: &Value, most: usize) -> usize {
    if !own.is_object() {
        return 0;
    }
    let mut found = usize::from(node[DESCRIPTION].is_string());
    for (name, child) in children(node) {
        if found >= most {
            break;
        }
        let own_child = match name {
            Some(name) => &own["properties"][name],
            None => own.get("items").unwrap_or(&own["additionalProperties"]),
        };
        found += shared_descriptions(child, own_child, most - found);
    }
    found
}
