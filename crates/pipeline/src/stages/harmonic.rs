//! The `harmonic` stage.

use std::path::{Path, PathBuf};

use pdwg_core::{Circuit, HarmonicField, HarmonicKind, Parcel, Solver, System};
use pdwg_mesh::Vec3;
use pdwg_post::Grid;
use pdwg_topology::Topology;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::grid_file::GridFile;
use super::magnetics::{require_working_point, tell_if_differential};
use super::solve::{Solve, watched};
use super::unit_fields::{show_matrix, solver, validate_solver};
use crate::format::significant;
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// Computes a basis of the harmonic fields, and their Gram matrix (εhᵢ, hⱼ).
///
/// These fields have no sources and zero boundary data. There is one with unit flux through each electrode
/// but the ground, and one with unit circulation round each handle that normal data leaves free. With a
/// permeability as ε, the Gram matrix of the latter is the inductance matrix. They follow the order and
/// the directions of the problem's `circulations`, whose values play no part.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Harmonic {
    /// The .vtu or .vtk file for the fields, which are its cell arrays `h1`, `h2`, …; `null` for none. Under `mpirun`
    /// a .vtu becomes a .pvtu.
    file: Option<PathBuf>,
    /// The .vtu or .vtk file for the loops that the circulations run along; `null` for none.
    loops: Option<PathBuf>,
    /// Options as for `solve`. Without them, the solver of an earlier stage is used again.
    solver: Option<Solve>,
}

impl Default for Harmonic {
    fn default() -> Self {
        Self { file: Some("harmonic.vtu".into()), loops: Some("harmonic-loops.vtu".into()), solver: None }
    }
}

impl Stage for Harmonic {
    const NAME: &str = "harmonic";
    const INPUTS: &[Slot] = &[Slot::of::<Topology>(), Slot::of::<System>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        for (key, file) in [("file", &self.file), ("loops", &self.loops)] {
            let Some(file) = file else { continue };
            if !Grid::can_write(file) {
                return Err(Error::input("the name must end in .vtu or .vtk").at([key]));
            }
            if key == "file" { GridFile(file).validate(plan) } else { plan.writes(file) }
                .map_err(|error| error.at([key]))?;
        }
        validate_solver(self.solver.as_ref(), plan)
    }

    fn check(&self, cx: &mut Context) -> Result<()> {
        require_working_point(cx)
    }

    fn brief(&self, cx: &mut Context, briefing: &mut Parcel) -> Result<()> {
        briefing.put(handles(cx)?);
        Ok(())
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let system = cx.get::<System>()?;
        let basis = watched(&*solver(self.solver.as_ref(), cx)?, cx, None, Solver::harmonics)?;
        tell_if_differential("basis", &system, cx);
        let (mut labels, mut fields) = (Vec::new(), Vec::new());
        for (index, field) in basis.fields.iter().enumerate() {
            let name = array_name(index);
            let (meaning, entry) = match field.kind {
                HarmonicKind::Flux(electrode) => {
                    let electrode = &system.electrodes()[electrode].name;
                    (format!("flux through {electrode}"), json!({"name": name, "electrode": electrode}))
                }
                HarmonicKind::Circulation(index) => {
                    let mut entry = json!({"name": name, "generator": index + 1});
                    match field.circuit {
                        Some(circuit) => {
                            entry["circulation"] = json!(circuit + 1);
                            (format!("circulation {}", circuit + 1), entry)
                        }
                        None => (format!("generator {}", index + 1), entry),
                    }
                }
                _ => (String::new(), json!({"name": name})),
            };
            labels.push(format!("{name}, {meaning}"));
            fields.push(entry);
        }
        cx.record(json!({"count": fields.len(), "fields": fields, "gram": basis.gram}));
        if fields.is_empty() {
            cx.show("no harmonic fields");
            if cx.briefing().map_or_else(|| handles(cx), |mut briefing| Ok(briefing.take()))? > 0 {
                cx.warn("a handle has a harmonic field only with normal data: try `boundary: {default: {normal: 0}}`");
            }
            return Ok(());
        }
        show_matrix("Gram matrix", &labels, &|i, j| significant(basis.gram[i][j], 6), cx);
        if let Some(file) = &self.file {
            write_fields(&system, &basis.fields, file, cx)?;
        }
        self.loops.iter().try_for_each(|file| write_loops(&system, &basis.fields, file, cx))
    }
}

fn handles(cx: &Context) -> Result<usize> {
    Ok(cx.get::<Topology>()?.betti()[1])
}

fn array_name(index: usize) -> String {
    format!("h{}", index + 1)
}

fn write_fields(system: &System, fields: &[HarmonicField], file: &Path, cx: &mut Context) -> Result<()> {
    let (mesh, order) = (&**system.inner_mesh(), system.order());
    let mut grid = if order == 0 { Grid::new(mesh) } else { Grid::subdivided(mesh, order) };
    grid.add_regions(mesh);
    for (index, field) in fields.iter().enumerate() {
        let (name, h) = (array_name(index), field.solution.u());
        grid.add_cell_field(mesh, &name, |cell| h.mean(cell), |cell, point| h.at(cell, point));
        if order > 0 {
            grid.add_point_field(&name, |cell, point| h.at(cell, point));
        }
    }
    GridFile(file).write(&grid, mesh, cx).map(drop)
}

fn write_loops(system: &System, fields: &[HarmonicField], file: &Path, cx: &mut Context) -> Result<()> {
    let loops = fields.iter().filter_map(|field| {
        let HarmonicKind::Circulation(generator) = field.kind else { return None };
        let mut points = match field.circuit.and_then(|index| system.problem().circuits().nth(index)) {
            Some(Circuit::Polyline(points)) => points.clone(),
            _ => system.generators()[generator].points.clone(),
        };
        points.extend(points.first().copied());
        Some(points)
    });
    let loops: Vec<Vec<Vec3>> = loops.collect();
    if loops.is_empty() { Ok(()) } else { cx.write_by(file, |path| Grid::curves(&loops).write(path)) }
}
