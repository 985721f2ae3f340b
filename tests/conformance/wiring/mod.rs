//! What controller-gen's `rbac`, `webhook` and `object` generators write gives no finding, and each
//! way of spoiling it gives the right one.

mod random;

use std::collections::BTreeSet;

use self::random::{CONTROLLER, Operator, TYPES, WEBHOOKS};
use super::support::controller_gen::{NEWEST, OLDEST, Release, Workspace};
use crate::rules::finding::{Finding, Severity};
use crate::testing::messages;

const ROLE: &str = "config/rbac/role.yaml";
const MANIFESTS: &str = "config/webhook/manifests.yaml";
const DEEP_COPY: &str = "api/v1/zz_generated.deepcopy.go";
const MANIFEST_GENERATORS: [&str; 2] = ["rbac:roleName=manager-role", "webhook"];
const SEEDS: [u64; 3] = [1, 2, 3];

fn generated(operator: &Operator) -> Workspace {
    let workspace = Workspace::new(operator.files.clone());
    workspace.write("webhook/setup.go", operator.builder_calls());
    workspace.run(NEWEST, &[&MANIFEST_GENERATORS[..], &["crd", "object"]].concat()).unwrap();
    let report = workspace.check("wiring");
    assert_eq!(messages(&report), [""; 0]);
    assert_eq!(report.summary.unchecked, []);
    workspace
}

/// The one finding that there is while `path` holds `text`, which must be an error of `rule`.
#[track_caller]
fn finding_with(workspace: &Workspace, path: &str, text: &str, rule: &str) -> Finding {
    let original = workspace.read(path);
    assert_ne!(original, text);
    workspace.write(path, text);
    let finding = only_finding(workspace, rule);
    workspace.write(path, original);
    finding
}

#[track_caller]
fn only_finding(workspace: &Workspace, rule: &str) -> Finding {
    let report = workspace.check("wiring");
    let found: Vec<_> =
        report.findings.iter().map(|each| (each.rule.name(), each.severity)).collect();
    assert_eq!(found, [(rule, Severity::Error)], "{:#?}", messages(&report));
    report.findings[0].clone()
}

#[test]
fn generated_output_passes_and_each_mutation_is_found() {
    let mut copies = 0;
    for seed in SEEDS {
        let operator = Operator::new(seed);
        let workspace = generated(&operator);
        copies += mutate_deep_copies(&workspace);
        mutate_types(&workspace, &operator);
        mutate_role(&workspace, &operator);
        mutate_webhook_manifests(&workspace, &operator);
        mutate_markers(&workspace, &operator);
    }
    assert!(copies > 40, "only {copies} copies were taken out");
}

/// Takes out the statement for each field in turn, and gives how many there were.
fn mutate_deep_copies(workspace: &Workspace) -> usize {
    let text = workspace.read(DEEP_COPY);
    let blocks = text.match_indices("\n\tif in.").map(|(at, _)| (at, "\n\t}"));
    let calls = text.match_indices("\n\tin.").map(|(at, _)| (at, ")"));
    let mut count = 0;
    for (start, closing) in blocks.chain(calls) {
        let end = start + text[start..].find(closing).unwrap() + closing.len();
        let field = text[start..]
            .split(['.', ' '])
            .find(|word| word.starts_with(char::is_uppercase))
            .unwrap();
        let owner = text[..start].rsplit("func (in *").next().unwrap().split(')').next().unwrap();
        let Some(declaration) = declaration_of(&workspace.read(TYPES), owner, field) else {
            continue;
        };
        // A time refers only to its zone, which never changes, so assigning it is enough.
        if closing == ")" && (declaration.contains("metav1.Time") || declaration.contains(" Part"))
        {
            continue;
        }
        let mutated = format!("{}{}", &text[..start], &text[end..]);
        let finding = finding_with(workspace, DEEP_COPY, &mutated, "deepcopy-shallow");
        assert_eq!(finding.go.unwrap().to_string(), format!("{owner}.{field}"));
        count += 1;
    }
    count
}

/// The line of a field. `Spec` is left out, since it may hold nothing but times.
fn declaration_of(types: &str, owner: &str, field: &str) -> Option<String> {
    let body = types.split_once(&format!("type {owner} struct {{"))?.1.split_once("\n}")?.0;
    let line = body.lines().find(|line| line.contains(&format!("{field} ")) && field != "Spec")?;
    Some(line.to_owned())
}

