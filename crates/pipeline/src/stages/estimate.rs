//! The `estimate` stage.

use pdwg_core::Solution;
use pdwg_host::text::short;
use pdwg_mesh::{CellId, DataArray, Place};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, json};

use crate::format::significant;
use crate::{Context, Result, Slot, Stage};

/// The most regions that the terminal shows.
const SHOWN: usize = 8;

/// Estimates the L² error of the field, in total, by region and by cell, with no exact solution.
///
/// It is the error of the scheme's own field, which `recover` then lowers. A later `export` carries each cell's
/// part as the array `estimate`.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Estimate {}

impl Stage for Estimate {
    const NAME: &str = "estimate";
    const INPUTS: &[Slot] = &[Slot::of::<Solution>()];

    fn run(&self, cx: &mut Context) -> Result<()> {
        let solution = cx.get::<Solution>()?;
        let (estimate, mesh, norm) = (solution.estimate(), solution.system().mesh(), solution.u_h().norm());
        let relative = (norm > 0.0).then(|| estimate.error / norm);
        let worst = mesh
            .own_cells()
            .max_by(|a, b| estimate.by_cell[a.index()].total_cmp(&estimate.by_cell[b.index()]));
        let worst = mesh
            .team()
            .least(worst.map(|cell| (-estimate.by_cell[cell.index()], mesh.cell_centroid(cell))))
            .unwrap_or_default();
        cx.record(json!({
            "error": estimate.error,
            "relative": relative,
            "weighted": estimate.weighted,
            "greatest_at": worst.as_slice(),
        }));
        let when = if solution.is_recovered() { "before recovery, " } else { "" };
        cx.show(format!("{when}error {}, greatest at {}", in_words(estimate.error, relative), Place(worst)));

        let mut regions = Map::new();
        for (index, region) in mesh.regions().iter().enumerate() {
            let root_sum = |square: &dyn Fn(CellId) -> f64| mesh.sum_over(region.members(), square).sqrt();
            let error = root_sum(&|cell| estimate.by_cell[cell.index()].powi(2));
            let weighted = root_sum(&|cell| estimate.weighted_by_cell[cell.index()].powi(2));
            let norm = root_sum(&|cell| solution.u_h().squared_norm_on(cell));
            let relative = (norm > 0.0).then(|| error / norm);
            regions.insert(
                region.name().into(),
                json!({"error": error, "relative": relative, "weighted": weighted}),
            );
            if index < SHOWN && mesh.count_of(region.members()) < mesh.whole_count() {
                cx.show(format!("{}: {}", short(region.name()), in_words(error, relative)));
            }
        }
        if regions.len() > SHOWN {
            cx.show(format!("and {} more regions", regions.len() - SHOWN));
        }
        cx.record(json!({"regions": regions}));
        cx.add_cell_array(DataArray::new("estimate", 1, estimate.by_cell[..mesh.inner_count()].to_vec()));
        Ok(())
    }
}

fn in_words(error: f64, relative: Option<f64>) -> String {
    let share = relative.map(|part| format!(", {}% of the field", significant(100.0 * part, 3)));
    significant(error, 4) + &share.unwrap_or_default()
}
