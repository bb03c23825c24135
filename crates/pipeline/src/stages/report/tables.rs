//! The report's tables, from the summary. A stage that it has never heard of gets one too.

use pdwg_post::{Entry, Table};
use serde_json::{Map, Value as Json};

use super::runs::Sweep;
use crate::definition::sweep;
use crate::run::outcome::seconds;
use crate::run::rates::MEASURES;
use crate::stages::bars;

/// Sections that the fixed tables stand for, or that hold no results.
const NOT_GATHERED: [&str; 15] = [
    "parameters",
    "seconds",
    "warnings",
    "files",
    "series",
    "rates",
    "mesh",
    "refine",
    "topology",
    "problem",
    "discretize",
    "solve",
    "errors",
    "estimate",
    "report",
];
/// Longer lists of numbers, and objects with more keys, are written downwards.
const WIDEST: usize = 12;

/// Entries under their headings.
type Row = Vec<(String, Entry)>;

/// Rows under their tables' titles, in order of first appearance.
#[derive(Default)]
struct Tables(Vec<(String, Vec<Row>)>);

/// Each table with a name that is safe for a file.
pub(super) fn all(sweep: &Sweep) -> Vec<(String, Table)> {
    let start = |run: &Json| -> Row {
        let value = |name: &String| Some(&run["parameters"][name]).filter(|value| value.is_number());
        let label = |name: &String| Entry::Text(sweep::label(&run["parameters"][name]));
        sweep
            .swept
            .iter()
            .map(|name| (name.clone(), value(name).map_or_else(|| label(name), entry)))
            .collect()
    };
    let mut tables = Tables::default();
    for run in sweep.runs.iter().filter(|run| run["errors"].is_object() || run["estimate"].is_object()) {
        tables.push("errors", &start(run), errors(run));
    }
    for run in sweep.runs {
        if run["estimate"]["regions"].as_object().is_some_and(|regions| regions.len() > 1) {
            tables.gather("estimate regions", &start(run), &run["estimate"]["regions"]);
        }
        let sections =
            run.as_object().into_iter().flatten().filter(|(name, _)| !NOT_GATHERED.contains(&name.as_str()));
        for (name, section) in sections {
            match section["relative_error"].as_f64().filter(|_| section["bar"].is_string()) {
                Some(relative) => tables.gather_with_bars(name, &start(run), section, bars::digits(relative)),
                None => tables.gather(name, &start(run), section),
            }
        }
    }
    sweep.runs.iter().for_each(|run| tables.gather("adapt steps", &start(run), &run["adapt"]["history"]));
    sweep.runs.iter().for_each(|run| tables.push("runs", &start(run), solver(run)));
    if let Some(last) = sweep.runs.last() {
        tables.gather("walls", &Row::new(), &last["topology"]["walls"]);
    }
    tables.finish()
}

pub(super) fn entry(value: &Json) -> Entry {
    match value {
        Json::Null => Entry::Empty,
        Json::Number(number) => {
            number.as_i64().map(Entry::Integer).or(number.as_f64().map(Entry::Number)).unwrap_or(Entry::Empty)
        }
        Json::String(text) => Entry::Text(text.clone()),
        Json::Bool(flag) => Entry::Text(if *flag { "yes" } else { "no" }.into()),
        _ => Entry::Text(value.to_string()),
    }
}

fn errors(run: &Json) -> Row {
    let ratio = |value: &Json| value.as_f64().map_or(Entry::Empty, Entry::Ratio);
    let mut row = vec![("cells".into(), entry(&run["mesh"]["cells"]))];
    for (name, pointer) in MEASURES {
        row.push((name.into(), run.pointer(pointer).map_or(Entry::Empty, entry)));
        row.push(match name {
            "best" => ("l2/best".into(), entry(&run["errors"]["ratio"])),
            _ => (format!("{name} rate"), ratio(&run["rates"][name])),
        });
    }
    row
}

fn solver(run: &Json) -> Row {
    let columns = [
        ("cells", &run["mesh"]["cells"]),
        ("mesh size", &run["mesh"]["h"]),
        ("unknowns", &run["discretize"]["unknowns"]),
        ("solver", &run["solve"]["method"]),
        ("iterations", &run["solve"]["iterations"]),
        ("residual", &run["solve"]["residual"]),
    ];
    let seconds = ("seconds".into(), Entry::Number((seconds(run) * 1e3).round() / 1e3));
    columns.into_iter().map(|(heading, value)| (heading.into(), entry(value))).chain([seconds]).collect()
}

/// The columns of a value that fits in a row: a scalar, or a short list of them.
fn columns(heading: &str, value: &Json) -> Option<Row> {
    match value {
        Json::Object(_) => None,
        Json::Array(items)
            if items.len() > WIDEST || items.iter().any(|item| item.is_array() || item.is_object()) =>
        {
            None
        }
        Json::Array(items) if items.iter().all(Json::is_number) => {
            let suffix =
                |i: usize| if items.len() == 3 { ["x", "y", "z"][i].into() } else { (i + 1).to_string() };
            Some(
                items
                    .iter()
                    .enumerate()
                    .map(|(i, item)| (format!("{heading} {}", suffix(i)), entry(item)))
                    .collect(),
            )
        }
        Json::Array(items) => Some(vec![(
            heading.into(),
            Entry::Text(items.iter().map(sweep::label).collect::<Vec<_>>().join(", ")),
        )]),
        _ => Some(vec![(heading.into(), entry(value))]),
    }
}

/// The columns of an item of a list or a map.
fn item_columns(item: &Json) -> Row {
    match item {
        Json::Object(fields) => {
            fields.iter().filter_map(|(key, value)| columns(key, value)).flatten().collect()
        }
        _ => columns("value", item).unwrap_or_default(),
    }
}

