//! A build without MPI, started as one of several ranks. `cargo xtask mpi` checks the build with it.

use crate::harness::{Folder, Output, SOLVE};

fn launched(variables: &[(&str, &str)], last_stage: &str) -> (Folder, Output) {
    let folder = Folder::new();
    folder.write("test.yaml", format!("stages: [mesh, {SOLVE}, {last_stage}]"));
    let output = Output::of(folder.command(&["run", "test.yaml"]).envs(variables.iter().copied()));
    (folder, output)
}

#[test]
fn the_first_rank_refuses_and_the_others_say_nothing() {
    for [rank, ranks] in [
        ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
        ["PMI_RANK", "PMI_SIZE"],
        ["PMIX_RANK", "SLURM_STEP_NUM_TASKS"],
    ] {
        let (folder, output) = launched(&[(rank, "0"), (ranks, "4")], "export");
        output.exits(2, &["built without MPI", "one of 4 ranks", "--features mpi"]);
        assert!(!folder.path("out").exists());
    }
    let (folder, output) = launched(&[("PMI_RANK", "3"), ("PMI_SIZE", "4")], "export");
    assert_eq!(output.exits(2, &[]).stderr, "");
    assert!(output.stdout.is_empty() && !folder.path("out").exists());
}

#[test]
fn one_rank_a_batch_script_and_a_run_of_its_own_go_ahead() {
    for variables in [
        &[("OMPI_COMM_WORLD_RANK", "0"), ("OMPI_COMM_WORLD_SIZE", "1")][..],
        &[("SLURM_PROCID", "0"), ("SLURM_NTASKS", "8")],
        &[("PMI_RANK", "3"), ("PMI_SIZE", "4"), ("PDWG_ALONE", "1")],
    ] {
        let (folder, output) = launched(variables, "export");
        output.exits(0, &[]);
        assert!(folder.path("out/test/field.vtu").exists());
    }
}

#[test]
fn a_process_alone_writes_one_piece_that_reads_back() {
    let (folder, output) = launched(&[], "export: {file: 'a&b.pvtu'}");
    output.exits(0, &[]);
    assert!(folder.read("out/test/a&b.pvtu").contains(r#"<Piece Source="a&amp;b_0.vtu"/>"#));
    assert_eq!(folder.pdwg(&["info", "out/test/a&b.pvtu", "--json"]).json()["mesh"]["cells"], 64);
    let again =
        format!("stages: [mesh: {{file: 'out/test/a&b_0.vtu'}}, {SOLVE}, export: {{file: 'a&b.pvtu'}}]");
    folder.run(&again, &[]).exits(2, &["would overwrite an input"]);
}
