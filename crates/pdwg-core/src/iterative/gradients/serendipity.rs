//! Above order 0, on a mesh with hexahedra, prisms or pyramids: serendipity elements.
//!
//! Their gradients have terms above degree k, whose loss leaves jumps. The functions that lose little are smooth along
//! some lines of the mesh and rough across them, which multigrid cannot follow. But only functions on parallel parts
//! of a cell need be coupled. The matrix then falls apart into the corners, sheets of edges and lines of faces, and
//! the sheets and lines are cheap to factorise.

use std::array::from_fn;
use std::collections::HashMap;

use nalgebra::{SMatrix, SVector};
use pdwg_mesh::{Partition, Vec3};
use pdwg_solvers::{Accumulator, Sparse};

use super::Gradient;
use super::element::{COORDINATES, Element, Monomial, Part};
use super::galerkin::{finished_row, galerkin};
use crate::iterative::geometry::{Geometry, narrow, widen};
use crate::{Mat3, System};

/// The mean square of a lost term on a side, over that in the cell.
const LOSS_ON_SIDES: f64 = 3.0;

/// One function on one cell.
#[derive(Clone, Copy)]
struct Function {
    monomial: Monomial,
    span: Part,
}

/// The functions of degree k + 1. Those of the corners come first, and have their vertices' numbers.
pub(super) struct Serendipity<'a, const M: usize, const F: usize> {
    system: &'a System,
    geometry: &'a Geometry<M, F>,
    elements: [Element; 4],
    /// Those of each cell, its corners' first.
    functions: Sparse<Function>,
}

/// A quadrature point of a cell, in the solver's units.
struct Point<const M: usize> {
    weight: f64,
    /// The cell's polynomials.
    phi: SVector<f64, M>,
    gradients: Vec<Vec3>,
}

impl<'a, const M: usize, const F: usize> Serendipity<'a, M, F> {
    pub fn new(system: &'a System, geometry: &'a Geometry<M, F>, numbers: &[u32]) -> Self {
        let (mesh, degree, elements) = (system.mesh(), system.order() + 1, Element::all(system.order()));
        let (mut first_of, mut count) = (HashMap::new(), numbers.len() as u32);
        let mut on_cell = |row: usize| {
            let (cell, mut functions) = (geometry.layout.cell(row), Vec::new());
            let Some(element) = Element::of(&elements, mesh, cell) else { return functions };
            let corners: Vec<u32> =
                mesh.cell_vertices(cell).iter().map(|corner| numbers[corner.index()]).collect();
            for part in element.parts() {
                let ((name, monomials), span) =
                    (element.functions(part, degree, &corners), element.span(part));
                if monomials.is_empty() {
                    continue;
                }
                let new_numbers = || {
                    count += monomials.len() as u32;
                    count - monomials.len() as u32
                };
                let first =
                    if span == 0 { name[0] } else { *first_of.entry(name).or_insert_with(new_numbers) };
                functions
                    .extend((first..).zip(monomials.into_iter().map(|monomial| Function { monomial, span })));
            }
            functions.sort_by_key(|(_, function)| function.span);
            functions
        };
        let of_cells: Vec<_> = (0..geometry.layout.cells).map(&mut on_cell).collect();
        let functions = Sparse::new(
            (of_cells.len(), count as usize),
            || (),
            |row, (), entries| entries.extend(&of_cells[row]),
        );
        Self { system, geometry, elements, functions }
    }

    /// A cell's quadrature points, with the gradients of some of its functions.
    fn points(&self, row: usize, functions: &[(u32, Function)]) -> Vec<Point<M>> {
        let (mesh, cell) = (self.system.mesh(), self.geometry.layout.cell(row));
        let Some(element) = Element::of(&self.elements, mesh, cell) else { return Vec::new() };
        let points = element.points.iter().filter_map(|(coordinates, weight)| {
            let (point, jacobian) = element.map(mesh, cell, coordinates);
            let jacobian = jacobian / self.system.units(cell).length;
            let (to_cell, mut phi) = (jacobian.try_inverse()?.transpose(), SVector::<f64, M>::zeros());
            self.system.space.evaluate(cell, point, phi.as_mut_slice());
            let gradient = |(_, function): &(u32, Function)| {
                to_cell * element.evaluate(function.monomial, coordinates).1
            };
            let gradients = functions.iter().map(gradient).collect();
            Some(Point { weight: weight * jacobian.determinant().abs(), phi, gradients })
        });
        points.collect()
    }

