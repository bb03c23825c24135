//! The faces across which the field or its slope may jump, and which no patch crosses.

use pdwg_mesh::{CellId, FaceId, Mesh, VertexId};
use pdwg_solvers::parallel;

use crate::space::region_labels;
use crate::system::Discrete;
use crate::{Field, Sample, Value};

/// A relative jump below this is rounding, or comes from reading the two sides a little apart.
const NO_JUMP: f64 = 1e-5;
/// A smooth ε that is given cell by cell has a step at every face. Those below this are no interfaces.
const SMALL_STEP: f64 = 0.1;

pub(super) struct Interfaces<'a> {
    mesh: &'a Mesh,
    /// Whether each face is one. Walls are.
    is_closed: Vec<bool>,
    /// Whether each vertex lies on one.
    is_touched: Vec<bool>,
}

impl<'a> Interfaces<'a> {
    /// On sheets, where ε, P or the curve jumps, where f or g jumps between regions, and round the cells
    /// that cannot carry the enriched space, whose basis `is_padded`.
    pub fn new(discrete: &'a Discrete, is_padded: &dyn Fn(CellId) -> bool) -> Self {
        let (mesh, problem) = (discrete.true_mesh(), &discrete.stated);
        let inner: Vec<FaceId> = mesh.faces().filter(|&face| mesh.neighbour(face).is_some()).collect();
        let mut is_closed: Vec<bool> = mesh.faces().map(|face| mesh.neighbour(face).is_none()).collect();

        problem.sheets().flat_map(|(_, faces)| faces).for_each(|face| is_closed[face.index()] = true);

        let regions = region_labels(mesh);
        let is_border =
            |&face: &FaceId| matches!(sides(mesh, face).map(|cell| regions[cell.index()]), [a, b] if a != b);
        let borders: Vec<FaceId> = inner.iter().copied().filter(is_border).collect();
        let kinks =
            jumps(mesh, &problem.div, &borders).into_iter().chain(jumps(mesh, &problem.curl, &borders));
        kinks.filter(|jump| jump.size > SMALL_STEP).for_each(|jump| is_closed[jump.face.index()] = true);

        if !problem.has_plain_materials() {
            let steps = jumps(mesh, problem.polarization_field(), &inner).into_iter();
            let steps =
                steps.filter(|jump| jump.size > SMALL_STEP || is_border(&jump.face)).map(|jump| jump.face);
            let ends = inner.iter().copied().filter(|&face| problem.curves_differ(sides(mesh, face)));
            steps.chain(ends).for_each(|face| is_closed[face.index()] = true);
        }

        let epsilon = |cell: CellId| discrete.medium.mean(cell);
        let differs = |a: CellId, b: CellId| (epsilon(a) - epsilon(b)).norm() > NO_JUMP * epsilon(a).norm();
        // Beside an interface a cell meets one other ε, and in a gradual change several.
        let is_graded = |cell: CellId| {
            let around = mesh.cell_faces(cell).iter().filter_map(|&face| mesh.across(face, cell));
            let mut others = around.filter(|&other| differs(cell, other));
            others.next().is_some_and(|first| others.any(|other| differs(first, other)))
        };
        let mut steps = inner;
        steps.retain(|&face| matches!(sides(mesh, face), [a, b] if !std::ptr::eq(epsilon(a), epsilon(b)) && epsilon(a) != epsilon(b)));
        for Jump { face, size } in jumps(mesh, problem.epsilon_field(), &steps) {
            let is_gradual =
                size < SMALL_STEP && !is_border(&face) && sides(mesh, face).into_iter().any(is_graded);
            is_closed[face.index()] |= !is_gradual;
        }

        for cell in mesh.cells().filter(|&cell| is_padded(cell)) {
            mesh.cell_faces(cell).iter().for_each(|face| is_closed[face.index()] = true);
        }
        let mut is_touched = vec![false; mesh.vertex_count()];
        let closed = mesh.faces().filter(|face| is_closed[face.index()]);
        closed.flat_map(|face| mesh.face_vertices(face)).for_each(|vertex| is_touched[vertex.index()] = true);
        Self { mesh, is_closed, is_touched }
    }

    /// Whether a vertex lies on an interface or a wall.
    pub fn touch(&self, vertex: VertexId) -> bool {
        self.is_touched[vertex.index()]
    }

    /// The cell on the other side of a face, unless that is an interface or a wall.
    #[inline]
    pub fn across(&self, face: FaceId, cell: CellId) -> Option<CellId> {
        if self.is_closed[face.index()] { None } else { self.mesh.across(face, cell) }
    }
}

fn sides(mesh: &Mesh, face: FaceId) -> [CellId; 2] {
    [mesh.owner(face), mesh.neighbour(face).unwrap_or(mesh.owner(face))]
}

struct Jump {
    face: FaceId,
    /// As a part of the larger side.
    size: f64,
}

/// The jumps of a field at the centres of some faces.
fn jumps<T: Value>(mesh: &Mesh, field: &Field<T>, faces: &[FaceId]) -> Vec<Jump> {
    let batches = parallel::ranges(faces.len(), 256, |range| {
        // A formula that switches on the face itself must be read from just inside the cell.
        let inside = |face: FaceId| {
            let centre = mesh.face_centroid(face);
            sides(mesh, face).map(|cell| Sample::new(cell, centre.lerp(&mesh.cell_centroid(cell), 1e-7)))
        };
        let samples: Vec<Sample> = faces[range.clone()].iter().copied().flat_map(inside).collect();
        let jump = |(&face, &[a, b]): (&FaceId, &[T; 2])| Jump {
            face,
            size: ((a - b).squared() / a.squared().max(b.squared())).sqrt(),
        };
        let values = field.values(&samples);
        faces[range]
            .iter()
            .zip(values.as_chunks().0)
            .map(jump)
            .filter(|jump| jump.size > NO_JUMP)
            .collect::<Vec<_>>()
    });
    batches.into_iter().flatten().collect()
}
