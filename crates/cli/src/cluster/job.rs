//! The life of a rank, from the start of MPI to its end.

use std::num::NonZero;
use std::time::Duration;

use mpi::Threading;
use mpi::traits::Communicator;
use pdwg_host::{Launch, MemoryGuard};
use pdwg_pipeline::{Error, Result};
use pdwg_solvers::Team;

use super::failure::Watch;
use super::hypre::Hypre;
use super::world::World;
use crate::threads::start_threads;

/// How long ranks whose stage has failed wait for the others to fail too.
const FIRST_WAITS: Duration = Duration::from_secs(2);
const OTHERS_WAIT: Duration = Duration::from_secs(5);

/// Runs `command` on the first rank, with the number of threads that it is to start. Returns this rank's exit status.
pub(crate) fn run(
    launch: Launch,
    threads: Option<u16>,
    command: impl FnOnce(Option<u16>) -> u8,
) -> Result<u8> {
    let Some((universe, threading)) = mpi::initialize_with_threading(Threading::Multiple) else {
        return Err(Error::input("MPI has been started already")
            .help("a program can run one pdwg command under mpirun"));
    };
    let world = universe.world();
    if world.size() as usize != launch.ranks {
        return Err(Error::input(format!(
            "{} ranks were started, but MPI knows of {}",
            launch.ranks,
            world.size()
        ))
        .help("use the mpirun of the MPI that pdwg was built with, or give srun the --mpi that suits it"));
    }
    if threading < Threading::Serialized {
        return Err(
            Error::input("this MPI allows no threads").help("use one that has MPI_THREAD_SERIALIZED or more")
        );
    }
    let fair = fair_threads(world.split_shared(0).size() as usize);
    let (_hypre, watch, team) = (Hypre::start(), Watch::start(threading), Team::new(World::new()).adopt());
    if team.leads() {
        let status = command(threads.or(fair));
        if !team.is_followed() {
            pdwg_core::dismiss(team);
        } else if !watch.all_fail_within(FIRST_WAITS) {
            // The others are in the middle of a stage, and only the launcher can end them.
            std::process::exit(status.into());
        }
        return Ok(status);
    }
    let rank = team.rank();
    if let Err(error) = start_threads(threads.or(fair)) {
        pdwg_host::end(&format!("rank {rank}: {error}"), error.exit_code());
    }
    let refusal = format!(
        "rank {rank} needs more memory than there is\n  help: use more ranks, or allow each more memory"
    );
    let _guard = MemoryGuard::new(&refusal, None);
    // The first rank has nearly always met the same error, and tells it better.
    if let Err(error) = pdwg_pipeline::serve(team)
        && !watch.all_fail_within(OTHERS_WAIT)
    {
        pdwg_host::end(&format!("rank {rank}: {error}"), error.exit_code());
    }
    Ok(0)
}

/// The cores that a rank is bound to, but no more than its share of the machine's. `None` if rayon has been told a number.
fn fair_threads(ranks_here: usize) -> Option<u16> {
    let bound = std::thread::available_parallelism().map_or(1, NonZero::get);
    let listed = std::fs::read_to_string("/proc/stat").map(|text| text.matches("\ncpu").count());
    let share = listed.unwrap_or(bound) / ranks_here;
    std::env::var_os("RAYON_NUM_THREADS").is_none().then_some(share.min(bound).clamp(1, 1024) as u16)
}
