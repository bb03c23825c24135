//! Whether `mpirun` or its like has started this process as one of several.

use std::env;
use std::time::Duration;

/// With this variable set, a process runs by itself whatever started it. The programs that pdwg starts get it.
pub const ALONE: &str = "PDWG_ALONE";

/// The variables that give the rank and the number of ranks: of Open MPI, of MPICH and its kin, of MVAPICH, and of Slurm
/// with PMIx.
const VARIABLES: [[&str; 2]; 4] = [
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMI_RANK", "PMI_SIZE"],
    ["MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"],
    ["PMIX_RANK", "SLURM_STEP_NUM_TASKS"],
];

/// A process's place in a job of more than one.
#[derive(Clone, Copy)]
pub struct Launch {
    /// Its number, from 0.
    pub rank: usize,
    /// The number of processes.
    pub ranks: usize,
}

impl Launch {
    /// That of this process, if it has one.
    pub fn find() -> Option<Self> {
        let number = |name: &str| env::var(name).ok()?.trim().parse().ok();
        let launch = |[rank, ranks]: [&str; 2]| Some(Self { ranks: number(ranks)?, rank: number(rank)? });
        let is_alone = env::var_os(ALONE).is_some_and(|value| !value.is_empty() && value != "0");
        VARIABLES.into_iter().find_map(launch).filter(|launch| launch.ranks > 1 && !is_alone)
    }

    /// Whether this process leaves all messages to the first.
    pub fn is_silent() -> bool {
        Self::find().is_some_and(|launch| launch.rank > 0)
    }

    /// Gives the first rank time to speak and to clean up. The launcher kills all ranks as soon as one has failed.
    pub fn give_way() {
        std::thread::sleep(Duration::from_secs(2));
    }
}
