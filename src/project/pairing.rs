//! Pairs each published CRD with the one that its Go types give.

use std::sync::Arc;

use super::Project;
use crate::schema::Crd;

/// How the CRDs are generated.
#[derive(Clone, Debug, Default, serde::Deserialize, schemars::JsonSchema)]
pub struct GeneratorSettings {}

pub struct Pairing {
    pub published: Option<Arc<Crd>>,
    pub derived: Option<Arc<Crd>>,
}

/// What is derived on first use.
#[derive(Default)]
pub(super) struct Cache {}

impl Project {
    pub fn pairings(&self) -> &[Pairing] {
        &[]
    }
}
