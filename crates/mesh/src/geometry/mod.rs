//! Areas, volumes and centroids.
//!
//! A face is the fan of triangles about the mean of its corners. The sums are signed, so they hold
//! for non-convex faces and cells, and are taken about a corner, so they hold far from the origin.

pub(crate) mod box_tree;
pub(crate) mod polygon;
pub(crate) mod polyhedron;
pub(crate) mod stitch;
pub(crate) mod tangle;

use crate::{Vec3, VertexId};

/// Each item with the next, the last with the first.
#[inline]
pub(crate) fn sides<T: Copy>(ring: &[T]) -> impl Iterator<Item = (T, T)> + Clone {
    (0..ring.len()).map(|i| (ring[i], ring[if i + 1 == ring.len() { 0 } else { i + 1 }]))
}

/// The mean of the corners, measured from `origin`.
#[inline]
fn mean_from(origin: Vec3, points: &[Vec3], corners: &[VertexId]) -> Vec3 {
    corners.iter().map(|v| points[v.index()] - origin).sum::<Vec3>() / corners.len() as f64
}

pub(crate) fn mean(points: &[Vec3], corners: &[VertexId]) -> Vec3 {
    corners
        .first()
        .map_or(Vec3::zeros(), |v| points[v.index()] + mean_from(points[v.index()], points, corners))
}

/// The triangles of a face, measured from `origin`.
#[inline]
pub(crate) fn fan(origin: Vec3, points: &[Vec3], ring: &[VertexId]) -> impl Iterator<Item = [Vec3; 3]> {
    let at = move |v: VertexId| points[v.index()] - origin;
    let (count, hub) = match ring {
        [_, _, last] => (1, at(*last)),
        _ => (ring.len(), mean_from(origin, points, ring)),
    };
    sides(ring).take(count).map(move |(a, b)| [at(a), at(b), hub])
}

#[inline]
pub(crate) fn area_vector([a, b, c]: &[Vec3; 3]) -> Vec3 {
    0.5 * (b - a).cross(&(c - a))
}

/// The area vector and the centroid of a face.
#[inline]
pub(crate) fn face_geometry(points: &[Vec3], ring: &[VertexId]) -> (Vec3, Vec3) {
    let origin = points[ring[0].index()];
    if let [_, b, c] = ring {
        let (b, c) = (points[b.index()] - origin, points[c.index()] - origin);
        return (0.5 * b.cross(&c), origin + (b + c) / 3.0);
    }
    let area: Vec3 = fan(origin, points, ring).map(|triangle| area_vector(&triangle)).sum();
    let (mut moment, mut reach) = (Vec3::zeros(), 0.0f64);
    for triangle @ [a, b, c] in fan(origin, points, ring) {
        moment += area_vector(&triangle).dot(&area) * (a + b + c);
        reach = reach.max(a.norm_squared());
    }
    if area.norm() <= 1e-13 * reach {
        return (area, mean(points, ring));
    }
    (area, origin + moment / (3.0 * area.norm_squared()))
}

/// Integrals over the solid inside some faces.
#[derive(Clone, Copy)]
pub(crate) struct Solid {
    origin: Vec3,
    moment: Vec3,
    reach: f64,
    /// Whether any triangle faces away from the origin, and whether any faces it.
    facings: [bool; 2],
    /// Negative if the faces point inwards.
    pub volume: f64,
    pub area: f64,
    /// The sum of the area vectors, which is zero if the faces close.
    pub gap: Vec3,
}

impl Solid {
    pub fn about(origin: Vec3) -> Self {
        Self {
            origin,
            moment: Vec3::zeros(),
            reach: 0.0,
            facings: [false; 2],
            volume: 0.0,
            area: 0.0,
            gap: Vec3::zeros(),
        }
    }

    #[inline]
    pub fn tetrahedron([origin, a, b, c]: [Vec3; 4]) -> Self {
        let (a, b, c) = (a - origin, b - origin, c - origin);
        let (ab, bc, ca) = (a.cross(&b), b.cross(&c), c.cross(&a));
        let volume = ab.dot(&c) / 6.0;
        Self {
            moment: volume * (a + b + c),
            reach: a.amax().max(b.amax()).max(c.amax()),
            volume,
            area: 0.5 * (ab.norm() + bc.norm() + ca.norm() + (ab + bc + ca).norm()),
            ..Self::about(origin)
        }
    }

    pub fn add_face(&mut self, points: &[Vec3], ring: &[VertexId]) {
        for triangle @ [a, b, c] in fan(self.origin, points, ring) {
            let area = area_vector(&triangle);
            let volume = area.dot(&a) / 3.0;
            self.volume += volume;
            self.facings[0] |= volume >= 0.0;
            self.facings[1] |= volume <= 0.0;
            self.moment += volume * (a + b + c);
            self.reach = self.reach.max(a.amax());
            self.area += area.norm();
            self.gap += area;
        }
    }

    #[inline]
    pub fn centroid(&self) -> Vec3 {
        self.origin + self.moment / (4.0 * self.volume)
    }

    /// Whether the origin sees every face from the same side.
    pub fn is_star_shaped(&self) -> bool {
        self.facings != [true; 2]
    }

    /// Whether the solid is no thicker than the rounding of its coordinates. Thin cells are not flat.
    #[inline]
    pub fn is_flat(&self) -> bool {
        let rounding = 1e-13 * self.reach + f64::EPSILON * self.origin.amax();
        !self.volume.is_normal() || self.volume.abs() <= rounding * self.area
    }
}
