//! The loop: judge, refine, solve again.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Instant;

use pdwg_core::{Cost, Deal, Lineage, Scheme, SolveOptions, Solver, Team};
use pdwg_mesh::{Demand, Mesh, Refinement, Shape};
use serde::Serialize;

use super::goal::Verdict;
use super::growth::{Attempt, next_cells};
use super::level::{Level, Terms};
use crate::format::{count, significant};
use crate::stages::dealing::{Dealt, First, deal};
use crate::stages::solve::peak_bytes;
use crate::{Context, Error, Result};

/// The memory that refinement keeps for each cell.
const FOREST_BYTES: f64 = 400.0;
/// A mesh that has this part of the cells allowed is not worth another solve.
const NEARLY_FULL: f64 = 0.85;
/// A cell's children are expected to weigh n^(−DECAY) of it each.
const DECAY: f64 = 1.4;

/// The iterations from which ten times the cells, as tetrahedra, are solved as soon as the next mesh of polyhedra.
const SLOW: usize = 450;
/// The most that cutting into tetrahedra may multiply the greatest aspect ratio by. Tiny faces would give slivers.
const MOST_WORSENING: f64 = 8.0;

/// Why the tolerance was not reached.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Limit {
    MaxCells,
    Memory,
    /// The cells to blame are too small to split.
    Precision,
}

/// A solve, as the summary tells it.
#[derive(Serialize)]
pub(super) struct Step {
    pub cells: usize,
    pub error: f64,
    iterations: usize,
    /// For discretising and solving; none for the mesh that the stage was given.
    seconds: Option<f64>,
}

/// The last refinement, and what posing the problem on it has shown.
pub(super) struct Finest {
    pub refinement: Refinement,
    /// Without any free space.
    pub mesh: Arc<Mesh>,
    pub warnings: Vec<String>,
    pub incompatibilities: Vec<String>,
}

pub(super) struct Found {
    pub level: Level,
    /// None if the first mesh was left as it is.
    pub finest: Option<Finest>,
    pub steps: Vec<Step>,
    pub is_guaranteed: bool,
    pub stopped_by: Option<Limit>,
}

pub(super) struct Search<'a> {
    pub terms: &'a Terms,
    pub max_cells: usize,
    pub scheme: Arc<Scheme>,
    /// The system on the mesh that the stage was given.
    pub first: Arc<First>,
    /// The memory of its solve, once that has been asked for.
    pub first_bytes: OnceCell<f64>,
}

