//! From the parser's tree to ours.

use cel::common::ast::{self, ComprehensionExpr, EntryExpr, IdedExpr, LiteralValue, operators};
use cel::parser::{ParseError, PrattParser};

use super::{Access, Call, Element, Expr, Kind, Literal, Loop, LoopKind, Syntax, guard};
use crate::schema::Name;
use crate::server::cel::{Problem, library, types};

pub fn parse(text: &str) -> Result<Syntax, Problem> {
    let parser = PrattParser::new()
        .max_recursion_depth(u16::MAX)
        .error_recovery_limit(1)
        .enable_optional_syntax(true)
        .enable_ident_escape_syntax(true)
        .enable_variadic_operator_asts(true);
    let tree = parser.parse(text).map_err(|failure| {
        let first = failure.errors.iter().find(|error| error.pos.0 > 0).or(failure.errors.first());
        Problem::Syntax(
            first.map_or_else(
                || "it is not an expression".to_owned(),
                |error| describe(text, error),
            ),
        )
    })?;
    let mut lowering = Lowering::default();
    let root = lowering.expr(&tree)?;
    Ok(Syntax { root, ids: lowering.ids })
}

fn describe(text: &str, error: &ParseError) -> String {
    let [line, column] =
        [error.pos.0, error.pos.1].map(|number| usize::try_from(number - 1).unwrap_or(0));
    let offset = text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column;
    format!("{} {}", error.msg.trim_start_matches("Syntax error: "), guard::position(text, offset))
}

#[derive(Default)]
struct Lowering {
    ids: usize,
    locals: Vec<Name>,
}

/// A macro's parts, before they are lowered.
struct Macro<'t> {
    kind: LoopKind,
    range: &'t IdedExpr,
    key: Option<&'t str>,
    variable: &'t str,
    filter: Option<&'t IdedExpr>,
    body: &'t IdedExpr,
}

impl Lowering {
    fn expr(&mut self, tree: &IdedExpr) -> Result<Expr, Problem> {
        let kind = match &tree.expr {
            ast::Expr::Literal(value) => Kind::Literal(literal(value)),
            ast::Expr::Ident(name) if self.is_local(name) => Kind::Local(name.into()),
            ast::Expr::Ident(name) => Kind::Global(name.trim_start_matches('.').into()),
            ast::Expr::Select(select) => match self.type_name(tree) {
                Some(name) => Kind::Global(name),
                None => {
                    let access = if select.test { Access::Test } else { Access::Plain };
                    self.select(&select.operand, &select.field, access)?
                }
            },
            ast::Expr::Call(call) => self.call(call)?,
            ast::Expr::Comprehension(expanded) => {
                self.bind(&standard_macro(expanded).ok_or_else(malformed)?)?
            }
            ast::Expr::List(list) => {
                let is_optional = |index| list.optional_indices.binary_search(&index).is_ok();
                let items = list
                    .elements
                    .iter()
                    .enumerate()
                    .map(|(index, item)| self.element(item, is_optional(index)));
                Kind::List(items.collect::<Result<_, _>>()?)
            }
            ast::Expr::Map(map) => {
                let entries = map.entries.iter().map(|entry| match &entry.expr {
                    EntryExpr::MapEntry(entry) => {
                        Ok((self.expr(&entry.key)?, self.element(&entry.value, entry.optional)?))
                    }
                    EntryExpr::StructField(_) => Err(malformed()),
                });
                Kind::Map(entries.collect::<Result<_, _>>()?)
            }
            ast::Expr::Struct(message)
                if message.type_name.trim_start_matches('.').starts_with("google.protobuf.") =>
            {
                return Err(Problem::unchecked(
                    "CEL rules that build protobuf messages",
                    "these are not modelled",
                ));
            }
            ast::Expr::Struct(message) => {
                return Err(Problem::invalid(format!(
                    "there is no type `{}` to build",
                    message.type_name
                )));
            }
            ast::Expr::Unspecified => return Err(malformed()),
        };
        self.ids += 1;
        Ok(Expr { id: self.ids - 1, kind })
    }

