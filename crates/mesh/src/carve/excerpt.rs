//! Some cells of a mesh as plain numbers, from which another process makes a mesh to solve on.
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

/// What a mesh of the selected cells is made of.
pub struct Excerpt {
    /// Counts, indices and flags.
    pub integers: Vec<u32>,
    /// Coordinates and measures.
    pub reals: Vec<f64>,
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

    /// The cells as numbers. Where a neighbour is left out, a face becomes a wall.
    pub fn excerpt(&self) -> Excerpt {
        let (mesh, (low, high)) = (self.mesh, self.mesh.bounds);
        let inner = mesh.inner_count.map_or(u32::MAX, |count| {
            self.cells.members.partition_point(|&cell| (cell as usize) < count) as u32
        });
        let mut integers =
            vec![self.vertices().len() as u32, self.cells().len() as u32, self.faces().len() as u32, inner];
        let points = [low, high].into_iter().chain(self.vertices().map(|vertex| mesh.point(vertex)));
        let mut reals = Vec::from_iter(points.flat_map(<[f64; 3]>::from));
        let corner = |vertex: &VertexId| self.vertices.places[vertex.index()];
        for cell in self.cells() {
            let (corners, faces) = (mesh.cell_vertices(cell), mesh.cell_faces(cell));
            integers.extend([mesh.cell_shape(cell) as u32, mesh.is_bent(cell).into(), corners.len() as u32]);
            integers.extend(corners.iter().map(corner).chain([faces.len() as u32]));
            integers.extend(faces.iter().map(|face| self.faces.places[face.index()]));
            reals.extend(mesh.cell_centroid(cell).iter().chain(&[mesh.cell_volume(cell)]));
        }
        for face in self.faces() {
            let (ring, mut area) = (mesh.face_vertices(face), mesh.face_area_vector(face));
            let mut cells =
                mesh.faces.cells[face.index()].map(|cell| self.cells.place(cell.0).unwrap_or(OUTSIDE.0));
            integers.push(ring.len() as u32);
            let first = integers.len();
            integers.extend(ring.iter().map(corner));
            if cells[0] == OUTSIDE.0 {
                integers[first + 1..].reverse();
                cells.reverse();
                area = -area;
            }
            integers.extend(cells);
            reals.extend(&area);
        }
        Excerpt { integers, reals }
    }
}

impl Excerpt {
    /// The mesh. It has the bounds of the whole, and no groups or arrays. It knows which cells are bent, but not how.
    pub fn into_mesh(self) -> Mesh {
        fn next<'a, T>(rest: &mut &'a [T], count: usize) -> &'a [T] {
            rest.split_off(..count).expect("an excerpt is read as it was written")
        }
        fn read_row<T>(rest: &mut &[u32], rows: &mut Rows<T>, id: fn(u32) -> T) {
            let length = next(rest, 1)[0] as usize;
            rows.items.extend(next(rest, length).iter().map(|&index| id(index)));
            rows.offsets.push(rows.items.len() as u32);
        }
        let (integers, reals) = (&mut &self.integers[..], &mut &self.reals[..]);
        let vector = |reals: &mut &[f64]| Vec3::from_column_slice(next(reals, 3));
        let [vertex_count, cell_count, face_count, inner] = [(); 4].map(|()| next(integers, 1)[0] as usize);
        let (bounds, points) =
            ((vector(reals), vector(reals)), (0..vertex_count).map(|_| vector(reals)).collect());
        let (mut shapes, mut are_bent, mut corners) =
            (Vec::new(), Vec::new(), Rows::with_capacity(cell_count, 0));
        let mut faces = Faces {
            of_cell: Rows::with_capacity(cell_count, 2 * face_count),
            rings: Rows::with_capacity(face_count, 3 * face_count),
            cells: Vec::with_capacity(face_count),
        };
        let (mut centroids, mut volumes) = (Vec::with_capacity(cell_count), Vec::with_capacity(cell_count));
        for _ in 0..cell_count {
            shapes.push(SHAPES[next(integers, 1)[0] as usize]);
            are_bent.push(next(integers, 1)[0] != 0);
            read_row(integers, &mut corners, VertexId);
            read_row(integers, &mut faces.of_cell, FaceId);
            centroids.push(vector(reals));
            volumes.push(next(reals, 1)[0]);
        }
        for _ in 0..face_count {
            read_row(integers, &mut faces.rings, VertexId);
            faces.cells.push([(); 2].map(|()| CellId(next(integers, 1)[0])));
        }
        Mesh {
            points,
            shapes,
            corners,
            boundary: faces.boundary(),
            faces,
            bounds,
            volume: volumes.iter().sum(),
            measures: Measures { volumes, centroids, worst: Default::default() },
            area_vectors: (0..face_count).map(|_| vector(reals)).collect(),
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
