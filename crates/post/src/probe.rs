//! The field at chosen points.

use std::path::Path;

use bytemuck::{Pod, Zeroable};
use pdwg_mesh::{CellId, Locator, Mesh, Vec3};
use rayon::prelude::*;

use crate::file::{WriteError, write_atomically};
use crate::number::exact;

/// A field at some points, any of which may lie outside the mesh.
#[derive(Debug, Clone)]
pub struct Samples {
    points: Vec<Vec3>,
    found: Vec<Option<(CellId, Vec3)>>,
    potentials: Option<Vec<Option<f64>>>,
    flux_densities: Option<Vec<Option<Vec3>>>,
}

/// What one rank has found at a point.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Finding {
    index: usize,
    cell: usize,
    distance: f64,
    u: Vec3,
    potential: f64,
    flux_density: Vec3,
}

impl Samples {
    /// Evaluates `field` in each point's cell. A point within `tolerance` of the mesh takes the nearest cell.
    pub fn new(
        locator: &Locator,
        points: Vec<Vec3>,
        tolerance: f64,
        field: impl Fn(CellId, Vec3) -> Vec3 + Sync,
    ) -> Self {
        let nearby = |point| locator.own_nearest(point).filter(|&(_, distance)| distance <= tolerance);
        let sample = |&point: &Vec3| {
            let cell = locator.locate(point).or_else(|| (tolerance > 0.0).then(|| Some(nearby(point)?.0))?);
            let cell = cell.filter(|&cell| locator.mesh().owns(cell))?;
            Some((cell, field(cell, point)))
        };
        let found = points.par_iter().map(sample).collect();
        Self { points, found, potentials: None, flux_densities: None }
    }

    /// Adds a potential, which becomes the last column of the file.
    #[must_use]
    pub fn with_potential(self, potential: impl Fn(CellId, Vec3) -> f64 + Sync) -> Self {
        let at = |index: usize| self.found[index].map(|(cell, _)| potential(cell, self.points[index]));
        Self { potentials: Some(pdwg_solvers::parallel::collect(self.points.len(), at)), ..self }
    }

    /// Adds εu + P, which the file has after the cell.
    #[must_use]
    pub fn with_flux_density(self, flux: impl Fn(CellId, Vec3) -> Vec3 + Sync) -> Self {
        let at = |index: usize| self.found[index].map(|(cell, _)| flux(cell, self.points[index]));
        Self { flux_densities: Some(pdwg_solvers::parallel::collect(self.points.len(), at)), ..self }
    }

    /// Gives the first rank what all have found in their parts, with the cells' numbers in the whole mesh.
    #[doc(hidden)]
    #[must_use]
    pub fn gathered(mut self, locator: &Locator) -> Self {
        let mesh = locator.mesh();
        let finding = |index: usize| {
            let (cell, u) = self.found[index]?;
            Some(Finding {
                index,
                cell: mesh.cell_name(cell) as usize,
                distance: locator.nearest(self.points[index]).1,
                u,
                potential: self.potentials().and_then(|all| all[index]).unwrap_or_default(),
                flux_density: self.flux_densities().and_then(|all| all[index]).unwrap_or_default(),
            })
        };
        let own = (0..self.points.len()).filter(|_| mesh.is_part()).filter_map(finding);
        let mut findings = mesh.team().gather_on_first(own.collect());
        findings.sort_by(|a, b| b.distance.total_cmp(&a.distance).then(b.cell.cmp(&a.cell)));
        for Finding { index, cell, u, potential, flux_density, .. } in findings {
            self.found[index] = Some((CellId::new(cell), u));
            self.potentials.iter_mut().for_each(|all| all[index] = Some(potential));
            self.flux_densities.iter_mut().for_each(|all| all[index] = Some(flux_density));
        }
        self
    }

    /// That at each point that is in the mesh, if it was added.
    pub fn flux_densities(&self) -> Option<&[Option<Vec3>]> {
        self.flux_densities.as_deref()
    }

