//! The near-kernel of the block of q: gradients of continuous functions of degree k + 1, which have small
//! tangential jumps or none.

mod element;
mod galerkin;
mod lagrange;
mod serendipity;
mod vertex;

pub(crate) use element::has_element;
use galerkin::galerkin;
use glam::Vec3A;
use lagrange::lagrange_gradients;
use pdwg_mesh::{CellId, Mesh, Shape, VertexId};
use pdwg_solvers::{Coarse, Coarsening, Ldlt, Multigrid, Sparse, Stencil, parallel};
use serendipity::Serendipity;
use vertex::{corner_gradients, vertex_gradients};

use super::geometry::{Geometry, narrow};
use super::layout::morton_order;
use crate::System;

/// The coefficients of the gradient of one function on one cell.
type Gradient<const M: usize> = [[f32; 3]; M];

/// Whether the functions above order 0 are serendipity elements, and not Lagrange elements on the tetrahedra alone.
pub(crate) fn takes_serendipity(mesh: &Mesh) -> bool {
    mesh.cells().any(|cell| has_element(mesh, cell) && mesh.cell_shape(cell) != Shape::Tetrahedron)
}

/// Whether the matrix of the corners' functions is factorised. On hexahedra and pyramids it is too anisotropic for
/// multigrid, but beyond this many vertices its factor would outgrow all else.
pub(crate) fn factorises_corners(mesh: &Mesh) -> bool {
    const MOST_VERTICES: usize = 300_000;
    mesh.vertex_count() <= MOST_VERTICES
        && has_shape(mesh, |shape| matches!(shape, Shape::Hexahedron | Shape::Pyramid))
}

fn has_shape(mesh: &Mesh, is_wanted: impl Fn(Shape) -> bool) -> bool {
    mesh.cells().any(|cell| is_wanted(mesh.cell_shape(cell)))
}

/// An approximate inverse of the matrix of some of the functions.
enum Inverse {
    Cycle(Multigrid<f32>),
    Exact(Box<Ldlt>),
}

impl Inverse {
    /// `None` if the factor does not fit in memory.
    fn exact(matrix: Sparse) -> Option<Self> {
        Some(Self::Exact(Box::new(Ldlt::of_definite(matrix).ok()?)))
    }

    fn apply_in_place(&mut self, vector: &mut [f32]) {
        match self {
            Self::Cycle(multigrid) => {
                multigrid.load().copy_from_slice(vector);
                multigrid.cycle();
                vector.copy_from_slice(multigrid.solution());
            }
            Self::Exact(factor) => factor.solve_in_place(vector),
        }
    }
}

pub(super) struct GradientSpace<const M: usize> {
    gradients: Stencil<Gradient<M>>,
    inverse: Inverse,
    /// With serendipity elements, `inverse` is only for the corners' functions. These are the numbers of those, by vertex,
    /// and the inverse for the functions after them.
    hierarchy: Option<(Vec<u32>, Inverse)>,
    /// The load on each function, and then its coefficient.
    potential: Vec<f32>,
}

impl<const M: usize> GradientSpace<M> {
    /// `None` if the mesh has no cells on which such gradients are a near-kernel.
    pub fn new<const F: usize>(system: &System, geometry: &Geometry<M, F>) -> Option<Self> {
        let mesh = system.mesh();
        let (_, numbers) =
            morton_order(mesh.vertex_count(), mesh.bounds(), |index| mesh.point(VertexId::new(index)));
        if M > 1 && takes_serendipity(mesh) {
            return Self::of_serendipity(system, geometry, numbers);
        }
        let (gradients, from_vertices) = if M == 1 {
            (vertex_gradients(system, geometry, &numbers)?, None)
        } else {
            lagrange_gradients(system, geometry, &numbers)
                .map(|(gradients, linear)| (gradients, Some(linear)))?
        };
        let matrix = galerkin(system, geometry, &gradients, 0..gradients.shape().1, |_, _| true);
        // Tangential jumps, which only tetrahedra are free of, make the matrix strongly anisotropic.
        let has_jumps = has_shape(mesh, |shape| shape != Shape::Tetrahedron);
        let coarsening = Coarsening { strength: if has_jumps { 0.55 } else { 0.2 }, ..Coarsening::default() };
        let multigrid = || match from_vertices {
            None => Multigrid::new(matrix, coarsening),
            Some(linear) => {
                Multigrid::smoothed(matrix, |matrix| Some(Coarse::through(matrix, linear, coarsening)))
            }
        };
        Some(Self::with::<F>(gradients, || Inverse::Cycle(multigrid())))
    }

