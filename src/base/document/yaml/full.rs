//! The full parser: builds a tree from the events of granit-parser.

use std::ops::Range;

use compact_str::{CompactString, ToCompactString};
use granit_parser::{ErrorKind, Event, Parser, ScanError, Tag};
use rustc_hash::FxHashMap;

use super::RepeatedKeys;
use super::refusals::Refusals;
use super::repairs::{Repair, Repaired};
use crate::base::document::fault::Fault;
use crate::base::document::{Content, Member, Node, keys, scalar};
use crate::base::limits;

const MERGE_KEY: &str = "<<";
const STANDARD_TAGS: &str = "tag:yaml.org,2002:";

pub fn parse(text: &str, range: Range<usize>, repeats: RepeatedKeys) -> Result<Node, Fault> {
    let mut repaired = Repaired::new(&text[range.clone()], range.start);
    loop {
        let Stop { fault, repair } = match build(&repaired, repeats) {
            Ok(root) => return Ok(repaired.restore(root)),
            Err(stop) => stop,
        };
        if !repair.is_some_and(|repair| repaired.apply(repair)) {
            return Err(repaired.restore_fault(fault));
        }
    }
}

/// Why parsing stopped, and the change to the text that may let it go on.
struct Stop {
    fault: Fault,
    repair: Option<Repair>,
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self { fault, repair: None }
    }
}

fn describe(error: &ScanError) -> Fault {
    let at = error.marker().byte_offset().unwrap_or_default();
    match error.kind() {
        // The scanner looks ahead, and so can meet its own, higher limit before we meet ours.
        ErrorKind::RecursionLimitExceeded => Fault::too_deep(at),
        _ => Fault::syntax(at, format!("not valid YAML: {}", error.info())),
    }
}

fn build(repaired: &Repaired<'_>, repeats: RepeatedKeys) -> Result<Node, Stop> {
    let text = repaired.text();
    let mut builder =
        Builder { repeats, open: Vec::new(), anchors: FxHashMap::default(), copied: 0, root: None };
    let mut refusals = Refusals::new(text);
    for event in Parser::new_from_str(text) {
        let (mut event, span) = event
            .map_err(|error| Stop { fault: describe(&error), repair: Repair::of(text, &error) })?;
        let range = span.byte_range().unwrap_or_default();
        refusals.check(&event, &range)?;
        if let Event::Scalar { value, style, .. } = &mut event
            && style.is_plain()
            && !range.is_empty()
            && refusals.is_in_flow()
        {
            if let repair @ Some(_) = Repair::of_colon(text, range.end) {
                let fault = Fault::syntax(range.start, "a value that ends with `:` needs quotes");
                return Err(Stop { fault, repair });
            }
            *value = repaired.restore_plain(std::mem::take(value));
        }
        builder.take(event, range)?;
    }
    Ok(builder.root.unwrap_or_default())
}

struct Builder {
    repeats: RepeatedKeys,
    open: Vec<Open>,
    anchors: FxHashMap<usize, Node>,
    /// The weight of what anchors and aliases have copied so far.
    copied: usize,
    root: Option<Node>,
}

/// A list or map whose end has not come yet.
struct Open {
    node: Node,
    anchor: usize,
    /// The key that waits for its value.
    key: Option<Key>,
    merges: Vec<Merge>,
}

struct Key {
    text: CompactString,
    range: Range<u32>,
}

/// The members that one `<<` brings.
struct Merge {
    /// How many of the map's own members stand before it.
    position: usize,
    members: Vec<Member>,
}

impl Builder {
    fn take(&mut self, event: Event<'_>, range: Range<usize>) -> Result<(), Fault> {
        match event {
            Event::Scalar { value, style, anchor_id, tag, .. } => {
                let is_plain = style.is_plain();
                let content = scalar_content(&value, is_plain, tag.as_deref(), range.start)?;
                self.finish(Node::new(content, range), anchor_id)
            }
            Event::SequenceStart { anchor_id, .. } => {
                self.begin(Node::new(Content::List(Vec::new()), range), anchor_id)
            }
            Event::MappingStart { anchor_id, .. } => {
                self.begin(Node::new(Content::Map(Vec::new()), range), anchor_id)
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let Some(mut open) = self.open.pop() else { return Ok(()) };
                if let Content::Map(members) = &mut open.node.content {
                    if self.repeats == RepeatedKeys::Refused {
                        keys::refuse_repeats(members)?;
                    }
                    merge(members, open.merges);
                }
                self.finish(open.node, open.anchor)
            }
            Event::Alias { anchor_id, .. } => {
                let Some(node) = self.anchors.get(&anchor_id).cloned() else {
                    let problem = "an alias refers to the node that holds it";
                    return Err(Fault::syntax(range.start, problem));
                };
                self.charge(&node, range.start)?;
                self.finish(node, 0)
            }
            Event::DocumentStart { .. } if self.root.is_some() => {
                Err(Fault::syntax(range.start, "kubectl ignores what follows `...` without `---`"))
            }
            _ => Ok(()),
        }
    }

