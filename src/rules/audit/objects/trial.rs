//! What one version of a CRD does to an object that is written back as it is.

use serde_json::Value;

use super::routes::Judge;
use super::tally::Flaw;
use crate::schema::{Keyword, Step};
use crate::server::apply::{self, Manager, Obstacle};
use crate::server::cel::FailureKind;
use crate::server::object::{Endpoint, Outcome, Problem, ValuePath, Violation};

#[derive(Default)]
pub struct Trial {
    /// After pruning and defaulting.
    pub object: Value,
    pub pruned: Vec<ValuePath>,
    /// Empty for a version that is not served, as nothing is validated in it.
    pub faults: Vec<Fault>,
    /// What server-side apply cannot read, where no fault says so already.
    pub obstacles: Vec<Obstacle>,
    pub gaps: Vec<String>,
}

pub struct Fault {
    pub flaw: Flaw,
    pub violation: Violation,
    /// An update passes if it leaves the value alone.
    pub is_ratcheted: bool,
    pub blocks_apply: bool,
}

impl Trial {
    /// For a version with no schema.
    pub fn unchecked(object: Value) -> Self {
        Self { object, ..Self::default() }
    }

    pub fn run(judge: &Judge<'_>, object: Value, managers: &[Manager]) -> Self {
        let is_served = judge.version.served;
        let outcome = if is_served {
            write_back(&judge.endpoint, object)
        } else {
            judge.endpoint.read(object)
        };
        let mut faults = Vec::new();
        faults.extend(outcome.violations.into_iter().map(|violation| Fault::new(violation, false)));
        faults.extend(outcome.forgiven.into_iter().map(|violation| Fault::new(violation, true)));

        // An apply also reads the object in the version of each manager, served or not.
        let may_have_obstacles = if is_served {
            faults.iter().any(Fault::is_about_shape) || judge.has_set_of_containers()
        } else {
            managers.iter().any(|manager| manager.version() == judge.version.name)
        };
        let mut obstacles = Vec::new();
        if may_have_obstacles {
            obstacles = apply::obstacles(&outcome.stored, judge.schema);
            obstacles
                .retain(|obstacle| is_served || obstacle.kind != apply::ObstacleKind::Repeated);
        }
        for fault in &mut faults {
            fault.blocks_apply = obstacles.iter().any(|obstacle| fault.explains(obstacle));
        }
        obstacles.retain(|obstacle| !faults.iter().any(|fault| fault.explains(obstacle)));

        let gaps = outcome.unchecked.into_iter().map(|gap| gap.reason).collect();
        Self { object: outcome.stored, pruned: outcome.pruned, faults, obstacles, gaps }
    }
}

impl Fault {
    fn new(violation: Violation, is_ratcheted: bool) -> Self {
        let flaw = Flaw {
            field: violation.field(),
            keyword: violation.keyword(),
            rule: violation.rule().map(|rule| rule.rule.trim().to_owned()).unwrap_or_default(),
            reason: violation.reason(),
        };
        Self { flaw, violation, is_ratcheted, blocks_apply: false }
    }

    /// A transition rule that says no, such as one that freezes a finished object, finds no fault
    /// in the object.
    pub fn is_guard(&self) -> bool {
        let Problem::Rule(failure) = &self.violation.problem else { return false };
        failure.transition && failure.kind == FailureKind::False
    }

    fn is_about_shape(&self) -> bool {
        matches!(self.flaw.keyword, Some(Keyword::Type | Keyword::ListType | Keyword::Required))
    }

    fn explains(&self, obstacle: &Obstacle) -> bool {
        use apply::ObstacleKind::*;
        let path = &self.violation.path.0;
        match (obstacle.kind, self.flaw.keyword) {
            (WrongType, Some(Keyword::Type)) => *path == obstacle.path.0,
            (Repeated, Some(Keyword::ListType)) => {
                obstacle.path.field().0.starts_with(&self.flaw.field.0)
            }
            (NoKey, Some(Keyword::Required)) => {
                path.split_last().is_some_and(|(_, item)| item == obstacle.path.0)
            }
            _ => false,
        }
    }
}

/// Writes the object back as it is, as an update of a label would, and its status too.
///
/// Validating it as a new object would run rules that are meant for creation only, and would miss
/// transition rules that cannot be evaluated on it.
fn write_back(endpoint: &Endpoint, object: Value) -> Outcome {
    let mut outcome = endpoint.rewrite(object);
    let is_in_status = |violation: &Violation| matches!(violation.field().0.first(), Some(Step::Property(name)) if name == "status");
    if outcome.forgiven.iter().any(is_in_status) {
        let refused = endpoint.update_status(outcome.stored.clone(), &outcome.stored).violations;
        outcome.violations.extend(refused.into_iter().filter(is_in_status));
    }
    outcome
}
