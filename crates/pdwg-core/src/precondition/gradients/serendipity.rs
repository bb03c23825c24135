//! Above order 0, on a mesh with hexahedra, prisms or pyramids: serendipity elements.
//!
//! Their gradients have terms above degree k, whose loss leaves jumps. The functions that lose little are smooth along
//! some lines of the mesh and rough across them, which multigrid cannot follow. But only functions on parallel parts
//! of a cell need be coupled. The matrix then falls apart into the corners, sheets of edges and lines of faces, and
//! the sheets and lines are cheap to factorise.

use std::collections::HashMap;

use nalgebra::{DMatrix, DVector};
use pdwg_mesh::{Partition, Vec3};
use pdwg_solvers::{Accumulator, Distributed, Halo, Sparse};

use super::element::{COORDINATES, Element, Monomial, Part};
use super::galerkin::{finished_row, galerkin};
use super::names::{Name, Vertices};
use super::table::Gradients;
use crate::Mat3;
use crate::kernels::{narrow, widen};
use crate::precondition::curl_form::CurlForm;
use crate::precondition::form::Form;
use crate::system::Subdomain;

/// The mean square of a lost term on a side, over that in the cell.
const LOSS_ON_SIDES: f64 = 3.0;

/// One function on one cell.
#[derive(Clone, Copy)]
struct Function {
    monomial: Monomial,
    span: Part,
}

/// The functions of degree k + 1. Those of the corners come first, and have their vertices' numbers.
pub(super) struct Serendipity<'a> {
    domain: &'a Subdomain,
    form: &'a CurlForm<'a>,
    elements: [Element; 4],
    /// Those of each cell, its corners' first.
    functions: Sparse<Function>,
    /// Those of all but the corners' functions.
    names: Vec<Name>,
}

/// A quadrature point of a cell, in the solver's units.
struct Point {
    weight: f64,
    /// The cell's polynomials.
    phi: DVector<f64>,
    gradients: Vec<Vec3>,
}

