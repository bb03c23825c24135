//! What stands in for the Schur complement of u, and so lies between the derivatives of λ and of q.
//!
//! That complement is at most Σ |F| (h/ρ₁ |εu·n|² + h/ρ₂ |u×n|²). On constants that is a mass. A polynomial's traces
//! outweigh it by the square of its degree, so above order 0 the stand-in has a part of each.

use std::borrow::Cow;

use glam::Mat3A;
use pdwg_mesh::CellId;
use pdwg_solvers::{add_transposed_product, invert_definite, parallel};

use crate::Mat3;
use crate::kernels::{Geometry, OVERHANG, REGULAR_TRACES, narrow_matrix};
use crate::space::{Facet, Link};
use crate::system::Subdomain;

/// How much of its upper bound the Schur complement reaches on smooth fields.
const SMOOTH_SHARE: f64 = 0.3;

/// Above order 0, the weights of the mass and of the mean square on the sides that gave the fewest iterations.
const MASS_SHARE: f64 = 0.46;
const TRACE_SHARE: f64 = 1.5;

/// ε_T of a cell.
pub(super) fn epsilon_size(geometry: &Geometry, row: usize) -> f64 {
    let epsilon = geometry.epsilon(row);
    f64::from(epsilon.x_axis.x + epsilon.y_axis.y + epsilon.z_axis.z) / 3.0
}

/// The density of the mass.
pub(super) fn field_mass(geometry: &Geometry, row: usize) -> f64 {
    let (rho, sides) = (geometry.weights[row].rho.as_dvec4(), geometry.sides.row(row));
    let reach: f64 = sides.map(|(_, side)| side.area() / f64::from(side.closeness)).sum();
    SMOOTH_SHARE * reach * (epsilon_size(geometry, row).powi(2) / rho.x + 1.0 / rho.y) / (2.0 * rho.w)
}

/// Its inverse, along an anisotropic ε.
pub(super) fn inverse_mass(domain: &Subdomain, geometry: &Geometry, row: usize) -> Mat3A {
    let shape = domain.weights.anisotropy(geometry.layout.cell(row)).and_then(|shape| shape.try_inverse());
    narrow_matrix(shape.unwrap_or_else(Mat3::identity) / field_mass(geometry, row))
}

/// For each shape of cell, the inverse of what multiplies that mass among its polynomials. Empty at order 0.
pub(super) struct Mobility {
    size: usize,
    matrices: Vec<f32>,
}

impl Mobility {
    pub fn new(geometry: &Geometry) -> Self {
        let (shapes, modes, size) = (&geometry.shapes, geometry.modes, geometry.modes.pow(2));
        let of_shape = |shape: usize| {
            let sides: Vec<(u32, f64)> = match shape.checked_sub(1).map(|own| shapes.irregular_rows[own]) {
                None => (0..REGULAR_TRACES as u32).map(|trace| (trace, 1.0)).collect(),
                Some(row) => geometry
                    .traced(row)
                    .map(|on| (on.traces[0], on.side.area() / f64::from(on.side.closeness)))
                    .collect(),
            };
            let (total, mut matrix) = (sides.iter().map(|(_, reach)| reach).sum::<f64>(), vec![0.0; size]);
            matrix.iter_mut().step_by(modes + 1).for_each(|entry| *entry = MASS_SHARE);
            for (trace, reach) in sides {
                let weight = TRACE_SHARE * reach / total;
                matrix
                    .iter_mut()
                    .zip(&*shapes.product([trace; 2]))
                    .for_each(|(entry, term)| *entry += weight * term);
            }
            invert_definite(&mut matrix, modes);
            matrix
        };
        let count = if modes == 1 { 0 } else { 1 + shapes.irregular_rows.len() };
        let mut matrices = vec![0.0; count * size + OVERHANG];
        parallel::chunks(&mut matrices[..count * size], 32 * size, |batch, matrices| {
            for (shape, matrix) in (32 * batch..).zip(matrices.chunks_exact_mut(size)) {
                matrix.iter_mut().zip(of_shape(shape)).for_each(|(place, entry)| *place = entry as f32);
            }
        });
        Self { size, matrices }
    }

