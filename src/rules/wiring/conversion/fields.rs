//! Fields that both versions have, and that a conversion function never carries over.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::reads::Reads;
use super::walk::{DroppedField, Walk};
use crate::api::wiring::{GoFile, GoPackage};
use crate::base::wording::list;
use crate::go::bodies::Function;
use crate::go::graph::{FieldId, GoSubject, TypeGraph, TypeId};
use crate::go::syntax::is_generated;
use crate::rules::Context;
use crate::rules::finding::Snippet::{self, Fields, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::wiring::names::TypeNames;
use crate::rules::wiring::resources::Resources;

const SPOKE: Snippet = File(
    "api/v1beta1/widget_types.go",
    "// +groupName=example.com\npackage v1beta1\n\ntype Widget struct {\n\tSpec WidgetSpec `json:\"spec\"`\n}\n\n\
     type WidgetSpec struct {\n\tSize int32 `json:\"size\"`\n\tColor string `json:\"color\"`\n}\n",
);

macro_rules! convert_to {
    ($statements:literal) => {
        &[File(
            "api/v1beta1/conversion.go",
            concat!(
                "package v1beta1\n\nimport (\n\t\"sigs.k8s.io/controller-runtime/pkg/conversion\"\n\n",
                "\tv1 \"example.com/operator/api/v1\"\n)\n\n",
                "func (src *Widget) ConvertTo(hub conversion.Hub) error {\n\tdst := hub.(*v1.Widget)\n",
                $statements,
                "\treturn nil\n}\n"
            ),
        )]
    };
}

pub static DROPS_FIELD: Rule = Rule {
    id: "wiring/conversion-drops-field",
    severity: Severity::Warning,
    by_default: true,
    summary: "Two versions both have a field, and the conversion between them never carries it over.",
    rationale: "The field is empty after each conversion, so it is lost when the object is stored or read. \
        `ConvertTo`, `ConvertFrom` and conversion-gen's functions are read, with the functions of their package that \
        they call. A field passes if its parent is copied whole, or handed to any other function. It is an error \
        where generated code is older than the field.",
    authority: authority::CRD_VERSIONS,
    yields_to: &[],
    example: Example {
        given: &[Fields("Size int32 `json:\"size\"`\nColor string `json:\"color\"`"), SPOKE],
        bad: convert_to!("\tdst.Spec.Size = src.Spec.Size\n"),
        good: convert_to!("\tdst.Spec.Size = src.Spec.Size\n\tdst.Spec.Color = src.Spec.Color\n"),
    },
};

/// A function that fills one version's type from another's.
struct Conversion<'a> {
    function: &'a Function,
    source: Variable<'a>,
    target: Variable<'a>,
    /// The `autoConvert_` function that conversion-gen wrote for it.
    generated: Option<&'a Function>,
}

#[derive(Clone, Copy)]
struct Variable<'a> {
    name: &'a str,
    ty: TypeId,
}

/// The conversions of one package.
struct Converter<'a> {
    graph: &'a TypeGraph,
    names: &'a TypeNames<'a>,
    package: &'a GoPackage,
    helpers: FxHashMap<&'a str, &'a Function>,
    /// The files of any package that hold conversion code and are not generated.
    written: &'a [&'a GoFile],
}

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let converts = |package: &&GoPackage| {
        package
            .files
            .iter()
            .any(|file| file.mentions(") ConvertTo(") || file.mentions("func autoConvert_"))
    };
    let packages: Vec<&GoPackage> =
        cx.project.wiring.packages.par_iter().filter(converts).collect();
    if packages.is_empty() {
        return;
    }
    let graph = &*cx.project.graph;
    let names = TypeNames::new(graph);
    let files = cx.project.wiring.packages.iter().flat_map(|package| &package.files);
    let written: Vec<&GoFile> =
        files.filter(|file| file.mentions("Convert") && !is_generated(&file.source)).collect();
    let check_package =
        |package: &GoPackage| Converter::new(graph, &names, package, &written).check(resources);
    out.append(
        packages.into_par_iter().map(check_package).collect::<Vec<_>>().into_iter().collect(),
    );
}

