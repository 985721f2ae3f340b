//! `code/constructorcheck`.

use super::Identities;
use crate::api::code::CodeFile;
use crate::go::code::{Construction, Form};
use crate::rules::finding::Snippet::File;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};

pub static RULE: Rule = Rule {
    id: "code/constructorcheck",
    severity: Severity::Error,
    by_default: false,
    summary: "A value is made without the constructor of its type.",
    rationale: "A constructor sets what a type needs before use, such as its maps. Where the package of \
        `T` has `NewT` or `New`, which returns `T` or `*T` with or without an error, a literal, `new(T)`, \
        a zero value or a nil pointer variable goes around it. Other constructors, `DeepCopy` methods, \
        interface assertions, deprecated constructors and the standard library are left alone.",
    authority: authority::GO_CONSTRUCTORS,
    yields_to: &[],
    example: Example {
        given: &[File(
            "cache/cache.go",
            "package cache\n\ntype Cache struct{ items map[string]string }\n\n\
             func NewCache() *Cache { return &Cache{items: map[string]string{}} }\n",
        )],
        bad: &[File("cache/shared.go", "package cache\n\nvar shared = &Cache{}\n")],
        good: &[File("cache/shared.go", "package cache\n\nvar shared = NewCache()\n")],
    },
};

pub fn check(file: &CodeFile, out: &mut Findings) {
    let mut identities = Identities::new(file);
    for construction in &file.constructions {
        let Construction { ty, constructor, .. } = construction;
        let made = match construction.form {
            Form::Literal => format!("a literal of {ty}"),
            Form::New => format!("`new({ty})`"),
            Form::Zero => format!("a zero value of {ty}"),
            Form::Nil => format!("a nil pointer to {ty}"),
        };
        let finding = Finding::new(&RULE, format!("{made} is made without {constructor}"))
            .at(&construction.span, "")
            .at(&construction.constructor_span, "the constructor")
            .remedy(format!("call {constructor}"))
            .linter_text(format!("use constructor {constructor} for type {ty}"));
        out.add(identities.assign(finding, &construction.inside, ty));
    }
}
