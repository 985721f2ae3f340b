//! The comparison of one pair of named types.

use super::fields::JSON_USERS;
use super::types::Difference;
use super::walk::{Coverage, Node, Walk};
use crate::api::revision::outline::{Decl, Member};
use crate::go::graph::GoSubject;
use crate::rules::change::catalog::fields::TYPE_CHANGED;
use crate::rules::finding::{Finding, Impact, Rule};
use crate::schema::Step;

pub struct Pair<'a, 'w> {
    pub walk: &'w mut Walk<'a>,
    pub old: Decl<'a>,
    pub new: Decl<'a>,
    pub coverage: Coverage,
    node: Node,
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

pub fn step(json: &str) -> Vec<Step> {
    vec![Step::Property(json.into())]
}

impl<'a, 'w> Pair<'a, 'w> {
    pub fn new(walk: &'w mut Walk<'a>, old: Decl<'a>, new: Decl<'a>, coverage: Coverage) -> Self {
        Self {
            walk,
            old,
            new,
            coverage,
            node: Node { is_in_dependency: new.package.dependency, ..Node::default() },
        }
    }

    pub fn compare(mut self) -> Node {
        let (old, new) = (self.old, self.new);
        if old.is_opaque() || new.is_opaque() {
            self.unseen(old.declaration(), Some(new.declaration()));
            return self.node;
        }
        self.marshalling();
        let mut difference = Difference::None;
        if old.is_struct() && new.is_struct() {
            self.fields();
            self.messages();
        } else if self.walk.is_same(old, new) {
            // Where one type replaces another, the field that holds it compares their shapes.
            difference = self.definitions();
        }
        if difference != Difference::Type {
            self.constants();
            self.type_tags();
        }
        self.node
    }

    /// What a marshalling method writes is not read, so gaining or losing one cannot be decided.
    fn marshalling(&mut self) {
        let (old, new) = (self.old, self.new);
        if old.ty.marshals != new.ty.marshals && self.walk.is_same(old, new) {
            let what = if new.ty.marshals {
                "now writes its own JSON"
            } else {
                "no longer writes its own JSON"
            };
            let finding =
                about(&TYPE_CHANGED, Impact::Risky, new.subject(), what).detail("marshalling");
            self.report(Vec::new(), finding.affects(JSON_USERS).at(&new.ty.span, ""));
        }
    }

    pub fn report(&mut self, steps: Vec<Step>, finding: Finding) {
        self.node.findings.push((steps, finding));
    }

    pub fn descend(&mut self, steps: &[Step], old: Decl<'a>, new: Decl<'a>) {
        let next = self.walk.meet(old, new);
        self.node.edges.push((steps.to_vec(), next));
    }

    /// Lists a type that could not be compared, unless the same release of it is on the other
    /// side, or committed CRDs show it.
    pub fn unseen(&mut self, one: Decl<'a>, other: Option<Decl<'a>>) {
        let release = |decl: Decl<'a>| {
            decl.package.module_version.as_deref().map(|version| (decl.path, version))
        };
        let is_unchanged = release(one).is_some() && release(one) == other.and_then(release);
        let is_shown = self.coverage == Coverage::Published && one.package.dependency;
        for decl in [Some(one), other].into_iter().flatten().filter(|_| !is_unchanged && !is_shown)
        {
            if let Some(reason) = &decl.ty.unseen {
                let what = if decl.package.dependency {
                    decl.path.to_owned()
                } else {
                    format!("{}.{}", decl.path, decl.name)
                };
                self.walk.gaps.unchecked(what, reason);
            }
        }
    }

    /// Whether a change to Go source alone is the project's to answer for.
    pub fn is_public(&self) -> bool {
        !self.new.package.dependency && !self.new.path.contains("/internal/")
    }
}
