//! With the feature `mpi`: finds hypre, and checks that its numbers are those which we declare.

use std::env;
use std::path::{Path, PathBuf};

/// Each makes hypre's integers or reals another size, or moves its vectors out of main memory.
const UNSUITED: [&str; 7] =
    ["BIGINT", "MIXEDINT", "SINGLE", "LONG_DOUBLE", "COMPLEX", "SEQUENTIAL", "USING_GPU"];

fn main() {
    println!("cargo::rerun-if-env-changed=HYPRE_DIR\ncargo::rustc-check-cfg=cfg(hypre_initialize)");
    if env::var_os("CARGO_FEATURE_MPI").is_none() {
        return;
    }
    let given = env::var_os("HYPRE_DIR").map(PathBuf::from);
    let prefixes =
        given.clone().map_or_else(|| vec!["/usr".into(), "/usr/local".into()], |prefix| vec![prefix]);
    let header = |name: &str| prefixes.iter().find_map(|prefix| header_in(prefix, name));
    let Some(settings) = header("HYPRE_config.h") else {
        return println!(
            "cargo::error=cannot find HYPRE_config.h: install libhypre-dev, or set HYPRE_DIR to hypre's prefix"
        );
    };
    for setting in UNSUITED.map(|name| format!("HYPRE_{name}")) {
        if settings.lines().any(|line| line.split_whitespace().take(2).eq(["#define", &setting])) {
            println!(
                "cargo::error=this hypre has {setting}: set HYPRE_DIR to one for MPI, with 32-bit integers and doubles"
            );
        }
    }
    // Later versions have this name for the function that starts hypre.
    if header("HYPRE_utilities.h").is_some_and(|text| text.contains("HYPRE_Initialize")) {
        println!("cargo::rustc-cfg=hypre_initialize");
    }
    if let Some(prefix) = given {
        ["lib", "lib64"]
            .iter()
            .for_each(|name| println!("cargo::rustc-link-search={}", prefix.join(name).display()));
    }
    println!("cargo::rustc-link-lib=HYPRE");
}

fn header_in(prefix: &Path, name: &str) -> Option<String> {
    ["include", "include/hypre"]
        .iter()
        .find_map(|folder| std::fs::read_to_string(prefix.join(folder).join(name)).ok())
}
