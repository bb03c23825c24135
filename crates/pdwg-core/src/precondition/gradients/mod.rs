//! The near-kernel of the block of q: gradients of continuous functions of degree k + 1, which have small
//! tangential jumps or none.

mod element;
mod galerkin;
mod lagrange;
mod serendipity;
mod table;
mod vertex;

pub(crate) use element::has_element;
use galerkin::galerkin;
use glam::Vec3A;
use lagrange::lagrange_gradients;
use pdwg_mesh::{CellId, Mesh, Shape, VertexId};
use pdwg_solvers::{Coarse, Coarsening, Ldlt, Multigrid, Sparse, Stencil, parallel};
use serendipity::Serendipity;
use table::Gradients;
use vertex::vertex_gradients;

use crate::kernels::{Geometry, at_order, morton_order, narrow};
use crate::precondition::curl_form::CurlForm;
use crate::space::corner_gradients;
use crate::system::Discrete;

/// Whether the functions above order 0 are serendipity elements, and not Lagrange elements on the tetrahedra alone.
pub(crate) fn takes_serendipity(mesh: &Mesh) -> bool {
    mesh.cells().any(|cell| has_element(mesh, cell) && mesh.cell_shape(cell) != Shape::Tetrahedron)
}

/// The most functions whose matrix is factorised. Beyond this the factor would outgrow all else.
pub(crate) const MOST_FACTORISED: usize = 300_000;

