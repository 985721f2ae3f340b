//! The one place that writes to standard output and standard error.

use std::io::{self, IsTerminal, Write};

use crate::app::report::{describe, plain, plain_lines};
use crate::base::source::InputError;

#[derive(Default)]
pub struct Output {
    pub stdout: String,
    /// Lines for standard error, printed before the rest.
    pub log: Vec<String>,
    /// Why the job could not be done, for standard error.
    pub errors: Vec<String>,
    pub status: u8,
}

impl Output {
    pub fn text(stdout: impl Into<String>) -> Self {
        Self { stdout: stdout.into(), ..Self::default() }
    }

    /// The exit status is 1 unless the patch is empty.
    pub fn patch(patch: String) -> Self {
        let status = u8::from(!patch.is_empty());
        // A patch must keep every byte, but a terminal must not obey any.
        let is_shown = io::stdout().is_terminal();
        let stdout = if is_shown { plain_lines(&patch.replace("\r\n", "\n")) } else { patch };
        Self { stdout, status, ..Self::default() }
    }

    /// Adds inputs that could not be read, which make the exit status 2.
    pub fn with_problems(mut self, problems: &[InputError]) -> Self {
        self.errors.extend(problems.iter().map(describe));
        Self { status: if problems.is_empty() { self.status } else { 2 }, ..self }
    }

    /// Gives the exit status. A reader that has gone away, such as `head`, is no error.
    pub fn print(mut self) -> u8 {
        let mut stderr = io::stderr().lock();
        self.log.iter().try_for_each(|line| writeln!(stderr, "{}", plain(line))).ok();
        let mut stdout = anstream::AutoStream::always(io::stdout().lock());
        match stdout.write_all(self.stdout.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                self.errors.push(format!("cannot write to standard output: {error}"));
                self.status = 2;
            }
            _ => {}
        }
        for error in &self.errors {
            // No line may start with users' text, which a CI system could take for a command.
            writeln!(stderr, "crdcheck: {}", plain_lines(error).replace('\n', "\n  | ")).ok();
        }
        self.status
    }
}

/// On a terminal, unless `NO_COLOR` is set; anywhere if `CLICOLOR_FORCE` is.
pub fn wants_colour() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

/// The width to break lines at: that of the terminal, or else `COLUMNS`. Piped text is not broken.
pub fn columns() -> Option<usize> {
    match terminal_size::terminal_size_of(io::stdout()) {
        Some((width, _)) => Some(width.0.into()),
        None => std::env::var("COLUMNS").ok()?.parse().ok(),
    }
}
