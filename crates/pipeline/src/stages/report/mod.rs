//! The `report` stage.

mod plots;
mod runs;
mod tables;

use std::path::PathBuf;
use std::sync::Arc;

use pdwg_core::{Parcel, Solution, System};
use pdwg_mesh::{Mesh, Vec3};
use pdwg_post::{Entry, Layers, Pictures, Potential, Report, Table, Wall};
use pdwg_topology::{Generators, Topology};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use self::runs::Sweep;
use super::bars;
use super::coordinates::point;
use super::magnetics::{relative_epsilon, shows_flux_density};
use crate::run::outcome::seconds;
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// Writes one HTML page that works offline: the domain, the field, convergence plots, tables and warnings.
///
/// The page covers the whole sweep, and pictures its last run. With no solution it shows the domain alone.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ReportStage {
    /// The page. Its tables go in a folder beside it: `report-tables` for `report.html`.
    file: PathBuf,
    /// The page's heading. Without it, the pipeline's name.
    title: Option<String>,
    /// A point that the three slices pass through. Without it, the centre of the mesh.
    slice: Option<[f64; 3]>,
    /// The formats in which each table is also written.
    tables: Vec<Format>,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Format {
    /// comma-separated values, with every digit.
    Csv,
    /// a `tabular` environment that needs no package.
    Latex,
}

impl Default for ReportStage {
    fn default() -> Self {
        Self {
            file: "report.html".into(),
            title: None,
            slice: None,
            tables: vec![Format::Csv, Format::Latex],
        }
    }
}

impl Stage for ReportStage {
    const NAME: &str = "report";
    const INPUTS: &[Slot] = &[Slot::of::<Mesh>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        self.slice.map(point).transpose().map_err(|error| error.at(["slice"]))?;
        let extension = self.file.extension().unwrap_or_default().to_ascii_lowercase();
        if extension != "html" && extension != "htm" {
            return Err(Error::input("the name must end in .html").at(["file"]));
        }
        plan.writes(&self.file).map_err(|error| error.at(["file"]))
    }

    /// The page needs the rates and the times, which are known only after the run.
    fn run(&self, _: &mut Context) -> Result<()> {
        Ok(())
    }

    fn brief(&self, cx: &mut Context, briefing: &mut Parcel) -> Result<()> {
        domain(cx).map(|pictures| pictures.pack(briefing))
    }

    fn after_run(&self, cx: &mut Context, summary: &Json) -> Result<()> {
        let sweep = Sweep {
            runs: summary["runs"].as_array().map_or(&[], Vec::as_slice),
            swept: serde_json::from_value(summary["swept"].clone()).unwrap_or_default(),
        };
        // The next run replaces the page, so a quick run is not held up by drawing its field.
        let pictures =
            self.pictures(cx, cx.is_last_run() || sweep.runs.last().is_some_and(|last| seconds(last) > 2.0))?;
        // Only the first rank has a summary.
        let Some(last) = sweep.runs.last() else { return Ok(()) };
        let subtitle = match (sweep.runs.len(), cx.is_last_run()) {
            (1, true) => sweep.describe(last),
            (count, true) => {
                format!("{count} runs. The figures and pictures are of the last: {}.", sweep.describe(last))
            }
            (count, false) => format!(
                "The sweep is unfinished. The figures and pictures are of run {count}: {}.",
                sweep.describe(last)
            ),
        };
        let mut report = Report::new(self.title.as_deref().unwrap_or(cx.name()), &subtitle);
        add_figures(&mut report, last);
        add_warnings(&mut report, &sweep);
        report.set_pictures(pictures);
        plots::add(&mut report, &sweep);
        for (name, table) in tables::all(&sweep) {
            let links = self.write_table(cx, &name, &table)?;
            report.add_table(&table, &links);
        }
        let path = cx.output_path(&self.file)?;
        report.write(&path).map_err(Error::input)?;
        if cx.is_last_run() {
            cx.show(path.display().to_string());
        }
        Ok(())
    }
}

impl ReportStage {
    fn pictures(&self, cx: &Context, with_field: bool) -> Result<Pictures> {
        let pictures =
            cx.briefing().map_or_else(|| domain(cx), |mut briefing| Ok(Pictures::unpack(&mut briefing)))?;
        let Some(solution) =
            cx.find::<Solution>().filter(|solution| solution.system().mesh().team().any(with_field))
        else {
            return Ok(pictures);
        };
        let (system, u, potential) = (solution.system(), solution.u(), cx.find::<Potential>());
        let potential = potential.as_ref().map(|phi| |cell, point| phi.at(cell, point));
        let flux = shows_flux_density(system.problem()).then(|| solution.flux_density());
        let flux = flux.as_ref().map(|flux| |cell, point| flux.at(cell, point).norm());
        let relative = relative_epsilon(&solution);
        let mut layers = Layers { potential: potential.as_ref().map(|phi| phi as _), scalars: Vec::new() };
        layers.scalars.extend(flux.as_ref().map(|flux| ("|εu + P|", flux as _)));
        layers.scalars.extend(relative.as_ref().map(|relative| ("μ<sub>r</sub>", relative as _)));
        let field = |cell, point| u.at(cell, point);
        Ok(pictures.with_layers(system.inner_mesh(), &field, &layers, self.slice.map(Vec3::from)))
    }

