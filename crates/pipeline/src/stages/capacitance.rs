//! The `capacitance` stage.

use nalgebra::DMatrix;
use pdwg_core::{Solver, System};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::solve::{Solve, watched};
use super::unit_fields::{show_matrix, solver};
use crate::format::{listed, significant};
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// Computes the Maxwell capacitance matrix of the electrodes against the ground.
///
/// It takes potentials above the ground's to charges, and depends only on ε and on which faces have normal
/// data. With a conductivity as ε it is the conductance matrix, and its `inverse` holds the resistances.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Capacitance {
    /// Options as for `solve`. Without them, the solver of an earlier stage is used again.
    solver: Option<Solve>,
}

impl Stage for Capacitance {
    const NAME: &str = "capacitance";
    const INPUTS: &[Slot] = &[Slot::of::<System>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        self.solver.iter().try_for_each(|solve| solve.validate(plan)).map_err(|error| error.at(["solver"]))
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let system = cx.get::<System>()?;
        let named = |is_ground: bool| -> Vec<&str> {
            let electrodes = system.electrodes().iter().filter(|electrode| electrode.is_ground == is_ground);
            electrodes.map(|electrode| electrode.name.as_str()).collect()
        };
        let (conductors, grounds) = (named(false), named(true));
        if conductors.is_empty() {
            return Err(Error::input("a capacitance needs two electrodes on one body, and no body has two")
                .help(
                    "the wall of a cavity is an electrode; on one wall, `normal: 0` keeps electrodes apart",
                ));
        }
        let matrix = watched(&*solver(self.solver.as_ref(), cx)?, cx, None, Solver::capacitance)?.matrix;
        let inverse = DMatrix::from_fn(matrix.len(), matrix.len(), |i, j| matrix[i][j]).lu().try_inverse();
        let inverse: Option<Vec<Vec<f64>>> =
            inverse.map(|inverse| inverse.row_iter().map(|row| row.iter().copied().collect()).collect());
        cx.record(
            json!({"conductors": conductors, "grounds": grounds, "matrix": matrix, "inverse": inverse}),
        );
        show_matrix(
            &format!("against {}", listed(grounds.into_iter().map(String::from))),
            &conductors,
            &matrix,
            cx,
        );
        if let Some([resistance]) = inverse.as_deref() {
            cx.show(format!("inverse {}", significant(resistance[0], 6)));
        }
        Ok(())
    }
}
