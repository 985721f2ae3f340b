//! What each fix writes, and whether it counts as safe.

use super::{session, source};
use crate::app::commands::{Session, fix};
use crate::app::report::Command;
use crate::base::source::FileTree;
use crate::testing::{self, TYPES_FILE};

fn fixed(session: &Session, allow_unsafe: bool) -> String {
    let tree = fix::plan(session, allow_unsafe).unwrap().draft.tree();
    tree.read(&session.path(TYPES_FILE.as_ref())).unwrap().text.clone()
}

#[track_caller]
fn assert_safe(select: &str, settings: &'static str, before: &'static str, after: &'static str) {
    assert_eq!(
        fixed(&session(select, settings, before), false),
        source(&session(select, settings, after))
    );
}

#[track_caller]
fn assert_unsafe(select: &str, settings: &'static str, before: &'static str, after: &'static str) {
    assert_safe(select, settings, before, before);
    assert_eq!(
        fixed(&session(select, settings, before), true),
        source(&session(select, settings, after))
    );
}

#[test]
fn a_fix_turns_the_bad_example_into_the_good_one() {
    let mut fixable = Vec::new();
    for rule in super::super::rules() {
        let files = |snippets| testing::files(&[rule.example.given, snippets].concat());
        let session =
            testing::session(Command::Check, rule.id, testing::tree(files(rule.example.bad)));
        let draft = fix::plan(&session, true).unwrap().draft;
        if draft.iter().next().is_some() {
            fixable.push(rule.name());
            for (path, good) in files(rule.example.good) {
                assert_eq!(
                    draft.tree().read(&session.path(path.as_ref())).unwrap().text,
                    good,
                    "{}",
                    rule.id
                );
            }
        }
    }
    let expected = "commentstart conditions defaults duplicatemarkers forbiddenmarkers namingconventions \
        nonpointerstructs nonullable noreferences notimestamp optionalfields optionalorrequired preferredmarkers \
        requiredfields statusoptional unionmembers";
    assert_eq!(fixable.join(" "), expected);
}

#[test]
fn spellings_change_safely() {
    assert_safe(
        "convention/defaults,convention/optionalorrequired",
        "conventions:\n  defaults: {preferredDefaultMarker: default}\n  optionalorrequired: {preferredOptionalMarker: optional}",
        "// +kubebuilder:validation:Optional\n// +kubebuilder:default:={a,b}\nZones []string `json:\"zones\"`",
        "// +optional\n// +default=[\"a\",\"b\"]\nZones []string `json:\"zones\"`",
    );
    assert_safe(
        "convention/defaults",
        "conventions: {defaults: {preferredDefaultMarker: 'kubebuilder:default'}}",
        "// +default={\"a\": \"b\"}\nLabels map[string]string `json:\"labels,omitempty\"`",
        "// +kubebuilder:default={\"a\": \"b\"}\nLabels map[string]string `json:\"labels,omitempty\"`",
    );
}

#[test]
fn a_fix_that_fails_its_proof_is_unsafe_and_holds_no_other_back() {
    let settings = "
conventions:
  preferredmarkers:
    markers:
    - {preferredIdentifier: 'k8s:maxLength', equivalentIdentifiers: [{identifier: 'kubebuilder:validation:MaxLength'}]}
    - {preferredIdentifier: 'ui:hint', equivalentIdentifiers: [{identifier: 'k8s:hint'}]}
";
    let before = "// +kubebuilder:validation:MaxLength:=8\nA string `json:\"a\"`\n// +k8s:hint(view: \"list\")\nB string `json:\"b\"`";
    let safe = "// +kubebuilder:validation:MaxLength:=8\nA string `json:\"a\"`\n// +ui:hint:view=\"list\"\nB string `json:\"b\"`";
    let all = "// +k8s:maxLength=8\nA string `json:\"a\"`\n// +ui:hint:view=\"list\"\nB string `json:\"b\"`";
    assert_safe("convention/preferredmarkers", settings, before, safe);
    assert_unsafe("convention/preferredmarkers", settings, safe, all);
}

#[test]
fn an_old_generator_makes_a_new_spelling_unsafe() {
    assert_unsafe(
        "convention/defaults",
        "generator: {version: v0.15.0}\nconventions: {defaults: {preferredDefaultMarker: default}}",
        "// +kubebuilder:default=1\nA int32 `json:\"a,omitempty\"`",
        "// +default=1\nA int32 `json:\"a,omitempty\"`",
    );
}

#[test]
fn a_fields_copy_of_its_types_marker_goes() {
    assert_safe(
        "convention/duplicatemarkers",
        "",
        "// +kubebuilder:validation:MaxLength=8\nA Name `json:\"a\"`\n---\n// +kubebuilder:validation:MaxLength=8\ntype Name string",
        "A Name `json:\"a\"`\n---\n// +kubebuilder:validation:MaxLength=8\ntype Name string",
    );
}

#[test]
fn conditions_get_a_free_protobuf_number() {
    assert_unsafe(
        "convention/conditions",
        "conventions: {conditions: {useProtobuf: SuggestFix}}",
        "A string `json:\"a\" protobuf:\"bytes,4,opt,name=a\"`\n// +listType=atomic\n\
         Conditions []metav1.Condition `json:\"conditions,omitempty\"`",
        "A string `json:\"a\" protobuf:\"bytes,4,opt,name=a\"`\n// +listType=map\n// +listMapKey=type\n\
         Conditions []metav1.Condition `json:\"conditions,omitempty\" protobuf:\"bytes,5,rep,name=conditions\"`",
    );
}

