//! Adds waivers to the text of a settings file, and leaves every other line as it is.

use serde_json::Value;

use crate::app::config::Waiver;
use crate::app::manual;

const KEYS: [&str; 3] = ["waivers", "\"waivers\"", "'waivers'"];

/// `entries` writes the new list entries at a given indent. `None` if the file is laid out in a way
/// that adding lines would spoil.
pub fn with_waivers(text: &str, entries: impl Fn(&str) -> String) -> Option<String> {
    let body = text.trim_start_matches('\u{feff}');
    let mark = &text[..text.len() - body.len()];
    let newline = if body.contains("\r\n") { "\r\n" } else { "\n" };
    let mut lines: Vec<String> = body.split_inclusive('\n').map(str::to_owned).collect();
    if let Some(last) = lines.last_mut().filter(|last| !last.ends_with('\n')) {
        last.push_str(newline);
    }

    let key = match lines.iter().position(|line| after_key(line).is_some()) {
        Some(key) => key,
        None => {
            lines.push(format!("waivers:{newline}"));
            lines.len() - 1
        }
    };
    if after_key(&lines[key])?.trim_start().starts_with("[]") {
        lines[key] = lines[key].replacen(" []", "", 1);
    }
    let end = end_of_list(&lines, key);
    let first_entry = lines[key + 1..end].iter().find(|line| line.trim_start().starts_with('-'));
    let indent = first_entry.map_or("  ", |line| &line[..line.len() - line.trim_start().len()]);
    let added = entries(indent);
    lines.insert(end, added.replace('\n', newline));

    let edited = lines.concat();
    if !only_adds(body, &edited, &added) {
        return None;
    }
    Some(format!("{mark}{edited}"))
}

fn after_key(line: &str) -> Option<&str> {
    KEYS.iter().find_map(|key| line.strip_prefix(key)?.trim_start().strip_prefix(':'))
}

/// The line after the list's last. Comments at the margin belong to whatever follows them.
fn end_of_list(lines: &[String], key: usize) -> usize {
    let mut end = key + 1;
    for (index, line) in lines.iter().enumerate().skip(key + 1) {
        if line.trim().is_empty() || line.starts_with('#') {
            continue;
        }
        if !line.starts_with([' ', '-']) || line.starts_with("---") {
            break;
        }
        end = index + 1;
    }
    end
}

/// Whether `after` is valid settings that differ from `before` by the `added` waivers alone.
fn only_adds(before: &str, after: &str, added: &str) -> bool {
    let read = |text: &str| serde_saphyr::from_str::<Value>(text).ok();
    let (Some(mut expected), Some(Value::Array(new_entries))) = (read(before), read(added)) else {
        return false;
    };
    if !expected.is_object() && !expected.is_null() {
        return false;
    }
    let mut waivers = expected["waivers"].as_array().cloned().unwrap_or_default();
    waivers.extend(new_entries.iter().cloned());
    expected["waivers"] = waivers.into();
    // The rest of the settings has been loaded already, so only the new entries are in doubt.
    let are_waivers = serde_json::from_value::<Vec<Waiver>>(new_entries.into()).is_ok();
    // golangci-lint's or crdify's settings are no place for a waiver.
    let mut keys = expected.as_object().into_iter().flat_map(|members| members.keys());
    let is_our_file = keys.all(|key| manual::config_schema()["properties"].get(key).is_some());
    is_our_file && are_waivers && read(after) == Some(expected)
}

#[cfg(test)]
mod tests {
    use super::with_waivers;

    fn edited(text: &str) -> Option<String> {
        with_waivers(text, |indent| format!("{indent}- rule: change\n{indent}  reason: New.\n"))
    }

    #[test]
    fn entries_go_to_the_end_of_the_list_at_its_indent() {
        let new = "  - rule: change\n    reason: New.\n";
        for (before, after) in [
            ("", format!("waivers:\n{new}")),
            ("# Only this.\n", format!("# Only this.\nwaivers:\n{new}")),
            ("strict: true # Why.", format!("strict: true # Why.\nwaivers:\n{new}")),
            ("waivers: [] # None.\nstrict: true\n", format!("waivers: # None.\n{new}strict: true\n")),
            (
                "waivers:\n# Old.\n- rule: drift\n  reason: Old.\n\n# Next.\nstrict: true\n",
                "waivers:\n# Old.\n- rule: drift\n  reason: Old.\n- rule: change\n  reason: New.\n\n\
                 # Next.\nstrict: true\n"
                    .to_owned(),
            ),
            (
                "\u{feff}version: 1\r\n",
                format!("\u{feff}version: 1\nwaivers:\n{new}").replace('\n', "\r\n"),
            ),
        ] {
            assert_eq!(edited(before), Some(after), "{before}");
        }
    }

    #[test]
    fn a_file_that_more_lines_would_spoil_is_left_alone() {
        for text in [
            "waivers: [{rule: drift, reason: Old.}]\n",
            "{\"version\": 1}\n",
            "validations: []\n",
            "- a list\n",
        ] {
            assert_eq!(edited(text), None, "{text}");
        }
    }

    #[test]
    fn a_key_with_no_value_is_no_obstacle() {
        assert!(edited("strict:\n").unwrap().starts_with("strict:\n"));
    }
}
