//! controller-gen.
