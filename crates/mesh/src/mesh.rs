//! The finished mesh.

use std::sync::{Arc, OnceLock};

use crate::connect::faces::{Faces, OUTSIDE};
use crate::connect::measure::Measures;
use crate::curved::Bends;
use crate::geometry::box_tree::Bounds;
use crate::geometry::box_tree::BoxTree;
use crate::rows::Rows;
use crate::share::Share;
use crate::{CellId, DataArray, FaceId, Group, Shape, Vec3, VertexId, geometry};

/// A conforming mesh of polyhedra, with its geometry, named groups and arrays.
///
/// Every face has an owner, which is the earlier of its cells, and its normal leaves the owner.
/// Volumes, centroids, areas and bounds are those of the true shape, if cells are curved.
/// Methods panic on an id that the mesh does not hold.
#[derive(Clone)]
pub struct Mesh {
    pub(crate) points: Vec<Vec3>,
    pub(crate) shapes: Vec<Shape>,
    pub(crate) corners: Rows<VertexId>,
    pub(crate) faces: Faces,
    pub(crate) boundary: Vec<FaceId>,
    pub(crate) bounds: (Vec3, Vec3),
    pub(crate) volume: f64,
    pub(crate) measures: Measures,
    pub(crate) area_vectors: Vec<Vec3>,
    /// A curved mesh and its straight twin share these.
    pub(crate) bends: Option<Arc<Bends>>,
    pub(crate) curved: Option<Box<Curved>>,
    pub(crate) is_carved: bool,
    /// If later cells stand for free space. The bounds leave those out.
    pub(crate) inner_count: Option<usize>,

    /// If it is one rank's part. A curved mesh and its twin have the same.
    pub(crate) share: Option<Arc<Share>>,
    pub(crate) regions: Vec<Group<CellId>>,
    pub(crate) surfaces: Vec<Group<FaceId>>,
    pub(crate) cell_arrays: Vec<DataArray>,
    pub(crate) point_arrays: Vec<DataArray>,
    pub(crate) notices: Vec<String>,
    pub(crate) warnings: OnceLock<Vec<String>>,
    pub(crate) cell_tree: OnceLock<BoxTree>,
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (f.debug_struct("Mesh"))
            .field("cells", &self.cell_count())
            .field("faces", &self.face_count())
            .field("vertices", &self.vertex_count())
            .finish_non_exhaustive()
    }
}

/// What only the curved one of the two meshes has.
#[derive(Clone)]
pub(crate) struct Curved {
    pub straight: Arc<Mesh>,
    pub straight_volume: f64,
    /// For each bent cell, a box that holds it.
    pub boxes: Vec<Bounds>,
}

