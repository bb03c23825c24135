//! What potentials and fluxes of one degree share: the tetrahedra, ε on them, and a quadrature rule.
//!
//! All fields are pulled back to the reference tetrahedron: u as Jᵀu, and εu as |T|·J⁻¹εu. There the metric
//! K = |T|·J⁻¹εJ⁻ᵀ takes the one to the other, and the mean of their product is ∫ εu·u.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use nalgebra::DVector;
use pdwg_core::{Error, Field, Mat3};
use pdwg_mesh::{Place, Vec3};
use pdwg_solvers::parallel;

use super::elements::Rule;
use super::jump::Jump;
use super::reading::{Site, Surveyed};
use super::tetrahedra::Tetrahedra;

/// The tetrahedra in one piece of work.
pub(super) const BATCH: usize = 64;

pub(crate) struct Setting<'a> {
    pub tetrahedra: &'a Tetrahedra,
    pub degree: usize,
    pub rule: Rule,
    batches: Vec<Metrics>,
    is_smooth: bool,
}

/// Those of one batch.
struct Metrics {
    values: Vec<Mat3>,
    /// Where those of each tetrahedron end.
    ends: Vec<u32>,
    /// Where ε jumps inside a tetrahedron, `values` has a bound from above, and this has one from below.
    lower: BTreeMap<usize, Mat3>,
}

pub(super) struct Extremes {
    pub epsilon: f64,
    pub inverse: f64,
}

impl<'a> Setting<'a> {
    pub fn new(tetrahedra: &'a Tetrahedra, epsilon: &Field<Mat3>, degree: usize) -> Result<Self, Error> {
        let (rule, surveyed) = (Rule::inside(degree), Surveyed::inside(tetrahedra, epsilon));
        let batches = parallel::ranges(tetrahedra.len(), BATCH, |batch| {
            let sampled = match epsilon.as_constant() {
                Some(value) => vec![value; batch.len()],
                None => {
                    let samples = batch.clone().flat_map(|index| tetrahedra.samples(index, &rule.points));
                    epsilon.values(&samples.collect::<Vec<_>>())
                }
            };
            let mut metrics = Metrics { values: Vec::new(), ends: vec![0], lower: BTreeMap::new() };
            for (index, values) in batch.clone().zip(sampled.chunks_exact(sampled.len() / batch.len())) {
                let map = tetrahedra.map(index);
                let (inverse, volume) = (map.inverse(), map.volume());
                let metric = |value: &Mat3| {
                    let value = (value + value.transpose()) / 2.0;
                    if !value.sum().is_finite() || value.cholesky().is_none() {
                        return Err(map.point(Vec3::repeat(0.25)));
                    }
                    Ok(inverse * value * inverse.transpose() * volume)
                };
                if let Some(Jump { lower, upper }) = Jump::find(&surveyed, Site::Inside(index), degree, &rule)
                {
                    metrics.values.push(metric(&upper)?);
                    metrics.lower.insert(index, metric(&lower)?);
                } else {
                    let is_constant = values.iter().all(|value| *value == values[0]);
                    for value in if is_constant { &values[..1] } else { values } {
                        metrics.values.push(metric(value)?);
                    }
                }
                metrics.ends.push(metrics.values.len() as u32);
            }
            Ok(metrics)
        });
        let batches =
            tetrahedra.team().agreed(batches.into_iter().collect::<Result<_, Vec3>>()).map_err(|point| {
                Error::NotSolved(format!("ε is not finite and positive definite near {}", Place(point)))
            })?;
        Ok(Self { tetrahedra, degree, rule, batches, is_smooth: surveyed.is_smooth() })
    }

    /// A field with these values at the rule's points, pulled back.
    pub fn pull_back(&self, tetrahedron: usize, values: &[Vec3]) -> DVector<f64> {
        let jacobian = self.tetrahedra.map(tetrahedron).jacobian;
        values.iter().flat_map(|value| <[f64; 3]>::from(jacobian.tr_mul(value))).collect::<Vec<_>>().into()
    }

    /// K: once if ε is constant in the tetrahedron, or else at each of the rule's points. If ε jumps there, it is a
    /// bound from above, which keeps a potential's energy too high.
    pub(super) fn metric(&self, tetrahedron: usize) -> &[Mat3] {
        let (Metrics { values, ends, .. }, index) = (&self.batches[tetrahedron / BATCH], tetrahedron % BATCH);
        &values[ends[index] as usize..ends[index + 1] as usize]
    }

    /// The same with a bound from below, which does so for a flux.
    pub(super) fn lower_metric(&self, tetrahedron: usize) -> &[Mat3] {
        let lower = self.batches[tetrahedron / BATCH].lower.get(&tetrahedron);
        lower.map_or(self.metric(tetrahedron), std::slice::from_ref)
    }

    /// The inverse of that.
    pub(super) fn inverse_metric(&self, tetrahedron: usize) -> Vec<Mat3> {
        // Cofactors would lose the short directions of a thin tetrahedron to rounding.
        let inverse = |metric: &Mat3| metric.cholesky().map_or(Mat3::repeat(f64::NAN), |root| root.inverse());
        self.lower_metric(tetrahedron).iter().map(inverse).collect()
    }

    /// Bounds from above on the greatest eigenvalues of ε and of ε⁻¹ in a tetrahedron: their greatest row sums.
    pub(super) fn extremes(&self, tetrahedron: usize) -> Extremes {
        let map = self.tetrahedra.map(tetrahedron);
        let greatest = |metrics: &[Mat3], map: Mat3| {
            metrics
                .iter()
                .map(|metric| (map * metric * map.transpose()).abs().row_sum().max())
                .fold(0.0, f64::max)
        };
        Extremes {
            epsilon: greatest(self.metric(tetrahedron), map.jacobian) / map.volume(),
            inverse: greatest(&self.inverse_metric(tetrahedron), map.inverse().transpose()) * map.volume(),
        }
    }

    /// About the longest wave, over 2π, in what the polynomials of the flux miss in a tetrahedron. For constants it
    /// is Poincaré's diameter/π, which is a bound.
    pub(super) fn reach(&self, tetrahedron: usize) -> f64 {
        2.0 * self.tetrahedra.map(tetrahedron).diameter() / (PI * (self.degree + 1) as f64)
    }

    /// Whether ε is constant in each tetrahedron, so that the rule is exact.
    pub fn is_piecewise_constant(&self) -> bool {
        let varies = self.batches.iter().any(|batch| batch.values.len() + 1 != batch.ends.len());
        self.is_smooth && !self.tetrahedra.team().any(varies)
    }

    /// Whether ε jumps inside some tetrahedron.
    pub fn has_jumps(&self) -> bool {
        self.tetrahedra.team().any(self.batches.iter().any(|batch| !batch.lower.is_empty()))
    }

    /// `each` numbers for every tetrahedron, which `fill` writes over zeros.
    pub(super) fn tabulate(&self, each: usize, fill: &(dyn Fn(usize, &mut [f64]) + Sync)) -> Vec<f64> {
        let mut table = vec![0.0; each * self.tetrahedra.len()];
        parallel::chunks(&mut table, each * BATCH, |batch, table| {
            (batch * BATCH..).zip(table.chunks_exact_mut(each)).for_each(|(index, row)| fill(index, row));
        });
        table
    }
}
