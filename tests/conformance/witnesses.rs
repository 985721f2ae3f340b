//! The real API server bears out each witness, and each claim that a change loses nothing.
//!
//! Installing a CRD is slow, so each holds many mutations, in optional fields of their own.

mod kinds;
mod mutations;

use fastrand::Rng;
use serde_json::{Map, Value, json};

use super::support::apiserver::{Resource, Response, Run, Server};
use super::support::generate::values::{self, Care};
use super::support::generate::{self, one_in, schemas};
use crate::base::KubernetesVersion;
use crate::rules::finding::{Audience, Finding, Impact, Snippet};
use crate::server::object::Validator;
use crate::server::witness::Witness;
use crate::testing;

const CRDS: usize = 20;
const MUTATIONS_PER_CRD: usize = 40;

/// Objects for each CRD, each with a value for every mutation that is said to lose nothing.
const OBJECTS_PER_CRD: usize = 25;

struct Mutation {
    /// `spec` or `status`.
    part: &'static str,
    name: String,
    schemas: [Value; 2],
}

#[derive(Debug, Default)]
struct Counts {
    breaking: usize,
    witnesses: usize,
    updates: usize,
    compatible: usize,
    loosened: usize,
    values: usize,
}

impl Mutation {
    fn generate(rng: &mut Rng, number: usize) -> Self {
        let name = format!("m{number}");
        loop {
            let depth = rng.u32(..3);
            let mut old = schemas::node(rng, depth);
            if rng.bool() {
                mutations::mutate(rng, &mut old);
            }
            // Fields that are documented alike are taken for one, and reported together.
            for pointer in mutations::pointers(&old) {
                old.pointer_mut(&pointer).unwrap()["description"] =
                    format!("{name}{pointer}").into();
            }
            let mut new = old.clone();
            mutations::mutate(rng, &mut new);
            let is_changed = old != new;
            let schemas = [old, new].map(|node| object_of(json!({"v": node})));
            let both = generate::crd(
                "mutations.example.com",
                object_of(json!({"old": schemas[0], "new": schemas[1]})),
            );
            if is_changed && Server::shared().create_crd(&both, Run::Dry).is_accepted() {
                return Self {
                    part: if one_in(rng, 4) { "status" } else { "spec" },
                    name,
                    schemas,
                };
            }
        }
    }

    fn findings<'a>(&self, all: &'a [Finding]) -> Vec<&'a Finding> {
        let prefix = format!(".{}.{}.", self.part, self.name);
        let is_own = |finding: &&Finding| {
            finding.sites.iter().flat_map(|site| &site.path).any(|path| path.starts_with(&prefix))
        };
        all.iter().filter(is_own).collect()
    }

    /// Values that the old schema admits, as far as crdcheck can tell. The server is asked later.
    fn old_values(&self, rng: &mut Rng) -> Vec<Value> {
        let validator = Validator::new(
            &testing::schema(&self.schemas[0].to_string()),
            KubernetesVersion::NEWEST,
        );
        let candidates = (0..4 * OBJECTS_PER_CRD)
            .map(|_| values::for_schema(rng, &self.schemas[0], Care::Exact));
        candidates
            .filter(|value| validator.admit(value.clone(), None).is_accepted())
            .take(OBJECTS_PER_CRD)
            .collect()
    }
}

fn object_of(properties: Value) -> Value {
    json!({"type": "object", "properties": properties})
}

fn crd(group: &str, mutations: &[Mutation], side: usize) -> Value {
    let part = |part: &str| {
        let own = mutations.iter().filter(|mutation| mutation.part == part);
        object_of(
            own.map(|mutation| (mutation.name.clone(), mutation.schemas[side].clone())).collect(),
        )
    };
    let mut crd =
        generate::crd(group, object_of(json!({"spec": part("spec"), "status": part("status")})));
    crd["spec"]["versions"][0]["subresources"] = json!({"status": {}});
    crd
}

/// A request whose answer from the old CRD is known, to be sent again under the new one.
struct Request {
    object: Value,
    is_update: bool,
    is_status: bool,
}

impl Request {
    /// Stores `before` under the old CRD, if there is one, for the request to replace.
    fn prepare(
        resource: &Resource<'_>,
        name: &str,
        object: &Value,
        before: Option<&Value>,
        is_status: bool,
    ) -> Self {
        let named = |object: &Value, stored: &Value| {
            let mut object = object.clone();
            object["metadata"] =
                json!({"name": name, "resourceVersion": stored["metadata"]["resourceVersion"]});
            object
        };
        let stored = before.map(|before| {
            let created =
                resource.create(&named(before, &Value::Null), Run::Real).expect_accepted();
            resource.update_status(&named(before, &created), Run::Real).expect_accepted()
        });
        Self {
            is_update: stored.is_some(),
            object: named(object, &stored.unwrap_or_default()),
            is_status,
        }
    }