impl<'a> Serendipity<'a> {
    pub fn new(domain: &'a Subdomain, form: &'a CurlForm<'a>, vertices: &Vertices) -> Self {
        let (numbers, mut names) = (&vertices.numbers, Vec::new());
        let (mesh, degree, elements) =
            (domain.mesh(), domain.space.order + 1, Element::all(domain.space.order));
        let (mut first_of, mut count) = (HashMap::new(), numbers.len() as u32);
        let mut on_cell = |row: usize| {
            let (cell, mut functions) = (form.geometry.layout.cell(row), Vec::new());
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
                    names.extend(vertices.names(name, monomials.len()));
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
        let of_cells: Vec<_> = (0..form.geometry.layout.cells).map(&mut on_cell).collect();
        let functions = Sparse::new(
            (of_cells.len(), count as usize),
            || (),
            |row, (), entries| entries.extend(&of_cells[row]),
        );
        Self { domain, form, elements, functions, names }
    }

    /// A cell's quadrature points, with the gradients of some of its functions.
    fn points(&self, row: usize, functions: &[(u32, Function)]) -> Vec<Point> {
        let (mesh, cell) = (self.domain.mesh(), self.form.geometry.layout.cell(row));
        let Some(element) = Element::of(&self.elements, mesh, cell) else { return Vec::new() };
        let points = element.points.iter().filter_map(|(coordinates, weight)| {
            let (point, jacobian) = element.map(mesh, cell, coordinates);
            let jacobian = jacobian / self.domain.units(cell).length;
            let (to_cell, mut phi) =
                (jacobian.try_inverse()?.transpose(), DVector::zeros(self.form.geometry.modes));
            self.domain.space.evaluate(cell, point, phi.as_mut_slice());
            let gradient = |(_, function): &(u32, Function)| {
                to_cell * element.evaluate(function.monomial, coordinates).1
            };
            let gradients = functions.iter().map(gradient).collect();
            Some(Point { weight: weight * jacobian.determinant().abs(), phi, gradients })
        });
        points.collect()
    }

    /// The projections of the gradients.
    pub fn gradients(&self) -> Gradients {
        let numbers = |row, (): &mut (), entries: &mut Vec<_>| {
            entries.extend(self.functions.row(row).iter().map(|&(number, _)| (number, ())));
        };
        let modes = self.form.geometry.modes;
        Gradients::new(Sparse::new(self.functions.shape(), || (), numbers), modes, |row, (), values| {
            let points = self.points(row, self.functions.row(row));
            // A warped cell differs a little from the element's image, on which its polynomials are not orthogonal.
            let mut gram = DMatrix::zeros(modes, modes);
            points.iter().for_each(|at| gram.syger(at.weight, &at.phi, &at.phi, 1.0));
            let inverse = gram.cholesky().map_or_else(|| DMatrix::zeros(modes, modes), |gram| gram.inverse());
            let duals: Vec<_> = points.iter().map(|at| &inverse * &at.phi * at.weight).collect();
            for (index, i) in
                (0..self.functions.row(row).len()).flat_map(|index| (0..modes).map(move |i| (index, i)))
            {
                let terms = points.iter().zip(&duals).map(|(at, dual)| at.gradients[index] * dual[i]);
                values.push(narrow(terms.sum()).into());
            }
        })
    }

    /// The block of GᵀQG for the functions of edges, faces and cells, with only the couplings within each sheet.
    /// Each sheet is owned by one rank.
    pub fn sheet_matrix(&self, gradients: &Gradients, vertices: &Vertices) -> Distributed {
        let (first, team) = (self.domain.mesh().vertex_count(), self.domain.team());
        let members = Vec::from_iter(sheets(&self.functions)[first..].iter().map(|&sheet| (sheet, false)));
        let sheets = vertices.halo_of(&self.names, members.len()).join_sets(&members);
        let couples = |a: usize, b: usize| b >= first && sheets[a - first] == sheets[b - first];
        Distributed {
            matrix: galerkin(self.domain.mesh(), self.form, gradients, first..gradients.count(), couples),
            halo: Halo::owned_by(
                team,
                sheets.len(),
                |index| self.names[index],
                |index| sheets[index].0[0] as usize,
            ),
        }
    }

    /// A stand-in for the block of GᵀQG for the corners. In place of the jumps it charges each cell for the terms
    /// that it loses itself, which couples only corners of one cell and so makes the factor a quarter the size.
    pub fn corner_matrix(&self, gradients: &Gradients) -> Sparse {
        let (cells, count) = (self.form.geometry.layout.own, self.domain.mesh().vertex_count());
        let of_cells = Sparse::new(
            (cells, count),
            || (),
            |row, (), entries| self.among_corners(row, gradients, entries),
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
    fn among_corners(&self, row: usize, gradients: &Gradients, entries: &mut Vec<(u32, (u32, f64))>) {
        let (Self { form, functions, .. }, geometry) = (self, self.form.geometry);
        let corners =
            &functions.row(row)[..functions.row(row).partition_point(|(_, function)| function.span == 0)];
        let kept: Vec<Vec<Vec3>> = gradients
            .on(row)
            .take(corners.len())
            .map(|(_, gradient)| gradient.iter().copied().map(widen).collect())
            .collect();
        let mut lost = self.points(row, corners);
        for at in &mut lost {
            for (gradient, kept) in at.gradients.iter_mut().zip(&kept) {
                *gradient -= kept.iter().zip(&at.phi).map(|(kept, &phi)| kept * phi).sum::<Vec3>();
            }
        }
        let has_functions = |beyond: Option<usize>| {
            beyond.is_some_and(|beyond| beyond < geometry.layout.cells && !functions.row(beyond).is_empty())
        };
        let inner_sides = geometry.traced(row).filter(|on| has_functions(on.beyond));
        let weight = inner_sides.map(|on| form.on_jump(&on)).sum::<Mat3>()
            * (LOSS_ON_SIDES / lost.iter().map(|at| at.weight).sum::<f64>());
        let mut image = vec![Vec3::zeros(); geometry.modes];
        for (a, &(first, _)) in corners.iter().enumerate() {
            form.apply_on(row, &kept[a], |on| (!has_functions(on.beyond)).then_some(&[]), &mut image);
            let weighted: Vec<Vec3> = lost.iter().map(|at| weight * at.gradients[a] * at.weight).collect();
            for (b, &(second, _)) in corners.iter().enumerate() {
                let of_kept: f64 = image.iter().zip(&kept[b]).map(|(image, kept)| image.dot(kept)).sum();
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
