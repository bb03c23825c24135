//! Whatever a file holds, a message quotes little of it, and the terminal obeys none of it.

use std::fs;

use crate::harness::{Folder, Output, SOLVE, root};

/// Sets the window's title, clears the screen twice, goes back over the line, and reverses the text.
const CONTROLS: &str = "\u{1b}]0;x\u{7}\u{1b}[2J\u{9b}2J\u{8}\u{7f}\u{202e}";

#[track_caller]
fn assert_harmless(output: &Output, case: &str) {
    let is_raw = |c: char| (c.is_control() && c != '\n') || c == '\u{202e}';
    let start: String = output.stderr.chars().take(2000).collect();
    assert!(matches!(output.status, Some(0 | 2)), "{case}: {start}");
    assert!(output.stderr.len() < 2500, "{case}: {} bytes: {start}", output.stderr.len());
    assert!(!output.stderr.contains(is_raw) && !output.stdout.contains(is_raw), "{case}: {output:?}");
}

/// `text` with `insert` put in the middle of each of its first few distinct words in turn.
fn spoiled<'a>(text: &'a str, insert: &'a str) -> impl Iterator<Item = (&'a str, String)> {
    let mut words: Vec<&str> = Vec::new();
    for word in text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()) {
        let is_number = |word: &str| word.starts_with(|c: char| c.is_ascii_digit());
        if !words.iter().any(|known| *known == word || is_number(known) && is_number(word)) {
            words.push(word);
        }
    }
    words.into_iter().take(40).map(move |word| {
        let middle = word.as_ptr().addr() - text.as_ptr().addr() + word.len().div_ceil(2);
        (word, [&text[..middle], insert, &text[middle..]].concat())
    })
}

fn inserts() -> [String; 3] {
    ["x".repeat(20_000), "x ".repeat(10_000), CONTROLS.to_owned()]
}

#[test]
fn of_a_mesh_in_any_format() {
    let folder = Folder::new();
    let fixtures = fs::read_dir(root().join("crates/mesh-io/tests/fixtures")).unwrap();
    let files = fixtures.map(|entry| entry.unwrap().path());
    let texts = files
        .filter_map(|file| Some((file.file_name()?.to_str()?.to_owned(), fs::read_to_string(&file).ok()?)));
    let texts: Vec<_> = texts.collect();
    assert!(texts.len() >= 10);
    for (name, text) in &texts {
        folder.write(name, text);
    }
    for (name, text) in &texts {
        for insert in inserts() {
            for (word, text) in spoiled(text, &insert) {
                let output = folder.write(name, text).pdwg(&["info", name]);
                assert_harmless(&output, &format!("{word} in {name}"));
                assert!(output.stdout.len() < 2500, "{word} in {name}");
            }
        }
        folder.write(name, text);
    }
}

#[test]
fn of_a_pipeline_and_its_formulas() {
    let text = "parameters: {a: 2}
stages:
  - mesh: {box: {size: 1, cells: hex}}
  - topology
  - problem: {definitions: {r: \"x + ${a}\"}, div: \"sin(r)\", boundary: {xmin: {normal: 0}, default: {potential: 0}}}
  - discretize
  - solve: {method: direct}  # comment
  - export: {file: field.vtu}
";
    let folder = Folder::new();
    folder.run(text, &[]).exits(0, &[]);
    let escaped = r"\e[2J\x9b\a".to_owned();
    for insert in inserts().into_iter().chain([escaped]) {
        for (word, text) in spoiled(text, &insert) {
            assert_harmless(&folder.write("test.yaml", text).pdwg(&["check", "test.yaml"]), word);
        }
    }
}

#[test]
fn a_fault_far_along_a_line_is_shown_where_it_is() {
    let text = format!("# one\n# two\nstages: [mesh,{} solv, topology]\n", " ".repeat(5000));
    let output = Folder::new().run(&text, &[]);
    assert_harmless(output.exits(2, &["test.yaml:3:5016", "2 │ # two", "3 │ …"]), "a long line");
    let column = |sign: &str| {
        let line = output.stderr.lines().find(|line| line.contains(sign)).unwrap();
        line[..line.find(sign).unwrap()].chars().count()
    };
    assert_eq!(column(" solv, "), column(" ────"));
}

#[test]
fn a_name_is_spelled_out_on_the_terminal_and_intact_in_json() {
    let name = format!("roof{CONTROLS}");
    let mesh = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n3 1 \"{name}\"\n$EndPhysicalNames\n\
         $Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n$EndNodes\n$Elements\n1\n1 4 2 1 1 1 2 3 4\n$EndElements\n"
    );
    let folder = Folder::new();
    let text = format!("stages: [mesh: {{file: one.msh}}, {SOLVE}, energy]");
    let table = folder.write("one.msh", mesh).run(&text, &[]);
    assert_harmless(&table, "the table");
    assert!(table.stdout.contains(r"roof\u001b]0;x\u0007"), "{}", table.stdout);
    let json = folder.run(&text, &["--json"]);
    assert_harmless(&json, "the summary");
    assert_eq!(json.json()["runs"][0]["mesh"]["regions"][&name], 1);
}
