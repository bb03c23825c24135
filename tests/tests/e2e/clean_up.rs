//! A signal or a full disk leaves no partial or temporary file.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::harness::{Folder, Output, SOLVE};

fn names(folder: &Folder, below: &str) -> Vec<String> {
    let entries = fs::read_dir(folder.path(below)).into_iter().flatten();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// Runs `text`, with `tmp` for temporary files, and stops it once it `is_ready`. Returns what it then says.
fn stopped(folder: &Folder, text: &str, signal: i32, is_ready: impl Fn() -> bool) -> String {
    fs::create_dir_all(folder.path("tmp")).unwrap();
    let mut command = folder.write("test.yaml", text).command(&["run", "test.yaml"]);
    let mut pdwg = command.env("TMPDIR", folder.path("tmp")).stderr(Stdio::piped()).spawn().unwrap();
    while !is_ready() {
        assert!(pdwg.try_wait().unwrap().is_none(), "the run ended by itself");
        std::thread::sleep(Duration::from_millis(1));
    }
    assert!(
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", pdwg.id())]).status().unwrap().success()
    );
    // This also waits for any program that pdwg started, which shares its stderr.
    let output = pdwg.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(signal));
    String::from_utf8(output.stderr).unwrap()
}

/// SIGINT and SIGTERM, but for one that the tests were started to ignore, as a shell's background jobs are.
fn signals() -> Vec<i32> {
    let kills = |signal: &i32| {
        Command::new("sh").args(["-c", &format!("kill -{signal} $$")]).status().unwrap().signal().is_some()
    };
    let signals: Vec<_> = [2, 15].into_iter().filter(kills).collect();
    assert!(!signals.is_empty());
    signals
}

#[test]
fn a_signal_during_an_export_removes_the_unfinished_file() {
    let text = format!(
        "stages: [mesh: {{box: {{size: 1/16}}}}, {SOLVE}, export: {{file: big.vtu, subdivisions: 8}}]"
    );
    for signal in signals() {
        let folder = Folder::new();
        folder.write("out/test/big.vtu", "earlier");
        let message = stopped(&folder, &text, signal, || names(&folder, "out/test").len() > 1);
        assert!(message.contains("interrupted by") && message.contains("out/test/big.vtu"), "{message}");
        assert_eq!(names(&folder, "out/test"), ["big.vtu"]);
        assert_eq!(folder.read("out/test/big.vtu"), "earlier");
    }
}

#[test]
fn a_signal_stops_a_program_and_removes_its_files() {
    let text = "stages: [mesh, exec: {command: [sh, -c, 'touch started; exec sleep 600', '{mesh}']}]";
    for signal in signals() {
        let folder = Folder::new();
        let message = stopped(&folder, text, signal, || folder.path("started").exists());
        assert!(message.contains("interrupted by"), "{message}");
        assert_eq!(names(&folder, "tmp"), [""; 0]);
    }
}

/// A limit on the size of files fails a write just as a full disk does, and needs no disk of its own.
#[test]
fn a_write_that_fails_names_the_file_and_leaves_nothing() {
    for (stage, file) in [
        ("export: {file: field.vtu}", "field.vtu"),
        ("export: {file: field.vtk}", "field.vtk"),
        ("energy: {file: energy.csv}", "energy.csv"),
        ("matrix", "matrix.mtx"),
        ("exec: {command: [cat, '{table}']}", "table.csv"),
        ("errors", "summary.json"),
    ] {
        let folder = Folder::new();
        fs::create_dir(folder.path("tmp")).unwrap();
        folder.write("test.yaml", format!("stages: [mesh: {{box: {{size: 1/8}}}}, {SOLVE}, {stage}]"));
        Output::of(folder.limited("-f 0", &["run", "test.yaml"]).env("TMPDIR", folder.path("tmp")))
            .exits(2, &["cannot write", &format!("{file}: File too large")]);
        assert_eq!([names(&folder, "out/test"), names(&folder, "tmp")].concat(), [""; 0], "{file}");
    }
    let folder = Folder::new();
    Output::of(&mut folder.limited("-f 0", &["new"])).exits(2, &["cannot write start.yaml: File too large"]);
    assert_eq!(names(&folder, ""), [""; 0]);
}
