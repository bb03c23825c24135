//! The yardstick of memory bandwidth for the benchmarks, whose own crate is not optimised.

use crate::parallel;

/// STREAM's triad, a = b + 3c, on all threads.
pub fn triad(a: &mut [f64], b: &[f64], c: &[f64]) {
    const CHUNK: usize = 1 << 14;
    parallel::chunks(a, CHUNK, |chunk, a| {
        a.iter_mut()
            .zip(&b[chunk * CHUNK..])
            .zip(&c[chunk * CHUNK..])
            .for_each(|((a, b), c)| *a = b + 3.0 * c);
    });
}
