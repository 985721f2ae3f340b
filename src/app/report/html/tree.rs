//! Each version of a CRD as a tree, with its findings marked.

use std::collections::BTreeMap;

use super::{Entry, Level, Section, text};
use crate::app::report::Report;
use crate::base::wording::count;
use crate::rules::finding::Site;
use crate::schema::{Schema, Step};

/// A field that has a finding at or below it.
#[derive(Default)]
struct Branch<'a> {
    entries: Vec<Entry<'a>>,
    /// By their step in a field path: `.name`, `[]` or `{}`.
    children: BTreeMap<&'a str, Branch<'a>>,
    /// The gravest level at or below it.
    level: Option<Level>,
}

/// The name of the section that a site belongs to.
pub fn owner(site: &Site) -> Option<&str> {
    site.crd.as_deref().or(site.kind.as_deref())
}

pub fn render(report: &Report, section: &Section<'_>) -> String {
    let mut versions: BTreeMap<&str, Branch<'_>> = BTreeMap::new();
    for entry in &section.entries {
        for site in entry.finding.sites.iter().filter(|site| owner(site) == Some(section.name)) {
            if let Some(version) = &site.version {
                let path = site.path.as_deref().unwrap_or_default();
                versions.entry(version).or_default().add(path, *entry);
            }
        }
    }
    if versions.is_empty() {
        return String::new();
    }
    let crd = report.crds.iter().find(|crd| crd.name == section.name);
    let mut html =
        format!("<nav class=\"tree\" aria-label=\"The schema of {}\"><ul>", text(section.name));
    for (name, branch) in &versions {
        let schema = crd.and_then(|crd| crd.version(name)?.schema.as_deref());
        html += &branch.render(name, schema);
    }
    html + "</ul></nav>\n"
}

impl<'a> Branch<'a> {
    fn add(&mut self, mut path: &'a str, entry: Entry<'a>) {
        let level = Level::of(entry.finding);
        let mut branch = self;
        loop {
            branch.level = Some(branch.level.map_or(level, |other| other.min(level)));
            if path.is_empty() || path == "." {
                break;
            }
            let next =
                path.char_indices().skip(1).find(|(_, each)| matches!(each, '.' | '[' | '{'));
            let step;
            (step, path) = path.split_at(next.map_or(path.len(), |(at, _)| at));
            branch = branch.children.entry(step).or_default();
        }
        if branch.entries.last().is_none_or(|last| last.number != entry.number) {
            branch.entries.push(entry);
        }
    }

    /// `schema` is `None` for a field that is gone, and where the report has no CRD.
    fn render(&self, step: &str, schema: Option<&Schema>) -> String {
        let mut line = label(step, schema);
        for Entry { number, finding } in &self.entries {
            line += &format!(
                " <a class=\"mark {}\" href=\"#f{number}\" title=\"{}\">{}</a>",
                Level::of(finding).name(),
                text(&finding.message),
                text(finding.rule.name()),
            );
        }
        if self.children.is_empty() {
            return format!("<li>{line}</li>");
        }
        let mut unchanged: BTreeMap<String, &Schema> = BTreeMap::new();
        for (step, child) in schema.into_iter().flat_map(Schema::children) {
            unchanged.insert(name_of(&step), child);
        }
        let mut items = String::new();
        for (step, branch) in &self.children {
            items += &branch.render(step, unchanged.remove(*step));
        }
        if !unchanged.is_empty() {
            let heading = count(unchanged.len(), "other field");
            items += &format!("<li class=\"others\"><details><summary>{heading}</summary><ul>");
            items.extend(
                unchanged
                    .iter()
                    .map(|(step, child)| format!("<li>{}</li>", label(step, Some(child)))),
            );
            items += "</ul></details></li>";
        }
        let open = if self.level < Some(Level::Compatible) { " open=\"\"" } else { "" };
        format!("<li><details{open}><summary>{line}</summary><ul>{items}</ul></details></li>")
    }
}

fn name_of(step: &Step) -> String {
    crate::schema::FieldPath(vec![step.clone()]).to_string()
}

fn label(step: &str, schema: Option<&Schema>) -> String {
    let name = text(step.strip_prefix('.').unwrap_or(step));
    match schema.and_then(|schema| schema.ty.as_ref()) {
        Some(ty) => format!("<code>{name}</code> <small>{}</small>", text(ty.as_str())),
        None => format!("<code>{name}</code>"),
    }
}
