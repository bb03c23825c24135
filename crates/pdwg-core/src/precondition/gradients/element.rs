//! Hierarchical serendipity elements on tetrahedra, triangular prisms, hexahedra and pyramids.
//!
//! Each of these shapes is a product of simplices, and each function a monomial in their barycentric coordinates.
//! A pyramid is a hexahedron whose top has shrunk to a point.

use std::array::from_fn;

use fenris_quadrature::{polyquad, univariate};
use pdwg_mesh::{CellId, Mesh, Vec3};

use crate::Mat3;
use crate::precondition::census::has_element;
use crate::space::normalised;

/// The most barycentric coordinates of a shape.
pub(super) const COORDINATES: usize = 6;

/// A set of barycentric coordinates, as bits. It stands for the corner, edge, face or cell where the others vanish.
pub(super) type Part = u8;

/// The power of each barycentric coordinate.
pub(super) type Monomial = [u8; COORDINATES];

/// The coordinates of a pyramid that are 1 on its base, and at its apex.
const BASE: Part = 0b01_00_00;
const APEX: Part = 0b10_00_00;

/// A monomial times a power of the product of some coordinates.
fn times(monomial: Monomial, coordinates: Part, power: usize) -> Monomial {
    from_fn(|i| monomial[i] + (coordinates >> i & 1) * power as u8)
}

fn product_of(coordinates: Part) -> Monomial {
    times([0; COORDINATES], coordinates, 1)
}

/// A product of simplices.
pub(super) struct Element {
    simplices: &'static [Part],
    /// In the mesh's order.
    corners: &'static [Part],
    /// The gradient of each coordinate on the reference cell.
    slopes: [Vec3; COORDINATES],
    /// The coordinates and weight of each quadrature point.
    pub points: Vec<([f64; COORDINATES], f64)>,
}

impl Element {
    pub fn all(order: usize) -> [Self; 4] {
        let hexahedron =
            &[0b01_01_01, 0b01_01_10, 0b01_10_10, 0b01_10_01, 0b10_01_01, 0b10_01_10, 0b10_10_10, 0b10_10_01];
        [
            Self::new(&[0b1111], &[0b0001, 0b0010, 0b0100, 0b1000], order),
            Self::new(
                &[0b111, 0b11_000],
                &[0b01_001, 0b01_010, 0b01_100, 0b10_001, 0b10_010, 0b10_100],
                order,
            ),
            Self::new(&[0b11, 0b11_00, 0b11_00_00], hexahedron, order),
            Self::new(
                &[0b11, 0b11_00, 0b11_00_00],
                &[0b01_01_01, 0b01_01_10, 0b01_10_10, 0b01_10_01, APEX],
                order,
            ),
        ]
    }

    fn new(simplices: &'static [Part], corners: &'static [Part], order: usize) -> Self {
        let (mut slopes, mut points, mut axis) =
            ([Vec3::zeros(); COORDINATES], vec![([0.0; COORDINATES], 1.0)], 0);
        for simplex in simplices {
            let (first, dimension) = (simplex.trailing_zeros() as usize, simplex.count_ones() as usize - 1);
            for coordinate in first + 1..=first + dimension {
                (slopes[first][axis], slopes[coordinate][axis]) = (-1.0, 1.0);
                axis += 1;
            }
            let rule = simplex_rule(dimension, order);
            let pairs = points.iter().flat_map(|outer| rule.iter().map(move |inner| (outer, inner)));
            let joined = pairs.map(|(&(mut coordinates, outer), (point, inner))| {
                coordinates[first] = 1.0 - point.iter().sum::<f64>();
                coordinates[first + 1..=first + dimension].copy_from_slice(point);
                (coordinates, outer * inner)
            });
            points = joined.collect();
        }
        Self { simplices, corners, slopes, points }
    }

