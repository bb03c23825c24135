//! The data of a boundary condition, and its projection onto the facets.

use pdwg_mesh::{FaceId, Vec3};
use pdwg_solvers::parallel;

use crate::error::{Error, Input};
use crate::problem::{Condition, Field, Mat3, Problem, Sample};
use crate::scheme::State;
use crate::space::{Basis, MOST_MODES, Patch, PieceRule, Points, Refinement, Rule, Sites, Space, Unresolved};

/// Facets whose quadrature points go to a field together.
const BATCH: usize = 128;

/// The field that a condition takes its data from.
#[derive(Clone, Copy)]
pub(super) enum Datum<'a> {
    Tangential(&'a Field<Vec3>),
    Normal(&'a Field<f64>),
    /// εu·n, from ε and u.
    Flux(&'a Field<Mat3>, &'a Field<Vec3>),
}

impl<'a> Datum<'a> {
    /// `None` where the data is zero.
    pub fn of(condition: &'a Condition, problem: &'a Problem) -> Option<Self> {
        match condition {
            Condition::Tangential(u) if !u.is_zero() => Some(Self::Tangential(u)),
            Condition::Normal(flux) if !flux.is_zero() => Some(Self::Normal(flux)),
            Condition::ExactTangential => problem.exact().map(Self::Tangential),
            Condition::ExactNormal => problem.exact().map(|u| Self::Flux(&problem.epsilon, u)),
            _ => None,
        }
    }

    /// u×n and εu·n at each sample, the one that is not given being zero.
    pub fn values(self, samples: &[Sample]) -> Vec<(Vec3, f64)> {
        match self {
            Self::Tangential(u) => {
                u.values(samples).iter().zip(samples).map(|(u, at)| (u.cross(&at.normal), 0.0)).collect()
            }
            Self::Normal(flux) => {
                flux.values(samples).into_iter().map(|flux| (Vec3::zeros(), flux)).collect()
            }
            Self::Flux(epsilon, u) => {
                let fluxes = epsilon
                    .values(samples)
                    .into_iter()
                    .zip(u.values(samples))
                    .map(|(epsilon, u)| epsilon * u);
                fluxes.zip(samples).map(|(flux, at)| (Vec3::zeros(), flux.dot(&at.normal))).collect()
            }
        }
    }

    fn refinement(self, sites: Sites) -> Refinement {
        match self {
            Self::Tangential(u) | Self::Flux(_, u) => Refinement::of_field(sites, u, None),
            Self::Normal(flux) => Refinement::of_field(sites, flux, None),
        }
    }

    /// The ghosts of these faces, one after another, and the part of their integrals that has not converged.
    pub fn project(
        self,
        space: &Space,
        rule: &Rule,
        faces: &[FaceId],
        input: &Input,
    ) -> Result<(Vec<State>, Option<Unresolved>), Error> {
        let (mesh, modes) = (&*space.mesh, space.facet_modes);
        let patches: Vec<Patch> =
            faces.iter().flat_map(|&face| Patch::all(mesh, face, space.order)).collect();
        let (sites, on_pieces) = (Sites::Patches(mesh, &patches), PieceRule::for_loads(space.order, rule));
        let refinement =
            if on_pieces.is_some() { self.refinement(sites) } else { self.refinement(sites).declined() };
        let batches = parallel::ranges(patches.len(), BATCH, |batch| {
            let (mut points, mut scratch, mut ends) = (Points::default(), Points::default(), vec![0]);
            for &patch in &patches[batch.clone()] {
                rule.on_patch(mesh, patch, &mut points);
                ends.push(points.len());
            }
            let values = self.values(&points.samples);
            if let Some(index) = values.iter().position(|value| !is_finite(value)) {
                return Err(input.clone().not_finite_at(points.samples[index].point));
            }
            let mut ghosts = vec![State::default(); batch.len() * modes];
            for ((site, range), ghosts) in batch.zip(ends.windows(2)).zip(ghosts.chunks_exact_mut(modes)) {
                let basis = (space.order > 0)
                    .then(|| space.facet_basis(patches[site], rule, &mut scratch))
                    .transpose()?;
                let mut facet = FacetSum { basis, area: patches[site].area_vector(mesh), ghosts };
                let Some((pieces, rule)) = refinement.pieces(site).zip(on_pieces.as_ref()) else {
                    facet.add(&points, range[0], &values[range[0]..range[1]]);
                    continue;
                };
                for piece in pieces {
                    scratch.clear();
                    rule.on(sites, site, piece, &mut scratch);
                    facet.add(&scratch, 0, &self.values(&scratch.samples));
                }
            }
            Ok(ghosts)
        });
        Ok((batches.into_iter().collect::<Result<Vec<_>, _>>()?.concat(), refinement.unresolved))
    }
}

fn is_finite((chi, flux): &(Vec3, f64)) -> bool {
    (chi.norm_squared() + flux * flux).is_finite()
}

/// The projection onto one facet's polynomials, as it is summed.
struct FacetSum<'a> {
    basis: Option<Basis<2>>,
    area: Vec3,
    ghosts: &'a mut [State],
}

impl FacetSum<'_> {
    /// Adds the values at the points from `first` on. The refinement has answered for those that are undefined.
    fn add(&mut self, points: &Points, first: usize, values: &[(Vec3, f64)]) {
        let (area, normal) = (self.area.norm(), self.area.normalize());
        let psi = &mut [1.0; MOST_MODES][..self.ghosts.len()];
        for (index, &(chi, flux)) in (first..).zip(values).filter(|(_, value)| is_finite(value)) {
            let state = State { u: normal.cross(&chi), d: normal * flux, ..State::default() };
            self.basis.iter().for_each(|basis| basis.evaluate(points.samples[index].point, psi));
            for (ghost, psi) in self.ghosts.iter_mut().zip(&*psi) {
                ghost.add_scaled(psi * points.weights[index] / area, &state);
            }
        }
    }
}
