//! A stage.

use pdwg_core::Solution;
use pdwg_mesh::{CellId, Mesh, Vec3};
use pdwg_pipeline::{Context, Error, Result, Slot, Stage};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

/// Averages the field over a region.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Mean {
    /// The region. Without one, the whole mesh.
    region: Option<String>,
}

impl Stage for Mean {
    const NAME: &str = "mean";
    const INPUTS: &[Slot] = &[Slot::of::<Mesh>(), Slot::of::<Solution>()];

    fn check(&self, cx: &mut Context) -> Result<()> {
        self.cells(&*cx.get::<Mesh>()?).map(drop)
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let (mesh, solution) = (cx.get::<Mesh>()?, cx.get::<Solution>()?);
        let cells = self.cells(&mesh)?;
        let volume: f64 = cells.iter().map(|&cell| mesh.cell_volume(cell)).sum();
        let integral: Vec3 = cells.iter().map(|&cell| mesh.cell_volume(cell) * solution.u().mean(cell)).sum();
        cx.record(json!({"u": (integral / volume).as_slice(), "volume": volume}));
        Ok(())
    }
}

impl Mean {
    fn cells(&self, mesh: &Mesh) -> Result<Vec<CellId>> {
        let Some(name) = &self.region else { return Ok(mesh.cells().collect()) };
        let names = mesh.regions().iter().map(|region| region.name());
        let region = mesh.region(name).ok_or_else(|| Error::unknown("region", name, names).at(["region"]))?;
        Ok(region.members().to_vec())
    }
}