    /// Which of `elements` a cell is, if any.
    pub fn of<'a>(elements: &'a [Self], mesh: &Mesh, cell: CellId) -> Option<&'a Self> {
        let corners = has_element(mesh, cell).then(|| mesh.cell_vertices(cell).len())?;
        elements.iter().find(|element| element.corners.len() == corners)
    }

    /// The point that has these coordinates in a cell, and the Jacobian there.
    pub fn map(&self, mesh: &Mesh, cell: CellId, coordinates: &[f64; COORDINATES]) -> (Vec3, Mat3) {
        let origin = mesh.cell_centroid(cell);
        let (mut offset, mut jacobian) = (Vec3::zeros(), Mat3::zeros());
        for (&vertex, &corner) in mesh.cell_vertices(cell).iter().zip(self.corners) {
            let (value, gradient) = self.evaluate(product_of(corner), coordinates);
            offset += (mesh.point(vertex) - origin) * value;
            jacobian += (mesh.point(vertex) - origin) * gradient.transpose();
        }
        (origin + offset, jacobian)
    }

    /// The simplices along which a part extends, cut down to it. Parallel parts have the same span.
    pub fn span(&self, part: Part) -> Part {
        self.simplices.iter().map(|simplex| part & simplex).filter(|own| own.count_ones() > 1).sum()
    }

    fn is_pyramid(&self) -> bool {
        self.corners.contains(&APEX)
    }

    /// The corners, edges, faces and interior. A pyramid's interior is left out, since no degree in use needs it.
    pub fn parts(&self) -> impl Iterator<Item = Part> {
        let whole: Part = self.simplices.iter().sum();
        (0..=whole).filter(move |&part| {
            let is_product = self.simplices.iter().all(|simplex| part & simplex != 0);
            if self.is_pyramid() {
                part == APEX || is_product && part & BASE != 0 && part != whole
            } else {
                is_product
            }
        })
    }

    /// A part's lowest function, its degree, and the coordinate along each edge of the part from its first corner.
    fn bubble(&self, part: Part, corners: &[(u32, Part)]) -> (Monomial, usize, Vec<(u32, Part)>) {
        let (span, origin) = (self.span(part), corners[0].1);
        if self.is_pyramid() && part & APEX != 0 {
            // An edge or triangle at the apex takes powers of its corners' functions, as in a tetrahedron.
            let across = if corners.len() == 3 { part & !span } else { 0 };
            let along = corners.iter().map(|&(number, corner)| (number, corner & !across));
            let bubble =
                along.clone().fold(product_of(across), |bubble, (_, corner)| times(bubble, corner, 1));
            return (bubble, corners.len(), along.skip(1).collect());
        }
        // A pyramid's base shrinks towards the apex, and so does each coordinate along it.
        let (shrinking, degree) = (if self.is_pyramid() { BASE } else { 0 }, span.count_ones() as usize);
        let neighbours = corners.iter().filter(|(_, corner)| (corner ^ origin).count_ones() == 2);
        let axes = neighbours.map(|&(number, corner)| (number, corner & !origin | shrinking));
        (times(product_of(part), shrinking, degree.saturating_sub(1)), degree, axes.collect())
    }

    /// The name that all cells give a part, which is its lowest corner and that corner's neighbours in it, in
    /// order; and the part's functions, in the order in which all cells list them.
    pub fn functions(&self, part: Part, degree: usize, numbers: &[u32]) -> ([u32; 4], Vec<Monomial>) {
        let corners = numbers.iter().copied().zip(self.corners.iter().copied());
        let mut corners: Vec<(u32, Part)> = corners.filter(|(_, corner)| corner & !part == 0).collect();
        corners.sort_unstable();
        let (bubble, lowest_degree, axes) = self.bubble(part, &corners);
        let mut name = [corners[0].0, u32::MAX, u32::MAX, u32::MAX];
        // Each with the degrees that it has to spare. A corner has no axes, and so only one.
        let mut functions = Vec::from_iter(degree.checked_sub(lowest_degree).map(|spare| (bubble, spare)));
        for (place, (neighbour, axis)) in name[1..].iter_mut().zip(axes) {
            let raised = |&(monomial, spare): &(Monomial, usize)| {
                (0..=spare).map(move |power| (times(monomial, axis, power), spare - power))
            };
            (*place, functions) = (neighbour, functions.iter().flat_map(raised).collect());
        }
        (name, functions.into_iter().map(|(monomial, _)| monomial).collect())
    }

    /// A monomial's value, and its gradient on the reference cell.
    pub fn evaluate(&self, monomial: Monomial, coordinates: &[f64; COORDINATES]) -> (f64, Vec3) {
        let factors = (0..COORDINATES).flat_map(|i| std::iter::repeat_n(i, monomial[i].into()));
        factors.fold((1.0, Vec3::zeros()), |(value, gradient), i| {
            (value * coordinates[i], gradient * coordinates[i] + self.slopes[i] * value)
        })
    }
}

