//! The sides of a diff, and their comparison on the type graph.