/// Whether the matrix of the corners' functions is factorised. On hexahedra, pyramids and stretched cells it is too
/// anisotropic for multigrid.
pub(crate) fn factorises_corners(mesh: &Mesh, is_stretched: bool) -> bool {
    mesh.vertex_count() <= MOST_FACTORISED
        && (is_stretched || has_shape(mesh, |shape| matches!(shape, Shape::Hexahedron | Shape::Pyramid)))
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

pub(super) struct GradientSpace {
    /// The functions on each cell.
    functions: Stencil<()>,
    /// The coefficients of the gradient of each of those.
    values: Vec<[f32; 3]>,
    inverse: Inverse,
    /// With serendipity elements, `inverse` is only for the corners' functions. These are the numbers of those, by vertex,
    /// and the inverse for the functions after them.
    hierarchy: Option<(Vec<u32>, Inverse)>,
    /// The load on each function, and then its coefficient.
    potential: Vec<f32>,
}

impl GradientSpace {
    /// `None` if the mesh has no cells on which such gradients are a near-kernel.
    pub fn new(discrete: &Discrete, form: &CurlForm, is_stretched: bool) -> Option<Self> {
        let (mesh, geometry) = (discrete.mesh(), form.geometry);
        let (_, numbers) = morton_order(mesh, mesh.vertex_count(), |index| mesh.point(VertexId::new(index)));
        if geometry.modes > 1 && takes_serendipity(mesh) {
            return Self::of_serendipity(discrete, form, numbers, is_stretched);
        }
        let (gradients, from_vertices) = if geometry.modes == 1 {
            (vertex_gradients(discrete, geometry, &numbers)?, None)
        } else {
            lagrange_gradients(discrete, geometry, &numbers)
                .map(|(gradients, linear)| (gradients, Some(linear)))?
        };
        let matrix = galerkin(mesh, form, &gradients, 0..gradients.count(), |_, _| true);
        // Tangential jumps, which only tetrahedra are free of, make the matrix strongly anisotropic.
        let has_jumps = has_shape(mesh, |shape| shape != Shape::Tetrahedron);
        let coarsening = Coarsening { strength: if has_jumps { 0.55 } else { 0.2 }, ..Coarsening::default() };
        if is_stretched && gradients.count() <= MOST_FACTORISED {
            let inverse = Inverse::exact(matrix)?;
            return Some(Self::with(form, gradients, || inverse));
        }
        let multigrid = || match from_vertices {
            None => Multigrid::new(matrix, coarsening),
            Some(linear) => {
                Multigrid::smoothed(matrix, |matrix| Some(Coarse::through(matrix, linear, coarsening)))
            }
        };
        Some(Self::with(form, gradients, || Inverse::Cycle(multigrid())))
    }

    fn of_serendipity(
        discrete: &Discrete,
        form: &CurlForm,
        numbers: Vec<u32>,
        is_stretched: bool,
    ) -> Option<Self> {
        let space = Serendipity::new(discrete, form, &numbers);
        let gradients = space.gradients();
        let of_corners = || match space.corner_matrix(&gradients) {
            matrix if factorises_corners(discrete.mesh(), is_stretched) => Inverse::exact(matrix),
            matrix => Some(Inverse::Cycle(Multigrid::new(matrix, Coarsening::default()))),
        };
        let (of_corners, of_sheets) =
            parallel::join(of_corners, || Inverse::exact(space.sheet_matrix(&gradients)));
        let (of_corners, hierarchy) = (of_corners?, Some((numbers, of_sheets?)));
        Some(Self { hierarchy, ..Self::with(form, gradients, || of_corners) })
    }

    fn with(form: &CurlForm, gradients: Gradients, inverse: impl FnOnce() -> Inverse + Send) -> Self {
        let (potential, Gradients { functions, values, .. }) = (vec![0.0; gradients.count()], gradients);
        let stencil = move || {
            Stencil::transfer(functions.shape(), form.geometry.block_rows(), |row, entries| {
                entries.extend(functions.row(row))
            })
        };
        let (functions, inverse) = parallel::join(stencil, inverse);
        Self { functions, values, inverse, hierarchy: None, potential }
    }

    /// The gradient on a cell of the function of lowest degree that is 1 at one corner and 0 at the others.
    ///
    /// On a ring of cubes, the mean alone of a serendipity function's gradient would nearly double the iterations.
    pub fn of_corner(&self, discrete: &Discrete, cell: CellId, row: usize, corner: VertexId) -> Vec<Vec3A> {
        if let Some((numbers, _)) = &self.hierarchy
            && let number = Some(numbers[corner.index()] as usize)
            && let Some(position) = self.functions.row(row).position(|(column, _)| column == number)
        {
            return self.values[(self.functions.first_entry(row) + position) * discrete.space.modes..]
                [..discrete.space.modes]
                .iter()
                .map(|&v| v.into())
                .collect();
        }
        let (mesh, mut slopes) = (discrete.mesh(), Vec::new());
        corner_gradients(mesh, cell, &mut slopes);
        let own = mesh.cell_vertices(cell).iter().zip(slopes).filter(|(vertex, _)| **vertex == corner);
        vec![own.map(|(_, slope)| narrow(slope * discrete.units(cell).length)).sum()]
    }

    /// Finds the correction for a residual.
    pub fn solve(&mut self, geometry: &Geometry, residual: &[Vec3A]) {
        at_order!(geometry, self.restrict(residual));
        let Self { inverse, hierarchy, potential, .. } = self;
        let Some((numbers, of_others)) = hierarchy else { return inverse.apply_in_place(potential) };
        let (corners, others) = potential.split_at_mut(numbers.len());
        parallel::join(|| inverse.apply_in_place(corners), || of_others.apply_in_place(others));
    }

    fn restrict<const M: usize, const F: usize, const A: bool>(&mut self, residual: &[Vec3A]) {
        let (values, residual) = (self.values.as_chunks::<M>().0, residual.as_chunks::<M>().0);
        self.functions.restrict(
            |row| residual[row],
            &mut self.potential,
            #[inline(always)]
            |entry, residual| {
                let gradient = &values[entry];
                (0..M).map(|i| Vec3A::from(gradient[i]) * residual[i]).sum::<Vec3A>().element_sum()
            },
        );
    }

    /// Sets q to the correction.
    pub fn distribute(&self, geometry: &Geometry, q: &mut [Vec3A]) {
        at_order!(geometry, self.prolong(q));
    }

    fn prolong<const M: usize, const F: usize, const A: bool>(&self, q: &mut [Vec3A]) {
        let values = self.values.as_chunks::<M>().0;
        self.functions.map(
            0.0,
            |column| self.potential[column],
            q.as_chunks_mut::<M>().0,
            #[inline(always)]
            |row, potential, q| {
                let mut sums = [Vec3A::ZERO; M];
                for ((column, ()), gradient) in row.entries.iter().zip(&values[row.first_entry..]) {
                    (0..M).for_each(|i| sums[i] += Vec3A::from(gradient[i]) * potential[*column as usize]);
                }
                *q = sums;
            },
        );
    }
}
