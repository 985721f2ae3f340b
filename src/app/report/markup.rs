//! Keeps users' text from becoming XML or HTML.

/// `text` has no control characters. XML has no form at all for the last two code points here.
pub fn escape(text: &str) -> String {
    let text =
        text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
