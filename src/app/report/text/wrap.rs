//! Breaks lines between words, where a terminal would break them inside one.

/// The narrowest column of text, however much stands to its left.
const LEAST_WIDTH: usize = 30;
/// Room for the indentation that the caller gives to the lines after the first.
const MARGIN: usize = 2;

/// `text`, which starts `indent` characters into a line, broken to fit `columns`. A word that is
/// longer than a line, such as a path, stays whole so that it can be copied.
pub fn wrap(text: &str, columns: Option<usize>, indent: usize) -> String {
    let Some(columns) = columns else { return text.to_owned() };
    let width = columns.saturating_sub(indent + MARGIN).max(LEAST_WIDTH);
    let mut wrapped = String::with_capacity(text.len());
    let mut used = 0;
    for word in text.split(' ') {
        let length = word.chars().count();
        if used > 0 && used + 1 + length > width {
            wrapped.push('\n');
            used = 0;
        } else if used > 0 {
            wrapped.push(' ');
            used += 1;
        }
        wrapped += word;
        used += length;
    }
    wrapped
}
