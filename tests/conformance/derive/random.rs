//! Seeded API packages that mix every form of type with every marker, fitting or not.

use fastrand::Rng;

use crate::go::markers::kubebuilder::GeneratorVersion;

/// The JSON type of a Go type; empty where it has none.
type Shape = &'static str;

const IMPORTS: &str = r#"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/intstr"
"#;

const BASICS: &[(&str, Shape)] = &[
    ("string", "string"),
    ("string", "string"),
    ("bool", "boolean"),
    ("int", "integer"),
    ("int32", "integer"),
    ("int64", "integer"),
    ("uint16", "integer"),
    ("uint32", "integer"),
    ("float64", "number"),
];

const IMPORTED: &[(&str, Shape)] = &[
    ("[]byte", "string"),
    ("metav1.Time", "string"),
    ("metav1.Duration", "string"),
    ("metav1.Condition", "object"),
    ("metav1.LabelSelector", "object"),
    ("runtime.RawExtension", "object"),
    ("resource.Quantity", ""),
    ("intstr.IntOrString", ""),
];

/// For each shape, rows of alternatives. `v:` is short for `kubebuilder:validation:`.
fn markers_for(shape: Shape) -> &'static [&'static str] {
    match shape {
        "string" => &[
            "v:MinLength=1|v:MinLength=3",
            "v:MaxLength=63|v:MaxLength:=10",
            r#"v:Pattern=`^a{1,3}$`|v:Pattern="^\\d+$"|v:Pattern=^b.*$"#,
            r#"v:Enum=a;b;c|v:Enum={"b","","1"}"#,
            "v:Format=date-time|v:Format=uri",
        ],
        "integer" | "number" => &[
            "v:Minimum=0|v:Minimum=-2.5|k8s:minimum=1 # why",
            "v:Maximum=100|v:Maximum=1e3|k8s:maximum=7",
            "v:ExclusiveMinimum=true",
            "v:ExclusiveMaximum=true|v:ExclusiveMaximum=false",
            "v:MultipleOf=2|v:MultipleOf=0.5",
            "v:Enum=1;2;-3",
        ],
        "array" => &[
            "v:MinItems=1",
            "v:MaxItems=16|k8s:maxItems=4",
            "v:UniqueItems=true",
            "listType=atomic|listType=set|k8s:listType=set|listType=map\nlistMapKey=a\nlistMapKey=b|listMapKey=a|listType=bag",
            "v:items:MaxLength=8|v:items:Minimum=1|v:items:Format=uuid|v:items:XValidation:rule=true",
        ],
        "object" => &[
            "v:MinProperties=1|v:MinProperties=2",
            "v:MaxProperties=9",
            "mapType=atomic|mapType=granular|structType=atomic|structType=granular",
            "v:XEmbeddedResource|v:EmbeddedResource",
        ],
        _ => &["v:XIntOrString\nv:Pattern=^1$|v:XIntOrString\nv:MaxLength=5"],
    }
}

const ANY_SHAPE: &[&str] = &[
    r#"v:XValidation:rule="self == oldSelf",message="a, b"|v:XValidation:message=m,rule=`true`,reason=FieldValueForbidden"#,
    r#"v:XValidation:rule="1 > 0",fieldPath=".a",optionalOldSelf=true|v:XValidation:rule=x,messageExpression="'y'""#,
    "kubebuilder:pruning:PreserveUnknownFields|v:XPreserveUnknownFields",
    r#"kubebuilder:title="A title"|kubebuilder:externalDocs:url="https://example.com/docs""#,
    "nullable|k8s:immutable|unknown:marker=1|v:MaxLength = 3",
];

const PRESENCE: &[&str] =
    &["optional|k8s:optional", "required|k8s:required", "v:Optional", "v:Required"];

/// What the values of untyped markers are strung together from.
const FRAGMENTS: &[&str] = &[
    "a", "b c", "1", "-2", "1.5", "2.0", "10Mi", "true", "null", r#""q""#, r#""x,y""#, "`r`",
    "'s'", "{", "}", "{}", "{k: ", "{1,", "{a,", ",", ";", ":", " ", ".", "=", "/", "é",
];

const COMMENTS: &[&str] = &[
    "// Some words.",
    "// More words. And more",
    "//",
    "//   indented ",
    "// TODO: later",
    "// ---",
    "//tight",
    "//go:none",
];

struct Writer {
    rng: Rng,
    release: GeneratorVersion,
    text: String,
    /// The declared types, as the package being written names them.
    declared: Vec<(String, Shape)>,
    /// The structs that have not been inlined yet: twice would give two fields one name.
    inlinable: Vec<String>,
    names: usize,
}

/// Two packages: one of shared types, and one with a kind that uses every type of both.
pub fn api(seed: u64, release: GeneratorVersion) -> [(String, String); 2] {
    let (text, declared, inlinable) = Default::default();
    let mut writer =
        Writer { rng: Rng::with_seed(seed), release, text, declared, inlinable, names: 0 };
    let shared = writer.package("shared", "", "");
    let names = writer.declared.iter_mut().map(|(name, _)| name).chain(&mut writer.inlinable);
    names.for_each(|name| *name = format!("shared.{name}"));

    let import = format!("\t\"example.com/operator/p{seed}/shared\"\n");
    let mut root = writer.package("v1", &format!("// +groupName=p{seed}.example.com\n"), &import);
    root += "\ntype Root struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n\tmetav1.ObjectMeta `json:\"metadata\"`\n";
    for (at, (name, _)) in writer.declared.iter().enumerate() {
        root += &format!("\tU{at} {name} `json:\"u{at}\"`\n");
    }
    [(format!("p{seed}/shared/types.go"), shared), (format!("p{seed}/v1/types.go"), root + "}\n")]
}

