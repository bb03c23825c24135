//! The first rank's side of a shared solver.

use std::sync::atomic::{AtomicUsize, Ordering};

use pdwg_mesh::{CellId, Selection};
use pdwg_solvers::{Parcel, Team};

use super::advice::Advice;
use super::member::{Member, Order};
use super::partition::Partition;
use crate::System;

use crate::solve::diagnosis::Failure;
use crate::solve::scaled::{Prepared, return_freed_memory};
use crate::solve::task::{Outcome, Progress, Task};
use crate::system::{Shipment, Subdomain};

static SOLVERS: AtomicUsize = AtomicUsize::new(0);

/// Who has what of one solver.
struct Roster {
    team: Team,
    solver: usize,
    owners: Vec<u32>,
    /// For each rank, its own cells and their neighbours.
    cells: Vec<Vec<CellId>>,
}

impl Roster {
    fn shipment<'a>(&'a self, whole: &'a Subdomain, rank: usize) -> Shipment<'a> {
        Shipment { whole, rank, owners: &self.owners, cells: &self.cells[rank] }
    }

    /// Sends the other ranks an order with what `pack` adds for each, and returns the leader's own.
    fn issue(&self, order: Order, whole: &Subdomain, mut pack: impl FnMut(&Shipment, &mut Parcel)) -> Parcel {
        order.issue(self.solver, &self.team, |rank, parcel| pack(&self.shipment(whole, rank), parcel))
    }
}

pub(in crate::solve) struct Leader {
    roster: Roster,
    /// It is there until the end, which must come while the leader has the floor.
    member: Option<Member>,
}

impl Leader {
    pub fn new(team: &Team, System { discrete, border, .. }: &System, partition: Partition) -> Self {
        let _floor = team.take_floor();
        let roster = Roster {
            team: team.clone(),
            solver: SOLVERS.fetch_add(1, Ordering::Relaxed),
            cells: partition.with_halos(discrete.mesh(), &[]),
            owners: partition.owners,
        };
        return_freed_memory();
        let (mut selection, advice) =
            (Selection::new(discrete.mesh()), Advice::new(discrete, partition.plan));
        let own = roster.issue(Order::Prepare, discrete, move |shipment, parcel| {
            selection.choose(shipment.cells.iter().copied());
            selection.pack(shipment.owners, parcel);
            shipment.pack(&selection, parcel);
            shipment.pack_working_point(border, parcel);
            advice.pack(shipment, &selection, parcel);
        });
        Self { roster, member: Some(Member::new(team, own)) }
    }

    /// The leader's own part of the solver.
    pub fn prepared(&self) -> &Prepared {
        &self.member.as_ref().expect("it is not dropped").prepared
    }

    pub fn ranks(&self) -> usize {
        self.roster.team.size()
    }

    pub fn relinearise(&mut self, System { discrete, border, .. }: &System) {
        let _floor = self.roster.team.take_floor();
        let own = self.roster.issue(Order::Relinearise, discrete, |shipment, parcel| {
            shipment.pack_working_point(border, parcel)
        });
        self.member.as_mut().expect("it is not dropped").relinearise(own);
    }

    pub fn solve(&mut self, whole: &Subdomain, task: Task, progress: Progress) -> Outcome {
        let (Self { roster, member }, width) = (self, 8 * whole.space.modes);
        let _floor = roster.team.take_floor();
        let own = roster.issue(Order::Solve, whole, move |shipment, parcel| {
            shipment.pack_vector(task.load.values, parcel);
            parcel.put_flag(task.load.with_data);
            parcel.put_with(&task.guess, |guess, parcel| shipment.pack_vector(guess, parcel));
            parcel.put_with(&task.early_stop, |early_stop, parcel| early_stop.pack(shipment, parcel));
            parcel.put(task.limits);
            parcel.put_flag(task.is_linear);
        });
        // The values of all cells, from those of the leader's and the others' answers.
        let gathered = |own: Vec<f64>, width: usize, mut values: Vec<f64>| {
            let answers = (1..roster.team.size()).map(|rank| roster.team.receive(rank).take_list());
            for (rank, answer) in [own].into_iter().chain(answers).enumerate() {
                roster.shipment(whole, rank).merge(&answer, width, &mut values);
            }
            values
        };
        match member.as_mut().expect("it is not dropped").solve(own, progress) {
            Ok((own, convergence)) => {
                return_freed_memory();
                let mut x = vec![0.0; whole.unknowns()];
                x[whole.cell_unknowns()..].copy_from_slice(&own[roster.cells[0].len() * width..]);
                Ok((gathered(own, width, x), convergence))
            }
            Err(Failure { cause, remainders }) => {
                Err(Failure { cause, remainders: gathered(remainders, 1, vec![0.0; roster.owners.len()]) })
            }
        }
    }
}

impl Drop for Leader {
    fn drop(&mut self) {
        let Roster { team, solver, .. } = &self.roster;
        let _floor = team.take_floor();
        Order::Forget.issue(*solver, team, |_, _| {});
        self.member = None;
    }
}

/// Lets the ranks that [serve](crate::serve) this one go.
#[doc(hidden)]
pub fn dismiss(team: &Team) {
    let _floor = team.take_floor();
    Order::Leave.issue(0, team, |_, _| {});
}
