//! The near-kernel of the block of q: gradients of continuous functions of degree k + 1, which have small
//! tangential jumps or none.

mod element;
mod galerkin;
mod lagrange;
mod parts;
mod serendipity;
mod table;
mod vertex;

pub(crate) use element::has_element;
use galerkin::galerkin;
use glam::Vec3A;
use lagrange::{Lagrange, Numbering};
use parts::Parts;
use pdwg_mesh::{CellId, Mesh, Shape, VertexId};
use pdwg_solvers::{Coarse, Coarsening, Ldlt, Multigrid, Sparse, Stencil, parallel};
use serendipity::Serendipity;
use table::{prolong, restrict};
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
    Parts(Parts),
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
            Self::Parts(parts) => parts.solve_in_place(vector),
        }
    }
}

/// The coefficients of the gradient of each function on each cell.
enum Values {
    Stored(Vec<[f32; 3]>),
    Shared(Lagrange),
}

pub(super) struct GradientSpace {
    /// The functions on each cell.
    functions: Stencil<()>,
    values: Values,
    inverse: Inverse,
    /// If `inverse` is only for the first functions: their count, and the inverse for the others.
    others: Option<(usize, Inverse)>,
    /// With serendipity elements, the number of each vertex's function.
    corners: Vec<u32>,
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
        // Tangential jumps, which only tetrahedra are free of, make the matrix strongly anisotropic.
        let has_jumps = has_shape(mesh, |shape| shape != Shape::Tetrahedron);
        let coarsening = Coarsening { strength: if has_jumps { 0.55 } else { 0.2 }, ..Coarsening::default() };
        if geometry.modes > 1 {
            return Self::of_lagrange(discrete, form, &numbers, is_stretched, coarsening);
        }
        let gradients = vertex_gradients(discrete, geometry, &numbers)?;
        let matrix = galerkin(mesh, form, &gradients, 0..gradients.count(), |_, _| true);
        let (functions, values) = (gradients.functions, Values::Stored(gradients.values));
        if is_stretched && functions.shape().1 <= MOST_FACTORISED {
            let inverse = Inverse::exact(matrix)?;
            return Some(Self::with(form, functions, values, || inverse));
        }
        Some(Self::with(form, functions, values, || Inverse::Cycle(Multigrid::new(matrix, coarsening))))
    }

    fn of_lagrange(
        discrete: &Discrete,
        form: &CurlForm,
        numbers: &[u32],
        is_stretched: bool,
        coarsening: Coarsening,
    ) -> Option<Self> {
        let numbered = |is_whole: bool| {
            let elements = Lagrange::new(discrete.space.order, is_whole);
            elements.numbering(discrete, form.geometry, numbers).map(|numbering| (elements, numbering))
        };
        let whole = is_stretched.then(|| numbered(true)).flatten();
        if let Some((elements, numbering)) =
            whole.filter(|(_, all)| all.functions.shape().1 <= MOST_FACTORISED)
        {
            let [matrix, _] = elements.matrices(form, &numbering);
            let inverse = Inverse::exact(matrix)?;
            return Some(Self::with(form, numbering.functions, Values::Shared(elements), || inverse));
        }
        let (elements, numbering) = numbered(false)?;
        let ([matrix, of_parts], Numbering { functions, linear, parts }) =
            (elements.matrices(form, &numbering), numbering);
        let others = Some((linear.shape().0, Inverse::Parts(Parts::new(of_parts, &parts))));
        let cycle =
            || Multigrid::smoothed(matrix, |matrix| Some(Coarse::through(matrix, linear, coarsening)));
        Some(Self {
            others,
            ..Self::with(form, functions, Values::Shared(elements), || Inverse::Cycle(cycle()))
        })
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
        let (of_corners, others) = (of_corners?, Some((numbers.len(), of_sheets?)));
        Some(Self {
            others,
            corners: numbers,
            ..Self::with(form, gradients.functions, Values::Stored(gradients.values), || of_corners)
        })
    }

    fn with(
        form: &CurlForm,
        functions: Sparse<()>,
        values: Values,
        inverse: impl FnOnce() -> Inverse + Send,
    ) -> Self {
        let potential = vec![0.0; functions.shape().1];
        let stencil = move || {
            Stencil::transfer(functions.shape(), form.geometry.block_rows(), |row, entries| {
                entries.extend(functions.row(row))
            })
        };
        let (functions, inverse) = parallel::join(stencil, inverse);
        Self { functions, values, inverse, others: None, corners: Vec::new(), potential }
    }

    /// The gradient on a cell of the function of lowest degree that is 1 at one corner and 0 at the others.
    ///
    /// On a ring of cubes, the mean alone of a serendipity function's gradient would nearly double the iterations.
    pub fn of_corner(&self, discrete: &Discrete, cell: CellId, row: usize, corner: VertexId) -> Vec<Vec3A> {
        if let (Some(&number), Values::Stored(values)) = (self.corners.get(corner.index()), &self.values)
            && let number = Some(number as usize)
            && let Some(position) = self.functions.row(row).position(|(column, _)| column == number)
        {
            return values[(self.functions.first_entry(row) + position) * discrete.space.modes..]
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
        let Self { functions, values, inverse, others, potential, .. } = self;
        match values {
            Values::Stored(values) if geometry.modes == 1 => {
                restrict::<1, 1, 8>(functions, values, residual, potential)
            }
            Values::Stored(values) => {
                at_order!(geometry.modes, restrict(functions, values, residual, potential))
            }
            Values::Shared(elements) => elements.restrict(geometry, functions, residual, potential),
        }
        let Some((count, of_others)) = others else { return inverse.apply_in_place(potential) };
        let (first, others) = potential.split_at_mut(*count);
        parallel::join(|| inverse.apply_in_place(first), || of_others.apply_in_place(others));
    }

    /// Sets q to the correction.
    pub fn distribute(&self, geometry: &Geometry, q: &mut [Vec3A]) {
        let Self { functions, values, potential, .. } = self;
        match values {
            Values::Stored(values) if geometry.modes == 1 => {
                prolong::<1, 1, 8>(functions, values, potential, q)
            }
            Values::Stored(values) => at_order!(geometry.modes, prolong(functions, values, potential, q)),
            Values::Shared(elements) => elements.prolong(geometry, functions, potential, q),
        }
    }
}
