//! Questions about a tree that need no schema.

use super::{Access, Call, Expr, Kind, Literal, LoopKind, OLD_SELF, Syntax};
use crate::schema::{FieldPath, Step};
use crate::server::cel::unescape;

/// One use of a part of `self` or `oldSelf`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Read {
    /// By JSON names. With no schema to go by, whatever is indexed or looped over has [`Step::Items`].
    pub path: FieldPath,
    /// Only its presence is asked, with `has()`.
    pub is_test: bool,
}

impl Syntax {
    /// Whether it is a transition rule.
    pub fn reads_old_self(&self) -> bool {
        self.root.any(&mut |expr| expr.is_global(OLD_SELF))
    }

    /// The parts of `global` that are used. `self.a.b` is a use of `.a.b` alone, not of `.a`.
    pub fn reads(&self, global: &str) -> Vec<Read> {
        let mut reader = Reader { global, locals: Vec::new(), reads: Vec::new() };
        reader.used(&self.root);
        reader.reads
    }
}

struct Reader<'e> {
    global: &'e str,
    locals: Vec<(&'e str, Option<FieldPath>)>,
    reads: Vec<Read>,
}

impl<'e> Reader<'e> {
    fn used(&mut self, expr: &'e Expr) {
        let is_test = matches!(expr.kind, Kind::Select { access: Access::Test, .. });
        let read = self.path(expr).map(|path| Read { path, is_test });
        self.reads.extend(read);
    }

    /// The part that `expr` stands for. What it uses on the way is recorded.
    fn path(&mut self, expr: &'e Expr) -> Option<FieldPath> {
        match (&expr.kind, expr.as_call()) {
            (Kind::Global(name), _) => (name == self.global).then(FieldPath::default),
            (Kind::Local(name), _) => self.locals.iter().rfind(|(each, _)| each == name)?.1.clone(),
            (Kind::Select { operand, field, .. }, _) => {
                Some(self.path(operand)?.property(&unescape(field)?))
            }
            (_, Some(("value", [optional]))) => self.path(optional),
            (_, Some(("[]" | "[?]", [holder, index]))) => {
                self.used(index);
                Some(self.path(holder)?.with(Step::Items))
            }
            (Kind::Loop(each), _) => {
                let range = self.path(&each.range);
                self.reads.extend(range.clone().map(|path| Read { path, is_test: false }));
                let unwraps = matches!(each.kind, LoopKind::OptMap | LoopKind::OptFlatMap);
                let outside = self.locals.len();
                self.locals.extend(each.key.as_deref().map(|key| (key, None)));
                self.locals.push((
                    &each.variable,
                    range.map(|path| if unwraps { path } else { path.with(Step::Items) }),
                ));
                each.filter.iter().chain([&each.body]).for_each(|inner| self.used(inner));
                self.locals.truncate(outside);
                None
            }
            _ => {
                expr.children().into_iter().for_each(|child| self.used(child));
                None
            }
        }
    }
}

impl Expr {
    /// In the order they are written.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Literal(_) | Kind::Global(_) | Kind::Local(_) => Vec::new(),
            Kind::Select { operand, .. } => vec![operand],
            Kind::Call(Call { args: all, .. }) | Kind::And(all) | Kind::Or(all) => {
                all.iter().collect()
            }
            Kind::Choice(parts) => parts.iter().collect(),
            Kind::List(items) => items.iter().map(|item| &item.value).collect(),
            Kind::Map(entries) => {
                entries.iter().flat_map(|(key, entry)| [key, &entry.value]).collect()
            }
            Kind::Loop(each) => {
                [&each.range].into_iter().chain(&each.filter).chain([&each.body]).collect()
            }
        }
    }

    /// Whether `test` holds for this expression or any inside it. Parents are tried first.
    pub fn any<'e>(&'e self, test: &mut impl FnMut(&'e Expr) -> bool) -> bool {
        test(self) || self.children().into_iter().any(|child| child.any(test))
    }

    /// Another expression in this one's place, for a tree that is read and never type-checked.
    pub fn replaced_by(&self, kind: Kind) -> Self {
        Self { id: self.id, kind }
    }

    pub fn is_global(&self, name: &str) -> bool {
        matches!(&self.kind, Kind::Global(own) if own == name)
    }

    /// The function and arguments, receiver first, if this is a call.
    pub fn as_call(&self) -> Option<(&str, &[Expr])> {
        if let Kind::Call(call) = &self.kind { Some((&call.function, &call.args)) } else { None }
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Kind::Literal(Literal::String(text)) = &self.kind { Some(text) } else { None }
    }

    pub fn as_int(&self) -> Option<i64> {
        if let Kind::Literal(Literal::Int(number)) = self.kind { Some(number) } else { None }
    }

    /// Whether the server works it out once, when it compiles the rule: literals, lists and maps of
    /// them, and conversions of those.
    pub fn is_constant(&self) -> bool {
        match &self.kind {
            Kind::Literal(_) => true,
            Kind::List(items) => items.iter().all(|item| item.value.is_constant()),
            Kind::Map(entries) => {
                entries.iter().all(|(key, entry)| key.is_constant() && entry.value.is_constant())
            }
            Kind::Call(Call { function, args, .. }) => {
                let name = function.as_str();
                let converts = matches!(name, "bool" | "bytes" | "double" | "duration" | "dyn")
                    || matches!(name, "int" | "string" | "timestamp" | "type" | "uint");
                converts && args.iter().all(Expr::is_constant)
            }
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::server::cel::syntax::{OLD_SELF, SELF, parse};

    #[test]
    fn reads_follow_selections_indexes_and_variables() {
        let syntax =
            parse("has(self.a__dash__b.c) && self.l.all(x, x.n < self.?m[x.k].orValue(oldSelf.value().z))").unwrap();
        let shown = |global| {
            let reads = syntax.reads(global).into_iter();
            reads
                .map(|read| format!("{}{}", read.path, if read.is_test { "?" } else { "" }))
                .collect::<Vec<_>>()
        };
        assert_eq!(shown(SELF), [".a-b.c?", ".l", ".l[].n", ".l[].k", ".m[]"]);
        assert_eq!(shown(OLD_SELF), [".z"]);
    }
}
