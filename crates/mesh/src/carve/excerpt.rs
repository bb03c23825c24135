//! Some cells of a mesh as bytes, from which another process makes a mesh to solve on.
//!
//! Unlike a [part](Mesh::part), it is neither checked nor measured again, so it agrees with the whole to the last bit.

use std::sync::{Arc, OnceLock};

use crate::connect::faces::{Faces, OUTSIDE};
use crate::connect::measure::Measures;
use crate::curved::Bends;
use crate::rows::Rows;
use crate::{CellId, FaceId, Mesh, Shape, Vec3, VertexId};

const SHAPES: [Shape; 5] =
    [Shape::Tetrahedron, Shape::Pyramid, Shape::Prism, Shape::Hexahedron, Shape::Polyhedron];

/// Some of the indices below a bound, in order.
struct Subset {
    members: Vec<u32>,
    /// Each member's place. Other entries are stale, so that a new choice costs only its own size.
    places: Vec<u32>,
}

impl Subset {
    fn new(bound: usize) -> Self {
        Self { members: Vec::new(), places: vec![0; bound] }
    }

    fn place(&self, index: u32) -> Option<u32> {
        Some(*self.places.get(index as usize)?)
            .filter(|&place| self.members.get(place as usize) == Some(&index))
    }

    fn choose(&mut self, indices: impl Iterator<Item = u32>) {
        self.members.clear();
        for index in indices {
            if self.place(index).is_none() {
                self.places[index as usize] = self.members.len() as u32;
                self.members.push(index);
            }
        }
        self.members.sort_unstable();
        (0..).zip(&self.members).for_each(|(place, &index)| self.places[index as usize] = place);
    }
}

/// Some cells of a straight mesh, with their faces and vertices. Each kind keeps its order.
pub struct Selection<'a> {
    mesh: &'a Mesh,
    cells: Subset,
    faces: Subset,
    vertices: Subset,
}

impl<'a> Selection<'a> {
    /// With no cells yet.
    pub fn new(mesh: &'a Mesh) -> Self {
        let [cells, faces, vertices] =
            [mesh.cell_count(), mesh.face_count(), mesh.vertex_count()].map(Subset::new);
        Self { mesh, cells, faces, vertices }
    }

    /// Selects these cells alone. They may repeat.
    pub fn choose(&mut self, chosen: impl Iterator<Item = CellId>) {
        let Self { mesh, cells, faces, vertices } = self;
        cells.choose(chosen.map(|cell| cell.0));
        let cells = cells.members.iter().map(|&cell| CellId(cell));
        faces.choose(cells.clone().flat_map(|cell| mesh.cell_faces(cell)).map(|face| face.0));
        let of_faces = faces.members.iter().flat_map(|&face| mesh.face_vertices(FaceId(face)));
        vertices
            .choose(cells.flat_map(|cell| mesh.cell_vertices(cell)).chain(of_faces).map(|vertex| vertex.0));
    }

