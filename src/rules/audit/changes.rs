//! What applying a CRD would break, by the rules of `diff`, weighed by the objects that meet it.

use super::objects::{Break, Census};
use crate::config::Config;
use crate::finding::{Finding, Findings};
use crate::schema::Crd;

#[derive(Default)]
pub struct Changes {
    pub breaks: Vec<Break>,
    pub compatible: Vec<Finding>,
}

impl Changes {
    pub fn between(_: &Crd, _: &Crd, _: &Config, _: &mut Findings) -> Self {
        Self::default()
    }
    pub fn report(&self, _: &[Census<'_>], _: &mut Findings) {}
}
