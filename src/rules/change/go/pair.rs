//! The comparison of one pair of types.

use petgraph::graph::NodeIndex;

use super::consequence::{Effect, Purpose, Usage};
use super::types::Difference;
use super::walk::{LocalFinding, Route, Walk};
use crate::api::revision::types::{GoType, Member};
use crate::api::view::FieldView;
use crate::go::graph::GoSubject;
use crate::rules::change::attribute::Update;
use crate::rules::change::catalog::fields::TYPE_CHANGED;
use crate::rules::finding::{Finding, Impact, Rule};
use crate::schema::Step;

pub struct Pair<'a, 'w> {
    pub walk: &'w mut Walk<'a>,
    pub old: GoType<'a>,
    pub new: GoType<'a>,
    pub usage: Usage,
    /// How many type arguments have been compared.
    pub argument_count: usize,
    node: NodeIndex,
    /// The dependencies' types that both sides have here, and whose module has another version.
    updated: Vec<(GoType<'a>, Update<'a>)>,
    findings: Vec<LocalFinding>,
}

/// A finding whose message starts with its subject.
pub fn about(rule: &'static Rule, impact: Impact, subject: GoSubject, what: &str) -> Finding {
    Finding::new(rule, format!("{subject}: {what}")).impact(impact).go(subject)
}

/// The same for a field that both sides have, pointing at both.
pub fn about_field(
    rule: &'static Rule,
    impact: Impact,
    old: Member<'_>,
    new: Member<'_>,
    what: &str,
) -> Finding {
    about(rule, impact, new.subject(), what).at(&new.field.span, "").at(&old.field.span, "before")
}

/// From a struct to one of its fields.
pub fn route_to(member: Member<'_>) -> Route {
    Route {
        steps: member.property().map(|name| Step::Property(name.into())).into_iter().collect(),
        is_experimental: member.is_experimental(),
    }
}

impl<'a, 'w> Pair<'a, 'w> {
    pub fn new(
        walk: &'w mut Walk<'a>,
        node: NodeIndex,
        old: GoType<'a>,
        new: GoType<'a>,
        usage: Usage,
    ) -> Self {
        Self {
            walk,
            node,
            old,
            new,
            usage,
            argument_count: 0,
            updated: Vec::new(),
            findings: Vec::new(),
        }
    }

    pub fn compare(mut self) -> Vec<LocalFinding> {
        let (old, new) = (self.old, self.new);
        if old.is_unread() || new.is_unread() {
            self.note_unchecked(old.declaration(), Some(new.declaration()));
            return self.findings;
        }
        if self.walk.is_same(old, new) {
            self.note_shared(old, new);
        }
        self.marshalling();
        let mut difference = Difference::None;
        if old.is_struct() && new.is_struct() {
            self.fields();
        } else if self.walk.is_same(old, new) {
            // Where one type replaces another, the field that holds it compares their shapes.
            difference = self.definitions();
        }
        if difference != Difference::Type {
            self.constants();
            self.type_tags();
        }
        self.findings
    }

    /// What a marshalling method writes is not read, so gaining or losing one cannot be decided.
    fn marshalling(&mut self) {
        let (old, new) = (self.old, self.new);
        if old.marshals() == new.marshals() || !self.walk.is_same(old, new) {
            return;
        }
        let what = if new.marshals() {
            "now writes its own JSON"
        } else {
            "no longer writes its own JSON"
        };
        let finding = about(&TYPE_CHANGED, Impact::Risky, new.subject(), what);
        self.report(
            Route::default(),
            Effect::Json,
            finding.detail("marshalling").at(new.span(), ""),
        );
    }

    pub fn old_view(&self, member: Member<'_>) -> FieldView<'a> {
        self.walk.sides.old.view.field(member.id)
    }

    pub fn new_view(&self, member: Member<'_>) -> FieldView<'a> {
        self.walk.sides.new.view.field(member.id)
    }

    /// Records that both sides have this type here. If it is a dependency's, then the dependency
    /// is the cause of any change inside it.
    pub fn note_shared(&mut self, old: GoType<'a>, new: GoType<'a>) {
        if let Some(update) = Update::between(old.package(), new.package()) {
            self.updated.push((new, update));
        }
    }

    /// Completes a finding. Nothing changes it afterwards, except that it gains sites.
    pub fn report(&mut self, route: Route, effect: Effect, mut finding: Finding) {
        // Outside any kind, what a dependency changes is for its own release notes.
        let is_in_kind = !matches!(self.usage.purpose, Purpose::Library | Purpose::Unused);
        if self.new.package().is_dependency && !is_in_kind {
            return;
        }
        let is_subject = |ty: GoType<'_>| {
            let subject = finding.go.as_ref();
            subject.is_some_and(|go| go.package == ty.path() && go.ty.as_deref() == Some(ty.name()))
        };
        if let Some((_, update)) = self.updated.iter().find(|(ty, _)| is_subject(*ty)) {
            finding = update.blame(finding);
        }
        if let Some(finding) = self.usage.complete(effect, finding) {
            self.findings.push(LocalFinding { route, finding });
        }
    }

    pub fn descend(&mut self, route: &Route, old: GoType<'a>, new: GoType<'a>) {
        self.walk.link(self.node, route.clone(), [old, new], self.usage);
    }

    /// Lists a type that could not be compared, unless the same release of it is on the other
    /// side, or committed CRDs show it.
    pub fn note_unchecked(&mut self, one: GoType<'a>, other: Option<GoType<'a>>) {
        let release =
            |ty: GoType<'a>| Some((ty.path(), ty.package().module.as_ref()?.version.as_deref()?));
        let is_unchanged = release(one).is_some() && release(one) == other.and_then(release);
        let is_shown = self.usage.purpose == Purpose::PublishedCrd && one.package().is_dependency;
        if is_unchanged || is_shown {
            return;
        }
        for ty in std::iter::once(one).chain(other) {
            let Some(reason) = ty.gap_reason() else { continue };
            let what = if ty.package().is_dependency { ty.path().into() } else { ty.full_name() };
            self.walk.gaps.unchecked(what, reason);
        }
    }

    /// Whether the project chooses the Go names here. A dependency answers for its own.
    pub fn is_own(&self) -> bool {
        !self.new.package().is_dependency
    }
}
