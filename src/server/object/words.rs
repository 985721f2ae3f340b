//! A refusal in the API server's own words, which test suites quote.
//!
//! This mirrors apimachinery's `field.Error`, and the messages of kube-openapi's validators.

use std::fmt;

use serde_json::Value;

use super::{Outcome, Problem, Segment, ValuePath, Violation, lists, scalars};
use crate::base::KubernetesVersion;
use crate::schema::{Keyword, Schema};
use crate::server::cel::{Failure, FailureKind};
use crate::server::format;

/// From this release, a string that is too long is measured in bytes, and one item is singular.
const BYTES: KubernetesVersion = KubernetesVersion::v1(32);
/// From this release, values are printed as JSON, and a failed rule shows its value and not its type.
const JSON_VALUES: KubernetesVersion = KubernetesVersion::v1(34);
/// One release for each wording that there has been.
pub const WORDINGS: [KubernetesVersion; 3] = [JSON_VALUES, BYTES, KubernetesVersion::v1(31)];

const ROOT: &str = "<nil>";
/// After an error in evaluating a rule, the server names the rule with these words.
const IN_RULE: &str = " evaluating rule: ";
const RULES_NOT_RUN: &str = "some validation rules were not checked because the object was invalid; \
                             correct the existing errors to complete validation";

/// The server's answer to a request that it refuses.
#[derive(Clone, Debug)]
pub struct Refusal {
    /// Such as `Widget.example.com "w" is invalid: `.
    heading: String,
    pub errors: Vec<FieldError>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldError {
    pub text: String,
    /// False where only the verdict is the server's, and the words are ours.
    pub is_exact: bool,
}

/// What the wording depends on beside the violation.
#[derive(Clone, Copy)]
pub struct Wording<'a> {
    /// The object as it was validated.
    pub object: &'a Value,
    pub is_status: bool,
    pub release: KubernetesVersion,
}

impl Refusal {
    /// `root` is the schema that refused.
    pub fn of(
        outcome: &Outcome,
        root: &Schema,
        is_status: bool,
        release: KubernetesVersion,
    ) -> Self {
        let object = &outcome.stored;
        let wording = Wording { object, is_status, release };
        let mut errors: Vec<FieldError> = Vec::new();
        // The server adds errors of its own for a junctor or for metadata, and those may keep it
        // from running any rule.
        let may_block = |violation: &Violation| {
            matches!(violation.problem, Problem::Metadata(_) | Problem::Scale(_))
                || matches!(
                    violation.keyword(),
                    Some(Keyword::AnyOf | Keyword::OneOf | Keyword::Not)
                )
        };
        let rules_ran = !outcome.violations.iter().any(may_block);
        for violation in &outcome.violations {
            for mut error in wording.errors(violation) {
                error.is_exact &= rules_ran || violation.rule().is_none();
                if !errors.contains(&error) {
                    errors.push(error);
                }
            }
        }
        if outcome.violations.iter().any(Violation::blocks_rules) && has_rules(root) {
            let null = if release >= JSON_VALUES { "null" } else { "\"null\"" };
            errors.push(exact(format!("{ROOT}: Invalid value: {null}: {RULES_NOT_RUN}")));
        }
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let api_version = text(&object["apiVersion"]);
        let heading = format!(
            "{}.{} {} is invalid: ",
            text(&object["kind"]),
            api_version.split('/').next().unwrap_or_default(),
            quoted(&text(&object["metadata"]["name"])),
        );
        Self { heading, errors }
    }

    /// Whether the message holds `part`. The server lists the faults of sibling fields in the
    /// order of a Go map, so any order of the errors will do.
    pub fn says(&self, part: &str) -> bool {
        let is_list = self.errors.len() > 1;
        let (open, close) = if is_list { ("[", "]") } else { ("", "") };
        // Words that may not be the server's must not make a test pass.
        let exact = self.errors.iter().filter(|error| error.is_exact);
        let texts: Vec<&str> = exact.map(|error| error.text.as_str()).collect();
        let is_in_ending = |error: &FieldError| {
            error
                .text
                .split_once(IN_RULE)
                .is_some_and(|(_, rule)| format!("{IN_RULE}{rule}").contains(part))
        };
        self.heading.contains(part)
            || self.errors.iter().any(is_in_ending)
            || (0..texts.len()).any(|first| {
                let mut others = texts.clone();
                let text = others.remove(first);
                let start = format!("{}{open}{text}", self.heading);
                let mut commas =
                    part.match_indices(", ").map(|(at, _)| (&part[..at], &part[at + 2..]));
                start.contains(part)
                    || format!(", {text}{close}").contains(part)
                    || part.strip_suffix(',').is_some_and(|part| is_list && start.ends_with(part))
                    || commas.any(|(end, rest)| start.ends_with(end) && continues(rest, &others))
            })
    }

