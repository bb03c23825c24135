//! Meshes of one domain with cells of every kind.

use std::collections::BTreeMap;

use pdwg_mesh::{BoxMesh, CellId, Demand, FaceId, Mesh, MeshBuilder, Refinement, Shape, Vec3, VertexId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cells {
    Hexahedra,
    Tetrahedra,
    Prisms,
    Pyramids,
    /// Hexahedra whose inner corners have moved, so that their faces are not flat.
    Warped,
    /// Hexahedra of which some are split.
    Hanging,
    /// Polyhedra in the shape of an L, each round a hexahedron.
    Bent,
    /// Polyhedra in the shape of a U, in which no point sees all faces.
    Hooked,
}

impl Cells {
    /// All but those for which there are no bounds.
    pub const STAR_SHAPED: [Self; 7] = [
        Self::Hexahedra,
        Self::Tetrahedra,
        Self::Prisms,
        Self::Pyramids,
        Self::Warped,
        Self::Hanging,
        Self::Bent,
    ];

    /// Fills a box whose hexahedra have this `size`. No cell crosses the planes x = 0.5 and y = 0.5, if there are
    /// four hexahedra to a unit, unless it is hooked.
    pub fn fill(self, domain: BoxMesh, size: f64) -> Mesh {
        let hexahedra = domain.build().unwrap();
        let index = |cell| hexahedra.cell_centroid(cell).map(|x| (x / size).floor() as i32);
        match self {
            Self::Hexahedra => hexahedra,
            Self::Tetrahedra => domain.tetrahedra().build().unwrap(),
            Self::Warped => warped(&hexahedra, size),
            Self::Hanging => {
                let weights: Vec<f64> =
                    hexahedra.cells().map(|cell| f64::from(cell.index() % 7 == 3)).collect();
                let demand = Demand::new(&weights, hexahedra.cell_count() * 3 / 2);
                Mesh::clone(Refinement::of(hexahedra).unwrap().refined(demand).unwrap().mesh())
            }
            Self::Prisms => rebuilt(&hexahedra, |builder| {
                for corners in hexahedra.cells().map(|cell| hexahedra.cell_vertices(cell)) {
                    for half in [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]] {
                        builder.add_cell(Shape::Prism, &half.map(|i| corners[i]));
                    }
                }
            }),
            Self::Pyramids => rebuilt(&hexahedra, |builder| {
                for cell in hexahedra.cells() {
                    let apex = builder.add_point(hexahedra.cell_centroid(cell));
                    for &face in hexahedra.cell_faces(cell) {
                        builder.add_cell(Shape::Pyramid, &[hexahedra.face_vertices(face), &[apex]].concat());
                    }
                }
            }),
            Self::Bent => joined(&hexahedra, |cell| {
                let at = index(cell);
                [at.x.div_euclid(2), at.y.div_euclid(2), at.z, at.x & at.y & 1]
            }),
            Self::Hooked => joined(&hexahedra, |cell| {
                let at = index(cell);
                let is_inside = matches!(at.x.rem_euclid(4), 1 | 2) && at.y & 1 == 1;
                [at.x.div_euclid(4), at.y.div_euclid(2), at.z, i32::from(is_inside)]
            }),
        }
    }
}

fn rebuilt(mesh: &Mesh, add_cells: impl FnOnce(&mut MeshBuilder)) -> Mesh {
    let mut builder = MeshBuilder::new();
    mesh.points().iter().for_each(|&point| _ = builder.add_point(point));
    add_cells(&mut builder);
    builder.build().unwrap()
}

/// Makes one polyhedron of the cells with the same label.
fn joined(mesh: &Mesh, label: impl Fn(CellId) -> [i32; 4]) -> Mesh {
    let mut faces = BTreeMap::<_, Vec<FaceId>>::new();
    for face in mesh.faces() {
        let labels = [Some(mesh.owner(face)), mesh.neighbour(face)].map(|cell| cell.map(&label));
        labels
            .iter()
            .flatten()
            .filter(|_| labels[0] != labels[1])
            .for_each(|&own| faces.entry(own).or_default().push(face));
    }
    rebuilt(mesh, |builder| {
        faces
            .values()
            .for_each(|faces| _ = builder.add_polyhedron(faces.iter().map(|&face| mesh.face_vertices(face))));
    })
}

fn warped(mesh: &Mesh, size: f64) -> Mesh {
    let walls: Vec<VertexId> =
        mesh.boundary_faces().flat_map(|face| mesh.face_vertices(face).to_vec()).collect();
    let moved = |point: Vec3| {
        let is_fixed =
            point.x == 0.5 || point.y == 0.5 || walls.iter().any(|&vertex| mesh.point(vertex) == point);
        let noise =
            Vec3::from_fn(|axis, _| (1e3 * point.dot(&Vec3::new(1.3, 2.9, 7.1)) + axis as f64 * 2.1).sin());
        if is_fixed { point } else { point + noise * (0.25 * size) }
    };
    mesh.mapped(moved).unwrap()
}

/// The mesh with more names: a surface for each wall face that `surface` names, given its centroid and its normal,
/// and the region `dark` on two opposite quarters of the unit square.
pub fn named(mesh: &Mesh, surface: fn(Vec3, Vec3) -> Option<&'static str>) -> Mesh {
    let mut builder = mesh.to_builder();
    for face in mesh.boundary_faces() {
        let name = surface(mesh.face_centroid(face), mesh.face_area_vector(face).normalize());
        name.into_iter().for_each(|name| builder.add_to_surface(name, mesh.face_vertices(face)));
    }
    let is_dark = |&cell: &CellId| mesh.cell_centroid(cell).xy().add_scalar(-0.5).product() > 0.0;
    builder.extend_region("dark", mesh.cells().filter(is_dark));
    builder.build().unwrap()
}
