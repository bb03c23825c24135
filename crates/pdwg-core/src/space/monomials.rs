//! Monomials in three variables, in the order of the bases, and what an affine map makes of them.

use std::sync::LazyLock;

use pdwg_mesh::Vec3;

use crate::Mat3;

/// The highest degree of a recovered field.
pub(super) const HIGHEST_RECOVERED: usize = 6;

/// Stands for no monomial.
const NONE: u8 = u8::MAX;

/// A product of powers of y₀, y₁ and y₂.
#[derive(Clone, Copy)]
pub(crate) struct Monomial {
    pub degree: usize,
    /// The number of orders in which its factors can be written.
    pub orderings: f64,
    /// It is the monomial `lower` times the variable `axis`.
    pub(super) lower: usize,
    pub(super) axis: usize,
    /// Its quotient by each variable, or [`NONE`].
    pub(super) over: [u8; 3],
}

/// By degree, and then by falling powers of y₀ and y₁.
pub(crate) static MONOMIALS: LazyLock<Vec<Monomial>> = LazyLock::new(|| {
    let of_degree =
        |d: usize| (0..=d).rev().flat_map(move |a| (0..=d - a).rev().map(move |b| [a, b, d - a - b]));
    let all: Vec<[usize; 3]> = (0..=HIGHEST_RECOVERED).flat_map(of_degree).collect();
    let divided = |mut powers: [usize; 3], axis: usize| {
        powers[axis] = powers[axis].saturating_sub(1);
        all.iter().position(|other| *other == powers).unwrap_or(all.len())
    };
    let monomial = |&powers: &[usize; 3]| {
        let axis = powers.iter().position(|&power| power > 0).unwrap_or(0);
        let over = [0, 1, 2].map(|axis| if powers[axis] > 0 { divided(powers, axis) as u8 } else { NONE });
        let (degree, factorial) = (powers.iter().sum(), |n: usize| (1..=n).product::<usize>() as f64);
        let orderings = factorial(degree) / powers.map(factorial).iter().product::<f64>();
        Monomial { degree, orderings, lower: divided(powers, axis), axis, over }
    };
    all.iter().map(monomial).collect()
});

/// Fills `values` with the first monomials at y.
pub(crate) fn monomials_at(y: Vec3, values: &mut [f64]) {
    values[0] = 1.0;
    for (j, monomial) in MONOMIALS[..values.len()].iter().enumerate().skip(1) {
        values[j] = y[monomial.axis] * values[monomial.lower];
    }
}

/// Fills `slopes` with their gradients in x, where `axes` is the derivative of y.
pub(super) fn monomial_gradients(y: Vec3, axes: &Mat3, slopes: &mut [Vec3]) {
    let mut values = vec![1.0; slopes.len()];
    monomials_at(y, &mut values);
    slopes[0] = Vec3::zeros();
    for (j, &Monomial { lower, axis, .. }) in MONOMIALS[..slopes.len()].iter().enumerate().skip(1) {
        slopes[j] = slopes[lower] * y[axis] + axes.row(axis).transpose() * values[lower];
    }
}

/// The map y = offset + axes·z.
#[derive(Clone, Copy)]
pub(crate) struct Affine {
    pub offset: Vec3,
    pub axes: Mat3,
}

impl Affine {
    /// The means of the monomials of y up to degree 2, where z has mean zero and unit covariance.
    #[inline]
    pub fn means(&self) -> [f64; 10] {
        let (y, second) = (self.offset, self.second_moments());
        [1.0, y.x, y.y, y.z, second.m11, second.m12, second.m13, second.m22, second.m23, second.m33]
    }

    /// The mean of y yᵀ, likewise.
    #[inline]
    pub fn second_moments(&self) -> Mat3 {
        self.offset * self.offset.transpose() + self.axes * self.axes.transpose()
    }
}
