//! The type of an expression, as far as declarations state it. Nothing is inferred.

use std::rc::Rc;
use std::sync::Arc;

use compact_str::CompactString;

use super::names::{Global, Place, Resolver, Syntax};
use super::program::Package;
use super::tree::Node;
use crate::go::graph::Basic;

/// Declarations followed to answer one question. This also ends cycles, which Go would refuse.
const STEPS: usize = 400;

#[derive(Clone)]
pub enum Type {
    Unknown,
    /// A predeclared type with no methods.
    Basic,
    Error,
    Pointer(Rc<Type>),
    /// A slice, an array, a map or a channel. `key` is the first value that `range` gives.
    Collection {
        key: Rc<Type>,
        element: Rc<Type>,
    },
    /// Never an alias, unless its package could not be read.
    Named(Rc<Named>),
    /// A struct, an interface or a function as written. A function's may have a body.
    Literal(Syntax),
}

pub struct Named {
    pub package: Arc<Package>,
    pub name: CompactString,
    /// Its `type_spec`. `None` if its package was not read.
    pub spec: Option<Syntax>,
}

impl Named {
    pub fn is(&self, other: &Self) -> bool {
        match (&self.spec, &other.spec) {
            (Some(own), Some(theirs)) => own.node() == theirs.node(),
            _ => self.name == other.name && self.package.path == other.package.path,
        }
    }
}

impl Type {
    /// The type behind a pointer, or else the type itself.
    pub fn pointee(&self) -> &Self {
        if let Self::Pointer(target) = self { target } else { self }
    }

    fn list_of(element: Self) -> Self {
        Self::Collection { key: Rc::new(Self::Basic), element: Rc::new(element) }
    }

    /// Whether it is certainly a type. A name in a package that was not read may be a function.
    fn is_certain(&self) -> bool {
        match self.pointee() {
            Self::Unknown => false,
            Self::Named(named) => named.spec.is_some(),
            _ => true,
        }
    }
}

/// The questions. Each starts with all its steps.
impl Resolver<'_> {
    fn ask(&self, question: impl FnOnce() -> Option<Type>) -> Type {
        self.steps.set(STEPS);
        question().unwrap_or(Type::Unknown)
    }

    /// The type that `node` spells.
    pub fn type_at(&self, place: &Rc<Place>, node: Node<'_>) -> Type {
        self.ask(|| self.spelled(place, node, Vec::new()))
    }

    pub fn type_called(&self, global: &Global) -> Type {
        self.ask(|| self.global_type(global, Vec::new()))
    }

    /// The type of the value of `node`.
    pub fn type_of(&self, place: &Rc<Place>, node: Node<'_>) -> Type {
        self.ask(|| self.value(place, node, 0))
    }

    /// The type that `node.Name` selects from, where `node` is a value or a type.
    pub fn type_of_operand(&self, place: &Rc<Place>, node: Node<'_>) -> Type {
        self.ask(|| self.operand(place, node))
    }

    pub fn underlying_type(&self, ty: &Type) -> Type {
        self.ask(|| self.underlying(ty))
    }
}

