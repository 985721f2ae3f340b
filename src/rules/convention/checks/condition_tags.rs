//! The struct tags of a `Conditions` field, and the markers that echo them.

use super::conditions::CONDITIONS;
use super::json_tags::JSON_TAGS;
use super::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
pub enum Usage {
    /// Ask for it, with a fix.
    SuggestFix,
    /// Ask for it, without a fix.
    Warn,
    /// Accept it or its absence.
    Ignore,
    /// Report it, with a fix that removes it.
    Forbid,
}

const PATCH: [(&str, &str); 2] = [("patchStrategy", "merge"), ("patchMergeKey", "type")];

pub fn check(member: &Member<'_>, out: &mut Findings) {
    let (scope, options) = (member.scope, &member.scope.settings.conditions);
    let usual = if scope.flavour == Flavour::Crd { Usage::Ignore } else { Usage::SuggestFix };
    let (patching, protobuf) =
        (options.use_patch_strategy.unwrap_or(usual), options.use_protobuf.unwrap_or(usual));
    let findings = [
        json_tag(member),
        patch_markers(member, patching),
        patch_tags(member, patching),
        protobuf_tag(member, protobuf),
    ];
    findings.into_iter().flatten().for_each(|finding| out.add(finding));
}

/// A change to the struct tag.
struct Retag<'a> {
    /// What the tags are called.
    what: &'static str,
    /// Keys with their new value, or with `None` to remove them.
    changes: &'a [(&'a str, Option<&'a str>)],
    breaks: &'static str,
}

impl Retag<'_> {
    fn finding(&self, member: &Member<'_>, usage: Usage, predicate: &str) -> Finding {
        let written: Vec<String> = self
            .changes
            .iter()
            .filter_map(|(key, value)| Some(format!("{key}:\"{}\"", (*value)?)))
            .collect();
        let remedy = if written.is_empty() {
            format!("remove the {}", self.what)
        } else {
            format!("tag it `{}`", written.join(" "))
        };
        let edit = edit::retag(member.field, self.changes).filter(|_| usage != Usage::Warn);
        let fix = member.fix(Some(self.breaks), &remedy, edit);
        member.finding(&CONDITIONS.rule, predicate).detail(self.what).remedy(remedy).fix(fix)
    }
}

fn json_tag(member: &Member<'_>) -> Option<Finding> {
    let is_missing = member.field.tag("json").is_none() && !member.scope.defers_to(&JSON_TAGS.rule);
    let retag = Retag {
        what: "JSON tag",
        changes: &[("json", Some("conditions,omitempty"))],
        breaks: breaks::NAME,
    };
    is_missing.then(|| retag.finding(member, Usage::SuggestFix, "has no JSON tag"))
}

/// Whether the patch tags are as `usage` wants them.
fn has_right_patch_tags(member: &Member<'_>, usage: Usage) -> bool {
    match usage {
        Usage::Ignore => true,
        Usage::Forbid => PATCH.iter().all(|(key, _)| member.field.tag(key).is_none()),
        Usage::SuggestFix | Usage::Warn => {
            PATCH.iter().all(|&(key, value)| member.field.tag(key) == Some(value))
        }
    }
}

fn patch_tags(member: &Member<'_>, usage: Usage) -> Option<Finding> {
    if has_right_patch_tags(member, usage) {
        return None;
    }
    let (changes, predicate) = match usage {
        Usage::Forbid => {
            (PATCH.map(|(key, _)| (key, None)), "has patch tags, which this project does without")
        }
        _ => (
            PATCH.map(|(key, value)| (key, Some(value))),
            "lacks the tags that make strategic merge patches merge it by type",
        ),
    };
    Some(
        Retag { what: "patch tags", changes: &changes, breaks: breaks::MERGING }
            .finding(member, usage, predicate),
    )
}

fn patch_markers(member: &Member<'_>, usage: Usage) -> Option<Finding> {
    let present = member.marks.named(&PATCH.map(|(name, _)| name));
    let is_missing = |(name, value): &(&str, &str)| !member.marks.values(&[name]).contains(value);
    let missing: Vec<String> = PATCH
        .into_iter()
        .filter(is_missing)
        .map(|(name, value)| format!("{name}={value}"))
        .collect();
    let (predicate, remedy, edits) = match usage {
        Usage::Forbid if !present.is_empty() => (
            "has patch markers, which this project does without",
            "remove them".to_owned(),
            member.remove_marks(&present),
        ),
        Usage::SuggestFix | Usage::Warn if !missing.is_empty() => {
            let edit = member.add_markers(&missing).filter(|_| usage == Usage::SuggestFix);
            (
                "lacks the markers for strategic merge patches",
                format!("add {}", list_markers(&missing)),
                Vec::from_iter(edit),
            )
        }
        _ => return None,
    };
    // Patching goes by the tags, but openapi-gen insists that the markers agree with them.
    let breaks = (!has_right_patch_tags(member, usage)).then_some(breaks::MERGING);
    let fix = member.fix(breaks, "correct the patch markers", edits);
    Some(
        member.finding(&CONDITIONS.rule, predicate).detail("patch markers").remedy(remedy).fix(fix),
    )
}

fn protobuf_tag(member: &Member<'_>, usage: Usage) -> Option<Finding> {
    let (tag, predicate) = match usage {
        Usage::Forbid if member.field.tag("protobuf").is_some() => {
            (None, "has a protobuf tag, which this project does without")
        }
        // A number that is in use must never change, so any number will do.
        Usage::SuggestFix | Usage::Warn if member.field.protobuf().is_none() => {
            (Some(fresh_protobuf_tag(member)), "has no protobuf tag")
        }
        _ => return None,
    };
    let retag = Retag {
        what: "protobuf tag",
        changes: &[("protobuf", tag.as_deref())],
        breaks: breaks::PROTOBUF,
    };
    Some(retag.finding(member, usage, predicate))
}

/// With a number that the struct neither uses nor has used.
fn fresh_protobuf_tag(member: &Member<'_>) -> String {
    let graph = member.scope.graph;
    let used = member.siblings.iter().filter_map(|&id| Some(graph[id].protobuf()?.number));
    let reserved =
        graph.tombstones(member.owner).into_iter().filter_map(|tombstone| tombstone.number);
    let number = used.chain(reserved).max().unwrap_or(0).saturating_add(1);
    format!("bytes,{number},rep,name=conditions")
}
