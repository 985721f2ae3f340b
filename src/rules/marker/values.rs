//! Values that controller-gen copies into the CRD faithfully, where they do not mean what was meant.

use super::report::quoted;
use super::spelling;
use crate::api::view::Declaration;
use crate::base::KubernetesVersion;
use crate::base::wording::closest;
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{Definition, Kind, Parsed};
use crate::rules::edit::{self, breaks};
use crate::rules::finding::Snippet::Fields;
use crate::rules::finding::{Example, Findings, Fix, Rule, Severity, authority};
use crate::server::format;

pub static RULES: &[&Rule] = &[&QUOTES, &UNKNOWN_FORMAT];

pub static QUOTES: Rule = Rule {
    id: "marker/quotes",
    severity: Severity::Error,
    by_default: true,
    summary: "A pattern, rule, enum or default is in single or curly quotes.",
    rationale: "Only double quotes and backticks delimit a marker's value. Any others become part of it, so a pattern \
        demands them and a rule turns into a string. gofmt also rewrites `''` in a doc comment as a curly quote; write \
        an empty CEL string as `\\\"\\\"`. Around an enum value or a default it is a warning.",
    authority: authority::VALIDATION_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields(
            "// +kubebuilder:validation:Pattern='^[a-z]+$'\nName string `json:\"name\"`",
        )],
        good: &[Fields(
            "// +kubebuilder:validation:Pattern=`^[a-z]+$`\nName string `json:\"name\"`",
        )],
    },
};

pub static UNKNOWN_FORMAT: Rule = Rule {
    id: "marker/unknown-format",
    severity: Severity::Warning,
    by_default: true,
    summary: "A `Format` marker names a format that the API server does not validate.",
    rationale: "The CRD installs, and the field accepts any value. The `kubernetesVersion` setting decides which \
        formats are known.",
    authority: authority::VALIDATION_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("// +kubebuilder:validation:Format=url\nHome string `json:\"home\"`")],
        good: &[Fields("// +kubebuilder:validation:Format=uri\nHome string `json:\"home\"`")],
    },
};

const CURLY: [char; 4] = ['‘', '’', '“', '”'];
const FALSE_QUOTES: [char; 5] = ['\'', '‘', '’', '“', '”'];

const NUMBER_FORMATS: [&str; 4] = ["int32", "int64", "float", "double"];
const COMMON_FORMATS: [&str; 12] = [
    "byte",
    "cidr",
    "date",
    "date-time",
    "duration",
    "email",
    "hostname",
    "ipv4",
    "ipv6",
    "mac",
    "uri",
    "uuid",
];

/// Returns whether the marker's quotes are at fault, which may also be why it does not parse.
pub fn check_quotes(
    declaration: Declaration<'_>,
    marker: &Marker,
    definition: &Definition,
    out: &mut Findings,
) -> bool {
    if marker.text.is_ascii() && !marker.text.contains('\'') {
        return false;
    }
    let (corrected, harm) = match definition.kind {
        Kind::Pattern => (requote_value(&marker.text), "matches only text that holds those quotes"),
        Kind::Default => (requote_value(&marker.text), "makes those quotes part of the default"),
        Kind::Enum => (requote_items(&marker.text), "makes those quotes part of each value"),
        Kind::Validation => {
            (requote_rule(&marker.text), "is not the rule that was meant, because of its quotes")
        }
        _ => return false,
    };
    let Some(corrected) = corrected else { return false };

    let remedy = format!("write {}", quoted(&format!("+{corrected}")));
    let edits =
        spelling::is_accepted(&corrected).then(|| edit::replace_marker(&marker.span, &corrected));
    let is_certain =
        declaration.is_in_crd() && matches!(definition.kind, Kind::Pattern | Kind::Validation);
    let finding = declaration.finding(&QUOTES, &marker.span, harm);
    out.add(
        finding
            .severity(if is_certain { Severity::Error } else { Severity::Warning })
            .fix(Fix::breaking(breaks::SCHEMA, &remedy, &marker.span, edits))
            .remedy(remedy),
    );
    true
}

/// `value` in real quotes, if it is in false ones.
fn requote(value: &str) -> Option<String> {
    let inside = value.trim().strip_prefix(FALSE_QUOTES)?.strip_suffix(FALSE_QUOTES)?;
    let is_plain = inside.chars().all(|c| c.is_alphanumeric() || " -_./:".contains(c));
    Some(if is_plain || inside.contains('`') {
        serde_json::Value::from(inside).to_string()
    } else {
        format!("`{inside}`")
    })
}

