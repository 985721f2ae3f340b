//! The text that exclusions are matched against, in place of our messages.
//!
//! Users' patterns depend on these words, so they may be added to but never reworded.

use crate::rules::finding::Finding;

/// The declaration, what kube-api-linter asks of it, and the marker or name at fault.
pub fn linter_line(finding: &Finding) -> String {
    let declaration = finding.linter_text.as_deref().unwrap_or_default();
    let phrase = phrase(finding.rule.name(), &finding.detail);
    format!("{declaration} {phrase} {}", finding.detail).trim().to_owned()
}

fn phrase(rule: &str, detail: &str) -> &'static str {
    match (rule, detail) {
        ("arrayofstruct", _) => "is an array of structs with no required fields",
        ("commentstart", _) => "needs a godoc comment that should start with its json name",
        ("conditions" | "conditiontypes", "keys") => "is missing listType=map and listMapKey=type",
        ("conditions", "type") | ("conditiontypes", "parts" | "status") => {
            "must be a slice of metav1.Condition"
        }
        ("conditions", "first") => "must be the first field",
        ("conditions", "optional" | "patch markers") => "is missing markers",
        ("conditions", "JSON tag") => "has incorrect tags, omitempty among them",
        ("conditions", _) => "has incorrect tags",
        ("conflictingmarkers", _) => "has conflicting markers",
        ("defaultorrequired", _) | ("defaults", "required") => {
            "has a default value and is required, not optional"
        }
        ("defaults", "omission") => "has a default value but no omitempty or omitzero tag",
        ("defaults", _) => "has a default value",
        ("dependenttags", _) => "is missing markers that depend on",
        ("duplicatemarkers", _) => "has duplicated markers",
        ("forbiddenmarkers", _) => "has forbidden marker",
        ("integers", _) => "should use int32 or int64, not an int or unsigned integers",
        ("jsontags", _) => "has a wrong or missing json tag",
        ("maxlength", _) => "must have a maximum",
        ("minlength", _) => "must have a minimum",
        ("namingconventions", _) => "breaks the naming convention",
        ("nobools", _) => "should not use a bool",
        ("nodurations", _) => "should not use a Duration, of metav1 or time",
        ("nofloats", _) => "should not use a float",
        ("nomaps", _) => "should not use a map",
        ("nonpointerstructs", _) => {
            "is a non-pointer struct and must be marked optional or required"
        }
        ("nonullable", _) => "has forbidden marker nullable, and should be optional",
        ("nophase", _) => "should not be a phase",
        ("noreferences", _) => "should not be named Reference",
        ("notimestamp", _) => "should not be named Timestamp",
        ("optionalfields" | "requiredfields", "pointer") => "should be a pointer, or should not",
        ("optionalfields" | "requiredfields", _) => "should have, or should not have,",
        ("optionalorrequired", _) => "must be marked as optional or required",
        ("preferredmarkers", _) => "should use preferred marker",
        ("ssatags", "" | "set") => "should have a listType marker, such as map",
        ("ssatags", "bytes" | "unknown") => "has an invalid listType",
        ("ssatags", _) => "with listType=map must have a valid listMapKey",
        ("statusoptional", _) => "is a status field and must be marked as optional",
        ("statussubresource", _) => "must have both a status field and a status subresource",
        ("uniquemarkers", _) => "has multiple definitions of marker",
        _ => "",
    }
}