    /// Writes a table in each format, and returns the page's links to the files.
    fn write_table(
        &self,
        cx: &mut Context,
        name: &str,
        table: &Table,
    ) -> Result<Vec<(&'static str, String)>> {
        let stem = self.file.file_stem().unwrap_or_default().to_string_lossy();
        let write = |format: &Format| {
            let (label, extension, text) = match format {
                Format::Csv => ("CSV", "csv", table.csv()),
                Format::Latex => ("LaTeX", "tex", table.latex()),
            };
            let link = format!("{stem}-tables/{name}.{extension}");
            cx.write(self.file.with_file_name(&link), |out| out.write_all(text.as_bytes()))?;
            Ok((label, link))
        };
        self.tables.iter().map(write).collect()
    }
}

/// The walls and the generators of the whole mesh.
fn domain(cx: &Context) -> Result<Pictures> {
    let mesh = cx.get::<Mesh>()?;
    let topology = cx.find::<Topology>().unwrap_or_else(|| Arc::new(Topology::new(&mesh)));
    let walls = topology.walls().iter().map(|wall| {
        let mut label = wall.name().replace("gamma", "Γ");
        if wall.is_outer() && topology.body_count() > 1 {
            label += &format!(" of body {}", wall.body());
        }
        if let Some(surface) = mesh.surfaces().iter().find(|surface| surface.members() == wall.faces()) {
            label += &format!(" ({})", surface.name());
        }
        if wall.is_outer() { Wall::outer(label, wall.faces()) } else { Wall::cavity(label, wall.faces()) }
    });
    let closed = |points: &[Vec3]| points.iter().chain(points.first()).copied().collect();
    // Where circulations are free, the numbers must be those that the pipeline gives them by.
    let curves: Vec<Vec<Vec3>> = match cx.find::<System>() {
        Some(system) if !system.generators().is_empty() => {
            system.generators().iter().map(|own| closed(&own.points)).collect()
        }
        _ if topology.betti()[1] == 0 => Vec::new(),
        _ => Generators::new(&mesh, &topology)
            .loops()
            .iter()
            .map(|cycle| closed(&cycle.points(&mesh)))
            .collect(),
    };
    Ok(Pictures::domain(&mesh, &walls.collect::<Vec<_>>(), &curves))
}

fn add_figures(report: &mut Report, run: &Json) {
    let betti = run["topology"]["betti"]
        .as_array()
        .map(|numbers| numbers.iter().map(Json::to_string).collect::<Vec<_>>());
    let iterations =
        if run["solve"]["method"] == "direct" { &Json::Null } else { &run["solve"]["iterations"] };
    let with_bar = |value: &Json, error: &Json| {
        let both = value.as_f64().zip(error.as_f64());
        both.map_or(Entry::Empty, |(value, error)| Entry::Text(bars::with_bar(value, error)))
    };
    // A matrix of several rows has its table.
    let single = |section: &Json| match section["matrix"][1] {
        Json::Null => with_bar(&section["matrix"][0][0], &section["error"][0][0]),
        _ => Entry::Empty,
    };
    let figures = [
        ("cells", tables::entry(&run["mesh"]["cells"])),
        ("Betti numbers", betti.map_or(Entry::Empty, |numbers| Entry::Text(numbers.join(", ")))),
        ("order", tables::entry(&run["discretize"]["order"])),
        ("unknowns", tables::entry(&run["discretize"]["unknowns"])),
        ("solver", tables::entry(&run["solve"]["method"])),
        ("iterations", tables::entry(iterations)),
        ("Newton steps", tables::entry(&run["solve"]["newton"]["steps"])),
        ("L² error", tables::entry(&run["errors"]["l2"])),
        ("l2/best", tables::entry(&run["errors"]["ratio"])),
        ("estimated error", tables::entry(&run["estimate"]["error"])),
        ("capacitance", single(&run["capacitance"])),
        ("inductance", single(&run["inductance"])),
        ("energy", with_bar(&run["energy"]["total"], &run["energy"]["error"])),
    ];
    figures.iter().for_each(|(label, value)| report.add_figure(label, value));
}

/// A warning that every run gives is shown once.
fn add_warnings(report: &mut Report, sweep: &Sweep) {
    let warnings =
        |run: &Json| serde_json::from_value::<Vec<String>>(run["warnings"].clone()).unwrap_or_default();
    for (index, run) in sweep.runs.iter().enumerate() {
        for warning in warnings(run) {
            if !sweep.runs.iter().all(|other| warnings(other).contains(&warning)) {
                report.add_warning(&format!("With {}: {warning}", sweep.describe(run)));
            } else if index == 0 {
                report.add_warning(&warning);
            }
        }
    }
}
