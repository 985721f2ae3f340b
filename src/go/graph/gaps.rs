//! What the graph could not see, and why.

use super::{Opaque, TypeExpr, TypeGraph, TypeId};
use crate::base::source::Span;
use crate::base::{Gap, limits};

impl TypeGraph {
    /// Why all of `id` (it is opaque) or part of it (some fields do not parse) could not be seen.
    pub fn gap(&self, id: TypeId) -> Option<Gap> {
        let (ty, package) = (&self[id], self.package_of(id));
        let opaque = match ty.definition {
            TypeExpr::Opaque(opaque) => opaque,
            _ if ty.is_partial => Opaque::Unparsed,
            _ => return None,
        };
        let (whole, one) = (package.path.to_string(), format!("{}.{}", package.path, ty.name));
        let (what, reason) = match (opaque, &package.download_failure) {
            (Opaque::NotDownloaded, Some(failure)) => {
                (whole, format!("module not downloaded: {failure}"))
            }
            (Opaque::NotDownloaded, None) => {
                (whole, "module not downloaded; rerun with --download".into())
            }
            (Opaque::Unresolved, _) if package.directory.as_os_str().is_empty() => {
                (whole, "no module in go.mod provides this package".into())
            }
            (Opaque::Unresolved, _) => (one, "its package does not declare this type".into()),
            (Opaque::Standard, _) => (one, "the standard library is not read".into()),
            (Opaque::Unparsed, _) if self.too_deep.contains(&ty.span) => {
                return Some(depth_gap(&ty.span));
            }
            (Opaque::Unparsed, _) => {
                let within = |span: &&Span| {
                    span.file_name() == ty.span.file_name()
                        && span.range().start >= ty.span.range().start
                };
                return Some(syntax_gap(self.unparsed.iter().find(within).unwrap_or(&ty.span)));
            }
        };
        Some(Gap { what, reason })
    }

    /// The Go code that was needed and does not parse, or nests too deep.
    pub fn syntax_gaps(&self) -> impl Iterator<Item = Gap> {
        self.unparsed.iter().map(syntax_gap).chain(self.too_deep.iter().map(depth_gap))
    }
}

fn syntax_gap(span: &Span) -> Gap {
    Gap {
        what: format!("{}:{}", span.file_name(), span.line()),
        reason: "this Go code does not parse".into(),
    }
}

fn depth_gap(span: &Span) -> Gap {
    Gap {
        reason: format!("this Go type has more than {} levels of nesting", limits::NESTING),
        ..syntax_gap(span)
    }
}