/// Points of the unit simplex, and weights, exact to degree 2k + 2.
fn simplex_rule(dimension: usize, order: usize) -> Vec<(Vec<f64>, f64)> {
    fn on_unit<const D: usize>(rule: fenris_quadrature::Rule<D>) -> Vec<(Vec<f64>, f64)> {
        normalised(rule).into_iter().map(|(point, weight)| (point.to_vec(), weight)).collect()
    }
    match dimension {
        1 => on_unit(univariate::gauss(order + 2)),
        2 => on_unit(polyquad::triangle(2 * order + 2).expect("tabulated up to degree 20")),
        _ => on_unit(polyquad::tetrahedron(2 * order + 2).expect("tabulated up to degree 10")),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    /// The nonzero functions, by name and place, at a point of the face whose corners have these `weights`.
    fn on_face(
        element: &Element,
        numbers: &[u32],
        degree: usize,
        weights: &[f64],
    ) -> BTreeMap<([u32; 4], usize), i64> {
        let weight_of = |bit: usize| -> f64 {
            let corners = element.corners.iter().zip(numbers).filter(|(corner, _)| *corner >> bit & 1 == 1);
            corners.filter_map(|(_, &number)| weights.get(number as usize)).sum()
        };
        // Along a pyramid's base, the coordinates are relative to its size at that height.
        let size = |bit: usize| if element.is_pyramid() && bit < 4 { weight_of(4) } else { 1.0 };
        let coordinates = from_fn(|bit| weight_of(bit) / size(bit));
        let functions = element.parts().flat_map(|part| {
            let (name, monomials) = element.functions(part, degree, numbers);
            monomials.into_iter().enumerate().map(move |(place, monomial)| ((name, place), monomial))
        });
        let values = functions.map(|(name, monomial)| {
            (name, (1e9 * element.evaluate(monomial, &coordinates).0).round() as i64)
        });
        values.filter(|&(_, value)| value != 0).collect()
    }

    #[test]
    fn functions_are_continuous_between_any_two_shapes() {
        let [tetrahedron, prism, hexahedron, pyramid] = &Element::all(1);
        for degree in 2..=5 {
            let triangles: [(_, &[u32]); 5] = [
                (tetrahedron, &[2, 9, 0, 1]),
                (prism, &[7, 8, 9, 1, 0, 2]),
                (pyramid, &[0, 1, 8, 9, 2]),
                (pyramid, &[8, 2, 1, 9, 0]),
                (pyramid, &[9, 8, 0, 2, 1]),
            ];
            let traces =
                triangles.map(|(element, numbers)| on_face(element, numbers, degree, &[0.2, 0.3, 0.5]));
            assert_eq!(traces[0].len(), (degree + 1) * (degree + 2) / 2);
            assert!(traces.iter().all(|trace| *trace == traces[0]), "degree {degree}");

            // The corners go round in the order 0, 2, 1, 3.
            let quadrilaterals: [(_, &[u32]); 4] = [
                (hexahedron, &[6, 7, 8, 9, 0, 2, 1, 3]),
                (hexahedron, &[1, 6, 7, 2, 3, 8, 9, 0]),
                (prism, &[8, 3, 0, 9, 1, 2]),
                (pyramid, &[2, 0, 3, 1, 9]),
            ];
            let weights = [0.8 * 0.7, 0.2 * 0.3, 0.2 * 0.7, 0.8 * 0.3];
            let traces = quadrilaterals.map(|(element, numbers)| on_face(element, numbers, degree, &weights));
            assert_eq!(traces[0].len(), [8, 12, 17, 23][degree - 2]);
            assert!(traces.iter().all(|trace| *trace == traces[0]), "degree {degree}");
        }
    }
}