    /// The projections of the gradients.
    pub fn gradients(&self) -> Sparse<Gradient<M>> {
        Sparse::new(
            self.functions.shape(),
            || (),
            |row, (), entries| {
                let points = self.points(row, self.functions.row(row));
                // A warped cell differs a little from the element's image, on which its polynomials are not orthogonal.
                let gram: SMatrix<f64, M, M> =
                    points.iter().map(|at| at.phi * at.phi.transpose() * at.weight).sum();
                let inverse = gram.cholesky().map_or_else(SMatrix::zeros, |gram| gram.inverse());
                let duals: Vec<_> = points.iter().map(|at| inverse * at.phi * at.weight).collect();
                for (index, &(number, _)) in self.functions.row(row).iter().enumerate() {
                    let coefficient = |i: usize| {
                        points.iter().zip(&duals).map(|(at, dual)| at.gradients[index] * dual[i]).sum()
                    };
                    entries.push((number, from_fn(|i| narrow(coefficient(i)).into())));
                }
            },
        )
    }

    /// The block of GᵀQG for the functions of edges, faces and cells, with only the couplings within each sheet.
    pub fn sheet_matrix(&self, gradients: &Sparse<Gradient<M>>) -> Sparse {
        let (sheets, functions) =
            (sheets(&self.functions), self.system.mesh().vertex_count()..gradients.shape().1);
        galerkin(self.system, self.geometry, gradients, functions, |a, b| sheets[a] == sheets[b])
    }

    /// A stand-in for the block of GᵀQG for the corners. In place of the jumps it charges each cell for the terms
    /// that it loses itself, which couples only corners of one cell and so makes the factor a quarter the size.
    pub fn corner_matrix(&self, gradients: &Sparse<Gradient<M>>) -> Sparse {
        let (cells, count) = (gradients.shape().0, self.system.mesh().vertex_count());
        let of_cells = Sparse::new(
            (cells, count),
            || (),
            |row, (), entries| self.among_corners(row, gradients.row(row), entries),
        );
        let of_corners = of_cells.by_column();
        Sparse::new(
            (count, count),
            || Accumulator::new(count),
            |corner, sums, entries| {
                of_corners.column(corner).for_each(|(_, &(other, value))| sums.add(other, value));
                entries.extend(finished_row(corner, sums));
            },
        )
    }

    /// A cell's part of that matrix, as (corner, (corner, value)).
    fn among_corners(
        &self,
        row: usize,
        gradients: &[(u32, Gradient<M>)],
        entries: &mut Vec<(u32, (u32, f64))>,
    ) {
        let Self { geometry, functions, .. } = self;
        let corners =
            &functions.row(row)[..functions.row(row).partition_point(|(_, function)| function.span == 0)];
        let kept: Vec<[Vec3; M]> =
            gradients[..corners.len()].iter().map(|(_, gradient)| gradient.map(widen)).collect();
        let mut lost = self.points(row, corners);
        for at in &mut lost {
            for (gradient, kept) in at.gradients.iter_mut().zip(&kept) {
                *gradient -= (0..M).map(|i| kept[i] * at.phi[i]).sum::<Vec3>();
            }
        }
        let has_functions = |beyond: Option<usize>| {
            beyond.is_some_and(|beyond| beyond < geometry.layout.cells && !functions.row(beyond).is_empty())
        };
        let inner_sides = geometry.sides.row(row).filter(|&(beyond, _)| has_functions(beyond));
        let weight = inner_sides.map(|(_, side)| geometry.jump_weight(row, side)).sum::<Mat3>()
            * (LOSS_ON_SIDES / lost.iter().map(|at| at.weight).sum::<f64>());
        for (a, &(first, _)) in corners.iter().enumerate() {
            let image = geometry.curl_block_within(row, &kept[a], |beyond| !has_functions(beyond));
            let weighted: Vec<Vec3> = lost.iter().map(|at| weight * at.gradients[a] * at.weight).collect();
            for (b, &(second, _)) in corners.iter().enumerate() {
                let of_kept: f64 = (0..M).map(|i| image[i].dot(&kept[b][i])).sum();
                let of_lost: f64 =
                    lost.iter().zip(&weighted).map(|(at, weighted)| weighted.dot(&at.gradients[b])).sum();
                entries.push((first, (second, of_kept + of_lost)));
            }
        }
    }
}

/// The sheet of each function, which holds all those that a chain of parallel parts joins it to.
fn sheets(functions: &Sparse<Function>) -> Vec<u32> {
    let (cells, count) = functions.shape();
    let mut partition = Partition::new(count);
    for row in 0..cells {
        let mut first_with_span = [None; 1 << COORDINATES];
        for &(number, Function { span, .. }) in functions.row(row) {
            let parallel = *first_with_span[usize::from(span)].get_or_insert(number);
            partition.join(number as usize, parallel as usize);
        }
    }
    partition.into_labels().0
}
