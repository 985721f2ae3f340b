//! Findings that a project has decided to accept.

use std::fmt;
use std::path::Path;

use jiff::civil::Date;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::Selector;
use crate::base::Globs;
use crate::rules::finding::{Finding, Site};
use crate::schema::same_value;

/// A value whose JSON is longer than this is pinned by its digest, to keep the settings readable.
const LONGEST_PINNED_VALUE: usize = 200;

/// Accepts the findings of a rule that match every other key given.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Waiver {
    /// A rule ID or group.
    pub rule: Selector,
    /// The CRD's name, or its kind. `*` stands for any text.
    pub crd: Option<String>,
    /// The API version. `*` stands for any text.
    pub version: Option<String>,
    /// The field path. `*` stands for part of one name, and `**` for any text.
    pub path: Option<String>,
    /// The Go type, or `Type.Field`. `*` stands for any text.
    #[serde(rename = "type")]
    pub ty: Option<String>,
    /// A glob of the files that the finding points at.
    #[serde(default, deserialize_with = "one_glob")]
    #[schemars(with = "Option<String>")]
    pub file: Option<Globs>,
    /// The finding's `old` value, as its JSON has it: `null` for none, `sha256:…` for a long one.
    #[serde(default, deserialize_with = "any_value")]
    pub old: Option<Value>,
    /// The finding's `new` value, in the same way. A further change is then reported again.
    #[serde(default, deserialize_with = "any_value")]
    pub new: Option<Value>,
    /// Why this is acceptable.
    #[serde(deserialize_with = "not_blank")]
    pub reason: String,
    /// The last day that the waiver holds, such as 2027-03-31.
    #[schemars(with = "Option<String>")]
    pub expires: Option<Date>,
}

fn one_glob<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Globs>, D::Error> {
    Globs::try_from(vec![String::deserialize(deserializer)?])
        .map(Some)
        .map_err(serde::de::Error::custom)
}

/// Keeps `null`, which pins a value as absent, apart from a key that was left out.
fn any_value<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Value>, D::Error> {
    Value::deserialize(deserializer).map(Some)
}

fn not_blank<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let reason = String::deserialize(deserializer)?;
    if reason.trim().is_empty() {
        Err(serde::de::Error::custom("a waiver needs a reason"))
    } else {
        Ok(reason)
    }
}

impl Waiver {
    /// Whether the waiver holds for `finding` at `site`. `root` is the folder of the settings.
    pub fn covers(&self, finding: &Finding, site: &Site, root: &Path) -> bool {
        let fits = |pattern: &Option<String>, texts: &[Option<&str>], barrier: Option<u8>| {
            pattern.as_ref().is_none_or(|pattern| {
                texts.iter().flatten().any(|text| wildcard(pattern, text, barrier))
            })
        };
        let go = finding.go.as_ref();
        self.rule.matches(finding.rule)
            && fits(&self.crd, &[site.crd.as_deref(), site.kind.as_deref()], None)
            && fits(&self.version, &[finding.version_at(site)], None)
            && fits(&self.path, &[site.path.as_deref()], Some(b'.'))
            && fits(
                &self.ty,
                &[go.and_then(|go| go.ty.as_deref()), go.map(ToString::to_string).as_deref()],
                None,
            )
            && self.file.as_ref().is_none_or(|globs| finding.is_in(globs, root))
            && self.has_values_of(finding)
    }

    fn has_values_of(&self, finding: &Finding) -> bool {
        let Some((old, new)) = finding.values.as_deref() else {
            return self.old.is_none() && self.new.is_none();
        };
        let fits = |pinned: &Option<Value>, value: &Value| match pinned {
            Some(pinned) => same_value(pinned, value) || *pinned == Self::pin(value),
            None => true,
        };
        fits(&self.old, old) && fits(&self.new, new)
    }

    /// What `old` or `new` must be to match `value` alone.
    pub fn pin(value: &Value) -> Value {
        let mut sorted = value.clone();
        sorted.sort_all_objects();
        let json = sorted.to_string();
        if json.len() <= LONGEST_PINNED_VALUE {
            return sorted;
        }
        let digest: Vec<String> =
            Sha256::digest(json).iter().take(8).map(|byte| format!("{byte:02x}")).collect();
        Value::String(format!("sha256:{}", digest.concat()))
    }
}

impl fmt::Display for Waiver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.rule.as_str())?;
        [&self.crd, &self.version, &self.path, &self.ty]
            .into_iter()
            .flatten()
            .try_for_each(|part| write!(formatter, " {part}"))
    }
}

/// Brackets and braces are part of field paths, so this is not a file glob: only stars are
/// special. One star does not pass `barrier`; two do.
fn wildcard(pattern: &str, text: &str, barrier: Option<u8>) -> bool {
    if !pattern.contains('*') {
        return pattern == text;
    }
    let (mut pattern, text) = (pattern.as_bytes(), text.as_bytes());
    // Whether the pattern so far can match the first `n` bytes of the text.
    let mut reaches: Vec<bool> = (0..=text.len()).map(|n| n == 0).collect();
    while let Some((&symbol, rest)) = pattern.split_first() {
        pattern = rest;
        if symbol == b'*' {
            let stop = if rest.first() == Some(&b'*') { None } else { barrier };
            for n in 0..text.len() {
                reaches[n + 1] |= reaches[n] && Some(text[n]) != stop;
            }
        } else {
            for n in (0..text.len()).rev() {
                reaches[n + 1] = reaches[n] && text[n] == symbol;
            }
            reaches[0] = false;
        }
    }
    reaches[text.len()]
}

#[cfg(test)]
mod tests {
    use super::wildcard;

    #[test]
    fn one_star_stays_within_a_name() {
        let path = ".spec.rules[].weights{}";
        let matches = |pattern| wildcard(pattern, path, Some(b'.'));
        assert!([path, ".spec.*.weights{}", ".spec.**", "**.weights*"].into_iter().all(matches));
        assert!(![".spec.*", ".spec", ".status.**", ""].into_iter().any(matches));
    }
}
