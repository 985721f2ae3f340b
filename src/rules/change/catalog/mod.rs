//! The declarations of the `change` rules. A rule's severity here is that of its usual impact;
//! each finding has the severity of its own.

/// Declares rules, and lists them in `RULES`. `old` is the old side of the example. The
/// authority is Kubernetes' guide to API changes unless another is named.
macro_rules! rules {
    ($(
        $name:ident = $id:literal, $severity:ident, $summary:literal, $rationale:expr,
        $(authority: $authority:ident,)?
        old: $old:expr, bad: $bad:expr, good: $good:expr;
    )*) => {
        pub static RULES: &[&$crate::rules::finding::Rule] = &[$(&$name),*];
        $(
            pub static $name: $crate::rules::finding::Rule = $crate::rules::finding::Rule {
                id: concat!("change/", $id),
                severity: $crate::rules::finding::Severity::$severity,
                by_default: true,
                summary: $summary,
                rationale: $rationale,
                authority: [
                    $($crate::rules::finding::authority::$authority,)?
                    $crate::rules::finding::authority::API_CHANGES,
                ][0],
                yields_to: &[],
                example: $crate::rules::finding::Example { given: &$old, bad: &$bad, good: &$good },
            };
        )*
    };
}

pub mod fields;
pub mod go;
pub mod kinds;
pub mod values;
