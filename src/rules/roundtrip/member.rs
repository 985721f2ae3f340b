//! A field that is a property of a CRD.

use std::fmt::Display;
use std::sync::Arc;

use crate::go::graph::{Field, FieldId, JsonTag, TypeExpr};
use crate::rules::finding::{Finding, Rule};
use crate::rules::usage::{Owner, Usage};
use crate::schema::Schema;
use crate::server::zero::{self, Zero, Zeros};

pub struct Member<'a> {
    pub usage: &'a Usage<'a>,
    pub id: FieldId,
    pub field: &'a Field,
    pub tag: JsonTag<'a>,
    pub schema: Arc<Schema>,
    pub is_required: bool,
}

impl<'a> Member<'a> {
    pub fn new(usage: &'a Usage<'a>, id: FieldId) -> Option<Self> {
        let field = &usage.graph[id];
        let tag = field.json().filter(|_| !field.is_hidden() && !field.is_inlined())?;
        let (schema, is_required) = usage.property(id);
        Some(Self { usage, id, field, tag, schema, is_required })
    }

    /// Its Go type behind any names, but not behind a pointer.
    pub fn underlying(&self) -> &'a TypeExpr {
        self.usage.graph.underlying(&self.field.ty)
    }

    /// Whether Go leaves it out while it is unset; `None` if its type cannot be seen.
    pub fn is_omitted(&self) -> Option<bool> {
        zero::is_omitted_when_zero(self.usage.graph, self.usage.deriver, self.field)
    }

    pub fn zero(&self) -> Zero {
        let Usage { graph, deriver, cx, .. } = self.usage;
        Zeros { graph, deriver, release: cx.settings.kubernetes_version, heeds_tags: false }
            .of_field(self.id)
    }

    /// Whether it shows anywhere under `.status`, which controllers write.
    pub fn is_in_status(&self) -> bool {
        let mut paths = self.usage.sites(Owner::Field(self.id)).filter_map(|site| site.path);
        paths.any(|path| path.starts_with(".status."))
    }

    /// A finding that reads "Type.Field `predicate`".
    pub fn finding(&self, rule: &'static Rule, predicate: impl Display) -> Finding {
        let owner = Owner::Field(self.id);
        let finding = Finding::new(rule, format!("{} {predicate}", self.usage.subject(owner)));
        self.usage.about(owner, finding.at(&self.field.span, ""))
    }
}
