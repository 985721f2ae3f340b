//! The severity of a breaking change, by its circumstances.
