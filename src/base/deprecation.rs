//! Reads documentation for a notice of deprecation.

/// Whether documentation calls its own subject deprecated, and does not merely use the word.
pub fn is_deprecated(documentation: &str) -> bool {
    let text = documentation.to_lowercase();
    let mut sentences = text
        .split(['\n', '.'])
        .map(|sentence| sentence.trim_start_matches(|c: char| !c.is_alphabetic()));
    sentences.any(|sentence| {
        sentence == "deprecated"
            || ["deprecated:", "deprecated,", "deprecated -", "deprecated in ", "deprecated since "]
                .iter()
                .any(|start| sentence.starts_with(start))
            || sentence.contains("this field is deprecated")
    })
}