    /// The potential at each point that is in the mesh, if one was added.
    pub fn potentials(&self) -> Option<&[Option<f64>]> {
        self.potentials.as_deref()
    }

    /// Each point, with the field there unless it is outside the mesh.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Vec3, Option<Vec3>)> {
        self.points.iter().zip(&self.found).map(|(&point, found)| (point, found.map(|(_, value)| value)))
    }

    /// Writes a row for each point. Outside the mesh `inside` is 0, and the field and the cell are empty.
    pub fn write_csv(&self, path: &Path) -> Result<(), WriteError> {
        let fields = |vector: &Vec3| [vector.x, vector.y, vector.z].map(exact).join(",");
        write_atomically(path, |out| {
            writeln!(
                out,
                "x,y,z,ux,uy,uz,magnitude,inside,cell{}{}",
                self.flux_densities().map_or("", |_| ",epsilon_ux,epsilon_uy,epsilon_uz"),
                self.potentials().map_or("", |_| ",potential")
            )?;
            for (index, (point, found)) in self.points.iter().zip(&self.found).enumerate() {
                match found {
                    Some((cell, u)) => {
                        write!(out, "{},{},{},1,{}", fields(point), fields(u), exact(u.norm()), cell.index())?
                    }
                    None => write!(out, "{},,,,,0,", fields(point))?,
                }
                if let Some(fluxes) = self.flux_densities() {
                    write!(out, ",{}", fluxes[index].as_ref().map_or(",,".to_owned(), fields))?;
                }
                match self.potentials() {
                    Some(potentials) => {
                        writeln!(out, ",{}", potentials[index].map(exact).unwrap_or_default())?
                    }
                    None => writeln!(out)?,
                }
            }
            Ok(())
        })
    }
}

/// Evenly spaced points from `start` to `end`, both included. A single point lies halfway.
pub fn line_points(start: Vec3, end: Vec3, count: usize) -> impl Iterator<Item = Vec3> + Clone {
    // This form is exact at both ends, and in every coordinate that does not change.
    let between =
        move |t: f64| if t < 0.5 { start + t * (end - start) } else { end - (1.0 - t) * (end - start) };
    (0..count).map(move |i| between(if count == 1 { 0.5 } else { i as f64 / (count - 1) as f64 }))
}

/// A grid on the parallelogram with a corner and two edges. It runs fastest along the first edge.
pub fn plane_points(corner: Vec3, edges: [Vec3; 2], counts: [usize; 2]) -> impl Iterator<Item = Vec3> {
    line_points(corner, corner + edges[1], counts[1])
        .flat_map(move |start| line_points(start, start + edges[0], counts[0]))
}

/// The corner and edges of a rectangle that covers the mesh on a plane, whose normal must not be zero.
///
/// On a plane of constant x, y or z, the edges follow the other two axes in their order.
pub fn covering_rectangle(mesh: &Mesh, through: Vec3, normal: Vec3) -> (Vec3, [Vec3; 2]) {
    let normal = (normal / normal.amax()).normalize();
    let [i, j] = [[1, 2], [0, 2], [0, 1]][normal.iamax()];
    let without = |vector: Vec3, direction: Vec3| vector - vector.dot(&direction) * direction;
    let first = without(Vec3::ith(i, 1.0), normal).normalize();
    let second = without(without(Vec3::ith(j, 1.0), normal), first).normalize();
    let mut corner = through.dot(&normal) * normal;
    let edges = [first, second].map(|direction| {
        let vertices = mesh.boundary_faces().flat_map(|face| mesh.face_vertices(face));
        let reaches = vertices.map(|&vertex| mesh.point(vertex).dot(&direction));
        let (low, high) =
            reaches.fold((f64::MAX, f64::MIN), |(low, high), reach| (low.min(reach), high.max(reach)));
        let (low, high) = (mesh.team().min(low), mesh.team().max(high));
        corner += low * direction;
        (high - low) * direction
    });
    (corner, edges)
}
