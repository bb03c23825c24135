//! Two fields on either side of the true one (Prager and Synge).
//!
//! Let u₁ = w − ∇φ have the right curl and potentials, and σ the right divergence and fluxes. Their errors are
//! orthogonal, so the gap ‖u₁ − σ/ε‖² is the sum of the errors' squares, in the norm of the energy.

use nalgebra::{DMatrix, DVector};
use pdwg_mesh::Vec3;
use pdwg_solvers::parallel;

use super::case::Case;
use super::elements::{Lagrange, Scalars, at};
use super::fluxes::Fluxes;
use super::potentials::Potentials;
use super::setting::{BATCH, Setting};
use super::terminals::Terminals;

pub(crate) struct Hypercircle {
    /// (εu₁, u₁), between each two cases.
    pub products: DMatrix<f64>,
    /// The same for u₁ − σ/ε. For a case with sources, the diagonal allows for what σ leaves out of them.
    pub gaps: DMatrix<f64>,
    /// For each case, (f, φ) less the boundary's ⟨εu·n, φ⟩ where that flux is given.
    pub work: Vec<f64>,
    /// For each case, about how far the field that its offset leaves out may move (εu, u) either way.
    pub slack: Vec<f64>,
    /// For each tetrahedron, its part of each case's gap and slack.
    pub parts: Vec<f64>,
    /// A point where two terminals touch. Then φ is not as it should be.
    pub contact: Option<Vec3>,
}

impl Hypercircle {
    pub fn new(setting: &Setting, terminals: &Terminals, cases: &[Case]) -> Self {
        // The error of the solves adds its square to the gap.
        let tolerance = if setting.degree < 3 { 1e-6 } else { 1e-7 };
        let potentials = Potentials::new(setting, terminals, cases, tolerance);
        let field = |(number, case)| {
            let potentials = &potentials;
            move |index| potentials.field(number, case, index)
        };
        let fields: Vec<_> = cases.iter().enumerate().map(field).collect();
        let near = cases.iter().zip(&fields).map(|(case, field)| Case {
            sources: case.sources,
            offset: Some(field),
            ..Case::default()
        });
        let fluxes = Fluxes::new(setting, terminals, &near.collect::<Vec<_>>());
        let (count, points) = (cases.len(), setting.rule.len());
        // What an offset leaves out is nearly orthogonal to the polynomials of two degrees less.
        let smooth = setting
            .degree
            .checked_sub(2)
            .map(Lagrange::new)
            .map(|element| element.tabulate(0..element.len(), &setting.rule));
        let variation = |u: DVector<f64>| {
            let Some(Scalars { values, projection, .. }) = &smooth else { return u };
            let by_point = DMatrix::from_column_slice(3, points, u.as_slice()).transpose();
            u - DVector::from_column_slice((values * (projection * by_point)).transpose().as_slice())
        };
        let empty = || Self {
            products: DMatrix::zeros(count, count),
            gaps: DMatrix::zeros(count, count),
            work: vec![0.0; count],
            slack: vec![0.0; count],
            parts: Vec::new(),
            contact: potentials.contact(),
        };
        let batches = parallel::ranges(setting.tetrahedra.len(), BATCH, |batch| {
            let mut sums = empty();
            let (mut fields, mut gaps) =
                (DMatrix::zeros(3 * points, count), DMatrix::zeros(3 * points, count));
            for index in batch {
                let (metric, lower) = (setting.metric(index), setting.lower_metric(index));
                let inverse = setting.inverse_metric(index);
                for (number, case) in cases.iter().enumerate() {
                    let (u, sigma) = (potentials.field(number, case, index), fluxes.field(number, index));
                    for (point, inverse) in (0..points).zip(inverse.iter().cycle()) {
                        let gap = at(&u, point) - inverse * at(&sigma, point);
                        gaps.fixed_view_mut::<3, 1>(3 * point, number).copy_from(&gap);
                    }
                    fields.set_column(number, &u);
                }
                let mut gap = potentials.gradients.products(lower, &gaps);
                if lower != metric {
                    gap += potentials.gradients.products(&[metric[0] - lower[0]], &fields);
                }
                for (number, case) in cases.iter().enumerate() {
                    if let Some(sources) = case.sources {
                        gap[(number, number)] =
                            (gap[(number, number)].abs().sqrt() + sources.oscillation(index)).powi(2);
                        sums.work[number] += sources.load(index).dot(&potentials.on(number, index));
                    }
                    let slack = case.missed.get(index).map_or(0.0, |missed| {
                        let variation = potentials
                            .gradients
                            .energy(metric, &variation(fields.column(number).into_owned()));
                        missed * (missed + 2.0 * (variation + gap[(number, number)]).abs().sqrt())
                    });
                    sums.slack[number] += slack;
                    sums.parts.push(gap[(number, number)].abs() + 2.0 * slack);
                }
                sums.products += potentials.gradients.products(metric, &fields);
                sums.gaps += gap;
            }
            sums
        });
        let mut whole = empty();
        for batch in batches {
            whole.products += batch.products;
            whole.gaps += batch.gaps;
            whole.work.iter_mut().zip(batch.work).for_each(|(sum, part)| *sum += part);
            whole.slack.iter_mut().zip(batch.slack).for_each(|(sum, part)| *sum += part);
            whole.parts.extend(batch.parts);
        }
        for sums in
            [whole.products.as_mut_slice(), whole.gaps.as_mut_slice(), &mut whole.work, &mut whole.slack]
        {
            setting.tetrahedra.team().sum_each(sums);
        }
        for (number, case) in cases.iter().enumerate() {
            let fluxes = case.fluxes().iter().enumerate();
            whole.work[number] -=
                fluxes.map(|(at, flux)| flux * potentials.on_terminal(number, at)).sum::<f64>();
        }
        whole
    }
}
