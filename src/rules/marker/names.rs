//! Comments that were meant as markers, but are not spelt as one.

use super::correction::Effect;
use super::report::quoted;
use super::spelling::{self, Mistake};
use crate::api::view::Declaration;
use crate::base::source::Span;
use crate::go::markers::{Marker, kubebuilder, tags};
use crate::rules::edit;
use crate::rules::finding::Snippet::{self, Fields};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::Keyword;

pub static RULES: &[&Rule] = &[&UNKNOWN, &SEPARATOR, &MISSING_PLUS];

const GOOD: &[Snippet] =
    &[Fields("// +kubebuilder:validation:MaxLength=63\nName string `json:\"name\"`")];

pub static UNKNOWN: Rule = Rule {
    id: "marker/unknown",
    severity: Severity::Error,
    by_default: true,
    summary: "A marker's name is misspelt, has the wrong letter case, or does not exist.",
    rationale: "Generators pass over a marker that they do not know, without a word. It is an error where the \
        intended marker is plain and a CRD lacks something for want of it, and a warning otherwise. Markers of other \
        tools are left alone, and so is one whose keyword the CRD has, since a fork must have read it.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("// +kubebuilder:validation:maxLength=63\nName string `json:\"name\"`")],
        good: GOOD,
    },
};

static SEPARATOR: Rule = Rule {
    id: "marker/separator",
    severity: Severity::Error,
    by_default: true,
    summary: "A marker has a colon, a blank or a remark where controller-gen expects `=` or nothing.",
    rationale: "controller-gen takes everything before the first `=` for the name. With `MaxLength:3`, \
        `MaxLength = 3` or `+optional // why` it finds no marker of that name, and goes on. It is an error where a \
        CRD lacks something as a result, and a warning otherwise.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("// +kubebuilder:validation:MaxLength:63\nName string `json:\"name\"`")],
        good: GOOD,
    },
};

static MISSING_PLUS: Rule = Rule {
    id: "marker/missing-plus",
    severity: Severity::Warning,
    by_default: true,
    summary: "A comment reads like a marker, but does not start with `+`.",
    rationale: "It has no effect, and in a doc comment it becomes part of the description that users read.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("// kubebuilder:validation:MaxLength=63\nName string `json:\"name\"`")],
        good: GOOD,
    },
};

pub fn unknown(declaration: Declaration<'_>, marker: &Marker, out: &mut Findings) {
    let Some(mistake) = spelling::diagnose(&marker.text) else { return };
    let (rule, predicate, name, corrected) = match mistake {
        Mistake::Name(name, corrected) => {
            (&UNKNOWN, "is not a known marker, so it is ignored", name, corrected)
        }
        // gengo's generators read `+optional // why` as meant.
        Mistake::Separator(_, None) if !declaration.is_for_controller_gen(marker) => return,
        Mistake::Separator(name, corrected) => {
            (&SEPARATOR, "is ignored because of its punctuation", name, corrected)
        }
        Mistake::Invented if is_read_by_own_generator(declaration, marker) => return,
        Mistake::Invented => {
            let finding = declaration.finding(
                &UNKNOWN,
                &marker.span,
                "controller-gen does not know and ignores",
            );
            let remedy = "remove it, or see `controller-gen crd -ww` for the markers that exist";
            return out.add(finding.severity(Severity::Warning).remedy(remedy));
        }
    };
    let finding = declaration.finding(rule, &marker.span, predicate);
    out.add(match corrected {
        Some(text) => {
            let remedy = format!("write {}", quoted(&format!("+{text}")));
            declaration.correct(
                finding,
                &text,
                remedy,
                vec![edit::replace_marker(&marker.span, &text)],
            )
        }
        None if marker.text.ends_with("false") && spelling::is_accepted(name) => finding
            .severity(Severity::Warning)
            .remedy(format!("remove it: `+{name}` takes no value")),
        None if spelling::is_accepted(name) => declaration.correct(
            finding,
            name,
            format!("write `+{name}` with nothing after it"),
            Vec::new(),
        ),
        None => finding
            .severity(Severity::Warning)
            .remedy(format!("write `+{name}`, with the arguments it takes")),
    });
}

