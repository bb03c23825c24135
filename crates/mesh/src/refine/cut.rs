//! Cuts a polyhedron with convex faces by a plane through a reflex edge.

use std::collections::{BTreeMap, BTreeSet};

use crate::geometry::polyhedron::distinct_vertices;
use crate::geometry::stitch::Stitches;
use crate::geometry::{Solid, face_geometry, sides};
use crate::rows::Rows;
use crate::{Vec3, VertexId};

/// Vertices nearer to the plane than this fraction of the cell's thickness lie in it.
const IN_PLANE: f64 = 1e-4;
/// An edge is reflex if its faces fold back by more than this angle.
const REFLEX: f64 = 1e-3;

type Edge = (VertexId, VertexId);

/// A cut, with the cell's vertices numbered from 0 and the crossings after them.
pub(super) struct Cut {
    /// The mesh's numbers for the cell's vertices.
    pub vertices: Vec<VertexId>,
    /// The edges that the plane crosses, and how far along.
    pub crossings: Vec<([VertexId; 2], f64)>,
    /// The pieces of each face.
    pub faces: Vec<Rows<VertexId>>,
    pub parts: Vec<Rows<VertexId>>,
    merit: f64,
}

/// A polyhedron with its own numbering, measured from its first vertex.
struct Block {
    vertices: Vec<VertexId>,
    points: Vec<Vec3>,
    faces: Rows<VertexId>,
    normals: Vec<Vec3>,
    /// Each reflex edge with the faces on its left and right.
    reflex: Vec<(Edge, usize, usize)>,
    whole: Solid,
}

impl Cut {
    /// The cut that removes most reflex edges and leaves no sliver.
    pub fn best(points: &[Vec3], faces: &Rows<VertexId>) -> Option<Self> {
        let block = Block::new(points, faces);
        let planes = block.reflex.iter().flat_map(|&((a, _), left, right)| {
            let (left, right) = (block.normals[left], block.normals[right]);
            [left, right, (left - right).normalize()].map(|normal| (a, normal))
        });
        planes
            .filter_map(|(through, normal)| block.cut(through, normal))
            .max_by(|a, b| a.merit.total_cmp(&b.merit))
    }
}

fn solid(points: &[Vec3], faces: &Rows<VertexId>) -> Solid {
    let mut solid = Solid::about(Vec3::zeros());
    faces.iter().for_each(|ring| solid.add_face(points, ring));
    solid
}

impl Block {
    fn new(points: &[Vec3], faces: &Rows<VertexId>) -> Self {
        let vertices = distinct_vertices(faces);
        let points: Vec<Vec3> =
            vertices.iter().map(|v| points[v.index()] - points[vertices[0].index()]).collect();
        let mut faces = faces.clone();
        faces.items.iter_mut().for_each(|v| *v = VertexId::new(vertices.partition_point(|other| other < v)));
        let normals: Vec<Vec3> =
            faces.iter().map(|ring| face_geometry(&points, ring).0.normalize()).collect();
        let left_of = face_on_left(&faces);
        let reflex = (left_of.iter().filter(|((a, b), _)| a < b))
            .filter_map(|(&(a, b), &left)| Some(((a, b), left, *left_of.get(&(b, a))?)))
            .filter(|&((a, b), left, right)| {
                normals[left].cross(&normals[right]).dot(&(points[b.index()] - points[a.index()]).normalize())
                    < -REFLEX
            })
            .collect();
        Self { whole: solid(&points, &faces), vertices, points, faces, normals, reflex }
    }

