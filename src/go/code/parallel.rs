//! What each test does with its `*testing.T`: itself, through helpers, and in its subtests.

use std::rc::Rc;
use std::sync::Arc;

use super::file::Kind;
use super::names::{Place, Resolver, Syntax};
use super::program::{Input, Source};
use super::tree::Node;
use super::types::Type;
use crate::base::Gap;
use crate::base::source::Span;

/// Helpers and subtests followed for one test.
const MOST_FUNCTIONS: usize = 5_000;

/// Helpers and subtests within each other.
const DEEPEST: usize = 50;

pub struct Test {
    pub name: String,
    pub span: Span,
    pub flow: Flow,
}

/// What happens to one `*testing.T`.
#[derive(Default)]
pub struct Flow {
    pub parallel: Option<Call>,
    /// A call of `Setenv` or `Chdir`, which a parallel test must not make.
    pub serial: Option<Call>,
    /// Those of the test's own function.
    pub defers: Vec<Span>,
    pub subtests: Vec<Subtest>,
}

pub struct Call {
    pub method: String,
    /// The call in the test's own function, which may be that of a helper.
    pub span: Span,
    /// No condition or early return stands before it.
    pub is_certain: bool,
}

pub struct Subtest {
    /// The call of `Run`.
    pub span: Span,
    /// Its first argument, as written.
    pub name: String,
    /// The outermost loop that the call is in.
    pub table: Option<Span>,
    /// The call is in the test's own package.
    pub is_in_package: bool,
    /// `None` if its function could not be found.
    pub flow: Option<Flow>,
    /// The variables of the loops around it that it reads after calling `Parallel`.
    pub captures: Vec<Capture>,
}

pub struct Capture {
    pub usage: Span,
    pub in_loop: Span,
}

/// Whether `go test` takes `name` for a `Test`, a `Benchmark` or whatever `word` is.
pub fn is_named_for(word: &str, name: &str) -> bool {
    name.strip_prefix(word).is_some_and(|rest| !rest.starts_with(char::is_lowercase))
}

pub fn tests(input: &Input<'_>, gaps: &mut Vec<Gap>) -> Vec<Test> {
    let file = input.origin.file();
    let mut tests = Vec::new();
    for declaration in &file.declarations {
        let name = declaration.name();
        if !file.is_test() || declaration.kind != Kind::Function || !is_named_for("Test", name) {
            continue;
        }
        let place = input.parse(declaration);
        let Some(function) = place.tree.root().first().filter(|&each| takes_t(each)) else {
            continue;
        };
        let mut tracer = Tracer {
            resolver: Resolver::new(input.program, Source::Project),
            input,
            open: Vec::new(),
            followed: 0,
            is_cut_short: false,
        };
        let mut flow = Flow::default();
        tracer.follow(&Syntax::new(&place, function), 0, None, &mut flow);
        if tracer.is_cut_short {
            let reason = "it has too many helpers and subtests to follow".into();
            gaps.push(Gap { what: format!("{}: {name}", file.source.name), reason });
            continue;
        }
        tests.push(Test { name: name.to_owned(), span: function.heading(), flow });
    }
    tests
}

fn takes_t(function: Node<'_>) -> bool {
    let parameters: Vec<Node<'_>> =
        function.fields("parameters").flat_map(Node::children).collect();
    let [only] = parameters[..] else { return false };
    only.field("type").is_some_and(|ty| ty.text() == "*T" || ty.text().ends_with(".T"))
}

/// How a helper was reached from the test's own function.
struct Route {
    span: Span,
    is_certain: bool,
}

struct Tracer<'a> {
    resolver: Resolver<'a>,
    input: &'a Input<'a>,
    /// The functions being followed, so that recursion ends.
    open: Vec<Syntax>,
    followed: usize,
    is_cut_short: bool,
}

