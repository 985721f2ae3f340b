//! Holds the readers of YAML, Helm templates and Go to the real ones.

mod go;
mod helm;
pub mod judges;
mod yaml;

/// Fails with the shortest of the cases on which crdcheck and its judge disagree.
fn assert_agreement(mut disagreements: Vec<String>) {
    disagreements.sort_by_key(String::len);
    disagreements.dedup();
    let shown = &disagreements[..disagreements.len().min(25)];
    assert!(shown.is_empty(), "{} disagreements:\n{}", disagreements.len(), shown.join("\n"));
}
