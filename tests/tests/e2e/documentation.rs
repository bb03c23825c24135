//! Every command and example in the README and the manual.

use std::fs;
use std::path::PathBuf;

use crate::harness::{checkout, files_in, has_tools_for, root};

const COMMANDS: [&str; 6] = ["run", "check", "info", "stages", "schema", "new"];

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let files = files_in(&root().join("docs"), "md").into_iter().chain([root().join("README.md")]);
    files.map(|file| (file.clone(), fs::read_to_string(file).unwrap().replace("\r\n", "\n")))
}

/// The contents of the code blocks in this language.
fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// The arguments of a line's pdwg commands.
fn commands(line: &str) -> Vec<Vec<String>> {
    let arguments = |command: &str| {
        let command = command.trim().strip_prefix("pdwg ").or(command.trim().strip_prefix("cargo xtask "))?;
        let words = shlex::split(command).unwrap();
        let words: Vec<_> = words.into_iter().take_while(|word| word != ">" && word != "|").collect();
        COMMANDS.contains(&words[0].as_str()).then_some(words)
    };
    line.split("&&").filter_map(arguments).collect()
}

#[test]
fn every_command_runs() {
    let mut count = 0;
    for (file, page) in pages() {
        let folder = checkout();
        for words in blocks(&page, "sh").flat_map(str::lines).flat_map(commands) {
            count += 1;
            let words: Vec<&str> = words.iter().map(String::as_str).collect();
            let pipeline =
                words.get(1).and_then(|file| fs::read_to_string(folder.path(file)).ok()).unwrap_or_default();
            if let ["run", file] = words[..]
                && let Some(name) =
                    file.strip_prefix("pipelines/").and_then(|file| file.strip_suffix(".yaml"))
            {
                if has_tools_for(&pipeline) {
                    crate::harness::shipped(name);
                }
            } else if has_tools_for(&format!("{}\n{pipeline}", words.join(" "))) {
                let output = folder.pdwg(&words);
                assert_eq!(output.status, Some(0), "{file:?}: {words:?}\n{}", output.stderr);
            }
        }
    }
    assert!(count >= 10, "only {count} commands were found");
}

#[test]
fn every_whole_pipeline_runs() {
    let folder = checkout();
    let mut count = 0;
    for (file, page) in pages() {
        for text in blocks(&page, "yaml").filter(|text| text.contains("stages:") && has_tools_for(text)) {
            count += 1;
            let output =
                folder.write("pipelines/example.yaml", text).pdwg(&["run", "pipelines/example.yaml"]);
            assert_eq!(output.status, Some(0), "{file:?}:\n{text}\n{}", output.stderr);
        }
    }
    assert!(count >= 3, "only {count} pipelines were found");
}

/// An excerpt may name files and regions that are not here, so it is validated but not run.
#[test]
fn every_excerpt_is_valid() {
    let folder = checkout();
    let registry = pdwg_cli::Registry::default();
    let before = ["mesh", "topology", "problem: {exact: [x, y, z]}", "discretize", "solve"];
    for (file, page) in pages() {
        for text in blocks(&page, "yaml").filter(|text| !text.contains("stages:") && has_tools_for(text)) {
            let named =
                text.split("file: ").skip(1).filter_map(|rest| rest.split([',', '}', ' ', '\n']).next());
            for file in
                named.map(|name| format!("pipelines/{name}")).filter(|file| !folder.path(file).exists())
            {
                folder.write(&file, "");
            }
            let first = text.lines().find(|line| !line.trim_start().starts_with('#')).unwrap();
            let indent = &first[..first.len() - first.trim_start().len()];
            let before: String = before.iter().map(|stage| format!("{indent}- {stage}\n")).collect();
            let is_stages = first.trim_start().starts_with("- ");
            let whole = if is_stages {
                format!("stages:\n{before}{text}")
            } else {
                format!("{text}stages:\n{before}")
            };
            let path = folder.write("pipelines/example.yaml", whole).path("pipelines/example.yaml");
            if let Err(error) = pdwg_pipeline::Pipeline::load(&path, &registry, &Default::default()) {
                panic!("{file:?}:\n{text}\n{error}");
            }
        }
    }
}

#[test]
fn the_tutorial_quotes_the_tested_example() {
    let words = |text: &str| text.split_whitespace().collect::<String>();
    let sources = files_in(&root().join("examples/extension/src"), "rs");
    let source: String = sources.iter().map(|file| words(&fs::read_to_string(file).unwrap())).collect();
    let page = pages().find(|(file, _)| file.ends_with("extending.md")).unwrap().1;
    assert!(blocks(&page, "rust").count() >= 2);
    for block in blocks(&page, "rust") {
        assert!(source.contains(&words(block)), "the example lacks:\n{block}");
    }
}

#[test]
fn the_library_page_quotes_the_tested_example() {
    let page = pages().find(|(file, _)| file.ends_with("library.md")).unwrap().1;
    let example = fs::read_to_string(root().join("crates/pdwg-core/examples/solve.rs")).unwrap();
    assert_eq!(blocks(&page, "rust").collect::<Vec<_>>(), [example.replace("\r\n", "\n")]);
}

#[test]
fn every_link_leads_to_a_file() {
    for (file, page) in pages() {
        let prose: String = page.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                link.is_empty() || link.contains("://") || file.with_file_name(link).exists(),
                "{file:?}: {link}"
            );
        }
    }
}
