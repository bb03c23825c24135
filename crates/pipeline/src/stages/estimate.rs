//! The `estimate` stage.

use pdwg_core::Solution;
use pdwg_mesh::{DataArray, Place};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::format::significant;
use crate::{Context, Result, Slot, Stage};

/// Estimates the L² error of the field, in total and by cell, with no exact solution.
///
/// A later `export` carries each cell's part as the array `estimate`.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Estimate {}

impl Stage for Estimate {
    const NAME: &str = "estimate";
    const INPUTS: &[Slot] = &[Slot::of::<Solution>()];

    fn run(&self, cx: &mut Context) -> Result<()> {
        let solution = cx.get::<Solution>()?;
        let (estimate, mesh, norm) = (solution.estimate(), solution.system().mesh(), solution.u().norm());
        let relative = (norm > 0.0).then(|| estimate.error / norm);
        let worst =
            mesh.cells().max_by(|a, b| estimate.by_cell[a.index()].total_cmp(&estimate.by_cell[b.index()]));
        let worst = worst.map(|cell| mesh.cell_centroid(cell)).unwrap_or_default();
        cx.record(json!({
            "error": estimate.error,
            "relative": relative,
            "weighted": estimate.weighted,
            "greatest_at": worst.as_slice(),
        }));
        let share = relative.map(|part| format!(", {}% of the field", significant(100.0 * part, 3)));
        let error = significant(estimate.error, 4);
        cx.show(format!("error {error}{}, greatest at {}", share.unwrap_or_default(), Place(worst)));
        cx.add_cell_array(DataArray::new("estimate", 1, estimate.by_cell));
        Ok(())
    }
}
