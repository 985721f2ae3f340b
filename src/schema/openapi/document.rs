//! Reads the definitions of a document.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::spelling;
use crate::base::document::{self, Content, Member, Node};
use crate::base::source::{InputError, SourceFile, Span};
use crate::schema::{self, Keyword, KeywordSet, Schema};

#[derive(Debug)]
pub struct Document {
    pub file: Arc<SourceFile>,
    /// OpenAPI 3, not Swagger 2.0.
    pub is_v3: bool,
    /// It describes HTTP paths too, as a server's document does. They are not read.
    pub has_paths: bool,
    /// The key that the definitions stand under.
    pub span: Span,
    /// References are not expanded, so cycles do no harm. A [`Schema::reference`] to a definition
    /// of this document is that definition's name.
    pub definitions: BTreeMap<Arc<str>, Arc<Schema>>,
}

impl Document {
    /// `None` where the file only quotes such a document, below its top level.
    pub fn read(file: &Arc<SourceFile>) -> Result<Option<Self>, InputError> {
        let states_version = |root: &Node| root.get("swagger").or(root.get("openapi")).is_some();
        let Some(mut document) =
            document::read(file)?.into_iter().find(|each| states_version(&each.root))
        else {
            return Ok(None);
        };
        let is_v3 = document.root.get("openapi").is_some();
        let has_paths = document.root.get("paths").is_some_and(|paths| !paths.members().is_empty());
        let holder = if is_v3 {
            take(&mut document.root, "components")
                .and_then(|mut components| take(&mut components.value, "schemas"))
        } else {
            take(&mut document.root, "definitions")
        };
        let span = document.span(&holder.as_ref().map_or(0..0, |holder| holder.key_range.clone()));
        let members = match holder.map(|holder| holder.value.content) {
            Some(Content::Map(members)) => members,
            None | Some(Content::Null) => Vec::new(),
            Some(_) => {
                return Err(InputError::malformed(
                    &span,
                    "the definitions must be a map",
                    "regenerate the file",
                ));
            }
        };
        let definitions: Vec<_> =
            members.into_par_iter().map(|member| read_definition(&document, member)).collect();
        let definitions = definitions.into_iter().collect::<Result<_, _>>()?;
        Ok(Some(Self { file: Arc::clone(file), is_v3, has_paths, span, definitions }))
    }

    /// The keywords that seem to have been taken out of the whole document. `/openapi/v2` has no
    /// defaults, and a feature gate decides whether a server gives enums.
    pub(super) fn stripped(&self) -> KeywordSet {
        let mut stripped = KeywordSet::default();
        if !self.is_v3 && !self.any_node(|node| node.default.is_some()) {
            stripped.insert(Keyword::Default);
        }
        if self.has_paths && !self.any_node(|node| !node.enum_values.is_empty()) {
            stripped.insert(Keyword::Enum);
        }
        if !self.any_node(|node| node.description.is_some()) {
            stripped.insert(Keyword::Description);
        }
        stripped
    }

    /// Whether `test` holds for some node of some definition.
    pub(super) fn any_node(&self, test: impl Fn(&Schema) -> bool) -> bool {
        self.definitions.values().any(|definition| any_node(definition, &test))
    }
}

/// Whether `test` holds for `schema` or a node below it.
pub(super) fn any_node(schema: &Schema, test: &impl Fn(&Schema) -> bool) -> bool {
    test(schema) || schema.children().any(|(_, child)| any_node(child, test))
}

/// The references in `schema`, those in the branches of its junctors included.
pub fn references(schema: &Schema) -> Vec<&str> {
    let (mut found, mut pending) = (Vec::new(), vec![schema]);
    while let Some(node) = pending.pop() {
        found.extend(node.reference.as_deref());
        let branches = node.all_of.iter().chain(&node.any_of).chain(&node.one_of).chain(&node.not);
        pending.extend(node.children().map(|(_, child)| child).chain(branches).map(Arc::as_ref));
    }
    found
}

fn read_definition(
    document: &document::Document,
    mut member: Member,
) -> Result<(Arc<str>, Arc<Schema>), InputError> {
    spelling::normalize(&mut member.value);
    let schema = schema::read_schema(document, &member)?;
    Ok((member.key.as_str().into(), schema))
}

/// Removes the member `key` of a map.
pub(super) fn take(node: &mut Node, key: &str) -> Option<Member> {
    let Content::Map(members) = &mut node.content else { return None };
    members.iter().position(|member| member.key == key).map(|at| members.remove(at))
}