    pub fn is_exact(&self) -> bool {
        self.errors.iter().all(|error| error.is_exact)
    }
}

/// Whether `part` is the start of `texts` in some order, as the rest of a list of errors.
fn continues(part: &str, texts: &[&str]) -> bool {
    (0..texts.len()).any(|next| {
        let mut others = texts.to_vec();
        let text = others.remove(next);
        match part.strip_prefix(text) {
            None => text.starts_with(part),
            Some("") => true,
            Some("]") => others.is_empty(),
            Some(",") => !others.is_empty(),
            Some(rest) => rest.strip_prefix(", ").is_some_and(|rest| continues(rest, &others)),
        }
    })
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let texts: Vec<&str> = self.errors.iter().map(|error| error.text.as_str()).collect();
        match texts[..] {
            [only] => write!(formatter, "{}{only}", self.heading),
            _ => write!(formatter, "{}[{}]", self.heading, texts.join(", ")),
        }
    }
}

impl Wording<'_> {
    pub fn errors(self, violation: &Violation) -> Vec<FieldError> {
        let value = violation.path.find(self.object).unwrap_or(&Value::Null);
        let own_words = || FieldError {
            text: format!(
                "{}: {}",
                field(&violation.path),
                violation.reason_with_value(self.object)
            ),
            is_exact: false,
        };
        let error = match &violation.problem {
            Problem::Rule(failure) => Some(self.of_rule(violation, failure, value)),
            Problem::Keyword(Keyword::ListType) => {
                return Vec::from_iter(self.of_repeat(violation, value));
            }
            Problem::Keyword(keyword) => self.of_keyword(violation, *keyword, value).map(exact),
            _ => None,
        };
        let mut errors = vec![error.unwrap_or_else(own_words)];
        // The server goes on to hold a value of the wrong type against the enum.
        let members = &violation.schema.enum_values;
        if violation.keyword() == Some(Keyword::Type)
            && !members.is_empty()
            && !scalars::is_in_enum(value, members)
        {
            errors.extend(self.of_keyword(violation, Keyword::Enum, value).map(exact));
        }
        errors
    }

    /// The part of the message on `violation` that is the same in every release.
    pub fn lasting_part(self, violation: &Violation) -> String {
        let text = |release| {
            let errors = Self { release, ..self }.errors(violation);
            errors.into_iter().next().map(|error| error.text).unwrap_or_default()
        };
        let [newest, others @ ..] = WORDINGS.map(text);
        if others.iter().all(|other| *other == newest) {
            return newest;
        }
        match &violation.problem {
            Problem::Rule(failure) if newest.ends_with(&failure.message) => failure.message.clone(),
            // The field, and the type of the error.
            _ => newest.splitn(3, ": ").take(2).collect::<Vec<_>>().join(": "),
        }
    }

    fn of_keyword(self, violation: &Violation, keyword: Keyword, value: &Value) -> Option<String> {
        let schema = &*violation.schema;
        let path = dotted(&violation.path.0);
        let limit = schema.value_of(keyword).unwrap_or_default();
        let unit = |noun: &str| {
            let is_singular = limit == 1 && self.release >= BYTES;
            format!("{limit} {noun}{}", if is_singular { "" } else { "s" })
        };
        let size =
            value.as_array().map(Vec::len).or(value.as_object().map(|members| members.len()));
        let body = match keyword {
            Keyword::Required => "Required value".to_owned(),
            Keyword::Enum => {
                let spelled = |member: &Value| {
                    quoted(&member.as_str().map_or_else(|| member.to_string(), str::to_owned))
                };
                let members: Vec<String> = schema.enum_values.iter().map(spelled).collect();
                format!(
                    "Unsupported value: {}: supported values: {}",
                    self.value(value),
                    members.join(", ")
                )
            }
            Keyword::MaxLength if self.release < BYTES => {
                format!("Too long: may not be longer than {limit}")
            }
            Keyword::MaxLength => format!("Too long: may not be more than {}", unit("byte")),
            Keyword::MaxItems | Keyword::MaxProperties => {
                format!("Too many: {}: must have at most {}", size?, unit("item"))
            }
            _ => {
                let shown = match keyword {
                    Keyword::Type => quoted(type_name(value)),
                    _ => size.map_or_else(|| self.value(value), |size| size.to_string()),
                };
                // The status subresource validates `status` as if it were the whole object.
                let inner = violation.path.0.get(usize::from(self.is_status)..)?;
                let name = if inner.is_empty() { String::new() } else { dotted(inner) };
                format!(
                    "Invalid value: {shown}: {name} in body {}",
                    demand(schema, keyword, value, self.release)?
                )
            }
        };
        Some(format!("{path}: {body}"))
    }

    /// The server names only the second of several equal items.
    fn of_repeat(self, violation: &Violation, item: &Value) -> Option<FieldError> {
        let list = &violation.schema;
        let (&Segment::Index(index), parent) = violation.path.0.split_last()? else { return None };
        let items = ValuePath(parent.to_vec()).find(self.object)?.as_array()?;
        let is_keyed = lists::is_keyed(list);
        let is_same = |other: &&Value| {
            if is_keyed {
                lists::key(list, other) == lists::key(list, item)
            } else {
                *other == item
            }
        };
        if items.iter().take(index).filter(is_same).count() > 1 {
            return None;
        }
        let mut shown = item.clone();
        if let Some(members) = shown.as_object_mut()
            && is_keyed
        {
            members.retain(|key, _| list.list_map_keys.iter().any(|each| each == key));
        }
        Some(FieldError {
            text: format!("{}: Duplicate value: {}", field(&violation.path), self.value(&shown)),
            // It gives up on a keyed list at an item that is no object.
            is_exact: !is_keyed || items.iter().all(Value::is_object),
        })
    }

    fn of_rule(self, violation: &Violation, failure: &Failure, value: &Value) -> FieldError {
        let mut path = violation.path.clone();
        let mut node = Some(&*violation.schema);
        for name in &failure.field_path {
            let property = node.and_then(|node| node.properties.get(name.as_str()));
            path.0.push(match property {
                Some(_) => Segment::Property(name.into()),
                None => Segment::Key(name.into()),
            });
            node = property.or_else(|| node?.values()).map(|child| &**child);
        }
        let ty = violation.schema.ty.as_ref().map_or("", |ty| ty.as_str());
        let is_false = failure.kind == FailureKind::False;
        let shown = match ty {
            _ if !is_false || self.release < JSON_VALUES => format!(": {}", quoted(ty)),
            "object" | "array" => String::new(),
            _ => format!(": {}", self.value(value)),
        };
        let message = &failure.message;
        let body = match violation.rule().and_then(|rule| rule.reason.as_deref()) {
            Some("FieldValueForbidden") if is_false => format!("Forbidden: {message}"),
            Some("FieldValueRequired") if is_false => format!("Required value: {message}"),
            Some("FieldValueDuplicate") if is_false => format!("Duplicate value{shown}"),
            _ => format!("Invalid value{shown}: {message}"),
        };
        // An error in evaluation is told in the words of the library that had it.
        let is_exact = is_false || message.starts_with("no such key");
        FieldError { text: format!("{}: {body}", field(&path)), is_exact }
    }

    fn value(self, value: &Value) -> String {
        match value {
            Value::String(text) => quoted(text),
            Value::Number(number) if number.is_f64() => float(number.as_f64().unwrap_or_default()),
            Value::Null if self.release < JSON_VALUES => quoted("null"),
            Value::Array(_) | Value::Object(_) if self.release < JSON_VALUES => go_syntax(value),
            // Go's encoder escapes what HTML would read.
            _ => value
                .to_string()
                .replace('<', "\\u003c")
                .replace('>', "\\u003e")
                .replace('&', "\\u0026"),
        }
    }
}

