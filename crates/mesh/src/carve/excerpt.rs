//! Some cells of a mesh in a parcel, from which a rank makes its part.
//!
//! Unlike a [part](Mesh::part), it is neither checked nor measured again, so it agrees with the whole to the last bit.

use std::sync::{Arc, OnceLock};

use pdwg_parallel::{Parcel, Team};

use crate::connect::faces::{Faces, OUTSIDE};
use crate::connect::measure::Measures;
use crate::curved::Bends;
use crate::geometry::box_tree::Bounds;
use crate::mesh::Curved;
use crate::rows::Rows;
use crate::share::Share;
use crate::{CellId, DataArray, FaceId, Group, Mesh, Shape, VertexId};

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

    fn put_groups<Id: Ord + Copy>(
        &self,
        groups: &[Group<Id>],
        id: fn(usize) -> Id,
        index: fn(Id) -> u32,
        parcel: &mut Parcel,
    ) {
        parcel.put_with(groups, |group, parcel| {
            parcel.put_text(group.name());
            // Walking the shorter list keeps the cost for all ranks together near that of one walk of the mesh.
            if group.members().len() < self.members.len() {
                parcel.put_each(
                    group.members().iter().filter_map(|&own| Some(self.place(index(own))? as usize)),
                );
            } else {
                parcel.put_each(
                    (0..self.members.len()).filter(|&i| group.contains(id(self.members[i] as usize))),
                );
            }
        });
    }

    fn put_arrays(&self, arrays: &[DataArray], parcel: &mut Parcel) {
        parcel.put_with(arrays, |array, parcel| {
            parcel.put_text(array.name());
            parcel.put(array.components());
            parcel.put_joined(self.members.iter().map(|&index| array.entry(index as usize)));
        });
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

/// Some cells of a mesh, with their faces and vertices. Each kind keeps its order.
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

    /// Puts those of some faces that are there, by their numbers in the excerpt.
    pub fn put_faces(&self, faces: &[FaceId], parcel: &mut Parcel) {
        parcel.put_each(faces.iter().filter_map(|&face| self.face(face)));
    }

    /// Whether a face has lost its owner, and so is turned round for its neighbour to own.
    pub fn is_turned(&self, face: FaceId) -> bool {
        self.cell(self.mesh.owner(face)).is_none()
    }

    /// Packs the cells as a part, given the rank of each cell of the whole. Where a neighbour is left out, a face has none.
    pub fn pack(&self, owners: &[u32], parcel: &mut Parcel) {
        let mesh = self.mesh;
        parcel.put_each(self.cells().map(|cell| owners[cell.index()]));
        [&self.cells, &self.faces, &self.vertices].iter().for_each(|subset| parcel.put_list(&subset.members));
        parcel.put(mesh.cell_count());
        parcel.put_with(&mesh.bends, |bends, parcel| {
            bends.pack(self.cells(), &|vertex| self.vertex(vertex), parcel)
        });
        self.pack_one(mesh, parcel);
        parcel.put_with(&mesh.curved, |curved, parcel| {
            self.pack_one(&curved.straight, parcel);
            parcel.put(curved.straight_volume);
            let boxes = self.cells().filter_map(|cell| Some(curved.boxes[mesh.bent_number(cell)?]));
            parcel.put_each(boxes.map(|Bounds { low, high }| [low, high]));
        });
    }

    /// A curved mesh or its twin, whose numbers are the same.
    fn pack_one(&self, mesh: &Mesh, parcel: &mut Parcel) {
        let Self { cells, faces, vertices, .. } = self;
        let corner = |vertex: &VertexId| vertices.places[vertex.index()];
        parcel.put_each(self.vertices().map(|vertex| mesh.point(vertex)));
        parcel.put_each(self.cells().map(|cell| mesh.cell_shape(cell) as u8));
        put_rows(self.cells().map(|cell| mesh.cell_vertices(cell).iter().map(corner)), parcel);
        let of_cell = |cell| mesh.cell_faces(cell).iter().map(|face| faces.places[face.index()]);
        put_rows(self.cells().map(of_cell), parcel);
        let ring = |face| {
            let (ring, is_turned) = (mesh.face_vertices(face), self.is_turned(face));
            (0..ring.len()).map(move |i| corner(&ring[if is_turned && i > 0 { ring.len() - i } else { i }]))
        };
        put_rows(self.faces().map(ring), parcel);
        parcel.put_each(self.faces().map(|face| {
            let [a, b] = mesh.faces.cells[face.index()].map(|cell| cells.place(cell.0).unwrap_or(OUTSIDE.0));
            if self.is_turned(face) { [b, a] } else { [a, b] }
        }));
        parcel.put_each(
            self.faces().enumerate().filter(|(_, face)| mesh.neighbour(*face).is_none()).map(|(i, _)| i),
        );
        parcel.put_pair([mesh.bounds.0, mesh.bounds.1], mesh.volume);
        parcel.put_each(self.cells().map(|cell| mesh.cell_volume(cell)));
        parcel.put_each(self.cells().map(|cell| mesh.cell_centroid(cell)));
        let area = |face| mesh.face_area_vector(face) * if self.is_turned(face) { -1.0 } else { 1.0 };
        parcel.put_each(self.faces().map(area));
        parcel.put_each(
            mesh.inner_count.map(|count| cells.members.partition_point(|&cell| (cell as usize) < count)),
        );
        cells.put_groups(&mesh.regions, CellId::new, |cell| cell.0, parcel);
        faces.put_groups(&mesh.surfaces, FaceId::new, |face| face.0, parcel);
        cells.put_arrays(&mesh.cell_arrays, parcel);
        vertices.put_arrays(&mesh.point_arrays, parcel);
    }

    /// The part that was packed. It has all the groups of the whole, even those that are empty here.
    pub fn unpack(team: &Team, parcel: &mut Parcel) -> Mesh {
        let share = Arc::new(Share {
            team: team.clone(),
            rank: team.rank() as u32,
            owners: parcel.take_list(),
            cell_names: parcel.take_list(),
            face_names: parcel.take_list(),
            vertex_names: parcel.take_list(),
            whole_count: parcel.take(),
            halo: OnceLock::new(),
        });
        let bends = parcel.take_with(Bends::unpack).pop().map(Arc::new);
        let one = |parcel: &mut Parcel| Mesh {
            bends: bends.clone(),
            share: Some(share.clone()),
            ..unpack_one(parcel)
        };
        let mesh = one(parcel);
        let curved = |parcel: &mut Parcel| Curved {
            straight: one(parcel).into(),
            straight_volume: parcel.take(),
            boxes: parcel.take_list::<[_; 2]>().into_iter().map(|[low, high]| Bounds { low, high }).collect(),
        };
        Mesh { curved: parcel.take_with(curved).pop().map(Box::new), ..mesh }
    }
}

