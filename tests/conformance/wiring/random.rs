//! Seeded operators: API types, a controller with RBAC markers, and webhooks.

use fastrand::Rng;

pub const TYPES: &str = "api/v1/types.go";
pub const CONTROLLER: &str = "controller/controller.go";
pub const WEBHOOKS: &str = "webhook/markers.go";

const GROUPS: [&str; 3] = ["fleet.example.com", "example.io", "batch.tools.example.org"];
const KINDS: [Kind; 4] = [
    Kind { name: "Ferry", plural: "ferries" },
    Kind { name: "Harbour", plural: "harbours" },
    Kind { name: "Compass", plural: "compasses" },
    Kind { name: "Lighthouse", plural: "lighthouses" },
];
const LEAVES: [&str; 8] = [
    "string",
    "int32",
    "bool",
    "[]byte",
    "metav1.Time",
    "metav1.Duration",
    "metav1.LabelSelector",
    "Tags",
];
const VERBS: [&str; 7] = ["get", "list", "watch", "create", "update", "patch", "delete"];

#[derive(Clone, Copy)]
pub struct Kind {
    pub name: &'static str,
    pub plural: &'static str,
}

pub struct Operator {
    pub group: &'static str,
    pub kinds: Vec<Kind>,
    pub files: Vec<(&'static str, String)>,
}

impl Operator {
    pub fn new(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut kinds = KINDS.to_vec();
        rng.shuffle(&mut kinds);
        kinds.truncate(rng.usize(2..=3));
        let mut operator = Self { group: rng.choice(GROUPS).unwrap(), kinds, files: Vec::new() };
        operator.files = vec![
            (TYPES, operator.types(rng)),
            (CONTROLLER, operator.controller(rng)),
            (WEBHOOKS, operator.webhooks(rng)),
        ];
        operator
    }

    fn types(&self, rng: &mut Rng) -> String {
        let group = self.group;
        let mut text = format!(
            "// +kubebuilder:object:generate=true\n// +groupName={group}\npackage v1\n\nimport (\n\
             \tmetav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\"\n\t\"k8s.io/apimachinery/pkg/runtime\"\n\
             \t\"k8s.io/apimachinery/pkg/runtime/schema\"\n)\n\n\
             var GroupVersion = schema.GroupVersion{{Group: \"{group}\", Version: \"v1\"}}\n\ntype Tags []string\n"
        );
        let parts = rng.usize(4..8);
        for part in 0..parts {
            text += &format!("\ntype Part{part} struct {{\n{}}}\n", fields(rng, part));
        }
        let mut objects = String::new();
        for Kind { name, plural } in &self.kinds {
            text += &format!(
                "\ntype {name}Spec struct {{\n{}}}\n\n// +kubebuilder:object:root=true\n\
                 // +kubebuilder:resource:path={plural}\ntype {name} struct {{\n\
                 \tmetav1.TypeMeta `json:\",inline\"`\n\tmetav1.ObjectMeta `json:\"metadata,omitempty\"`\n\
                 \tSpec {name}Spec `json:\"spec\"`\n}}\n\n// +kubebuilder:object:root=true\ntype {name}List struct {{\n\
                 \tmetav1.TypeMeta `json:\",inline\"`\n\tmetav1.ListMeta `json:\"metadata,omitempty\"`\n\
                 \tItems []{name} `json:\"items\"`\n}}\n",
                fields(rng, parts)
            );
            objects += &format!(", &{name}{{}}, &{name}List{{}}");
        }
        text + &format!(
            "\nfunc Add(s *runtime.Scheme) {{\n\ts.AddKnownTypes(GroupVersion{objects})\n}}\n"
        )
    }

