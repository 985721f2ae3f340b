//! The chart of findings by CRD and level. It is a table, so that it also reads without styles.

use super::{Section, text};
use crate::base::wording::{count, thousands};

/// Further rows are behind a fold.
const MOST_OPEN_ROWS: usize = 15;

pub fn render(sections: &[Section<'_>]) -> String {
    let longest = sections.iter().map(|section| section.entries.len()).max().unwrap_or(1);
    let rows: Vec<String> = sections
        .iter()
        .enumerate()
        .map(|(number, section)| row(number, section, longest))
        .collect();
    let (open, folded) = rows.split_at(rows.len().min(MOST_OPEN_ROWS));
    let table = |rows: &[String]| format!("<table class=\"chart\">{}</table>", rows.concat());
    let mut html = format!("<section><h2>Findings by CRD or kind</h2>{}", table(open));
    if !folded.is_empty() {
        let heading = count(folded.len(), "more row");
        html += &format!("<details><summary>{heading}</summary>{}</details>", table(folded));
    }
    html + "</section>\n"
}

fn row(number: usize, section: &Section<'_>, longest: usize) -> String {
    let mut bars = String::new();
    let mut words = Vec::new();
    for (level, &size) in &section.counts {
        let percent = 100.0 * size as f64 / longest as f64;
        bars += &format!("<span class=\"{}\" style=\"width:{percent:.1}%\"></span>", level.name());
        words.push(format!("{} {}", thousands(size as u64), level.name()));
    }
    format!(
        "<tr><th scope=\"row\"><a href=\"#s{number}\">{}</a></th>\
         <td><div class=\"bar\" aria-hidden=\"true\">{bars}</div></td><td>{}</td></tr>\n",
        text(section.name),
        words.join(", "),
    )
}