impl Tables {
    fn push(&mut self, title: &str, start: &Row, mut rest: Row) {
        if rest.iter().all(|(_, entry)| *entry == Entry::Empty) {
            return;
        }
        // A swept parameter may have the name of a result.
        for (heading, _) in
            rest.iter_mut().filter(|(heading, _)| start.iter().any(|(other, _)| other == heading))
        {
            *heading += " (result)";
        }
        let row = [start.clone(), rest].concat();
        match self.0.iter_mut().find(|(other, _)| other == title) {
            Some((_, rows)) => rows.push(row),
            None => self.0.push((title.into(), vec![row])),
        }
    }

    /// Tabulates any part of the summary by its shape.
    fn gather(&mut self, title: &str, start: &Row, value: &Json) {
        match value {
            Json::Object(items) if items.values().all(Json::is_object) || items.len() > WIDEST => {
                for (name, item) in items {
                    self.push(
                        title,
                        start,
                        [vec![("name".into(), Entry::Text(name.clone()))], item_columns(item)].concat(),
                    );
                }
            }
            Json::Object(fields) => self.gather_fields(title, start, fields),
            Json::Array(items) => items.iter().for_each(|item| self.push(title, start, item_columns(item))),
            _ => self.push(title, start, item_columns(value)),
        }
    }

    /// The same for a quantity with error bars, whose values have only so many `digits`.
    fn gather_with_bars(&mut self, title: &str, start: &Row, section: &Json, digits: usize) {
        let (mut own, mut section) = (Self::default(), section.clone());
        section
            .as_object_mut()
            .into_iter()
            .for_each(|keys| keys.retain(|key, _| key != "lower" && key != "upper"));
        own.gather(title, &Row::new(), &section);
        for (name, rows) in own.0 {
            let table = &name[title.len()..];
            let round = |(heading, entry): (String, Entry)| {
                let digits = match (table, heading.as_str()) {
                    (" error", _) | ("", "error" | "relative_error" | "facets") => Some(2),
                    (" matrix" | " inverse", _) | ("", "total") | (" regions", "energy") => Some(digits),
                    _ => None,
                };
                match (entry, digits) {
                    (Entry::Number(value), Some(digits)) => (heading, Entry::Rounded { value, digits }),
                    (entry, _) => (heading, entry),
                }
            };
            rows.into_iter().for_each(|row| self.push(&name, start, row.into_iter().map(round).collect()));
        }
    }

    fn gather_fields(&mut self, title: &str, start: &Row, fields: &Map<String, Json>) {
        let is_list_of = |value: &Json, is_item: fn(&Json) -> bool| {
            value.as_array().is_some_and(|items| items.iter().all(is_item))
        };
        let is_matrix = |value: &Json| value[0].is_array() && is_list_of(value, Json::is_array);
        // A list of names beside a matrix labels its rows and columns.
        let names =
            fields.values().find(|value| value[0].is_string()).filter(|_| fields.values().any(is_matrix));
        let results = || {
            fields.iter().filter(|(key, value)| {
                !["file", "files", "history"].contains(&key.as_str()) && Some(*value) != names
            })
        };
        self.push(title, start, results().filter_map(|(key, value)| columns(key, value)).flatten().collect());
        for (key, value) in results().filter(|(key, value)| columns(key, value).is_none()) {
            let title = format!("{title} {key}");
            match value.as_array().filter(|_| is_matrix(value)) {
                Some(rows) => self.gather_matrix(&title, start, rows, names.and_then(Json::as_array)),
                None => self.gather(&title, start, value),
            }
        }
    }

    fn gather_matrix(&mut self, title: &str, start: &Row, rows: &[Json], names: Option<&Vec<Json>>) {
        let name = |i: usize| names.filter(|names| names.len() == rows.len()).and_then(|names| names.get(i));
        let label = |i: usize| name(i).map_or((i + 1).to_string(), sweep::label);
        for (i, row) in rows.iter().enumerate() {
            let entries =
                row.as_array().into_iter().flatten().enumerate().map(|(j, value)| (label(j), entry(value)));
            self.push(
                title,
                start,
                [(String::new(), Entry::Text(label(i)))].into_iter().chain(entries).collect(),
            );
        }
    }

    fn finish(self) -> Vec<(String, Table)> {
        let mut finished: Vec<(String, Table)> = Vec::new();
        for (title, rows) in self.0 {
            let find = |row: &Row, heading: &str| {
                row.iter().find(|(other, _)| other == heading).map(|(_, entry)| entry.clone())
            };
            let mut headings: Vec<&str> = Vec::new();
            for (heading, _) in rows.iter().flatten() {
                if !headings.contains(&heading.as_str()) {
                    headings.push(heading);
                }
            }
            headings.retain(|heading| {
                rows.iter().any(|row| find(row, heading).is_some_and(|entry| entry != Entry::Empty))
            });
            let capital =
                |(i, letter): (usize, char)| if i == 0 { letter.to_ascii_uppercase() } else { letter };
            let mut table = Table::new(
                title.chars().enumerate().map(capital).collect::<String>(),
                headings.iter().copied(),
            );
            for row in &rows {
                table.push(headings.iter().map(|heading| find(row, heading).unwrap_or(Entry::Empty)));
            }
            let safe =
                |letter: char| if letter.is_ascii_alphanumeric() { letter.to_ascii_lowercase() } else { '_' };
            let mut name: String = title.chars().take(60).map(safe).collect();
            if finished.iter().any(|(other, _)| *other == name) {
                name += &format!("-{}", finished.len());
            }
            finished.push((name, table));
        }
        finished
    }
}