impl Writer {
    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.rng.usize(..all.len())].clone()
    }

    fn one_in(&mut self, chances: u32) -> bool {
        self.rng.u32(..chances) == 0
    }

    fn package(&mut self, name: &str, group: &str, import: &str) -> String {
        let optional = if self.one_in(4) { "// +kubebuilder:validation:Optional\n" } else { "" };
        self.text = format!("{group}{optional}package {name}\n\nimport ({IMPORTS}{import})\n\n");
        self.text += "var _ = []any{resource.Quantity{}, metav1.Time{}, runtime.RawExtension{}, intstr.IntOrString{}}\n";
        (0..10).for_each(|_| self.declaration());
        std::mem::take(&mut self.text)
    }

    fn declaration(&mut self) {
        self.names += 1;
        let name = format!("T{}", self.names);
        self.text += "\n";
        let shape = match self.rng.u32(..10) {
            0..4 => self.structure(&name),
            4 => {
                let (basic, shape) = self.pick(BASICS);
                self.comments(shape, false);
                // Before v0.17, an alias of a basic type cannot be used from another package.
                let equals = if self.release.since(17, 0) { "= " } else { "" };
                self.text += &format!("type {name} {equals}{basic}\n");
                shape
            }
            5 => {
                let start = self.text.len();
                self.comments("string", false);
                // Of two markers that set the values, either may win.
                if !self.text[start..].contains(":Enum=") {
                    self.marker("k8s:enum");
                }
                self.text += &format!("type {name} string\n\nconst (\n");
                self.text += &format!("\t{name}B {name} = \"b\"\n\t{name}A {name} = `a`\n)\n");
                "string"
            }
            _ => {
                let (definition, shape) = self.expression(0);
                self.comments(shape, false);
                // v0.23 refuses a named `[]byte` without saying where.
                let definition = definition.trim_start_matches('*').replace("[]byte", "string");
                self.text += &format!("type {name} {definition}\n");
                shape
            }
        };
        self.declared.push((name, shape));
    }

    fn structure(&mut self, name: &str) -> Shape {
        self.comments("object", false);
        if self.one_in(4) {
            let group = self.pick(&["AtMostOneOf", "ExactlyOneOf", "AtLeastOneOf"]);
            self.text += &format!("// +kubebuilder:validation:{group}=x;y\n");
        }
        self.text += &format!("type {name} struct {{\n");
        if let Some(inlined) = self.one_in(2).then(|| self.inlinable.pop()).flatten() {
            self.text += &format!(
                "\t{}{inlined} `json:\",inline\"`\n",
                if self.rng.bool() { "*" } else { "" }
            );
        }
        for _ in 0..self.rng.u32(1..7) {
            self.names += 1;
            let (expression, shape) = self.expression(0);
            self.comments(shape, true);
            let options = self.pick(&["", ",omitempty", ",omitzero", ",omitempty,omitzero"]);
            self.text += &format!("\tF{0} {expression} `json:\"f{0}{options}\"`\n", self.names);
        }
        self.text += "}\n";
        self.inlinable.push(name.to_owned());
        "object"
    }

    fn expression(&mut self, depth: u32) -> (String, Shape) {
        let owned = |(text, shape): (&str, Shape)| (text.to_owned(), shape);
        match self.rng.u32(..if depth < 2 { 10 } else { 7 }) {
            0..4 if !self.declared.is_empty() => self.pick(&self.declared.clone()),
            0..6 => owned(self.pick(BASICS)),
            6 => owned(self.pick(IMPORTED)),
            7 => {
                let (target, shape) = self.expression(depth + 1);
                (format!("*{}", target.trim_start_matches('*')), shape)
            }
            8 => (format!("[]{}", self.expression(depth + 1).0), "array"),
            _ => (format!("map[string]{}", self.expression(depth + 1).0), "object"),
        }
    }

    fn comments(&mut self, shape: Shape, is_field: bool) {
        for _ in 0..self.rng.u32(..5) {
            let line = self.pick(COMMENTS);
            self.text += &format!("{line}\n");
        }
        // controller-gen applies `Type=array` and `listType` in no fixed order, and fails in one of them.
        if !shape.is_empty() && self.one_in(4) && shape != "array" {
            self.marker(&format!("v:Type={shape}"));
        }
        let aimed_at = if self.one_in(8) {
            self.pick(&["string", "integer", "array", "object", ""])
        } else {
            shape
        };
        self.some_of(markers_for(aimed_at), 3);
        self.some_of(ANY_SHAPE, 6);
        if is_field {
            self.some_of(PRESENCE, 4);
            if self.one_in(2) {
                let name = self.pick(&[
                    "kubebuilder:default",
                    "kubebuilder:default",
                    "kubebuilder:example",
                    "default",
                ]);
                let value: String = (0..self.rng.u32(1..5)).map(|_| self.pick(FRAGMENTS)).collect();
                let closing = "}"
                    .repeat(value.matches('{').count().saturating_sub(value.matches('}').count()));
                self.marker(&format!("{name}={value}{closing}"));
            }
        }
    }

    fn some_of(&mut self, rows: &[&str], chances: u32) {
        for row in rows {
            if self.one_in(chances) {
                let chosen = self.pick(&row.split('|').collect::<Vec<_>>());
                chosen.lines().for_each(|marker| self.marker(marker));
            }
        }
    }

    fn marker(&mut self, marker: &str) {
        let marker = marker
            .strip_prefix("v:")
            .map_or(marker.to_owned(), |rest| format!("kubebuilder:validation:{rest}"));
        self.text += &format!("// +{marker}\n");
    }
}
