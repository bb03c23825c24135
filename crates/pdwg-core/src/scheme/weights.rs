//! The stabilisers' weights ρ and lengths h, and the face law that they give on each side of a facet.

use pdwg_mesh::{CellId, Mesh};
use pdwg_solvers::parallel;
use pdwg_topology::Topology;

use super::face_law::{FaceLaw, Spring};
use super::medium::Medium;
use super::options::{CellSize, Scheme};
use crate::problem::Boundary;
use crate::space::Facet;

/// The weights of one cell.
#[derive(Clone, Copy)]
struct OfCell {
    /// 1/ρ₁, 1/ρ₂ and 1/ρ₃.
    softness: [f64; 3],
    size: f64,
}

pub(crate) struct Weights {
    cells: Vec<OfCell>,
}

impl Weights {
    pub fn new(mesh: &Mesh, topology: &Topology, medium: &Medium, scheme: &Scheme) -> Self {
        let cells = parallel::collect(mesh.cell_count(), |index| {
            let cell = CellId::new(index);
            let (epsilon, units) = (medium.size(cell), medium.units[topology.body_of(cell)]);
            let rho = scheme.rho.unwrap_or([epsilon, 1.0 / epsilon, units.epsilon * units.length.powi(2)]);
            OfCell { softness: rho.map(f64::recip), size: cell_size(mesh, cell, scheme.cell_size) }
        });
        Self { cells }
    }

    /// ρ₁, ρ₂ and ρ₃.
    #[inline(always)]
    pub fn rho(&self, cell: CellId) -> [f64; 3] {
        self.cells[cell.index()].softness.map(f64::recip)
    }

    /// The length h on one side of a facet.
    #[inline(always)]
    pub fn length(&self, cell: CellId, _: &Facet) -> f64 {
        self.cells[cell.index()].size
    }

    /// h/ρ₁, h/ρ₂ and h/ρ₃.
    #[inline(always)]
    fn compliances(&self, cell: CellId, facet: &Facet) -> [f64; 3] {
        let (h, [lambda, q, s]) = (self.length(cell, facet), self.cells[cell.index()].softness);
        [h * lambda, h * q, h * s]
    }

    #[inline(always)]
    pub fn law(&self, boundary: &Boundary, cell: CellId, facet: &Facet) -> FaceLaw {
        let [lambda, q, s] = self.compliances(cell, facet);
        let [lambda, q, s] = match facet.beyond.map(|beyond| self.compliances(beyond, facet)) {
            Some([a, b, c]) => [Spring::between(lambda, a), Spring::between(q, b), Spring::between(s, c)],
            None if boundary.is_normal(facet.face) => [Spring::free(lambda), Spring::set(q), Spring::set(s)],
            None => [Spring::set(lambda), Spring::free(q), Spring::free(s)],
        };
        FaceLaw { normal: facet.normal, lambda, q, s }
    }
}

fn cell_size(mesh: &Mesh, cell: CellId, kind: CellSize) -> f64 {
    match kind {
        CellSize::Volume => mesh.cell_volume(cell).cbrt(),
        CellSize::Diameter => {
            let corners = || mesh.cell_vertices(cell).iter().map(|&corner| mesh.point(corner));
            corners().flat_map(|a| corners().map(move |b| (a - b).norm())).fold(0.0, f64::max)
        }
    }
}
