//! What was written against the release still works. The files in `tests/released` are frozen: never edit one.

#[path = "../../released/api/mod.rs"]
mod api;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use crate::harness::{Folder, Output, checkout, files_in, has_tools_for, root, shipped};

fn released(file: &str) -> PathBuf {
    root().join("tests/released").join(file)
}

fn frozen(name: &str) -> Value {
    fs::read_to_string(released(&format!("keys/{name}.json"))).unwrap().parse().unwrap()
}

/// The places in `outline` that `value` lacks, or where it holds another type.
///
/// An outline has the names of types in place of values. What it lists must be in some item of the value's list.
fn missing(outline: &Value, value: Option<&Value>, place: &str) -> Vec<String> {
    match (outline, value) {
        (Value::Object(keys), Some(Value::Object(values))) => keys
            .iter()
            .flat_map(|(key, inner)| missing(inner, values.get(key), &format!("{place}.{key}")))
            .collect(),
        (Value::Array(kinds), Some(Value::Array(items))) => {
            let least = |kind| {
                let lacks = items.iter().map(|item| missing(kind, Some(item), &format!("{place}[]")));
                lacks.min_by_key(Vec::len).unwrap_or_else(|| vec![format!("{place}[]")])
            };
            kinds.iter().flat_map(least).collect()
        }
        (Value::Null, Some(_)) => Vec::new(),
        (kind, Some(Value::Number(_))) if kind == "number" => Vec::new(),
        (kind, Some(Value::String(_))) if kind == "string" => Vec::new(),
        (kind, Some(Value::Bool(_))) if kind == "boolean" => Vec::new(),
        _ => vec![place.to_owned()],
    }
}

#[track_caller]
fn assert_keeps_its_keys(name: &str, summary: &Value) {
    assert_eq!((&summary["format"], &summary["complete"]), (&1.into(), &true.into()), "{name}");
    assert_eq!(missing(&frozen(name), Some(summary), name), [""; 0]);
}

#[test]
fn its_pipelines_run_and_keep_their_keys() {
    let files = files_in(&released("pipelines"), "yaml");
    assert_eq!(files.len(), 25);
    let folder = checkout();
    folder.write("examples/peak.py", fs::read(released("examples/peak.py")).unwrap());
    for file in files {
        let (name, text) = (file.file_stem().unwrap().to_str().unwrap(), fs::read_to_string(&file).unwrap());
        let path = format!("pipelines/{name}.yaml");
        // One that is still shipped as it was has been run for the other tests.
        if fs::read_to_string(folder.path(&path)).is_ok_and(|now| now == text) && !text.contains("peak.py") {
            assert_keeps_its_keys(name, shipped(name));
        } else if has_tools_for(&text) {
            assert_keeps_its_keys(name, &folder.write(&path, text).pdwg(&["run", &path, "--json"]).json());
        }
    }
}

#[test]
fn its_outside_crate_runs_and_keeps_its_keys() {
    let out = Folder::new();
    let mut command = Command::new(env!("CARGO_BIN_EXE_released-extension"));
    command
        .arg("run")
        .arg(released("examples/extension/ring.yaml"))
        .arg("--json")
        .arg("--out")
        .arg(out.path(""));
    assert_keeps_its_keys("ring", &Output::of(&mut command).json());
}

/// The list has a line for each command with its flags, and for each stage with its options.
#[test]
fn its_flags_stages_and_options_remain() {
    let folder = Folder::new();
    for line in fs::read_to_string(released("words.txt")).unwrap().lines() {
        let (command, words) = line.split_once(':').unwrap();
        let output = folder.pdwg(&command.split(' ').collect::<Vec<_>>());
        let help = &output.exits(0, &[]).stdout;
        let known: Vec<_> = help.split(|c: char| !c.is_alphanumeric() && !"-_.".contains(c)).collect();
        for word in words.split_whitespace() {
            assert!(known.contains(&word), "`pdwg {command}` has lost {word}");
        }
    }
}

#[test]
fn a_key_may_be_added_but_not_renamed_or_retyped() {
    let outline = serde_json::json!({"runs": [{"l2": "number"}]});
    let lacks = |summary: &str| missing(&outline, Some(&summary.parse().unwrap()), "");
    assert!(lacks(r#"{"runs": [{"l2": 1, "more": 2}]}"#).is_empty());
    assert_eq!(lacks(r#"{"runs": [{"L2": 1}]}"#), [".runs[].l2"]);
    assert_eq!(lacks(r#"{"runs": [{"l2": [1]}]}"#), [".runs[].l2"]);
    assert_eq!(lacks(r#"{"runs": []}"#), [".runs[]"]);
}
