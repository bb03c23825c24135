//! The JSON Schema of pipeline files.

use schemars::generate::SchemaSettings;
use schemars::transform::{RecursiveTransform, Transform};
use schemars::{Schema, SchemaGenerator, json_schema};
use serde_json::{Map, Value as Json, json};

use crate::Registry;

pub(crate) fn generator() -> SchemaGenerator {
    SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true).into_generator()
}

impl Registry {
    /// The JSON Schema (draft 7) of pipeline files that use these stages.
    pub fn schema(&self) -> Json {
        let mut generator = generator();
        let mut stages = Map::new();
        let mut bare = Vec::new();
        for stage in &self.stages {
            let mut options = (stage.schema)(&mut generator);
            if options.get("required").is_none() {
                bare.push(stage.name);
            }
            let description = options.remove("description").unwrap_or_else(|| stage.name.into());
            stages.insert(
                stage.name.to_owned(),
                json!({"description": description, "anyOf": [options, {"type": "null"}]}),
            );
        }
        let mut schema = json_schema!({
            "$schema": "http://json-schema.org/draft-07/schema#",
            "title": "pdwg pipeline",
            "type": "object",
            "additionalProperties": false,
            "required": ["stages"],
            "properties": {
                "parameters": {
                    "description": "Values to use as ${name}, and by name in formulas.",
                    "type": ["object", "null"]
                },
                "sweep": {
                    "description": "One run for each combination of these parameters' values, or a list of runs.",
                    "type": ["object", "array", "null"]
                },
                "stages": {
                    "description": "The stages, in the order in which they run.",
                    "type": "array",
                    "minItems": 1,
                    "items": {"anyOf": [
                        {"enum": bare},
                        {
                            "type": "object",
                            "minProperties": 1,
                            "maxProperties": 1,
                            "additionalProperties": false,
                            "properties": stages
                        }
                    ]}
                }
            },
            "definitions": generator.take_definitions(false)
        });
        RecursiveTransform(allow_parameters).transform(&mut schema);
        generator.transforms_mut().for_each(|transform| transform.transform(&mut schema));
        schema.to_value()
    }
}

/// Lets arithmetic stand for a number, and `${name}` for any value.
fn allow_parameters(schema: &mut Schema) {
    let mut types = match schema.get("type") {
        Some(Json::Array(types)) => types.clone(),
        other => other.cloned().into_iter().collect(),
    };
    let is_number = types.iter().any(|name| name == "number" || name == "integer");
    if is_number {
        // Rust's number formats, such as `uint32`, are unknown to validators.
        schema.remove("format");
    }
    let is_choice = schema.get("enum").is_some() || schema.get("const").is_some();
    if !types.is_empty() && !types.contains(&"string".into()) && !is_choice {
        types.push("string".into());
        schema.insert("type".to_owned(), types.into());
        if !is_number {
            schema.insert("pattern".to_owned(), r"\$\{".into());
        }
    }
    if let Some(Json::Array(values)) = schema.get("enum") {
        let choices = values.iter().map(|value| json!({"const": value})).collect();
        schema.remove("enum");
        schema.insert("oneOf".to_owned(), choices);
    }
    if let Some(Json::Array(mut choices)) = schema.remove("oneOf") {
        choices.push(json!({"type": "string", "pattern": r"\$\{"}));
        schema.insert("anyOf".to_owned(), choices.into());
    }
}
