//! A rank that cannot go on tells the first, which ends the job with one message.
//!
//! The first may be waiting for that very rank, even inside hypre, so a thread of its own listens.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::point_to_point::MatchedReceiveVec;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use pdwg_host::Launch;

/// Far from the tags that hypre uses.
const LAST_WORDS: i32 = 32_000;

const FAULT: &str = "a fault in pdwg";
/// The exit status of a Rust program that panics.
const OF_PANIC: u8 = 101;
const INTERVAL: Duration = Duration::from_millis(50);

/// The first rank listens while this lives.
pub(super) struct Watch {
    listener: Option<(Sender<()>, JoinHandle<()>)>,
    /// Where ranks meet that have failed, whatever the others are doing.
    meeting: SimpleCommunicator,
}

impl Watch {
    /// If MPI allows no second thread, a rank prints its own last words.
    pub fn start(threading: Threading) -> Self {
        let (rank, meeting) = (SimpleCommunicator::world().rank(), SimpleCommunicator::world().duplicate());
        // Unwinding would leave the other ranks waiting.
        std::panic::set_hook(Box::new(move |panic| {
            pdwg_host::end(&format!("{FAULT}: rank {rank} {panic}"), OF_PANIC)
        }));
        if threading < Threading::Multiple {
            return Self { listener: None, meeting };
        } else if rank > 0 {
            pdwg_host::send_last_words_by(tell_the_first);
            return Self { listener: None, meeting };
        }
        let (sender, ended) = channel();
        let listen = move || {
            while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if let Some(message) =
                    SimpleCommunicator::world().any_process().immediate_matched_probe_with_tag(LAST_WORDS)
                {
                    let words = String::from_utf8_lossy(&message.matched_receive_vec::<u8>().0).into_owned();
                    pdwg_host::end(&words, if words.starts_with(FAULT) { OF_PANIC } else { 2 });
                }
            }
        };
        let listener = thread::Builder::new().stack_size(256 << 10).spawn(listen).ok();
        Self { listener: listener.map(|listener| (sender, listener)), meeting }
    }

    /// Whether every rank comes here in time, so that the job can end in good order. If not, this process must exit.
    pub fn all_fail_within(&self, patience: Duration) -> bool {
        let (mut barrier, start) = (self.meeting.immediate_barrier(), Instant::now());
        while start.elapsed() < patience {
            let Err(pending) = barrier.test() else { return true };
            barrier = pending;
            thread::sleep(INTERVAL / 10);
        }
        // A barrier cannot be cancelled.
        std::mem::forget(barrier);
        false
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let Some((sender, listener)) = self.listener.take() {
            drop(sender);
            let _ = listener.join();
        }
    }
}

/// It returns only if the job is still going some time later.
fn tell_the_first(message: &str) {
    SimpleCommunicator::world().process_at_rank(0).send_with_tag(message.as_bytes(), LAST_WORDS);
    (0..3).for_each(|_| Launch::give_way());
}
