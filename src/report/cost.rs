//! The table of `check --cost`.

use crate::rules::Context;

#[derive(Debug, Default, serde::Serialize, schemars::JsonSchema)]
pub struct Costs {}

impl Costs {
    pub fn of(_cx: &Context<'_>) -> Self {
        Self {}
    }
}

pub fn render(_costs: &Costs) -> String {
    String::new()
}
