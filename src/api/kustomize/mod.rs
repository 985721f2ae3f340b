//! The one reader of kustomizations.

/// A patch that no kustomization in sight names still tends to say what it is.
pub fn is_named_as_patch(file_name: &str) -> bool {
    let mut words = file_name.split(|each: char| !each.is_alphabetic());
    words.any(|word| word.eq_ignore_ascii_case("patch") || word.eq_ignore_ascii_case("patches"))
}
