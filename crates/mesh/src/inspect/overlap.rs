//! Walls that are not walls: unglued bodies, cracks, hanging faces and bodies that pass through others.
//!
//! Just outside a true wall there is no cell. Each boundary face is shrunk a little, lifted outwards and
//! tested against the cells near it.

use crate::error::rounded;
use crate::geometry::box_tree::{Bounds, BoxTree};
use crate::geometry::polygon::{cover, pierces};
use crate::geometry::{area_vector, face_geometry, sides};
use crate::inspect::locator::contains;
use crate::parallel;
use crate::{CellId, FaceId, Mesh, Partition, Place, Vec3};

/// A gap narrower than this fraction of the cell's thickness is a contact.
const CONTACT: f64 = 1e-4;
/// Shrinking keeps a face clear of the cells at its own edges.
const SHRINK: f64 = 0.9;

impl Mesh {
    /// Where the boundary is probably not meant to be one: points that coincide, and boundary faces that
    /// lie against or inside other cells. These are the marks of unglued bodies, cracks, hanging faces and
    /// bodies that overlap. The first call does the search, in near-linear time.
    pub fn warnings(&self) -> &[String] {
        self.warnings.get().unwrap_or_else(|| {
            let (mesh, mut points, mut faces) = (self.straight(), None, Vec::new());
            parallel::join(|| points = coincident_points(mesh), || faces = false_walls(mesh));
            self.warnings.get_or_init(|| points.into_iter().chain(faces).collect())
        })
    }

    /// The volume of a cell over the area of its largest face.
    pub(crate) fn thickness(&self, cell: CellId) -> f64 {
        let areas = self.cell_faces(cell).iter().map(|&face| self.face_area_vector(face).norm_squared());
        self.cell_volume(cell) / areas.fold(0.0, f64::max).sqrt()
    }
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

fn coincident_points(mesh: &Mesh) -> Option<String> {
    let mut reach = vec![f64::INFINITY; mesh.vertex_count()];
    for face in mesh.boundary_faces() {
        let contact = CONTACT * mesh.thickness(mesh.owner(face));
        for (a, b) in sides(mesh.face_vertices(face)) {
            // The ends of a very short edge are not unglued.
            let limit = contact.min(0.1 * (mesh.point(a) - mesh.point(b)).norm());
            [a, b].iter().for_each(|v| reach[v.index()] = reach[v.index()].min(limit));
        }
    }
    let vertices: Vec<usize> = (0..reach.len()).filter(|&v| reach[v].is_finite()).collect();
    let tree = BoxTree::new(vertices.len(), |item| Bounds::at(mesh.points[vertices[item]]));
    let gap_to_earlier = |&v: &usize| {
        let mut widest = None;
        tree.near(&Bounds::at(mesh.points[v]).grown(reach[v]), |item| {
            let (w, gap) = (vertices[item], (mesh.points[vertices[item]] - mesh.points[v]).norm());
            if w < v && gap < reach[v].min(reach[w]) {
                widest = Some(gap.max(widest.unwrap_or(0.0)));
            }
        });
        Some((mesh.points[v], widest?))
    };
    let repeats: Vec<(Vec3, f64)> = parallel::flat_map(vertices.len(), |i| gap_to_earlier(&vertices[i]));
    let first = Place(repeats.first()?.0);
    let gap = repeats.iter().map(|repeat| repeat.1).fold(0.0, f64::max);
    let merge = if gap == 0.0 { "true".into() } else { rounded(2.0 * gap) };
    Some(format!(
        "{} with another, the first at {first}: the mesh has unglued bodies or a crack there, and each side is \
         solved as a wall; weld coincident points with `merge: {merge}` in the mesh stage",
        counted(repeats.len(), "boundary point coincides", "boundary points coincide"),
    ))
}

/// A boundary face with a cell just outside it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Clash {
    face: FaceId,
    /// The cell does not also hold what is just inside the face.
    only_touches: bool,
    cell: CellId,
}

