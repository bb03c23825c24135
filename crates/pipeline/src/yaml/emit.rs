//! Writes values as compact YAML, the way pipelines are written by hand.

use serde_json::Value as Json;

const WIDTH: usize = 100;

/// `value` on one line. Options that are not set are left out.
pub(crate) fn flow(value: &Json) -> String {
    match value {
        Json::String(text) => word(text),
        Json::Array(items) => format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", ")),
        Json::Object(map) => {
            let entries = map.iter().filter(|(_, value)| !value.is_null());
            let entries: Vec<_> =
                entries.map(|(key, value)| format!("{}: {}", word(key), flow(value))).collect();
            format!("{{{}}}", entries.join(", "))
        }
        _ => value.to_string().trim_end_matches(".0").to_owned(),
    }
}

/// What follows `key:` for `value`: one line if it fits, and otherwise a line for each entry.
pub(crate) fn wrapped(value: &Json, indent: usize) -> String {
    let line = flow(value);
    match value {
        Json::Object(map) if indent + 12 + line.len() > WIDTH => map
            .iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| format!("\n{:indent$}{}:{}", "", word(key), wrapped(value, indent + 2)))
            .collect(),
        _ => format!(" {line}"),
    }
}

fn word(text: &str) -> String {
    let is_bare = text.starts_with(char::is_alphabetic)
        && text.chars().all(|c| c.is_alphanumeric() || "_-./".contains(c))
        && !matches!(text.to_lowercase().as_str(), "true" | "false" | "null");
    if is_bare { text.to_owned() } else { Json::from(text.replace("${", "$${")).to_string() }
}
