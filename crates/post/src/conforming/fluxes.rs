//! Balanced fluxes: those of least energy among the Raviart–Thomas fields.
//!
//! On each tetrahedron the flux is a particular one with the right divergence, plus the solenoidal one that a
//! potential μ on the sides drives. Asking that the normal flux be continuous gives a Laplacian for μ.

use nalgebra::{DMatrix, DVector};
use pdwg_core::Mat3;

use super::balance::Balance;
use super::case::Case;
use super::elements::RaviartThomas;
use super::laplacian::{Laplacian, Load};
use super::setting::Setting;
use super::terminals::Terminals;
use super::unknowns::Unknowns;

/// The offsets leave only a correction to solve for, which is as small as their error.
const TOLERANCE: f64 = 1e-4;

/// A flux for each case.
pub(super) struct Fluxes {
    element: RaviartThomas,
    /// For each tetrahedron, those of each case.
    coefficients: Vec<f64>,
    cases: usize,
}

/// One tetrahedron's own problem.
struct Local<'a> {
    element: &'a RaviartThomas,
    index: usize,
    inverse_metric: Vec<Mat3>,
    /// The lower Cholesky factor of the Gram matrix of the solenoidal fields.
    root: DMatrix<f64>,
}

impl<'a> Local<'a> {
    fn new(setting: &Setting, element: &'a RaviartThomas, index: usize) -> Self {
        let inverse_metric = setting.inverse_metric(index);
        let gram = element.solenoidal_values.gram(&inverse_metric);
        let size = gram.nrows();
        let root =
            gram.cholesky().map_or_else(|| DMatrix::repeat(size, size, f64::NAN), |root| root.unpack_dirty());
        Self { element, index, inverse_metric, root }
    }

    /// The coefficients of the flux, given ⟨μ, τ·n⟩ for each solenoidal field τ.
    fn flux(&self, case: &Case, mut drive: DVector<f64>) -> DVector<f64> {
        let RaviartThomas { values, solenoidal, solenoidal_values, with_divergence, .. } = self.element;
        let particular = case.sources.map(|sources| with_divergence * sources.divergence(self.index));
        if let Some(particular) = &particular {
            drive += solenoidal_values.moments(&self.inverse_metric, values * particular);
        }
        if let Some(offset) = case.offset {
            drive -= solenoidal_values.moments(&[Mat3::identity()], offset(self.index));
        }
        self.root.solve_lower_triangular_unchecked_mut(&mut drive);
        self.root.tr_solve_lower_triangular_unchecked_mut(&mut drive);
        particular.into_iter().fold(solenoidal * -drive, |flux, particular| flux + particular)
    }
}

impl Fluxes {
    /// Each case's offset must be near to its field already, and its potentials count as met.
    pub fn new(setting: &Setting, terminals: &Terminals, cases: &[Case]) -> Self {
        let element = RaviartThomas::new(setting.degree, &setting.rule);
        let (each, outer) = (element.side_len(), 4 * element.side_len());
        let on_side = [0, 1, 2, 3].map(|side| (side * each..(side + 1) * each).collect());
        let unknowns = Unknowns::new(setting.tetrahedra, terminals, element.side_nodes(), on_side);
        let drives = (&element.traces * &element.solenoidal).transpose();
        // Each tetrahedron's block, and then its load in each case.
        let width = outer * (outer + cases.len());
        let mut table = setting.tabulate(width, &|index, row| {
            let (local, mut half) = (Local::new(setting, &element, index), drives.clone());
            local.root.solve_lower_triangular_unchecked_mut(&mut half);
            let (block, loads) = row.split_at_mut(outer * outer);
            block.copy_from_slice((half.transpose() * &half).as_slice());
            for (case, load) in cases.iter().zip(loads.chunks_exact_mut(outer)) {
                let mut excess = local.flux(case, DVector::zeros(drives.nrows()));
                let given = case.sources.map_or(&[][..], |sources| sources.outflow(index));
                excess.iter_mut().zip(given).for_each(|(flux, given)| *flux -= given);
                load.copy_from_slice((&element.traces * excess).as_slice());
            }
        });
        let load = |(number, case): (usize, &Case)| {
            let parts = table.chunks_exact(width).flat_map(|row| &row[outer * (outer + number)..][..outer]);
            Load { values: unknowns.load(&parts.copied().collect::<Vec<_>>(), case.fluxes()), constant: 0.0 }
        };
        let loads: Vec<Load> = cases.iter().enumerate().map(load).collect();
        for index in 0..setting.tetrahedra.len() {
            table.copy_within(index * width..index * width + outer * outer, index * outer * outer);
        }
        table.truncate(setting.tetrahedra.len() * outer * outer);
        let mut laplacian = Laplacian::new(setting, terminals, &unknowns, table);
        let mu: Vec<Vec<f64>> = loads.into_iter().map(|load| laplacian.solve(load, &[], TOLERANCE)).collect();
        drop(laplacian);

        let mut coefficients = setting.tabulate(cases.len() * element.len(), &|index, coefficients| {
            let local = Local::new(setting, &element, index);
            for ((case, mu), coefficients) in
                cases.iter().zip(&mu).zip(coefficients.chunks_exact_mut(element.len()))
            {
                let mu = unknowns.gather(index, mu);
                coefficients.copy_from_slice(local.flux(case, &drives * mu.add_scalar(-mu[0])).as_slice());
            }
        });
        let balance = Balance::new(setting, terminals, &element);
        for (number, case) in cases.iter().enumerate() {
            balance.restore(case, &mut coefficients[number * element.len()..], cases.len() * element.len());
        }
        Self { element, coefficients, cases: cases.len() }
    }

    pub fn coefficients(&self, case: usize, tetrahedron: usize) -> DVector<f64> {
        let size = self.element.len();
        DVector::from_column_slice(&self.coefficients[(tetrahedron * self.cases + case) * size..][..size])
    }

    /// εu, pulled back, at the rule's points.
    pub fn field(&self, case: usize, tetrahedron: usize) -> DVector<f64> {
        &self.element.values * self.coefficients(case, tetrahedron)
    }
}
