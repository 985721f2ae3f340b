//! Expressions that do not compile where they stand.

use super::survey::Expression;
use crate::base::KubernetesVersion;
use crate::rules::finding::Snippet::{Fields, File, Go, Spec};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::marker;
use crate::schema::{Keyword, Step};
use crate::server::cel::{Need, Problem, gap_in, syntax};

pub static INVALID: Rule = Rule {
    id: "install/cel-invalid",
    severity: Severity::Error,
    by_default: true,
    summary: "A CEL rule or `messageExpression` does not parse or does not type-check.",
    rationale: "controller-gen copies a rule into the CRD unread, and the server then refuses the whole CRD. A rule \
        must give `bool` and a `messageExpression` `string`. They see fields by their JSON names, with `-`, `.` and \
        `/` written as `__dash__`, `__dot__` and `__slash__`, and see nothing that lacks a type.",
    authority: authority::CEL,
    yields_to: &[&marker::QUOTES],
    example: Example {
        given: &[],
        bad: &[Fields(
            "// +kubebuilder:validation:XValidation:rule=\"self > '0'\"\nReplicas int32 `json:\"replicas\"`",
        )],
        good: &[Fields(
            "// +kubebuilder:validation:XValidation:rule=\"self > 0\"\nReplicas int32 `json:\"replicas\"`",
        )],
    },
};

pub static VERSION: Rule = Rule {
    id: "install/cel-version",
    severity: Severity::Error,
    by_default: true,
    summary: "A CEL rule uses something that the chosen version of Kubernetes lacks.",
    rationale: "A server accepts a library in new rules one release after it gained it, so that it can be rolled \
        back. Set `kubernetesVersion` to the oldest release that you support, and write the rule with what that has.",
    authority: authority::CEL,
    yields_to: &[],
    example: Example {
        given: &[File(".crdcheck.yaml", "kubernetesVersion: \"1.30\"")],
        bad: &[Spec(
            "properties:\n  address:\n    type: string\n    x-kubernetes-validations: [{rule: isIP(self)}]",
        )],
        good: &[Spec("properties:\n  address: {type: string, format: ipv4}")],
    },
};

pub static OLD_SELF: Rule = Rule {
    id: "install/cel-old-self",
    severity: Severity::Error,
    by_default: true,
    summary: "A rule reads `oldSelf` inside a list whose items have no identity.",
    rationale: "The server pairs an old item with a new one only by the keys of a list of type `map`. Beneath any \
        other list it refuses `oldSelf`. Give the list keys, or move the rule up to the list itself.",
    authority: authority::CEL,
    yields_to: &[],
    example: Example {
        given: &[Go(
            "type Port struct {\n\tName string `json:\"name\"`\n\t// +kubebuilder:validation:XValidation:rule=\"self == \
             oldSelf\"\n\tNumber int32 `json:\"number\"`\n}",
        )],
        bad: &[Fields("// +listType=atomic\nPorts []Port `json:\"ports\"`")],
        good: &[Fields("// +listType=map\n// +listMapKey=name\nPorts []Port `json:\"ports\"`")],
    },
};

pub fn check(expression: &Expression<'_>, out: &mut Findings) {
    let refusal = |verb: &str, reason: &str| {
        Finding::new(&INVALID, format!("{} {verb}: {reason}", expression.title()))
    };
    match &expression.program {
        Ok(program) => {
            if let Some(need) = program.need() {
                out.add(expression.place(too_new(need, program.scope.version)));
            }
        }
        Err(Problem::Unchecked(gap)) => return out.gap(gap),
        Err(problem @ Problem::TooComplex) => {
            let span = &expression.rule.span;
            return out.unchecked(
                format!("the CEL rule at {}:{}", span.file_name(), span.line()),
                problem.to_string(),
            );
        }
        Err(Problem::Syntax(reason)) => {
            return out.add(expression.place(refusal("does not parse", reason)));
        }
        Err(Problem::Invalid { message, remedy }) => {
            let mut finding = refusal("does not compile", message);
            finding.remedy.clone_from(remedy);
            out.add(expression.place(finding));
        }
    }
    check_old_self(expression, out);
}

pub fn too_new(need: &Need, chosen: KubernetesVersion) -> Finding {
    let Need { feature, version } = need;
    Finding::new(
        &VERSION,
        format!("a rule with {feature} needs Kubernetes {version}, and {chosen} refuses it"),
    )
    .remedy(format!(
        "write the rule without it, or require {version} and set `kubernetesVersion` to match"
    ))
}

fn check_old_self(expression: &Expression<'_>, out: &mut Findings) {
    let holder = expression.holder;
    if expression.is_message
        || !syntax::parse(expression.text).is_ok_and(|syntax| syntax.reads_old_self())
    {
        return;
    }
    let mut above = holder
        .path
        .0
        .iter()
        .zip(&holder.ancestors)
        .map(|(step, node)| (step, node.schema))
        .enumerate();
    let Some((depth, (_, list))) = above.find(|(_, (step, list))| {
        **step == Step::Items && list.list_type.as_deref() != Some("map")
    }) else {
        return;
    };
    if let Some(gap) = gap_in(list, &[Keyword::ListType]) {
        return out.gap(&gap);
    }
    let path = holder.path_to(depth);
    let message = format!(
        "{} reads `oldSelf` beneath `{path}`, whose old and new items cannot be paired",
        expression.title()
    );
    let remedy = format!("make `{path}` a list of type `map` with keys, or move the rule up to it");
    out.add(expression.place(Finding::new(&OLD_SELF, message).remedy(remedy)));
}