    fn begin(&mut self, node: Node, anchor: usize) -> Result<(), Fault> {
        self.check_depth(1, node.range.start as usize)?;
        self.open.push(Open { node, anchor, key: None, merges: Vec::new() });
        Ok(())
    }

    fn finish(&mut self, node: Node, anchor: usize) -> Result<(), Fault> {
        if anchor != 0 {
            self.charge(&node, node.range.start as usize)?;
            self.anchors.insert(anchor, node.clone());
        }
        let Some(parent) = self.open.last_mut() else {
            self.root = Some(node);
            return Ok(());
        };
        match (&mut parent.node.content, parent.key.take()) {
            (Content::List(items), _) => items.push(node),
            (Content::Map(members), Some(key)) if key.is_merge() => {
                let merged = merged_members(node, key.range.start as usize)?;
                parent.merges.push(Merge { position: members.len(), members: merged });
            }
            (Content::Map(members), Some(key)) => {
                members.push(Member { key: key.text, key_range: key.range, value: node });
            }
            _ => parent.key = Some(Key::new(node)?),
        }
        Ok(())
    }

    fn charge(&mut self, copy: &Node, at: usize) -> Result<(), Fault> {
        let size = Size::of(copy);
        self.copied += size.weight;
        if self.copied > limits::ALIAS_EXPANSION {
            return Err(Fault::over_limit(at, limits::ALIAS_EXPANSION, "nodes copied by aliases"));
        }
        self.check_depth(size.depth, at)
    }

    fn check_depth(&self, added: usize, at: usize) -> Result<(), Fault> {
        if self.open.len() + added > limits::NESTING {
            return Err(Fault::too_deep(at));
        }
        Ok(())
    }
}

fn scalar_content(
    text: &str,
    is_plain: bool,
    tag: Option<&Tag>,
    at: usize,
) -> Result<Content, Fault> {
    match tag.map(|tag| tag.suffix_in_namespace(STANDARD_TAGS)) {
        Some(Some(tag)) => scalar::resolve_as(&tag, text)
            .ok_or_else(|| Fault::syntax(at, format!("the value does not fit its tag `!!{tag}`"))),
        None if is_plain && scalar::is_beyond_json(text) => {
            Err(Fault::syntax(at, format!("Kubernetes cannot convert `{text}` to JSON")))
        }
        None if is_plain => Ok(scalar::resolve(text)),
        None | Some(None) => Ok(Content::Text(text.into())),
    }
}

impl Key {
    fn new(node: Node) -> Result<Self, Fault> {
        let at = node.range.start as usize;
        let text = match node.content {
            Content::Text(text) => text,
            Content::Bool(flag) => flag.to_compact_string(),
            Content::Number(number) => number.to_compact_string(),
            Content::Null | Content::Templated => return Err(Fault::syntax(at, "a key is null")),
            Content::List(_) | Content::Map(_) => {
                return Err(Fault::syntax(at, "a key is a list or a map"));
            }
        };
        Ok(Self { text, range: node.range })
    }

    /// In quotes, `<<` is an ordinary key.
    fn is_merge(&self) -> bool {
        self.text == MERGE_KEY && self.range.len() == MERGE_KEY.len()
    }
}

/// What the value of a `<<` sets, in order. Of a list of maps the first wins, so it comes last.
fn merged_members(value: Node, at: usize) -> Result<Vec<Member>, Fault> {
    let sources = match value.content {
        Content::List(items) => items,
        _ => vec![value],
    };
    let mut merged = Vec::new();
    for source in sources.into_iter().rev() {
        let Content::Map(members) = source.content else {
            return Err(Fault::syntax(at, "the value of `<<` must be a map or a list of maps"));
        };
        merged.extend(members);
    }
    Ok(merged)
}

/// go.yaml.in/yaml/v2 sets keys in the order that they are written. So, against the specification,
/// a `<<` overrides the map's own keys above it.
fn merge(members: &mut Vec<Member>, merges: Vec<Merge>) {
    if merges.is_empty() {
        return;
    }
    let mut own = std::mem::take(members).into_iter();
    let mut in_order = Vec::new();
    let mut taken = 0;
    for merge in merges {
        in_order.extend(own.by_ref().take(merge.position - taken));
        in_order.extend(merge.members);
        taken = merge.position;
    }
    let mut positions: FxHashMap<CompactString, usize> = FxHashMap::default();
    for member in in_order.into_iter().chain(own) {
        let position = *positions.entry(member.key.clone()).or_insert(members.len());
        match members.get_mut(position) {
            Some(earlier) => *earlier = member,
            None => members.push(member),
        }
    }
}

struct Size {
    /// What it counts against the limit on aliases.
    weight: usize,
    depth: usize,
}

impl Size {
    fn of(node: &Node) -> Self {
        let keys: usize = node.members().iter().map(|member| member.key.len()).sum();
        let bytes = node.as_str().map_or(keys, str::len);
        let mut size = Self { weight: 1 + bytes / 64, depth: 0 };
        for child in node.children().map(Self::of) {
            size.weight += child.weight;
            size.depth = size.depth.max(child.depth + 1);
        }
        size
    }
}
