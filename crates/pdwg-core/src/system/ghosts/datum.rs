//! The data of a boundary condition, and its projection onto the facets.

use pdwg_mesh::{FaceId, Vec3};
use pdwg_solvers::parallel;

use crate::error::{Error, Input};
use crate::problem::{Condition, Field, Problem, Sample};
use crate::scheme::State;
use crate::space::{
    Basis, MOST_MODES, Patch, PieceRule, Points, Refinement, Remainder, Rule, Sites, Space, Unresolved,
};
use crate::system::unseen::Unseen;

/// Facets whose quadrature points go to a field together.
const BATCH: usize = 128;

/// Takes in the data's values at some points.
type Adder<'a> = dyn FnMut(&Points, &[(Vec3, f64)]) + 'a;

/// The field that a condition takes its data from.
#[derive(Clone, Copy)]
pub(in crate::system) enum Datum<'a> {
    Tangential(&'a Field<Vec3>),
    Normal(&'a Field<f64>),
    /// εu·n, from εu.
    Flux(&'a Field<Vec3>),
}

/// The data on some faces, as the scheme sees it.
pub(in crate::system) struct Projected {
    /// The ghosts of the faces, one after another.
    pub states: Vec<State>,
    /// The part of their integrals that has not converged.
    pub unresolved: Option<Unresolved>,
    pub unseen: Vec<Unseen>,
}

impl<'a> Datum<'a> {
    /// `None` where the data is zero.
    pub fn of(condition: &'a Condition, problem: &'a Problem) -> Option<Self> {
        match condition {
            Condition::Tangential(u) if !u.is_zero() => Some(Self::Tangential(u)),
            Condition::Normal(flux) if !flux.is_zero() => Some(Self::Normal(flux)),
            Condition::ExactTangential => problem.exact().map(Self::Tangential),
            Condition::ExactNormal => problem.exact_flux.as_ref().map(Self::Flux),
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
            Self::Flux(flux) => {
                let fluxes = flux.values(samples).into_iter();
                fluxes.zip(samples).map(|(flux, at)| (Vec3::zeros(), flux.dot(&at.normal))).collect()
            }
        }
    }

    fn refinement(self, sites: Sites) -> Refinement {
        match self {
            Self::Tangential(u) | Self::Flux(u) => Refinement::of_field(sites, u, None),
            Self::Normal(flux) => Refinement::of_field(sites, flux, None),
        }
    }

    pub fn project(
        self,
        space: &Space,
        rule: &Rule,
        faces: &[FaceId],
        input: &Input,
    ) -> Result<Projected, Error> {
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
            let (mut ghosts, mut unseen) = (vec![State::default(); batch.len() * modes], Vec::new());
            for ((site, range), ghosts) in batch.zip(ends.windows(2)).zip(ghosts.chunks_exact_mut(modes)) {
                let basis = (space.order > 0)
                    .then(|| space.facet_basis(patches[site], rule, &mut scratch))
                    .transpose()?;
                let mut facet = FacetSum { basis, area: patches[site].area_vector(mesh), ghosts };
                let Some((pieces, rule)) = refinement.pieces(site).zip(on_pieces.as_ref()) else {
                    facet.add(&points, range[0], &values[range[0]..range[1]]);
                    continue;
                };
                let mut visit = |add: &mut Adder| {
                    for piece in pieces {
                        scratch.clear();
                        rule.on(sites, site, piece, &mut scratch);
                        add(&scratch, &self.values(&scratch.samples));
                    }
                };
                visit(&mut |points, values| facet.add(points, 0, values));
                let (mut flux, mut field) = (Remainder::ON_WALL, Remainder::ON_WALL);
                visit(&mut |points, values| facet.add_remainders(points, values, &mut flux, &mut field));
                unseen.push(Unseen {
                    cell: sites.cell(site),
                    flux: flux.squared_field(),
                    field: field.squared_field(),
                });
            }
            Ok((ghosts, unseen))
        });
        let (states, unseen): (Vec<_>, Vec<_>) = batches.into_iter().collect::<Result<_, _>>()?;
        Ok(Projected { states: states.concat(), unresolved: refinement.unresolved, unseen: unseen.concat() })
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
    /// Adds what the finished projection leaves of these values.
    fn add_remainders(
        &self,
        points: &Points,
        values: &[(Vec3, f64)],
        of_flux: &mut Remainder,
        of_field: &mut Remainder,
    ) {
        let (normal, psi) = (self.area.normalize(), &mut [1.0; MOST_MODES][..self.ghosts.len()]);
        for ((at, &weight), (chi, flux)) in points.samples.iter().zip(&points.weights).zip(values) {
            self.basis.iter().for_each(|basis| basis.evaluate(at.point, psi));
            let seen = State::combination(psi, self.ghosts);
            of_flux.add(weight, (flux - seen.d.dot(&normal)).powi(2));
            of_field.add(weight, (normal.cross(chi) - seen.u).norm_squared());
        }
    }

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
