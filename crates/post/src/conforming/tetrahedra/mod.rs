//! Any mesh as a conforming mesh of tetrahedra.

mod cones;
mod seams;
mod side;

use std::ops::Range;

use pdwg_core::{Mat3, Sample};
use pdwg_mesh::{Bend, CellId, FaceId, Mesh, Partition, Vec3};
use pdwg_solvers::Team;

use self::cones::Cones;
pub(crate) use self::seams::{Classes, Seams};
pub(crate) use self::side::{Beyond, Side};
use super::elements::{barycentric, slope};

pub(crate) struct Tetrahedron {
    /// In ascending order, so that neighbours list the points of a common side alike.
    pub corners: [u32; 4],
    pub cell: CellId,
    pub body: u32,
    /// Whether it counts against the others of its cell, which is then not star-shaped.
    pub is_inverted: bool,
}

impl Tetrahedron {
    fn side(&self, opposite: usize) -> [u32; 3] {
        std::array::from_fn(|i| self.corners[i + usize::from(i >= opposite)])
    }
}

/// The map from the reference tetrahedron, whose coordinates are the last three barycentric ones.
pub(crate) struct Map {
    pub origin: Vec3,
    pub jacobian: Mat3,
}

impl Map {
    pub fn point(&self, reference: Vec3) -> Vec3 {
        self.origin + self.jacobian * reference
    }

    /// The point on the true cell, and the derivative of the whole map there.
    pub fn onto(&self, bend: Option<&Bend>, reference: Vec3) -> (Vec3, Mat3) {
        let image = bend.map(|bend| bend.image(self.point(reference)));
        image.map_or((self.point(reference), self.jacobian), |image| {
            (image.point, image.jacobian * self.jacobian)
        })
    }

    pub fn reference(&self, point: Vec3) -> Vec3 {
        self.inverse() * (point - self.origin)
    }

    pub fn volume(&self) -> f64 {
        self.jacobian.determinant().abs() / 6.0
    }

    pub fn inverse(&self) -> Mat3 {
        self.jacobian.try_inverse().unwrap_or_default()
    }

    pub fn diameter(&self) -> f64 {
        let [a, b, c] = [0, 1, 2].map(|i| Vec3::from(self.jacobian.column(i)));
        [a, b, c, a - b, b - c, c - a].iter().map(Vec3::norm).fold(0.0, f64::max)
    }

    /// The area of a side, times the normal that leaves the tetrahedron.
    pub fn area_vector(&self, opposite: usize) -> Vec3 {
        self.inverse().tr_mul(&slope(opposite)) * (-3.0 * self.volume())
    }
}

/// A rank's own cells, cut into tetrahedra that meet side to side. Those near in space are near in number.
pub(crate) struct Tetrahedra {
    pub points: Vec<Vec3>,
    pub all: Vec<Tetrahedron>,
    beyond: Vec<Beyond>,
    of_cell: Vec<Range<u32>>,
    pub seams: Seams,
    /// Those of all ranks.
    pub bodies: usize,
    /// The centre of a cell that its tetrahedra do not fill exactly once.
    pub misfit: Option<Vec3>,
}

impl Tetrahedra {
    /// Of a curved mesh, those of its straight twin.
    pub fn new(mesh: &Mesh) -> Self {
        Self::of_cells(mesh, &Vec::from_iter(mesh.own_cells()))
    }

