//! Go source, its modules, its markers and the type graph. Knows nothing of YAML or rules.

pub mod bodies;
pub mod code;
pub mod graph;
pub mod markers;
pub mod modules;
pub mod syntax;