    fn all<'t>(
        &mut self,
        trees: impl IntoIterator<Item = &'t IdedExpr>,
    ) -> Result<Vec<Expr>, Problem> {
        trees.into_iter().map(|tree| self.expr(tree)).collect()
    }

    fn element(&mut self, tree: &IdedExpr, is_optional: bool) -> Result<Element, Problem> {
        Ok(Element { value: self.expr(tree)?, is_optional })
    }

    fn select(&mut self, operand: &IdedExpr, field: &str, access: Access) -> Result<Kind, Problem> {
        Ok(Kind::Select { operand: Box::new(self.expr(operand)?), field: field.into(), access })
    }

    fn is_local(&self, name: &str) -> bool {
        self.locals.iter().any(|local| local == name)
    }

    /// The name of a type with dots in it, such as `net.IP`.
    fn type_name(&self, tree: &IdedExpr) -> Option<Name> {
        let (mut parts, mut rest) = (Vec::new(), tree);
        while let ast::Expr::Select(select) = &rest.expr
            && !select.test
            && parts.len() < 2
        {
            parts.insert(0, select.field.as_str());
            rest = &select.operand;
        }
        let root = identifier(rest)
            .filter(|root| matches!(*root, "google" | "net") && !self.is_local(root))?;
        Some(Name::from(format!("{root}.{}", parts.join("."))))
            .filter(|name| types::named(name).is_some())
    }

    fn call(&mut self, call: &ast::CallExpr) -> Result<Kind, Problem> {
        let name = call.func_name.trim_start_matches('.');
        let Some(receiver) = call.target.as_deref() else {
            return Ok(match (name, &call.args[..]) {
                (operators::LOGICAL_AND, terms) => Kind::And(self.all(terms)?),
                (operators::LOGICAL_OR, terms) => Kind::Or(self.all(terms)?),
                (operators::CONDITIONAL, [a, b, c]) => {
                    Kind::Choice(Box::new([self.expr(a)?, self.expr(b)?, self.expr(c)?]))
                }
                (
                    operators::OPT_SELECT,
                    [
                        operand,
                        IdedExpr { expr: ast::Expr::Literal(LiteralValue::String(field)), .. },
                    ],
                ) => self.select(operand, field.inner(), Access::Optional)?,
                (_, args) => Kind::Call(Call {
                    function: symbol(name).into(),
                    is_method: false,
                    args: self.all(args)?,
                }),
            });
        };
        if let Some(parts) = library_macro(name, receiver, &call.args)? {
            return self.bind(&parts);
        }
        let qualified =
            identifier(receiver).map(|prefix| format!("{}.{name}", prefix.trim_start_matches('.')));
        Ok(Kind::Call(
            match qualified.filter(|qualified| library::overloads(qualified).next().is_some()) {
                Some(function) => Call {
                    function: function.into(),
                    is_method: false,
                    args: self.all(&call.args)?,
                },
                None => Call {
                    function: name.into(),
                    is_method: true,
                    args: self.all([receiver].into_iter().chain(&call.args))?,
                },
            },
        ))
    }

    fn bind(&mut self, parts: &Macro<'_>) -> Result<Kind, Problem> {
        let (key, variable) = (parts.key.map(Name::from), Name::from(parts.variable));
        if key.as_ref() == Some(&variable) {
            return Err(Problem::Syntax(format!(
                "both variables of a macro are named `{variable}`"
            )));
        }
        if key.iter().chain([&variable]).any(|name| name == "__result__") {
            return Err(Problem::Syntax("`__result__` cannot name a variable".to_owned()));
        }
        let range = self.expr(parts.range)?;
        let outside = self.locals.len();
        self.locals.extend(key.iter().chain([&variable]).cloned());
        let filter = parts.filter.map(|filter| self.expr(filter)).transpose()?;
        let body = self.expr(parts.body)?;
        self.locals.truncate(outside);
        Ok(Kind::Loop(Box::new(Loop { kind: parts.kind, range, key, variable, filter, body })))
    }
}

