//! Markers that are given more than once.

use super::prelude::*;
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

/// Each mark that is `same` as an earlier one, with that one. A type's come before its field's.
fn repeats<'a>(declaration: &Declaration<'a>, same: impl Fn(Mark<'a>, Mark<'a>) -> bool) -> Vec<(Mark<'a>, Mark<'a>)> {
    let mut marks = declaration.all_marks().all().to_vec();
    marks.rotate_left(declaration.marks.all().len());
    let with_earlier = |(at, &mark): (usize, &Mark<'a>)| {
        let earlier = marks[..at].iter().find(|&&earlier| same(earlier, mark))?;
        declaration.answers_for(mark).then_some((mark, *earlier))
    };
    marks.iter().enumerate().filter_map(with_earlier).collect()
}

fn duplicates(declaration: &Declaration<'_>, out: &mut Findings) {
    // Only these few reach a field from its type; the rest describe the declaration they are on.
    let carries_over = |mark: Mark<'_>| {
        !mark.is(OPTIONAL[1])
            && !mark.is(REQUIRED[1])
            && ["kubebuilder:validation:", "listType", "listMapKey"].iter().any(|start| mark.text.starts_with(start))
    };
    let same = |earlier: Mark<'_>, mark: Mark<'_>| {
        earlier.repeats(mark) && (declaration.answers_for(earlier) || carries_over(mark))
    };
    for (copy, first) in repeats(declaration, same) {
        let text = wording::clip(&copy.written.text, 80);
        let place = if declaration.owns(first) { "twice" } else { "as its type does" };
        out.add(
            declaration
                .finding(&DUPLICATE.rule, format_args!("has `+{text}` {place}"))
                .at(copy.span(), "the copy")
                .at(first.span(), "first given here")
                .detail(&*copy.written.text)
                .remedy("remove the copy")
                .fix(declaration.fix(
                    None,
                    format!("remove the repeated `+{text}`"),
                    declaration.remove_marks(&[copy]),
                )),
        );
    }
}

/// The name of a marker that takes one value, and the argument that sets its repeats apart.
fn single_valued<'a>(mark: Mark<'a>) -> Option<(&'a str, Option<&'a str>)> {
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
    let Some(rest) = mark.text.strip_prefix("kubebuilder:validation:") else {
        return OTHERS.into_iter().find(|name| mark.is(name)).map(|name| (name, None));
    };
    let rest = rest.strip_prefix("items:").unwrap_or(rest);
    let last = rest.split([':', '=']).next()?;
    let name = &mark.text[..mark.text.len() - rest.len() + last.len()];
    match last {
        "XValidation" => Some((name, Some(mark.argument(name, "rule")?))),
        _ => CONSTRAINTS.contains(&last).then_some((name, None)),
    }
}

fn uniqueness(declaration: &Declaration<'_>, out: &mut Findings) {
    let scope = declaration.scope;
    let custom = |mark: Mark<'_>| {
        let custom = scope.settings.uniquemarkers.custom_markers.iter().find(|custom| mark.is(&custom.identifier))?;
        let values = custom.attributes.iter().map(|key| mark.argument(&custom.identifier, key).unwrap_or_default());
        Some((custom.identifier.to_string(), values.collect::<Vec<_>>().join(",")))
    };
    let key = |mark: Mark<'_>| {
        let known = || single_valued(mark).map(|(name, rule)| (name.to_owned(), rule.unwrap_or_default().to_owned()));
        custom(mark).or_else(known)
    };
    // Most pairs already differ before their arguments, which saves reading those.
    let head = |mark: Mark<'_>| mark.text.bytes().take_while(|byte| !b":=(".contains(byte)).count();
    let same = |earlier: Mark<'_>, mark: Mark<'_>| {
        head(earlier) == head(mark)
            && key(mark).is_some_and(|ours| Some(ours) == key(earlier))
            && !(earlier.repeats(mark) && scope.defers_to(&DUPLICATE.rule))
    };
    for (again, first) in repeats(declaration, same) {
        let Some((name, arguments)) = key(again) else { continue };
        let place = if declaration.owns(first) { "more than once" } else { "and so does its type" };
        out.add(
            declaration
                .finding(&UNIQUE.rule, format_args!("sets `+{name}` {place}"))
                .at(again.span(), "set again here")
                .at(first.span(), "first set here")
                .detail(format!("{name} {arguments}"))
                .remedy("keep the one that is meant"),
        );
    }
}
