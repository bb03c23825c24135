//! The shape of the source: small folders, and imports that run one way.

mod imports;
mod tokens;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use imports::{cycle_through, imports};

const MOST_FILES: usize = 16;
/// The top-level modules of the core. Each may use only those before it.
const STEPS: [&str; 9] =
    ["error", "problem", "space", "scheme", "system", "kernels", "precondition", "solution", "solve"];

/// The Rust files in `folder` and below it, by their names from there, with their text.
fn read_sources(folder: &Path) -> BTreeMap<String, String> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (name, path) = (entry.file_name().into_string().unwrap(), entry.path());
        if path.is_dir() {
            files
                .extend(read_sources(&path).into_iter().map(|(file, text)| (format!("{name}/{file}"), text)));
        } else if name.ends_with(".rs") {
            files.insert(name, fs::read_to_string(path).unwrap());
        }
    }
    files
}

/// The sources of each crate, by its folder.
fn crates() -> BTreeMap<String, BTreeMap<String, String>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let names = fs::read_dir(root.join("crates")).unwrap().map(|entry| entry.unwrap().file_name());
    let folders = names.map(|name| format!("crates/{}/src", name.display())).chain(["xtask/src".to_owned()]);
    folders.map(|folder| (folder.clone(), read_sources(&root.join(folder)))).collect()
}

fn cycles(files: &BTreeMap<String, String>) -> Vec<String> {
    let imports = imports(files);
    let cycles = imports.keys().filter_map(|file| cycle_through(&imports, file));
    cycles.map(|cycle| cycle.join(" → ")).collect()
}

#[test]
fn no_files_import_each_other() {
    let mut found = Vec::new();
    for (folder, files) in crates() {
        found.extend(cycles(&files).into_iter().map(|cycle| format!("{folder}: {cycle}")));
    }
    assert!(found.is_empty(), "move what these files share to one of its own:\n{}", found.join("\n"));
}

#[test]
fn the_core_uses_only_earlier_steps() {
    // The root holds what all steps share, such as aliases.
    let step = |file: &str| {
        let module = file.split(['/', '.']).next().unwrap();
        let step = STEPS.iter().position(|step| *step == module);
        assert!(step.is_some() || module == "lib", "{file} belongs to none of {STEPS:?}");
        step
    };
    let files = &crates()["crates/pdwg-core/src"];
    let mut found = Vec::new();
    for (file, sources) in imports(files) {
        let own = step(file);
        found.extend(
            sources.iter().filter(|source| step(source) > own).map(|source| format!("{file} → {source}")),
        );
    }
    assert!(found.is_empty(), "these imports point back in the order {STEPS:?}:\n{}", found.join("\n"));
}

#[test]
fn no_folder_is_a_heap() {
    let mut counts = BTreeMap::<_, usize>::new();
    for (folder, files) in crates() {
        for file in files.keys() {
            *counts.entry(Path::new(&folder).join(file).parent().unwrap().to_owned()).or_default() += 1;
        }
    }
    counts.retain(|folder, count| *count > MOST_FILES && !folder.ends_with("pipeline/src/stages"));
    assert!(counts.is_empty(), "split these into folders of at most {MOST_FILES} files: {counts:?}");
}

#[test]
fn a_cycle_is_found_however_it_is_spelled() {
    let with_leaf = |leaf: &str| {
        let files = [
            ("lib.rs", "mod a; mod b; pub use a::A; pub use b::{Leaf as B};"),
            ("a.rs", "use crate::B; pub struct A(B);"),
            ("b/mod.rs", "mod leaf; pub(crate) use leaf::Leaf;"),
            ("b/leaf.rs", leaf),
        ];
        cycles(&files.map(|(file, text)| (file.to_owned(), text.to_owned())).into())
    };
    for leaf in [
        "use crate::A;",
        "use crate::{b::{self}, a::{A as Other}};",
        "use crate::a::*;",
        "use crate::a; fn f() { a::A::new() }",
        "fn f<'a>(_: &'a str) { g('\"', 0..super::super::A::SIZE) }",
    ] {
        assert_eq!(with_leaf(leaf), ["a.rs → b/leaf.rs → a.rs", "b/leaf.rs → a.rs → b/leaf.rs"], "{leaf}");
    }
    for leaf in ["/// [`crate::A`]", r##"const S: &str = r#"" crate::A"#;"##, "mod tests { use crate::A; }"] {
        assert!(with_leaf(leaf).is_empty(), "{leaf}");
    }
}
