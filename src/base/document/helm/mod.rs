//! Reads a Helm template without its values.
//!
//! The template is rendered as far as the chart alone decides, once for each set of alternatives.
//! Each rendering is parsed as YAML, and what they do not agree on is unknown. Nodes get the
//! ranges of the text that they come from.

mod actions;
mod chart;
mod expansion;
mod pipeline;
mod render;
mod template;
#[cfg(test)]
mod tests;
mod unknown;

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use actions::actions;
use chart::Chart;
use expansion::Expansion;
use pipeline::{Origin, Pipeline};
use render::Renderer;
use template::Template;

use super::fault::Fault;
use super::stream::Documents;
use super::yaml::{self, RepeatedKeys};
use super::{Document, Node, split};
use crate::base::source::{FileTree, InputError, SourceFile, Span};

/// Renderings of one template. Blocks that are not inside each other share theirs.
const RENDERINGS: usize = 16;

pub fn is_template(file: &SourceFile) -> bool {
    let is_in_templates = file.name.split('/').any(|folder| folder == chart::TEMPLATES)
        || file.path.parent().is_some_and(|folder| folder.ends_with(chart::TEMPLATES));
    is_in_templates && file.text.contains("{{")
}

/// The documents that `range` of `file` writes, and whose text `matters` accepts.
pub fn read(
    file: &Arc<SourceFile>,
    range: Range<usize>,
    tree: Option<&dyn FileTree>,
    matters: &dyn Fn(&str) -> bool,
) -> Documents {
    let text = &file.text[range.clone()];
    // Most of a chart's templates are of some other kind, and are not worth rendering.
    if !matters(text) && !may_write_kind(text) {
        return Vec::new();
    }
    let documents = read_in(Chart::of(file, tree), file, range.clone(), matters);
    if tree.is_some() && documents.iter().any(Result::is_err) {
        // What it includes may only parse with the right values.
        return read_in(Chart::of(file, None), file, range, matters);
    }
    documents
}

/// Whether an action can bring a `kind` or an `apiVersion` that the text does not show.
fn may_write_kind(text: &str) -> bool {
    let is_list = text.contains("List\n");
    let mut line = "";
    let mut passed = 0;
    actions(text).any(|action| {
        let before = &text[passed..action.range.start];
        if passed == 0 || before.contains('\n') {
            line = before.rsplit('\n').next().unwrap_or_default().trim_start();
        }
        passed = action.range.end;
        let pipeline = Pipeline::parse(action.body);
        let is_top_level = match pipeline.indent() {
            Some(width) => width == 0,
            None => line.is_empty() || line.starts_with("kind:") || line.starts_with("apiVersion:"),
        };
        pipeline.origin != Origin::Unknown && (is_top_level || is_list)
    })
}

fn read_in(
    mut chart: Chart<'_>,
    file: &Arc<SourceFile>,
    range: Range<usize>,
    matters: &dyn Fn(&str) -> bool,
) -> Documents {
    let locate = |at: usize| Span::new(file, at..at);
    let template = match Template::parse(&file.text[range.clone()], range.start) {
        Ok(template) => template,
        Err(fault) => return vec![Err(fault.into_error(locate))],
    };
    chart.define(template.definitions);
    let mut renderer = Renderer::new(chart);
    let mut found = Found::default();
    let mut renderings = 0;
    while let Some(parts) = renderer.render(&template.pieces) {
        renderings += 1;
        if renderings > RENDERINGS {
            let problem = format!("the template has more than {RENDERINGS} sets of alternatives");
            found.refuse(Fault::syntax(range.start, problem).into_error(locate));
            break;
        }
        let chart = &renderer.chart;
        match Expansion::new(&parts, chart) {
            Ok(expansion) => found.add_rendering(&expansion, chart, matters),
            Err(fault) => found.refuse(fault.into_error(|at| chart.span(at))),
        }
    }
    let included = renderer.chart.included();
    let documents = found.roots.into_iter().map(|Root { node, templated }| Document {
        file: Some(Arc::clone(file)),
        root: node,
        templated,
        included: included.clone(),
    });
    documents.map(Ok).chain(found.errors.into_iter().map(Err)).collect()
}

/// The documents of all renderings so far.
#[derive(Default)]
struct Found {
    roots: Vec<Root>,
    positions: FxHashMap<Identity, usize>,
    errors: Vec<InputError>,
    error_lines: FxHashSet<(String, Option<usize>)>,
}

struct Root {
    node: Node,
    templated: bool,
}

/// What makes documents of two renderings the same one.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    /// Where its `kind` is written.
    address: usize,
    /// A named template can be included more than once.
    occurrence: usize,
}

impl Found {
    /// Several renderings can meet the same fault.
    fn refuse(&mut self, error: InputError) {
        if self.error_lines.insert((error.file.clone(), error.line)) {
            self.errors.push(error);
        }
    }

    fn add_rendering(
        &mut self,
        expansion: &Expansion,
        chart: &Chart<'_>,
        matters: &dyn Fn(&str) -> bool,
    ) {
        let text = &expansion.text;
        let mut occurrences: FxHashMap<usize, usize> = FxHashMap::default();
        for range in split::at_separators(text) {
            if !matters(&text[range.clone()]) {
                continue;
            }
            let marks = expansion.marks_in(&range);
            let repeats = if marks.is_empty() { RepeatedKeys::Refused } else { RepeatedKeys::Kept };
            let mut node = match yaml::parse(text, range, repeats) {
                Ok(node) if node.is_null() => continue,
                Ok(node) => node,
                Err(fault) => {
                    self.refuse(fault.into_error(|at| chart.span(expansion.address(at))));
                    continue;
                }
            };
            unknown::mark(&mut node, text, marks);
            node.move_ranges(&|range| expansion.addresses(range, chart));
            let kind = node.member("kind").map_or(&node.range, |kind| &kind.key_range);
            let address = kind.start as usize;
            if chart.is_manifest_of_its_own(address) {
                continue;
            }
            let occurrence =
                *occurrences.entry(address).and_modify(|count| *count += 1).or_default();
            let root = Root { node, templated: !marks.is_empty() };
            self.add(Identity { address, occurrence }, root);
        }
    }

    fn add(&mut self, identity: Identity, root: Root) {
        let position = *self.positions.entry(identity).or_insert(self.roots.len());
        match self.roots.get_mut(position) {
            Some(earlier) => {
                unknown::join(&mut earlier.node, root.node);
                earlier.templated = true;
            }
            None => self.roots.push(root),
        }
    }
}