/// What follows "in body".
fn demand(
    schema: &Schema,
    keyword: Keyword,
    value: &Value,
    release: KubernetesVersion,
) -> Option<String> {
    let limit = schema.value_of(keyword).unwrap_or_default();
    // An integer is held to a bound that has lost its fraction.
    let bound = limit.as_f64().unwrap_or_default();
    let bound = if value.is_i64() { (bound as i64).to_string() } else { float(bound) };
    Some(match keyword {
        Keyword::Type if schema.int_or_string => {
            format!("must be of type integer,string: {}", quoted(type_name(value)))
        }
        // With a format, the server names Go's types in ways that depend on the value.
        Keyword::Type
            if schema.format.is_some()
                && format::is_heeded(schema, release)
                && !value.is_string()
                && !value.is_null() =>
        {
            return None;
        }
        Keyword::Type => {
            format!("must be of type {}: {}", limit.as_str()?, quoted(type_name(value)))
        }
        Keyword::Format => {
            format!("must be of type {}: {}", limit.as_str()?, quoted(value.as_str()?))
        }
        Keyword::Pattern => format!("should match '{}'", limit.as_str()?),
        Keyword::MinLength => format!("should be at least {limit} chars long"),
        Keyword::MinItems => format!("should have at least {limit} items"),
        Keyword::MinProperties => format!("should have at least {limit} properties"),
        Keyword::Minimum if schema.exclusive_minimum => format!("should be greater than {bound}"),
        Keyword::Maximum if schema.exclusive_maximum => format!("should be less than {bound}"),
        Keyword::Minimum => format!("should be greater than or equal to {bound}"),
        Keyword::Maximum => format!("should be less than or equal to {bound}"),
        Keyword::MultipleOf if limit.as_f64()? >= 1.0 || !value.is_i64() => {
            format!("should be a multiple of {bound}")
        }
        _ => return None,
    })
}

