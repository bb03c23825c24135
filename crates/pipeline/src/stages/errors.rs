//! The `errors` stage.

use pdwg_core::Solution;
use pdwg_post::Errors;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::format::significant;
use crate::{Context, Error, Exact, Result, Slot, Stage};

/// Measures the error against the exact field.
///
/// `l2` is ‖u − u_h‖. `best` is ‖u − Q₀u‖, the least that the mesh and order allow, and `ratio` is
/// `l2` over `best`. `relative` is `l2` over ‖u‖. `projection` is ‖ε^½(Q₀u − u_h)‖, and `centroid_rms` is
/// the root mean square of the error at the cells' centroids. After `recover`, `best` and `projection` stay
/// those of the scheme's own degree, so `ratio` falls below 1.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ErrorsStage {
    /// Upper bounds. If one is exceeded, the run stops with exit status 1.
    expect: Bounds,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Bounds {
    /// The most for `l2`.
    l2: Option<f64>,
    /// The most for `relative`.
    relative: Option<f64>,
    /// The most for `ratio`.
    ratio: Option<f64>,
    /// The most for `projection`.
    projection: Option<f64>,
    /// The most for `centroid_rms`.
    centroid_rms: Option<f64>,
}

impl Stage for ErrorsStage {
    const NAME: &str = "errors";
    const INPUTS: &[Slot] = &[Slot::of::<Solution>(), Slot::of::<Exact>()];

    fn run(&self, cx: &mut Context) -> Result<()> {
        let Errors { l2, best, projection, centroid_rms, norm, unresolved, .. } =
            Errors::new(&*cx.get::<Solution>()?, &cx.get::<Exact>()?.0)?;
        if let Some(unresolved) = unresolved {
            cx.warn(unresolved.warning("the squared error"));
        }
        let relative = (norm > 0.0).then(|| l2 / norm);
        // Where the space holds the field itself, `best` is rounding, and a ratio would be noise.
        let ratio = (best > 1e-12 * norm).then(|| l2 / best);
        cx.record(json!({"l2": l2, "best": best, "projection": projection, "centroid_rms": centroid_rms}));
        let mut line = format!("l2 {l2:.3e}");
        if let Some(relative) = relative {
            cx.record(json!({"relative": relative}));
            line += &format!(" ({}% of the field)", significant(100.0 * relative, 3));
        }
        line += &format!(", best {best:.3e}");
        if let Some(ratio) = ratio {
            cx.record(json!({"ratio": ratio}));
            line += &format!(", l2/best {ratio:.3}");
        }
        cx.show(format!("{line}\nprojection {projection:.3e}, centroid_rms {centroid_rms:.3e}"));

        let expectations = [
            ("l2", Some(l2), self.expect.l2),
            ("relative", relative, self.expect.relative),
            ("ratio", ratio, self.expect.ratio),
            ("projection", Some(projection), self.expect.projection),
            ("centroid_rms", Some(centroid_rms), self.expect.centroid_rms),
        ];
        for (name, value, bound) in expectations {
            let error = match (value, bound) {
                (Some(value), Some(bound)) if value > bound || value.is_nan() => Error::failed(format!(
                    "{name} is {}, more than {}",
                    significant(value, 6),
                    significant(bound, 6)
                )),
                (None, Some(_)) => Error::failed(format!("{name} is undefined, since it divides by zero"))
                    .help("bound `l2` instead"),
                _ => continue,
            };
            return Err(error.at(["expect", name]));
        }
        Ok(())
    }
}