/// Whether the marker is named after a keyword that the CRDs have and controller-gen did not write,
/// as `+kubebuilder:oneOf` is in a fork.
fn is_read_by_own_generator(declaration: Declaration<'_>, marker: &Marker) -> bool {
    let name = marker.text.split('=').next().unwrap_or_default();
    let keywords = name.split(':').flat_map(|segment| {
        Keyword::ALL.iter().filter(move |keyword| keyword.name().eq_ignore_ascii_case(segment))
    });
    keywords.copied().any(|keyword| {
        declaration.view.added_junctors().contains(keyword)
            || declaration.nodes().any(|node| node.has_added(keyword))
    })
}

/// controller-gen reads an unquoted value to the end of the line. Returns whether a remark is part of it.
pub fn check_remark(
    declaration: Declaration<'_>,
    marker: &Marker,
    parsed: &kubebuilder::Parsed,
    out: &mut Findings,
) -> bool {
    use kubebuilder::Kind::{Default, Enum, Format, Pattern};
    if !matches!(parsed.kind(), Default | Enum | Format | Pattern) {
        return false;
    }
    let Some((text, _)) = marker.text.split_once(" //") else { return false };
    let text = text.trim_end();
    if text.contains(['"', '`', '{']) || !spelling::is_accepted(text) {
        return false;
    }
    let finding =
        declaration.finding(&SEPARATOR, &marker.span, "takes the remark for part of its value");
    let remedy =
        format!("write {}, and put the remark on a line of its own", quoted(&format!("+{text}")));
    out.add(declaration.correct(
        finding,
        text,
        remedy,
        vec![edit::replace_marker(&marker.span, text)],
    ));
    true
}

pub fn check_missing_plus(declaration: Declaration<'_>, out: &mut Findings) {
    let Some(comments) = declaration.comments() else { return };
    for block in [&comments.detached, &comments.doc] {
        let mut previous = "";
        for line in block {
            let text = line.text().strip_prefix("//").unwrap_or_default().trim();
            if reads_like_marker(text) && is_meant_as_marker(declaration, text, previous) {
                out.add(missing_plus(declaration, line, text));
            }
            previous = text;
        }
    }
}

/// Runs on every line of every comment, so most are turned away by their first letter.
fn reads_like_marker(text: &str) -> bool {
    const UNPREFIXED: [&str; 7] =
        ["listMapKey", "listType", "mapType", "nullable", "optional", "required", "structType"];
    match text.bytes().next() {
        Some(b'k') if text.starts_with("k8s:") => {
            let marker = Marker::new(text, Span::default());
            matches!(tags::parse(&marker), tags::Outcome::Parsed(_))
        }
        Some(b'k') => text.starts_with("kubebuilder:") && spelling::is_accepted(text),
        Some(b'l'..=b's') if UNPREFIXED.iter().any(|start| text.starts_with(start)) => {
            !text.contains(' ') && spelling::is_accepted(text)
        }
        _ => false,
    }
}

/// A lone `optional` may be the end of a sentence, or a remark that agrees with the struct tag.
fn is_meant_as_marker(declaration: Declaration<'_>, text: &str, previous: &str) -> bool {
    if text.contains([':', '=']) {
        return kubebuilder::lookup(text)
            .is_none_or(|row| row.kind != kubebuilder::Kind::OtherGenerator);
    }
    let starts_afresh = previous.is_empty() || previous.starts_with('+') || previous.ends_with('.');
    let would_matter = || {
        matches!(
            declaration.effect_of(text, declaration.view.generator()),
            Effect::Changes | Effect::Tightens
        )
    };
    starts_afresh && declaration.is_in_crd() && would_matter()
}

fn missing_plus(declaration: Declaration<'_>, line: &Span, text: &str) -> Finding {
    let end = line.range().start + line.text().trim_end().len();
    let span = line.file().map(|file| Span::new(file, end - text.len()..end)).unwrap_or_default();
    let finding = declaration.finding(&MISSING_PLUS, &span, "is only a comment without its `+`");
    let edits = vec![edit::replace(line, format!("// +{text}"))];
    declaration.correct(finding, text, "put `+` before it".to_owned(), edits)
}
