use crate::rules::finding::Severity;
use crate::rules::finding::Snippet::{self, Fields, Go};
use crate::testing::{check, messages};

fn rules(snippets: &[Snippet]) -> Vec<&'static str> {
    check("proto", snippets).findings.iter().map(|finding| finding.rule.id).collect()
}

#[test]
fn every_form_of_field_agrees_with_its_message() {
    let fields = Fields(
        r#"
Inner `json:",inline" protobuf:"bytes,1,opt,name=inner"`
Data []byte `json:"data" protobuf:"bytes,2,opt,name=data"`
Count *int `json:"count" protobuf:"varint,3,opt"`
Extra map[Key]Values `json:"extra" protobuf:"bytes,4,rep,name=extra,castkey=Key"`
Keys []Key `json:"keys" protobuf:"bytes,5,rep,name=keys"`
When *metav1.Time `json:"when" protobuf:"bytes,6,opt,name=when"`
Set Set `json:"set" protobuf:"Values,7,opt,name=set"`
Cache string `json:"-"`
Local string `json:"local" protobuf:"-"`
private string"#,
    );
    let types = Go(
        "type Inner struct{}\ntype Key string\ntype Set []int32\n// +protobuf.nullable=true\ntype Values []string\n\
                    // +protobuf=false\ntype Own struct{ A int `protobuf:\"varint,0,opt\"` }",
    );
    let file = example_proto!(
        "optional Inner inner = 1; optional bytes data = 2; optional int64 count = 3; map<string, Values> extra = 4;
         repeated string keys = 5; optional .meta.v1.Time when = 6; optional Values set = 7;",
        "message Inner {} message Values { repeated string items = 1; }"
    );
    let report = check("proto", &[fields, types, file]);
    assert_eq!((messages(&report), report.summary.unchecked), (vec![], vec![]));
}

#[test]
fn a_cause_gives_one_finding() {
    let file = example_proto!("optional string a = 1; optional string b = 2;");
    let clash = Fields("A string `protobuf:\"bytes,1,opt\"`\nB string `protobuf:\"bytes,1,opt\"`");
    assert_eq!(rules(&[clash, file]), ["proto/duplicate-number"]);
    let untagged =
        Fields("A string `protobuf:\"bytes,1,opt\"`\nB string `protobuf:\"bytes,2,opt\"`\nC New");
    let new_type = Go("type New struct{ A string `protobuf:\"bytes,1,opt\"` }");
    assert_eq!(rules(&[untagged, new_type, file]), ["proto/tag-missing"]);
}

#[test]
fn the_number_offered_passes_over_tombstones() {
    let fields = Fields(
        "A string `protobuf:\"bytes,1,opt\"`\n\n// +k8s:deprecated=old,protobuf=4\n\nB string",
    );
    let report = check("proto", &[fields]);
    assert!(report.findings[0].remedy.as_ref().unwrap().starts_with("give it number 5 "));
}

#[test]
fn a_tombstoned_name_is_not_free() {
    let fields = Fields(
        "// +k8s:deprecated=old,protobuf=4\n\nOld string `json:\"old\" protobuf:\"bytes,5,opt\"`",
    );
    assert_eq!(rules(&[fields]), ["proto/tombstone-reused"]);
}

#[test]
fn tags_count_for_less_where_nothing_reads_them() {
    let copied = Fields("A string `protobuf:\"bytes,1,opt\"`\nB string `protobuf:\"bytes,1,opt\"`");
    assert_eq!(rules(&[copied, Fields("C string\nD string\nE string")]), [""; 0]);
    assert_eq!(check("proto", &[copied]).findings[0].severity, Severity::Warning);
}

#[test]
fn a_malformed_file_is_a_problem() {
    let report = check("proto", &[Fields(""), example_proto!("optional string a 1;")]);
    assert_eq!(
        report.problems[0].to_string(),
        "api/v1/generated.proto:7: expected `=`; regenerate the file"
    );
}