impl Mesh {
    /// The number of cells, which is at least 1.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.shapes.len()
    }

    /// The number of faces, interior ones included.
    #[inline]
    pub fn face_count(&self) -> usize {
        self.faces.cells.len()
    }

    /// The number of points, including any that no cell uses.
    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.points.len()
    }

    /// All cells, in order.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = CellId> + DoubleEndedIterator + Clone + use<> {
        (0..self.cell_count() as u32).map(CellId)
    }

    /// All faces, in order.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = FaceId> + DoubleEndedIterator + Clone + use<> {
        (0..self.face_count() as u32).map(FaceId)
    }

    /// The faces with no neighbour, in order.
    pub fn boundary_faces(&self) -> impl ExactSizeIterator<Item = FaceId> + DoubleEndedIterator + Clone {
        self.boundary.iter().copied()
    }

    /// The coordinates of all points.
    #[inline]
    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    /// The coordinates of a point.
    #[inline]
    pub fn point(&self, vertex: VertexId) -> Vec3 {
        self.points[vertex.index()]
    }

    /// The lowest and highest corners of the box round the cells.
    pub fn bounds(&self) -> (Vec3, Vec3) {
        self.bounds
    }

    /// The total volume.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// The kind of a cell.
    #[inline]
    pub fn cell_shape(&self, cell: CellId) -> Shape {
        self.shapes[cell.index()]
    }

    /// The corners in the order that [`Shape`] describes, or the distinct vertices of a polyhedron.
    #[inline]
    pub fn cell_vertices(&self, cell: CellId) -> &[VertexId] {
        &self.corners[cell.index()]
    }

    /// The faces of a cell. Those that it does not own point into it.
    #[inline]
    pub fn cell_faces(&self, cell: CellId) -> &[FaceId] {
        &self.faces.of_cell[cell.index()]
    }

    /// The faces of a cell, all pointing out of it.
    pub(crate) fn outward_faces(&self, cell: CellId) -> Rows<VertexId> {
        let mut faces = Rows::default();
        for (local, &face) in self.cell_faces(cell).iter().enumerate() {
            faces.push(self.face_vertices(face));
            if self.owner(face) != cell {
                faces[local][1..].reverse();
            }
        }
        faces
    }

    /// The corners of a face, right-handed about the normal that leaves its owner.
    #[inline]
    pub fn face_vertices(&self, face: FaceId) -> &[VertexId] {
        &self.faces.rings[face.index()]
    }

    /// The cell that the face's normal leaves.
    #[inline]
    pub fn owner(&self, face: FaceId) -> CellId {
        self.faces.cells[face.index()][0]
    }

    /// The cell that the face's normal enters, unless the face is on the boundary.
    #[inline]
    pub fn neighbour(&self, face: FaceId) -> Option<CellId> {
        Some(self.faces.cells[face.index()][1]).filter(|&cell| cell != OUTSIDE)
    }

    /// The cell on the other side of one of `cell`'s faces.
    #[inline]
    pub fn across(&self, face: FaceId, cell: CellId) -> Option<CellId> {
        if self.owner(face) == cell { self.neighbour(face) } else { Some(self.owner(face)) }
    }

    /// The volume of a cell, which is positive.
    #[inline]
    pub fn cell_volume(&self, cell: CellId) -> f64 {
        self.measures.volumes[cell.index()]
    }

    /// The centre of mass of a cell. It may lie outside a cell that is not convex.
    #[inline]
    pub fn cell_centroid(&self, cell: CellId) -> Vec3 {
        self.measures.centroids[cell.index()]
    }

    /// The integral over a face of the unit normal that leaves its owner.
    #[inline]
    pub fn face_area_vector(&self, face: FaceId) -> Vec3 {
        self.area_vectors[face.index()]
    }

    /// The centre of a face, weighted by area as seen along its area vector. On a curved face, a point
    /// of the face in its middle.
    #[inline]
    pub fn face_centroid(&self, face: FaceId) -> Vec3 {
        match self.true_bend(self.owner(face)) {
            Some(bend) => bend.centre(face),
            None => geometry::face_geometry(&self.points, self.face_vertices(face)).1,
        }
    }

    /// The face itself if it is a triangle, or else the fan about the mean of its corners.
    ///
    /// The triangles turn as the face does. Some point backwards if the face is far from convex, so
    /// integrals need signed areas. They are flat, even if the face is curved.
    #[inline]
    pub fn face_triangles(&self, face: FaceId) -> impl Iterator<Item = [Vec3; 3]> {
        geometry::fan(Vec3::zeros(), &self.points, self.face_vertices(face))
    }

    /// The named sets of cells.
    pub fn regions(&self) -> &[Group<CellId>] {
        &self.regions
    }

    /// The named sets of faces, on the boundary or inside.
    pub fn surfaces(&self) -> &[Group<FaceId>] {
        &self.surfaces
    }

    /// The region with this name.
    pub fn region(&self, name: &str) -> Option<&Group<CellId>> {
        self.regions.iter().find(|group| group.name() == name)
    }

    /// The surface with this name.
    pub fn surface(&self, name: &str) -> Option<&Group<FaceId>> {
        self.surfaces.iter().find(|group| group.name() == name)
    }

    /// The arrays with an entry for each cell.
    pub fn cell_arrays(&self) -> &[DataArray] {
        &self.cell_arrays
    }

    /// The arrays with an entry for each point.
    pub fn point_arrays(&self) -> &[DataArray] {
        &self.point_arrays
    }

    /// What the user should know about how the mesh was read and changed.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }
}
