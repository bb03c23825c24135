//! Newton's method for saturating materials. Each step is a linear problem, with the tangent as ε and the rest of
//! the flux as a polarization.
//!
//! The weights, and the ε in the equations of u, follow the materials only until those have nearly settled. If they
//! went on, the cells at a corner of the iron would pass in and out of saturation for ever.

mod line_search;

use std::sync::Arc;

use pdwg_mesh::CellId;

use self::line_search::Line;
use super::cost::chosen;
use super::early_stop::EarlyStop;
use super::harmonic::UnitFields;
use super::linear::Linear;
use super::options::SolveOptions;
use super::superposition::{is_undriven, superposed};
use super::warm_start::WarmStart;
use crate::scheme::least_eigenvalue;
use crate::solution::NewtonStep;
use crate::system::{Discrete, WorkingPoint};
use crate::{Error, Method, Solution, System};

const MOST_STEPS: usize = 60;
/// The defect that may remain, over the tolerance of the residual.
const DEFECT_PER_RESIDUAL: f64 = 100.0;
/// The defect at which order 0 has found a good enough start for a higher one.
const ROUGH: f64 = 0.01;
/// The most that a step's iteration multiplies the residual by. Near the end that falls with the defect.
const REDUCTION: f64 = 0.1;
/// The weights come from unfinished steps, and so would keep a trace of their algebraic errors: the field would move by
/// a part of the discretisation error with the number of ranks. Where a tolerance is to be met, the steps above this
/// defect therefore multiply their residuals by that many times the tolerance.
const SETTLED: f64 = 1e-3;
const FAITHFUL: f64 = 1e3;

/// An early stop needs a last step of at most this part of the discretisation error, and this residual and defect.
const NEGLIGIBLE: f64 = 0.1;
const EARLY_RESIDUAL: f64 = 1e-3;
/// The weights are renewed once a cell's ε is this far from theirs, in all cells where it is that far.
const STALE: f64 = 5.0;
const DRIFTED: f64 = 1.5;
const MOST_WEIGHINGS: usize = 10;

/// When the steps end, short of the tolerance.
enum Stop {
    Never,
    Rough,
    Early(EarlyStop),
}

/// The solution, and the solver of the last step, whose system is linear about it.
pub(super) fn solve(
    first: &Arc<System>,
    options: &SolveOptions,
    mut start: WarmStart,
) -> Result<(Solution, UnitFields), Error> {
    let is_iterative = chosen(options.method, first.mesh(), first.order()) == Method::Iterative;
    let mut steps = Vec::new();
    // No step towards a field of zero is ever small beside that field.
    if is_undriven(first) {
        start = WarmStart::new(&first.discrete);
    }
    if first.order() > 0 && is_iterative && !start.is_near {
        let (lowest, before) = (first.lowered()?, start.lowest.take().map(|before| *before));
        let cells: Vec<CellId> = first.mesh().cells().collect();
        let from = before
            .as_ref()
            .unwrap_or(&start)
            .carried_to(&lowest.discrete, &cells)
            .unwrap_or_else(|| WarmStart::new(&lowest.discrete));
        let (_, units) = Newton::new(&lowest, options, from, Stop::Rough).run(&mut steps)?;
        start.follow(before, units.linear.answers(), &first.discrete);
    }
    let stops_early = is_iterative && (options.stop_early || options.tolerance.is_none());
    let stop = if stops_early { Stop::Early(EarlyStop::by_material(&first.discrete)) } else { Stop::Never };
    let lowest = start.lowest.take();
    let (solution, mut units) = Newton::new(first, options, start, stop).run(&mut steps)?;
    units.linear.answers_mut().lowest = lowest;
    Ok((solution.reached_by(steps), units))
}

struct Newton<'a> {
    options: &'a SolveOptions,
    stop: Stop,
    system: Arc<System>,
    point: Option<Arc<WorkingPoint>>,
    guesses: WarmStart,
    /// The solver of the last step, while its weights serve.
    units: Option<UnitFields>,
    weighings: usize,
}

impl<'a> Newton<'a> {
    fn new(system: &Arc<System>, options: &'a SolveOptions, mut guesses: WarmStart, stop: Stop) -> Self {
        let point = guesses.take_field().map(|u| Arc::new(WorkingPoint::new(u)));
        Self { options, stop, system: system.clone(), point, guesses, units: None, weighings: 0 }
    }