    /// Those of some of its cells, which are in order. Their faces to its others are walls.
    pub fn of_cells(mesh: &Mesh, cells: &[CellId]) -> Self {
        let (true_mesh, mesh) = (mesh, mesh.straight());
        let (mut order, mut number) = (cells.to_vec(), vec![None; mesh.cell_count()]);
        gather(mesh, &mut order);
        (0..).zip(cells).for_each(|(index, cell)| number[cell.index()] = Some(index));
        let (mut bodies, mut walls) = (Partition::new(cells.len()), Vec::new());
        for face in mesh.faces() {
            match [Some(mesh.owner(face)), mesh.neighbour(face)].map(|cell| number[cell?.index()]) {
                [Some(a), Some(b)] => bodies.join(a, b),
                [None, None] => {}
                _ if mesh.owns_face(face) && mesh.neighbour(face).is_none_or(|cell| mesh.owns(cell)) => {
                    walls.push(Beyond::Wall(face))
                }
                _ => walls.push(Beyond::Seam(face)),
            }
        }
        let (body_of, bodies) = bodies.into_labels();

        let (mut cones, mut pieces, mut all) = (Cones::new(mesh), Vec::new(), Vec::new());
        let (mut of_cell, mut misfit) = (vec![0..0; mesh.cell_count()], None);
        for cell in order {
            if !cones.cut(cell, &mut pieces) {
                misfit = Some(cell);
            }
            of_cell[cell.index()] = all.len() as u32..(all.len() + pieces.len()) as u32;
            for mut corners in pieces.iter().copied() {
                let is_inverted = cones.volume(corners) < 0.0;
                corners.sort_unstable();
                all.push(Tetrahedron {
                    corners,
                    cell,
                    body: body_of[number[cell.index()].unwrap_or(0)],
                    is_inverted,
                });
            }
        }
        let beyond = neighbours(mesh, &cones, &all, &walls);
        let open = beyond.iter().position(|&beyond| beyond == Beyond::Nothing).map(|side| all[side / 4].cell);
        let misfit = mesh.team().first(misfit.or(open).map(|cell| true_mesh.cell_centroid(cell)));
        let seam = |(side, beyond): (Side, &Beyond)| match *beyond {
            Beyond::Seam(face) => Some((side, face, all[side.tetrahedron()].side(side.opposite()))),
            _ => None,
        };
        let seams = Seams::new(mesh, &Vec::from_iter((0..).map(Side).zip(&beyond).filter_map(seam)));
        let (numbers, bodies) = seams.bodies(bodies, |side| all[side.tetrahedron()].body);
        all.iter_mut().for_each(|own| own.body = numbers[own.body as usize]);
        Self { points: cones.points, all, beyond, of_cell, seams, bodies, misfit }
    }

    pub fn team(&self) -> &Team {
        self.seams.team()
    }

