//! A run under `mpirun`. The first rank carries the command out, and the others take part in its work on the system.

#[cfg(feature = "mpi")]
mod failure;
#[cfg(feature = "mpi")]
mod hypre;
#[cfg(feature = "mpi")]
mod job;
#[cfg(feature = "mpi")]
mod world;

#[cfg(feature = "mpi")]
pub(crate) use job::run;

/// Refuses, since every rank would write the same files.
#[cfg(not(feature = "mpi"))]
pub(crate) fn run(
    launch: pdwg_host::Launch,
    _threads: Option<u16>,
    _command: impl FnOnce(Option<u16>) -> u8,
) -> pdwg_pipeline::Result<u8> {
    let cause = format!(
        "this pdwg was built without MPI, but is one of {} ranks, which would all write the same files",
        launch.ranks
    );
    Err(pdwg_pipeline::Error::input(cause).help(format!(
        "start it without mpirun, or build it with `--features mpi`. If each rank has a run of its own, set {}=1",
        pdwg_host::ALONE
    )))
}
