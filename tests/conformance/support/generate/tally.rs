//! Counts the verdicts of a differential test.

/// The server's verdicts, and the cases in which crdcheck gave another.
#[derive(Default)]
pub struct Tally {
    accepted: usize,
    rejected: usize,
    disagreements: Vec<String>,
}

impl Tally {
    pub fn record(&mut self, is_accepted: bool, agrees: bool, describe: impl FnOnce() -> String) {
        *(if is_accepted { &mut self.accepted } else { &mut self.rejected }) += 1;
        if !agrees {
            self.disagreements.push(describe());
        }
    }

    /// All agreed, in at least `cases`, of which each verdict has a quarter or more.
    #[track_caller]
    pub fn assert_agreed(mut self, what: &str, cases: usize) {
        let (total, count) = (self.accepted + self.rejected, self.disagreements.len());
        let summary = format!("{what}: {} accepted, {} rejected", self.accepted, self.rejected);
        println!("{summary}");
        self.disagreements.sort_by_key(String::len);
        self.disagreements.truncate(8);
        assert!(
            count == 0,
            "{summary}, {count} judged otherwise. The shortest:\n\n{}",
            self.disagreements.join("\n\n")
        );
        assert!(
            total >= cases && self.accepted.min(self.rejected) * 4 >= total,
            "too few, or badly mixed: {summary}"
        );
    }
}