impl<'a> Converter<'a> {
    fn new(
        graph: &'a TypeGraph,
        names: &'a TypeNames<'a>,
        package: &'a GoPackage,
        written: &'a [&'a GoFile],
    ) -> Self {
        let functions = package.functions_near("\nfunc ").map(|(_, function)| function);
        let plain = functions.filter(|function| function.receiver.is_none());
        Self {
            graph,
            names,
            package,
            helpers: plain.map(|each| (each.name.text(), each)).collect(),
            written,
        }
    }

    fn check(&self, resources: &Resources<'_>) -> Findings {
        let mut out = Findings::default();
        let mut handed_on = BTreeSet::new();

        for (file, function) in self.package.functions_near("Convert") {
            let Some(conversion) = self.conversion(file, function) else { continue };
            let source = Reads::of(conversion.function, conversion.source.name, &self.helpers);
            let walk =
                Walk::through(self.graph, conversion.source.ty, conversion.target.ty, &source);
            if walk.is_handed_on && conversion.generated.is_none() {
                handed_on.insert(self.graph[conversion.source.ty].name.as_str());
            }
            if walk.dropped.is_empty() {
                continue;
            }
            let target = Reads::of(conversion.function, conversion.target.name, &self.helpers);
            for dropped in walk.dropped.iter().filter(|dropped| !dropped.is_set_in(&target)) {
                let name = self.graph[dropped.source].name.as_str();
                let is_stale = conversion.generated.is_some_and(|generated| {
                    source.has_followed(generated)
                        && !generated.body.text().contains(&format!("in.{name} "))
                });
                // What conversion-gen leaves to its user may be done in the function of a parent.
                let is_left_to_user = conversion.generated.is_some() && !is_stale;
                if is_left_to_user && (conversion.opts_out(name) || self.is_converted_by_hand(name))
                {
                    continue;
                }
                let finding = self.finding(&conversion, dropped, is_stale);
                out.add(resources.with_site(finding, conversion.source.ty));
            }
        }
        if !handed_on.is_empty() {
            let package = self.package.api.map_or("", |id| &self.graph[id].path);
            let what = format!("part of the conversion of {} in {package}", list(handed_on, 3));
            out.unchecked(
                what,
                "it is done by methods, or by functions of another package, which are not followed",
            );
        }
        out
    }

    fn conversion(&self, file: &'a GoFile, function: &'a Function) -> Option<Conversion<'a>> {
        let resolve = |name| self.names.resolve(self.package, file, name);
        let name = function.name.text();
        if name.starts_with("autoConvert_") {
            let entry = *self.helpers.get(name.strip_prefix("auto")?)?;
            let variable = |position: usize| {
                let ty = resolve(function.parameters.get(position)?.ty.as_ref()?)?;
                Some(Variable { name: &entry.parameters.get(position)?.name, ty })
            };
            let generated = Some(function);
            return Some(Conversion {
                function: entry,
                source: variable(0)?,
                target: variable(1)?,
                generated,
            });
        }
        if !matches!(name, "ConvertTo" | "ConvertFrom") {
            return None;
        }
        let receiver = function.receiver.as_ref()?;
        let own = Variable { name: &receiver.name, ty: resolve(receiver.ty.as_ref()?)? };
        let parameter = function.parameters.last()?;
        let code = function.code();
        let mut uses = code.uses().filter(|each| each.variable == parameter.name);
        let other_type = uses.find_map(|each| each.asserted).or_else(|| parameter.ty.clone())?;
        let other = Variable {
            name: &parameter.name,
            ty: self.names.resolve(self.package, file, &other_type)?,
        };
        let (source, target) = if name == "ConvertTo" { (own, other) } else { (other, own) };
        Some(Conversion { function, source, target, generated: None })
    }

    fn is_converted_by_hand(&self, field: &str) -> bool {
        let selector = format!(".{field}");
        self.written.iter().any(|file| file.mentions(&selector))
    }

    /// Both directions and all the kinds that share the struct are one finding.
    fn finding(
        &self,
        conversion: &Conversion<'_>,
        dropped: &DroppedField<'_>,
        is_stale: bool,
    ) -> Finding {
        let graph = self.graph;
        let is_own = |field: &FieldId| self.package.api == Some(graph[graph[*field].owner].package);
        let field = Some(dropped.target).filter(is_own).unwrap_or(dropped.source);
        let subject = GoSubject::of_field(graph, field);
        let from = graph.package_of(conversion.source.ty).version();
        let to = graph.package_of(conversion.target.ty).version();
        let finding = Finding::new(
            &DROPS_FIELD,
            format!("{subject} is not carried over from {from} to {to}"),
        );
        let finding = match conversion.generated {
            Some(generated) if is_stale => finding
                .severity(Severity::Error)
                .at(&generated.name, "")
                .remedy("run conversion-gen again"),
            _ => finding
                .at(&conversion.function.name, "")
                .remedy(format!("copy `{}` here", dropped.path.join("."))),
        };
        finding.go(subject).at(&graph[field].span, "is in both versions")
    }
}

impl Conversion<'_> {
    /// By `+k8s:conversion-gen=false`, of which the generator leaves a note.
    fn opts_out(&self, field: &str) -> bool {
        self.generated
            .is_some_and(|each| each.body.text().contains(&format!("in.{field} opted out")))
    }
}
