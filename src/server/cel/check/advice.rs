//! The wording of type errors, with the usual way out of each.

use std::fmt::Display;

use crate::base::Gap;
use crate::base::wording::{closest, list};
use crate::server::cel::escape::{escape, unescape};
use crate::server::cel::node::Node;
use crate::server::cel::syntax::{OLD_SELF, SELF};
use crate::server::cel::types::{Container, Simple, Ty};
use crate::server::cel::{Problem, library};

const UNWRAP: &str =
    "unwrap the optional with `.orValue(...)`, or with `.value()` after `.hasValue()`";

fn problem(message: String, remedy: Option<impl Into<String>>) -> Problem {
    Problem::Invalid { message, remedy: remedy.map(Into::into) }
}

pub fn typeless_self() -> Problem {
    let message = "rules cannot see a value without a type, nor a list or map of such values";
    problem(message.to_owned(), Some("give it a `type`, or remove the rule"))
}

pub fn wrong_result(found: &Ty, wanted: Simple) -> Problem {
    let remedy = if found.is(Simple::Dyn) {
        Some(format!("wrap it in `{}(...)`", wanted.name()))
    } else if found.is_a(Container::Optional) {
        Some(UNWRAP.to_owned())
    } else {
        None
    };
    problem(format!("it gives {found}, not {}", wanted.name()), remedy)
}

pub fn mismatch(what: &str, found: &Ty, wanted: &dyn Display) -> Problem {
    problem(
        format!("{what} is {found}, not {wanted}"),
        found.is_a(Container::Optional).then_some(UNWRAP),
    )
}

pub fn no_fields(holder: &Ty, field: &str) -> Problem {
    let remedy = holder
        .is_a(Container::List)
        .then(|| format!("look at each item, as in `.all(x, x.{field} ...)`"));
    problem(format!("`{field}` is selected from {holder}, which has no fields"), remedy)
}

pub fn unknown_name<'n>(
    name: &str,
    node: Node<'_>,
    locals: impl Iterator<Item = &'n str>,
) -> Problem {
    let field = node.field(name).map(|_| format!("self.{name}"));
    let meant = field
        .or_else(|| closest(name, [SELF, OLD_SELF].into_iter().chain(locals)).map(str::to_owned));
    let remedy = meant.map_or(
        "start from `self` or `oldSelf`, or quote it if it is a string".to_owned(),
        |meant| format!("write `{meant}`"),
    );
    problem(format!("nothing is named `{name}`"), Some(remedy))
}

/// Also gives the gap that may hide the field.
pub fn unknown_field(object: Node<'_>, path: &str, field: &str) -> (Problem, Option<Gap>) {
    let declared = unescape(field).and_then(|name| object.property(&name));
    if let Some(typeless) = declared.filter(|property| property.form().is_none()) {
        let message =
            format!("rules cannot see `{path}.{field}`, since it or what it holds has no type");
        return (
            problem(message, Some("give it a `type`, or leave it out of the rule")),
            typeless.gap(),
        );
    }
    let start = format!("{field}-");
    let dashed = || object.property_names().find(|name| name.starts_with(&start));
    let meant = closest(field, object.property_names()).or_else(dashed).and_then(escape);
    let remedy = match meant {
        Some(meant) => format!("write `{meant}`"),
        None if object.is_metadata() => {
            "use `name` or `generateName`: rules see no other metadata".to_owned()
        }
        None if object.property_names().next().is_none() => {
            "declare it: rules see only declared fields".to_owned()
        }
        None => format!(
            "use one of its fields: {}",
            list(object.property_names().filter_map(escape), 8)
        ),
    };
    (problem(format!("`{path}` has no field `{field}`"), Some(remedy)), None)
}

pub fn no_overload(function: &str, is_method: bool, args: &[Ty]) -> Problem {
    let shown = function.trim_start_matches('@');
    if library::overloads(function).next().is_none() {
        let meant = closest(function, library::names()).map(|meant| format!("write `{meant}`"));
        return problem(format!("there is no function `{shown}`"), meant);
    }
    let joined = |args: &[Ty]| args.iter().map(Ty::to_string).collect::<Vec<_>>().join(", ");
    let written = match (function, args) {
        ("[]" | "[?]", [holder, index]) => format!("{holder}[{index}]"),
        (_, [left, right]) if is_operator(function) => format!("{left} {function} {right}"),
        (_, [receiver, rest @ ..]) if is_method => format!("{receiver}.{shown}({})", joined(rest)),
        _ => format!("{shown}({})", joined(args)),
    };
    let is_any = |test: fn(&Ty) -> bool| args.iter().any(test);
    let remedy = match args {
        _ if library::overloads(function).all(|overload| overload.is_method != is_method) => {
            Some(if is_method {
                format!("write `{shown}(x)`")
            } else {
                format!("write `x.{shown}(...)`")
            })
        }
        _ if is_any(|arg| arg.is_a(Container::Optional)) => Some(UNWRAP.to_owned()),
        _ if is_any(|arg| arg.is(Simple::Null)) => {
            Some("test for an absent field with `has()`".to_owned())
        }
        [Ty::Object(_), Ty::Object(_)] => {
            Some("compare their fields: objects at different paths differ in type".to_owned())
        }
        [Ty::Simple(_), Ty::Simple(_)] if is_operator(function) => Some(
            "convert one side, with `int()`, `double()`, `string()`, `duration()` or the like"
                .to_owned(),
        ),
        _ => None,
    };
    problem(format!("`{written}` is not defined"), remedy)
}

/// Names a call that needs a newer server.
pub fn feature(function: &str, args: &[Ty]) -> String {
    match (function, args) {
        ("[]" | "[?]", _) => "optional values".to_owned(),
        (_, [left, right]) if is_operator(function) => format!("`{left} {function} {right}`"),
        _ => format!("`{}()`", function.trim_start_matches('@')),
    }
}

fn is_operator(function: &str) -> bool {
    function == "in" || !function.contains(char::is_alphabetic)
}