/// Boundary faces with a search tree.
struct Probes<'a> {
    mesh: &'a Mesh,
    faces: &'a [FaceId],
    lifts: Vec<f64>,
    bounds: Vec<Bounds>,
    tree: BoxTree,
}

impl<'a> Probes<'a> {
    fn new(mesh: &'a Mesh, faces: &'a [FaceId]) -> Self {
        let lift = |&face: &FaceId| {
            let ring = mesh.face_vertices(face);
            let perimeter: f64 = sides(ring).map(|(a, b)| (mesh.point(a) - mesh.point(b)).norm()).sum();
            let lift = CONTACT
                * mesh.thickness(mesh.owner(face)).min(4.0 * mesh.face_area_vector(face).norm() / perimeter);
            let Bounds { low, high } = Bounds::of(&mesh.points, ring);
            let shrunk = |corner: Vec3| corner + 0.1 * (1.0 - SHRINK) * (0.5 * (low + high) - corner);
            (lift, Bounds { low: shrunk(low), high: shrunk(high) }.grown(lift))
        };
        let (lifts, bounds): (Vec<f64>, Vec<Bounds>) =
            parallel::flat_map(faces.len(), |i| [lift(&faces[i])]).into_iter().unzip();
        Self { mesh, faces, tree: BoxTree::new(faces.len(), |item| bounds[item]), lifts, bounds }
    }

    /// The faces that have the cell just outside them or, with `look_inside`, to either side.
    fn clashes(&self, cell: CellId, look_inside: bool) -> Vec<Clash> {
        let mesh = self.mesh;
        let bounds = Bounds::of(&mesh.points, mesh.cell_vertices(cell));
        let mut clashes = Vec::new();
        self.tree.near(&bounds, |item| {
            if !self.bounds[item].meets(&bounds) || mesh.owner(self.faces[item]) == cell {
                return;
            }
            let (face, lift) = (self.faces[item], self.lifts[item]);
            let is_inside = || meets_lifted(mesh, face, -lift, cell);
            if meets_lifted(mesh, face, lift, cell)
                || spans_part_of_a_wall(mesh, face, cell)
                || (look_inside && is_inside())
            {
                clashes.push(Clash { face, only_touches: !is_inside(), cell });
            }
        });
        clashes
    }
}

/// Whether a face, shrunk and moved along its normal by `lift`, meets a cell.
fn meets_lifted(mesh: &Mesh, face: FaceId, lift: f64, cell: CellId) -> bool {
    let origin = mesh.point(mesh.face_vertices(face)[0]);
    // A lift below the rounding of the coordinates would prove nothing.
    if lift.abs() <= 16.0 * f64::EPSILON * origin.amax() {
        return false;
    }
    let mut meets = false;
    cover(origin, &mesh.points, mesh.face_vertices(face), |triangle| {
        let normal = area_vector(&triangle).normalize();
        let centre = triangle.iter().sum::<Vec3>() / 3.0;
        let probe = triangle.map(|corner| centre + SHRINK * (corner - centre) + lift * normal);
        meets = meets || (normal.x.is_finite() && triangle_meets_cell(mesh, origin, &probe, normal, cell));
    });
    meets
}

/// The triangle is measured from `origin`.
fn triangle_meets_cell(mesh: &Mesh, origin: Vec3, triangle: &[Vec3; 3], normal: Vec3, cell: CellId) -> bool {
    let is_clear_along = |axis: Vec3| {
        let level = triangle.iter().map(|corner| corner.dot(&axis)).fold(f64::INFINITY, f64::min);
        mesh.cell_vertices(cell).iter().all(|&v| (mesh.point(v) - origin).dot(&axis) < level)
    };
    let outwards =
        |&face: &FaceId| mesh.face_area_vector(face) * if mesh.owner(face) == cell { 1.0 } else { -1.0 };
    let sideways = |(a, b): (Vec3, Vec3)| normal.cross(&(b - a));
    if is_clear_along(normal)
        || sides(triangle).map(sideways).any(is_clear_along)
        || mesh.cell_faces(cell).iter().map(outwards).any(is_clear_along)
    {
        return false;
    }
    let cuts = |a: &[Vec3; 3], b: &[Vec3; 3]| sides(a).any(|(from, to)| pierces(from, to, b, 0.0));
    let mut meets = contains(mesh, cell, origin + triangle[0]);
    for &face in mesh.cell_faces(cell) {
        cover(origin, &mesh.points, mesh.face_vertices(face), |other| {
            meets = meets || cuts(triangle, &other) || cuts(&other, triangle);
        });
    }
    meets
}