    /// The cut by a plane, unless the section has a hole or touches itself.
    fn cut(&self, through: VertexId, normal: Vec3) -> Option<Cut> {
        let tolerance = IN_PLANE * self.whole.volume / self.whole.area;
        let height =
            |p: &Vec3| Some((p - self.points[through.index()]).dot(&normal)).filter(|h| h.abs() > tolerance);
        let mut heights: Vec<f64> = self.points.iter().map(|p| height(p).unwrap_or(0.0)).collect();
        let (mut points, mut crossings, mut stitches) =
            (self.points.clone(), Vec::new(), Stitches::default());
        for (a, b) in self.faces.iter().flat_map(sides) {
            if heights[a.index()] < 0.0 && heights[b.index()] > 0.0 {
                let fraction = heights[a.index()] / (heights[a.index()] - heights[b.index()]);
                stitches.insert([a, b], VertexId::new(points.len()));
                crossings.push(([a, b], fraction));
                points.push(points[a.index()].lerp(&points[b.index()], fraction));
                heights.push(0.0);
            }
        }

        let faces: Vec<_> =
            self.faces.iter().map(|ring| halves(stitches.applied(ring), &heights)).collect::<Option<_>>()?;
        let is_above = |ring: &[VertexId], face: usize| match ring.iter().find(|v| heights[v.index()] != 0.0)
        {
            Some(v) => heights[v.index()] > 0.0,
            None => self.normals[face].dot(&normal) < 0.0,
        };
        let [mut below, mut above] = [Rows::default(), Rows::default()];
        for (face, pieces) in faces.iter().enumerate() {
            pieces
                .iter()
                .for_each(|ring| if is_above(ring, face) { above.push(ring) } else { below.push(ring) });
        }
        let mut resolved = 0;
        for &((a, b), left, right) in &self.reflex {
            if heights[a.index()] == 0.0 && heights[b.index()] == 0.0 {
                (is_above(&self.faces[left], left) != is_above(&self.faces[right], right)).then_some(())?;
                resolved += 1;
            }
        }
        for mut cap in caps(&below)? {
            (face_geometry(&points, &cap).0.dot(&normal) > tolerance * tolerance).then_some(())?;
            below.push(&cap);
            cap.reverse();
            above.push(&cap);
        }

        let parts = [connected(&below), connected(&above)].concat();
        let thinnest = parts
            .iter()
            .map(|part| solid(&points, part))
            .map(|part| part.volume / part.area)
            .reduce(f64::min)?;
        let shortest =
            crossings.iter().map(|&(_, fraction)| fraction.min(1.0 - fraction)).fold(0.5, f64::min);
        let merit = f64::from(resolved) * thinnest * shortest.sqrt();
        (parts.len() > 1 && merit > 0.0).then(|| Cut {
            vertices: self.vertices.clone(),
            crossings,
            faces,
            parts,
            merit,
        })
    }
}

fn face_on_left(faces: &Rows<VertexId>) -> BTreeMap<Edge, usize> {
    faces.iter().enumerate().flat_map(|(face, ring)| sides(ring).map(move |edge| (edge, face))).collect()
}

/// A face, in two pieces if the plane crosses it. A warped face that it crosses twice gives nothing.
fn halves(ring: Vec<VertexId>, heights: &[f64]) -> Option<Rows<VertexId>> {
    let height = |v: &VertexId| heights[v.index()];
    if ring.iter().all(|v| height(v) >= 0.0) || ring.iter().all(|v| height(v) <= 0.0) {
        return Some(Rows::from_iter([ring]));
    }
    let half = |sign: f64| ring.iter().copied().filter(|v| sign * height(v) >= 0.0).collect::<Vec<_>>();
    (ring.iter().filter(|v| height(v) == 0.0).count() == 2).then(|| Rows::from_iter([half(-1.0), half(1.0)]))
}

/// The rings that close the openings among some faces.
fn caps(faces: &Rows<VertexId>) -> Option<Vec<Vec<VertexId>>> {
    let edges: BTreeSet<Edge> = faces.iter().flat_map(sides).collect();
    let mut next = BTreeMap::new();
    for &(a, b) in edges.iter().filter(|&&(a, b)| !edges.contains(&(b, a))) {
        next.insert(b, a).is_none().then_some(())?;
    }
    let mut caps = Vec::new();
    while let Some((first, mut vertex)) = next.pop_first() {
        let mut cap = vec![first];
        while vertex != first {
            cap.push(vertex);
            vertex = next.remove(&vertex)?;
        }
        caps.push(cap);
    }
    Some(caps)
}

/// The solids that some faces make.
fn connected(faces: &Rows<VertexId>) -> Vec<Rows<VertexId>> {
    let left_of = face_on_left(faces);
    let mut unplaced: BTreeSet<usize> = (0..faces.len()).collect();
    let mut parts = Vec::new();
    while let Some(seed) = unplaced.pop_first() {
        let (mut part, mut stack) = (Rows::default(), vec![seed]);
        while let Some(face) = stack.pop() {
            part.push(&faces[face]);
            let beside = sides(&faces[face]).filter_map(|(a, b)| left_of.get(&(b, a)).copied());
            stack.extend(beside.filter(|other| unplaced.remove(other)));
        }
        parts.push(part);
    }
    parts
}
