//! The `export` stage.

use std::path::PathBuf;

use pdwg_core::{Piecewise, Sample, Solution, System};
use pdwg_mesh::{CellId, FaceId, Vec3};
use pdwg_post::{Grid, Materials, Potential};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::grid_file::GridFile;
use super::magnetics::{relative_epsilon, shows_flux_density};
use crate::{Context, Error, Exact, Plan, Result, Slot, Stage};

const MOST_SUBDIVISIONS: usize = 8;

/// Writes the field for ParaView, as the cell array `u`.
///
/// Above order 0 there is also a point array `u`, which shows the variation inside each cell. After
/// `recover` there is one at every order, continuous within each material. Cell arrays that earlier stages made,
/// such as `estimate`, are written too, and so is the point array `potential` after that stage.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Export {
    /// A `.vtu` file, a legacy `.vtk` file, or a `.pvtu` with a piece for each rank. Under `mpirun` a `.vtu` becomes a `.pvtu`.
    file: PathBuf,
    /// More arrays to write.
    include: Vec<Extra>,
    /// Into how many parts each cell's edges are cut, up to 8. Without it, the order. 1 keeps the cells whole,
    /// each with points of its own. 0 writes the mesh as it is, with cell means only.
    subdivisions: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Extra {
    /// εu + P. It is always there with coils, magnets or saturation.
    EpsilonU,
    /// the array `region`, which numbers the mesh's regions from 1.
    Regions,
    /// the cell means of `lambda`, `q` and `s`.
    Multipliers,
    /// each cell's part of the error estimate.
    Estimate,
    /// the point array `u_recovered`, which is continuous within each material; for streamlines.
    Recovered,
    /// the projection of the exact field.
    Exact,
}

impl Default for Export {
    fn default() -> Self {
        Self { file: "field.vtu".into(), include: Vec::new(), subdivisions: None }
    }
}

impl Stage for Export {
    const NAME: &str = "export";
    const INPUTS: &[Slot] = &[Slot::of::<Solution>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        if !Grid::can_write(&self.file) && !GridFile(&self.file).ends_in("pvtu") {
            return Err(
                Error::input("the name must end in .vtu or .vtk, or in .pvtu for pieces").at(["file"])
            );
        }
        if self.subdivisions > Some(MOST_SUBDIVISIONS) {
            return Err(Error::input(format!("expected at most {MOST_SUBDIVISIONS} subdivisions"))
                .at(["subdivisions"]));
        }
        if self.has(Extra::Exact) {
            plan.needs::<Exact>().map_err(|error| error.at(["include"]))?;
        }
        GridFile(&self.file).validate(plan).map_err(|error| error.at(["file"]))
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let solution = cx.get::<Solution>()?;
        let (system, u) = (solution.system(), solution.u());
        let mesh = &**system.inner_mesh();
        let epsilon_u = (self.has(Extra::EpsilonU) || shows_flux_density(system.problem()))
            .then(|| solution.flux_density());
        let relative = relative_epsilon(&solution);
        let exact = if self.has(Extra::Exact) { Some(u.project(&cx.get::<Exact>()?.0)?.0) } else { None };
        let materials = (self.has(Extra::Recovered) || solution.is_recovered()).then(|| materials(system));

        let potential = cx.find::<Potential>();

        let subdivisions = self.subdivisions.unwrap_or(system.order());
        let mut grid = match (subdivisions, &materials) {
            (0, None) => Grid::new(mesh),
            (0, Some(materials)) => Grid::by_material(mesh, materials),
            _ => Grid::subdivided(mesh, subdivisions),
        };
        for (name, field) in [("u", Some(u)), ("epsilon_u", epsilon_u.as_ref()), ("exact", exact.as_ref())] {
            let Some(field) = field else { continue };
            grid.add_cell_field(mesh, name, |cell| field.mean(cell), |cell, point| field.at(cell, point));
            let at = |cell, point| field.at(cell, point);
            match materials.as_ref().filter(|_| solution.is_recovered()) {
                Some(materials) => grid.add_recovered_field(mesh, materials, name, at),
                None if subdivisions > 0 => grid.add_point_field(name, at),
                None => {}
            }
        }
        if let Some(relative) = relative {
            let values = mesh.cells().map(|cell| relative(cell, mesh.cell_centroid(cell)));
            grid.add_cell_values("relative_permeability", 1, values.collect::<Vec<_>>());
        }
        if !system.problem().coils().is_empty() {
            let samples: Vec<_> =
                mesh.cells().map(|cell| Sample::new(cell, mesh.cell_centroid(cell))).collect();
            let values = system.problem().curl_field().values(&samples).into_iter();
            grid.add_cell_values("current", 3, values.flat_map(<[f64; 3]>::from).collect::<Vec<_>>());
        }
        if let Some(potential) = &potential {
            grid.add_point_scalar("potential", |cell, point| potential.at(cell, point));
        }
        if let Some(materials) = materials.as_ref().filter(|_| self.has(Extra::Recovered)) {
            grid.add_recovered_field(mesh, materials, "u_recovered", |cell, point| u.at(cell, point));
        }
        if self.has(Extra::Multipliers) {
            let means = |field: Piecewise<f64>| mesh.cells().map(|cell| field.mean(cell)).collect::<Vec<_>>();
            let q = solution.q();
            grid.add_cell_values("lambda", 1, means(solution.lambda()));
            grid.add_cell_values(
                "q",
                3,
                mesh.cells().flat_map(|cell| <[f64; 3]>::from(q.mean(cell))).collect::<Vec<_>>(),
            );
            grid.add_cell_values("s", 1, means(solution.s()));
        }
        if self.has(Extra::Regions) {
            grid.add_regions(mesh);
        }
        if self.has(Extra::Estimate) {
            grid.add_cell_values("estimate", 1, solution.estimate().by_cell);
        }
        for array in
            cx.cell_arrays().iter().filter(|array| !(array.name() == "estimate" && self.has(Extra::Estimate)))
        {
            grid.add_cell_values(array.name(), array.components(), array.values().to_vec());
        }
        let file = GridFile(&self.file).write(&grid, mesh, cx)?;
        drop(grid);
        cx.record(json!({"file": file}));
        Ok(())
    }
}