    fn controller(&self, rng: &mut Rng) -> String {
        let mut text = "package controller\n\n// +kubebuilder:rbac:groups=core,resources=events,verbs=create\n\
                        // +kubebuilder:rbac:groups=\"\",resources=secrets;pods,verbs=get\n"
            .to_owned();
        for Kind { plural, .. } in &self.kinds {
            let mut verbs = VERBS.to_vec();
            rng.shuffle(&mut verbs);
            verbs.truncate(rng.usize(1..=VERBS.len()));
            let verbs = match rng.usize(..4) {
                0 => "*".to_owned(),
                1 => format!("{{{}}}", verbs.join(",")),
                _ => verbs.join(";"),
            };
            let (group, space) = (self.group, rng.choice(["", " "]).unwrap());
            text += &format!(
                "//{space}+kubebuilder:rbac:groups={group},resources={plural},verbs={verbs}\n"
            );
            text += &format!(
                "// +kubebuilder:rbac:groups={group},resources={plural}/finalizers,verbs=update\n"
            );
            let namespace = rng.choice(["", ",namespace=system"]).unwrap();
            text += &format!(
                "// +kubebuilder:rbac:groups={group},resources={plural}/status,verbs=get;patch{namespace}\n"
            );
        }
        text + "\nfunc Reconcile() {}\n"
    }

    fn webhooks(&self, rng: &mut Rng) -> String {
        let mut text = "package webhook\n\n".to_owned();
        for Kind { name, plural } in &self.kinds {
            for verb in ["validate", "mutate"].into_iter().take(rng.usize(1..=2)) {
                text += &format!(
                    "// +kubebuilder:webhook:path=/{verb}-{}-v1-{},mutating={},failurePolicy={},sideEffects=None,\
                     groups={},resources={plural},verbs={},versions=v1,name={plural}.example.com,admissionReviewVersions=v1\n",
                    self.group.replace('.', "-"),
                    name.to_lowercase(),
                    verb == "mutate",
                    rng.choice(["fail", "Ignore"]).unwrap(),
                    self.group,
                    rng.choice(["create", "create;update", "CREATE;DELETE"]).unwrap(),
                );
            }
        }
        text
    }

    /// The calls of controller-runtime's builder. The judges' module does not have that library, so
    /// the file is left out of the build that controller-gen loads.
    pub fn builder_calls(&self) -> String {
        let call = |kind: &Kind| {
            format!("\tctrl.NewWebhookManagedBy(mgr).For(&api.{}{{}}).Complete()\n", kind.name)
        };
        format!(
            "//go:build manager\n\npackage webhook\n\nimport api \"example.com/operator/api/v1\"\n\nfunc Setup(mgr ctrl.Manager) {{\n{}}}\n",
            self.kinds.iter().map(call).collect::<String>()
        )
    }
}

/// Fields whose types use the first `parts` structs.
fn fields(rng: &mut Rng, parts: usize) -> String {
    let mut text = String::new();
    for number in 0..rng.usize(1..5) {
        let element = match rng.bool() && parts > 0 {
            true => format!("Part{}", rng.usize(..parts)),
            false => rng.choice(LEAVES).unwrap().to_owned(),
        };
        let wrapper =
            rng.choice(["", "", "*", "[]", "[]*", "map[string]", "map[string][]", "[][]"]).unwrap();
        text += &format!("\tField{number} {wrapper}{element} `json:\"field{number},omitempty\"`\n");
    }
    text
}

/// A file with RBAC markers in every sort of place. Each is for a resource of its own.
pub fn scattered_markers(seed: u64) -> String {
    const DECLARATIONS: [&str; 10] = [
        "func F#() {}",
        "func F#() {\n@\t_ = 1\n@}",
        "func F#() {\n@\tvar a int\n\t_ = a\n}",
        "type T# struct{}",
        "type T# struct {\n@\tA int\n@}",
        "type T# interface {\n@\tM()\n}",
        "type (\n@\tT# int\n@)",
        "var V# = 1",
        "const (\n@\tC# = 1\n)",
        "var V# = `\n@`",
    ];
    let rng = &mut Rng::with_seed(seed);
    let mut layout = "@package scattered\n\n".to_owned();
    for number in 0..40 {
        layout += &format!(
            "@{}\n\n",
            rng.choice(DECLARATIONS).unwrap().replace('#', &number.to_string())
        );
    }
    layout.push('@');
    let mut text = String::new();
    for (number, piece) in layout.split('@').enumerate() {
        for line in 0..if number == 0 { 0 } else { rng.usize(..5) } {
            text += &match rng.usize(..4) {
                0 => "\n".to_owned(),
                1 => "// Some prose.\n".to_owned(),
                _ => format!(
                    "// +kubebuilder:rbac:groups=other.io,resources=r{number}x{line},verbs=get\n"
                ),
            };
        }
        text += piece;
    }
    text
}
