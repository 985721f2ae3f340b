//! Markers by name. Settings may name any tool's markers, so finding one needs no table. The value
//! of a constraint comes from the grammar of the generator that reads it.

use serde_json::Value;

use super::kubebuilder::{self, GeneratorVersion};
use super::{Marker, tags};
use crate::base::source::Span;

/// The spellings of each, the plain one first and the `+k8s:` one last.
pub const OPTIONAL: [&str; 3] = ["optional", "kubebuilder:validation:Optional", "k8s:optional"];
pub const REQUIRED: [&str; 3] = ["required", "kubebuilder:validation:Required", "k8s:required"];
pub const DEFAULT: [&str; 3] = ["default", "kubebuilder:default", "k8s:default"];

/// How much longer `name:="value"` is than `name=value`.
const SPELLING_BYTES: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Mark<'a> {
    /// Without the `+`, and without any `+k8s:alpha` or `+k8s:beta` around it.
    pub text: &'a str,
    pub written: &'a Marker,
}

/// The markers of a declaration, perhaps followed by those of its type.
#[derive(Clone, Debug, Default)]
pub struct Marks<'a>(Vec<Mark<'a>>);

impl<'a> Mark<'a> {
    pub fn new(written: &'a Marker) -> Self {
        let text = &*written.text;
        let is_staged = text.starts_with("k8s:alpha") || text.starts_with("k8s:beta");
        if is_staged && let Some((_, inner)) = text.split_once("=+") {
            return Self { text: inner, written };
        }
        Self { text, written }
    }

    pub fn span(self) -> &'a Span {
        &self.written.span
    }

    /// What follows `name`, if that is this marker's name.
    pub fn after(self, name: &str) -> Option<&'a str> {
        after(self.text, name)
    }

    pub fn is(self, name: &str) -> bool {
        self.after(name).is_some()
    }

    /// As [`Self::is`], but a pattern such as `listType=set` must agree in its value too.
    pub fn fits(self, pattern: &str) -> bool {
        if pattern.contains('=') {
            Self::normal(self.text) == Self::normal(pattern)
        } else {
            self.is(pattern)
        }
    }

    /// Whether two markers say the same, however they are spelt.
    pub fn repeats(self, other: Self) -> bool {
        let (ours, theirs) = (&self.written.text, &other.written.text);
        if ours.len().abs_diff(theirs.len()) > SPELLING_BYTES {
            return false;
        }
        Self::normal(ours) == Self::normal(theirs)
            || self
                .sorted_arguments()
                .is_some_and(|arguments| Some(arguments) == other.sorted_arguments())
    }

    /// The name and the arguments of `name:key=value,…`, if there may be several.
    fn sorted_arguments(self) -> Option<(&'a str, Vec<(&'a str, &'a str)>)> {
        let (up_to_value, rest) = self.text.split_once('=')?;
        let (name, _) = up_to_value.rsplit_once(':')?;
        if !rest.contains(',') || name.starts_with("k8s") {
            return None;
        }
        let mut arguments: Vec<_> = self.arguments(name).collect();
        // Values without a key are the items of a list, whose order counts.
        arguments.sort_by_key(|(key, _)| *key);
        if arguments.len() > 1 { Some((name, arguments)) } else { None }
    }

    /// The name, and the value without quotes.
    fn normal(text: &str) -> (&str, Option<&str>) {
        text.split_once('=').map_or((text, None), |(name, value)| {
            (name.trim_end_matches(':'), Some(unquote(value)))
        })
    }

    /// The value in `name=value`, without quotes.
    pub fn value(self, name: &str) -> Option<&'a str> {
        let value = self.after(name)?.trim_start_matches(':').strip_prefix('=')?;
        match value.split_once(" #") {
            Some((before_comment, _)) if name.starts_with("k8s:") => Some(unquote(before_comment)),
            _ => Some(unquote(value)),
        }
    }

    /// The keys and values, as written, in `name:key=value,…` or `name(key: value, …)`. A lone
    /// value has the empty key.
    pub fn arguments(self, name: &str) -> impl Iterator<Item = (&'a str, &'a str)> {
        let rest = self.after(name).unwrap_or_default();
        let (list, separator) =
            rest.strip_prefix('(').map_or((rest.trim_start_matches(':'), '='), |list| (list, ':'));
        split_arguments(list).into_iter().filter(|argument| !argument.is_empty()).map(
            move |argument| {
                let pair = argument
                    .split_once(separator)
                    .filter(|(key, _)| key.trim().bytes().all(is_word));
                pair.map_or(("", argument.trim()), |(key, value)| (key.trim(), value.trim()))
            },
        )
    }

    /// The value of one argument, without quotes.
    pub fn argument(self, name: &str, key: &str) -> Option<&'a str> {
        self.arguments(name).find(|(each, _)| *each == key).map(|(_, value)| unquote(value))
    }

    /// See [`Marks::constraint`].
    fn constraint(self, name: &str, on_items: bool) -> Option<Value> {
        if self.text.starts_with("k8s:") {
            return self.tag_constraint(name, on_items);
        }
        let rest = self.text.strip_prefix("kubebuilder:validation:")?;
        let rest = if on_items { rest.strip_prefix("items:")? } else { rest };
        after(rest, name)?;
        let target = kubebuilder::lookup(self.text)?.all_targets().next()?;
        match kubebuilder::parse(self.written, target, GeneratorVersion::NEWEST) {
            kubebuilder::Outcome::Parsed(parsed) => Some(parsed.value),
            _ => Some(Value::Null),
        }
    }

    fn tag_constraint(self, name: &str, on_items: bool) -> Option<Value> {
        let tags::Outcome::Parsed(tag) = tags::parse(self.written) else { return None };
        let selectors: Vec<_> = tag.wrappers.iter().filter_map(tags::Link::selector).collect();
        let expected: &[_] = if on_items { &[tags::Selector::EachValue] } else { &[] };
        let is_it = tag.leaf.definition.name.strip_prefix("k8s:")?.eq_ignore_ascii_case(name)
            && selectors == expected
            && tag.conditions().next().is_none();
        if is_it { Some(tag.value.clone()) } else { None }
    }
}

