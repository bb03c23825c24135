//! The modes of q that its multigrid cannot see. Each would leave a small eigenvalue.

mod gaps;
mod handles;
mod modes;
mod seeds;

pub(crate) use gaps::LEAST_CONTRAST;
use glam::Vec3A;
use modes::Modes;
pub(crate) use seeds::Seeds;

use super::curl_block::CurlBlock;
use super::curl_form::CurlForm;
use super::potential_blocks::PotentialBlocks;
use crate::kernels::Geometry;
use crate::system::Subdomain;

pub(super) struct Deflation(Vec<Modes>);

impl Deflation {
    pub fn new(
        domain: &Subdomain,
        seeds: Seeds,
        form: &CurlForm,
        curl: &mut CurlBlock,
        potentials: &mut PotentialBlocks,
    ) -> Self {
        let mut known = Self(vec![
            handles::harmonic_modes(domain, seeds.harmonic, form, curl, potentials),
            handles::spread_loops(form, curl),
        ]);
        if domain.contrast_in_epsilon() >= LEAST_CONTRAST {
            let slow = gaps::slow_modes(form, &mut |load, q| {
                curl.solve(form.geometry, load);
                std::mem::swap(q, &mut curl.solution);
                known.correct(form.geometry, load, q);
            });
            known.0.push(slow);
        }
        known
    }

    /// Adds the modes' response to q, which includes the unknowns of the loops and rings.
    pub fn correct(&self, geometry: &Geometry, load: &[Vec3A], q: &mut [Vec3A]) {
        self.0.iter().for_each(|modes| modes.correct(geometry, load, q));
    }
}
