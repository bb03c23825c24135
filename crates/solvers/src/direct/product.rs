//! The product of strips, in which a factorisation spends most of its time.

use pulp::{Arch, Simd, WithSimd};

use super::panel::{Lane, STRIP};

/// The strips multiplied at once: their 24 sums nearly fill the registers of AVX-512.
pub(super) const GROUP: usize = 3;

/// Eight rows of eight columns, column by column.
pub(super) type Tile = [Lane; STRIP];

/// Sets `tiles[s]` to `strips[s]` times the transpose of `other`, which no strip is shorter than.
pub(super) fn multiply(strips: &[&[Lane]], other: &[Lane], tiles: &mut [Tile; GROUP]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512f") {
        #[allow(unsafe_code)]
        // SAFETY: the processor has just been found to have the one feature that these functions need.
        return unsafe {
            match *strips {
                [a] => with_avx512([a], other, tiles),
                [a, b] => with_avx512([a, b], other, tiles),
                _ => with_avx512([strips[0], strips[1], strips[2]], other, tiles),
            }
        };
    }
    Arch::new().dispatch(Portable { strips, other, tiles });
}

/// pulp's own AVX-512 would have every kernel of the project compiled once more.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn with_avx512<const N: usize>(mut strips: [&[Lane]; N], other: &[Lane], tiles: &mut [Tile; GROUP]) {
    use std::arch::x86_64::{_mm512_fmadd_pd, _mm512_set1_pd, _mm512_setzero_pd};
    for strip in &mut strips {
        *strip = &strip[..other.len()];
    }
    let mut sums = [[_mm512_setzero_pd(); STRIP]; N];
    for (k, factors) in other.iter().enumerate() {
        for (column, &factor) in factors.iter().enumerate() {
            let factor = _mm512_set1_pd(factor);
            for s in 0..N {
                sums[s][column] = _mm512_fmadd_pd(bytemuck::cast(strips[s][k]), factor, sums[s][column]);
            }
        }
    }
    for s in 0..N {
        for column in 0..STRIP {
            tiles[s][column] = bytemuck::cast(sums[s][column]);
        }
    }
}

struct Portable<'a> {
    strips: &'a [&'a [Lane]],
    other: &'a [Lane],
    tiles: &'a mut [Tile; GROUP],
}

impl WithSimd for Portable<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        /// Half a tile is what sixteen registers can sum.
        const HALF: usize = STRIP / 2;
        for (strip, tile) in self.strips.iter().zip(self.tiles) {
            for (half, columns) in tile.as_chunks_mut::<HALF>().0.iter_mut().enumerate() {
                let mut sums = [[simd.splat_f64s(0.0); STRIP]; HALF];
                for (lane, factors) in strip.iter().zip(self.other) {
                    for (sums, &factor) in sums.iter_mut().zip(&factors[HALF * half..][..HALF]) {
                        for (sum, &part) in sums.iter_mut().zip(S::as_simd_f64s(lane).0) {
                            *sum = simd.mul_add_e_f64s(part, simd.splat_f64s(factor), *sum);
                        }
                    }
                }
                for (column, sums) in columns.iter_mut().zip(&sums) {
                    column.copy_from_slice(&bytemuck::cast_slice(sums)[..STRIP]);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_multiplies_exactly() {
        let strip = |seed: usize| -> Vec<Lane> {
            (0..13).map(|k| std::array::from_fn(|i| ((seed + 7 * k + i * i) % 11) as f64 - 5.0)).collect()
        };
        let (all, other) = ([strip(1), strip(2), strip(3)], &strip(4)[..11]);
        let exact = all.each_ref().map(|strip| -> Tile {
            let entry = |i: usize, j: usize| strip.iter().zip(other).map(|(a, b)| a[i] * b[j]).sum();
            std::array::from_fn(|j| std::array::from_fn(|i| entry(i, j)))
        });
        for count in 1..=GROUP {
            let strips = &all.each_ref().map(Vec::as_slice)[..count];
            let [mut best, mut vector, mut scalar] = [[[[f64::NAN; STRIP]; STRIP]; GROUP]; 3];
            multiply(strips, other, &mut best);
            Arch::new().dispatch(Portable { strips, other, tiles: &mut vector });
            Arch::Scalar.dispatch(Portable { strips, other, tiles: &mut scalar });
            for tiles in [best, vector, scalar] {
                assert_eq!(tiles[..count], exact[..count]);
            }
        }
    }
}
