//! Constants that stand for an ε that jumps inside a tetrahedron, where no rule could be trusted.

use pdwg_core::Mat3;

use super::elements::Rule;
use super::reading::{Site, Surveyed};

/// A rule copes with a steep ε if it meets this part of its variation,
const SEEN: f64 = 0.2;
/// and has the means of ε and ε⁻¹ to within this part of them, and of that variation.
const CLOSE: f64 = 0.01;

/// With `upper` a potential has at least its true energy, and with `lower` a flux has.
pub(super) struct Jump {
    pub lower: Mat3,
    pub upper: Mat3,
}

impl Jump {
    /// The harmonic and the arithmetic mean.
    fn means(values: &[Mat3], rule: &Rule) -> Self {
        let inverse = |value: &Mat3| value.cholesky().map_or(Mat3::repeat(f64::NAN), |root| root.inverse());
        let terms = || values.iter().zip(rule.weights.iter().copied());
        Self {
            lower: inverse(&terms().map(|(value, weight)| inverse(value) * weight).sum()),
            upper: terms().map(|(value, weight)| value * weight).sum(),
        }
    }

    /// `None` where the `plain` rule of this degree will do.
    pub fn find(epsilon: &Surveyed<Mat3>, site: Site, degree: usize, plain: &Rule) -> Option<Self> {
        if epsilon.roughness(site) == 0.0 {
            return None;
        }
        // However thin a layer is, it may insulate.
        let rule = epsilon.rule(site, &Rule::inside(2), 0.0)?;
        let (mut values, seen) = (epsilon.values(site, &rule.points), epsilon.values(site, &plain.points));
        let (means, by_plain) = (Self::means(&values, &rule), Self::means(&seen, plain));
        let variation =
            |values: &[Mat3]| values.iter().map(|value| (value - seen[0]).norm()).fold(0.0, f64::max);
        let is_close = |a: Mat3, b: Mat3| (a - b).norm() <= CLOSE * a.norm().min(variation(&values));
        let copes = is_close(means.lower, by_plain.lower) && is_close(means.upper, by_plain.upper);
        if variation(&values) == 0.0 || copes && variation(&seen) >= SEEN * variation(&values) {
            return None;
        }
        let Self { lower, upper } = means;
        // The fields of degree 1 are constant, and feel only these means. Any other may gather where it likes.
        if degree == 1 || !(upper + lower).sum().is_finite() {
            return Some(means);
        }
        values.dedup();
        let whitening = upper.cholesky()?.l().try_inverse()?;
        let ratios =
            values.iter().map(|value| (whitening * value * whitening.transpose()).symmetric_eigenvalues());
        let (least, greatest) =
            ratios.fold((1.0_f64, 1.0_f64), |(low, high), x| (low.min(x.min()), high.max(x.max())));
        Some(Self { lower: upper * least, upper: upper * greatest })
    }
}
