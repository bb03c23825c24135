//! Observed rates of convergence between the runs of a sweep.

use serde_json::{Map, Value as Json};

use crate::definition::sweep;

pub(crate) const MEASURES: [(&str, &str); 5] = [
    ("l2", "/errors/l2"),
    ("best", "/errors/best"),
    ("projection", "/errors/projection"),
    ("centroid_rms", "/errors/centroid_rms"),
    ("estimate", "/estimate/error"),
];

/// Gives each run its `series`, and its `rates` against the run before it in that series.
///
/// The runs of a series differ only in the parameters that refine the mesh. Which those are is read
/// from the results, so they may be sizes, levels of refinement or file names.
pub(crate) fn observe(runs: &mut [Json], swept: &[String]) {
    // Of the parameters that refine the mesh, numbers go before names and inner ones before outer.
    // Failing one, a sweep that lists its runs may change several together.
    let refines =
        |varying: &&[String]| (0..runs.len()).any(|run| previous(runs, run, swept, varying).is_some());
    let is_number = |varying: &&[String]| runs.iter().all(|run| run["parameters"][&varying[0]].is_number());
    let singly = swept.chunks(1).filter(refines).max_by_key(is_number);
    let together = || Some(swept).filter(|all| refines(all) && move_together(runs, all));
    let varying = singly.or_else(together).unwrap_or_default();

    for index in 0..runs.len() {
        let rates = previous(runs, index, swept, varying).map(|coarse| rates(coarse, &runs[index]));
        let Json::Object(run) = &mut runs[index] else { continue };
        let fixed = swept.iter().filter(|name| !varying.contains(name));
        let series = run["parameters"].as_object().map(|labels| sweep::describe(labels, fixed));
        run.insert("series".to_owned(), series.into());
        match rates.filter(|rates| !rates.is_empty()) {
            Some(rates) => run.insert("rates".to_owned(), rates.into()),
            None => run.shift_remove("rates"),
        };
    }
}

fn move_together(runs: &[Json], names: &[String]) -> bool {
    runs.windows(2)
        .all(|pair| names.iter().all(|name| pair[0]["parameters"][name] != pair[1]["parameters"][name]))
}

/// The last earlier run that differs from run `index` only in `varying`, if its mesh is of the same
/// domain and kind but of another size.
fn previous<'a>(runs: &'a [Json], index: usize, swept: &[String], varying: &[String]) -> Option<&'a Json> {
    let run = &runs[index];
    let agrees = |other: &Json, name: &String| other["parameters"][name] == run["parameters"][name];
    let other =
        runs[..index].iter().rfind(|other| swept.iter().all(|n| varying.contains(n) || agrees(other, n)))?;

    let ratio = |key: &str| Some(run["mesh"][key].as_f64()? / other["mesh"][key].as_f64()?);
    let only_shape =
        |run: &'a Json| run["mesh"]["shapes"].as_object().filter(|all| all.len() == 1)?.keys().next();
    let reshaped =
        matches!((only_shape(run), only_shape(other)), (Some(a), Some(b)) if a != b && b != "polyhedron");
    // A coarse mesh of a curved domain misses some of its volume, but far less than it lacks cells.
    let refined = ratio("volume")?.ln().abs() < 0.3_f64.min(0.5 * ratio("cells")?.ln().abs());
    let same = |section: &str, key: &str| run[section][key] == other[section][key];
    (refined && !reshaped && same("discretize", "order") && same("topology", "betti")).then_some(other)
}

fn rates(coarse: &Json, fine: &Json) -> Map<String, Json> {
    let log_ratio =
        |pointer| Some((coarse.pointer(pointer)?.as_f64()? / fine.pointer(pointer)?.as_f64()?).ln());
    let rate = |(name, pointer): (&str, _)| {
        let rate = log_ratio(pointer)? / log_ratio("/mesh/h")?;
        rate.is_finite().then(|| (name.to_owned(), rate.into()))
    };
    MEASURES.into_iter().filter_map(rate).collect()
}
