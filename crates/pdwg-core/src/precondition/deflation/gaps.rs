//! The modes of rings of high ε that a gap cuts open, such as a gapped core.
//!
//! No topology shows these, since a gap may be of any width. They are what the preconditioner is slowest to find.

use glam::Vec3A;
use pdwg_solvers::parallel;

use super::modes::{Descent, Mode, Modes};
use crate::precondition::curl_form::CurlForm;
use crate::precondition::vectors::{dot, zeros};

/// Below this contrast no mode is slow enough to be worth the search.
pub(crate) const LEAST_CONTRAST: f64 = 99.0;
const MOST_MODES: usize = 8;
/// The steps that find all of a random load but its slow modes, those that then find these, and those that clear the
/// result of what else it holds.
const STEPS: [usize; 3] = [10, 8, 10];
/// A mode is slow if the preconditioner finds less than this part of it at once.
const SLOW: f64 = 0.12;

/// A number between −1 and 1 that looks random, from SplitMix64's mixing function.
fn noise(index: usize) -> f32 {
    let mix = |z: u64, (shift, factor): (u32, u64)| (z ^ z >> shift).wrapping_mul(factor);
    let mixed = [(0x3f, 0x9e37_79b9_7f4a_7c15), (30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb)];
    (mixed.into_iter().fold(index as u64 + 1, mix) >> 32) as i32 as f32 / i32::MAX as f32
}

/// The field that `precondition` is slowest to find for a random load.
fn slowest(form: &CurlForm, seed: usize, precondition: &mut dyn FnMut(&[Vec3A], &mut Mode)) -> Mode {
    let (geometry, seed) = (form.geometry, seed + (form.geometry.team().rank() << 20));
    let load = parallel::collect(geometry.polynomials(), |at| {
        let row = at / geometry.modes;
        let size = if row < geometry.layout.own { form.weight(row).sqrt() } else { 0.0 };
        Vec3A::from([0, 1, 2].map(|axis| noise(3 * (at * MOST_MODES + seed) + axis))) * size
    });
    let (mut descent, mut mode) = (Descent::new(form, load), zeros(geometry));
    descent.take(STEPS[0], &mut zeros(geometry), precondition);
    descent.take(STEPS[1], &mut mode, precondition);
    Descent::from(form, &mode).take(STEPS[2], &mut mode, precondition);
    mode
}

/// The modes that `precondition` is slow to find.
pub(super) fn slow_modes(form: &CurlForm, precondition: &mut dyn FnMut(&[Vec3A], &mut Mode)) -> Modes {
    let mut found = Modes::default();
    for seed in 0..MOST_MODES {
        let mut precondition = |load: &[Vec3A], q: &mut Mode| {
            precondition(load, q);
            found.correct(form.geometry, load, q);
        };
        let mode = slowest(form, seed, &mut precondition);
        let [mut image, mut response] = [(); 2].map(|()| zeros(form.geometry));
        form.apply(&mode, &mut image);
        precondition(&image, &mut response);
        let energy = dot(form.geometry, &mode, &image);
        if !(energy > 0.0 && dot(form.geometry, &response, &image) < SLOW * energy) {
            break;
        }
        found.push(form.geometry, mode, &image);
    }
    found
}