fn malformed() -> Problem {
    Problem::Syntax("it is not an expression".to_owned())
}

fn identifier(tree: &IdedExpr) -> Option<&str> {
    if let ast::Expr::Ident(name) = &tree.expr { Some(name) } else { None }
}

fn symbol(function: &str) -> &str {
    match function {
        operators::IN => "in",
        operators::INDEX => "[]",
        operators::OPT_INDEX => "[?]",
        _ if function.contains(|each: char| each.is_ascii_alphanumeric()) => function,
        _ => function.trim_matches('_'),
    }
}

fn literal(value: &LiteralValue) -> Literal {
    match value {
        LiteralValue::Null => Literal::Null,
        LiteralValue::Boolean(value) => Literal::Bool(*value.inner()),
        LiteralValue::Int(value) => Literal::Int(*value.inner()),
        LiteralValue::UInt(value) => Literal::Uint(*value.inner()),
        LiteralValue::Double(value) => Literal::Double(*value.inner()),
        LiteralValue::String(value) => Literal::String(value.inner().into()),
        LiteralValue::Bytes(value) => Literal::Bytes(value.inner().into()),
    }
}

/// The parser expands the standard macros to folds. The fold's step tells which it was.
fn standard_macro(fold: &ComprehensionExpr) -> Option<Macro<'_>> {
    fn call(tree: &IdedExpr) -> Option<(&str, &[IdedExpr])> {
        if let ast::Expr::Call(call) = &tree.expr {
            Some((&call.func_name, &call.args))
        } else {
            None
        }
    }
    fn appended(step: &IdedExpr) -> Option<&IdedExpr> {
        if let ast::Expr::List(list) = &call(step)?.1.last()?.expr {
            list.elements.first()
        } else {
            None
        }
    }
    let (kind, filter, body) = match call(&fold.loop_step)? {
        (operators::LOGICAL_AND, [_, body]) => (LoopKind::All, None, body),
        (operators::LOGICAL_OR, [_, body]) => (LoopKind::Exists, None, body),
        (operators::CONDITIONAL, [test, step, _]) => match appended(step) {
            Some(body) => (LoopKind::ToList, Some(test), body),
            None => (LoopKind::ExistsOne, None, test),
        },
        _ => (LoopKind::ToList, None, appended(&fold.loop_step)?),
    };
    Some(Macro { kind, range: &fold.iter_range, key: None, variable: &fold.iter_var, filter, body })
}

/// The macros that Kubernetes adds, which the parser leaves as calls.
fn library_macro<'t>(
    name: &str,
    range: &'t IdedExpr,
    args: &'t [IdedExpr],
) -> Result<Option<Macro<'t>>, Problem> {
    let kind = match (name, args.len()) {
        ("all", 3) => LoopKind::All,
        ("exists", 3) => LoopKind::Exists,
        ("existsOne" | "exists_one", 3) => LoopKind::ExistsOne,
        ("transformList", 3 | 4) => LoopKind::ToList,
        ("transformMap", 3 | 4) => LoopKind::ToMap,
        ("transformMapEntry", 3 | 4) => LoopKind::ToEntries,
        ("sortBy", 2) => LoopKind::SortBy,
        ("optMap", 2) => LoopKind::OptMap,
        ("optFlatMap", 2) => LoopKind::OptFlatMap,
        _ => return Ok(None),
    };
    let (key, variable, filter, body) = match args {
        [variable, body] => (None, variable, None, body),
        [key, variable, body] => (Some(key), variable, None, body),
        [key, variable, filter, body] => (Some(key), variable, Some(filter), body),
        _ => return Ok(None),
    };
    let named = |tree| {
        identifier(tree)
            .ok_or_else(|| Problem::Syntax(format!("a variable of `{name}` is not a simple name")))
    };
    Ok(Some(Macro {
        kind,
        range,
        key: key.map(named).transpose()?,
        variable: named(variable)?,
        filter,
        body,
    }))
}