impl Resolver<'_> {
    fn step(&self) -> Option<()> {
        self.steps.set(self.steps.get().checked_sub(1)?);
        Some(())
    }

    /// The grammar cannot always tell a type from an expression, so both forms are read.
    fn spelled(&self, place: &Rc<Place>, node: Node<'_>, arguments: Vec<Type>) -> Option<Type> {
        self.step()?;
        let part = |node: Option<Node<'_>>| self.spelled_or_unknown(place, node);
        match node.kind() {
            "identifier" | "type_identifier" | "qualified_type" | "selector_expression" => {
                if let Some(definition) = node.definition() {
                    return self.declared_type(&Syntax::new(place, definition), arguments);
                }
                match self.global(&place.origin, node) {
                    Some(global) => self.global_type(&global, arguments),
                    None => predeclared(node.text()),
                }
            }
            "pointer_type" => Some(Type::Pointer(Rc::new(part(node.first())))),
            "unary_expression" if node.text().starts_with('*') => {
                Some(Type::Pointer(Rc::new(self.spelled(place, node.first()?, arguments)?)))
            }
            "parenthesized_type" | "parenthesized_expression" | "type_elem" => {
                self.spelled(place, node.first()?, arguments)
            }
            "generic_type" | "index_expression" | "type_instantiation_expression" => {
                self.spelled(place, node.first()?, self.type_arguments(place, node))
            }
            "slice_type" | "array_type" | "implicit_length_array_type" => {
                Some(Type::list_of(part(node.field("element"))))
            }
            "map_type" | "channel_type" => Some(Type::Collection {
                key: Rc::new(part(node.field("key").or(node.field("value")))),
                element: Rc::new(part(node.field("value"))),
            }),
            "struct_type" | "interface_type" | "function_type" => {
                Some(Type::Literal(Syntax::new(place, node)))
            }
            _ => None,
        }
    }

    fn spelled_or_unknown(&self, place: &Rc<Place>, node: Option<Node<'_>>) -> Type {
        node.and_then(|node| self.spelled(place, node, Vec::new())).unwrap_or(Type::Unknown)
    }

    /// The types in the square brackets of `node`.
    fn type_arguments(&self, place: &Rc<Place>, node: Node<'_>) -> Vec<Type> {
        let written: Vec<Node<'_>> = match node.field("type_arguments") {
            Some(list) => list.children().collect(),
            None if node.kind() == "call_expression" => Vec::new(),
            None => node.children().skip(1).collect(),
        };
        written.into_iter().map(|each| self.spelled_or_unknown(place, Some(each))).collect()
    }

    fn global_type(&self, global: &Global, arguments: Vec<Type>) -> Option<Type> {
        if global.address.is_some() {
            return self.declared_type(&global.definition()?, arguments);
        }
        let package = Arc::clone(&global.package);
        Some(Type::Named(Rc::new(Named { package, name: global.name.clone(), spec: None })))
    }

    /// The type that the identifier `definition` declares, if it declares one.
    fn declared_type(&self, definition: &Syntax, arguments: Vec<Type>) -> Option<Type> {
        let name = definition.node();
        let parent = name.parent()?;
        let spec = Syntax::new(&definition.place, parent).with_arguments(arguments);
        match parent.kind() {
            "type_alias" => self.spelled(&spec.place, parent.field("type")?, Vec::new()),
            "type_spec" => {
                let package = Arc::clone(&spec.place.origin.package);
                Some(Type::Named(Rc::new(Named {
                    package,
                    name: name.text().into(),
                    spec: Some(spec),
                })))
            }
            "type_parameter_declaration" => {
                let mut names = parent.parent()?.children().flat_map(|each| each.fields("name"));
                definition.place.arguments.get(names.position(|each| each == name)?).cloned()
            }
            // A type parameter of a method's receiver.
            "type_elem" => definition.place.arguments.get(parent.position()).cloned(),
            _ => None,
        }
    }

    fn underlying(&self, ty: &Type) -> Option<Type> {
        let Type::Named(named) = ty else { return Some(ty.clone()) };
        let spec = named.spec.as_ref()?;
        self.underlying(&self.spelled(&spec.place, spec.node().field("type")?, Vec::new())?)
    }

    fn operand(&self, place: &Rc<Place>, node: Node<'_>) -> Option<Type> {
        if let Some(value) = self.value(place, node, 0) {
            return Some(value);
        }
        self.spelled(place, node, Vec::new()).filter(Type::is_certain)
    }

    /// `position` chooses among the results of a call.
    fn value(&self, place: &Rc<Place>, node: Node<'_>, position: usize) -> Option<Type> {
        self.step()?;
        match node.kind() {
            "call_expression" => self.result(place, node, position),
            // The second value of an assertion, an index or a receive says whether it worked.
            _ if position > 0 => Some(Type::Basic),
            "identifier" | "selector_expression" => {
                if let Some(definition) = node.definition() {
                    return self.variable(place, definition, node);
                }
                if let Some(global) = self.global(&place.origin, node) {
                    let definition = global.definition()?;
                    return self.variable(&definition.place, definition.node(), definition.node());
                }
                let holder = self.operand(place, node.field("operand")?)?;
                self.member(&holder, node.field("field")?.text())
            }
            "composite_literal" | "type_assertion_expression" => {
                self.spelled(place, node.field("type")?, Vec::new())
            }
            // `f[T](x)` looks like a conversion to the grammar.
            "type_conversion_expression" => self.call(place, node, node.field("type")?, position),
            "unary_expression" => {
                let operand = self.value(place, node.first()?, 0)?;
                match node.text().as_bytes().first()? {
                    b'&' => Some(Type::Pointer(Rc::new(operand))),
                    b'<' => self.ranged(&operand, 1),
                    _ => Some(operand.pointee().clone()),
                }
            }
            "index_expression" | "generic_type" | "type_instantiation_expression" => {
                match self.value(place, node.first()?, 0)? {
                    Type::Literal(function) => Some(Type::Literal(
                        function.with_arguments(self.type_arguments(place, node)),
                    )),
                    operand => self.ranged(&operand, 1),
                }
            }
            "type_identifier" | "qualified_type" => {
                let definition = self.global(&place.origin, node)?.definition()?;
                self.variable(&definition.place, definition.node(), definition.node())
            }
            "slice_expression" | "parenthesized_expression" => self.value(place, node.first()?, 0),
            "binary_expression" => match self.value(place, node.field("left")?, 0)? {
                Type::Basic => self.value(place, node.field("right")?, 0),
                left => Some(left),
            },
            "func_literal" => Some(Type::Literal(Syntax::new(place, node))),
            kind if kind.ends_with("_literal") => Some(Type::Basic),
            _ => None,
        }
    }

    fn result(&self, place: &Rc<Place>, call: Node<'_>, position: usize) -> Option<Type> {
        let function = call.field("function")?;
        let is_builtin = matches!(function.text(), "new" | "make" | "append")
            && function.definition().is_none()
            && self.global(&place.origin, function).is_none();
        if !is_builtin {
            return self.call(place, call, function, position);
        }
        let argument = call.field("arguments")?.first()?;
        let ty =
            self.value(place, argument, 0).or_else(|| self.spelled(place, argument, Vec::new()))?;
        Some(if function.text() == "new" { Type::Pointer(Rc::new(ty)) } else { ty })
    }

    /// A call of `callee`, or a conversion to it.
    fn call(
        &self,
        place: &Rc<Place>,
        call: Node<'_>,
        callee: Node<'_>,
        position: usize,
    ) -> Option<Type> {
        let Some(function) = self.value(place, callee, 0) else {
            return self.spelled(place, callee, Vec::new()).filter(Type::is_certain);
        };
        let Type::Literal(mut function) = self.underlying(&function)? else { return None };
        if call.kind() == "call_expression" {
            function = function.with_arguments(self.type_arguments(place, call));
        }
        let result = *function.node().results().get(position)?;
        self.spelled(&function.place, result, Vec::new())
    }

    /// The type of the variable, constant or function that `name` declares, as `usage` sees it.
    fn variable(&self, place: &Rc<Place>, name: Node<'_>, usage: Node<'_>) -> Option<Type> {
        let parent = name.parent()?;
        match parent.kind() {
            "function_declaration" => Some(Type::Literal(Syntax::new(place, parent))),
            "parameter_declaration" => self.spelled(place, parent.field("type")?, Vec::new()),
            "variadic_parameter_declaration" => {
                Some(Type::list_of(self.spelled_or_unknown(place, parent.field("type"))))
            }
            "var_spec" | "const_spec" => {
                let spec = stating_spec(parent)?;
                match spec.field("type") {
                    Some(ty) => self.spelled(place, ty, Vec::new()),
                    None => self.assigned(place, spec.field("value")?, name.position()),
                }
            }
            "expression_list" => {
                let statement = parent.parent()?;
                match statement.kind() {
                    "type_switch_statement" => self.switched(place, statement, usage),
                    "range_clause" => {
                        let collection = self.value(place, statement.field("right")?, 0)?;
                        self.ranged(&collection, name.position())
                    }
                    _ => self.assigned(place, statement.field("right")?, name.position()),
                }
            }
            _ => None,
        }
    }

    /// The type that the right side of an assignment gives to the name at `position`.
    fn assigned(&self, place: &Rc<Place>, right: Node<'_>, position: usize) -> Option<Type> {
        if right.kind() != "expression_list" {
            return self.value(place, right, position);
        }
        match right.children().nth(position) {
            Some(own) => self.value(place, own, 0),
            None => self.value(place, right.first()?, position),
        }
    }

    /// In a case with one type, the variable of a type switch has that type.
    fn switched(&self, place: &Rc<Place>, switch: Node<'_>, usage: Node<'_>) -> Option<Type> {
        let case = usage.ancestors().find(|each| each.parent() == Some(switch))?;
        match case.fields("type").collect::<Vec<_>>()[..] {
            [only] if only.text() != "nil" => self.spelled(place, only, Vec::new()),
            _ => self.value(place, switch.field("value")?, 0),
        }
    }

    /// The key of a collection at position 0, and its element at 1.
    fn ranged(&self, collection: &Type, position: usize) -> Option<Type> {
        match self.underlying(collection.pointee())? {
            Type::Collection { key, .. } if position == 0 => Some(Type::clone(&key)),
            Type::Collection { element, .. } => Some(Type::clone(&element)),
            Type::Basic => Some(Type::Basic),
            _ => None,
        }
    }

    /// The type of a field or method, which may be promoted from an embedded type.
    fn member(&self, holder: &Type, name: &str) -> Option<Type> {
        self.step()?;
        if let Type::Named(named) = holder.pointee()
            && let Some(method) = self.method(named, name)
        {
            return Some(Type::Literal(method));
        }
        let Type::Literal(literal) = self.underlying(holder.pointee())? else { return None };
        let place = &literal.place;
        let list = match literal.node().kind() {
            "struct_type" => literal.node().first()?,
            _ => literal.node(),
        };
        let mut embedded = Vec::new();
        for member in list.children() {
            if member.fields("name").any(|each| each.text() == name) {
                return match member.field("type") {
                    Some(ty) => self.spelled(place, ty, Vec::new()),
                    None => Some(Type::Literal(Syntax::new(place, member))),
                };
            }
            if member.field("name").is_none() {
                embedded.extend(member.first());
            }
        }
        if let Some(&field) = embedded.iter().find(|each| embedded_name(each.text()) == name) {
            return self.spelled(place, field, Vec::new());
        }
        let promoted = |each| self.member(&self.spelled(place, each, Vec::new())?, name);
        embedded.into_iter().find_map(promoted)
    }

    fn method(&self, named: &Named, name: &str) -> Option<Syntax> {
        let spec = named.spec.as_ref()?;
        let is_external = spec.place.origin.file().is_external_test();
        let method = self.member_of(&named.package, &format!("{}.{name}", named.name), is_external);
        let definition = method.definition()?;
        let declaration = Syntax::new(&definition.place, definition.node().parent()?);
        Some(declaration.with_arguments(spec.place.arguments.clone()))
    }
}

fn predeclared(name: &str) -> Option<Type> {
    match name {
        "error" => Some(Type::Error),
        "any" | "complex64" | "complex128" => Some(Type::Basic),
        _ => Basic::from_name(name).map(|_| Type::Basic),
    }
}

/// A constant with neither type nor value repeats the last one above it that has them.
fn stating_spec(spec: Node<'_>) -> Option<Node<'_>> {
    if spec.children().any(|child| child.role() != "name") {
        return Some(spec);
    }
    let above = spec.parent()?.children().take_while(|&each| each != spec);
    above.filter(|each| each.field("value").is_some()).last()
}

/// The name of the field that embeds `pkg.Name[T]`.
fn embedded_name(ty: &str) -> &str {
    let plain = ty.split('[').next().unwrap_or(ty);
    plain.rsplit('.').next().unwrap_or(plain)
}
