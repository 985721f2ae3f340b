//! The graph of pairs of types, and the paths through it.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, EdgeRef, Reversed, Walker};
use rustc_hash::{FxHashMap, FxHashSet};

use super::consequence::{Usage, is_internal};
use super::kinds::{KeptKind, item_of};
use super::pair::Pair;
use super::side::Sides;
use crate::api::revision::types::GoType;
use crate::go::graph::{FieldId, TypeId};
use crate::rules::finding::{Circumstance, Finding, Findings, Site};
use crate::schema::{FieldPath, Step};

/// Paths from one kind to one pair. Sharing can make them exponentially many.
const MOST_PATHS: usize = 64;

/// A way down from one value to another.
#[derive(Clone, Default)]
pub struct Route {
    pub steps: Vec<Step>,
    /// It goes through a field that is behind a feature gate.
    pub is_experimental: bool,
}

/// A finding, and the way to it from the pair that it is about.
pub struct LocalFinding {
    pub route: Route,
    pub finding: Finding,
}

type TypeKey<'a> = (TypeId, Option<&'a [FieldId]>);

pub struct Walk<'a> {
    pub sides: &'a Sides<'a>,
    pub gaps: Findings,
    /// The new import path of each package that has moved.
    moves: FxHashMap<&'a str, &'a str>,
    /// A node is a pair of types, and holds what their comparison found.
    pairs: DiGraph<Vec<LocalFinding>, Route>,
    nodes: FxHashMap<[TypeKey<'a>; 2], NodeIndex>,
    /// The old structs whose fields have been compared.
    met: FxHashSet<TypeId>,
    pending: VecDeque<PendingPair<'a>>,
    roots: Vec<Root>,
}

struct PendingPair<'a> {
    node: NodeIndex,
    old: GoType<'a>,
    new: GoType<'a>,
    usage: Usage,
}

struct Root {
    node: NodeIndex,
    site: Site,
    is_list: bool,
}

impl Route {
    pub fn then(&self, next: &Self) -> Self {
        Self {
            steps: [&self.steps[..], &next.steps].concat(),
            is_experimental: self.is_experimental || next.is_experimental,
        }
    }

    pub fn with(&self, steps: &[Step]) -> Self {
        Self { steps: [&self.steps[..], steps].concat(), ..*self }
    }
}

impl<'a> Walk<'a> {
    pub fn new(sides: &'a Sides<'a>, moves: FxHashMap<&'a str, &'a str>) -> Self {
        Self {
            sides,
            moves,
            gaps: Findings::default(),
            pairs: DiGraph::new(),
            nodes: FxHashMap::default(),
            met: FxHashSet::default(),
            pending: VecDeque::new(),
            roots: Vec::new(),
        }
    }

