//! The corners, edges and sides of the reference tetrahedron. A side has the number of the corner opposite.

use pdwg_mesh::Vec3;

pub(crate) const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

pub(crate) fn barycentric(point: Vec3) -> [f64; 4] {
    [1.0 - point.sum(), point.x, point.y, point.z]
}

pub(crate) fn corner(index: usize) -> Vec3 {
    if index == 0 { Vec3::zeros() } else { Vec3::ith(index - 1, 1.0) }
}

/// The gradient of a barycentric coordinate.
pub(crate) fn slope(index: usize) -> Vec3 {
    if index == 0 { Vec3::repeat(-1.0) } else { corner(index) }
}

/// The corners a < b < c of a side.
pub(crate) fn side_corners(side: usize) -> [usize; 3] {
    [0, 1, 2].map(|i| i + usize::from(i >= side))
}

/// Its edges ab, ac and bc.
pub(crate) fn side_edges(side: usize) -> [usize; 3] {
    [[3, 4, 5], [1, 2, 5], [0, 2, 4], [0, 1, 3]][side]
}
