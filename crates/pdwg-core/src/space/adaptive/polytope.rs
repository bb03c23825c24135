//! Convex pieces of cells and facets, which planes cut into smaller ones.

use pdwg_mesh::Vec3;

use crate::problem::Plane;

/// Corners are ranked by their height along this, so that no result depends on their numbering.
const SKEW: Vec3 = Vec3::new(0.7548776662, 0.5698402910, 0.3247179572);
/// A piece with more corners is cut no further, which keeps their numbers within a byte.
const MOST_CORNERS: usize = 80;

/// A convex polygon, or a convex polyhedron with three edges at each corner. Corners may coincide.
#[derive(Clone)]
pub(crate) struct Polytope {
    pub corners: Vec<Vec3>,
    /// The neighbours of each corner of a polyhedron, all in the same sense of rotation. A polygon has none, and
    /// its corners are in order.
    links: Vec<[u8; 3]>,
    /// The normal of a polygon.
    pub normal: Vec3,
    /// −1 for a piece that counts against the rest of a non-convex cell or face.
    pub sign: f64,
    /// For a polygon, the triangle of its face's fan that it lies in.
    pub triangle: usize,
}

impl Polytope {
    pub fn triangle(triangle: usize, corners: [Vec3; 3], normal: Vec3, sign: f64) -> Self {
        Self { corners: corners.into(), links: Vec::new(), normal, sign, triangle }
    }

    pub fn tetrahedron(corners: [Vec3; 4], sign: f64) -> Self {
        let links = vec![[1, 3, 2], [2, 3, 0], [0, 3, 1], [1, 2, 0]];
        Self { corners: corners.into(), links, normal: Vec3::zeros(), sign, triangle: 0 }
    }

    pub fn hexahedron(corners: [Vec3; 8]) -> Self {
        let links =
            vec![[1, 4, 3], [2, 5, 0], [3, 6, 1], [0, 7, 2], [7, 0, 5], [4, 1, 6], [5, 2, 7], [6, 3, 4]];
        Self { corners: corners.into(), links, normal: Vec3::zeros(), sign: 1.0, triangle: 0 }
    }

    pub fn is_solid(&self) -> bool {
        !self.links.is_empty()
    }

    /// The parts on the two sides of a plane, if it passes through by more than `least` on both.
    pub fn halves(&self, plane: &Plane, least: f64) -> Option<[Self; 2]> {
        let normal = plane.normal / plane.normal.amax();
        let heights: Vec<f64> =
            self.corners.iter().map(|corner| (corner - plane.point).dot(&normal)).collect();
        let reaches = |side: f64| heights.iter().any(|height| side * height > least);
        (reaches(1.0) && reaches(-1.0) && heights.len() <= MOST_CORNERS).then(|| {
            [1.0, -1.0].map(|side| {
                let heights: Vec<f64> = heights.iter().map(|height| side * height).collect();
                if self.is_solid() { self.solid_above(&heights) } else { self.polygon_above(&heights) }
            })
        })
    }

    /// The plane that halves the longest side of its bounding box.
    pub fn bisector(&self) -> Plane {
        let [low, high] = bounds(self.corners.iter().copied());
        let longest = (high - low).component_mul(&Vec3::new(1.002, 1.001, 1.0)).imax();
        Plane { point: (low + high) / 2.0, normal: Vec3::ith(longest, 1.0) }
    }

    /// Where the edge between two corners is at height 0.
    fn crossing(&self, heights: &[f64], a: usize, b: usize) -> Vec3 {
        self.corners[a].lerp(&self.corners[b], heights[a] / (heights[a] - heights[b]))
    }

    fn polygon_above(&self, heights: &[f64]) -> Self {
        let mut corners = Vec::with_capacity(heights.len() + 1);
        for (a, b) in (0..heights.len()).zip((1..heights.len()).chain([0])) {
            corners.extend((heights[a] > 0.0).then_some(self.corners[a]));
            corners.extend(((heights[a] > 0.0) != (heights[b] > 0.0)).then(|| self.crossing(heights, a, b)));
        }
        Self { corners, links: Vec::new(), ..*self }
    }

    fn solid_above(&self, heights: &[f64]) -> Self {
        let kept: Vec<usize> = (0..heights.len()).filter(|&corner| heights[corner] > 0.0).collect();
        let mut corners: Vec<Vec3> = kept.iter().map(|&corner| self.corners[corner]).collect();
        let mut links = vec![[0; 3]; kept.len()];
        for (new, &old) in kept.iter().enumerate() {
            for (slot, other) in self.links[old].into_iter().enumerate() {
                links[new][slot] = kept.binary_search(&usize::from(other)).unwrap_or_else(|_| {
                    corners.push(self.crossing(heights, old, other.into()));
                    links.push([new as u8, 0, 0]);
                    corners.len() - 1
                }) as u8;
            }
        }
        // What is left of each face leads from one new corner to the next.
        for start in kept.len()..corners.len() {
            let mut edge = [start, usize::from(links[start][0])];
            while edge[1] < kept.len() {
                edge = following(&links, edge);
            }
            (links[start][2], links[edge[1]][1]) = (edge[1] as u8, start as u8);
        }
        Self { corners, links, ..*self }
    }

    /// Visits triangles that tile a polygon, or the surface of a polyhedron, along with its lowest corner.
    pub fn triangles(&self, visit: &mut dyn FnMut(Vec3, [Vec3; 3])) {
        let lowest = |ring: &[Vec3]| {
            (0..ring.len()).min_by(|&a, &b| ring[a].dot(&SKEW).total_cmp(&ring[b].dot(&SKEW))).unwrap_or(0)
        };
        let apex = self.corners[lowest(&self.corners)];
        let mut fan = |ring: &[Vec3]| {
            let first = lowest(ring);
            (2..ring.len())
                .for_each(|i| visit(apex, [0, i - 1, i].map(|step| ring[(first + step) % ring.len()])));
        };
        if !self.is_solid() {
            return fan(&self.corners);
        }
        let (mut ring, mut is_done) = (Vec::with_capacity(8), vec![[false; 3]; self.links.len()]);
        for (corner, neighbours) in self.links.iter().enumerate() {
            for &neighbour in neighbours {
                ring.clear();
                let mut edge = [corner, usize::from(neighbour)];
                while !std::mem::replace(&mut is_done[edge[0]][slot(&self.links, edge)], true) {
                    ring.push(self.corners[edge[0]]);
                    edge = following(&self.links, edge);
                }
                if !ring.contains(&apex) {
                    fan(&ring);
                }
            }
        }
    }
}

/// The lowest and the highest corner of the box round some points.
pub(super) fn bounds(points: impl Iterator<Item = Vec3>) -> [Vec3; 2] {
    points.map(|x| [x, x]).reduce(|[low, high], [x, _]| [low.inf(&x), high.sup(&x)]).unwrap_or_default()
}

/// The longest side of that box.
pub(super) fn extent(points: impl Iterator<Item = Vec3>) -> f64 {
    let [low, high] = bounds(points);
    (high - low).max()
}

/// Which of the first corner's links leads to the second.
fn slot(links: &[[u8; 3]], [from, to]: [usize; 2]) -> usize {
    links[from].iter().position(|&link| usize::from(link) == to).unwrap_or(0)
}

/// The next edge round a face.
fn following(links: &[[u8; 3]], [from, to]: [usize; 2]) -> [usize; 2] {
    [to, links[to][(slot(links, [to, from]) + 1) % 3].into()]
}