/// Whether a face has three corners of one of a cell's boundary faces, and faces it. If either is warped,
/// a sliver of empty space lies between them.
fn spans_part_of_a_wall(mesh: &Mesh, face: FaceId, cell: CellId) -> bool {
    let spans = |wall: FaceId| {
        let shared = mesh.face_vertices(face).iter().filter(|v| mesh.face_vertices(wall).contains(v));
        let area = mesh.face_area_vector(face);
        area.dot(&mesh.face_area_vector(wall)) < 0.0 && {
            let shared: Vec<_> = shared.copied().collect();
            shared.len() >= 3 && face_geometry(&mesh.points, &shared).0.norm() > 0.01 * area.norm()
        }
    };
    let is_polygonal_wall =
        |&&wall: &&FaceId| mesh.face_vertices(wall).len() > 3 && mesh.neighbour(wall).is_none();
    mesh.cell_faces(cell).iter().filter(is_polygonal_wall).any(|&wall| spans(wall))
}

/// One face from each piece of the boundary, where pieces are connected through vertices.
fn sample_of_each_piece(mesh: &Mesh) -> Vec<FaceId> {
    let mut partition = Partition::new(mesh.vertex_count());
    for (a, b) in mesh.boundary_faces().flat_map(|face| sides(mesh.face_vertices(face))) {
        partition.join(a.index(), b.index());
    }
    let (pieces, count) = partition.into_labels();
    let mut is_sampled = vec![false; count];
    let is_first = |face: &FaceId| {
        !std::mem::replace(&mut is_sampled[pieces[mesh.face_vertices(*face)[0].index()] as usize], true)
    };
    mesh.boundary_faces().filter(is_first).collect()
}

fn false_walls(mesh: &Mesh) -> Vec<String> {
    // Walls that touch or cross meet the cells at a wall. A piece that meets none is wholly buried or
    // wholly free, and one of its faces tells which.
    let mut owners: Vec<CellId> = mesh.boundary_faces().map(|face| mesh.owner(face)).collect();
    owners.dedup();
    let probes = Probes::new(mesh, &mesh.boundary);
    let mut clashes: Vec<Clash> = parallel::flat_map(owners.len(), |i| probes.clashes(owners[i], false));
    let samples = sample_of_each_piece(mesh);
    if samples.len() > 1 {
        let probes = Probes::new(mesh, &samples);
        clashes.extend(parallel::flat_map(mesh.cell_count(), |cell| probes.clashes(CellId::new(cell), true)));
    }
    clashes.sort_unstable();
    clashes.dedup_by_key(|clash| clash.face);

    let (touching, buried): (Vec<Clash>, Vec<Clash>) =
        clashes.into_iter().partition(|clash| clash.only_touches);
    let locate = |Clash { face, cell, .. }: &Clash| {
        format!(
            "{} (cells {} and {cell}, counted from 0)",
            Place(mesh.face_centroid(*face)),
            mesh.owner(*face)
        )
    };
    let touching = touching.first().map(|first| {
        format!(
            "{} other boundary faces, the first at {}: unglued bodies, a crack or hanging faces, which are solved as \
             walls; use `merge` in the mesh stage if the two sides match, or else remesh them to share their faces \
             (BooleanFragments in Gmsh)",
            counted(touching.len(), "boundary face overlaps", "boundary faces overlap"),
            locate(first),
        )
    });
    let buried = buried.first().map(|first| {
        format!(
            "cells overlap: a wall passes through another cell at {}, so some space is meshed twice or two curved \
             sides do not match; cut the volumes by one another (BooleanFragments in Gmsh) and remesh",
            locate(first),
        )
    });
    touching.into_iter().chain(buried).collect()
}
