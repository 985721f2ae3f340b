//! Markers that are given more than once.

use super::prelude::*;
use crate::go::markers::Marker;
use crate::rules::convention::options::MarkerName;

pub static DUPLICATE: Convention = Convention {
    rule: Rule {
        id: "convention/duplicatemarkers",
        severity: Severity::Warning,
        by_default: true,
        summary: "A declaration repeats a marker, or a field repeats one of its type's.",
        rationale: "The copy adds nothing, and one of the two will be missed when the other is changed. A limit set \
            on both a field and its type is also generated as an `allOf`, which hides it from the estimate of CEL \
            costs. The fix removes the copy, or the field's marker.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("// +optional\n// +optional\nName string `json:\"name\"`")],
            good: &[Fields("// +optional\nName string `json:\"name\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::TypeOrField(duplicates)],
};

pub static UNIQUE: Convention = Convention {
    rule: Rule {
        id: "convention/uniquemarkers",
        severity: Severity::Warning,
        by_default: true,
        summary: "A marker that takes one value is given several.",
        rationale: "On one declaration the last value silently wins. On a field and its type, what happens depends \
            on the marker and on the release of controller-gen. Only the author knows which was meant, so there is \
            no fix.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[&DUPLICATE.rule],
        example: Example {
            given: &[],
            bad: &[Fields(
                "// +kubebuilder:validation:MaxLength=63\n// +kubebuilder:validation:MaxLength=253\n\
                 Name string `json:\"name\"`",
            )],
            good: &[Fields("// +kubebuilder:validation:MaxLength=63\nName string `json:\"name\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::TypeOrField(uniqueness)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct UniqueOptions {
    /// Further markers that may be given only once.
    custom_markers: Vec<UniqueMarker>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct UniqueMarker {
    identifier: MarkerName,
    /// The marker may be repeated if it differs in one of these arguments.
    #[serde(default)]
    attributes: Vec<String>,
}

/// The markers of a field's type, and then its own.
fn in_order<'a>(declaration: &TypeOrField<'a>) -> Vec<Mark<'a>> {
    let mut marks = declaration.all_marks().all().to_vec();
    marks.rotate_left(declaration.marks.all().len());
    marks
}

/// Each item that is the `same` as an earlier one, with that one.
fn repeats<T>(items: &[T], same: impl Fn(&T, &T) -> bool) -> impl Iterator<Item = (&T, &T)> {
    let with_earlier =
        move |(at, item)| Some((item, items.iter().take(at).find(|earlier| same(earlier, item))?));
    items.iter().enumerate().filter_map(with_earlier)
}

/// Only these few reach a field from its type; the rest describe the declaration they are on.
fn carries_over(mark: Mark<'_>) -> bool {
    let is_presence = OPTIONAL.iter().chain(&REQUIRED).any(|name| mark.is(name));
    !is_presence
        && ["kubebuilder:validation:", "listType", "listMapKey"]
            .iter()
            .any(|start| mark.text.starts_with(start))
}

/// Whether the block above a field's doc comment has prose, as that of a commented-out field does.
fn is_about_something_else(declaration: &TypeOrField<'_>) -> bool {
    let mut lines = declaration.comments.detached.iter();
    declaration.field_id.is_some() && lines.any(|line| Marker::in_comment(line).is_none())
}

fn duplicates(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let is_copy = |&earlier: &Mark<'_>, &mark: &Mark<'_>| {
        earlier.repeats(mark)
            && declaration.answers_for(mark)
            && (declaration.answers_for(earlier) || carries_over(mark))
    };
    for (&later, &earlier) in repeats(&in_order(declaration), is_copy) {
        // Not every generator reads a block above the doc comment, so that one has to go.
        let (copy, first) = match (declaration.is_detached(earlier), declaration.is_detached(later))
        {
            (true, false) if is_about_something_else(declaration) => continue,
            (true, false) => (earlier, later),
            _ => (later, earlier),
        };
        let shown = list_markers([&*copy.written.text]);
        let place = if declaration.owns(first) { "twice" } else { "as its type does" };
        let fix = declaration.fix(
            None,
            format!("remove the repeated {shown}"),
            declaration.remove_marks(&[copy]),
        );
        out.add(
            declaration
                .finding(&DUPLICATE.rule, format_args!("has {shown} {place}"))
                .at(copy.span(), "the copy")
                .at(first.span(), "also given here")
                .detail(&*copy.written.text)
                .remedy("remove the copy")
                .fix(fix),
        );
    }
}

/// The `+kubebuilder:validation:` markers that take one value.
const CONSTRAINTS: [&str; 16] = [
    "Enum",
    "Format",
    "Type",
    "Pattern",
    "Minimum",
    "Maximum",
    "ExclusiveMinimum",
    "ExclusiveMaximum",
    "MultipleOf",
    "MinLength",
    "MaxLength",
    "MinItems",
    "MaxItems",
    "UniqueItems",
    "MinProperties",
    "MaxProperties",
];

/// The other markers that do.
const OTHERS: [&str; 12] = [
    "default",
    "kubebuilder:default",
    "kubebuilder:example",
    "listType",
    "k8s:listType",
    "k8s:format",
    "k8s:minimum",
    "k8s:maximum",
    "k8s:minLength",
    "k8s:maxLength",
    "k8s:minItems",
    "k8s:maxItems",
];

/// What a marker sets, which may be set only once.
#[derive(PartialEq)]
struct Setting<'a> {
    name: &'a str,
    /// The values of the arguments that set two such markers apart.
    arguments: Vec<&'a str>,
}

impl<'a> Setting<'a> {
    fn of(mark: Mark<'a>, options: &'a UniqueOptions) -> Option<Self> {
        if let Some(custom) =
            options.custom_markers.iter().find(|custom| mark.is(&custom.identifier))
        {
            let name = &*custom.identifier;
            let arguments =
                custom.attributes.iter().map(|key| mark.argument(name, key).unwrap_or_default());
            return Some(Self { name, arguments: arguments.collect() });
        }
        let Some(rest) = mark.text.strip_prefix("kubebuilder:validation:") else {
            return OTHERS
                .into_iter()
                .find(|name| mark.is(name))
                .map(|name| Self { name, arguments: Vec::new() });
        };
        let rest = rest.strip_prefix("items:").unwrap_or(rest);
        let constraint = rest.split([':', '=']).next()?;
        let name = mark.text.strip_suffix(rest.strip_prefix(constraint)?)?;
        match constraint {
            "XValidation" => Some(Self { name, arguments: vec![mark.argument(name, "rule")?] }),
            _ => CONSTRAINTS.contains(&constraint).then(|| Self { name, arguments: Vec::new() }),
        }
    }
}

fn uniqueness(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let scope = declaration.scope;
    let with_setting = |mark| Some((mark, Setting::of(mark, &scope.settings.uniquemarkers)?));
    let settings: Vec<_> = in_order(declaration).into_iter().filter_map(with_setting).collect();
    let sets_again = |(_, theirs): &(Mark<'_>, Setting<'_>),
                      (mark, ours): &(Mark<'_>, Setting<'_>)| {
        ours == theirs && declaration.answers_for(*mark)
    };
    for ((again, Setting { name, arguments }), (first, _)) in repeats(&settings, sets_again) {
        let place =
            if declaration.owns(*first) { "more than once" } else { "and so does its type" };
        out.add(
            declaration
                .finding(&UNIQUE.rule, format_args!("sets `+{name}` {place}"))
                .at(again.span(), "set again here")
                .at(first.span(), "first set here")
                .detail(format!("{name} {}", arguments.join(",")))
                .remedy("keep the one that is meant"),
        );
    }
}
