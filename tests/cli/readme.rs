//! The README's commands give the output that it shows.

use crate::sandbox::{Run, Sandbox};

/// Each `console` block as its commands and their joint output.
fn transcripts(markdown: &str) -> Vec<(Vec<&str>, String)> {
    let blocks =
        markdown.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    blocks
        .map(|block| {
            let commands = block.lines().filter_map(|line| line.strip_prefix("$ ")).collect();
            (commands, block.split_inclusive('\n').filter(|line| !line.starts_with("$ ")).collect())
        })
        .collect()
}

#[cfg(unix)]
#[test]
fn transcripts_are_true() {
    let transcripts = transcripts(include_str!("../../README.md"));
    assert!(transcripts.len() >= 2);
    for (commands, shown) in transcripts {
        let sandbox = Sandbox::new();
        ["testdata/example", "crds"].into_iter().for_each(|folder| sandbox.copy_in(folder, folder));
        sandbox.release("v1");
        let script = commands.join("\n").replace("cargo run -q --", "crdcheck");
        let mut shell = sandbox.command("sh");
        shell.args(["-c", &format!("crdcheck() {{ \"$BINARY\" \"$@\"; }}\n{script}")]);
        let run = Run::from(shell.env("BINARY", env!("CARGO_BIN_EXE_crdcheck")).output().unwrap());
        assert_eq!(run.stdout + &run.stderr, shown, "{script}");
    }
}