    fn run(mut self, steps: &mut Vec<NewtonStep>) -> Result<(Solution, UnitFields), Error> {
        let mut defect = 1.0;
        for number in 0..MOST_STEPS {
            let mut units = self.solver()?;
            units.restart(self.guesses.clone(), Some(self.reduction(defect)));
            let (solution, start) = (superposed(&units)?, self.point.take());
            let line = start.as_ref().map(|start| Line { system: &self.system, start, end: solution.u_h() });
            defect = line.as_ref().map_or(1.0, Line::defect);
            let is_last = self.stop.is_reached(&solution, defect, self.options);
            // Only a field that meets the data can be moved along a line, and the start need not.
            let length = line.as_ref().filter(|_| number > 0 && !is_last).map_or(1.0, Line::search);
            let (order, iterations) = (self.system.order(), solution.report().iterations);
            steps.push(NewtonStep { order, defect, length, iterations });
            self.options.newton_progress.iter().for_each(|tell| tell(steps.len(), &steps[steps.len() - 1]));
            self.guesses = units.linear.answers();
            if is_last {
                units.restart(self.guesses, None);
                units.linear.answers_mut().field = Some(solution.shared_unknowns());
                return Ok((solution, units));
            }
            let next = line.map_or_else(|| WorkingPoint::new(solution.u_h().clone()), |line| line.at(length));
            (self.point, self.units) = (Some(Arc::new(next)), Some(units));
        }
        Err(Error::NotSolved(format!(
            "Newton's method has not converged in {MOST_STEPS} steps: the materials are still {defect:.1e} off their curves. \
             Round any sharp knee in their tables with more rows, or sweep up from a weaker source"
        )))
    }

    /// What it is enough to multiply the residual by, after a step with this defect.
    fn reduction(&self, defect: f64) -> f64 {
        let of_defect = if matches!(self.stop, Stop::Never) { 1e2 } else { 1e4 };
        let tolerance = self.options.tolerance.filter(|_| !self.options.stop_early && defect > SETTLED);
        REDUCTION.min(tolerance.map_or(of_defect * defect, |tolerance| FAITHFUL * tolerance))
    }

    /// The solver of the system about the working point.
    fn solver(&mut self) -> Result<UnitFields, Error> {
        if let Some(point) = self.point.clone() {
            let weigh = |discrete: Discrete| {
                if self.system.working_point().is_none() {
                    self.units = None;
                    return discrete.reweighed(&|_, _| true);
                }
                let worst = discrete
                    .team()
                    .max(discrete.mesh().cells().map(|cell| drift(&discrete, cell)).fold(0.0, f64::max));
                if worst < STALE || self.weighings >= MOST_WEIGHINGS {
                    return discrete;
                }
                self.units = None;
                discrete.reweighed(&|discrete, cell| drift(discrete, cell) > DRIFTED)
            };
            self.system = Arc::new(self.system.linearised(point, weigh)?);
        }
        let Some(mut units) = self.units.take() else {
            self.weighings += 1;
            return Ok(UnitFields::new(Linear::new(self.system.clone(), self.options)?));
        };
        units.linear.relinearise(self.system.clone());
        Ok(units)
    }
}

impl Stop {
    fn is_reached(&mut self, solution: &Solution, defect: f64, options: &SolveOptions) -> bool {
        let tolerance = options.tolerance_at(solution.system().order());
        let is_converged =
            solution.report().residual <= tolerance && defect <= DEFECT_PER_RESIDUAL * tolerance;
        let is_close = match self {
            Self::Never => false,
            Self::Rough => defect <= ROUGH,
            Self::Early(early) => {
                let margin = early.margin(&solution.system().discrete, &solution.values());
                margin.is_some_and(|margin| NEGLIGIBLE * margin >= 1.0)
                    && solution.report().residual.max(defect) <= EARLY_RESIDUAL
            }
        };
        solution.system().working_point().is_some() && (is_converged || is_close)
    }
}

/// The greatest factor between a cell's ε and that of its weights, as a whole or along its softest direction.
fn drift(discrete: &Discrete, cell: CellId) -> f64 {
    let (own, held) = (discrete.medium.mean(cell), discrete.test_medium().mean(cell));
    let ratios = [own.trace() / held.trace(), least_eigenvalue(own) / least_eigenvalue(held)];
    ratios.into_iter().map(|ratio| ratio.max(ratio.recip())).fold(1.0, f64::max)
}
