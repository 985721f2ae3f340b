//! The `target` of a patch. This mirrors kustomize's `types.Selector`.

use std::collections::BTreeMap;

use crate::base::document::Node;
use crate::base::pattern;
use crate::schema::Crd;

/// Each text is a regular expression for the whole value. An empty one matches anything.
#[derive(Debug, Default)]
pub struct Target {
    group: String,
    version: String,
    kind: String,
    name: String,
    label_selector: String,
    annotation_selector: String,
}

impl Target {
    pub fn read(node: &Node) -> Self {
        let text = |key: &str| node.text(key).unwrap_or_default().to_owned();
        Self {
            group: text("group"),
            version: text("version"),
            kind: text("kind"),
            name: text("name"),
            label_selector: text("labelSelector"),
            annotation_selector: text("annotationSelector"),
        }
    }

    pub fn selects_kind(&self, kind: &str) -> bool {
        matches(&self.kind, kind)
    }

    pub fn selects(&self, crd: &Crd) -> bool {
        self.selects_kind("CustomResourceDefinition")
            && matches(&self.group, "apiextensions.k8s.io")
            && matches(&self.version, if crd.legacy { "v1beta1" } else { "v1" })
            && matches(&self.name, &crd.name)
            && selector_holds(&self.label_selector, &crd.labels)
            && selector_holds(&self.annotation_selector, &crd.annotations)
    }
}

fn matches(expression: &str, text: &str) -> bool {
    if expression.is_empty() || expression == text {
        return true;
    }
    // Nearly every target is a plain name, which is not worth compiling.
    if expression.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte)) {
        let agrees = |(wanted, byte): (u8, u8)| wanted == byte || wanted == b'.';
        return expression.len() == text.len() && expression.bytes().zip(text.bytes()).all(agrees);
    }
    pattern::compile(&format!("^(?:{expression})$")).is_ok_and(|pattern| pattern.is_match(text))
}

/// A label selector, such as `app=web,tier in (a,b),!legacy`.
fn selector_holds(selector: &str, labels: &BTreeMap<String, String>) -> bool {
    let mut is_in_set = false;
    let mut requirements = selector.split(|character| {
        is_in_set = character == '(' || (is_in_set && character != ')');
        character == ',' && !is_in_set
    });
    requirements.all(|requirement| requirement_holds(requirement.trim(), labels))
}

fn requirement_holds(requirement: &str, labels: &BTreeMap<String, String>) -> bool {
    for (operator, is_wanted) in
        [("!=", false), ("==", true), ("=", true), (" notin ", false), (" in ", true)]
    {
        if let Some((key, values)) = requirement.split_once(operator) {
            let mut values = values.trim().trim_matches(['(', ')']).split(',').map(str::trim);
            let has_one = labels.get(key.trim()).is_some_and(|own| values.any(|each| each == own));
            return has_one == is_wanted;
        }
    }
    match requirement.strip_prefix('!') {
        Some(key) => !labels.contains_key(key.trim()),
        None => requirement.is_empty() || labels.contains_key(requirement),
    }
}
