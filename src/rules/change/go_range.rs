//! Bounds that refuse only numbers that the field's old Go type could not hold.

use std::ops::RangeInclusive;

use super::{Case, verdict};
use crate::go::graph::Basic;
use crate::rules::finding::{Finding, Impact};
use crate::schema::{ChangeKind, Keyword};
use crate::server::witness::Premise;

/// `go_type` is the type, such as `uint16`, that held the value before the change.
pub fn within_go_type(finding: Finding, case: &Case<'_>, go_type: Basic) -> Finding {
    use Keyword::{Enum, Format, Maximum, Minimum};
    let ChangeKind::Keyword(keyword @ (Minimum | Maximum | Format | Enum)) = case.change.kind
    else {
        return finding;
    };
    let (Some(Impact::Breaking), Some(range)) = (finding.impact, range(go_type)) else {
        return finding;
    };
    let old_values =
        Premise::new(&case.roots.old, &case.roots.new, &case.change.path).between(range);
    if !old_values.implies(&case.change.new, keyword) {
        return finding;
    }
    let mut finding = finding.impact(Impact::Risky).affects(verdict::OBJECTS).witness(None);
    finding.message += &format!("; it refuses only what Go's {} could not hold", go_type.name());
    finding.remedy("make sure that no other client has stored such a value")
}

fn range(go_type: Basic) -> Option<RangeInclusive<f64>> {
    // The server holds integers as `int64` too, so that range rules nothing out.
    if matches!(go_type, Basic::Int | Basic::Int64 | Basic::Uintptr) {
        return None;
    }
    let (least, most) = go_type.integer_range()?;
    Some(least as f64..=most as f64)
}

#[cfg(test)]
mod tests {
    use crate::rules::finding::Impact::{Breaking, Risky};
    use crate::rules::finding::Snippet::Fields;
    use crate::testing;

    #[test]
    fn a_bound_that_the_go_type_already_had_is_only_risky() {
        for (ty, marker, impact) in [
            ("*uint16", "Minimum=0", Risky),
            ("uint16", "Maximum=65535", Risky),
            ("uint16", "Minimum=1", Breaking),
            ("int16", "Minimum=0", Breaking),
        ] {
            let field = format!("Port {ty} `json:\"port\"`");
            let bounded = format!("// +kubebuilder:validation:{marker}\n{field}");
            let findings =
                testing::diff("", &[Fields(field.leak())], &[Fields(bounded.leak())]).findings;
            let found: Vec<_> = findings
                .iter()
                .map(|finding| (finding.impact, finding.witness.is_some()))
                .collect();
            assert_eq!(found, [(Some(impact), impact == Breaking)], "{ty} {marker}");
        }
    }
}
