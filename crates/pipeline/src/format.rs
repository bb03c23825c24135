//! Numbers as people like to read them.

use pdwg_host::text::short;
use serde_json::Value as Json;

/// `1,234,567`.
pub(crate) fn count(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// The first few `items`, each cut short, with commas between them.
pub(crate) fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    const MOST: usize = 24;
    let rest = items.len().saturating_sub(MOST);
    items
        .take(MOST)
        .map(|item| short(&item))
        .chain((rest > 0).then(|| format!("and {rest} more")))
        .collect::<Vec<_>>()
        .join(", ")
}

/// `1.2 GB`.
pub(crate) fn bytes(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (size, unit) = units.into_iter().find(|&(size, _)| bytes >= size).unwrap_or((1e3, "kB"));
    format!("{} {unit}", significant(bytes / size, 3))
}

/// `value` to so many significant `digits`, with an exponent only if it is very large or small.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let value = round(value, digits);
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// `value` with its fractions rounded to six digits.
pub(crate) fn rounded(value: &Json) -> Json {
    match value {
        Json::Number(number) if number.is_f64() => number.as_f64().map(|value| round(value, 6)).into(),
        Json::Array(items) => items.iter().map(rounded).collect(),
        Json::Object(map) => map.iter().map(|(key, value)| (key.clone(), rounded(value))).collect(),
        _ => value.clone(),
    }
}

fn round(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