    /// The sum of a term over the tetrahedra of all ranks.
    pub fn sum(&self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.team().sum(pdwg_solvers::parallel::sum(self.len(), term))
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn of_cell(&self, cell: CellId) -> Range<usize> {
        let Range { start, end } = self.of_cell[cell.index()];
        start as usize..end as usize
    }

    pub fn beyond(&self, side: Side) -> Beyond {
        self.beyond[side.index()]
    }

    /// Every side, with what lies beyond it.
    pub fn sides(&self) -> impl Iterator<Item = (Side, Beyond)> {
        (0..).map(Side).zip(self.beyond.iter().copied())
    }

    /// The points of a side.
    pub fn corners(&self, side: Side) -> [u32; 3] {
        self.all[side.tetrahedron()].side(side.opposite())
    }

    /// The face of the mesh that a side lies on, unless it is inside a cell.
    pub fn face_of(&self, mesh: &Mesh, side: Side) -> Option<FaceId> {
        let (cell, other) = match self.beyond(side) {
            Beyond::Side(other) => (self.all[side.tetrahedron()].cell, self.all[other.tetrahedron()].cell),
            Beyond::Wall(face) | Beyond::Seam(face) => return Some(face),
            Beyond::Nothing => return None,
        };
        let holds = |face: FaceId| {
            let mut own =
                self.corners(side).into_iter().filter(|&point| (point as usize) < mesh.vertex_count());
            own.all(|point| mesh.face_vertices(face).iter().any(|corner| corner.index() == point as usize))
        };
        mesh.cell_faces(cell)
            .iter()
            .copied()
            .find(|&face| mesh.across(face, cell) == Some(other) && holds(face))
    }

    /// The sides that cover a face, as its owner has them.
    pub fn sides_on(&self, mesh: &Mesh, face: FaceId) -> impl Iterator<Item = Side> {
        let sides = self
            .of_cell(mesh.owner(face))
            .flat_map(|index| (0..4).map(move |opposite| Side::new(index, opposite)));
        sides.filter(move |&side| self.face_of(mesh, side) == Some(face))
    }

    /// The tetrahedron of a cell that a point lies deepest in, or least outside; and its reference point.
    pub fn locate(&self, cell: CellId, point: Vec3) -> (usize, Vec3) {
        let places = self.of_cell(cell).map(|index| (index, self.map(index).reference(point)));
        places.max_by(|a, b| depth(a.1).total_cmp(&depth(b.1))).unwrap_or_default()
    }

    /// Samples at these reference points of a tetrahedron.
    pub fn samples(&self, tetrahedron: usize, points: &[Vec3]) -> Vec<Sample> {
        let (map, cell) = (self.map(tetrahedron), self.all[tetrahedron].cell);
        points.iter().map(|&point| Sample::new(cell, map.point(point))).collect()
    }

    /// The same on a side, with its normal.
    pub fn samples_on(&self, side: Side, points: &[Vec3]) -> Vec<Sample> {
        let (map, mut samples) = (self.map(side.tetrahedron()), self.samples(side.tetrahedron(), points));
        let normal = map.area_vector(side.opposite()).normalize();
        samples.iter_mut().for_each(|sample| sample.normal = normal);
        samples
    }

    pub fn map(&self, tetrahedron: usize) -> Map {
        let [origin, a, b, c] = self.all[tetrahedron].corners.map(|corner| self.points[corner as usize]);
        Map { origin, jacobian: Mat3::from_columns(&[a - origin, b - origin, c - origin]) }
    }
}

/// The least barycentric coordinate of a reference point, which is negative outside.
pub(crate) fn depth(reference: Vec3) -> f64 {
    barycentric(reference).into_iter().fold(f64::INFINITY, f64::min)
}

/// Orders cells by halving their set across its longest extent, again and again.
fn gather(mesh: &Mesh, cells: &mut [CellId]) {
    if cells.len() <= 16 {
        return;
    }
    let centre = |cell: &CellId| mesh.cell_centroid(*cell);
    let first = centre(&cells[0]);
    let (low, high) =
        cells.iter().map(centre).fold((first, first), |(low, high), x| (low.inf(&x), high.sup(&x)));
    let (axis, half) = ((high - low).imax(), cells.len() / 2);
    cells.select_nth_unstable_by(half, |a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
    let (lower, upper) = cells.split_at_mut(half);
    gather(mesh, lower);
    gather(mesh, upper);
}

/// What lies beyond each side: the side or the boundary triangle with the same corners.
fn neighbours(mesh: &Mesh, cones: &Cones, all: &[Tetrahedron], walls: &[Beyond]) -> Vec<Beyond> {
    let mut triangles = Vec::with_capacity(4 * all.len() + walls.len());
    for (index, &Tetrahedron { corners: [a, b, c, d], .. }) in all.iter().enumerate() {
        let sides = [[b, c, d], [a, c, d], [a, b, d], [a, b, c]].into_iter().enumerate();
        triangles
            .extend(sides.map(|(opposite, corners)| (corners, Beyond::Side(Side::new(index, opposite)))));
    }
    for &wall in walls {
        let (Beyond::Wall(face) | Beyond::Seam(face)) = wall else { continue };
        for mut corners in cones.triangles(face).iter().copied() {
            corners.sort_unstable();
            triangles.push((corners, wall));
        }
    }
    triangles.sort_unstable();
    let mut beyond = vec![Beyond::Nothing; 4 * all.len()];
    for alike in triangles.chunk_by(|a, b| a.0 == b.0) {
        for &(_, own) in alike {
            let Beyond::Side(side) = own else { continue };
            let fits = |other: &Beyond| match *other {
                Beyond::Wall(face) | Beyond::Seam(face) => {
                    mesh.cell_faces(all[side.tetrahedron()].cell).contains(&face)
                }
                _ => *other != own && alike.len() == 2,
            };
            beyond[side.index()] = alike.iter().map(|entry| entry.1).find(fits).unwrap_or(Beyond::Nothing);
        }
    }
    beyond
}
