//! The ranks of an MPI job, as the solvers' network.

use std::time::{Duration, Instant};

use mpi::collective::SystemOperation;
use mpi::request::WaitGuard;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use pdwg_solvers::{Cycle, Network, Rows};

use super::hypre::BoomerAmg;

/// Far from the tags that hypre uses.
const TAG: i32 = 32_001;

/// MPI counts in 32 bits.
const LONGEST_MESSAGE: usize = 1 << 30;

const LONGEST_NAP: Duration = Duration::from_millis(2);

pub(super) struct World {
    rank: usize,
    size: usize,
}

impl World {
    pub fn new() -> Self {
        let world = SimpleCommunicator::world();
        Self { rank: world.rank() as usize, size: world.size() as usize }
    }
}

impl Network for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn exchange(&self, outgoing: &[(usize, &[u8])], incoming: &mut [(usize, &mut [u8])]) {
        let world = SimpleCommunicator::world();
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, bytes) in incoming {
                let source = world.process_at_rank(*rank as i32);
                for piece in bytes.chunks_mut(LONGEST_MESSAGE) {
                    requests.push(WaitGuard::from(source.immediate_receive_into_with_tag(scope, piece, TAG)));
                }
            }
            for (rank, bytes) in outgoing {
                let destination = world.process_at_rank(*rank as i32);
                for piece in bytes.chunks(LONGEST_MESSAGE) {
                    requests.push(WaitGuard::from(destination.immediate_send_with_tag(scope, piece, TAG)));
                }
            }
        });
    }

    /// MPI's own waiting keeps a core busy.
    fn wait_for(&self, rank: usize) {
        let (world, start) = (SimpleCommunicator::world(), Instant::now());
        while world.process_at_rank(rank as i32).immediate_probe_with_tag(TAG).is_none() {
            std::thread::sleep((start.elapsed() / 16).min(LONGEST_NAP));
        }
    }

    fn sum(&self, values: &mut [f64]) {
        let parts = values.to_vec();
        SimpleCommunicator::world().all_reduce_into(&parts[..], values, SystemOperation::sum());
    }

    fn transpose(&self, counts: &[u64]) -> Vec<u64> {
        let mut received = vec![0; self.size];
        SimpleCommunicator::world().all_to_all_into(counts, &mut received[..]);
        received
    }

    fn multigrid(&self, rows: Rows) -> Box<dyn Cycle> {
        Box::new(BoomerAmg::new(rows))
    }
}
