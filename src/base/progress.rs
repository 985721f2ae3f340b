//! Says on standard error what long work is under way, where that is a terminal.

use std::io::{IsTerminal, stderr};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use super::wording::clip;

/// Most runs end sooner, and draw nothing.
const DELAY: Duration = Duration::from_millis(700);
const TICK: Duration = Duration::from_millis(100);

static IS_ENABLED: AtomicBool = AtomicBool::new(false);

/// All that is under way shares the terminal, a line each.
pub static LINES: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// The command line calls this. A program that uses the library keeps its terminal to itself.
pub fn enable() {
    IS_ENABLED.store(stderr().is_terminal(), Ordering::Relaxed);
}

/// A piece of work, whose line is shown until this is dropped.
pub struct Task(Option<Drawer>);

struct Drawer {
    /// Nothing is sent: dropping it tells the thread that the work is done.
    running: Sender<()>,
    thread: JoinHandle<()>,
}

impl Task {
    pub fn start(title: &str) -> Self {
        if !IS_ENABLED.load(Ordering::Relaxed) {
            return Self(None);
        }
        let title = clip(&title.replace(char::is_control, " "), 70);
        let (running, done) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || draw(title, &done));
        Self(thread.ok().map(|thread| Drawer { running, thread }))
    }
}

fn draw(title: String, done: &Receiver<()>) {
    let outlasts = |time| done.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
    if !outlasts(DELAY) {
        return;
    }
    let line = LINES.add(ProgressBar::new_spinner().with_elapsed(DELAY));
    if let Ok(style) = ProgressStyle::with_template("{spinner} {msg} ({elapsed})") {
        line.set_style(style);
    }
    line.set_message(title);
    while outlasts(TICK) {
        line.tick();
    }
    line.finish_and_clear();
    LINES.remove(&line);
}

impl Drop for Task {
    fn drop(&mut self) {
        if let Some(Drawer { running, thread }) = self.0.take() {
            drop(running);
            // The line must be gone before the report is printed.
            thread.join().ok();
        }
    }
}