    fn of_serendipity<const F: usize>(
        system: &System,
        geometry: &Geometry<M, F>,
        numbers: Vec<u32>,
    ) -> Option<Self> {
        let space = Serendipity::new(system, geometry, &numbers);
        let gradients = space.gradients();
        let of_corners = || match space.corner_matrix(&gradients) {
            matrix if factorises_corners(system.mesh()) => Inverse::exact(matrix),
            matrix => Some(Inverse::Cycle(Multigrid::new(matrix, Coarsening::default()))),
        };
        let (of_corners, of_sheets) =
            parallel::join(of_corners, || Inverse::exact(space.sheet_matrix(&gradients)));
        let (of_corners, hierarchy) = (of_corners?, Some((numbers, of_sheets?)));
        Some(Self { hierarchy, ..Self::with::<F>(gradients, || of_corners) })
    }

    fn with<const F: usize>(
        gradients: Sparse<Gradient<M>>,
        inverse: impl FnOnce() -> Inverse + Send,
    ) -> Self {
        let potential = vec![0.0; gradients.shape().1];
        let stencil = move || {
            Stencil::transfer(gradients.shape(), Geometry::<M, F>::BLOCK_ROWS, |row, entries| {
                entries.extend(gradients.row(row))
            })
        };
        let (gradients, inverse) = parallel::join(stencil, inverse);
        Self { gradients, inverse, hierarchy: None, potential }
    }

    /// The gradient on a cell of the function of lowest degree that is 1 at one corner and 0 at the others.
    pub fn of_corner(&self, system: &System, (cell, row): (CellId, usize), corner: VertexId) -> [Vec3A; M] {
        if let Some((numbers, _)) = &self.hierarchy
            && let number = Some(numbers[corner.index()] as usize)
            && let Some((_, gradient)) = self.gradients.row(row).find(|&(column, _)| column == number)
        {
            return gradient.map(Vec3A::from);
        }
        let (mesh, mut slopes, mut gradient) = (system.mesh(), Vec::new(), [Vec3A::ZERO; M]);
        corner_gradients(mesh, cell, &mut slopes);
        let own = mesh.cell_vertices(cell).iter().zip(slopes).filter(|(vertex, _)| **vertex == corner);
        gradient[0] = own.map(|(_, slope)| narrow(slope * system.units(cell).length)).sum();
        gradient
    }

    /// Finds the correction for a residual.
    pub fn solve(&mut self, residual: &[[Vec3A; M]]) {
        let Self { gradients, inverse, hierarchy, potential } = self;
        gradients.restrict(
            |row| residual[row],
            potential,
            #[inline(always)]
            |gradient, residual| {
                (0..M).map(|i| Vec3A::from(gradient[i]) * residual[i]).sum::<Vec3A>().element_sum()
            },
        );
        let Some((numbers, of_others)) = hierarchy else { return inverse.apply_in_place(potential) };
        let (corners, others) = potential.split_at_mut(numbers.len());
        parallel::join(|| inverse.apply_in_place(corners), || of_others.apply_in_place(others));
    }

    /// Sets q to the correction.
    pub fn distribute(&self, q: &mut [[Vec3A; M]]) {
        let potential = &self.potential;
        self.gradients.map(
            (0.0, |column| potential[column]),
            q,
            #[inline(always)]
            |row, potential, q| {
                let mut sums = [Vec3A::ZERO; M];
                for (column, gradient) in row.entries {
                    (0..M).for_each(|i| sums[i] += Vec3A::from(gradient[i]) * potential[*column as usize]);
                }
                *q = sums;
            },
        );
    }
}
