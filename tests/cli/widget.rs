//! The smallest project with a Go kind and its CRD.

use crate::sandbox::Sandbox;

pub const TYPES: &str = "api/v1/widget_types.go";
pub const CRD: &str = "config/widgets.yaml";

pub fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_in("testdata/widget", "");
    sandbox
}

/// The Go types allow longer names than the CRD does.
pub fn stale() -> Sandbox {
    let sandbox = project();
    sandbox.edit(TYPES, "MaxLength=63", "MaxLength=253");
    sandbox
}