fn exact(text: String) -> FieldError {
    FieldError { text, is_exact: true }
}

fn has_rules(node: &Schema) -> bool {
    !node.rules.is_empty() || node.children().any(|(_, child)| has_rules(child))
}

/// As CEL rules and lists report it, with a map's key in brackets.
fn field(path: &ValuePath) -> String {
    if path.0.is_empty() { ROOT.to_owned() } else { path.to_string() }
}

/// As OpenAPI validation reports it, with a map's key after a dot.
fn dotted(segments: &[Segment]) -> String {
    let as_property = |segment: &Segment| match segment {
        Segment::Key(key) => Segment::Property(key.clone()),
        other => other.clone(),
    };
    field(&ValuePath(segments.iter().map(as_property).collect()))
}

fn type_name(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}

/// Go's `%q`.
fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        let code = u32::from(character);
        match "\x07\x08\x0c\n\r\t\x0b\"\\".find(character) {
            Some(position) => quoted.extend(['\\', char::from(b"abfnrtv\"\\"[position])]),
            None if character.is_ascii_control() => quoted += &format!("\\x{code:02x}"),
            None if character != ' ' && (character.is_control() || character.is_whitespace()) => {
                quoted += &format!("\\u{code:04x}");
            }
            None => quoted.push(character),
        }
    }
    quoted + "\""
}

/// Go's `%v` of a `float64`.
fn float(number: f64) -> String {
    let scientific = format!("{number:e}");
    let Some((digits, exponent)) = scientific.split_once('e') else { return scientific };
    match exponent.parse::<i32>() {
        Ok(exponent) if !(-4..6).contains(&exponent) => format!("{digits}e{exponent:+03}"),
        _ => number.to_string(),
    }
}

/// Go's `%#v` of decoded JSON.
fn go_syntax(value: &Value) -> String {
    match value {
        Value::Null => "interface {}(nil)".to_owned(),
        Value::String(text) => quoted(text),
        Value::Array(items) => {
            let items: Vec<String> = items.iter().map(go_syntax).collect();
            format!("[]interface {{}}{{{}}}", items.join(", "))
        }
        Value::Object(members) => {
            let member =
                |(key, value): (&String, _)| format!("{}:{}", quoted(key), go_syntax(value));
            let members: Vec<String> = members.iter().map(member).collect();
            format!("map[string]interface {{}}{{{}}}", members.join(", "))
        }
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quotation_may_span_errors_in_any_order() {
        let errors = ["a: Required value", "b: Too many: 2, or so", "c: Forbidden"];
        let refusal = Refusal {
            heading: "W is invalid: ".into(),
            errors: errors.map(|text| exact(text.into())).into(),
        };
        assert!(refusal.says(&refusal.to_string()));
        for part in [
            "many: 2, or",
            "Forbidden, a: Req",
            "is invalid: [c: Forbidden, b: Too many: 2, or so, a",
        ] {
            assert!(refusal.says(part), "{part}");
        }
        for part in ["Required value, a:", "Forbidden, a: Required value]", "a: Forbidden"] {
            assert!(!refusal.says(part), "{part}");
        }
    }
}
