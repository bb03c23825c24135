//! The near-kernel of the block of q: gradients of continuous functions of degree k + 1, which have small
//! tangential jumps or none.

mod element;
mod galerkin;
mod lagrange;
mod names;
mod parts;
mod serendipity;
mod table;
mod vertex;

use galerkin::galerkin;
use glam::Vec3A;
use lagrange::{Lagrange, Numbering};
use names::Vertices;
use parts::Parts;
use pdwg_mesh::{CellId, VertexId};
use pdwg_solvers::{Coarse, Coarsening, Distributed, Hierarchy, Multigrid, OwnersFactor, Sparse, Stencil};
use serendipity::Serendipity;
use table::{prolong, restrict};
use vertex::vertex_gradients;

use crate::kernels::{Geometry, at_order, narrow};
use crate::precondition::census::MOST_FACTORISED;
use crate::precondition::curl_form::CurlForm;
use crate::precondition::plan::Plan;
use crate::space::corner_gradients;
use crate::system::Subdomain;

/// An approximate inverse of the matrix of some of the functions.
enum Inverse {
    Cycle(Multigrid<f32>),
    Exact(OwnersFactor),
    Parts(Parts),
}

impl Inverse {
    fn gathered(matrix: Distributed) -> Option<Self> {
        OwnersFactor::gathered(matrix).map(Self::Exact)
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

/// Constants have no gradient.
fn singular(coarsening: Coarsening) -> Hierarchy {
    Hierarchy { coarsening, is_singular: true }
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
    pub fn new(domain: &Subdomain, form: &CurlForm, plan: &Plan) -> Option<Self> {
        let (geometry, vertices) = (form.geometry, Vertices::new(domain));
        if geometry.modes > 1 && plan.census.takes_serendipity() {
            return Self::of_serendipity(domain, form, vertices, plan);
        }
        // Tangential jumps, which only tetrahedra are free of, make the matrix strongly anisotropic.
        let strength = if plan.census.has_only_tetrahedra() { 0.2 } else { 0.55 };
        let hierarchy = singular(Coarsening { strength, ..Coarsening::default() });
        if geometry.modes > 1 {
            return Self::of_lagrange(domain, form, vertices, plan, hierarchy);
        }
        let gradients = vertex_gradients(domain, geometry, &vertices)?;
        let matrix = galerkin(domain.mesh(), form, &gradients, 0..gradients.count(), |_, _| true);
        let (matrix, functions, values) = (
            Distributed { matrix, halo: vertices.halo },
            gradients.functions,
            Values::Stored(gradients.values),
        );
        if plan.is_stretched && plan.census.vertices <= MOST_FACTORISED {
            let inverse = Inverse::gathered(matrix)?;
            return Some(Self::with(form, functions, values, || inverse));
        }
        Some(Self::with(form, functions, values, || Inverse::Cycle(Multigrid::new(matrix, hierarchy))))
    }

    fn of_lagrange(
        domain: &Subdomain,
        form: &CurlForm,
        vertices: Vertices,
        plan: &Plan,
        hierarchy: Hierarchy,
    ) -> Option<Self> {
        let numbered = |is_whole: bool| {
            let elements = Lagrange::new(domain.space.order, is_whole);
            elements.numbering(domain, form.geometry, &vertices).map(|numbering| (elements, numbering))
        };
        let whole = plan.is_stretched.then(|| numbered(true)).flatten();
        if let Some((elements, numbering)) =
            whole.filter(|(_, all)| domain.team().count(all.halos[0].own_count()) <= MOST_FACTORISED)
        {
            let ([matrix, _], [halo, _]) = (elements.matrices(form, &numbering), numbering.halos);
            let inverse = Inverse::gathered(Distributed { matrix, halo })?;
            return Some(Self::with(form, numbering.functions, Values::Shared(elements), || inverse));
        }
        let (elements, numbering) = numbered(false)?;
        let ([matrix, of_parts], Numbering { functions, linear, parts, halos: [halo, halo_of_parts] }) =
            (elements.matrices(form, &numbering), numbering);
        let others = Some((
            halo.size(),
            Inverse::Parts(Parts::new(Distributed { matrix: of_parts, halo: halo_of_parts }, &parts)),
        ));
        let (matrix, linear) =
            (Distributed { matrix, halo }, Distributed { matrix: linear, halo: vertices.halo });
        let cycle = || Multigrid::smoothed(matrix, |matrix| Some(Coarse::through(matrix, linear, hierarchy)));
        Some(Self {
            others,
            ..Self::with(form, functions, Values::Shared(elements), || Inverse::Cycle(cycle()))
        })
    }

    fn of_serendipity(domain: &Subdomain, form: &CurlForm, vertices: Vertices, plan: &Plan) -> Option<Self> {
        let space = Serendipity::new(domain, form, &vertices);
        let gradients = space.gradients();
        let of_corners =
            || match (Distributed { matrix: space.corner_matrix(&gradients), halo: vertices.halo.clone() }) {
                matrix if plan.census.factorises_corners(plan.is_stretched) => Inverse::gathered(matrix),
                matrix => Some(Inverse::Cycle(Multigrid::new(matrix, singular(Coarsening::default())))),
            };
        let (of_corners, of_sheets) = domain.team().join(of_corners, || {
            OwnersFactor::new(space.sheet_matrix(&gradients, &vertices)).map(Inverse::Exact)
        });
        let (of_corners, others) = (of_corners?, Some((vertices.numbers.len(), of_sheets?)));
        Some(Self {
            others,
            corners: vertices.numbers,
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
        let (functions, inverse) = form.geometry.team().join(stencil, inverse);
        Self { functions, values, inverse, others: None, corners: Vec::new(), potential }
    }

    /// The gradient on a cell of the function of lowest degree that is 1 at one corner and 0 at the others.
    ///
    /// On a ring of cubes, the mean alone of a serendipity function's gradient would nearly double the iterations.
    pub fn of_corner(&self, domain: &Subdomain, cell: CellId, row: usize, corner: VertexId) -> Vec<Vec3A> {
        if let (Some(&number), Values::Stored(values)) = (self.corners.get(corner.index()), &self.values)
            && let number = Some(number as usize)
            && let Some(position) = self.functions.row(row).position(|(column, _)| column == number)
        {
            return values[(self.functions.first_entry(row) + position) * domain.space.modes..]
                [..domain.space.modes]
                .iter()
                .map(|&v| v.into())
                .collect();
        }
        let (mesh, mut slopes) = (domain.mesh(), Vec::new());
        corner_gradients(mesh, cell, &mut slopes);
        let own = mesh.cell_vertices(cell).iter().zip(slopes).filter(|(vertex, _)| **vertex == corner);
        vec![own.map(|(_, slope)| narrow(slope * domain.units(cell).length)).sum()]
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
        geometry.team().join(|| inverse.apply_in_place(first), || of_others.apply_in_place(others));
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
