//! Real Helm renders a synced chart to the generator's CRD.

use std::fs;

use serde_json::{Value, json};

use super::readers::judges::Helm;
use crate::app::commands::{Options, Session, sync};
use crate::app::report::Command;
use crate::testing;

const GENERATED: &str = include_str!("../../crds/backup.example.com_backupschedules.yaml");

/// The chart's copy has actions around it, among its labels and between two of its fields.
fn template() -> String {
    let labels = "\nmetadata:\n  labels:\n    {{- toYaml .Values.labels | nindent 4 }}\n";
    let conditional = "  {{- if .Values.labels }}\n  scope: Namespaced\n  {{- end }}\n";
    let body = GENERATED.replacen("\nmetadata:\n", labels, 1);
    assert!(body.contains("  scope: Namespaced\n"));
    format!(
        "{{{{- if true }}}}\n{}{{{{- end }}}}\n",
        body.replace("  scope: Namespaced\n", conditional)
    )
}

#[test]
fn a_synced_template_renders_to_the_generators_crd() {
    let texts = [
        "Use {{ .Values.name }} or {{- end }} here.",
        "Two lines, {{{ and }}}:\n  the second \"quoted\" # not a comment",
        "{{ at the start",
        "yes",
    ];
    let mut helm = Helm::start();
    for text in texts {
        let mut generated = testing::json(GENERATED);
        let root = "/spec/versions/0/schema/openAPIV3Schema/properties";
        let fields = generated.pointer_mut(&format!("{root}/spec/properties")).unwrap();
        fields.as_object_mut().unwrap().remove("overlapPolicy").unwrap();
        fields["added"] =
            json!({"type": "string", "description": text, "default": text, "enum": [text]});
        generated["spec"]["names"]["categories"] = json!(["one", "two"]);
        generated["spec"]["versions"][0]["deprecationWarning"] = Value::from(text);

        let folder = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("config/crd/bases/schedules.yaml", crate::app::report::witness::yaml(&generated)),
            ("chart/Chart.yaml", "apiVersion: v2\nname: chart\nversion: 1.0.0\n".to_owned()),
            ("chart/templates/crd.yaml", template()),
        ] {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let session = Session::open(folder.path(), Command::Check, Options::default()).unwrap();
        let synced = sync::plan(&session).unwrap();
        assert!(synced.obstacles.is_empty(), "{text}: {:?}", synced.obstacles);
        synced.changes.save().unwrap();

        let rendered =
            helm.render(&folder.path().join("chart"), &json!({"labels": {"a": "b"}})).unwrap();
        let rendered = testing::json(&rendered.templates["chart/templates/crd.yaml"]);
        assert_eq!(rendered["spec"], generated["spec"], "{text}");
        assert_eq!(rendered["metadata"]["labels"], json!({"a": "b"}));
        assert_eq!(sync::plan(&session).unwrap().changes.diff(), "", "{text}");
    }
}
