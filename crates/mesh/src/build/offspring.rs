//! Meshes made from another, which inherit its groups and arrays.

use crate::geometry::mean;
use crate::geometry::polyhedron::recognise;
use crate::rows::Rows;
use crate::{CellId, DataArray, FaceId, Mesh, MeshBuilder, Shape, Vec3, VertexId};

/// A mesh that starts with its parent's points. Cells are added parent by parent, in order.
pub(crate) struct Offspring<'a> {
    parent: &'a Mesh,
    builder: MeshBuilder,
    /// The parent of each cell.
    parents: Vec<CellId>,
    /// The values of each point array.
    point_values: Vec<Vec<f64>>,
}

impl<'a> Offspring<'a> {
    pub fn of(parent: &'a Mesh) -> Self {
        let mut builder = MeshBuilder::new();
        builder.reserve(parent.vertex_count(), parent.cell_count());
        for &point in parent.points() {
            builder.add_point(point);
        }
        let point_values = parent.point_arrays().iter().map(|array| array.values().to_vec()).collect();
        Self { parent, builder, parents: Vec::new(), point_values }
    }

    pub fn points(&self) -> &[Vec3] {
        self.builder.points()
    }

    /// The parent of each cell so far.
    pub fn parents(&self) -> &[CellId] {
        &self.parents
    }

    /// Adds the mean of some points.
    pub fn add_mean(&mut self, corners: &[VertexId]) -> VertexId {
        let weight = 1.0 / corners.len() as f64;
        self.interpolate(corners.iter().map(|&corner| (corner, weight)));
        self.builder.add_point(mean(self.points(), corners))
    }

    /// Adds a point some way along an edge of the parent.
    pub fn add_along(&mut self, [a, b]: [VertexId; 2], fraction: f64) -> VertexId {
        self.interpolate([(a, 1.0 - fraction), (b, fraction)].into_iter());
        let (a, b) = (self.parent.point(a), self.parent.point(b));
        self.builder.add_point(a + fraction * (b - a))
    }

    fn interpolate(&mut self, weights: impl Iterator<Item = (VertexId, f64)> + Clone) {
        for (array, values) in self.parent.point_arrays().iter().zip(&mut self.point_values) {
            let width = array.components();
            for i in 0..width {
                values.push(weights.clone().map(|(v, w)| w * values[width * v.index() + i]).sum());
            }
        }
    }

    pub fn add_cell(&mut self, parent: CellId, shape: Shape, corners: &[VertexId]) {
        self.parents.push(parent);
        self.builder.add_cell(shape, corners);
    }

    pub fn add_polyhedron(&mut self, parent: CellId, faces: &Rows<VertexId>) {
        self.parents.push(parent);
        self.builder.add_polyhedron(faces.iter());
    }

    /// Adds a cell with outward faces, as a standard shape if it is one.
    pub fn add_solid(&mut self, parent: CellId, faces: &Rows<VertexId>) {
        match recognise(faces) {
            Some((shape, corners)) => self.add_cell(parent, shape, &corners),
            None => self.add_polyhedron(parent, faces),
        }
    }

    /// Adds one of the parent's cells unchanged.
    pub fn keep(&mut self, cell: CellId) {
        match self.parent.cell_shape(cell) {
            Shape::Polyhedron => self.add_polyhedron(cell, &self.parent.outward_faces(cell)),
            shape => self.add_cell(cell, shape, self.parent.cell_vertices(cell)),
        }
    }

    /// Adds the groups and arrays. `pieces` gives the faces that replace one of the parent's.
    pub fn finish(self, pieces: impl Fn(FaceId) -> Rows<VertexId>) -> MeshBuilder {
        let Self { parent, mut builder, parents, point_values } = self;
        let children = |&cell: &CellId| {
            let first = parents.partition_point(|&other| other < cell);
            (first..first + parents[first..].iter().take_while(|&&other| other == cell).count())
                .map(CellId::new)
        };
        for region in parent.regions() {
            builder.extend_region(region.name(), region.members().iter().flat_map(children));
        }
        for surface in parent.surfaces() {
            surface
                .members()
                .iter()
                .for_each(|&face| builder.extend_surface(surface.name(), pieces(face).iter()));
        }
        for array in parent.cell_arrays() {
            builder.add_cell_array(array.select(parents.iter().map(|cell| cell.index())));
        }
        for (array, values) in parent.point_arrays().iter().zip(point_values) {
            builder.add_point_array(DataArray::new(array.name(), array.components(), values));
        }
        builder
    }
}
