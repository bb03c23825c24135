//! The modes of q that its multigrid cannot see. Each would leave a small eigenvalue.

mod gaps;
mod handles;
mod modes;

pub(crate) use gaps::LEAST_CONTRAST;
use glam::Vec3A;
use modes::Modes;

use super::curl_block::CurlBlock;
use super::curl_form::CurlForm;
use super::potential_blocks::PotentialBlocks;
use crate::system::Discrete;

pub(super) struct Deflation(Vec<Modes>);

impl Deflation {
    pub fn new(
        discrete: &Discrete,
        form: &CurlForm,
        curl: &mut CurlBlock,
        potentials: &mut PotentialBlocks,
    ) -> Self {
        let mut known = Self(vec![
            handles::harmonic_modes(discrete, form, curl, potentials),
            handles::spread_loops(form, curl),
        ]);
        if discrete.medium.contrast() >= LEAST_CONTRAST {
            let slow = gaps::slow_modes(form, &mut |load, q| {
                curl.solve(form.geometry, load);
                std::mem::swap(q, &mut curl.solution);
                known.correct(load, q);
            });
            known.0.push(slow);
        }
        known
    }

    /// Adds the modes' response to q, which includes the unknowns of the loops and rings.
    pub fn correct(&self, load: &[Vec3A], q: &mut [Vec3A]) {
        self.0.iter().for_each(|modes| modes.correct(load, q));
    }
}
