//! The example of a crate that adds a stage and a mesh format.

use std::process::Command;

use crate::harness::{Folder, Output, assert_close, number, root};

fn extension(arguments: &[&str]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_extension-under-test"));
    Output::of(command.args(arguments).current_dir(root().join("examples/extension")))
}

#[test]
fn its_stage_and_reader_work_in_a_pipeline() {
    let out = Folder::new();
    let summary = extension(&["run", "ring.yaml", "--json", "--out", out.path("").to_str().unwrap()]).json();
    // The field is (x, 2y, 3), and the region's centre is at x = 0.5, y = 1.5.
    for (axis, expected) in [0.5, 3.0, 3.0].into_iter().enumerate() {
        assert_close(number(&summary, &format!("/runs/0/mean/u/{axis}")), expected, 1e-8);
    }
}

#[test]
fn it_has_the_whole_command_line() {
    assert_eq!(extension(&["info", "ring.voxels", "--json"]).json()["mesh"]["cells"], 8);
    assert!(extension(&["stages"]).stdout.contains("Averages the field over a region."));
    assert!(extension(&["schema"]).stdout.contains("Without one, the whole mesh."));
    extension(&["check", "ring.yaml", "--set", "mean.region=lefr"]).exits(2, &["ring.yaml:8:", "`left`?"]);
}