    fn send(&self, resource: &Resource<'_>) -> Response {
        match (self.is_update, self.is_status) {
            (false, _) => resource.create(&self.object, Run::Dry),
            (true, false) => resource.update(&self.object, Run::Dry),
            (true, true) => resource.update_status(&self.object, Run::Dry),
        }
    }
}

/// Whether the answers of the old and the new CRD are what `witness` says.
fn bears_out(witness: &Witness, old: &Response, new: &Response) -> bool {
    let is_stored_otherwise =
        ["spec", "status"].iter().any(|part| old.body[part] != new.body[part]);
    let is_refused = new.status == 422;
    old.is_accepted()
        && if witness.outcome.starts_with("now refused") {
            is_refused
        } else {
            is_refused || is_stored_otherwise
        }
}

/// Objects with old values for each mutation that is called compatible, or only looser.
fn harmless_objects(
    rng: &mut Rng,
    mutations: &[Mutation],
    findings: &[Finding],
    counts: &mut Counts,
) -> Vec<Map<String, Value>> {
    let mut objects = vec![Map::new(); OBJECTS_PER_CRD];
    for mutation in mutations {
        let mut graver = mutation.findings(findings);
        graver.retain(|finding| finding.impact != Some(Impact::Compatible));
        if graver.iter().all(|finding| finding.affects == [Audience::GoClients]) {
            *(if graver.is_empty() { &mut counts.compatible } else { &mut counts.loosened }) += 1;
            for (object, value) in objects.iter_mut().zip(mutation.old_values(rng)) {
                object.entry(mutation.part).or_insert(json!({}))[&mutation.name] = value;
                counts.values += 1;
            }
        }
    }
    objects
}

/// What the server does not bear out for one CRD.
fn disagreements(rng: &mut Rng, group: &str, counts: &mut Counts) -> Vec<String> {
    let mutations: Vec<_> =
        (0..MUTATIONS_PER_CRD).map(|number| Mutation::generate(rng, number)).collect();
    let [old, new] = [0, 1].map(|side| crd(group, &mutations, side));
    let file = |crd: &Value| [Snippet::File("crd.json", crd.to_string().leak())];
    let findings = testing::diff("", &file(&old), &file(&new)).findings;
    let witnesses: Vec<_> =
        findings.iter().filter_map(|finding| finding.witness.as_deref()).collect();
    counts.breaking +=
        findings.iter().filter(|finding| finding.impact == Some(Impact::Breaking)).count();
    counts.witnesses += witnesses.len();
    counts.updates += witnesses.iter().filter(|witness| witness.before.is_some()).count();

    let resource = Server::shared().install(&old);
    let shown = witnesses.iter().enumerate().map(|(number, witness)| {
        let name = format!("witness{number}");
        let request = Request::prepare(
            &resource,
            &name,
            &witness.object,
            witness.before.as_ref(),
            witness.is_status,
        );
        (witness, request.send(&resource), request)
    });
    let shown: Vec<_> = shown.collect();
    let empty = generate::widget(group, "", json!({}));
    let mut harmless = Vec::new();
    for (number, members) in
        harmless_objects(rng, &mutations, &findings, counts).into_iter().enumerate()
    {
        let object = generate::widget(group, "", members.into());
        harmless.push(Request::prepare(&resource, "created", &object, None, false));
        harmless.push(Request::prepare(
            &resource,
            &format!("status{number}"),
            &object,
            Some(&empty),
            true,
        ));
    }
    harmless.iter().for_each(|request| drop(request.send(&resource).expect_accepted()));

    let resource = Server::shared().upgrade(&new);
    let false_witnesses = shown.iter().filter_map(|(witness, old, request)| {
        let new = request.send(&resource);
        (!bears_out(witness, old, &new))
            .then(|| format!("{witness:?}\nold: {}\nnew: {}", old.body, new.body))
    });
    let refusals = harmless
        .iter()
        .map(|request| request.send(&resource))
        .filter(|answer| !answer.is_accepted());
    let with_schemas = |answer: Response| {
        let blamed = mutations
            .iter()
            .filter(|mutation| answer.message().contains(&format!(".{}.", mutation.name)));
        format!(
            "{}\n{}",
            answer.message(),
            Value::from_iter(blamed.map(|mutation| json!(mutation.schemas)))
        )
    };
    false_witnesses.chain(refusals.take(1).map(with_schemas)).collect()
}

#[test]
fn the_server_confirms_each_witness_and_each_harmless_change() {
    let (rng, mut counts) = (&mut generate::rng(8), Counts::default());
    let all: Vec<_> = (0..CRDS)
        .flat_map(|number| disagreements(rng, &format!("witness{number}.example.com"), &mut counts))
        .collect();
    println!("{} mutations: {counts:?}", CRDS * MUTATIONS_PER_CRD);
    assert!(all.is_empty(), "{} disagreements:\n\n{}", all.len(), all.join("\n\n"));
    assert!(
        counts.witnesses >= 300
            && counts.updates >= 50
            && counts.compatible >= 100
            && counts.values >= 2000,
        "{counts:?}"
    );
    assert!(counts.witnesses * 10 >= counts.breaking * 9, "{counts:?}");
}