impl Tracer<'_> {
    /// Adds what `function` does with its parameter at `position`.
    fn follow(
        &mut self,
        function: &Syntax,
        position: usize,
        route: Option<&Route>,
        flow: &mut Flow,
    ) {
        let node = function.node();
        let (Some(t), Some(body)) = (parameter(node, position), node.field("body")) else { return };
        if self.open.iter().any(|each| each.node() == node) {
            return;
        }
        self.followed += 1;
        if self.followed > MOST_FUNCTIONS || self.open.len() > DEEPEST {
            self.is_cut_short = true;
            return;
        }
        self.open.push(function.clone());
        let mut may_have_returned = false;
        for each in body.descendants() {
            match each.kind() {
                "return_statement" if each.function() == Some(node) => may_have_returned = true,
                "defer_statement" if route.is_none() && each.function() == Some(node) => {
                    flow.defers.push(each.heading());
                }
                "identifier" if each.definition() == Some(t) => {
                    let Some(call) = call_with(each) else { continue };
                    let is_certain = !may_have_returned
                        && route.is_none_or(|route| route.is_certain)
                        && !is_conditional(call, body, route.is_some());
                    let span = route.map_or_else(|| call.heading(), |route| route.span.clone());
                    self.add_call(function, call, each, Route { span, is_certain }, flow);
                }
                _ => {}
            }
        }
        self.open.pop();
    }

    /// `t` is the receiver of `call`, or one of its arguments.
    fn add_call(
        &mut self,
        caller: &Syntax,
        call: Node<'_>,
        t: Node<'_>,
        route: Route,
        flow: &mut Flow,
    ) {
        let Some(callee) = call.field("function") else { return };
        if t.role() != "operand" {
            if let Some(helper) = self.function(&caller.place, callee) {
                self.follow(&helper, t.position(), Some(&route), flow);
            }
            return;
        }
        let method = callee.field("field").map_or("", Node::text);
        let known = match method {
            "Parallel" => &mut flow.parallel,
            "Setenv" | "Chdir" => &mut flow.serial,
            "Run" => return flow.subtests.extend(self.subtest(caller, call)),
            _ => return,
        };
        if known.as_ref().is_none_or(|known| route.is_certain && !known.is_certain) {
            let Route { span, is_certain } = route;
            *known = Some(Call { method: method.to_owned(), span, is_certain });
        }
    }

    fn subtest(&mut self, caller: &Syntax, call: Node<'_>) -> Option<Subtest> {
        let mut arguments = call.field("arguments")?.children();
        let name = arguments.next()?;
        let callback = arguments.next()?;
        let around = call.ancestors().take_while(|&each| each != caller.node());
        let loops: Vec<Node<'_>> = around.filter(|each| each.kind() == "for_statement").collect();
        let functions = self.callbacks(&caller.place, callback);
        let mut flow = None;
        for function in &functions {
            self.follow(function, 0, None, flow.get_or_insert_with(Flow::default));
        }
        let captures = match flow.as_ref().and_then(|flow| flow.parallel.as_ref()) {
            Some(parallel) if callback.kind() == "func_literal" => {
                captures(callback, parallel.span.range().start, &loops)
            }
            _ => Vec::new(),
        };
        Some(Subtest {
            span: call.heading(),
            name: name.text().to_owned(),
            table: loops.last().map(|outermost| outermost.heading()),
            is_in_package: Arc::ptr_eq(&caller.place.origin.package, &self.input.origin.package),
            flow,
            captures,
        })
    }

    /// The functions that get the subtest's `T`. A builder's are the ones that it returns, and
    /// those that it is given to wrap.
    fn callbacks(&self, place: &Rc<Place>, callback: Node<'_>) -> Vec<Syntax> {
        if callback.kind() != "call_expression" {
            return self.function(place, callback).into_iter().collect();
        }
        let builder = callback.field("function").and_then(|callee| self.function(place, callee));
        let Some(builder) = builder else { return Vec::new() };
        let mut functions = Vec::new();
        for each in builder.node().descendants() {
            if each.kind() == "return_statement"
                && each.function() == Some(builder.node())
                && let Some(value) = each.first().and_then(Node::first)
            {
                functions.extend(self.function(&builder.place, value));
            }
        }
        if !functions.is_empty() {
            let given = callback.fields("arguments").flat_map(Node::children);
            let wrapped = given.filter_map(|argument| self.function(place, argument));
            functions.extend(wrapped.filter(|function| takes_t(function.node())));
        }
        functions
    }

    /// The function that `node` stands for, if its body is in the project.
    fn function(&self, place: &Rc<Place>, node: Node<'_>) -> Option<Syntax> {
        let Type::Literal(function) = self.resolver.type_of(place, node) else { return None };
        function.node().field("body")?;
        Some(function)
    }
}

fn parameter(function: Node<'_>, position: usize) -> Option<Node<'_>> {
    function.field("parameters")?.children().flat_map(|each| each.fields("name")).nth(position)
}

/// The call in which `value` is the receiver or an argument.
fn call_with(value: Node<'_>) -> Option<Node<'_>> {
    let parent = value.parent()?;
    let is_part = parent.kind() == "argument_list"
        || (parent.kind() == "selector_expression" && parent.role() == "function");
    if is_part { parent.parent() } else { None }
}

/// A loop in a helper counts, since a caller may give it nothing to loop over.
fn is_conditional(call: Node<'_>, body: Node<'_>, is_in_helper: bool) -> bool {
    call.ancestors().take_while(|&each| each != body).any(|each| match each.kind() {
        "if_statement" | "func_literal" => true,
        "for_statement" => is_in_helper,
        kind => kind.ends_with("_case"),
    })
}

/// The first use after the offset `from` of each variable that one of `loops` declares.
fn captures(callback: Node<'_>, from: usize, loops: &[Node<'_>]) -> Vec<Capture> {
    let mut variables = Vec::new();
    let mut found = Vec::new();
    for usage in callback.descendants() {
        let Some(variable) = usage.definition() else { continue };
        if usage.range().start < from || usage.is_key() || variables.contains(&variable) {
            continue;
        }
        let declares = |each: &&Node<'_>| {
            each.first().is_some_and(|clause| clause.kind() != "block" && clause.contains(variable))
        };
        if let Some(in_loop) = loops.iter().find(declares) {
            variables.push(variable);
            found.push(Capture { usage: usage.span(), in_loop: in_loop.heading() });
        }
    }
    found
}
