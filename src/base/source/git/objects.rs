//! One `git cat-file --batch` process. Names reach it on standard input, so none can be an option.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use crate::base::limits;

pub struct Object {
    pub id: String,
    pub bytes: Vec<u8>,
}

pub struct Objects {
    command: Command,
    process: Option<Process>,
}

struct Process {
    child: Child,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
}

impl Objects {
    pub fn new(mut git: Command) -> Self {
        git.args(["cat-file", "--batch"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        Self { command: git, process: None }
    }

    /// `None` if the repository has no such object.
    pub fn read(&mut self, name: &str) -> io::Result<Option<Object>> {
        if name.contains(char::is_control) {
            return Ok(None);
        }
        let mut process = match self.process.take() {
            Some(process) => process,
            None => self.start()?,
        };
        match process.read(name) {
            Ok(object) => {
                self.process = Some(process);
                Ok(object)
            }
            // Some releases of git exit on an object that a partial clone lacks. The next read starts another.
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn start(&mut self) -> io::Result<Process> {
        let mut child = self.command.spawn()?;
        let (requests, answers) =
            child.stdin.take().zip(child.stdout.take()).ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Process { child, requests, answers: BufReader::new(answers) })
    }
}

impl Process {
    fn read(&mut self, name: &str) -> io::Result<Option<Object>> {
        self.requests.write_all(format!("{name}\n").as_bytes())?;
        let mut header = String::new();
        if self.answers.read_line(&mut header)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        // "ID TYPE SIZE", or else the name and a word such as "missing".
        let Some(Ok(size)) = header.split_whitespace().next_back().map(str::parse::<usize>) else {
            return Ok(None);
        };
        if size > limits::FILE_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let mut bytes = vec![0; size + 1];
        self.answers.read_exact(&mut bytes)?;
        bytes.pop();
        header.truncate(header.find(' ').unwrap_or_default());
        Ok(Some(Object { id: header, bytes }))
    }
}

impl Drop for Process {
    /// It only reads, so it can be stopped at any point.
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}