#[test]
fn names_change_unless_they_would_clash() {
    assert_unsafe(
        "convention/notimestamp,convention/jsontags,convention/namingconventions",
        "conventions:\n  jsontags: {fieldNameMatch: SuggestFix}\n  namingconventions:\n    conventions:\n    \
         - {name: a, violationMatcher: '^Legacy', operation: DropField, message: m}\n    \
         - {name: b, violationMatcher: '(?i)^num(.+)', operation: Replacement, replacement: '${1}Count', message: m}",
        "EndTime string `json:\"endTime\"`\n\nEndTimestamp string `json:\"endTimestamp\"`\n\n// Old.\n\
         LegacyMode string `json:\"legacyMode\"`\n\nNumPod int32 `json:\"numPod\"`\n\nPodIP string `json:\"ip,omitempty\"`",
        "EndTime string `json:\"endTime\"`\n\nEndTimestamp string `json:\"endTimestamp\"`\n\n\
         PodCount int32 `json:\"podCount\"`\n\nPodIP string `json:\"podIP,omitempty\"`",
    );
}

#[test]
fn markers_on_lists_and_kinds() {
    assert_unsafe(
        "convention/ssatags",
        "",
        "// +listType=atomic\nA []byte `json:\"a\"`",
        "A []byte `json:\"a\"`",
    );
    assert_unsafe(
        "convention/conditiontypes",
        "",
        "Parts []metav1.Condition `json:\"parts\"`",
        "// +listType=map\n// +listMapKey=type\nParts []metav1.Condition `json:\"parts\"`",
    );
    let go = "\n---\n// +kubebuilder:object:root=true\n//\n//nolint:lll\ntype Widget struct {\n\
              \tmetav1.TypeMeta `json:\",inline\"`\n\n\tmetav1.ObjectMeta `json:\"metadata\"`\n\n\tStatus WidgetSpec `json:\"status,omitzero\"`\n}";
    let after = fixed(&session("convention/statussubresource", "", go), true);
    assert!(
        after.contains("root=true\n// +kubebuilder:subresource:status\n//\n//nolint:lll\n"),
        "{after}"
    );
}

#[test]
fn rules_that_disagree_do_not_loop() {
    let settings = "
conventions:
  optionalorrequired: {preferredOptionalMarker: optional}
  preferredmarkers:
    markers: [{preferredIdentifier: 'kubebuilder:validation:Optional', equivalentIdentifiers: [{identifier: optional}]}]
";
    let go = "// +optional\nA string `json:\"a\"`";
    assert_safe("convention/optionalorrequired,convention/preferredmarkers", settings, go, go);
}

#[test]
fn a_rename_takes_the_comment_along() {
    assert_unsafe(
        "convention/noreferences",
        "",
        "// keyReference names a key.\nKeyReference string `json:\"keyReference\"`",
        "// keyRef names a key.\nKeyRef string `json:\"keyRef\"`",
    );
}

#[test]
fn patch_markers_are_safe_only_where_the_tags_agree() {
    let settings = "conventions: {conditions: {usePatchStrategy: Forbid}}";
    let bare = "// +listType=map\n// +listMapKey=type\nConditions []metav1.Condition `json:\"conditions,omitempty\"`";
    let marked = "// +patchStrategy=merge\n// +listType=map\n// +listMapKey=type\n\
                  Conditions []metav1.Condition `json:\"conditions,omitempty\"`";
    let tagged = "// +patchStrategy=merge\n// +listType=map\n// +listMapKey=type\n\
                  Conditions []metav1.Condition `json:\"conditions,omitempty\" patchStrategy:\"merge\"`";
    assert_safe("convention/conditions", settings, marked, bare);
    assert_unsafe("convention/conditions", settings, tagged, bare);
}

#[test]
fn a_policy_of_warn_offers_no_fix() {
    let settings = "conventions: {optionalfields: {pointers: {policy: Warn}}}";
    let (before, after) =
        ("// +optional\nA int32 `json:\"a\"`", "// +optional\nA int32 `json:\"a,omitempty\"`");
    assert_unsafe("convention/optionalfields", settings, before, after);
}

#[test]
fn the_copy_in_the_doc_comment_stays() {
    let (before, after) = (
        "// +optional\n\n// +optional\nA string `json:\"a\"`",
        "// +optional\nA string `json:\"a\"`",
    );
    assert_safe("convention/duplicatemarkers", "", before, after);
    let retired =
        "// +optional\n// Old string `json:\"old\"`\n\n// +optional\nA string `json:\"a\"`";
    assert_safe("convention/duplicatemarkers", "", retired, retired);
}

#[test]
fn a_spelling_that_openapi_gen_does_not_read_is_unsafe_where_it_runs() {
    assert_unsafe(
        "convention/defaults",
        "conventions: {defaults: {preferredDefaultMarker: 'kubebuilder:default'}}",
        "// +default=1\nA int32 `json:\"a,omitempty\"`\n---\n// +k8s:openapi-gen=true\n\nconst limit = 1",
        "// +kubebuilder:default=1\nA int32 `json:\"a,omitempty\"`\n---\n// +k8s:openapi-gen=true\n\nconst limit = 1",
    );
}