impl Export {
    fn has(&self, extra: Extra) -> bool {
        self.include.contains(&extra)
    }
}

/// Parts the cells at sheets, and where ε, P or the curve jumps. Within a region a small step is no interface, since a smooth ε that comes
/// from a cell array has one at every face.
fn materials(system: &System) -> Materials {
    const BATCH: usize = 512;
    let mesh = &**system.inner_mesh();
    let sides = |face: FaceId| [mesh.owner(face), mesh.neighbour(face).unwrap_or(mesh.owner(face))];
    // A formula that switches on the face itself must be read from just inside the cell.
    let inside = |cell: CellId, point: Vec3| Sample::new(cell, point.lerp(&mesh.cell_centroid(cell), 1e-7));
    let mut jumps = vec![0.0; mesh.face_count()];
    jumps.par_chunks_mut(BATCH).enumerate().for_each(|(batch, jumps)| {
        let faces = (BATCH * batch..).take(jumps.len()).map(FaceId::new);
        let samples: Vec<_> =
            faces.flat_map(|face| sides(face).map(|cell| inside(cell, mesh.face_centroid(face)))).collect();
        let responses = system.problem().responses(&samples, &vec![Vec3::zeros(); samples.len()]);
        for (jump, [a, b]) in jumps.iter_mut().zip(responses.as_chunks().0) {
            let of_epsilon = (a.tangent - b.tangent).norm() / a.tangent.norm().max(b.tangent.norm());
            *jump = of_epsilon.max((a.flux - b.flux).norm() / a.flux.norm().max(b.flux.norm()));
        }
    });
    system.inner_problem().sheets().flat_map(|(_, faces)| faces).for_each(|face| jumps[face.index()] = 1.0);
    Materials::new(mesh, |face| {
        let ([a, b], jump) = (sides(face), jumps[face.index()]);
        jump > 0.1
            || system.problem().curves_differ([a, b])
            || jump > 1e-5 && mesh.regions().iter().any(|region| region.contains(a) != region.contains(b))
    })
}
