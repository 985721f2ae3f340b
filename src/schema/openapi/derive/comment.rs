//! A doc comment as openapi-gen reads it. Unlike controller-gen, it looks at no other block.

use std::sync::Arc;

use crate::base::source::Span;
use crate::go::graph::Comments;
use crate::go::markers::Marker;
use crate::schema::derive::prose;

#[derive(Clone, Copy)]
pub struct Comment<'a>(pub &'a Comments);

impl<'a> Comment<'a> {
    pub fn markers(self) -> impl Iterator<Item = &'a Marker> {
        let start = self.0.doc.first().map_or(usize::MAX, |line| line.range().start);
        self.0.markers.iter().filter(move |marker| marker.span.range().start >= start)
    }

    /// The value of each `+name=value`; that of a bare `+name` is empty.
    pub fn tags(self, name: &'a str) -> impl Iterator<Item = (&'a str, &'a Span)> {
        self.markers().filter_map(move |marker| {
            let (key, value) = marker.text.split_once('=').unwrap_or((&marker.text, ""));
            if key == name { Some((value, &marker.span)) } else { None }
        })
    }

    pub fn tag(self, name: &'a str) -> Option<(&'a str, &'a Span)> {
        self.tags(name).next()
    }

    /// Whether it has `+k8s:openapi-gen=value`.
    pub fn says(self, value: &str) -> bool {
        self.tags("k8s:openapi-gen").any(|(each, _)| each == value)
    }

    /// The words of the description. How they are broken into lines differs between releases.
    pub fn description(self) -> Option<Arc<str>> {
        let lines =
            prose(self.0.doc.iter().map(Span::text)).into_iter().take_while(|line| *line != "---");
        let is_note = |line: &&str| {
            ["TODO", "+"].iter().any(|start| line.trim_start_matches(' ').starts_with(start))
        };
        words(lines.filter(|line| !is_note(line)))
    }
}

/// The words of `lines`, with one space between them.
pub fn words<'a>(lines: impl IntoIterator<Item = &'a str>) -> Option<Arc<str>> {
    let words: Vec<&str> = lines.into_iter().flat_map(str::split_whitespace).collect();
    if words.is_empty() { None } else { Some(words.join(" ").into()) }
}