fn after<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let rest = text.strip_prefix(name)?;
    let name_ends = match rest.strip_prefix(':') {
        Some(arguments) => arguments.bytes().find(|&byte| !is_word(byte)) == Some(b'='),
        None => rest.is_empty() || rest.starts_with(['=', '(', ' ', '\t']),
    };
    if name_ends { Some(rest) } else { None }
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn unquote(value: &str) -> &str {
    let value = value.trim();
    ['"', '`', '\'']
        .into_iter()
        .find_map(|quote| value.strip_prefix(quote)?.strip_suffix(quote))
        .unwrap_or(value)
}

/// Splits at the commas outside quotes and brackets, up to a bracket that closes nothing.
fn split_arguments(list: &str) -> Vec<&str> {
    let (mut arguments, mut start, mut end) = (Vec::new(), 0, list.len());
    let (mut depth, mut quote) = (0_usize, None);
    let mut bytes = list.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match (quote, byte) {
            (Some(b'"'), b'\\') => _ = bytes.next(),
            (Some(open), _) if byte == open => quote = None,
            (Some(_), _) => {}
            (_, b'"' | b'`' | b'\'') => quote = Some(byte),
            (_, b'(' | b'{' | b'[') => depth += 1,
            (_, b')' | b'}' | b']') if depth > 0 => depth -= 1,
            (_, b')') => {
                end = at;
                break;
            }
            (_, b',') if depth == 0 => {
                arguments.push(&list[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    arguments.push(&list[start..end]);
    arguments
}

impl<'a> Marks<'a> {
    pub fn of(markers: &'a [Marker]) -> Self {
        Self(markers.iter().map(Mark::new).collect())
    }

    pub fn extend(&mut self, markers: &'a [Marker]) {
        self.0.extend(markers.iter().map(Mark::new));
    }

    pub fn all(&self) -> &[Mark<'a>] {
        &self.0
    }

    /// Those that have one of `names`.
    pub fn named(&self, names: &[&str]) -> Vec<Mark<'a>> {
        self.0.iter().copied().filter(|mark| names.iter().any(|name| mark.is(name))).collect()
    }

    pub fn first(&self, names: &[&str]) -> Option<Mark<'a>> {
        self.0.iter().copied().find(|mark| names.iter().any(|name| mark.is(name)))
    }

    pub fn has(&self, names: &[&str]) -> bool {
        self.first(names).is_some()
    }

    /// The values of those that have one of `names`.
    pub fn values(&self, names: &[&str]) -> Vec<&'a str> {
        self.0.iter().filter_map(|mark| names.iter().find_map(|name| mark.value(name))).collect()
    }

    /// The value of `+kubebuilder:validation:MaxLength` or `+k8s:maxLength`, given `MaxLength`.
    /// It is null for a marker that takes none, or whose value controller-gen refuses.
    pub fn constraint(&self, name: &str) -> Option<Value> {
        self.0.iter().find_map(|mark| mark.constraint(name, false))
    }

    /// The same for a list's items.
    pub fn item_constraint(&self, name: &str) -> Option<Value> {
        self.0.iter().find_map(|mark| mark.constraint(name, true))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marker(text: &str) -> Marker {
        Marker::new(text, Span::default())
    }

    #[test]
    fn a_name_ends_where_its_arguments_start() {
        let is_default = |text| Mark::new(&marker(text)).is("default");
        assert!(
            ["default", "default=1", "default:=1", "default:a=1,b=2", "default(x)"]
                .into_iter()
                .all(is_default)
        );
        assert!(!["defaults", "default:other", "default:other:a=1"].into_iter().any(is_default));
        assert!(Mark::new(&marker(r#"k8s:beta(since: "1.37")=+k8s:optional"#)).is("k8s:optional"));
    }

    #[test]
    fn a_constraint_counts_only_as_its_generator_reads_it() {
        let read = |text| Marks::of(&[marker(text)]).constraint("MaxLength");
        assert_eq!(read("kubebuilder:validation:MaxLength:=3"), Some(3.into()));
        assert_eq!(read(r#"k8s:beta(since: "1.37")=+k8s:maxLength=3 # why"#), Some(3.into()));
        assert_eq!(read("kubebuilder:validation:MaxLength=three"), Some(Value::Null));
        assert_eq!(read("kubebuilder:validation:maxLength=3"), None);
        assert_eq!(read("kubebuilder:validation:MaxLength = 3"), None);
        assert_eq!(read("k8s:eachVal=+k8s:maxLength=3"), None);
    }

    #[test]
    fn arguments_are_read_in_both_grammars() {
        let read = |text, key| Mark::new(&marker(text)).argument("x", key).map(str::to_owned);
        assert_eq!(
            read(r#"x:rule="a in ['b,c', \"d\"]",message=m"#, "message").as_deref(),
            Some("m")
        );
        assert_eq!(read("x:list={a,b},n=1", "list").as_deref(), Some("{a,b}"));
        assert_eq!(read(r#"x(union: "u", name: "a:b")=+y(z: 1)"#, "name").as_deref(), Some("a:b"));
        assert_eq!(read(r#"x("a:b")"#, "").as_deref(), Some("a:b"));
        assert_eq!(read("x:a=1", "b"), None);
    }
}
