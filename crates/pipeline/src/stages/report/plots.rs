//! The report's plots, from the summary.

use pdwg_post::{Plot, Report};
use serde_json::Value as Json;

use super::runs::Sweep;
use crate::run::rates::MEASURES;

/// The stages between reading the mesh and measuring the error.
const TIMED: [&str; 4] = ["topology", "problem", "discretize", "solve"];
/// The most runs whose solver history is drawn.
const HISTORIES: usize = 8;

/// Runs of one order that differ only in the size of their mesh.
struct Series<'a> {
    label: String,
    order: u64,
    runs: Vec<&'a Json>,
}

pub(super) fn add(report: &mut Report, sweep: &Sweep) {
    let series = series(sweep);
    let has_errors = sweep.runs.iter().any(|run| run["errors"]["l2"].is_number());
    let (label, error) =
        if has_errors { ("L² error", "/errors/l2") } else { ("estimated error", "/estimate/error") };

    let refined: Vec<_> =
        series.iter().filter(|series| series.runs.iter().any(|run| run["rates"].is_object())).collect();
    let h = |run: &Json| run["mesh"]["h"].as_f64();
    let mut plot = Plot::log_log("mesh size h", if refined.len() == 1 { "error" } else { label });
    for series in &refined {
        let expected = series.order as f64 + 1.0;
        plot = plot.slope(expected);
        if refined.len() > 1 {
            plot = plot.series(&series.label, series.points(h, error));
            continue;
        }
        for (name, pointer) in MEASURES {
            plot = plot.series(name, series.points(h, pointer));
            // Some measures superconverge on regular meshes.
            if series.runs.last().and_then(|run| run["rates"][name].as_f64()) > Some(expected + 0.6) {
                plot = plot.slope(expected + 1.0);
            }
        }
    }
    report.add_plot("Convergence", &plot);

    if series.iter().any(|other| other.order != series[0].order) {
        let seconds =
            |run: &Json| Some(TIMED.iter().filter_map(|stage| run["seconds"][stage].as_f64()).sum());
        let add = |plot: Plot, series: &Series| plot.series(&series.label, series.points(seconds, error));
        report.add_plot(
            "Error against time",
            &series.iter().fold(Plot::log_log("seconds, from mesh to solution", label), add),
        );
    }
    report.add_plot("Adaptive refinement", &adaptation(sweep));
    report.add_plot("Solver history", &history(sweep));
}

fn series<'a>(sweep: &Sweep<'a>) -> Vec<Series<'a>> {
    let mut all: Vec<Series> = Vec::new();
    for run in sweep.runs {
        let order = run["discretize"]["order"].as_u64().unwrap_or_default();
        let label = run["series"]
            .as_str()
            .filter(|label| !label.is_empty())
            .map_or(format!("order {order}"), str::to_owned);
        match all.iter_mut().find(|series| series.label == label && series.order == order) {
            Some(series) => series.runs.push(run),
            None => all.push(Series { label, order, runs: vec![run] }),
        }
    }
    for series in &mut all {
        series.runs.sort_by_key(|run| run["mesh"]["cells"].as_u64());
    }
    all
}

impl Series<'_> {
    fn points(&self, x: impl Fn(&Json) -> Option<f64>, y: &str) -> impl Iterator<Item = (f64, f64)> {
        self.runs.iter().filter_map(move |run| Some((x(run)?, run.pointer(y)?.as_f64()?)))
    }
}

/// The error against the cells at each step of `adapt`, and the tolerance that it was to reach.
fn adaptation(sweep: &Sweep) -> Plot {
    let steps = |section: &Json| -> Vec<(f64, f64)> {
        let steps = section["history"].as_array().into_iter().flatten();
        steps.filter_map(|step| Some((step["cells"].as_f64()?, step["error"].as_f64()?))).collect()
    };
    let mut plot = Plot::log_log("cells", "relative error");
    let (mut tolerances, mut span) = (Vec::new(), [f64::INFINITY, 0.0]);
    for run in &sweep.runs[sweep.runs.len().saturating_sub(HISTORIES)..] {
        for (_, section) in
            run.as_object().into_iter().flatten().filter(|(name, _)| name.starts_with("adapt"))
        {
            let words = [section["of"].as_str().unwrap_or_default().to_owned(), sweep.describe(run)];
            plot = plot.series(words.join(", ").trim_end_matches(", "), steps(section));
            span = steps(section)
                .iter()
                .fold(span, |[low, high], &(cells, _)| [low.min(cells), high.max(cells)]);
            let tolerance = section["tolerance"].as_f64().filter(|tolerance| !tolerances.contains(tolerance));
            tolerances.extend(tolerance);
        }
    }
    let level = |plot: Plot, tolerance: f64| {
        plot.series(&format!("tolerance {tolerance}"), span.map(|x| (x, tolerance)))
    };
    tolerances.into_iter().fold(plot, level)
}

/// The direct solver's few steps of refinement are drawn only where no run was iterative.
fn history(sweep: &Sweep) -> Plot {
    let is_direct = |run: &Json| run["solve"]["method"] == "direct";
    let all_direct = sweep.runs.iter().all(is_direct);
    let runs: Vec<_> = sweep.runs.iter().filter(|run| all_direct || !is_direct(run)).collect();
    let plot = Plot::semi_log(
        if all_direct { "step of the direct solver" } else { "iteration" },
        "relative residual",
    );
    runs[runs.len().saturating_sub(HISTORIES)..].iter().fold(plot, |plot, run| {
        let residuals = run["solve"]["history"].as_array().into_iter().flatten().filter_map(Json::as_f64);
        let label = Some(sweep.describe(run)).filter(|label| !label.is_empty());
        plot.series(label.as_deref().unwrap_or("residual"), (0..).map(f64::from).zip(residuals))
    })
}
