//! A pipeline means the same however it was saved or spelled.

use serde_json::Value;

use crate::harness::{Folder, run};

const PLAIN: &str = "# Résumé
parameters: {no: 2}
stages:
  - mesh: {box: {size: 0.5, max: [1, 1, 1]}}
  - topology: {}
  - problem: {exact: ['y', 'no * x', '0']}
  - discretize: {order: 0}
  - solve: {tolerance: 1.0e-10}
  - errors: {}
";

fn errors_of(bytes: impl AsRef<[u8]>) -> Value {
    Folder::new().write("test.yaml", bytes).pdwg(&["run", "test.yaml", "--json"]).json()["runs"][0]["errors"]
        .clone()
}

#[test]
fn encodings_and_line_endings() {
    let expected = errors_of(PLAIN);
    let marked = format!("\u{FEFF}{}", PLAIN.replace('\n', "\r\n"));
    let variants: [Vec<u8>; 7] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        PLAIN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        PLAIN.chars().map(|latin1| latin1 as u8).collect(),
        PLAIN.replace('\n', "\r").into(),
        PLAIN.replace("  -", "\u{A0}\u{A0}-").replace('\n', " \t\n").into(),
    ];
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(errors_of(variant), expected, "variant {index}");
    }
}

#[test]
fn spellings() {
    let respelled = "---
parameters:
  no: 2
  unit: &unit {max: [1, 1.0, '1'], size: 7}
  half: 5e-1
stages:
- mesh:
    box:
      <<: *unit
      size: ${half}
- topology:
- problem:
    exact: [y, no*x, 0]
- discretize
- solve: {tolerance: 1e-10, stop_early: no}
- errors: null
...
";
    assert_eq!(errors_of(respelled), errors_of(PLAIN));
}

#[test]
fn a_value_in_an_unknown_code_page_is_refused() {
    let folder = Folder::new();
    folder.write("test.yaml", b"stages:\n  - mesh: {file: pi\xE8ce.msh}\n");
    folder.pdwg(&["run", "test.yaml"]).exits(2, &["UTF-8", "test.yaml:2:18"]);
}

#[test]
fn a_repeated_stage_has_a_section_of_its_own() {
    let again = format!("{PLAIN}  - discretize: {{order: 1}}\n  - solve\n  - errors\n");
    let summary = run(&again).json();
    assert_eq!(summary["runs"][0]["errors"], errors_of(PLAIN));
    assert!(summary["runs"][0]["errors_2"]["l2"].as_f64().unwrap() < 1e-9);
}
