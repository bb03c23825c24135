//! How far u_h is from the scheme's own fluxes on the faces of each cell.
//!
//! Those fluxes give εu·n and u×n, and so a whole vector û. Its distance from the trace of u_h has the size of the
//! error. It needs no patch, and so can check a fit or stand in for one.

use pdwg_mesh::{CellId, FaceId, Vec3};
use pdwg_solvers::parallel;

use super::interfaces::Interfaces;
use super::squares::Squares;
use crate::scheme::{Row, Tension};
use crate::space::{Patch, Points, Rule};
use crate::system::{Discrete, Operator, Values};
use crate::{Mat3, Piecewise};

/// u_h − û, from the tensions that make up the fluxes.
#[inline]
fn excess(tension: &Tension, n: Vec3, epsilon: &Mat3) -> Vec3 {
    let (tangential, flux) = (tension.q - n * n.dot(&tension.q), epsilon * n);
    tangential + n * ((tension.lambda - flux.dot(&tangential)) / flux.dot(&n))
}

/// The mean of a cell's field over one of its true faces.
fn mean_over(u: &Piecewise<Vec3>, cell: CellId, face: FaceId, rule: &Rule) -> Vec3 {
    let mut points = Points::default();
    rule.on_patch(u.mesh(), Patch::whole(face), &mut points);
    let terms = points.samples.iter().zip(&points.weights).map(|(at, &weight)| u.at(cell, at.point) * weight);
    terms.sum::<Vec3>() / points.weights.iter().sum::<f64>()
}

/// The mean of û over a wall or an interface, as one cell sees it.
pub(super) struct OnWall {
    pub cell: CellId,
    pub face: FaceId,
    pub mean: Vec3,
}

pub(super) struct Traces {
    /// For each cell, the mean square of the error that u_h − û suggests.
    pub errors: Vec<Squares>,
    /// Those of cell i are `walls[starts[i]..starts[i + 1]]`.
    walls: Vec<OnWall>,
    starts: Vec<usize>,
}

impl Traces {
    pub fn new(
        discrete: &Discrete,
        u: &Piecewise<Vec3>,
        x: &Values<impl Fn(CellId, usize) -> Row + Sync>,
        interfaces: &Interfaces,
    ) -> Self {
        let (mesh, rule) = (discrete.mesh(), Rule::of_degree(u.order() + 2));
        let batches = parallel::ranges(mesh.cell_count(), 64, |cells| {
            let (mut operator, mut errors, mut walls) =
                (Operator::new(discrete), Vec::new(), Vec::<OnWall>::new());
            for cell in cells.map(CellId::new) {
                let (epsilon, centroid) = (discrete.medium.mean(cell), mesh.cell_centroid(cell));
                let (mut sum, mut volume, mut area) = (Squares::default(), 0.0, 0.0);
                let first_wall = walls.len();
                operator.visit_facets(cell, mesh.cell_faces(cell), x, |on| {
                    let (facet, face) = (on.facet, on.facet.face);
                    let excess = excess(&on.tension, facet.normal, epsilon);
                    // A face counts as the cone over it, which no stretching of the cell changes.
                    let cone = facet.area * (mesh.face_centroid(face) - centroid).dot(&facet.normal).abs();
                    sum = sum + Squares::of(excess, epsilon) * cone;
                    if on.mode > 0 {
                        return;
                    }
                    volume += cone;
                    if interfaces.across(face, cell).is_none() {
                        let mean = if mesh.is_bent(cell) { -excess } else { on.trace.u - excess };
                        match walls.last_mut().filter(|_| facet.piece > 0) {
                            Some(wall) => {
                                area += facet.area;
                                wall.mean = wall.mean.lerp(&mean, facet.area / area);
                            }
                            None => {
                                area = facet.area;
                                walls.push(OnWall { cell, face, mean });
                            }
                        }
                    }
                });
                // The traces of a bent cell are pulled back, which matters little for their small excess.
                for wall in walls[first_wall..].iter_mut().filter(|_| mesh.is_bent(cell)) {
                    wall.mean += mean_over(u, cell, wall.face, &rule);
                }
                errors.push(
                    sum * (volume * trace_ratio(discrete.space.order, mesh.cell_faces(cell).len())).recip(),
                );
            }
            (errors, walls)
        });
        let (errors, walls): (Vec<_>, Vec<_>) = batches.into_iter().unzip();
        let walls: Vec<OnWall> = walls.into_iter().flatten().collect();
        let mut starts = Vec::with_capacity(mesh.cell_count() + 1);
        walls.iter().enumerate().for_each(|(index, wall)| starts.resize(wall.cell.index() + 1, index));
        starts.resize(mesh.cell_count() + 1, walls.len());
        Self { errors: errors.concat(), walls, starts }
    }

    /// The walls and interfaces of a cell.
    pub fn walls(&self, cell: CellId) -> &[OnWall] {
        &self.walls[self.starts[cell.index()]..self.starts[cell.index() + 1]]
    }
}

/// The mean square of a smooth field's error on the faces of a cell, over that inside.
///
/// On a brick the error is a Legendre polynomial along each axis, which gives (2k + 3)/3.
fn trace_ratio(order: usize, faces: usize) -> f64 {
    shape_factor(faces) * (2 * order + 3) as f64 / 3.0
}

/// That ratio over a brick's, as measured on tetrahedra, and on prisms and pyramids.
pub(super) fn shape_factor(faces: usize) -> f64 {
    match faces {
        4 => 0.52,
        5 => 0.7,
        _ => 1.0,
    }
}
