//! Continuous potentials: those of least energy among the piecewise polynomials.

use nalgebra::DVector;
use pdwg_mesh::Vec3;

use super::case::Case;
use super::elements::Lagrange;
use super::elements::{Vectors, tabulate};
use super::laplacian::{Laplacian, Load};
use super::setting::Setting;
use super::terminals::Terminals;
use super::unknowns::Unknowns;

/// A potential for each case.
pub(crate) struct Potentials {
    element: Lagrange,
    pub(super) gradients: Vectors,
    unknowns: Unknowns,
    values: Vec<Vec<f64>>,
    pub have_converged: bool,
}

impl Potentials {
    pub fn new(setting: &Setting, terminals: &Terminals, cases: &[Case], tolerance: f64) -> Self {
        let element = Lagrange::new(setting.degree);
        let gradients = tabulate(&setting.rule, element.len(), &|node, point| element.gradient(node, point));
        let gradients = Vectors::new(&setting.rule, gradients);
        let unknowns = Unknowns::continuous(setting.tetrahedra, terminals, &element);
        let blocks = setting.tabulate(element.len().pow(2), &|index, block| {
            block.copy_from_slice(gradients.gram(setting.metric(index)).as_slice());
        });
        let mut laplacian = Laplacian::new(setting, terminals, &unknowns, blocks);
        let solve = |case: &Case| {
            let parts = setting.tabulate(element.len(), &|index, load| {
                let of_sources = case.sources.map(|sources| sources.load(index).clone());
                let of_offset =
                    case.offset.map(|offset| gradients.moments(setting.metric(index), offset(index)));
                for part in of_sources.iter().chain(&of_offset) {
                    load.iter_mut().zip(part).for_each(|(load, part)| *load += part);
                }
            });
            let constant = case.offset.map_or(0.0, |offset| {
                setting.tetrahedra.sum(|index| gradients.energy(setting.metric(index), &offset(index)))
            });
            laplacian.solve(
                Load { values: unknowns.load(&parts, case.fluxes()), constant },
                &case.potentials,
                tolerance,
            )
        };
        let values = cases.iter().map(solve).collect();
        Self { have_converged: laplacian.has_converged, element, gradients, unknowns, values }
    }

    /// A point where two terminals touch, so that no continuous potential has both their values.
    pub fn contact(&self) -> Option<Vec3> {
        self.unknowns.contact
    }

    /// The values at the nodes of a tetrahedron.
    pub(super) fn on(&self, case: usize, tetrahedron: usize) -> DVector<f64> {
        self.unknowns.gather(tetrahedron, &self.values[case])
    }

    pub(super) fn on_terminal(&self, case: usize, terminal: usize) -> f64 {
        self.values[case][self.unknowns.of_terminal[terminal]]
    }

    /// The value at a point of the reference tetrahedron.
    pub fn at(&self, case: usize, tetrahedron: usize, point: Vec3) -> f64 {
        let nodes = self.unknowns.of(tetrahedron).iter().zip(self.element.values(point));
        nodes.map(|(&number, shape)| self.values[case][number as usize] * shape).sum()
    }

    /// ‖ε^½(w − ∇φ)‖² over ‖ε^½w‖², or 0 if there is no w.
    pub fn misfit(&self, setting: &Setting, case: usize, data: &Case) -> f64 {
        let energy = |field: &(dyn Fn(usize) -> DVector<f64> + Sync)| {
            setting.tetrahedra.sum(|index| self.gradients.energy(setting.metric(index), &field(index)))
        };
        let whole = data.offset.map_or(0.0, energy);
        if whole > 0.0 { energy(&|index| self.field(case, data, index)) / whole } else { 0.0 }
    }

    /// u = w − ∇φ, pulled back, at the rule's points.
    pub(super) fn field(&self, case: usize, data: &Case, tetrahedron: usize) -> DVector<f64> {
        let values = self.on(case, tetrahedron);
        // Without its constant, a potential that hardly varies has a gradient with all its digits.
        let field = &self.gradients.values * -values.add_scalar(-values[0]);
        data.offset.into_iter().fold(field, |field, offset| field + offset(tetrahedron))
    }
}
