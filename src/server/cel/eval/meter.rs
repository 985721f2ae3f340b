//! Bounds an evaluation, by the server's measure and by ours.

use std::cell::Cell;

use serde_json::Value;

use super::{Fault, Val};
use crate::base::{limits, wording};

/// What the server lets one evaluation cost.
const MOST_COST: u64 = 1_000_000;

/// How much text counts as one of the [`limits::CEL_ITEMS`].
const BYTES_PER_ITEM: usize = 16;

#[derive(Debug, Default)]
pub struct Meter {
    cost: Cell<u64>,
    work: Cell<usize>,
}

impl Meter {
    pub fn cost(&self) -> u64 {
        self.cost.get()
    }

    pub fn charge(&self, cost: u64) -> Result<(), Fault> {
        self.cost.set(self.cost().saturating_add(cost));
        if self.cost() > MOST_COST { Err(Fault::TooCostly) } else { Ok(()) }
    }

    pub fn work(&self, items: usize) -> Result<(), Fault> {
        self.work.set(self.work.get().saturating_add(items));
        if self.work.get() > limits::CEL_ITEMS {
            return Err(Fault::Unchecked(format!(
                "it handles more than {}",
                wording::count(limits::CEL_ITEMS, "item")
            )));
        }
        Ok(())
    }

    pub fn bytes(&self, bytes: usize) -> Result<(), Fault> {
        self.work(1 + bytes / BYTES_PER_ITEM)
    }

    /// Counts one pass over a value, but not over what it holds.
    pub fn read(&self, value: &Val<'_>) -> Result<(), Fault> {
        self.bytes(match value {
            Val::String(text) => text.len(),
            Val::Bytes(bytes) => bytes.len(),
            _ => 0,
        })
    }

    pub fn same_json(&self, a: &Value, b: &Value) -> Result<bool, Fault> {
        fn weight(value: &Value) -> usize {
            1 + match value {
                Value::Array(items) => items.iter().map(weight).sum(),
                Value::Object(entries) => entries.values().map(weight).sum(),
                _ => value.as_str().map_or(0, str::len) / BYTES_PER_ITEM,
            }
        }
        self.work(weight(a)).map(|()| a == b)
    }
}
