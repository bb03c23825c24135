//! Reads the input as a mesh. Readers are chosen by content, so the corpus decides which one is fuzzed.
//!
//! For formats with several files, set `PDWG_FUZZ_FILE` to the file that the input stands in for, such as
//! the `faces` of a polyMesh. The files beside it are used as they are.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use tempfile::TempDir;

/// A scratch folder, and the file in it that takes the input.
static SCRATCH: LazyLock<(TempDir, PathBuf)> = LazyLock::new(|| {
    let folder = TempDir::new().unwrap();
    let mut name = "mesh".into();
    if let Some(model) = env::var_os("PDWG_FUZZ_FILE").map(PathBuf::from) {
        for entry in
            fs::read_dir(model.parent().unwrap()).unwrap().flatten().filter(|entry| entry.path().is_file())
        {
            fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
        }
        name = model.file_name().unwrap().to_owned();
    }
    let file = folder.path().join(name);
    (folder, file)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fs::write(&SCRATCH.1, bytes).unwrap();
    if let Ok(mesh) = pdwg_mesh_io::read(&SCRATCH.1) {
        assert!(mesh.volume() > 0.0 && mesh.volume().is_finite());
    }
});
