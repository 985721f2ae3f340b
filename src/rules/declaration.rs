//! What the rules need of a declaration beyond its view.
