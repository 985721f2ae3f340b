//! Comment tags such as `<gateway:experimental>`.

use memchr::memmem;

use super::Channel;
use crate::go::graph::TypeGraph;
use crate::schema::Crd;

/// The prefix of the tags in the input packages' comments: `gateway` in `<gateway:experimental>`.
pub fn find_prefix(graph: &TypeGraph) -> Option<String> {
    let finders = [":experimental", ":standard:", ":util:excludeFromCRD"].map(memmem::Finder::new);
    let inputs = graph.input_packages();
    inputs.flat_map(|(_, package)| &package.files).find_map(|file| {
        finders.iter().flat_map(|finder| finder.find_iter(file.text.as_bytes())).find_map(|at| {
            let line = file.text.get(..at)?.rsplit('\n').next()?;
            let (_, prefix) = line.trim_start().strip_prefix("//")?.rsplit_once('<')?;
            let is_name = prefix
                .chars()
                .all(|each| each.is_ascii_alphanumeric() || each == '-' || each == '_');
            (is_name && !prefix.is_empty()).then(|| prefix.to_owned())
        })
    })
}

/// Whether tags were left in the descriptions, as plain controller-gen leaves them.
pub fn has_raw_tags(crd: &Crd, prefix: &str) -> bool {
    let (opening, mut found) = (format!("<{prefix}:"), false);
    for (_, schema) in crd.schemas() {
        schema.walk(&mut |_, node| {
            found |= node.description.as_ref().is_some_and(|text| text.contains(&opening))
        });
    }
    found
}

/// What the tags in one description mean for one channel.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Tagged<'a> {
    /// The description that is left.
    pub text: String,
    /// The field is not in this channel.
    pub is_absent: bool,
    /// What follows `validation:` in each of the channel's validation tags.
    pub validations: Vec<&'a str>,
    pub validates_addresses: bool,
    /// The node's CEL markers are for the other channel.
    pub has_no_rules: bool,
}

/// `None` if `description` has no tag. `opening` is `<prefix:`.
pub(super) fn read<'a>(
    description: &'a str,
    opening: &str,
    channel: Channel,
) -> Option<Tagged<'a>> {
    if !description.contains(opening) {
        return None;
    }
    let closing = opening.replacen('<', "</", 1);
    let mut tagged = Tagged::default();
    let mut rest = description;
    while let Some((before, after)) = rest.split_once(opening) {
        tagged.text += before;
        let (tag, after) = split_tag(after);
        rest = after;
        match tag.split_once(':').map(|(scope, detail)| (Channel::parse(scope), detail)) {
            None if tag == "validateIPAddress" => tagged.validates_addresses = true,
            None => tagged.is_absent |= Channel::parse(tag).is_some_and(|only| only != channel),
            Some((Some(only), detail)) if only == channel => {
                tagged.validations.extend(detail.strip_prefix("validation:"))
            }
            Some((Some(_), "validation")) => tagged.has_no_rules = true,
            Some((_, "description" | "excludeFromCRD")) => {
                rest =
                    rest.split_once(&format!("{closing}{tag}>")).map_or(rest, |(_, after)| after);
                tagged.text += "\n\n";
            }
            Some(_) => {}
        }
    }
    tagged.text += rest;
    let mut text = tagged.text.replace(&format!("{closing}{}:description>", channel.name()), "");
    while text.contains("\n\n\n") {
        text = text.replace("\n\n\n", "\n\n");
    }
    tagged.text = text.trim_matches('\n').to_owned();
    Some(tagged)
}

/// Splits at the `>` that ends a tag, which is the first outside quotes.
fn split_tag(text: &str) -> (&str, &str) {
    let mut quote = None;
    let ends = |character: char| {
        match (quote, character) {
            (None, '"' | '`') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            _ => {}
        }
        character == '\n' || (character == '>' && quote.is_none())
    };
    text.split_once(ends).unwrap_or((text, ""))
}