    /// The import path that the old package `path` has on the new side.
    pub fn new_path(&self, path: &'a str) -> &'a str {
        self.moves.get(path).unwrap_or(&path)
    }

    /// Whether the two are one Go type, even if its package has moved.
    pub fn is_same(&self, old: GoType<'a>, new: GoType<'a>) -> bool {
        if old.is_anonymous() || new.is_anonymous() {
            return old.is_anonymous() && new.is_anonymous();
        }
        old.name() == new.name()
            && (old.path() == new.path() || self.new_path(old.path()) == new.path())
    }

    pub fn has_met(&self, old: GoType<'a>) -> bool {
        self.met.contains(&old.declaration().id)
    }

    pub fn note_met(&mut self, old: GoType<'a>) {
        self.met.insert(old.declaration().id);
    }

    pub fn explore_kind(&mut self, kind: &KeptKind<'a>) {
        let node = self.explore(kind.old, kind.new, kind.usage);
        let site = self.sides.old.site(kind.old);
        self.roots.push(Root { node, site, is_list: item_of(kind.old).is_some() });
    }

    /// Compares a pair and all that it reaches.
    pub fn explore(&mut self, old: GoType<'a>, new: GoType<'a>, usage: Usage) -> NodeIndex {
        let root = self.node_of(old, new, usage);
        while let Some(PendingPair { node, old, new, usage }) = self.pending.pop_front() {
            self.note_met(old);
            let findings = Pair::new(self, node, old, new, usage).compare();
            self.pairs[node] = findings;
        }
        root
    }

    /// Records that the pair `from` holds another, which is compared in its turn if it is new.
    pub fn link(&mut self, from: NodeIndex, route: Route, types: [GoType<'a>; 2], usage: Usage) {
        let [old, new] = types;
        let is_importable = !old.package().is_dependency && !is_internal(old.path());
        let usage = Usage { has_go_clients: usage.has_go_clients || is_importable, ..usage };
        let to = self.node_of(old, new, usage);
        self.pairs.add_edge(from, to, route);
    }

    fn node_of(&mut self, old: GoType<'a>, new: GoType<'a>, usage: Usage) -> NodeIndex {
        *self.nodes.entry([old.key(), new.key()]).or_insert_with(|| {
            let node = self.pairs.add_node(Vec::new());
            self.pending.push_back(PendingPair { node, old, new, usage });
            node
        })
    }

    /// Gives each finding its sites.
    pub fn report(self, out: &mut Findings) {
        let search = PathSearch::new(&self.pairs);
        let mut places: Vec<Vec<(&Site, Route)>> = vec![Vec::new(); self.pairs.node_count()];
        for root in &self.roots {
            for (node, route) in search.routes_from(root.node) {
                // The items of a list are at the sites of their own kind.
                if !root.is_list || places[node.index()].is_empty() {
                    places[node.index()].push((&root.site, route));
                }
            }
        }
        let (nodes, _) = self.pairs.into_nodes_edges();
        for (node, places) in nodes.into_iter().zip(places) {
            let is_gated =
                !places.is_empty() && places.iter().all(|(_, route)| route.is_experimental);
            for LocalFinding { route, mut finding } in node.weight {
                for (site, to_pair) in &places {
                    let path = FieldPath(to_pair.then(&route).steps).to_string();
                    finding.sites.push(Site { path: Some(path), ..Site::clone(site) });
                }
                if is_gated || route.is_experimental {
                    finding = finding.circumstance(Circumstance::Experimental);
                }
                out.add(finding);
            }
        }
        out.append(self.gaps);
    }
}

struct PathSearch<'a> {
    pairs: &'a DiGraph<Vec<LocalFinding>, Route>,
    /// The pairs that have findings, and those that reach one.
    leading_to_findings: FxHashSet<NodeIndex>,
    /// By pair, the number of its strongly connected component.
    components: Vec<usize>,
}

impl<'a> PathSearch<'a> {
    fn new(pairs: &'a DiGraph<Vec<LocalFinding>, Route>) -> Self {
        let mut upward = Dfs::empty(Reversed(pairs));
        upward.stack.extend(pairs.node_indices().filter(|&node| !pairs[node].is_empty()));
        let mut components = vec![0; pairs.node_count()];
        for (number, component) in kosaraju_scc(pairs).into_iter().enumerate() {
            for node in component {
                components[node.index()] = number;
            }
        }
        Self { pairs, leading_to_findings: upward.iter(Reversed(pairs)).collect(), components }
    }

    /// The routes from `root` to each pair with findings, shortest first. None goes round a cycle.
    fn routes_from(&self, root: NodeIndex) -> Vec<(NodeIndex, Route)> {
        let mut found = Vec::new();
        let mut visits: FxHashMap<NodeIndex, usize> = FxHashMap::default();
        // A route can come back only to pairs in its present component, so `trail` holds those.
        let mut queue = VecDeque::from([(root, Route::default(), vec![root])]);
        while let Some((node, route, trail)) = queue.pop_front() {
            let mut edges: Vec<_> = self.pairs.edges(node).collect();
            edges.sort_by_key(EdgeRef::id);
            for edge in edges {
                let next = edge.target();
                if !self.leading_to_findings.contains(&next) || trail.contains(&next) {
                    continue;
                }
                let count = visits.entry(next).or_default();
                *count += 1;
                if *count > MOST_PATHS {
                    continue;
                }
                let stays = self.components[next.index()] == self.components[node.index()];
                let mut trail = if stays { trail.clone() } else { Vec::new() };
                trail.push(next);
                queue.push_back((next, route.then(edge.weight()), trail));
            }
            if !self.pairs[node].is_empty() {
                found.push((node, route));
            }
        }
        found
    }
}
