//! The `potential` stage.

use pdwg_core::{Problem, Solution, Solver};
use pdwg_mesh::Mesh;
use pdwg_post::{NoPotential, Potential};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::solve::watched;
use crate::format::significant;
use crate::{Context, Error, Result, Slot, Stage};

/// Finds a continuous potential φ with u ≈ −∇φ, which has the electrodes' potentials on them.
///
/// A later `export`, `probes` or `report` carries it. A field with a curl or a circulation has none.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PotentialStage {}

impl Stage for PotentialStage {
    const NAME: &str = "potential";
    const INPUTS: &[Slot] = &[Slot::of::<Solution>(), Slot::of::<Solver>()];
    const OUTPUTS: &[Slot] = &[Slot::of::<Potential>()];

    fn check(&self, cx: &mut Context) -> Result<()> {
        Potential::check(&*cx.get::<Mesh>()?, &*cx.get::<Problem>()?).map_err(refusal)
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let (solution, solver) = (cx.get::<Solution>()?, cx.get::<Solver>()?);
        let potential = watched(&solver, cx, Some("solve"), |solver| Ok(Potential::new(solver, &solution)))?
            .map_err(refusal)?;
        let ([least, greatest], misfit) = (potential.range(), potential.misfit());
        cx.record(json!({"min": least, "max": greatest, "misfit": misfit}));
        let [least, greatest] = [least, greatest].map(|end| significant(end, 6));
        cx.show(format!(
            "from {least} to {greatest}; −∇φ is within {}% of u",
            significant(100.0 * misfit, 2)
        ));
        cx.put::<Potential>(potential);
        Ok(())
    }
}

fn refusal(cause: NoPotential) -> Error {
    match cause {
        NoPotential::Other(error) => error.into(),
        _ => Error::input(cause).help("remove this stage: `export`, `probes` and `report` show u without it"),
    }
}
