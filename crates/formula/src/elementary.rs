//! Sine, cosine and exponential of many values, in loops without branches that the compiler vectorises.
//!
//! They use only rounded sums and products, so every vector width gives the same bits. Each takes a whole
//! number n of steps off its argument and sums a Taylor series in the small remainder r.

use std::f64::consts::{FRAC_2_PI, LOG2_E};

/// Adding this rounds to a whole number, and leaves that number in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;
/// π/2 and ln 2 as sums. All parts but the last have 32 bits, so their products with n are exact.
const HALF_PI: [f64; 3] = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];
const LOG_TWO: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];

#[inline(always)]
pub(crate) fn sin_cos(angles: &[f64], sines: &mut [f64], cosines: &mut [f64]) {
    for ((&angle, sine), cosine) in angles.iter().zip(&mut *sines).zip(&mut *cosines) {
        let rounded = angle * FRAC_2_PI + ROUNDER;
        let (n, quadrant) = (rounded - ROUNDER, rounded.to_bits());
        let r = angle - n * HALF_PI[0] - n * HALF_PI[1] - n * HALF_PI[2];
        let t = -(r * r);
        let sin = r + r * t * horner(t, const { inverse_factorials::<8>(3, 2) });
        let cos = 1.0 + t * horner(t, const { inverse_factorials::<8>(2, 2) });
        let (sin, cos) = if quadrant & 1 == 0 { (sin, cos) } else { (cos, -sin) };
        let sign = (quadrant & 2) << 62;
        (*sine, *cosine) = (f64::from_bits(sin.to_bits() ^ sign), f64::from_bits(cos.to_bits() ^ sign));
    }
    mend(angles, 1e6, sines, libm::sin);
    mend(angles, 1e6, cosines, libm::cos);
}

#[inline(always)]
pub(crate) fn exp(powers: &[f64], values: &mut [f64]) {
    for (&power, value) in powers.iter().zip(&mut *values) {
        let rounded = power * LOG2_E + ROUNDER;
        let n = rounded - ROUNDER;
        let r = power - n * LOG_TWO[0] - n * LOG_TWO[1];
        let two_to_the_n = f64::from_bits((rounded.to_bits() << 52).wrapping_add(1.0_f64.to_bits()));
        *value = (1.0 + (r + r * r * horner(r, const { inverse_factorials::<12>(2, 1) }))) * two_to_the_n;
    }
    mend(powers, 700.0, values, libm::exp);
}

/// Takes the slow way for arguments that are too large for the fast one.
#[inline(always)]
fn mend(arguments: &[f64], limit: f64, values: &mut [f64], slow: fn(f64) -> f64) {
    if arguments.iter().fold(false, |any, argument| any | (argument.abs() > limit)) {
        for (&argument, value) in arguments.iter().zip(values).filter(|(argument, _)| argument.abs() > limit)
        {
            *value = slow(argument);
        }
    }
}

#[inline(always)]
fn horner<const N: usize>(t: f64, coefficients: [f64; N]) -> f64 {
    coefficients[..N - 1].iter().rfold(coefficients[N - 1], |sum, coefficient| sum * t + coefficient)
}

/// 1/first!, 1/(first + step)!, and so on.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut terms, mut factorial, mut k, mut i) = ([0.0; N], 1.0, 1, 0);
    while i < N {
        factorial *= k as f64;
        if k == first + i * step {
            terms[i] = 1.0 / factorial;
            i += 1;
        }
        k += 1;
    }
    terms
}