    /// That of a shape, and all that follows it.
    #[inline(always)]
    pub fn of(&self, shape: usize) -> &[f32] {
        &self.matrices[shape * self.size..]
    }
}

/// In a bent cell the traces of u are pulled back, which mixes its components. This is the mobility among those of each
/// polynomial. Empty for any other cell.
pub(super) fn bent_mobility(domain: &Subdomain, cell: CellId) -> Box<[f32]> {
    let (space, size) = (&*domain.space, 3 * domain.space.modes);
    if !space.mesh.is_bent(cell) {
        return Box::default();
    }
    let reach = |facet: &Facet| {
        if space.is_regular(cell) { 1.0 } else { facet.area * domain.weights.lengths(facet)[0] }
    };
    let (total, mut traces) = (space.facets(cell).map(|facet| reach(&facet)).sum::<f64>(), Vec::new());
    for facet in space.facets(cell) {
        let links = domain.links.on_facet(space, cell, facet.face, facet.piece).unwrap_or_default();
        let (weight, tangential) = ((reach(&facet) / total).sqrt(), facet.normal.cross_matrix());
        for (row, axis) in
            links.chunks_exact(space.modes).flat_map(|row| [0, 1, 2, 3].map(|axis| (row, axis)))
        {
            let part = |link: &Link| if axis == 3 { link.d } else { link.u.tr_mul(&tangential.column(axis)) };
            traces.extend(row.iter().flat_map(|link| <[f64; 3]>::from(part(link) * weight)));
        }
    }
    let mut squares = vec![0.0; size * size];
    add_transposed_product(&traces, &traces, size, &mut squares);
    let mass = |i: usize, j: usize| if i / 3 == j / 3 { squares[i % 3 * size + j % 3] } else { 0.0 };
    let entry = |at: usize| MASS_SHARE * mass(at / size, at % size) + TRACE_SHARE * squares[at];
    let mut matrix = Vec::from_iter((0..size * size).map(entry));
    invert_definite(&mut matrix, size);
    matrix.iter().map(|&entry| entry as f32).collect()
}

/// The nine products of a cell's derivatives, perhaps with the mobility between them.
pub(super) struct Slopes<'a> {
    pub geometry: &'a Geometry,
    pub mobility: Option<&'a Mobility>,
    regular: Vec<f64>,
}

impl<'a> Slopes<'a> {
    pub fn new(geometry: &'a Geometry, mobility: Option<&'a Mobility>) -> Self {
        let slopes = Self { geometry, mobility, regular: Vec::new() };
        Self { regular: if geometry.modes == 1 { Vec::new() } else { slopes.of_shape(0) }, ..slopes }
    }

    fn of_shape(&self, shape: usize) -> Vec<f64> {
        let (shapes, modes) = (&self.geometry.shapes, self.geometry.modes);
        let tables = [0, 1, 2]
            .map(|axis| Vec::from_iter(shapes.derivative(shape, axis).iter().map(|&entry| f64::from(entry))));
        let weighted = self.mobility.map(|mobility| {
            let matrix =
                Vec::from_iter(mobility.of(shape)[..tables[0].len()].iter().map(|&entry| f64::from(entry)));
            tables.each_ref().map(|table| {
                let mut product = vec![0.0; table.len()];
                add_transposed_product(&matrix, table, modes, &mut product);
                product
            })
        });
        let mut products = vec![0.0; 9 * modes * modes];
        for (pair, product) in products.chunks_exact_mut(modes * modes).enumerate() {
            add_transposed_product(
                &tables[pair / 3],
                &weighted.as_ref().unwrap_or(&tables)[pair % 3],
                modes,
                product,
            );
        }
        products
    }

    /// Those for the axes of the test function, and within them for those of the unknown.
    pub fn products(&self, row: usize) -> Cow<'_, [f64]> {
        match self.geometry.shapes.shape(row) {
            0 => (&self.regular).into(),
            shape => self.of_shape(shape).into(),
        }
    }
}