fn mutate_types(workspace: &Workspace, operator: &Operator) {
    let types = workspace.read(TYPES);
    for ty in ["*int32", "[]string", "map[string]string", "Tags", "metav1.LabelSelector"] {
        let opening = "type Part0 struct {\n";
        let mutated = types.replace(opening, &format!("{opening}\tAdded {ty} `json:\"added\"`\n"));
        let finding = finding_with(workspace, TYPES, &mutated, "deepcopy-shallow");
        assert_eq!(finding.go.unwrap().to_string(), "Part0.Added");
    }
    let kind = operator.kinds[0].name;
    finding_with(
        workspace,
        TYPES,
        &types.replace(&format!(", &{kind}List{{}}"), ""),
        "scheme-unregistered",
    );
    finding_with(
        workspace,
        TYPES,
        &types.replace("Version: \"v1\"", "Version: \"v2\""),
        "scheme-group-version",
    );
}

fn mutate_role(workspace: &Workspace, operator: &Operator) {
    let role = workspace.read(ROLE);
    for kind in &operator.kinds {
        for resource in [kind.plural.to_owned(), format!("{}/status", kind.plural)] {
            let mutated = role.replace(&format!("  - {resource}\n"), "");
            let finding = finding_with(workspace, ROLE, &mutated, "role-stale");
            assert!(finding.message.contains(&format!("`{resource}`")), "{}", finding.message);
        }
    }
}

fn mutate_webhook_manifests(workspace: &Workspace, operator: &Operator) {
    let manifests = workspace.read(MANIFESTS);
    let name = format!("name: {}.example.com", operator.kinds[0].plural);
    let edits = [
        ("path: /validate-", "path: /check-"),
        ("    - CREATE\n", "    - CONNECT\n"),
        ("failurePolicy: ", "failurePolicy: Not"),
        (name.as_str(), "name: old.example.com"),
    ];
    for (from, to) in edits {
        finding_with(workspace, MANIFESTS, &manifests.replacen(from, to, 1), "webhook-stale");
    }
}

/// These slips are in the markers, and controller-gen passes them on.
fn mutate_markers(workspace: &Workspace, operator: &Operator) {
    let (group, first, second) = (operator.group, operator.kinds[0], operator.kinds[1]);
    let target = format!("groups={group},resources={},", first.plural);
    let singular = format!("groups={group},resources={},", first.name.to_lowercase());
    let doubled = format!("groups={group}.example.com,resources={},", first.plural);
    let name = |plural: &str| format!("name={plural}.");
    let edits = [
        (CONTROLLER, target.clone(), singular.clone(), "role-target"),
        (CONTROLLER, target.clone(), doubled.clone(), "role-target"),
        (WEBHOOKS, target.clone(), singular, "webhook-target"),
        (WEBHOOKS, target, doubled, "webhook-target"),
        (WEBHOOKS, "versions=v1,".to_owned(), "versions=v2,".to_owned(), "webhook-target"),
        (WEBHOOKS, "path=/validate-".to_owned(), "path=/check-".to_owned(), "webhook-path"),
        (WEBHOOKS, name(first.plural), name(second.plural), "webhook-name-repeated"),
    ];
    for (path, from, to, rule) in edits {
        let original = workspace.read(path);
        workspace.write(path, original.replacen(&from, &to, 1));
        workspace.run(NEWEST, &MANIFEST_GENERATORS).unwrap();
        only_finding(workspace, rule);
        workspace.write(path, original);
    }
}

#[test]
fn the_markers_called_dropped_are_those_that_controller_gen_leaves_out() {
    for release in [NEWEST, OLDEST] {
        for seed in SEEDS {
            assert_same_markers(release, seed);
        }
    }
}

fn assert_same_markers(release: Release, seed: u64) {
    let workspace = Workspace::new([("scattered/markers.go", random::scattered_markers(seed))]);
    workspace.run(release, &MANIFEST_GENERATORS[..1]).unwrap();
    let wiring = workspace.project().wiring;
    let in_role = wiring.roles.iter().flat_map(|role| &role.grants);
    let in_role: BTreeSet<&str> = in_role.flat_map(|grant| grant.resources.iter()).collect();
    let package = &wiring.packages[0];
    let effective: BTreeSet<&str> =
        package.grants().flat_map(|grant| grant.resources.iter()).collect();
    assert_eq!(effective, in_role, "{} with seed {seed}", release.version);
    assert!(effective.len() > 5 && package.dropped_markers().count() > 5);
}
