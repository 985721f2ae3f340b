//! JSON tags, and the names in them.

use super::prelude::*;
use crate::rules::convention::options::{Policy, Regexp};
use crate::rules::marker;

const OPTIONS: [&str; 4] = ["inline", "omitempty", "omitzero", "string"];

pub static JSON_TAGS: Convention = Convention {
    rule: Rule {
        id: "convention/jsontags",
        severity: Severity::Warning,
        by_default: true,
        summary: "A field has no JSON name, or one that is not in camelCase.",
        rationale: "Without a tag Go sends the field under its Go name, and controller-gen stops. Names in \
            Kubernetes APIs are camelCase throughout. Only an embedded struct can be `inline`: Go does not know that \
            option, and sends any other field under its Go name.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[&marker::UNSUPPORTED_FIELD, &marker::JSON_TAG],
        example: Example {
            given: &[],
            bad: &[Fields("PartCount int32 `json:\"part_count\"`")],
            good: &[Fields("PartCount int32 `json:\"partCount\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(check), Check::ListField(check)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct JsonTagOptions {
    /// What JSON names must match, in place of camelCase.
    json_tag_regex: Option<Regexp>,
    /// What to do where the JSON name has other words than the Go name. The default is `Ignore`.
    field_name_match: Option<Policy>,
}

fn check(member: &Member<'_>, out: &mut Findings) {
    let (rule, options, name) =
        (&JSON_TAGS.rule, &member.scope.settings.jsontags, member.json.name);
    let is_embedded = member.field.is_embedded;
    if !member.scope.as_linter() {
        check_options(member, out);
    }
    let expected = || camel_case(&member.field.name);
    if name.is_empty() {
        let predicate = match member.field.tag("json") {
            None => "has no JSON tag",
            Some(_) if is_embedded => return,
            Some(_) if member.json.inline => {
                "has `inline` in its JSON tag, which works only on an embedded field"
            }
            Some(_) => "has a JSON tag with no name",
        };
        let tag = if is_embedded { ",inline".to_owned() } else { expected() };
        let finding = member.finding(rule, predicate).topic(topic::JSON_TAG);
        return out.add(finding.remedy(format!("tag it `json:\"{tag}\"`")));
    }
    let form = match &options.json_tag_regex {
        Some(pattern) => {
            (!pattern.is_match(name)).then(|| format!("does not match `{}`", pattern.source))
        }
        None => (!is_camel_case(name)).then(|| "is not camelCase".to_owned()),
    };
    if let Some(form) = form {
        let finding =
            member.finding(rule, format_args!("has the JSON name `{name}`, which {form}"));
        out.add(
            finding
                .topic(topic::JSON_TAG)
                .remedy("rename it, in a new API version if this one is in use"),
        );
    }
    let policy = options.field_name_match.unwrap_or(Policy::Ignore);
    if policy != Policy::Ignore && !is_embedded && words(name) != words(&member.field.name) {
        let expected = expected();
        let edit =
            if policy == Policy::SuggestFix { member.set_json_name(&expected) } else { None };
        out.add(
            member
                .finding(
                    rule,
                    format_args!(
                        "has the JSON name `{name}`, where its Go name suggests `{expected}`"
                    ),
                )
                .detail("match")
                .remedy("give the two names the same words")
                .fix(member.fix(
                    Some(breaks::NAME),
                    format!("rename it to `{expected}` in JSON"),
                    edit,
                )),
        );
    }
}

/// Go and controller-gen pass over an option that they do not know, which leaves the field required.
fn check_options(member: &Member<'_>, out: &mut Findings) {
    let written = member.field.tag("json").unwrap_or_default().split(',').skip(1);
    for option in written.filter(|option| !OPTIONS.contains(option)) {
        if let Some(meant) = wording::closest(option.trim(), OPTIONS) {
            let finding = member.finding(
                &JSON_TAGS.rule,
                format_args!("has `,{option}` in its JSON tag, which Go ignores"),
            );
            out.add(finding.detail("option").remedy(format!("write `,{meant}`")));
        }
    }
}

fn is_camel_case(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

/// `PodCIDRs` gives `podCIDRs`, and `HTTPGet` gives `httpGet`.
fn camel_case(name: &str) -> String {
    let first = words(name).into_iter().next().unwrap_or_default();
    first.chars().chain(name.chars().skip(first.chars().count())).collect()
}

/// The words of an identifier, in lower case. An acronym is one word, with any plural `s`.
fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let mut words: Vec<String> = Vec::new();
    for (at, &letter) in letters.iter().enumerate() {
        let opens_a_word = || match &letters[at + 1..] {
            ['s'] => false,
            ['s', after, ..] if after.is_uppercase() => false,
            rest => rest.first().is_some_and(|next| next.is_lowercase()),
        };
        let before = at.checked_sub(1).map(|before| letters[before]);
        let continues = before.zip(words.last()).is_some_and(|(before, word)| match letter {
            _ if letter.is_numeric() => !before.is_alphabetic(),
            _ if letter.is_uppercase() => {
                before.is_uppercase() && (word.len() == 1 || !opens_a_word())
            }
            _ => true,
        });
        match words.last_mut() {
            Some(word) if continues => word.extend(letter.to_lowercase()),
            _ => words.push(letter.to_lowercase().collect()),
        }
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mistyped_option_is_reported() {
        let fixture = "A bool `json:\"a, omitempty\"` <- warning jsontags\nB bool `json:\"b,omitEmpty\"` <- warning jsontags\n\
                       C bool `json:\"c,omitempty,case:ignore\"`";
        crate::testing::fixture::assert_findings("convention/jsontags", &[], fixture);
    }

    #[test]
    fn acronyms_are_single_words() {
        let names = ["PodCIDRs", "HTTPGet", "URL", "IPv6Only", "IDsInUse", "Sha256Sum"];
        assert_eq!(
            names.map(camel_case),
            ["podCIDRs", "httpGet", "url", "ipv6Only", "idsInUse", "sha256Sum"]
        );
        assert_eq!(words("CABundleURL"), words("caBundleUrl"));
    }
}
