//! `object` gives the real API server's verdict on an object, and stores what it stores.

use fastrand::Rng;
use serde_json::{Value, json};

use super::support::apiserver::{Response, Run, Server};
use super::support::generate::values::{self, Care};
use super::support::generate::{self, Tally, one_in, pick, schemas, texts};
use crate::base::{KubernetesVersion, pattern};
use crate::schema::same_value;
use crate::server::object::{Endpoint, Outcome, Refusal};

const ROOT: &str = "/spec/versions/0/schema/openAPIV3Schema";

fn endpoint(crd: &Value) -> Endpoint {
    let crd = generate::model(crd);
    Endpoint::new(&crd, &crd.versions[0], KubernetesVersion::NEWEST).unwrap()
}

fn installable(rng: &mut Rng, group: &str) -> Value {
    let candidates = std::iter::repeat_with(|| {
        let mut crd = generate::crd(group, schemas::root(rng));
        let subresources = &mut crd["spec"]["versions"][0]["subresources"];
        if rng.bool() {
            subresources["status"] = json!({});
        }
        if one_in(rng, 12) {
            subresources["scale"] =
                json!({"specReplicasPath": ".spec.c", "statusReplicasPath": ".status.a.c"});
        }
        crd
    });
    candidates
        .take(100)
        .find(|crd| Server::shared().create_crd(crd, Run::Dry).is_accepted())
        .unwrap()
}

fn any_care(rng: &mut Rng) -> Care {
    pick(rng, &[Care::Exact, Care::SlipsOneIn(30), Care::SlipsOneIn(10)])
}

fn object(rng: &mut Rng, crd: &Value, name: &str, care: Care) -> Value {
    let mut members = values::for_schema(rng, crd.pointer(ROOT).unwrap(), care);
    if !members.is_object() {
        members = json!({});
    }
    generate::widget(crd["spec"]["group"].as_str().unwrap(), name, members)
}

fn without_assigned_metadata(mut object: Value) -> Value {
    const ASSIGNED: [&str; 6] =
        ["uid", "resourceVersion", "generation", "creationTimestamp", "managedFields", "namespace"];
    if let Some(metadata) = object["metadata"].as_object_mut() {
        metadata.retain(|key, _| !ASSIGNED.contains(&key.as_str()));
    }
    object
}

/// Each error that is given as the server's own words must stand in the server's message. Gives
/// the ones that do not, and counts all in `compared`.
fn misquotations(
    theirs: &Response,
    ours: &Outcome,
    crd: &Value,
    is_status: bool,
    compared: &mut usize,
) -> Vec<String> {
    if theirs.status != 422 {
        return Vec::new();
    }
    let root = generate::model(crd).versions.remove(0).schema.unwrap();
    let mut errors = Refusal::of(ours, &root, is_status, KubernetesVersion::NEWEST).errors;
    errors.retain(|error| error.is_exact);
    *compared += errors.len();
    errors.retain(|error| !theirs.message().contains(&error.text));
    errors
        .iter()
        .map(|error| format!("crdcheck: {}\nserver: {}", error.text, theirs.message()))
        .collect()
}

#[track_caller]
fn assert_quoted_truly(mut misquoted: Vec<String>, compared: usize) {
    println!("{compared} errors in the server's words");
    misquoted.sort_by_key(String::len);
    let shortest = misquoted[..misquoted.len().min(16)].join("\n\n");
    assert!(
        misquoted.is_empty() && compared >= 300,
        "{} of {compared}:\n{shortest}",
        misquoted.len()
    );
}

fn compare(tally: &mut Tally, theirs: &Response, ours: &Outcome, case: impl FnOnce() -> String) {
    let stored =
        [&theirs.body, &ours.stored].map(|object| without_assigned_metadata(object.clone()));
    let agrees = ours.unchecked.is_empty()
        && theirs.is_accepted() == ours.is_accepted()
        && (!ours.is_accepted() || same_value(&stored[0], &stored[1]));
    tally.record(theirs.is_accepted(), agrees, || {
        let reasons: Vec<_> = ours
            .violations
            .iter()
            .map(|each| format!("{} {}", each.path, each.reason_with_value(&ours.stored)))
            .collect();
        let answer =
            if theirs.is_accepted() { stored[0].to_string() } else { theirs.message().to_owned() };
        format!(
            "{}\nserver: {answer}\ncrdcheck: {reasons:?} {:?} {}",
            case(),
            ours.unchecked,
            stored[1]
        )
    });
}

#[test]
fn generated_objects_are_created_as_on_the_server() {
    let (rng, mut tally) = (&mut generate::rng(3), Tally::default());
    let (mut misquoted, mut compared) = (Vec::new(), 0);
    for number in 0..80 {
        let crd = installable(rng, &format!("create{number}.example.com"));
        let (resource, endpoint) = (Server::shared().install(&crd), endpoint(&crd));
        for number in 0..25 {
            let (name, care) = (format!("w{number}"), any_care(rng));
            let mut object = object(rng, &crd, &name, care);
            if one_in(rng, 4) {
                object["metadata"] = values::metadata(rng, care);
                object["metadata"]["name"] = pick(rng, &[&name, &name, &name, &name, "W_1"]).into();
            }
            let (theirs, ours) =
                (resource.create(&object, Run::Dry), endpoint.create(object.clone()));
            misquoted.extend(misquotations(&theirs, &ours, &crd, false, &mut compared));
            compare(&mut tally, &theirs, &ours, || {
                format!("{}\n{object}", crd["spec"]["versions"][0])
            });
        }
    }
    tally.assert_agreed("creates", 2000);
    assert_quoted_truly(misquoted, compared);
}