impl Search<'_> {
    pub fn run(&self, mut level: Level, cx: &mut Context) -> Result<Found> {
        let (mut finest, mut steps, mut seconds) = (None::<Finest>, Vec::new(), None);
        let (is_guaranteed, stopped_by) = loop {
            let (verdict, owners) = level.judged(self.terms, cx)?;
            let (cells, iterations) = (verdict.by_cell.len(), level.solution.report().iterations);
            steps.push(Step { cells, error: verdict.error, iterations, seconds });
            cx.show(format!("{:>9} cells: {}", count(cells as u64), self.in_words(&verdict)));
            if verdict.error <= self.terms.tolerance {
                break (verdict.is_guaranteed, None);
            }
            cx.progress(format!("{} on {} cells; refining", self.in_words(&verdict), count(cells as u64)));
            let refinement =
                match self.refine(finest.as_ref().map(|own| &own.refinement), &verdict, &steps, cx)? {
                    Ok(finer) => finer,
                    Err(limit) => break (verdict.is_guaranteed, Some(limit)),
                };
            let earlier =
                finest.take().map_or(self.first.origin.mesh.clone(), |own| own.refinement.mesh().clone());
            let (start, cells) = (Instant::now(), count(refinement.mesh().cell_count() as u64));
            let place = format!("this was step {} of `adapt`, on {cells} cells", steps.len());
            let doing = format!("{}; solving on {cells} cells", self.in_words(&verdict));
            let (next, found) = self
                .solve(level, refinement, (earlier, owners), doing, cx)
                .map_err(|error| error.help(place))?;
            (level, finest, seconds) = (next, Some(found), Some(start.elapsed().as_secs_f64()));
        };
        if level.is_part() {
            Deal::no_more(Team::of_process());
        }
        Ok(Found { level, finest, steps, is_guaranteed, stopped_by })
    }

    fn in_words(&self, verdict: &Verdict) -> String {
        format!("{} within {}%", self.terms.goal.name(), significant(100.0 * verdict.error, 3))
    }

    /// The next mesh, or what stands in its way.
    fn refine(
        &self,
        earlier: Option<&Refinement>,
        verdict: &Verdict,
        steps: &[Step],
        cx: &Context,
    ) -> Result<std::result::Result<Refinement, Limit>> {
        let mesh = earlier.map_or(&self.first.origin.mesh, Refinement::mesh).clone();
        let (cells, affordable) = (mesh.cell_count(), self.affordable_cells(&mesh, cx));
        let (most, limit) = if affordable < self.max_cells {
            (affordable, Limit::Memory)
        } else {
            (self.max_cells, Limit::MaxCells)
        };
        if cells as f64 >= NEARLY_FULL * most as f64 {
            return Ok(Err(limit));
        }
        if let Some(cut) = self.in_tetrahedra(earlier, steps, most, cx)? {
            return Ok(Ok(cut));
        }
        let attempts: Vec<_> =
            steps.iter().map(|step| Attempt { cells: step.cells, error: step.error }).collect();
        let wanted =
            next_cells(&attempts, self.terms.goal.best_rate(self.scheme.order), self.terms.tolerance, most);
        let mut demand = Demand::new(&verdict.by_cell, wanted);
        (demand.most_cells, demand.decay) = (most, DECAY);
        let finer = match earlier {
            Some(earlier) => earlier.refined(demand),
            None => Refinement::of(mesh).and_then(|start| start.refined(demand)),
        };
        let finer = finer.map_err(Error::input)?;
        Ok(match finer.mesh().cell_count() {
            new if new <= cells && wanted < most => Err(Limit::Precision),
            new if new <= cells || new > most => Err(limit),
            _ if cx.require_memory(self.bytes(finer.mesh(), cx), "").is_err() => Err(Limit::Memory),
            _ => Ok(finer),
        })
    }

    /// The mesh cut into tetrahedra, if hanging points have made its solve slow. Above order 0 the preconditioner has
    /// no gradients on polyhedra, so there the iterations double with each level of refinement.
    fn in_tetrahedra(
        &self,
        earlier: Option<&Refinement>,
        steps: &[Step],
        most_cells: usize,
        cx: &Context,
    ) -> Result<Option<Refinement>> {
        let (Some(earlier), [first, .., last]) = (earlier, steps) else { return Ok(None) };
        let mesh = earlier.mesh();
        if self.scheme.order == 0
            || last.iterations < SLOW.max(2 * first.iterations)
            || mesh.cells().all(|cell| mesh.cell_shape(cell) != Shape::Polyhedron)
        {
            return Ok(None);
        }
        let aspect = |mesh: &Mesh| mesh.quality().max_aspect_ratio;
        Ok(earlier.in_tetrahedra().map_err(Error::input)?.filter(|cut| {
            cut.mesh().cell_count() <= most_cells
                && aspect(cut.mesh()) <= MOST_WORSENING * aspect(mesh)
                && cx.require_memory(self.bytes(cut.mesh(), cx), "").is_ok()
        }))
    }

    /// The peak memory of a solve on `mesh`. What was found on the first mesh is held meanwhile.
    fn bytes(&self, mesh: &Mesh, cx: &Context) -> f64 {
        let of_solve = |mesh: &Mesh| {
            peak_bytes(mesh, &Cost::estimate(mesh, &self.scheme, self.terms.options.method), cx)
        };
        let held = self.first_bytes.get_or_init(|| of_solve(&self.first.origin.mesh));
        of_solve(mesh) + FOREST_BYTES * mesh.cell_count() as f64 + held
    }

    /// About how many cells like those of `mesh` the memory holds, up to `max_cells`.
    fn affordable_cells(&self, mesh: &Mesh, cx: &Context) -> usize {
        let method = match self.terms.options.method {
            pdwg_core::Method::Auto => pdwg_core::Method::Iterative,
            method => method,
        };
        let cost = Cost::estimate(mesh, &self.scheme, method);
        let (now, cells) = (self.bytes(mesh, cx), mesh.cell_count() as f64);
        let for_each =
            1.2 * cost.on_ranks(Team::of_process().size(), 0.0, cx.sharing.is_planned) / cells + FOREST_BYTES;
        let fits = |&most: &f64| cx.require_memory(now + for_each * (most - cells), "").is_ok();
        let mut candidates = std::iter::successors(Some(self.max_cells as f64), |most| Some(0.95 * most));
        candidates.find(|most| *most <= cells || fits(most)).unwrap_or(cells) as usize
    }

    /// The next level. The last was on the `earlier` mesh, whose cells had these `owners`.
    fn solve(
        &self,
        coarse: Level,
        refinement: Refinement,
        (earlier, owners): (Arc<Mesh>, Vec<u32>),
        doing: String,
        cx: &mut Context,
    ) -> Result<(Level, Finest)> {
        let (start, is_due) = (coarse.solver.warm_start(), coarse.is_part());
        drop(coarse);
        cx.progress(&doing);
        let posed = self.first.origin.posed(&refinement, &self.scheme)?;
        let finest = Finest {
            refinement,
            mesh: posed.inner_mesh().clone(),
            warnings: posed.warnings().to_vec(),
            incompatibilities: posed.incompatibilities().iter().map(ToString::to_string).collect(),
        };
        let (mut options, progress) = (SolveOptions::clone(&self.terms.options), cx.progress_handle());
        options.progress =
            Some(Arc::new(move |iteration, _| progress(format!("{doing}, iteration {iteration}"))));
        options.newton_progress = None;
        let stated_on = cx.get::<Mesh>()?;
        let lineage = Lineage {
            refinement: &finest.refinement,
            stated_on: &stated_on,
            earlier: &earlier,
            owners: &owners,
        };
        let dealt = deal(posed, is_due, Some(lineage), &self.terms.packed(), cx)?;
        drop((earlier, owners));
        let level = match dealt {
            Dealt::Part(arrival) => Level::on_part(arrival, Some(start), &options, cx)?,
            Dealt::Whole(system) => {
                let mut solver = Solver::new(system, &options)?;
                solver.start_from(start, finest.refinement.parents())?;
                Level::solved(solver, cx)?
            }
        };
        Ok((level, finest))
    }
}
