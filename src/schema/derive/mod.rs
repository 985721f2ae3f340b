//! Derives schemas from Go types, as controller-gen would.
