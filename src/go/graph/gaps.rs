//! What is unchecked in the graph, and why.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::{Opaque, TypeExpr, TypeGraph, TypeId};
use crate::base::source::Span;
use crate::base::{Gap, limits};

impl TypeGraph {
    /// Why `id` is unchecked: all of it, or the fields of it that do not parse.
    pub fn gap(&self, id: TypeId) -> Option<Gap> {
        if let Some(gap) = self.recorded.gaps.get(&id) {
            return Some(gap.clone());
        }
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

    /// The Go code that was needed and nests too deep, or that does not parse and is not the user's
    /// own input. Loading gives that as a problem.
    pub fn syntax_gaps(&self) -> impl Iterator<Item = Gap> {
        let own = self.packages.iter().filter(|package| package.is_input && !package.is_dependency);
        let own: FxHashSet<&Path> = own.map(|package| package.directory.as_path()).collect();
        let elsewhere = self.unparsed.iter().filter(move |span| {
            let directory = span.file().and_then(|file| file.path.parent());
            directory.is_none_or(|directory| !own.contains(directory))
        });
        elsewhere.map(syntax_gap).chain(self.too_deep.iter().map(depth_gap))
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
