//! What each rank does with the leader's orders. The leader follows them too.

use std::collections::BTreeMap;
use std::sync::Arc;

use pdwg_mesh::Selection;
use pdwg_solvers::{Parcel, Team};

use super::advice::Advice;
use crate::solve::early_stop::EarlyStop;
use crate::solve::scaled::{Load, Prepared, return_freed_memory};
use crate::solve::task::{Outcome, Progress, Task};
use crate::system::{BorderEntry, Shipment, Subdomain};

/// What a parcel from the leader begins with. Then comes the number of the solver that it is about.
#[derive(Clone, Copy)]
pub(super) enum Order {
    Prepare,
    Relinearise,
    Solve,
    Forget,
    Leave,
    /// Take a part of a system, and follow the first rank through what it does with that.
    Follow,
}

impl Order {
    pub fn read(parcel: &mut Parcel) -> (Self, usize) {
        let [order, solver]: [usize; 2] = parcel.take();
        (
            [Self::Prepare, Self::Relinearise, Self::Solve, Self::Forget, Self::Leave, Self::Follow][order],
            solver,
        )
    }

    /// Sends it to the other ranks with what `pack` adds for each, and returns the leader's own.
    pub fn issue(self, solver: usize, team: &Team, mut pack: impl FnMut(usize, &mut Parcel)) -> Parcel {
        let mut for_rank = |rank: usize| {
            let mut parcel = Parcel::default();
            parcel.put([self as usize, solver]);
            pack(rank, &mut parcel);
            parcel
        };
        (1..team.size()).for_each(|rank| team.send(rank, &for_rank(rank)));
        let mut own = for_rank(0);
        Self::read(&mut own);
        own
    }
}

/// One rank's part of a solver.
pub(super) struct Member {
    domain: Subdomain,
    border: Vec<BorderEntry>,
    pub prepared: Prepared,
}

impl Member {
    pub fn new(team: &Team, mut parcel: Parcel) -> Self {
        let (domain, border) = Shipment::unpack(Selection::unpack(team, &mut parcel).into(), &mut parcel);
        let Advice { census, seeds, plan } = Advice::unpack(&mut parcel);
        drop(parcel);
        return_freed_memory();
        Self { prepared: Prepared::new(&domain, &border, census, seeds, plan), domain, border }
    }

    pub fn relinearise(&mut self, mut parcel: Parcel) {
        self.border = Shipment::unpack_working_point(&mut self.domain, &mut parcel);
        self.prepared.geometry.relinearise(&self.domain, &self.border);
    }

    pub fn solve(&mut self, mut parcel: Parcel, progress: Progress) -> Outcome {
        let task = Task {
            load: Load { values: &parcel.take_list(), with_data: parcel.take_flag(), coil: None },
            guess: parcel.take_with(Parcel::take_list).pop().map(Arc::new),
            early_stop: parcel.take_with(EarlyStop::unpack).pop(),
            limits: parcel.take(),
            is_linear: parcel.take_flag(),
        };
        drop(parcel);
        task.run(&self.domain, &self.border, &mut self.prepared, progress)
    }
}

/// Takes part in the solves of the team's first rank, until that [dismisses](crate::dismiss) the others. What that
/// [deals out](crate::Deal) goes to `follow`.
#[doc(hidden)]
pub fn serve<E>(team: &Team, mut follow: impl FnMut(Parcel) -> Result<(), E>) -> Result<(), E> {
    let mut members = BTreeMap::new();
    loop {
        let mut parcel = team.receive(0);
        let (order, solver) = Order::read(&mut parcel);
        match (order, members.get_mut(&solver)) {
            (Order::Prepare, _) => _ = members.insert(solver, Member::new(team, parcel)),
            (Order::Relinearise, Some(member)) => member.relinearise(parcel),
            (Order::Solve, Some(member)) => {
                let mut answer = Parcel::default();
                answer.put_list(
                    &member.solve(parcel, &|_, _| {}).map_or_else(|failure| failure.remainders, |(x, _)| x),
                );
                team.send(0, &answer);
            }
            (Order::Forget, _) => _ = members.remove(&solver),
            (Order::Leave, _) => return Ok(()),
            (Order::Follow, _) => follow(parcel)?,
            (_, None) => unreachable!("the leader prepares a solver before it uses it"),
        }
    }
}
