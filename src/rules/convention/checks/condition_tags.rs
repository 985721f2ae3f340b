//! The struct tags of a `Conditions` field, and the markers that echo them.

use super::conditions::CONDITIONS;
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
    let usual = if scope.reading == Reading::Crd { Usage::Ignore } else { Usage::SuggestFix };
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
    /// Goes into the fingerprint.
    detail: &'static str,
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
            let keys = self.changes.iter().map(|(key, _)| format!("`{key}`"));
            format!("remove {} from its tag", wording::list(keys, 2))
        } else {
            format!("tag it `{}`", written.join(" "))
        };
        let edit =
            if usage == Usage::Warn { None } else { edit::retag(member.field, self.changes) };
        let fix = member.fix(Some(self.breaks), &remedy, edit);
        member.finding(&CONDITIONS.rule, predicate).detail(self.detail).remedy(remedy).fix(fix)
    }
}

fn json_tag(member: &Member<'_>) -> Option<Finding> {
    if member.field.tag("json").is_none() {
        let changes = &[("json", Some("conditions,omitempty"))];
        let retag = Retag { detail: "JSON tag", changes, breaks: breaks::NAME };
        let finding = retag.finding(member, Usage::SuggestFix, "has no JSON tag");
        return Some(finding.topic(topic::JSON_TAG));
    }
    // A required list is a finding of its own, or else is meant to be sent.
    if member.has_omit_option() || (!member.scope.as_linter() && member.view.is_required()) {
        return None;
    }
    let remedy = "add `omitempty`";
    let edit = member.set_json_options(Some("omitempty"), None);
    let predicate = "has no `omitempty`, so Go sends `null` while there are no conditions";
    let finding = member.finding(&CONDITIONS.rule, predicate).detail("omitempty").remedy(remedy);
    Some(finding.topic(topic::OMISSION).fix(member.fix(Some(breaks::ENCODING), remedy, edit)))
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
        Retag { detail: "patch tags", changes: &changes, breaks: breaks::MERGING }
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
            let edit = if usage == Usage::Warn { None } else { member.add_markers(&missing) };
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
        detail: "protobuf tag",
        changes: &[("protobuf", tag.as_deref())],
        breaks: breaks::PROTOBUF,
    };
    Some(retag.finding(member, usage, predicate))
}

/// With a number that the struct neither uses nor has used.
fn fresh_protobuf_tag(member: &Member<'_>) -> String {
    let graph = member.scope.graph;
    let used = member.siblings().iter().filter_map(|&id| Some(graph[id].protobuf()?.number));
    let reserved =
        graph.tombstones(member.owner).into_iter().filter_map(|tombstone| tombstone.number);
    let number = used.chain(reserved).max().unwrap_or(0).saturating_add(1);
    format!("bytes,{number},rep,name=conditions")
}