fn requote_value(text: &str) -> Option<String> {
    let (name, value) = text.split_once('=')?;
    Some(format!("{name}={}", requote(value)?))
}

fn requote_items(text: &str) -> Option<String> {
    let (name, values) = text.split_once('=')?;
    let items: Vec<String> = values.split(';').map(requote).collect::<Option<_>>()?;
    Some(format!("{name}={}", items.join(";")))
}

fn requote_rule(text: &str) -> Option<String> {
    let (before, rest) = text.split_once("rule=")?;
    if rest.starts_with(['"', '`']) {
        return straighten(rest).map(|rest| format!("{before}rule={rest}"));
    }
    // The rule ends at the first quote that the next argument, or the end of the marker, follows.
    let ends = rest.match_indices(FALSE_QUOTES).skip(1).map(|(at, quote)| at + quote.len());
    let (rule, after) = ends
        .filter_map(|end| rest.split_at_checked(end))
        .find(|(_, after)| after.is_empty() || is_argument(after))?;
    // A bare rule may well start and end with a string.
    if rule.matches('\'').count() > 2 {
        return None;
    }
    let after = after
        .split_once('=')
        .and_then(|(name, value)| Some(format!("{name}={}", requote(value)?)))
        .unwrap_or_else(|| after.to_owned());
    Some(format!("{before}rule={}{after}", requote(rule)?))
}

/// Whether `text` starts like `,message=`.
fn is_argument(text: &str) -> bool {
    let named = text
        .strip_prefix(',')
        .map(str::trim_start)
        .filter(|rest| rest.starts_with(char::is_alphabetic));
    named.is_some_and(|rest| rest.trim_start_matches(char::is_alphabetic).starts_with('='))
}

/// `text` starts with a rule in real quotes. Replaces the curly quotes in it that are outside CEL's
/// own strings; `None` if there are none.
fn straighten(text: &str) -> Option<String> {
    let mut characters = text.chars();
    let delimiter = characters.next()?;
    let (mut straight, mut open) = (String::from(delimiter), None);
    while let Some(character) = characters.next() {
        match (character, open) {
            (_, _) if character == delimiter => {
                straight.push(character);
                break;
            }
            ('\\', _) => {
                let escaped = characters.next()?;
                if escaped == '"' && delimiter == '"' {
                    open = toggled(open, '"');
                }
                straight.extend([character, escaped]);
            }
            ('\'' | '"', _) => {
                open = toggled(open, character);
                straight.push(character);
            }
            // A closing quote that closes nothing is what gofmt makes of an empty string.
            ('”', None) => straight.push_str(if delimiter == '"' { r#"\"\""# } else { r#""""# }),
            (_, None | Some('“')) if CURLY.contains(&character) => {
                open = toggled(open, '“');
                straight.push('\'');
            }
            _ => straight.push(character),
        }
    }
    straight.push_str(characters.as_str());
    (straight != text).then_some(straight)
}

/// The quote that is open after `quote`.
fn toggled(open: Option<char>, quote: char) -> Option<char> {
    match open {
        None => Some(quote),
        Some(same) if same == quote => None,
        other => other,
    }
}

fn is_known_format(name: &str, release: KubernetesVersion) -> bool {
    name.is_empty() || NUMBER_FORMATS.contains(&name) || format::test(name, release).is_some()
}

pub fn check_format(
    declaration: Declaration<'_>,
    marker: &Marker,
    parsed: &Parsed,
    out: &mut Findings,
) {
    let (name, release) = (parsed.text(), declaration.view.release);
    if is_known_format(name, release) {
        return;
    }
    if format::test(name, KubernetesVersion::NEWEST).is_some() {
        let finding = declaration.finding(
            &UNKNOWN_FORMAT,
            &marker.span,
            format_args!("{release} does not validate"),
        );
        return out
            .add(finding.remedy("add a pattern or a CEL rule until older clusters are gone"));
    }
    let finding =
        declaration.finding(&UNKNOWN_FORMAT, &marker.span, "the API server does not validate");
    // `uint32` is close to `int32`, but does not mean it.
    let is_go_type = name.starts_with("int") || name.starts_with("uint");
    let known = COMMON_FORMATS.into_iter().chain(NUMBER_FORMATS);
    let meant = if is_go_type { None } else { closest(name, known) };
    out.add(match meant {
        Some(meant) => {
            let text = format!("{}={meant}", parsed.definition.name);
            let edits = vec![edit::replace_marker(&marker.span, &text)];
            declaration.correct(finding, &text, format!("write `{meant}`"), edits)
        }
        None => {
            finding.remedy("remove it, or say what is allowed with bounds, a pattern or a CEL rule")
        }
    });
}
