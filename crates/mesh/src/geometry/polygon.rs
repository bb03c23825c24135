//! Convex and non-convex faces.

use crate::geometry::{area_vector, face_geometry, fan, sides};
use crate::{Vec3, VertexId};

/// A corner is straight if the sine of its turn is below this: hanging corners in 32-bit coordinates.
const STRAIGHT: f64 = 1e-4;

/// A face seen along its area vector.
struct View<'a> {
    points: &'a [Vec3],
    normal: Vec3,
}

impl<'a> View<'a> {
    fn of(points: &'a [Vec3], ring: &[VertexId]) -> Self {
        Self { points, normal: face_geometry(points, ring).0.normalize() }
    }

    /// The sine of the turn to the left at `b`. It is NaN where there is no length or area.
    fn turn(&self, a: VertexId, b: VertexId, c: VertexId) -> f64 {
        let [a, b, c] = [a, b, c].map(|v| self.points[v.index()]);
        (b - a).cross(&(c - b)).dot(&self.normal) / ((b - a).norm() * (c - b).norm())
    }

    fn is_convex(&self, ring: &[VertexId]) -> bool {
        !(0..ring.len()).map(|i| corner(ring, i)).any(|[a, b, c]| self.turn(a, b, c) < -STRAIGHT)
    }
}

/// A corner of a ring between its neighbours.
fn corner(ring: &[VertexId], i: usize) -> [VertexId; 3] {
    [ring[(i + ring.len() - 1) % ring.len()], ring[i], ring[(i + 1) % ring.len()]]
}

/// Whether the corners lie in one plane, but for rounding.
pub(crate) fn is_flat(points: &[Vec3], ring: &[VertexId]) -> bool {
    let offset = |i: usize| points[ring[i].index()] - points[ring[0].index()];
    let normal: Vec3 = (2..ring.len()).map(|i| offset(i - 1).cross(&offset(i))).sum();
    ring.len() == 3
        || (1..ring.len()).all(|i| normal.dot(&offset(i)).abs() < 1e-8 * normal.norm() * offset(i).norm())
}

pub(crate) fn is_convex(points: &[Vec3], ring: &[VertexId]) -> bool {
    ring.len() == 3 || View::of(points, ring).is_convex(ring)
}

/// Whether the fan of a face covers it exactly once.
pub(crate) fn fan_is_plain(points: &[Vec3], ring: &[VertexId]) -> bool {
    let area = face_geometry(points, ring).0;
    fan(points[ring[0].index()], points, ring).all(|triangle| area_vector(&triangle).dot(&area) > 0.0)
}

/// Whether two sides of a face cross, as in a bow tie.
pub(crate) fn crosses_itself(points: &[Vec3], ring: &[VertexId]) -> bool {
    let mut view = View::of(points, ring);
    // The halves of a bow tie cancel in its area vector, and leave it no direction.
    let areas = || fan(points[ring[0].index()], points, ring).map(|triangle| area_vector(&triangle));
    let largest = areas().fold(Vec3::zeros(), |a, b| if a.norm() < b.norm() { b } else { a });
    if areas().sum::<Vec3>().norm() < 0.5 * largest.norm() {
        view.normal = largest.normalize();
    }
    let straddles = |(a, b), (c, d)| {
        let (first, second) = (view.turn(a, b, c), view.turn(a, b, d));
        first * second < 0.0 && first.abs().min(second.abs()) > STRAIGHT
    };
    sides(ring).enumerate().any(|(i, s)| sides(ring).skip(i + 2).any(|t| straddles(s, t) && straddles(t, s)))
}

/// Splits a face along diagonals into convex faces: clips ears, then joins what stays convex.
pub(crate) fn convex_pieces(points: &[Vec3], ring: &[VertexId]) -> Vec<Vec<VertexId>> {
    let view = View::of(points, ring);
    let mut rest = ring.to_vec();
    let mut ears = Vec::new();
    while rest.len() > 3 {
        let is_ear = |&i: &usize| {
            let ear @ [a, b, c] = corner(&rest, i);
            let is_outside = |v: VertexId| sides(&ear).any(|(from, to)| view.turn(from, to, v) < -STRAIGHT);
            view.turn(a, b, c) > STRAIGHT && rest.iter().all(|v| ear.contains(v) || is_outside(*v))
        };
        let diagonal = |i: &usize| {
            let [a, _, c] = corner(&rest, *i);
            (points[a.index()] - points[c.index()]).norm()
        };
        let Some(i) = (0..rest.len()).filter(is_ear).min_by(|i, j| diagonal(i).total_cmp(&diagonal(j)))
        else {
            break;
        };
        ears.push(corner(&rest, i));
        rest.remove(i);
    }

    let mut pieces = vec![rest];
    for [a, b, c] in ears.into_iter().rev() {
        let joined = pieces.iter_mut().find_map(|piece| {
            let mut wider = piece.clone();
            wider.insert(sides(piece).position(|side| side == (a, c))? + 1, b);
            view.is_convex(&wider).then(|| *piece = wider)
        });
        if joined.is_none() {
            pieces.push(vec![a, b, c]);
        }
    }
    pieces
}

/// Triangles that cover a face exactly once, measured from `origin`.
pub(crate) fn cover(origin: Vec3, points: &[Vec3], ring: &[VertexId], mut visit: impl FnMut([Vec3; 3])) {
    if ring.len() == 3 || fan_is_plain(points, ring) {
        return fan(origin, points, ring).for_each(visit);
    }
    convex_pieces(points, ring).iter().for_each(|piece| fan(origin, points, piece).for_each(&mut visit));
}

/// Whether a segment meets a triangle, with its ends more than `margin` to either side of it.
pub(crate) fn pierces(from: Vec3, to: Vec3, triangle: &[Vec3; 3], margin: f64) -> bool {
    let area = area_vector(triangle);
    let (start, end) = ((from - triangle[0]).dot(&area), (to - triangle[0]).dot(&area));
    if (start < 0.0) == (end < 0.0) || start.abs().min(end.abs()) < margin * area.norm() {
        return false;
    }
    let hit = from + (to - from) * (start / (start - end));
    sides(triangle).all(|(a, b)| (b - a).cross(&(hit - a)).dot(&area) >= -1e-12 * area.norm_squared())
}
