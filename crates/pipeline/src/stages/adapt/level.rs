//! One mesh of the search and all that is found on it. Under MPI, every rank does this on its part.

use std::sync::Arc;

use pdwg_core::{Deal, Method, Parcel, Solution, SolveOptions, Solver, Team, WarmStart};

use super::goal::{Goal, Verdict};
use crate::interface::sharing::Arrival;
use crate::stages::dealing::take_up;
use crate::stages::solve::watched;
use crate::{Context, Result, Slot};

pub(super) struct Level {
    pub solver: Arc<Solver>,
    pub solution: Arc<Solution>,
}

/// What holds for every level.
pub(super) struct Terms {
    pub goal: Goal,
    pub tolerance: f64,
    pub options: Arc<SolveOptions>,
    /// Whether the last solution is to be recovered, as the first was.
    pub recovers: bool,
}

impl Terms {
    /// All but the goal. Only the iterative method solves on parts.
    pub fn packed(&self) -> Parcel {
        let mut parcel = Parcel::default();
        parcel.put_pair(self.tolerance, self.options.max_iterations);
        parcel.put_each(self.options.tolerance);
        [self.options.stop_early, self.recovers].into_iter().for_each(|flag| parcel.put_flag(flag));
        parcel
    }

    pub fn unpack(goal: Goal, parcel: &mut Parcel) -> Self {
        let (tolerance, mut options) = (parcel.take(), SolveOptions::default());
        (options.method, options.max_iterations) = (Method::Iterative, parcel.take());
        (options.tolerance, options.stop_early) = (parcel.take_list().pop(), parcel.take_flag());
        Self { goal, tolerance, options: options.into(), recovers: parcel.take_flag() }
    }
}

impl Level {
    pub fn solved(solver: Solver, cx: &mut Context) -> Result<Self> {
        let solution = watched(&solver, cx, None, Solver::solve)?;
        Ok(Self { solver: solver.into(), solution: solution.into() })
    }

    /// On the part that has arrived. A rank that had a part of the last level has a `start`.
    pub fn on_part(
        arrival: Arrival,
        start: Option<WarmStart>,
        options: &SolveOptions,
        cx: &mut Context,
    ) -> Result<Self> {
        let (system, parents) = take_up(arrival, cx);
        let start = parents.map(|parents| WarmStart::on_ancestors(start, parents));
        let mut solver = Solver::new(system, options)?;
        start.map_or(Ok(()), |(start, parents)| solver.start_from(start, &parents))?;
        Self::solved(solver, cx)
    }

    pub fn is_part(&self) -> bool {
        self.solution.system().mesh().is_part()
    }

    /// The verdict, and the rank of each cell. Only the first rank learns of the cells.
    pub fn judged(&self, terms: &Terms, cx: &mut Context) -> Result<(Verdict, Vec<u32>)> {
        let (mesh, verdict) = (
            self.solution.system().mesh(),
            terms.goal.judge(&self.solver, &self.solution, terms.tolerance, cx)?,
        );
        let by_cell = mesh.on_first(|cell| verdict.by_cell[cell.index()]);
        Ok((Verdict { by_cell, ..verdict }, mesh.on_first(|cell| mesh.rank_of(cell) as u32)))
    }

    /// The last level, on a rank that follows the first one's search.
    pub fn followed(mut self, terms: &Terms, cx: &mut Context) -> Result<Self> {
        loop {
            self.judged(terms, cx)?;
            let Some(parcel) = Deal::next(Team::of_process()) else { return Ok(self) };
            let start = self.solver.warm_start();
            drop(self);
            cx.forget(|slot| slot == Slot::of::<Solver>());
            self = Self::on_part(Arrival::open(parcel), Some(start), &terms.options, cx)?;
        }
    }
}
