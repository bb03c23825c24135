//! The regular triangle and tetrahedron, whose polynomials and tables serve all others.
//!
//! Corners are matched in the order of their numbers, so the cells on both sides of a face agree on its polynomials.

use std::array::from_fn;
use std::sync::OnceLock;

use fenris_quadrature::tensor;
use pdwg_mesh::{CellId, FaceId, Mesh, Shape, Vec3, VertexId};

use super::basis::{Basis, HIGHEST_ORDER, dimension};
use super::corners::barycentric_gradients;
use super::monomials::HIGHEST_RECOVERED;
use super::quadrature::{Points, Rule, normalised};
use super::tables::{add_derivatives, add_trace};
use crate::{Mat3, Sample};

/// The corners of the tetrahedron with mean zero and unit covariance.
pub(crate) fn regular_corners() -> [Vec3; 4] {
    [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]]
        .map(|signs| Vec3::from(signs) * 5_f64.sqrt())
}

/// The same for a triangle.
fn regular_triangle() -> [Vec3; 3] {
    let (x, y) = (2_f64.sqrt(), 6_f64.sqrt());
    [Vec3::new(2.0 * x, 0.0, 0.0), Vec3::new(-x, y, 0.0), Vec3::new(-x, -y, 0.0)]
}

/// The corners of a straight tetrahedron, in order. `None` for any other cell.
#[inline]
pub(crate) fn sorted_corners(mesh: &Mesh, cell: CellId) -> Option<[VertexId; 4]> {
    let is_straight = !(mesh.is_curved() && mesh.is_bent(cell));
    (mesh.cell_shape(cell) == Shape::Tetrahedron && is_straight).then_some(())?;
    let mut corners: [VertexId; 4] = mesh.cell_vertices(cell).try_into().ok()?;
    corners.sort_unstable();
    Some(corners)
}

/// Which of those corners a face lacks.
pub(super) fn opposite_corner(mesh: &Mesh, cell: CellId, face: FaceId) -> Option<usize> {
    sorted_corners(mesh, cell)?.iter().position(|corner| !mesh.face_vertices(face).contains(corner))
}

/// Points of the regular tetrahedron that integrate this degree exactly, with weights that sum to one.
pub(crate) fn regular_points(degree: usize) -> Points {
    let ([a, b, c, d], mut points) = (regular_corners(), Points::default());
    for ([x, y, z], weight) in normalised(tensor::hexahedron_gauss(degree / 2 + 2)) {
        let point = a.lerp(&b.lerp(&c.lerp(&d, z), y), x);
        points.push(Sample::new(CellId::new(0), point), 6.0 * x * x * y * weight);
    }
    points
}

/// The same for any triangle.
fn points_of_triangle([a, b, c]: [Vec3; 3], degree: usize) -> Points {
    let mut points = Points::default();
    Rule::of_degree(degree).on_flat(Sample::new(CellId::new(0), a), [b - a, c - a], 1.0, &mut points);
    points
}

/// The map that takes corners to regular ones, given the gradients of their barycentric coordinates.
fn whitening(regular: &[Vec3], slopes: &[Vec3]) -> Option<Mat3> {
    let map: Mat3 = regular.iter().zip(slopes).map(|(corner, slope)| corner * slope.transpose()).sum();
    map.iter().all(|entry| entry.is_finite()).then_some(map)
}

impl Basis<3> {
    pub fn regular(order: usize) -> &'static Self {
        static BASES: [OnceLock<Basis<3>>; HIGHEST_RECOVERED + 1] = [const { OnceLock::new() }; _];
        BASES[order].get_or_init(|| Self::of_round(order, &regular_points(2 * order)))
    }

    /// `None` unless the cell is a straight tetrahedron.
    pub fn of_tetrahedron(mesh: &Mesh, cell: CellId, order: usize) -> Option<Self> {
        let corners = sorted_corners(mesh, cell)?.map(|corner| mesh.point(corner));
        let whitening = whitening(&regular_corners(), &barycentric_gradients(corners))?;
        Some(Self::regular(order).moved(middle(&corners), whitening))
    }
}

impl Basis<2> {
    /// `None` unless the face is a triangle.
    pub fn of_face(mesh: &Mesh, face: FaceId, order: usize) -> Option<Self> {
        let mut corners: [VertexId; 3] = mesh.face_vertices(face).try_into().ok()?;
        corners.sort_unstable();
        Self::of_triangle(corners.map(|corner| mesh.point(corner)), order)
    }

    fn of_triangle(corners @ [a, b, c]: [Vec3; 3], order: usize) -> Option<Self> {
        static BASES: [OnceLock<Basis<2>>; HIGHEST_ORDER + 1] = [const { OnceLock::new() }; _];
        let regular = BASES[order]
            .get_or_init(|| Self::of_round(order, &points_of_triangle(regular_triangle(), 2 * order)));
        let area = (b - a).cross(&(c - a));
        let slopes = [c - b, a - c, b - a].map(|side| area.normalize().cross(&side) / area.norm());
        Some(regular.moved(middle(&corners), whitening(&regular_triangle(), &slopes)?))
    }
}

fn middle(corners: &[Vec3]) -> Vec3 {
    corners[0] + corners.iter().map(|corner| corner - corners[0]).sum::<Vec3>() / corners.len() as f64
}

/// The tables of the regular tetrahedron, above order 0.
pub(crate) struct Regular {
    /// The trace on the face opposite each corner.
    pub traces: [Vec<f64>; 4],
    /// Entry (i, j) is the coefficient of polynomial i in the gradient of polynomial j.
    pub derivatives: Vec<Vec3>,
}

impl Regular {
    pub fn of_order(order: usize) -> &'static Self {
        static TABLES: [OnceLock<Regular>; HIGHEST_ORDER + 1] = [const { OnceLock::new() }; _];
        TABLES[order].get_or_init(|| Self::new(order))
    }

    fn new(order: usize) -> Self {
        let (corners, modes, facet_modes) = (regular_corners(), dimension(3, order), dimension(2, order));
        let traces: [Vec<f64>; 4] = from_fn(|opposite| {
            let face = from_fn(|i| corners[i + usize::from(i >= opposite)]);
            let basis = Basis::of_triangle(face, order).expect("the triangle is regular");
            let mut trace = vec![0.0; facet_modes * modes];
            add_trace(Basis::regular(order), &basis, &points_of_triangle(face, 2 * order), order, &mut trace);
            trace
        });
        let mut derivatives = vec![Vec3::zeros(); (modes - facet_modes) * modes];
        for (trace, slope) in traces.iter().zip(barycentric_gradients(corners)) {
            add_derivatives(trace, slope * -3.0, modes, &mut derivatives);
        }
        Self { traces, derivatives }
    }
}
