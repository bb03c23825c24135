//! What is to be accurate, how far off it is, and which cells are to blame.

use pdwg_core::{Solution, Solver};
use pdwg_mesh::Mesh;
use pdwg_post::{Effort, ErrorBars};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::stages::bars::Source;
use crate::stages::solve::watched;
use crate::{Context, Result};

/// The most by which the estimate falls short where the error is spread over many cells,
const MARGIN_IF_SPREAD: f64 = 1.15;
/// and where it lies in a few, as at a singularity or on a coarse mesh.
const MARGIN_IF_GATHERED: f64 = 1.5;
/// The number of cells that is halfway between those.
const FEW_CELLS: f64 = 300.0;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Goal {
    /// the field, in the L² norm both with the weight ε and without.
    #[default]
    Field,
    /// each entry of the capacitance matrix, relative to the diagonal entries of its row and column.
    Capacitance,
    /// each entry of the inductance matrix, likewise.
    Inductance,
    /// the total energy.
    Energy,
}

/// The error of one solution.
pub(super) struct Verdict {
    /// The most that the relative error is thought to be.
    pub error: f64,
    pub is_guaranteed: bool,
    /// How much each cell adds to the square of the field's error, or to a quantity's error.
    pub by_cell: Vec<f64>,
}

impl Goal {
    pub fn name(self) -> &'static str {
        match self {
            Self::Field => "field",
            Self::Capacitance => "capacitance",
            Self::Inductance => "inductance",
            Self::Energy => "energy",
        }
    }

    /// The r of the error's best decay, cells^(−r).
    pub fn best_rate(self, order: usize) -> f64 {
        let of_field = (order as f64 + 1.0) / 3.0;
        if self == Self::Field { of_field } else { 2.0 * of_field }
    }

    /// Finds the unit fields that it needs.
    pub fn solve_for(self, solver: &Solver, cx: &mut Context) -> Result<()> {
        watched(solver, cx, None, |solver| match self {
            Self::Capacitance => solver.capacitance().map(drop),
            Self::Inductance => solver.inductance().map(drop),
            _ => Ok(()),
        })
    }

    /// A verdict within the `tolerance` holds for the bars that later stages will give.
    pub fn judge(
        self,
        solver: &Solver,
        solution: &Solution,
        tolerance: f64,
        cx: &mut Context,
    ) -> Result<Verdict> {
        if self == Self::Field {
            return Ok(of_field(solution));
        }
        self.solve_for(solver, cx)?;
        let find = |effort| match self {
            Self::Capacitance => ErrorBars::of_capacitance(solver, effort),
            Self::Inductance => ErrorBars::of_inductance(solver, effort),
            _ => ErrorBars::of_energy(solution, effort),
        };
        let bars = Source::Bounds.bars(solution.system(), cx, &|effort| {
            let quick = find(if effort == Effort::Sharp { Effort::Least } else { effort })?;
            // More effort can only narrow a guaranteed bar, but may widen an estimated one.
            let may_widen = effort == Effort::Sharp && quick.doubt.is_some() && quick.relative <= tolerance;
            if may_widen { find(effort) } else { Ok(quick) }
        })?;
        let mut error = bars.relative;
        if self == Self::Energy && error <= tolerance {
            error = error.max(of_recovered_energy(solution, &bars));
        }
        Ok(Verdict { error, is_guaranteed: bars.doubt.is_none(), by_cell: bars.by_cell })
    }
}

/// The relative bar that the energy has if `recover` follows, which moves the value and leaves the bounds.
fn of_recovered_energy(solution: &Solution, bars: &ErrorBars) -> f64 {
    let (recovered, mut bar) = (solution.recovered(), bars.matrix[0][0]);
    bar.value = recovered.energy();
    if bar.value > 0.0 { bar.error() / bar.value } else { 0.0 }
}

/// Either norm alone would overlook a material: the plain one iron, and the weighted one the air beside it.
fn of_field(solution: &Solution) -> Verdict {
    let (estimate, u) = (solution.estimate(), solution.u_h());
    // The true field's norm is more than that of u_h, which may even be zero.
    let per = |norm: f64, error: f64| if error > 0.0 { norm.hypot(error).recip() } else { 0.0 };
    let plain = per(u.norm(), estimate.error);
    let weighted = per(solution.system().product(u, u).sqrt(), estimate.weighted);
    let parts = estimate.by_cell.iter().zip(&estimate.weighted_by_cell);
    let by_cell: Vec<f64> = parts.map(|(a, b)| (plain * a).powi(2) + (weighted * b).powi(2)).collect();
    let error = margin(u.mesh(), &by_cell) * f64::max(plain * estimate.error, weighted * estimate.weighted);
    Verdict { error, is_guaranteed: false, by_cell }
}

/// What the estimate is multiplied by, given each cell's part of its square.
fn margin(mesh: &Mesh, parts: &[f64]) -> f64 {
    let total = mesh.sum(|cell| parts[cell.index()]);
    let to_blame = mesh.sum(|cell| (parts[cell.index()] / total).powi(2)).recip();
    let gathered = if total > 0.0 { FEW_CELLS / (FEW_CELLS + to_blame) } else { 0.0 };
    MARGIN_IF_SPREAD + gathered * (MARGIN_IF_GATHERED - MARGIN_IF_SPREAD)
}
