//! The stages and their options in words, generated from the schema.

use serde_json::Value as Json;

use crate::interface::registry::Registered;
use crate::manual::schema;
use crate::{Registry, Result, Slot, yaml};

/// One option, or one key within an option.
struct Row {
    key: String,
    kind: String,
    default: Option<String>,
    meaning: String,
}

struct Page {
    summary: String,
    details: String,
    rows: Vec<Row>,
}

impl Registry {
    /// For a terminal: every stage in brief with the names of its options, or one stage in full.
    pub fn describe(&self, stage: Option<&str>) -> Result<String> {
        let Some(name) = stage else { return Ok(self.overview()) };
        let stage = self.find(name)?;
        let page = Page::new(stage);
        let mut text = fill(&format!("{name}: {}", page.summary), 0);
        for paragraph in [page.details, flow_of(stage)].iter().filter(|text| !text.is_empty()) {
            text += &format!("\n{}", fill(paragraph, 0));
        }
        for Row { key, kind, default, meaning } in page.rows {
            let default = default.map(|value| format!(", by default {value}")).unwrap_or_default();
            text += &format!("\n  {key}: {kind}{default}\n{}", fill(&meaning, 6));
        }
        Ok(text)
    }

    /// The option reference, as Markdown.
    pub fn reference(&self) -> String {
        let mut text = String::new();
        for stage in &self.stages {
            let page = Page::new(stage);
            text += &format!("\n## {}\n", stage.name);
            for paragraph in
                [&page.summary, &page.details, &flow_of(stage)].iter().filter(|text| !text.is_empty())
            {
                text += &format!("\n{}", fill(paragraph, 0));
            }
            if !page.rows.is_empty() {
                text += "\n| option | value | default | meaning |\n|---|---|---|---|\n";
            }
            for Row { key, kind, default, meaning } in page.rows {
                let default = default.map(|value| format!("`{value}`")).unwrap_or_default();
                let cells = [format!("`{key}`"), kind, default, meaning].map(|cell| cell.replace('|', "\\|"));
                text += &format!("| {} |\n", cells.join(" | "));
            }
        }
        text
    }

    fn overview(&self) -> String {
        let indent = self.stages.iter().map(|stage| stage.name.len() + 2).max().unwrap_or_default();
        let mut text = String::new();
        for stage in &self.stages {
            let page = Page::new(stage);
            text += &format!("{:indent$}{}\n", stage.name, fill(&page.summary, indent).trim());
            let keys: Vec<_> =
                page.rows.iter().map(|row| row.key.as_str()).filter(|key| !key.contains('.')).collect();
            if !keys.is_empty() {
                text += &fill(&format!("Options: {}", keys.join(", ")), indent);
            }
        }
        text + "\n`pdwg stages NAME` explains a stage's options.\n"
    }
}

impl Page {
    fn new(stage: &Registered) -> Self {
        let schema = (stage.schema)(&mut schema::generator()).to_value();
        let description = schema["description"].as_str().unwrap_or_default();
        let (summary, details) = description.split_once("\n\n").unwrap_or((description, ""));
        let mut rows = Vec::new();
        collect_rows(&schema, "", &mut rows);
        Self { summary: summary.to_owned(), details: details.to_owned(), rows }
    }
}

/// What a stage needs and makes.
fn flow_of(stage: &Registered) -> String {
    let sentence = |verb: &str, slots: &[Slot]| {
        let names: Vec<_> = slots.iter().map(|slot| slot.name).collect();
        (!names.is_empty()).then(|| format!("{verb}: {}.", names.join(", ")))
    };
    let sentences = [sentence("Needs", stage.inputs), sentence("Makes", stage.outputs)];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn alternatives(schema: &Json) -> impl Iterator<Item = &Json> {
    ["anyOf", "oneOf", "allOf"].into_iter().filter_map(|key| schema[key].as_array()).flatten()
}

fn collect_rows(schema: &Json, prefix: &str, rows: &mut Vec<Row>) {
    for (name, option) in schema["properties"].as_object().into_iter().flatten() {
        let key = format!("{prefix}{name}");
        if rows.iter().any(|row| row.key == key) {
            continue;
        }
        let mut meaning = option["description"].as_str().unwrap_or_default().to_owned();
        for choice in alternatives(option).flat_map(|choice| alternatives(choice).chain([choice])) {
            if let (Some(word), Some(description)) =
                (choice["const"].as_str(), choice["description"].as_str())
            {
                meaning += &format!(" `{word}`: {description}");
            }
        }
        let is_required =
            schema["required"].as_array().is_some_and(|keys| keys.contains(&name.as_str().into()));
        rows.push(Row {
            key: key.clone(),
            kind: kinds(option).join(" or ") + if is_required { ", required" } else { "" },
            default: Some(&option["default"]).filter(|value| !value.is_null()).map(yaml::flow),
            meaning: meaning.split_whitespace().collect::<Vec<_>>().join(" "),
        });
        collect_rows(option, &format!("{key}."), rows);
    }
    alternatives(schema).for_each(|choice| collect_rows(choice, prefix, rows));
    for (inner, step) in [("items", "N"), ("additionalProperties", "NAME")] {
        if schema[inner].is_object() {
            collect_rows(&schema[inner], &format!("{prefix}{step}."), rows);
        }
    }
}

/// The kinds of value that `schema` allows, in words.
fn kinds(schema: &Json) -> Vec<String> {
    let words = schema["enum"].as_array().into_iter().flatten().chain(schema.get("const"));
    let mut found: Vec<String> =
        words.filter(|word| !word.is_null()).map(|w| format!("`{}`", yaml::flow(w))).collect();
    if found.is_empty() {
        let types = schema["type"].as_array().into_iter().flatten().chain([&schema["type"]]);
        found.extend(types.filter_map(Json::as_str).filter(|&name| name != "null").map(|name| match name {
            "array" if schema["minItems"].is_u64() && schema["minItems"] == schema["maxItems"] => {
                format!("list of {}", schema["minItems"])
            }
            "array" => "list".to_owned(),
            "object" => "map".to_owned(),
            "string" => "text".to_owned(),
            other => other.to_owned(),
        }));
    }
    for kind in alternatives(schema).flat_map(kinds) {
        if !found.contains(&kind) {
            found.push(kind);
        }
    }
    found
}

/// Breaks paragraphs into indented lines of at most 100 columns. Code and lists keep their lines.
fn fill(text: &str, indent: usize) -> String {
    let paragraph = |text: &str| {
        if text.contains("```") || text.lines().any(|line| line.starts_with("- ")) {
            return format!("{text}\n");
        }
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match lines.last_mut() {
                Some(line) if line.chars().count() + word.chars().count() < 100 => {
                    *line += &format!(" {word}")
                }
                _ => lines.push(format!("{:indent$}{word}", "")),
            }
        }
        lines.into_iter().map(|line| line + "\n").collect()
    };
    text.split("\n\n").map(paragraph).collect::<Vec<_>>().join("\n")
}