/// The old objects are stored before the schema arrives, so many of them break it.
#[test]
fn generated_updates_are_ratcheted_as_on_the_server() {
    let (server, rng, mut tally) = (Server::shared(), &mut generate::rng(4), Tally::default());
    let (mut misquoted, mut compared) = (Vec::new(), 0);
    let (mut ratcheted, mut transitions) = (0, 0);
    for number in 0..80 {
        let group = format!("update{number}.example.com");
        let crd = installable(rng, &group);
        let open = server.install(&generate::crd(
            &group,
            json!({"type": "object", "x-kubernetes-preserve-unknown-fields": true}),
        ));
        let store = |number| {
            let care = pick(rng, &[Care::Exact, Care::SlipsOneIn(12)]);
            open.create(&object(rng, &crd, &format!("w{number}"), care), Run::Real)
                .expect_accepted()
        };
        let stored: Vec<_> = (3..8).map(store).collect();
        let (resource, endpoint) = (server.upgrade(&crd), endpoint(&crd));
        let (root, has_status) = (
            crd.pointer(ROOT).unwrap(),
            crd.pointer("/spec/versions/0/subresources/status").is_some(),
        );
        for old in stored.iter().cycle().take(25) {
            let (mut new, care) = (old.clone(), any_care(rng));
            let part =
                if old.get("status").is_some() && one_in(rng, 3) { "status" } else { "spec" };
            for _ in 0..rng.u32(1..4) {
                new[part] = values::changed(rng, &new[part], &root["properties"][part], care);
            }
            let is_status = has_status && part == "status" && !one_in(rng, 4);
            let (theirs, ours) = if is_status {
                (resource.update_status(&new, Run::Dry), endpoint.update_status(new.clone(), old))
            } else {
                (resource.update(&new, Run::Dry), endpoint.update(new.clone(), old))
            };
            misquoted.extend(misquotations(&theirs, &ours, &crd, is_status, &mut compared));
            ratcheted += usize::from(ours.is_accepted() && !ours.forgiven.is_empty());
            transitions += ours
                .violations
                .iter()
                .filter_map(|each| each.rule())
                .filter(|rule| rule.rule.contains("oldSelf"))
                .count();
            compare(&mut tally, &theirs, &ours, || {
                let [old, new] =
                    [old, &new].map(|object| without_assigned_metadata(object.clone()));
                format!(
                    "{}\nold: {old}\nnew: {new}\nto status: {is_status}",
                    crd["spec"]["versions"][0]
                )
            });
        }
    }
    tally.assert_agreed("updates", 2000);
    assert_quoted_truly(misquoted, compared);
    println!("{ratcheted} accepted only by ratcheting, {transitions} transition rules failed");
    assert!(ratcheted >= 100 && transitions >= 20);
}

/// Sends each list of strings to a field with the keywords that go with it.
fn compare_strings(group: &str, cases: &[(Value, Vec<String>)]) -> Tally {
    let field = |index: usize| format!("f{index}");
    let node = |(index, (items, _)): (usize, &(Value, _))| {
        (field(index), json!({"type": "array", "items": items}))
    };
    let crd = generate::crd(
        group,
        json!({"type": "object", "properties": cases.iter().enumerate().map(node).collect::<Value>()}),
    );
    let (resource, endpoint, mut tally) =
        (Server::shared().install(&crd), endpoint(&crd), Tally::default());
    for (index, (items, texts)) in cases.iter().enumerate() {
        let object = generate::widget(group, "w", json!({field(index): texts}));
        let theirs = resource.create(&object, Run::Dry).refused_fields();
        let ours: Vec<_> =
            endpoint.create(object).violations.iter().map(|each| each.path.to_string()).collect();
        for (position, text) in texts.iter().enumerate() {
            let path = format!("{}[{position}]", field(index));
            let is_accepted = !theirs.contains(&path);
            tally.record(is_accepted, is_accepted != ours.contains(&path), || {
                format!("{items} {text:?}: the server says {is_accepted}")
            });
        }
    }
    tally
}

#[test]
fn formats_take_what_the_servers_take() {
    let rng = &mut generate::rng(5);
    let mut case = |(format, examples): &(&str, &[&str])| {
        let mut near = || {
            let example = pick(rng, examples);
            texts::near(rng, example)
        };
        (json!({"type": "string", "format": format}), (0..80).map(|_| near()).collect())
    };
    let cases: Vec<_> =
        texts::FORMATS.iter().cycle().take(5 * texts::FORMATS.len()).map(&mut case).collect();
    compare_strings("formats.example.com", &cases).assert_agreed("formatted strings", 10_000);
}

#[test]
fn patterns_match_what_the_servers_match() {
    let (rng, mut cases) = (&mut generate::rng(6), Vec::new());
    while cases.len() < 400 {
        let (text, subjects): (_, Vec<_>) =
            (texts::pattern(rng), (0..40).map(|_| texts::subject(rng)).collect());
        // Most random patterns match nothing, which shows little; one in eight of those is kept.
        let matches = |compiled: pattern::Pattern| {
            subjects.iter().filter(|each| compiled.is_match(each)).count()
        };
        if pattern::compile(&text).is_ok_and(|compiled| matches(compiled) > 3 || one_in(rng, 8)) {
            cases.push((json!({"type": "string", "pattern": text}), subjects));
        }
    }
    compare_strings("patterns.example.com", &cases).assert_agreed("pattern matches", 16_000);
}
