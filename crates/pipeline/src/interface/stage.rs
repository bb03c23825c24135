//! The trait that every stage implements, built in or not.

use pdwg_core::Parcel;
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use crate::{Context, Plan, Result, Slot};

/// A step of a pipeline. The type's fields are the stage's options.
///
/// The type's doc comment and those of its fields become the text of `pdwg stages` and of the JSON
/// Schema. With `#[serde(default)]` on the type, the stage can be written bare.
pub trait Stage: DeserializeOwned + Serialize + JsonSchema + 'static {
    /// The stage's key in a pipeline file, and its section in the summary.
    const NAME: &'static str;
    /// What earlier stages must have made.
    const INPUTS: &'static [Slot] = &[];
    /// What this stage makes.
    const OUTPUTS: &'static [Slot] = &[];

    /// Checks the options, and declares the files that they name, before any work starts.
    fn validate(&self, _plan: &mut Plan) -> Result<()> {
        Ok(())
    }

    /// Checks the options against the mesh, topology and problem, before anything is solved.
    /// `pdwg check` goes this far.
    fn check(&self, _cx: &mut Context) -> Result<()> {
        Ok(())
    }

    /// Does the stage's work.
    fn run(&self, cx: &mut Context) -> Result<()>;

    /// Called after each finished run, with the summary of all runs so far. A file written here
    /// covers the whole sweep, so its name gets no suffix.
    fn after_run(&self, _cx: &mut Context, _summary: &Json) -> Result<()> {
        Ok(())
    }

    /// Says what it needs to know of the whole mesh, before that is dealt out and dropped.
    #[doc(hidden)]
    fn brief(&self, _cx: &mut Context, _briefing: &mut Parcel) -> Result<()> {
        Ok(())
    }
}

/// [`Stage`] as a trait object.
pub(crate) trait AnyStage {
    fn options(&self) -> Json;
    fn validate(&self, plan: &mut Plan) -> Result<()>;
    fn check(&self, cx: &mut Context) -> Result<()>;
    fn run(&self, cx: &mut Context) -> Result<()>;
    fn after_run(&self, cx: &mut Context, summary: &Json) -> Result<()>;
    fn brief(&self, cx: &mut Context, briefing: &mut Parcel) -> Result<()>;
}

impl<S: Stage> AnyStage for S {
    fn options(&self) -> Json {
        serde_json::to_value(self).unwrap_or_default()
    }

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        S::INPUTS.iter().try_for_each(|&slot| plan.require(slot))?;
        plan.outputs.extend(S::OUTPUTS);
        Stage::validate(self, plan)
    }

    fn check(&self, cx: &mut Context) -> Result<()> {
        Stage::check(self, cx)
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        Stage::run(self, cx)
    }

    fn after_run(&self, cx: &mut Context, summary: &Json) -> Result<()> {
        Stage::after_run(self, cx, summary)
    }

    fn brief(&self, cx: &mut Context, briefing: &mut Parcel) -> Result<()> {
        Stage::brief(self, cx, briefing)
    }
}
