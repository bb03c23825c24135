//! The `capacitance` stage.

use nalgebra::DMatrix;
use pdwg_core::{Solver, System};
use pdwg_post::ErrorBars;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::bars::{self, Source};
use super::facets::{self, Shape};
use super::magnetics::{require_working_point, tell_if_differential};
use super::solve::{Solve, watched};
use super::unit_fields::{show_matrix, solver, validate_solver};
use crate::format::{listed, significant};
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// Computes the Maxwell capacitance matrix of the electrodes against the ground, with error bars.
///
/// It takes potentials above the ground's to charges, and depends only on ε and on which faces have normal
/// data. With a conductivity as ε it is the conductance matrix, and its `inverse` holds the resistances.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Capacitance {
    /// Options as for `solve`. Without them, the solver of an earlier stage is used again.
    solver: Option<Solve>,
    /// Where the error bars come from.
    bar: Source,
}

impl Stage for Capacitance {
    const NAME: &str = "capacitance";
    const INPUTS: &[Slot] = &[Slot::of::<System>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        validate_solver(self.solver.as_ref(), plan)
    }

    fn check(&self, cx: &mut Context) -> Result<()> {
        require_working_point(cx)
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let system = cx.get::<System>()?;
        let named = |is_ground: bool| -> Vec<&str> {
            let electrodes =
                system.conductors().map(|(_, own)| own).filter(|electrode| electrode.is_ground == is_ground);
            electrodes.map(|electrode| electrode.name.as_str()).collect()
        };
        let (conductors, grounds) = (named(false), named(true));
        require_conductors(&system)?;
        let solver = solver(self.solver.as_ref(), cx)?;
        let matrix = watched(&solver, cx, None, Solver::capacitance)?.matrix;
        let shape = Shape::of(system.mesh(), facets::of_capacitance(&solver)?);
        let bars = self
            .bar
            .bars(&system, cx, &|effort| ErrorBars::of_capacitance(&solver, effort))?
            .widened(shape.in_bar());
        let inverse = DMatrix::from_fn(matrix.len(), matrix.len(), |i, j| matrix[i][j]).lu().try_inverse();
        let inverse: Option<Vec<Vec<f64>>> =
            inverse.map(|inverse| inverse.row_iter().map(|row| row.iter().copied().collect()).collect());
        cx.record(
            json!({"conductors": conductors, "grounds": grounds, "matrix": matrix, "inverse": inverse}),
        );
        show_matrix(
            &format!("against {}", listed(grounds.into_iter().map(String::from))),
            &conductors,
            &|i, j| bars::with_bar(matrix[i][j], bars.matrix[i][j].error()),
            cx,
        );
        tell_if_differential("capacitance", &system, cx);
        bars::tell("capacitance", &bars, shape, |matrix| matrix, cx);
        if let Some([resistance]) = inverse.as_deref() {
            cx.show(format!("inverse {}", significant(resistance[0], bars::digits(bars.relative))));
        }
        Ok(())
    }
}

pub(super) fn require_conductors(system: &System) -> Result<()> {
    if system.electrodes().iter().all(|electrode| electrode.is_ground) {
        return Err(Error::input("a capacitance needs two electrodes on one body, and no body has two")
            .help("the wall of a cavity is an electrode; on one wall, `normal: 0` keeps electrodes apart"));
    }
    Ok(())
}
