//! One package being checked, with the settings that hold for it.

use std::ops::Deref;

use super::Settings;
use crate::api::view::PackageView;
use crate::go::graph::TypeExpr;
use crate::rules::finding::Findings;

pub struct Scope<'a> {
    pub package: PackageView<'a>,
    pub settings: &'a Settings,
}

impl<'a> Deref for Scope<'a> {
    type Target = PackageView<'a>;

    fn deref(&self) -> &PackageView<'a> {
        &self.package
    }
}

impl Scope<'_> {
    /// Records that `ty` is unchecked, if its definition is missing.
    pub fn note_gap(&self, ty: &TypeExpr, out: &mut Findings) {
        if let Some(gap) = ty.named().and_then(|id| self.graph.gap(self.graph.declaration_of(id))) {
            out.gap(&gap);
        }
    }
}
