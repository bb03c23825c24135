//! Finds the cell at a point.

use std::f64::consts::PI;

use crate::geometry::box_tree::{Bounds, BoxTree};
use crate::geometry::{area_vector, fan, sides};
use crate::{CellId, FaceId, Mesh, Shape, Vec3};

/// Finds cells by position, in logarithmic time. Cells need not be convex.
///
/// The search tree is built once for each mesh, so further locators cost nothing.
#[derive(Clone, Copy, Debug)]
pub struct Locator<'a> {
    mesh: &'a Mesh,
    tree: &'a BoxTree,
    rounding: f64,
}

impl<'a> Locator<'a> {
    /// A locator for the cells of `mesh`.
    pub fn new(mesh: &'a Mesh) -> Self {
        // Built outside the lock: a rayon thread that waits in it could pick up a job that needs it.
        let tree = mesh.cell_tree.get().unwrap_or_else(|| {
            let tree = BoxTree::new(mesh.cell_count(), |cell| bounds(mesh, cell));
            mesh.cell_tree.get_or_init(|| tree)
        });
        let (low, high) = mesh.bounds();
        Self { mesh, tree, rounding: 1e-12 * (high - low).amax() + 1e-15 * low.amax().max(high.amax()) }
    }

    /// The cell that holds a point. The boundary counts as inside, to rounding.
    pub fn locate(&self, point: Vec3) -> Option<CellId> {
        let mut candidates = Vec::new();
        let target = Bounds::at(point).grown(self.rounding);
        self.tree.near(&target, |cell| {
            if self.bounds(cell).meets(&target) {
                candidates.push(CellId::new(cell));
            }
        });
        candidates.sort_unstable();
        let holder = candidates.iter().find(|&&cell| match self.mesh.true_bend(cell) {
            Some(bend) => bend.source(point).is_some_and(|(_, is_inside)| is_inside),
            None => contains(self.mesh, cell, point),
        });
        holder.or_else(|| candidates.iter().find(|&&cell| self.gap(cell, point) <= self.rounding)).copied()
    }

    /// The cell nearest to a point, and the distance to it: 0 inside, infinite if the point is not finite.
    pub fn nearest(&self, point: Vec3) -> (CellId, f64) {
        if !point.iter().all(|x| x.is_finite()) {
            return (CellId::new(0), f64::INFINITY);
        }
        if let Some(cell) = self.locate(point) {
            return (cell, 0.0);
        }
        let (cell, distance) = self.tree.nearest(point, |cell, limit| {
            if self.mesh.owns(CellId::new(cell)) && self.bounds(cell).distance(point) <= limit {
                self.gap(CellId::new(cell), point)
            } else {
                f64::INFINITY
            }
        });
        (CellId::new(cell), distance)
    }

    /// The same among a part's own cells. `None` if the point is in another rank's, or there are none.
    #[doc(hidden)]
    pub fn own_nearest(&self, point: Vec3) -> Option<(CellId, f64)> {
        Some(self.nearest(point)).filter(|&(cell, _)| self.mesh.owns(cell))
    }

    /// The mesh.
    #[doc(hidden)]
    pub fn mesh(&self) -> &'a Mesh {
        self.mesh
    }

    fn bounds(&self, cell: usize) -> Bounds {
        bounds(self.mesh, cell)
    }

    /// The distance from a point to the surface of a cell.
    fn gap(&self, cell: CellId, point: Vec3) -> f64 {
        if let Some(bend) = self.mesh.true_bend(cell) {
            return bend.gap(point);
        }
        let faces = self.mesh.cell_faces(cell).iter();
        faces.map(|&face| face_distance(self.mesh, face, point)).fold(f64::INFINITY, f64::min)
    }
}

fn bounds(mesh: &Mesh, cell: usize) -> Bounds {
    match mesh.curved.as_ref().zip(mesh.bent_number(CellId::new(cell))) {
        Some((curved, number)) => curved.boxes[number],
        None => Bounds::of(&mesh.points, &mesh.corners[cell]),
    }
}

/// Whether a straight cell's faces wind round a point. A point on a face may go either way.
pub(crate) fn contains(mesh: &Mesh, cell: CellId, point: Vec3) -> bool {
    let outwards = |face: FaceId| if mesh.owner(face) == cell { 1.0 } else { -1.0 };
    let faces = mesh.cell_faces(cell).iter().copied();
    if mesh.cell_shape(cell) == Shape::Tetrahedron {
        let depth =
            |face| (mesh.point(mesh.face_vertices(face)[0]) - point).dot(&mesh.face_area_vector(face));
        return faces.into_iter().all(|face| outwards(face) * depth(face) >= 0.0);
    }
    let subtended = |face| fan(point, &mesh.points, mesh.face_vertices(face)).map(solid_angle).sum::<f64>();
    faces.map(|face| outwards(face) * subtended(face)).sum::<f64>() > 3.0 * PI
}

/// The signed solid angle of a triangle seen from the origin, or 0 from within its plane.
fn solid_angle([a, b, c]: [Vec3; 3]) -> f64 {
    let (la, lb, lc) = (a.norm(), b.norm(), c.norm());
    let volume = a.dot(&b.cross(&c));
    if volume.abs() <= 1e-14 * la * lb * lc {
        return 0.0;
    }
    2.0 * volume.atan2(la * lb * lc + a.dot(&b) * lc + b.dot(&c) * la + c.dot(&a) * lb)
}

fn face_distance(mesh: &Mesh, face: FaceId, point: Vec3) -> f64 {
    let (ring, area) = (mesh.face_vertices(face), mesh.face_area_vector(face));
    let triangles = || fan(point, &mesh.points, ring);
    if triangles().all(|triangle| area_vector(&triangle).dot(&area) > 0.0) {
        let distance = |triangle: [Vec3; 3]| polygon_distance(&triangle, area_vector(&triangle));
        return triangles().map(distance).fold(f64::INFINITY, f64::min);
    }
    // The fan of a face that is far from convex sticks out of it.
    polygon_distance(&ring.iter().map(|&v| mesh.point(v) - point).collect::<Vec<_>>(), area)
}

/// The distance from the origin to a flat polygon.
fn polygon_distance(corners: &[Vec3], area: Vec3) -> f64 {
    if let Some(normal) = area.try_normalize(0.0) {
        let across = normal.cross(&Vec3::ith(normal.iamin(), 1.0));
        let crossings = sides(corners).filter(|(a, b)| {
            let (a_above, b_above) = (a.dot(&across) > 0.0, b.dot(&across) > 0.0);
            a_above != b_above && (a.cross(b).dot(&normal) > 0.0) == b_above
        });
        if crossings.count() % 2 == 1 {
            return corners[0].dot(&normal).abs();
        }
    }
    let side_distance = |(a, b): (Vec3, Vec3)| {
        let along = b - a;
        (a + (-a.dot(&along) / along.norm_squared()).clamp(0.0, 1.0) * along).norm()
    };
    sides(corners).map(side_distance).fold(f64::INFINITY, f64::min)
}
