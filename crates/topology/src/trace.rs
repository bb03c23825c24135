//! Follows a closed curve from cell to cell.

use std::collections::{HashMap, VecDeque};

use pdwg_mesh::{CellId, FaceId, Locator, Mesh, Place, Vec3, VertexId};

/// How far outside a curve may stray, over the root of the largest face area of the nearest cell. The
/// facets of a circle with six sides lie 0.13 of their length inside it.
const STRAY: f64 = 0.25;
/// The stride along the curve, over the cube root of the cell's volume.
const STRIDE: f64 = 0.2;
/// How many times a stride that changes cell is halved.
const HALVINGS: usize = 10;

/// A curve that is not a closed curve in the domain.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CurveError {
    /// Fewer than three points.
    #[error("a closed curve needs at least 3 points, and this one has {0}")]
    TooShort(usize),
    /// A point with a coordinate that is infinite or not a number.
    #[error("the curve's point {0} is not finite")]
    NotFinite(Place),
    /// The curve is outside the domain at this point.
    #[error("the curve leaves the domain at {0}; move it inside the mesh or onto its boundary")]
    Leaves(Place),
    /// The curve jumps between cells that are not connected near this point.
    #[error("the curve leaves the domain at {0}, where it crosses a gap or a crack; lead it round")]
    Jumps(Place),
}

#[derive(Clone, Copy)]
struct Sample {
    point: Vec3,
    cell: CellId,
}

struct Tracer<'a> {
    mesh: &'a Mesh,
    locator: Locator<'a>,
    crossings: Vec<(FaceId, CellId)>,
}

/// The faces that a path of cells along the curve crosses, each with the cell that it leaves.
pub(crate) fn crossings(mesh: &Mesh, curve: &[Vec3]) -> Result<Vec<(FaceId, CellId)>, CurveError> {
    if curve.len() < 3 {
        return Err(CurveError::TooShort(curve.len()));
    }
    if let Some(&point) = curve.iter().find(|point| !point.iter().all(|x| x.is_finite())) {
        return Err(CurveError::NotFinite(Place(point)));
    }
    let mut tracer = Tracer { mesh, locator: Locator::new(mesh), crossings: Vec::new() };
    let mut here = tracer.sample(curve[0])?;
    for &corner in curve[1..].iter().chain(&curve[..1]) {
        while here.point != corner {
            let ahead = corner - here.point;
            let stride = (STRIDE * mesh.cell_volume(here.cell).cbrt()).max(1e-12 * here.point.amax());
            let reach = ahead.amax();
            let next =
                tracer.sample(if reach <= stride { corner } else { here.point + ahead / reach * stride })?;
            tracer.connect(here, next, HALVINGS)?;
            here = next;
        }
    }
    Ok(tracer.crossings)
}

impl Tracer<'_> {
    fn sample(&self, point: Vec3) -> Result<Sample, CurveError> {
        let (cell, distance) = self.locator.nearest(point);
        let areas = self.mesh.cell_faces(cell).iter().map(|&face| self.mesh.face_area_vector(face).norm());
        if distance > STRAY * areas.fold(0.0, f64::max).sqrt() {
            return Err(CurveError::Leaves(Place(point)));
        }
        Ok(Sample { point, cell })
    }

    fn connect(&mut self, from: Sample, to: Sample, halvings: usize) -> Result<(), CurveError> {
        if from.cell == to.cell {
            return Ok(());
        }
        if halvings == 0 {
            return self.step(from, to).ok_or(CurveError::Jumps(Place(to.point)));
        }
        let middle = self.sample(0.5 * (from.point + to.point))?;
        self.connect(from, middle, halvings - 1)?;
        self.connect(middle, to, halvings - 1)
    }

    /// Joins two cells at nearly the same point through the cells round a vertex, or round an edge where
    /// the curve cuts a corner. All such paths are equivalent.
    fn step(&mut self, from: Sample, to: Sample) -> Option<()> {
        let mesh = self.mesh;
        let distance = |vertex: &VertexId| (mesh.point(*vertex) - to.point).norm_squared();
        let nearest = |cell: CellId, also_of: CellId| {
            let shared = mesh.cell_vertices(cell).iter().filter(|v| mesh.cell_vertices(also_of).contains(v));
            shared.copied().min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        let pivots = match nearest(from.cell, to.cell) {
            Some(vertex) => [vertex; 2],
            None => [nearest(from.cell, from.cell)?, nearest(to.cell, to.cell)?],
        };

        // Searching backwards leaves each cell with its way forwards.
        let mut exits = HashMap::new();
        let mut queue = VecDeque::from([to.cell]);
        while !exits.contains_key(&from.cell) {
            let cell = queue.pop_front()?;
            for &face in mesh.cell_faces(cell) {
                let is_at_pivot = mesh.face_vertices(face).iter().any(|vertex| pivots.contains(vertex));
                if let Some(before) = mesh.across(face, cell).filter(|_| is_at_pivot) {
                    exits.entry(before).or_insert_with(|| {
                        queue.push_back(before);
                        (face, cell)
                    });
                }
            }
        }
        let mut cell = from.cell;
        while cell != to.cell {
            let (face, next) = exits[&cell];
            self.crossings.push((face, cell));
            cell = next;
        }
        Some(())
    }
}
