//! Works out which marker an unknown one was meant to be.

use crate::base::source::Span;
use crate::base::wording::closest;
use crate::go::markers::kubebuilder::{
    self, Arguments, DEFINITIONS, Definition, GeneratorVersion, Outcome,
};

const NAMESPACE: &str = "kubebuilder";

/// No marker has more, and a few of its value's may be taken for part of its name.
const MOST_SEGMENTS: usize = 6;

#[derive(Debug, PartialEq, Eq)]
pub enum Mistake {
    /// The name is right, and what follows it is not. Holds the name, and the whole marker
    /// corrected if that can be done without losing words.
    Separator(&'static str, Option<String>),
    /// The same for a name that is wrong.
    Name(&'static str, Option<String>),
    /// In controller-gen's namespace, and like none of its markers.
    Invented,
}

/// `None` for text that belongs to another tool, or is no marker at all.
pub fn diagnose(written: &str) -> Option<Mistake> {
    let text = written.trim_start();
    let name = leading_name(text);
    let namespace = name.split(':').next().unwrap_or_default();
    if namespace == "validation" {
        let full = format!("{NAMESPACE}:{text}");
        if !is_accepted(&full) {
            return None;
        }
        let definition = kubebuilder::lookup(&full)?;
        return Some(Mistake::Name(definition.name, Some(full)));
    }
    if name.contains(':') && is_near(namespace, NAMESPACE, 2) {
        return Some(rejoined(text).or_else(|| nearest(text, name)).unwrap_or(Mistake::Invented));
    }
    // "+ optional" is more often an item of a list than a marker, unless nothing else is wrong.
    if text != written && !is_accepted(text) {
        return None;
    }
    unprefixed(text, namespace)
}

fn leading_name(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric() && !matches!(c, ':' | '-' | '_'))
        .next()
        .unwrap_or_default()
}

fn distance(a: &str, b: &str) -> usize {
    strsim::osa_distance(&a.to_lowercase(), &b.to_lowercase())
}

/// Every marker of another tool comes here, so most are told apart by their length and their ends.
fn is_near(word: &str, known: &str, most_slips: usize) -> bool {
    let is_same =
        |a: Option<&u8>, b: Option<&u8>| a.zip(b).is_some_and(|(a, b)| a.eq_ignore_ascii_case(b));
    let (ours, theirs) = (word.as_bytes(), known.as_bytes());
    word.len().abs_diff(known.len()) <= most_slips
        && (is_same(ours.first(), theirs.first()) || is_same(ours.last(), theirs.last()))
        && distance(word, known) <= most_slips
}

fn last_segment(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// Markers such as `+optional` share their namespace with every other tool's, so little is assumed.
fn unprefixed(text: &str, word: &str) -> Option<Mistake> {
    let definition =
        DEFINITIONS.iter().find(|row| is_near(word, row.name, 1) && !row.name.contains(':'))?;
    let rest = text.get(word.len()..)?;
    let corrected = join(definition, rest);
    let has_remark =
        matches!(definition.arguments, Arguments::None) && rest.starts_with([' ', '\t', '.', ',']);
    let is_other_name = rest.starts_with(':')
        && rest.trim_start_matches([':', '=']).contains([':', '='])
        && !matches!(definition.arguments, Arguments::Json);
    match corrected {
        _ if is_other_name => None,
        None if !(has_remark && word == definition.name) => None,
        corrected => Some(mistake(word, definition, corrected)),
    }
}

/// As in `validation:=Required` and `validation.Required`.
fn rejoined(text: &str) -> Option<Mistake> {
    let rest = text.strip_prefix("kubebuilder:validation")?.strip_prefix([':', '.', '=', ' '])?;
    let corrected = format!("kubebuilder:validation:{}", rest.trim_start_matches([':', '=', ' ']));
    if corrected == text || !is_accepted(&corrected) {
        return None;
    }
    let definition = kubebuilder::lookup(&corrected)?;
    Some(Mistake::Name(definition.name, Some(corrected)))
}

/// Tries each run of leading segments of `name` as the marker's name.
fn nearest(text: &str, name: &str) -> Option<Mistake> {
    let ends =
        name.match_indices(':').map(|(at, _)| at).chain([name.len()]).skip(1).take(MOST_SEGMENTS);
    let mut candidates = Vec::new();
    for (written, rest) in ends.filter_map(|end| text.split_at_checked(end)) {
        let Some(last) =
            closest(last_segment(written), DEFINITIONS.iter().map(|row| last_segment(row.name)))
        else {
            continue;
        };
        let is_whole_name = written.len() == name.len();
        for row in
            DEFINITIONS.iter().filter(|row| last_segment(row.name).eq_ignore_ascii_case(last))
        {
            let corrected = join(row, rest);
            if !row.name.starts_with("k8s:")
                && (corrected.is_some() || is_whole_name || written == row.name)
            {
                candidates.push((distance(written, row.name), mistake(written, row, corrected)));
            }
        }
    }
    candidates.into_iter().min_by_key(|(distance, _)| *distance).map(|(_, mistake)| mistake)
}

fn mistake(written: &str, meant: &'static Definition, corrected: Option<String>) -> Mistake {
    if written == meant.name {
        Mistake::Separator(meant.name, corrected)
    } else {
        Mistake::Name(meant.name, corrected)
    }
}

/// The marker with the arguments in `rest`, joined so that controller-gen accepts it.
fn join(definition: &Definition, rest: &str) -> Option<String> {
    let name = definition.name;
    let arguments = rest.trim_start_matches([' ', '\t', ':', '=']);
    let attempts = match definition.arguments {
        Arguments::None if rest.chars().any(char::is_alphanumeric) => Vec::new(),
        Arguments::None => vec![name.to_owned()],
        Arguments::One(_) | Arguments::Json if arguments.len() == rest.len() => Vec::new(),
        Arguments::One(_) | Arguments::Json => vec![format!("{name}={arguments}")],
        Arguments::Named(_) | Arguments::Free if arguments.is_empty() => vec![name.to_owned()],
        Arguments::Named(_) | Arguments::Free => {
            vec![
                format!("{name}:{arguments}"),
                format!("{name}:{}", arguments.replacen(':', "=", 1)),
            ]
        }
    };
    attempts.into_iter().find(|attempt| is_accepted(attempt))
}

/// Whether the newest controller-gen reads `text` on some kind of declaration.
pub fn is_accepted(text: &str) -> bool {
    let target = kubebuilder::lookup(text).and_then(|definition| definition.all_targets().next());
    target.is_some_and(|target| {
        matches!(
            kubebuilder::parse_text(text, &Span::default(), target, GeneratorVersion::NEWEST),
            Outcome::Parsed(_)
        )
    })
}
