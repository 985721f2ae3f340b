//! The rules on `x-kubernetes-validations`.

use super::Target;
use crate::finding::{Findings, Rule};
use crate::rules::Context;

pub fn rules() -> Vec<&'static Rule> {
    Vec::new()
}

pub fn check(_cx: &Context<'_>, _target: &Target<'_>, _out: &mut Findings) {}
