//! The ranks, and what they do all together.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use bytemuck::{Pod, bytes_of, bytes_of_mut, cast_slice, cast_slice_mut, zeroed_vec};

use crate::network::{Cycle, Network, Rows};
use crate::parcel::Parcel;
use crate::threads;

static OF_PROCESS: OnceLock<Team> = OnceLock::new();

/// What one rank has sent.
#[derive(Clone, Copy, Debug, Default, Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Traffic {
    /// Messages to single ranks.
    pub messages: f64,
    /// Their bytes.
    pub bytes: f64,
    /// Sums over all ranks.
    pub reductions: f64,
    /// Cycles of the network's multigrid, whose own messages are not counted.
    pub cycles: f64,
}

struct Members {
    network: Box<dyn Network>,
    traffic: Mutex<Traffic>,
    floor: Mutex<()>,
    is_followed: AtomicBool,
}

/// The ranks that share a solve. The default is this process alone.
///
/// All ranks must reach its sums and exchanges in the same order. So no choice may rest on one rank's data, and no two
/// may be made side by side.
#[derive(Clone, Default)]
pub struct Team(Option<Arc<Members>>);

impl Team {
    /// This process alone.
    pub fn alone() -> &'static Self {
        static ALONE: Team = Team(None);
        &ALONE
    }

    /// The ranks of a network.
    pub fn new(network: impl Network + 'static) -> Self {
        let (traffic, floor, is_followed) = Default::default();
        Self(
            (network.size() > 1)
                .then(|| Arc::new(Members { network: Box::new(network), traffic, floor, is_followed })),
        )
    }

    /// The team that this process has [joined](Self::adopt), if any.
    pub fn of_process() -> &'static Self {
        OF_PROCESS.get().unwrap_or(Self::alone())
    }

    /// Makes it the team of this process, unless that has one.
    pub fn adopt(self) -> &'static Self {
        OF_PROCESS.get_or_init(|| self)
    }

    /// The number of this rank, from 0.
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |members| members.network.rank())
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, |members| members.network.size())
    }

    /// Whether there are other ranks.
    pub fn is_shared(&self) -> bool {
        self.0.is_some()
    }

    /// Whether this is rank 0.
    pub fn leads(&self) -> bool {
        self.rank() == 0
    }

    /// Keeps this process's other threads from talking to the team.
    pub fn take_floor(&self) -> Option<MutexGuard<'_, ()>> {
        self.0.as_ref().map(|members| members.floor.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Whether the other ranks are following this one step by step, so that it cannot leave off and tell them so.
    pub fn is_followed(&self) -> bool {
        self.0.as_ref().is_some_and(|members| members.is_followed.load(Ordering::Relaxed))
    }

    /// Notes that.
    pub fn set_followed(&self, is_followed: bool) {
        self.0.iter().for_each(|members| members.is_followed.store(is_followed, Ordering::Relaxed));
    }

    /// What this rank has sent since it was last asked.
    pub fn take_traffic(&self) -> Traffic {
        let mut taken = Traffic::default();
        self.record(|traffic| taken = std::mem::take(traffic));
        taken
    }

    /// Adds to that.
    pub fn record(&self, count: impl FnOnce(&mut Traffic)) {
        if let Some(members) = &self.0 {
            count(&mut members.traffic.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }

    /// Sums each value over the ranks. Every sum over cells or unknowns ends here.
    pub fn sum_each(&self, values: &mut [f64]) {
        if let Some(members) = self.0.as_ref().filter(|_| !values.is_empty()) {
            self.record(|traffic| traffic.reductions += 1.0);
            members.network.sum(values);
        }
    }

    /// The sum of a value over the ranks.
    pub fn sum(&self, value: f64) -> f64 {
        self.summed(value)
    }

    /// The same for any value that is made of `f64`s.
    pub fn summed<T: Pod>(&self, mut value: T) -> T {
        self.sum_each(cast_slice_mut(std::slice::from_mut(&mut value)));
        value
    }

    /// The same for a count.
    pub fn count(&self, count: usize) -> usize {
        self.sum(count as f64) as usize
    }

    /// Whether something holds on any rank.
    pub fn any(&self, holds: bool) -> bool {
        self.count(holds.into()) > 0
    }

    /// What each rank has made, if all have succeeded.
    pub fn unless_any_lacks<T>(&self, made: Option<T>) -> Option<T> {
        if self.any(made.is_none()) { None } else { made }
    }

    /// The items of all ranks, one rank after another.
    pub fn gather<T: Pod>(&self, items: &[T]) -> Vec<T> {
        self.deal(&vec![items; self.size()]).concat()
    }

    /// The same on the first rank, and nothing on the others.
    pub fn gather_on_first<T: Pod>(&self, items: Vec<T>) -> Vec<T> {
        if !self.is_shared() {
            return items;
        }
        self.deal(&Vec::from_iter((0..self.size()).map(|rank| if rank == 0 { &items[..] } else { &[] })))
            .concat()
    }

    /// Gives each rank one of the lists, and returns the one that each had for this rank.
    pub fn deal<T: Pod>(&self, lists: &[impl AsRef<[T]>]) -> Vec<Vec<T>> {
        let Some(members) = &self.0 else { return vec![lists[0].as_ref().to_vec()] };
        let counts = Vec::from_iter(lists.iter().map(|list| list.as_ref().len() as u64));
        let counts = members.network.transpose(&counts).into_iter();
        let mut dealt: Vec<Vec<T>> = counts.map(|count| zeroed_vec(count as usize)).collect();
        let outgoing = lists.iter().map(|list| cast_slice(list.as_ref())).enumerate();
        self.exchange(outgoing, dealt.iter_mut().map(|list| cast_slice_mut(list)).enumerate());
        dealt
    }

    /// Sends and receives messages of known lengths, each with its rank. Empty ones are left out.
    pub(super) fn exchange<'a>(
        &self,
        outgoing: impl IntoIterator<Item = (usize, &'a [u8])>,
        incoming: impl IntoIterator<Item = (usize, &'a mut [u8])>,
    ) {
        let Some(members) = &self.0 else { return };
        let outgoing = Vec::from_iter(outgoing.into_iter().filter(|(_, bytes)| !bytes.is_empty()));
        let mut incoming = Vec::from_iter(incoming.into_iter().filter(|(_, bytes)| !bytes.is_empty()));
        self.record(|traffic| {
            traffic.messages += outgoing.len() as f64;
            traffic.bytes += outgoing.iter().map(|(_, bytes)| bytes.len()).sum::<usize>() as f64;
        });
        members.network.exchange(&outgoing, &mut incoming);
    }

    /// Sends a parcel to another rank.
    pub fn send(&self, rank: usize, parcel: &Parcel) {
        self.exchange([(rank, bytes_of(&parcel.bytes.len())), (rank, &parcel.bytes)], []);
    }

    /// Waits for one, however long that takes.
    pub fn receive(&self, rank: usize) -> Parcel {
        self.0.iter().for_each(|members| members.network.wait_for(rank));
        let mut length = 0_usize;
        self.exchange([], [(rank, bytes_of_mut(&mut length))]);
        let mut bytes = vec![0; length];
        self.exchange([], [(rank, &mut bytes[..])]);
        Parcel::new(bytes)
    }

    /// The first rank's parcel. The others wait for it, however long that takes.
    pub fn broadcast(&self, parcel: Parcel) -> Parcel {
        if !self.leads() {
            return self.receive(0);
        }
        (1..self.size()).for_each(|rank| self.send(rank, &parcel));
        parcel
    }

    /// Runs two tasks that may talk to the team: side by side if alone, and else in turn.
    pub fn join<A: Send, B: Send>(
        &self,
        a: impl FnOnce() -> A + Send,
        b: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.is_shared() { (a(), b()) } else { threads::join(a, b) }
    }

    /// The network's own multigrid. `None` if alone.
    pub fn multigrid(&self, rows: Rows) -> Option<Box<dyn Cycle>> {
        Some(self.0.as_ref()?.network.multigrid(rows))
    }
}
