//! A mesh that does not fit is refused with a message, wherever the memory ends.

use std::fs::File;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::harness::{Folder, Output};

/// A few bytes that stand for `n`³ hexahedra.
fn grid(n: usize) -> String {
    let n = n + 1;
    format!(
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS {n} {n} {n}\nORIGIN 0 0 0\nSPACING 1 1 1\n"
    )
}

fn within(megabytes: usize, folder: &Folder, arguments: &[&str]) -> Output {
    Output::of(folder.limited(&format!("-v {}", megabytes * 1000), arguments).env("RAYON_NUM_THREADS", "2"))
}

#[test]
fn a_file_is_refused_under_ulimit() {
    let folder = Folder::new();
    folder.write("small.vtk", grid(8)).write("grid.vtk", grid(80));
    File::create(folder.path("long.msh")).unwrap().set_len(1 << 30).unwrap();
    let mut member = GzEncoder::new(Vec::new(), Compression::fast());
    member.write_all("1 0.25 0.5 0.75\n".repeat(1 << 16).as_bytes()).unwrap();
    // What follows the data is stored as it is, and keeps the expansion within the reader's limit.
    let mut stored = GzEncoder::new(Vec::new(), Compression::none());
    stored.write_all(&vec![b'\n'; 1 << 20]).unwrap();
    folder.write("packed.msh.gz", [member.finish().unwrap().repeat(200), stored.finish().unwrap()].concat());

    for megabytes in [80, 110, 150] {
        within(megabytes, &folder, &["info", "small.vtk"]).exits(0, &[]);
        for file in ["grid.vtk", "long.msh", "packed.msh.gz"] {
            within(megabytes, &folder, &["info", file])
                .exits(2, &[file, "more memory", "`ulimit -v`", "coarser"]);
        }
    }
}

/// Here the system would grant the memory, as it does in a container until it kills the process.
#[test]
fn a_file_is_refused_at_a_limit_that_no_allocation_meets() {
    let folder = Folder::new();
    let mut command = folder.write("grid.vtk", grid(60)).command(&["info", "grid.vtk"]);
    Output::of(command.env("PDWG_MEMORY_GB", "0.03")).exits(2, &["grid.vtk", "PDWG_MEMORY_GB is 30 MB"]);
    Output::of(command.env("PDWG_MEMORY_GB", "0.3")).exits(0, &[]);
}

/// These meshes are estimated at 70 MB. Just above that, the estimate lets them by, but the process needs more.
#[test]
fn a_box_or_a_refinement_is_refused_under_ulimit() {
    let folder = Folder::new();
    for stages in ["mesh: {box: {size: 1/56}}", "mesh: {box: {size: 1/28}}, refine"] {
        folder.write("test.yaml", format!("stages: [{stages}, topology]"));
        for megabytes in [60, 70, 74] {
            let output = within(megabytes, &folder, &["run", "test.yaml"]);
            if megabytes == 60 || output.status != Some(0) {
                output.exits(2, &["test.yaml", "memory", "`ulimit -v`"]);
            }
        }
    }
}
