//! What the server checks in literals once the types are known.

use super::Typing;
use crate::server::cel::library::{self, Piece};
use crate::server::cel::syntax::{Element, Expr, Kind};
use crate::server::cel::types::{Container, Simple, Ty};
use crate::server::cel::{Problem, eval};

/// `is_formatted` is set inside a call of `format`, whose arguments may differ in type.
pub fn check(expr: &Expr, typing: &Typing, is_formatted: bool) -> Result<(), Problem> {
    let type_of = |expr: &Expr| &typing.types[expr.id];
    let held = |element: &Element| {
        let ty = type_of(&element.value);
        if element.is_optional { ty.inside(Container::Optional).unwrap_or(ty) } else { ty }
    };
    let is_formatted = is_formatted || matches!(expr.as_call(), Some(("format", _)));
    expr.children().into_iter().try_for_each(|child| check(child, typing, is_formatted))?;
    match &expr.kind {
        Kind::List(items) if !is_formatted => alike(items.iter().map(held), "list"),
        Kind::Map(entries) if !is_formatted => {
            alike(entries.iter().map(|(key, _)| type_of(key)), "map")?;
            alike(entries.iter().map(|(_, value)| held(value)), "map")
        }
        Kind::Call(call) => match (call.function.as_str(), &call.args[..]) {
            // In the global form the server takes the first argument for a pattern too.
            ("matches", both) if !call.is_method => both.iter().try_for_each(pattern),
            ("matches" | "find" | "findAll", [_, regex, ..]) => pattern(regex),
            ("format", [template, Expr { kind: Kind::List(values), .. }]) => {
                template.as_str().map_or(Ok(()), |template| formats(template, values, typing))
            }
            (function, _) if expr.is_constant() => {
                eval::constant(expr, &typing.overloads).map_err(|error| {
                    Problem::invalid(format!("a constant `{function}()` fails: {error}"))
                })
            }
            _ => Ok(()),
        },
        _ => Ok(()),
    }
}

fn alike<'t>(mut types: impl Iterator<Item = &'t Ty>, what: &str) -> Result<(), Problem> {
    let Some(first) = types.next() else { return Ok(()) };
    let Some(other) = types.find(|other| *other != first) else { return Ok(()) };
    let remedy = Some("use one type, or wrap each in `dyn(...)`".to_owned());
    Err(Problem::Invalid { message: format!("a {what} literal mixes {first} and {other}"), remedy })
}

fn pattern(argument: &Expr) -> Result<(), Problem> {
    argument.as_str().map_or(Ok(()), library::check_pattern).map_err(Problem::invalid)
}

fn formats(template: &str, values: &[Element], typing: &Typing) -> Result<(), Problem> {
    let pieces = library::template_pieces(template).map_err(Problem::invalid)?;
    let verb =
        |piece: &Piece<'_>| if let Piece::Verb(verb, _) = piece { Some(*verb) } else { None };
    let verbs: Vec<char> = pieces.iter().filter_map(verb).collect();
    if verbs.len() != values.len() {
        return Err(Problem::invalid(format!(
            "`format` needs {} values and is given {}",
            verbs.len(),
            values.len()
        )));
    }
    verbs.into_iter().zip(values).try_for_each(|(verb, value)| fits(verb, &value.value, typing))
}

fn fits(verb: char, value: &Expr, typing: &Typing) -> Result<(), Problem> {
    use Simple::*;
    let ty = &typing.types[value.id];
    let allowed = match (verb, ty) {
        (_, Ty::Simple(Dyn)) | ('d' | 'o' | 'b' | 'x' | 'X', Ty::Simple(Int | Uint)) => true,
        ('b', Ty::Simple(Bool))
        | ('x' | 'X', Ty::Simple(String | Bytes))
        | ('f' | 'e', Ty::Simple(Double | String)) => true,
        ('s', Ty::Simple(simple)) => {
            !matches!(simple, Url | Quantity | Ip | Cidr | Format | Semver)
        }
        ('s', Ty::Of(container, _)) => *container != Container::Optional,
        _ => false,
    };
    match value.kind {
        _ if !allowed => Err(Problem::invalid(format!("`%{verb}` cannot format {ty}"))),
        Kind::List(_) | Kind::Map(_) => {
            value.children().into_iter().try_for_each(|inner| fits('s', inner, typing))
        }
        _ => Ok(()),
    }
}
