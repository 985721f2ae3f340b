//! The `fieldPath` of a rule: where its failure is reported.

use crate::schema::Schema;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum FieldPathError {
    #[error("each step must be `.name` or `['name']`; list indexes are not allowed")]
    Malformed,
    #[error("there is no field `{0}`")]
    NoSuchField(String),
    #[error("it leads into a part of the schema that is not known")]
    Unknown,
}

/// The properties and map keys that `path` leads through.
pub fn resolve_field_path(path: &str, schema: &Schema) -> Result<Vec<String>, FieldPathError> {
    let (mut names, mut rest, mut node) = (Vec::new(), path, Some(schema));
    while !rest.is_empty() {
        let name;
        (name, rest) = step(rest).ok_or(FieldPathError::Malformed)?;
        node = match node {
            Some(node) if node.properties.contains_key(name.as_str()) => {
                node.properties.get(name.as_str())
            }
            Some(node) if node.properties.is_empty() && node.additional_properties.is_some() => {
                node.values()
            }
            Some(node) if node.gap.is_some() || !node.unknown.is_empty() => {
                return Err(FieldPathError::Unknown);
            }
            _ => return Err(FieldPathError::NoSuchField(name)),
        }
        .map(AsRef::as_ref);
        names.push(name);
    }
    Ok(names)
}

fn step(path: &str) -> Option<(String, &str)> {
    if let Some(rest) = path.strip_prefix('.') {
        let (name, rest) = rest.split_at(rest.find(['.', '[', ']']).unwrap_or(rest.len()));
        return if name.is_empty() { None } else { Some((name.to_owned(), rest)) };
    }
    let (mut name, mut characters) = (String::new(), path.strip_prefix("['")?.chars());
    loop {
        name.push(match characters.next()? {
            '\'' => return Some((name, characters.as_str().strip_prefix(']')?)),
            '\\' => {
                "\x07\x08\x0c\n\r\t\x0b'\\".chars().nth("abfnrtv'\\".find(characters.next()?)?)?
            }
            other => other,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_lead_through_properties_and_keys_only() {
        let schema = crate::testing::schema(
            "properties:\n  a.b: {type: array, items: {type: string}}\n  m: {additionalProperties: {type: string}}",
        );
        assert_eq!(resolve_field_path("['a.b']", &schema).unwrap(), ["a.b"]);
        assert_eq!(resolve_field_path(r".m['it\'s']", &schema).unwrap(), ["m", "it's"]);
        assert_eq!(
            resolve_field_path(".m.x.y", &schema),
            Err(FieldPathError::NoSuchField("y".into()))
        );
        for malformed in ["m", "['a.b'][0]", ".m.", "['m'"] {
            assert_eq!(
                resolve_field_path(malformed, &schema),
                Err(FieldPathError::Malformed),
                "{malformed}"
            );
        }
    }
}
