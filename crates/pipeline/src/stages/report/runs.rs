//! The runs that a report covers.

use serde_json::Value as Json;

use crate::definition::sweep;

/// The finished runs of a pipeline.
pub(super) struct Sweep<'a> {
    pub runs: &'a [Json],
    /// The parameters that change between them.
    pub swept: Vec<String>,
}

impl Sweep<'_> {
    /// Such as `h = 0.5`; empty if nothing is swept.
    pub fn describe(&self, run: &Json) -> String {
        run["parameters"].as_object().map(|labels| sweep::describe(labels, &self.swept)).unwrap_or_default()
    }
}
