//! Remembers what was worked out from a text, for all threads.

use std::collections::HashMap;
use std::sync::{PoisonError, RwLock};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// Texts remembered at once, so that a long-lived process does not grow for ever.
const CAPACITY: usize = 2_000;

pub struct Memo<T>(RwLock<FxHashMap<Box<str>, T>>);

impl<T: Clone> Memo<T> {
    pub const fn new() -> Self {
        Self(RwLock::new(HashMap::with_hasher(FxBuildHasher)))
    }

    pub fn get(&self, text: &str, work_out: impl FnOnce() -> T) -> T {
        if let Some(known) = self.0.read().unwrap_or_else(PoisonError::into_inner).get(text) {
            return known.clone();
        }
        let value = work_out();
        let mut all = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if all.len() >= CAPACITY {
            all.clear();
        }
        all.insert(text.into(), value.clone());
        value
    }
}
