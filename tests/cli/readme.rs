//! The commands in the docs give the output that is shown, and the docs' links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use crate::sandbox::{Run, Sandbox};

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn with_fixtures() -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["testdata/example", "testdata/stale", "crds"] {
        sandbox.copy_in(folder, folder);
    }
    sandbox
}

#[test]
fn transcripts_are_true() {
    for page in ["README.md", "docs/getting-started.md", "docs/test.md"] {
        let markdown = fs::read_to_string(repository().join(page)).unwrap();
        let block = markdown.split_once("```console\n$ ").unwrap().1.split_once("```").unwrap().0;
        let (command, shown) = block.split_once('\n').unwrap();
        let arguments =
            command.trim_start_matches("cargo run -q -- ").trim_start_matches("crdcheck ");
        let run = with_fixtures().run(&arguments.split(' ').collect::<Vec<_>>());
        assert_eq!(run.stdout + &run.stderr, shown, "{page}");
    }
}

/// One line of coloured terminal output, as the content of an SVG `text` element.
fn spans(line: &str) -> String {
    let (mut colour, mut weight) = ("#d5dbe3", "normal");
    let mut spans = String::new();
    for (position, part) in line.split("\x1b[").enumerate() {
        let (code, text) = if position == 0 { ("0", part) } else { part.split_once('m').unwrap() };
        match code {
            "0" => (colour, weight) = ("#d5dbe3", "normal"),
            "1" => weight = "bold",
            "91" => colour = "#ff8a80",
            "94" => colour = "#7cb7ff",
            other => panic!("the picture has no colour for {other}"),
        }
        if !text.is_empty() {
            let text = text.replace('&', "&amp;").replace('<', "&lt;").replace(' ', "\u{a0}");
            spans += &format!(r#"<tspan fill="{colour}" font-weight="{weight}">{text}</tspan>"#);
        }
    }
    spans
}

#[test]
fn the_picture_is_real_output() {
    let sandbox = with_fixtures();
    let mut command = sandbox.crdcheck(&["check"]);
    command.current_dir(sandbox.path("testdata/stale")).env("CLICOLOR_FORCE", "1");
    let screen = format!("$ crdcheck check\n{}", Run::from(command.output().unwrap()).stdout);
    let height = 19 * screen.lines().count() + 22;
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 880 {height}\" width=\"880\" \
         font-family=\"ui-monospace, Menlo, Consolas, monospace\" font-size=\"13\">\n\
         <rect width=\"880\" height=\"{height}\" rx=\"8\" fill=\"#161b22\"/>\n"
    );
    for (row, line) in screen.lines().enumerate() {
        svg += &format!("<text x=\"16\" y=\"{}\">{}</text>\n", 26 + 19 * row, spans(line));
    }
    svg += "</svg>\n";
    let path = repository().join("docs/check.svg");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, &svg).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == svg, "run `UPDATE_DOCS=1 cargo test`");
}

/// As GitHub makes it from a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|each| each.is_alphanumeric() || "-_".contains(*each)).collect()
}

#[test]
fn links_between_pages_lead_somewhere() {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<PathBuf> =
        docs.filter(|path| path.extension().is_some_and(|each| each == "md")).collect();
    pages.extend(["README.md", "CONTRIBUTING.md"].map(|name| repository().join(name)));
    let mut broken = Vec::new();
    for page in pages {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == wanted)
            };
            if !target.exists() || (!wanted.is_empty() && !has_heading()) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
