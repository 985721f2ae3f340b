//! `crdcheck graph`.

use std::collections::BTreeSet;

use crate::Error;
use crate::base::wording;
use crate::go::graph::{Excerpt, TypeGraph, TypeId};

#[derive(Debug, thiserror::Error)]
enum GraphError {
    #[error("found no Go API types; name the folder that holds them")]
    NoTypes,
    #[error("there is no kind or type `{name}`; {hint}")]
    UnknownKind { name: String, hint: String },
}

/// What `kinds` reach; with none, what all the exported types of the input packages do.
pub fn excerpt<'a>(
    graph: &'a TypeGraph,
    kinds: &[String],
    opens_dependencies: bool,
) -> Result<Excerpt<'a>, Error> {
    let exported: Vec<TypeId> =
        graph.input_types().filter(|&id| graph[id].name.starts_with(char::is_uppercase)).collect();
    if exported.is_empty() {
        return Err(Error::new(GraphError::NoTypes));
    }
    let named: Vec<Vec<TypeId>> =
        kinds.iter().map(|name| find(graph, &exported, name)).collect::<Result<_, _>>()?;
    let roots = if kinds.is_empty() { exported } else { named.concat() };
    Ok(graph.excerpt(roots, |id| is_opened(graph, id, opens_dependencies)))
}

/// Whether the graph goes on into what `id` refers to.
pub fn is_opened(graph: &TypeGraph, id: TypeId, opens_dependencies: bool) -> bool {
    let package = graph.package_of(id);
    opens_dependencies || package.is_input || !package.is_dependency
}

/// Every version of the kind, in any letter case.
fn find(graph: &TypeGraph, types: &[TypeId], name: &str) -> Result<Vec<TypeId>, Error> {
    let found: Vec<TypeId> =
        types.iter().copied().filter(|&id| graph[id].name.eq_ignore_ascii_case(name)).collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let kinds: BTreeSet<&str> = graph.kinds().map(|id| graph[id].name.as_str()).collect();
    let hint = match wording::closest(name, types.iter().map(|&id| graph[id].name.as_str())) {
        Some(near) => format!("did you mean `{near}`?"),
        None if kinds.is_empty() => "leave out --kind to see every type".to_owned(),
        None => format!("the kinds are {}", wording::list(kinds, 12)),
    };
    Err(Error::new(GraphError::UnknownKind { name: name.to_owned(), hint }))
}
