//! `code/forbidigo`.

use std::path::Path;
use std::sync::LazyLock;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Identities;
use super::pattern::Forbidden;
use crate::api::code::CodeFile;
use crate::base::wording::clip;
use crate::go::code::{Name, NameFilter, Reference};
use crate::rules::finding::Snippet::File;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};

pub static RULE: Rule = Rule {
    id: "code/forbidigo",
    severity: Severity::Error,
    by_default: false,
    summary: "Code uses a name that the settings forbid.",
    rationale: "A project can ban names, such as debugging output or focused tests. With no patterns, \
        `fmt.Print`, `fmt.Printf`, `fmt.Println`, `print` and `println` are banned. A comment \
        `//permit:fmt.Println` allows that name on its line.",
    authority: authority::FORBIDIGO,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[File(
            "main.go",
            "package main\n\nimport \"fmt\"\n\nfunc main() {\n\tfmt.Println(\"starting\")\n}\n",
        )],
        good: &[File(
            "main.go",
            "package main\n\nimport \"log/slog\"\n\nfunc main() {\n\tslog.Info(\"starting\")\n}\n",
        )],
    },
};

static DEBUGGING_OUTPUT: LazyLock<Vec<Forbidden>> = LazyLock::new(|| {
    let pattern = serde_json::Value::from(r"^(fmt\.Print(|f|ln)|print|println)$");
    Forbidden::try_from(pattern).into_iter().collect()
});

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct ForbidigoOptions {
    /// The names to forbid, in place of `fmt.Print*`, `print` and `println`. An entry may be just its pattern.
    forbid: Vec<Forbidden>,
    /// Whether to pass over Go's example functions and files. The default is `true`.
    exclude_godoc_examples: Option<bool>,
    /// Match `package.Name` and `package.Type.Member` as they are declared, and not as they are written.
    analyze_types: bool,
}

impl ForbidigoOptions {
    fn patterns(&self) -> &[Forbidden] {
        if self.forbid.is_empty() { DEBUGGING_OUTPUT.as_slice() } else { self.forbid.as_slice() }
    }

    /// A pattern with `pkg` could never match otherwise.
    fn uses_types(&self, pattern: &Forbidden) -> bool {
        self.analyze_types || pattern.names_a_package()
    }

    fn matching<'a>(&'a self, name: &'a Name) -> impl Iterator<Item = &'a Forbidden> {
        self.patterns().iter().filter(move |each| each.matches(name, self.uses_types(each)))
    }
}

impl NameFilter for ForbidigoOptions {
    fn resolves_types(&self) -> bool {
        self.patterns().iter().any(|each| self.uses_types(each))
    }

    fn may_be_in(&self, text: &str) -> bool {
        self.patterns().iter().any(|each| each.may_be_in(text, self.uses_types(each)))
    }

    fn may_want_member(&self, member: &str) -> bool {
        self.patterns().iter().any(|each| self.uses_types(each) && each.may_match_member(member))
    }

    fn wants(&self, name: &Name) -> bool {
        self.matching(name).next().is_some()
    }
}

pub fn check(file: &CodeFile, options: &ForbidigoOptions, root: &Path, out: &mut Findings) {
    let mut identities = Identities::new(file);
    for reference in &file.references {
        let is_excused = reference.is_in_example && options.exclude_godoc_examples != Some(false);
        if is_excused || is_permitted(file, reference) {
            continue;
        }
        let mut patterns = options.matching(&reference.name);
        if let Some(pattern) = patterns.find(|each| each.applies_to(root, &file.source.path)) {
            let finding = report(reference, pattern);
            out.add(identities.assign(finding, &reference.inside, &reference.name.written));
        }
    }
}

fn report(reference: &Reference, pattern: &Forbidden) -> Finding {
    let written = &reference.name.written;
    let one_line = written.split_whitespace().collect::<Vec<_>>().join(" ");
    let mut subject = format!("`{}`", clip(&one_line, 80));
    if let Some(resolved) = &reference.name.resolved
        && resolved != written
    {
        subject += &format!(", which is `{resolved}`,");
    }
    let finding = match &pattern.message {
        Some(message) => Finding::new(&RULE, format!("{subject} is forbidden: {message}"))
            .linter_text(format!("use of `{written}` forbidden because \"{message}\"")),
        None => {
            let source = pattern.source();
            Finding::new(&RULE, format!("{subject} is forbidden by the pattern `{source}`"))
                .linter_text(format!("use of `{written}` forbidden by pattern `{source}`"))
        }
    };
    finding.at(&reference.span, "").remedy("remove it, or allow it here with `//nolint:forbidigo`")
}

/// Whether `//permit:NAME` follows the name on the line where it ends.
fn is_permitted(file: &CodeFile, reference: &Reference) -> bool {
    let after = file.source.text.get(reference.span.range().end..).unwrap_or_default();
    let mut comments = after.lines().next().unwrap_or_default().split("//").skip(1);
    comments.any(|comment| {
        let permitted = comment.trim_start().strip_prefix("permit:");
        let rest = permitted.and_then(|text| text.strip_prefix(reference.name.written.as_str()));
        rest.is_some_and(|rest| {
            !rest.starts_with(|next: char| next.is_alphanumeric() || next == '_')
        })
    })
}
