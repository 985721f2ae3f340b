//! The graph of pairs of types, and the paths through it.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::pair::Pair;
use crate::api::revision::outline::{Decl, Outline, Type};
use crate::rules::change::verdict::GO_CLIENTS;
use crate::rules::finding::{Finding, Findings, Impact, Site};
use crate::schema::{FieldPath, Step};

/// Paths from one kind to one pair. Sharing can make them exponentially many.
const MOST_PATHS: usize = 64;

/// What else has been compared of a pair of types.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    /// Their schema in committed CRDs, which also shows the types that Go cannot see.
    Published,
    /// The schema derived from them, and with it their kubebuilder markers.
    Derived,
    None,
}

/// What the comparison of one pair gave. Steps start at the pair.
#[derive(Default)]
pub struct Node {
    pub findings: Vec<(Vec<Step>, Finding)>,
    pub edges: Vec<(Vec<Step>, usize)>,
    pub is_in_dependency: bool,
}

pub struct Walk<'a> {
    pub old: &'a Outline,
    pub new: &'a Outline,
    pub gaps: Findings,
    moves: FxHashMap<&'a str, &'a str>,
    nodes: Vec<Node>,
    index: FxHashMap<[*const Type; 2], usize>,
    met: FxHashSet<*const Type>,
    pending: VecDeque<(Decl<'a>, Decl<'a>)>,
}

impl<'a> Walk<'a> {
    pub fn new(old: &'a Outline, new: &'a Outline, moves: FxHashMap<&'a str, &'a str>) -> Self {
        let (gaps, nodes, index, met, pending) = Default::default();
        Self { old, new, gaps, moves, nodes, index, met, pending }
    }

    /// The import path that the old package `path` has on the new side.
    pub fn moved(&self, path: &'a str) -> &'a str {
        self.moves.get(path).unwrap_or(&path)
    }

    /// Whether the two are one Go type, even if its package has moved.
    pub fn is_same(&self, old: Decl<'a>, new: Decl<'a>) -> bool {
        old.name == new.name && (old.path == new.path || self.moved(old.path) == new.path)
    }

    pub fn has_met(&self, old: Decl<'a>) -> bool {
        self.met.contains(&std::ptr::from_ref(old.declaration().ty))
    }

    /// The number of a pair. It is compared in its turn, if it is new.
    pub fn meet(&mut self, old: Decl<'a>, new: Decl<'a>) -> usize {
        let next = self.index.len();
        *self.index.entry([old.ty, new.ty].map(std::ptr::from_ref)).or_insert_with(|| {
            self.pending.push_back((old, new));
            next
        })
    }

    /// Compares a pair and all that it reaches, and gives its number.
    pub fn explore(&mut self, old: Decl<'a>, new: Decl<'a>, coverage: Coverage) -> usize {
        let number = self.meet(old, new);
        while let Some((old, new)) = self.pending.pop_front() {
            self.note_met(old);
            let node = Pair::new(self, old, new, coverage).compare();
            self.nodes.push(node);
        }
        number
    }

    pub fn note_met(&mut self, old: Decl<'a>) {
        self.met.insert(old.declaration().ty);
    }

    /// Gives each finding its sites. One that no root reaches concerns Go clients alone, and is at
    /// most as grave as `unreached`.
    pub fn report(mut self, roots: &[(usize, Site)], unreached: Impact, out: &mut Findings) {
        let leads_to_findings = self.leading_to_findings();
        let mut sites: Vec<Vec<(&Site, FieldPath)>> = vec![Vec::new(); self.nodes.len()];
        for (root, site) in roots {
            for (number, path) in self.paths(*root, &leads_to_findings) {
                // The items of a list are at the sites of their own kind.
                let is_list = site.kind.as_ref().is_some_and(|kind| kind.ends_with("List"));
                if !is_list || sites[number].is_empty() {
                    sites[number].push((site, path));
                }
            }
        }
        for (node, places) in std::mem::take(&mut self.nodes).into_iter().zip(sites) {
            // Outside any kind, what a dependency changes is for its own release notes.
            if places.is_empty() && node.is_in_dependency {
                continue;
            }
            for (steps, mut finding) in node.findings {
                let site = |(site, path): &(&Site, FieldPath)| {
                    let path = FieldPath([&path.0[..], &steps].concat()).to_string();
                    Site { path: Some(path), ..Site::clone(site) }
                };
                finding.sites = places.iter().map(site).collect();
                if places.is_empty() && finding.impact > Some(unreached) {
                    finding = finding
                        .impact(unreached)
                        .affects(GO_CLIENTS)
                        .note("no kind uses this type");
                }
                out.add(finding);
            }
        }
        out.append(self.gaps);
    }

    /// For each pair, whether it or one that it reaches has a finding.
    fn leading_to_findings(&self) -> Vec<bool> {
        let mut users = vec![Vec::new(); self.nodes.len()];
        for (user, node) in self.nodes.iter().enumerate() {
            node.edges.iter().for_each(|(_, used)| users[*used].push(user));
        }
        let mut leads = vec![false; self.nodes.len()];
        let mut pending: Vec<usize> =
            (0..leads.len()).filter(|&each| !self.nodes[each].findings.is_empty()).collect();
        while let Some(number) = pending.pop() {
            if !std::mem::replace(&mut leads[number], true) {
                pending.extend(&users[number]);
            }
        }
        leads
    }

    /// The paths from `root` to each pair with findings, shortest first. None goes round a cycle.
    fn paths(&self, root: usize, leads_to_findings: &[bool]) -> Vec<(usize, FieldPath)> {
        let mut visits: FxHashMap<usize, usize> = FxHashMap::default();
        let mut queue = VecDeque::from([(root, FieldPath::default(), vec![root])]);
        let mut found = Vec::new();
        while let Some((number, path, trail)) = queue.pop_front() {
            let node = &self.nodes[number];
            for (steps, next) in node
                .edges
                .iter()
                .filter(|(_, next)| leads_to_findings[*next] && !trail.contains(next))
            {
                let count = visits.entry(*next).or_default();
                *count += 1;
                if *count <= MOST_PATHS {
                    queue.push_back((
                        *next,
                        FieldPath([&path.0[..], steps].concat()),
                        [&trail[..], &[*next]].concat(),
                    ));
                }
            }
            if !node.findings.is_empty() {
                found.push((number, path));
            }
        }
        found
    }
}