fn unpack_one(parcel: &mut Parcel) -> Mesh {
    let points = parcel.take_list();
    let shapes = parcel.take_bytes().iter().map(|&shape| Shape::ALL[usize::from(shape)]).collect();
    let corners = take_rows(parcel, VertexId);
    let faces = Faces {
        of_cell: take_rows(parcel, FaceId),
        rings: take_rows(parcel, VertexId),
        cells: parcel.take_list::<[u32; 2]>().into_iter().map(|cells| cells.map(CellId)).collect(),
    };
    let (boundary, ([low, high], volume)) = (parcel.take_ids(FaceId::new), parcel.take_pair::<[_; 2], _>());
    let array = |parcel: &mut Parcel| DataArray::new(parcel.take_text(), parcel.take(), parcel.take_list());
    Mesh {
        points,
        shapes,
        corners,
        faces,
        boundary,
        bounds: (low, high),
        volume,
        measures: Measures {
            volumes: parcel.take_list(),
            centroids: parcel.take_list(),
            worst: Default::default(),
        },
        area_vectors: parcel.take_list(),
        inner_count: parcel.take_list().pop(),
        regions: parcel.take_with(|parcel| Group::new(parcel.take_text(), parcel.take_ids(CellId::new))),
        surfaces: parcel.take_with(|parcel| Group::new(parcel.take_text(), parcel.take_ids(FaceId::new))),
        cell_arrays: parcel.take_with(array),
        point_arrays: parcel.take_with(array),
        bends: None,
        curved: None,
        share: None,
        is_carved: false,
        notices: Vec::new(),
        warnings: OnceLock::new(),
        cell_tree: OnceLock::new(),
    }
}

fn put_rows(rows: impl Iterator<Item = impl ExactSizeIterator<Item = u32>> + Clone, parcel: &mut Parcel) {
    let ends = rows.clone().scan(0, |end, row| {
        *end += row.len() as u32;
        Some(*end)
    });
    parcel.put_each([0].into_iter().chain(ends));
    parcel.put_each(rows.flatten());
}

fn take_rows<T>(parcel: &mut Parcel, id: fn(u32) -> T) -> Rows<T> {
    Rows { offsets: parcel.take_list(), items: parcel.take_list().into_iter().map(id).collect() }
}
