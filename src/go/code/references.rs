//! The uses of names in a file, as written and as their types would spell them.

use std::rc::Rc;
use std::sync::Arc;

use super::file::{Declaration, File, Kind};
use super::names::{Place, Resolver};
use super::parallel::is_named_for;
use super::program::{Input, Package, Source};
use super::tree::Node;
use super::types::Type;
use crate::base::Gap;
use crate::base::source::Span;
use crate::base::wording::list;

/// Says which names are of interest, so that the rest need not be parsed or resolved.
pub trait NameFilter: Sync {
    fn resolves_types(&self) -> bool;

    /// False if no wanted name can be in this source text.
    fn may_be_in(&self, text: &str) -> bool;

    /// Whether a field or method with this name would be wanted, were it of the right type.
    fn may_want_member(&self, member: &str) -> bool;

    fn wants(&self, name: &Name) -> bool;
}

pub struct Name {
    pub written: String,
    pub is_selector: bool,
    /// `package.Name` or `package.Type.Member`, by the names that they are declared with.
    pub resolved: Option<String>,
    /// The import path of that package.
    pub package: Option<Arc<str>>,
}

pub struct Reference {
    pub name: Name,
    pub span: Span,
    /// The top-level declaration that it is in.
    pub inside: String,
    pub is_in_example: bool,
}

/// The uses that `filter` wants.
pub fn references(
    input: &Input<'_>,
    filter: &dyn NameFilter,
    gaps: &mut Vec<Gap>,
) -> Vec<Reference> {
    let file = input.origin.file();
    let resolver = Resolver::new(input.program, Source::Standard);
    let mut search = Search { resolver, filter, gaps, unresolved: Vec::new() };
    let is_example_file = is_example_file(file);
    let mut found: Vec<Reference> = Vec::new();
    for declaration in &file.declarations {
        if !filter.may_be_in(file.text(&declaration.range)) {
            continue;
        }
        let place = input.parse(declaration);
        let mut wanted_selectors = Vec::new();
        for node in place.tree.root().descendants() {
            if !is_use(node) || !filter.may_be_in(node.text()) {
                continue;
            }
            // `f().Name` is one use, though `Name` is tried alone too.
            let is_repeat = node.kind() == "field_identifier"
                && node.parent().is_some_and(|parent| wanted_selectors.contains(&parent.index));
            if is_repeat {
                continue;
            }
            let Some(name) = search.wanted_name(&place, node) else { continue };
            if name.is_selector && !has_plain_operand(node) {
                wanted_selectors.push(node.index);
            }
            found.push(Reference {
                name,
                span: node.span(),
                inside: declaration.name().to_owned(),
                is_in_example: is_example_file || is_example(file, declaration),
            });
        }
    }
    search.report_unresolved();
    found
}

struct Search<'a> {
    resolver: Resolver<'a>,
    filter: &'a dyn NameFilter,
    gaps: &'a mut Vec<Gap>,
    /// The members that may be wanted, of values whose types are not known.
    unresolved: Vec<Span>,
}

impl Search<'_> {
    fn wanted_name(&mut self, place: &Rc<Place>, node: Node<'_>) -> Option<Name> {
        // A line may break after the dot.
        let written = match node.children().last() {
            Some(member) if has_plain_operand(node) => {
                format!("{}.{}", node.first()?.text(), member.text())
            }
            _ => node.text().to_owned(),
        };
        let mut name = Name {
            written,
            is_selector: !node.kind().ends_with("identifier"),
            resolved: None,
            package: None,
        };
        if self.filter.resolves_types() {
            self.resolve(place, node, &mut name);
        }
        if self.filter.wants(&name) { Some(name) } else { None }
    }

    fn resolve(&mut self, place: &Rc<Place>, node: Node<'_>, name: &mut Name) {
        if let Some(global) = self.resolver.global(&place.origin, node) {
            self.qualify(name, &global.package, global.file(), &global.name);
        } else if let Some(member) = node.field("field") {
            self.resolve_member(place, node, member, name);
        } else if node.definition().is_none()
            && node.kind() != "field_identifier"
            && !node.is_key()
            && node.text().starts_with(char::is_uppercase)
        {
            // Nothing that was read declares it, so it comes from a dot import that was not.
            for package in self.resolver.dot_imports(&place.origin) {
                if self.resolver.open(&package).is_none() && !self.filter.wants(name) {
                    self.qualify(name, &package, None, node.text());
                }
            }
        }
    }

    fn resolve_member(
        &mut self,
        place: &Rc<Place>,
        selector: Node<'_>,
        member: Node<'_>,
        name: &mut Name,
    ) {
        let Some(operand) = selector.field("operand") else { return };
        match self.resolver.type_of_operand(place, operand).pointee() {
            Type::Named(named) => {
                let file = named.spec.as_ref().map(|spec| spec.place.origin.file());
                self.qualify(
                    name,
                    &named.package,
                    file,
                    &format!("{}.{}", named.name, member.text()),
                );
            }
            Type::Error => name.resolved = Some(format!("error.{}", member.text())),
            Type::Literal(_) => name.resolved = Some(format!("{{...}}.{}", member.text())),
            Type::Unknown if self.filter.may_want_member(member.text()) => {
                self.unresolved.push(member.span());
            }
            _ => {}
        }
    }

    /// `file` is the one that declares `rest`, if it is known.
    fn qualify(&mut self, name: &mut Name, package: &Package, file: Option<&File>, rest: &str) {
        let qualifier = match file {
            Some(file) => file.package.as_str(),
            None => self.resolver.package_name(package),
        };
        name.resolved = Some(format!("{qualifier}.{rest}"));
        name.package = Some(Arc::clone(&package.path));
        self.gaps.extend(package.gap());
    }

    fn report_unresolved(&mut self) {
        let Some(first) = self.unresolved.first() else { return };
        let uses = self
            .unresolved
            .iter()
            .map(|span| format!("`.{}` on line {}", span.text(), span.line()));
        self.gaps.push(Gap {
            what: format!("{}: {}", first.file_name(), list(uses, 3)),
            reason: "no declaration that could be read gives the type of the value, so \
                     forbidden methods and fields may be missed"
                .into(),
        });
    }
}

/// In `a.b`, neither `a` nor `b` is a use of its own. Nor is a name that is being declared.
fn is_use(node: Node<'_>) -> bool {
    let is_in_plain_selector = || node.parent().is_some_and(has_plain_operand);
    match node.kind() {
        "selector_expression" | "qualified_type" => true,
        "identifier" | "type_identifier" => {
            node.definition() != Some(node) && !is_in_plain_selector()
        }
        "field_identifier" => node.role() == "field" && !is_in_plain_selector(),
        _ => false,
    }
}

fn has_plain_operand(selector: Node<'_>) -> bool {
    matches!(selector.kind(), "selector_expression" | "qualified_type")
        && selector.first().is_some_and(|operand| operand.kind().ends_with("identifier"))
}

fn is_example(file: &File, declaration: &Declaration) -> bool {
    file.is_test()
        && declaration.kind == Kind::Function
        && is_named_for("Example", declaration.name())
}

/// As go/doc has it: a file with one example and no tests is an example as a whole.
fn is_example_file(file: &File) -> bool {
    let is_test = |declaration: &Declaration| {
        ["Test", "Benchmark", "Fuzz"].iter().any(|word| is_named_for(word, declaration.name()))
            && declaration.kind == Kind::Function
    };
    file.declarations.iter().filter(|each| is_example(file, each)).count() == 1
        && !file.declarations.iter().any(is_test)
}
