//! The `matrix` stage.

use std::io::{self, Write};
use std::path::PathBuf;

use pdwg_core::{Solution, System};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{Context, Plan, Result, Slot, Stage};

/// Writes the linear system as Matrix Market files.
///
/// The face unknowns are eliminated, and the matrix is symmetric and indefinite. Each cell in turn has,
/// for each of its polynomials, the unknowns u (3), λ₀, q₀ (3) and s₀; those of electrodes and
/// circulations come last. The matrix is singular by a constant s in each body without normal data, and
/// by a constant λ in each body without tangential data. The load is in its range. Given potentials and
/// circulations are not in the load, since the solver adds their fields afterwards.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Matrix {
    /// The file for the matrix, of which the lower triangle is stored.
    file: PathBuf,
    /// The file for the right-hand side.
    rhs: PathBuf,
    /// A file for the solution vector. It needs an earlier `solve`.
    solution: Option<PathBuf>,
}

impl Default for Matrix {
    fn default() -> Self {
        Self { file: "matrix.mtx".into(), rhs: "rhs.mtx".into(), solution: None }
    }
}

impl Stage for Matrix {
    const NAME: &str = "matrix";
    const INPUTS: &[Slot] = &[Slot::of::<System>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        plan.writes(&self.file).map_err(|error| error.at(["file"]))?;
        plan.writes(&self.rhs).map_err(|error| error.at(["rhs"]))?;
        let Some(file) = &self.solution else { return Ok(()) };
        plan.needs::<Solution>().and_then(|()| plan.writes(file)).map_err(|error| error.at(["solution"]))
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let system = cx.get::<System>()?;
        let (mesh, rows) = (system.mesh(), system.unknowns());
        // A dense block for each cell and two for each face, at 16 bytes an entry, and half as many again here.
        let block = (rows / mesh.cell_count()) as f64;
        let blocks = (mesh.cell_count() + 2 * mesh.face_count()) as f64;
        cx.require_memory(28.0 * blocks * block * block, "the assembled matrix")?;

        let lower: Vec<_> =
            system.matrix().filter(|&(row, column, value)| column <= row && value != 0.0).collect();
        cx.write(&self.file, |file| {
            writeln!(file, "%%MatrixMarket matrix coordinate real symmetric\n{rows} {rows} {}", lower.len())?;
            lower
                .iter()
                .try_for_each(|(row, column, value)| writeln!(file, "{} {} {value:e}", row + 1, column + 1))
        })?;
        cx.write(&self.rhs, |file| write_vector(file, system.load()))?;
        if let Some(file) = &self.solution {
            let solution = cx.get::<Solution>()?;
            cx.write(file, |file| write_vector(file, solution.unknowns()))?;
        }
        cx.record(json!({"rows": rows, "stored_entries": lower.len()}));
        Ok(())
    }
}

fn write_vector(file: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    writeln!(file, "%%MatrixMarket matrix array real general\n{} 1", values.len())?;
    values.iter().try_for_each(|value| writeln!(file, "{value:e}"))
}
