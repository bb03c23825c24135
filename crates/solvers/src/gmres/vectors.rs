//! Products and sums of long vectors in single precision.

use std::sync::OnceLock;

use pulp::{Arch, Simd, WithSimd};

use crate::{parallel, vectorised};

/// The entries in one task.
pub(super) const CHUNK: usize = 2048;
/// The partial sums of a product.
const PARTS: usize = 32;

/// The products of a vector with some others.
pub(super) fn dots<const N: usize>(vector: &[f32], others: [&[f32]; N]) -> [f64; N] {
    Arch::new().dispatch(Dots(vector, others))
}

struct Dots<'a, const N: usize>(&'a [f32], [&'a [f32]; N]);

impl<const N: usize> WithSimd for Dots<'_, N> {
    type Output = [f64; N];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; N] {
        let ((pieces, rest), mut sums) = (self.0.as_chunks::<PARTS>(), [[0.0; PARTS]; N]);
        let others = self.1.map(|other| other[..self.0.len()].as_chunks::<PARTS>());
        for (index, piece) in pieces.iter().enumerate() {
            for (sums, (other, _)) in sums.iter_mut().zip(others) {
                let factors = S::as_simd_f32s(piece).0.iter().zip(S::as_simd_f32s(&other[index]).0);
                for (sum, (&a, &b)) in S::as_mut_simd_f32s(sums).0.iter_mut().zip(factors) {
                    *sum = simd.mul_add_e_f32s(a, b, *sum);
                }
            }
        }
        let mut products = [0.0; N];
        for ((product, sums), (_, other)) in products.iter_mut().zip(&sums).zip(others) {
            let mut lanes = simd.splat_f32s(0.0);
            for &sum in S::as_simd_f32s(sums).0 {
                lanes = simd.add_f32s(lanes, sum);
            }
            *product = (simd.reduce_sum_f32s(lanes)
                + rest.iter().zip(other).map(|(a, b)| a * b).sum::<f32>())
            .into();
        }
        products
    }
}

/// target += Σ weight × vector, from entry `first` of the vectors on.
#[inline(always)]
fn add<const N: usize>(target: &mut [f32], first: usize, vectors: &[Vec<f32>; N], weights: &[f64; N]) {
    let (vectors, weights) =
        (vectors.each_ref().map(|v| &v[first..][..target.len()]), weights.map(|w| w as f32));
    for (i, entry) in target.iter_mut().enumerate() {
        *entry += (1..N).fold(weights[0] * vectors[0][i], |sum, k| sum + weights[k] * vectors[k][i]);
    }
}

/// target = factor × target + Σ weight × vector. Returns the new length's square, on this rank.
pub(super) fn combine(target: &mut [f32], factor: f64, vectors: &[Vec<f32>], weights: &[f64]) -> f64 {
    let squares: Vec<_> = target.chunks(CHUNK).map(|_| OnceLock::new()).collect();
    let (vectors, weights) = (vectors[..weights.len()].as_chunks::<4>(), weights.as_chunks::<4>());
    parallel::chunks(target, CHUNK, |chunk, target| {
        vectorised(
            #[inline(always)]
            || {
                target.iter_mut().for_each(|x| *x *= factor as f32);
                for (vectors, weights) in vectors.0.iter().zip(weights.0) {
                    add(target, chunk * CHUNK, vectors, weights);
                }
                for (vector, &weight) in vectors.1.iter().zip(weights.1) {
                    add(target, chunk * CHUNK, std::array::from_ref(vector), &[weight]);
                }
            },
        );
        squares[chunk].get_or_init(|| dots(target, [target])[0]);
    });
    parallel::sum(squares.len(), |chunk| squares[chunk].get().copied().unwrap_or_default())
}

/// x += Σ weight × vector, in double precision.
pub(super) fn accumulate(x: &mut [f64], vectors: &[Vec<f32>], weights: &[f64]) {
    parallel::chunks(x, CHUNK, |chunk, x| {
        for (vector, weight) in vectors.iter().zip(weights) {
            x.iter_mut()
                .zip(&vector[chunk * CHUNK..])
                .for_each(|(x, &entry)| *x += weight * f64::from(entry));
        }
    });
}
