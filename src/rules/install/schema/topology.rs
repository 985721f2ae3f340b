//! The types of lists and maps, which tell server-side apply how to merge them.

use super::{Visit, is_vague};
use crate::base::wording::closest;
use crate::rules::finding::Snippet::Spec;
use crate::rules::finding::{Example, Rule, Severity, authority};
use crate::schema::{Keyword, Name, Schema, Type};

pub const RULES: &[&Rule] = &[&LIST_TYPE, &LIST_MAP_KEY, &MAP_TYPE];

pub static LIST_TYPE: Rule = Rule {
    id: "install/list-type",
    severity: Severity::Error,
    by_default: true,
    summary: "A list type is unknown, is not on a list, or does not suit the list's items.",
    rationale: "A list is `atomic`, a `set` or a `map`. The items of a set are scalars or atomic. The items of a map \
        are objects, and the list names their keys. Neither kind of item may be nullable.",
    authority: authority::SERVER_SIDE_APPLY,
    yields_to: &[],
    example: Example {
        given: &[Spec("properties: {peers: {type: array, x-kubernetes-list-type: set}}")],
        bad: &[Spec("properties: {peers: {items: {type: object}}}")],
        good: &[Spec(
            "properties: {peers: {items: {type: object, x-kubernetes-map-type: atomic}}}",
        )],
    },
};

pub static LIST_MAP_KEY: Rule = Rule {
    id: "install/list-map-key",
    severity: Severity::Error,
    by_default: true,
    summary: "A key of a list of type `map` is not a scalar field that every item has.",
    rationale: "Keys identify an item. So each is a declared string, number or boolean that is required or has a \
        default, and is not nullable.",
    authority: authority::SERVER_SIDE_APPLY,
    yields_to: &[],
    example: Example {
        given: &[Spec(
            "properties:
  ports:
    type: array
    x-kubernetes-list-type: map
    x-kubernetes-list-map-keys: [name]
    items: {type: object, properties: {name: {type: string}}}",
        )],
        bad: &[Spec("properties: {ports: {items: {required: []}}}")],
        good: &[Spec("properties: {ports: {items: {required: [name]}}}")],
    },
};

pub static MAP_TYPE: Rule = Rule {
    id: "install/map-type",
    severity: Severity::Error,
    by_default: true,
    summary: "A map type is unknown, or is not on an object.",
    rationale: "`x-kubernetes-map-type`, which `+mapType` and `+structType` set, is `atomic` or `granular`, and \
        applies to objects only.",
    authority: authority::SERVER_SIDE_APPLY,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec(
            "properties: {tags: {type: array, items: {type: string}, x-kubernetes-map-type: atomic}}",
        )],
        good: &[Spec(
            "properties: {tags: {type: array, items: {type: string}, x-kubernetes-list-type: atomic}}",
        )],
    },
};

pub fn check(visit: &mut Visit<'_>, node: &Schema) {
    if let Some(map_type) = node.map_type.as_deref() {
        if !matches!(map_type, "atomic" | "granular") {
            let fault = format!("has the unknown map type `{map_type}`");
            visit.refuse(&MAP_TYPE, node, Keyword::MapType, fault, "use `atomic` or `granular`");
        } else if !node.is(&Type::Object) {
            visit.refuse(
                &MAP_TYPE,
                node,
                Keyword::MapType,
                "has a map type, but is not an object",
                "remove the map type",
            );
        }
    }
    let items = node.items.as_deref().filter(|items| !is_vague(items) && items.reference.is_none());
    if let Some((keyword, fault, remedy)) = list_fault(node, items) {
        visit.refuse(&LIST_TYPE, node, keyword, fault, remedy);
    }
    if let Some(items) =
        items.filter(|items| node.list_type.as_deref() == Some("map") && items.is(&Type::Object))
    {
        for (index, key) in node.list_map_keys.iter().enumerate() {
            let is_repeat = node.list_map_keys.iter().take(index).any(|earlier| earlier == key);
            let (fault, remedy) = match key_fault(items, key) {
                Some(fault) => fault,
                None if is_repeat => ("is listed twice", "remove one of the two".into()),
                None => continue,
            };
            let finding =
                visit.finding(&LIST_MAP_KEY, format!("is keyed by `{key}`, which {fault}"));
            visit.add(finding.remedy(remedy).detail(key.as_str()), node, Keyword::ListMapKeys);
        }
    }
}

fn list_fault(list: &Schema, items: Option<&Schema>) -> Option<(Keyword, String, &'static str)> {
    let list_type = list.list_type.as_deref();
    if !list.list_map_keys.is_empty() && list_type != Some("map") {
        let fault = "has list map keys, but its list type is not `map`";
        return Some((
            Keyword::ListMapKeys,
            fault.into(),
            "set the list type to `map`, or remove the keys",
        ));
    }
    let list_type = list_type?;
    let (fault, remedy) = match list_type {
        _ if !matches!(list_type, "atomic" | "set" | "map") => {
            ("which is unknown", "use `atomic`, `set` or `map`")
        }
        _ if !list.is(&Type::Array) => ("but is not a list", "remove the list type"),
        "atomic" => return None,
        "map" if list.list_map_keys.is_empty() => {
            ("but no keys", "name the fields that identify an item (in Go, `+listMapKey`)")
        }
        _ if items?.nullable => ("but its items are nullable", "remove `nullable` from the items"),
        "map" if !items?.is(&Type::Object) => {
            ("but its items are not objects", "use the list type `set` for scalars")
        }
        "set" if items?.is(&Type::Object) && items?.map_type.as_deref() != Some("atomic") => (
            "but its items are objects that are not atomic",
            "use the list type `map` with keys, or make the items atomic (in Go, `+structType=atomic`)",
        ),
        "set"
            if items?.is(&Type::Array)
                && items?.list_type.as_deref().is_some_and(|inner| inner != "atomic") =>
        {
            (
                "but its items are lists that are not atomic",
                "give the inner lists the list type `atomic`",
            )
        }
        _ => return None,
    };
    Some((Keyword::ListType, format!("has the list type `{list_type}`, {fault}"), remedy))
}

fn key_fault(items: &Schema, key: &Name) -> Option<(&'static str, String)> {
    let Some(field) = items.properties.get(key) else {
        let meant = closest(key, items.properties.keys().map(Name::as_str));
        let remedy = meant.map_or("use the JSON name of a field of the items".into(), |meant| {
            format!("did you mean `{meant}`?")
        });
        return Some(("its items do not have", remedy));
    };
    let (fault, remedy) = if is_vague(field) {
        return None;
    } else if matches!(field.ty, Some(Type::Object | Type::Array)) {
        ("is not a scalar", "key the list by strings, numbers or booleans")
    } else if field.nullable {
        ("is nullable", "remove `nullable` from the key")
    } else if !items.requires(key) && field.default.is_none() {
        ("is neither required nor defaulted", "make the key required, or give it a default")
    } else {
        return None;
    };
    Some((fault, remedy.into()))
}
