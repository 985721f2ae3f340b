//! A progress bar on standard error, where that is a terminal.

use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

use crate::base::progress::LINES;
use crate::base::wording::{clip, count};

const OBJECTS_PER_UPDATE: usize = 50;

pub struct Progress {
    bar: ProgressBar,
    objects: AtomicUsize,
}

impl Progress {
    pub fn new(is_wanted: bool, cluster: &str) -> Self {
        let bar = if is_wanted { LINES.add(ProgressBar::new(0)) } else { ProgressBar::hidden() };
        if let Ok(style) = ProgressStyle::with_template("{prefix} {bar:24} {pos}/{len} CRDs{msg}") {
            bar.set_style(style);
        }
        bar.set_prefix(clip(&cluster.replace(char::is_control, " "), 40));
        Self { bar, objects: AtomicUsize::new(0) }
    }

    pub fn expect_crds(&self, more: usize) {
        self.bar.set_length(self.bar.position().saturating_add(more as u64));
    }

    pub fn take_crd(&self) {
        self.bar.inc(1);
    }

    pub fn take_object(&self) {
        let taken = self.objects.fetch_add(1, Ordering::Relaxed) + 1;
        if taken.is_multiple_of(OBJECTS_PER_UPDATE) {
            self.bar.set_message(format!(", {}", count(taken, "object")));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