    /// The cells, by their numbers in the whole mesh.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = CellId> + Clone {
        self.cells.members.iter().map(|&cell| CellId(cell))
    }

    /// The same for the faces.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = FaceId> + Clone {
        self.faces.members.iter().map(|&face| FaceId(face))
    }

    /// The same for the vertices.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = VertexId> + Clone {
        self.vertices.members.iter().map(|&vertex| VertexId(vertex))
    }

    /// A cell's number in the excerpt, if it is there.
    pub fn cell(&self, cell: CellId) -> Option<usize> {
        self.cells.place(cell.0).map(|place| place as usize)
    }

    /// The same for a face.
    pub fn face(&self, face: FaceId) -> Option<usize> {
        self.faces.place(face.0).map(|place| place as usize)
    }

    /// The same for a vertex.
    pub fn vertex(&self, vertex: VertexId) -> Option<usize> {
        self.vertices.place(vertex.0).map(|place| place as usize)
    }

    /// Whether a face has lost its owner, and so is turned round for its neighbour to own.
    pub fn is_turned(&self, face: FaceId) -> bool {
        self.cell(self.mesh.owner(face)).is_none()
    }

    /// Appends the cells to some bytes. Where a neighbour is left out, a face becomes a wall.
    pub fn write(&self, bytes: &mut Vec<u8>) {
        let (mesh, Self { cells, faces, vertices, .. }) = (self.mesh, self);
        let counts = [vertices, cells, faces].map(|subset| subset.members.len());
        // Ample room, since growing would leave holes in the heap.
        bytes.reserve(100 * counts.iter().sum::<usize>());
        let out = &mut Writer(bytes);
        let inner =
            mesh.inner_count.map(|count| cells.members.partition_point(|&cell| (cell as usize) < count));
        out.integers(
            counts
                .map(|count| count as u32)
                .into_iter()
                .chain([inner.map_or(u32::MAX, |count| count as u32)]),
        );
        let points = self.vertices().map(|vertex| mesh.point(vertex));
        [mesh.bounds.0, mesh.bounds.1].into_iter().chain(points).for_each(|point| out.reals(&point));
        let corner = |vertex: &VertexId| vertices.places[vertex.index()];
        for cell in self.cells() {
            out.integers([mesh.cell_shape(cell) as u32, mesh.is_bent(cell).into()]);
            out.row(mesh.cell_vertices(cell).iter().map(corner));
            out.row(mesh.cell_faces(cell).iter().map(|face| faces.places[face.index()]));
            out.reals(mesh.cell_centroid(cell).iter().chain(&[mesh.cell_volume(cell)]));
        }
        for face in self.faces() {
            let (ring, area) = (mesh.face_vertices(face), mesh.face_area_vector(face));
            let [owner, neighbour] =
                mesh.faces.cells[face.index()].map(|cell| cells.place(cell.0).unwrap_or(OUTSIDE.0));
            let is_turned = owner == OUTSIDE.0;
            out.row(
                (0..ring.len()).map(|i| corner(&ring[if is_turned && i > 0 { ring.len() - i } else { i }])),
            );
            out.integers(if is_turned { [neighbour, owner] } else { [owner, neighbour] });
            out.reals(&if is_turned { -area } else { area });
        }
    }

    /// The mesh that was written. It has the bounds of the whole, and no groups or arrays. It knows which cells are bent,
    /// but not how.
    pub fn read(bytes: &[u8]) -> Mesh {
        let input = &mut Reader(bytes);
        let [vertex_count, cell_count, face_count, inner] = [(); 4].map(|()| input.integer() as usize);
        let (bounds, points) =
            ((input.vector(), input.vector()), (0..vertex_count).map(|_| input.vector()).collect());
        let (mut shapes, mut are_bent, mut corners) =
            (Vec::new(), Vec::new(), Rows::with_capacity(cell_count, 4 * cell_count));
        let mut faces = Faces {
            of_cell: Rows::with_capacity(cell_count, 2 * face_count),
            rings: Rows::with_capacity(face_count, 3 * face_count),
            cells: Vec::with_capacity(face_count),
        };
        let (mut centroids, mut volumes) = (Vec::with_capacity(cell_count), Vec::with_capacity(cell_count));
        for _ in 0..cell_count {
            shapes.push(SHAPES[input.integer() as usize]);
            are_bent.push(input.integer() != 0);
            input.row(&mut corners, VertexId);
            input.row(&mut faces.of_cell, FaceId);
            centroids.push(input.vector());
            volumes.push(input.real());
        }
        let area_vectors = Vec::from_iter((0..face_count).map(|_| {
            input.row(&mut faces.rings, VertexId);
            faces.cells.push([(); 2].map(|()| CellId(input.integer())));
            input.vector()
        }));
        Mesh {
            points,
            shapes,
            corners,
            boundary: faces.boundary(),
            faces,
            bounds,
            volume: volumes.iter().sum(),
            measures: Measures { volumes, centroids, worst: Default::default() },
            area_vectors,
            bends: are_bent.contains(&true).then(|| Arc::new(Bends::without_maps(&are_bent))),
            curved: None,
            is_carved: false,
            inner_count: (inner != u32::MAX as usize).then_some(inner),
            regions: Vec::new(),
            surfaces: Vec::new(),
            cell_arrays: Vec::new(),
            point_arrays: Vec::new(),
            notices: Vec::new(),
            warnings: OnceLock::new(),
            cell_tree: OnceLock::new(),
        }
    }
}

struct Writer<'a>(&'a mut Vec<u8>);

impl Writer<'_> {
    fn integers(&mut self, values: impl IntoIterator<Item = u32>) {
        values.into_iter().for_each(|value| self.0.extend(value.to_ne_bytes()));
    }

    fn reals<'a>(&mut self, values: impl IntoIterator<Item = &'a f64>) {
        values.into_iter().for_each(|value| self.0.extend(value.to_ne_bytes()));
    }

    fn row(&mut self, items: impl ExactSizeIterator<Item = u32>) {
        self.integers([items.len() as u32].into_iter().chain(items));
    }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn next<const N: usize>(&mut self) -> [u8; N] {
        let (first, rest) = self.0.split_first_chunk().expect("an excerpt is read as it was written");
        self.0 = rest;
        *first
    }

    fn integer(&mut self) -> u32 {
        u32::from_ne_bytes(self.next())
    }

    fn real(&mut self) -> f64 {
        f64::from_ne_bytes(self.next())
    }

    fn vector(&mut self) -> Vec3 {
        Vec3::new(self.real(), self.real(), self.real())
    }

    fn row<T>(&mut self, rows: &mut Rows<T>, id: fn(u32) -> T) {
        rows.items.extend((0..self.integer()).map(|_| id(self.integer())));
        rows.offsets.push(rows.items.len() as u32);
    }
}
