//! Boundary data, and the unknowns shared by many faces, as states just beyond the boundary.
//!
//! A ghost's u×n is the given χ, its d·n the given εu·n, and its λ, q and s are the face values that are set.
//! The face law then treats the boundary like any other face.

use pdwg_mesh::{FaceId, Vec3};
use pdwg_solvers::parallel;
use pdwg_topology::Topology;

use super::spread::{self, Support};
use crate::problem::Boundary;
use crate::scheme::{State, slot};
use crate::space::{Facet, MOST_MODES, Patch, Points, Rule, Space};
use crate::{Condition, Drive, Error, Field, Input, Problem, Sample};

/// Faces whose quadrature points go to a field together.
const BATCH: usize = 128;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum GlobalKind {
    /// λ_b on this electrode.
    Electrode(usize),
    /// The c of q_b = cζ along this loop.
    Loop(usize),
    /// s_b on a piece of Γν other than a body's first. Without it, q could be any gradient of a harmonic
    /// function that is constant on each piece, and the matrix singular.
    NormalPiece,
}

impl GlobalKind {
    /// Which of λ, q and s it is a value of.
    pub fn slot(self) -> usize {
        match self {
            Self::Electrode(_) => slot::LAMBDA,
            Self::Loop(_) => slot::Q,
            Self::NormalPiece => slot::S,
        }
    }
}

/// An unknown shared by many boundary faces.
pub(crate) struct Global {
    pub kind: GlobalKind,
    pub body: usize,
    /// The ghosts on each of its faces when it is 1.
    pub unit: Vec<(FaceId, Vec<State>)>,
    /// Its load, as far as that is known before solving.
    pub load: f64,
}

/// One ghost state for each polynomial of each boundary facet.
#[derive(Clone)]
pub(crate) struct GhostStates {
    states: Vec<State>,
}

pub(crate) struct Ghosts {
    /// For each face on the boundary, where its states start.
    starts: Vec<u32>,
    facet_modes: usize,
    pub data: GhostStates,
    pub globals: Vec<Global>,
    /// For each loop of the split, its circulation less its load: the part due to g and χ on its strip.
    pub strip_circulations: Vec<f64>,
}

impl Ghosts {
    pub fn new(
        space: &Space,
        topology: &Topology,
        boundary: &Boundary,
        problem: &Problem,
        rule: &Rule,
    ) -> Result<Self, Error> {
        let mesh = &*space.mesh;
        let (mut starts, mut states) = (vec![0; mesh.face_count()], Vec::new());
        for part in &boundary.parts {
            let mut start = states.len();
            for &face in &part.faces {
                starts[face.index()] = start as u32;
                start += state_count(space, face);
            }
            match Datum::of(&part.condition, problem) {
                Some(datum) => states.extend(datum.project(
                    space,
                    rule,
                    &part.faces,
                    Input::Boundary(part.name.clone()),
                )?),
                None => states.resize(start, State::default()),
            }
        }
        let (data, facet_modes) = (GhostStates { states }, space.facet_modes);
        let mut ghosts = Self { starts, facet_modes, data, globals: vec![], strip_circulations: vec![] };
        ghosts.add_electrodes(space, boundary, problem, rule)?;
        let loops = boundary.split.loops();
        for (index, support) in spread::supports(mesh, topology, loops)?.iter().enumerate() {
            ghosts.add_loop(space, boundary, problem, rule, index, support)?;
        }
        let mut has_piece = std::collections::BTreeSet::new();
        for piece in boundary.swapped.iter().flat_map(|split| split.patches()) {
            if !has_piece.insert(piece.body()) {
                let unit = uniform(space, piece.faces(), State { s: 1.0, ..State::default() });
                ghosts.globals.push(Global {
                    kind: GlobalKind::NormalPiece,
                    body: piece.body(),
                    unit,
                    load: 0.0,
                });
            }
        }
        Ok(ghosts)
    }

    fn add_electrodes(
        &mut self,
        space: &Space,
        boundary: &Boundary,
        problem: &Problem,
        rule: &Rule,
    ) -> Result<(), Error> {
        let electrodes = boundary.electrodes.iter().zip(boundary.split.patches()).enumerate();
        for (index, (electrode, patch)) in electrodes.filter(|(_, (electrode, _))| !electrode.is_ground) {
            let unit = uniform(space, patch.faces(), State { lambda: 1.0, ..State::default() });
            let load = match (electrode.drive, Datum::of(&Condition::ExactNormal, problem)) {
                (Drive::Flux(flux), _) => flux,
                (Drive::ExactFlux, Some(datum)) => {
                    pairing(space, &unit, &datum.project(space, rule, patch.faces(), Input::Exact)?)
                }
                _ => 0.0,
            };
            self.globals.push(Global {
                kind: GlobalKind::Electrode(index),
                body: electrode.body,
                unit,
                load,
            });
        }
        Ok(())
    }

    /// With φ the loop's function and ζ = ∇φ, Stokes' theorem gives ∮ u·t = ⟨u×n, ζ⟩ + ⟨g·n, φ⟩.
    fn add_loop(
        &mut self,
        space: &Space,
        boundary: &Boundary,
        problem: &Problem,
        rule: &Rule,
        index: usize,
        support: &Support,
    ) -> Result<(), Error> {
        let (mut unit, mut known) = (Vec::new(), 0.0);
        let exact_for_zeta = Rule::of_degree(2 * space.order + 2);
        for (face, phi) in support {
            let (zeta, current) = strip_face(space, &exact_for_zeta, *face, phi, &problem.curl)?;
            let ghosts = (*face, zeta);
            known += current;
            if boundary.is_normal(*face) {
                unit.push(ghosts);
            } else {
                let data = &self.data.states[self.starts[face.index()] as usize..];
                known += pairing(space, &[ghosts], data);
            }
        }
        let faces: Vec<FaceId> = unit.iter().map(|(face, _)| *face).collect();
        let load =
            match Datum::of(&Condition::ExactTangential, problem).filter(|_| boundary.circuits.from_exact) {
                Some(datum) => pairing(space, &unit, &datum.project(space, rule, &faces, Input::Exact)?),
                None => 0.0,
            };
        self.globals.push(Global {
            kind: GlobalKind::Loop(index),
            body: boundary.split.loops()[index].body(),
            unit,
            load,
        });
        self.strip_circulations.push(known);
        Ok(())
    }

    /// The states beyond one boundary facet.
    pub fn beyond<'a>(&self, ghosts: &'a GhostStates, facet: &Facet) -> &'a [State] {
        let start = self.starts[facet.face.index()] as usize + facet.piece * self.facet_modes;
        &ghosts.states[start..][..self.facet_modes]
    }

    /// The ghosts of a solution with these global unknowns, and with the data or without.
    pub fn of_solution(&self, globals: &[f64], with_data: bool) -> GhostStates {
        let mut states =
            if with_data { self.data.states.clone() } else { vec![State::default(); self.data.states.len()] };
        for (global, &value) in self.globals.iter().zip(globals) {
            for (face, unit) in &global.unit {
                let states = &mut states[self.starts[face.index()] as usize..];
                states.iter_mut().zip(unit).for_each(|(state, unit)| state.add_scaled(value, unit));
            }
        }
        GhostStates { states }
    }
}

fn state_count(space: &Space, face: FaceId) -> usize {
    space.facets_of_face(space.mesh.owner(face), face).count() * space.facet_modes
}

/// The ghosts that are constant over these faces.
fn uniform(space: &Space, faces: &[FaceId], state: State) -> Vec<(FaceId, Vec<State>)> {
    let coefficient =
        |index: usize| if index.is_multiple_of(space.facet_modes) { state } else { State::default() };
    faces.iter().map(|&face| (face, (0..state_count(space, face)).map(coefficient).collect())).collect()
}

/// ⟨εu·n, λ_b⟩ + ⟨u×n, q_b⟩, for face values `unit` and the data of the same faces, one after another.
fn pairing(space: &Space, unit: &[(FaceId, Vec<State>)], data: &[State]) -> f64 {
    let mut data = data.iter();
    let mut sum = 0.0;
    for (face, states) in unit {
        let facets = space.facets_of_face(space.mesh.owner(*face), *face);
        for (Facet { normal, area, .. }, states) in facets.zip(states.chunks_exact(space.facet_modes)) {
            for (test, data) in states.iter().zip(data.by_ref()) {
                sum += area * (test.lambda * data.d.dot(&normal) + test.q.dot(&data.u.cross(&normal)));
            }
        }
    }
    sum
}

/// The ghosts q_b = ∇φ on a face where φ has these corner values, and ⟨g·n, φ⟩ over it.
fn strip_face(
    space: &Space,
    rule: &Rule,
    face: FaceId,
    phi: &[f64],
    curl: &Field<Vec3>,
) -> Result<(Vec<State>, f64), Error> {
    let mesh = &*space.mesh;
    let (mut ghosts, mut current, mut points) = (Vec::new(), 0.0, Points::default());
    let psi = &mut [1.0; MOST_MODES][..space.facet_modes];
    let centre = phi.iter().sum::<f64>() / phi.len() as f64;
    let corners: Vec<Vec3> = mesh.face_vertices(face).iter().map(|&vertex| mesh.point(vertex)).collect();
    let value_at =
        |point: Vec3| corners.iter().position(|&corner| corner == point).map_or(centre, |i| phi[i]);
    for patch in Patch::all(mesh, face, space.order) {
        let basis = space.facet_basis(patch, rule, &mut points)?;
        let area = patch.area_vector(mesh);
        let mut states = vec![State::default(); space.facet_modes];
        for (_, triangle @ [a, b, c]) in patch.triangles(mesh) {
            let twice_area = (b - a).cross(&(c - a));
            let rotated = (c - b) * value_at(a) + (a - c) * value_at(b) + (b - a) * value_at(c);
            let gradient = twice_area.cross(&rotated) / twice_area.norm_squared();
            points.clear();
            rule.on_triangle(mesh, patch, triangle, &mut points);
            let g = curl.finite_values(&points.samples).unwrap_or_default();
            for (index, (at, weight)) in points.samples.iter().zip(&points.weights).enumerate() {
                let phi = value_at(a) + gradient.dot(&(at.point - a));
                current += g.get(index).map_or(0.0, |g| weight * phi * g.dot(&at.normal));
                // Averaging n×ζ, not ζ, keeps the loop's circulation whole on a warped face.
                let zeta = at.normal.cross(&gradient).cross(&area) * (weight / area.norm_squared());
                basis.evaluate(at.point, psi);
                states.iter_mut().zip(&*psi).for_each(|(state, psi)| state.q += zeta * *psi);
            }
        }
        ghosts.extend(states);
    }
    Ok((ghosts, current))
}

/// The field that a condition takes its data from.
enum Datum {
    Tangential(Field<Vec3>),
    Normal(Field<f64>),
}

impl Datum {
    /// `None` where the data is zero.
    fn of(condition: &Condition, problem: &Problem) -> Option<Self> {
        match condition {
            Condition::Tangential(u) if !u.is_zero() => Some(Self::Tangential(u.clone())),
            Condition::Normal(flux) if !flux.is_zero() => Some(Self::Normal(flux.clone())),
            Condition::ExactTangential => problem.exact.clone().map(Self::Tangential),
            Condition::ExactNormal => {
                let (u, epsilon) = (problem.exact.clone()?, problem.epsilon.clone());
                Some(Self::Normal(Field::batched(move |samples: &[Sample], fluxes: &mut [f64]| {
                    let (u, epsilon) = (u.values(samples), epsilon.values(samples));
                    for (i, flux) in fluxes.iter_mut().enumerate() {
                        *flux = (epsilon[i] * u[i]).dot(&samples[i].normal);
                    }
                })))
            }
            _ => None,
        }
    }

    /// u×n and εu·n at each sample, the one that is not given being zero.
    fn values(&self, samples: &[Sample]) -> Result<Vec<(Vec3, f64)>, Vec3> {
        Ok(match self {
            Self::Tangential(u) => u
                .finite_values(samples)?
                .iter()
                .zip(samples)
                .map(|(u, at)| (u.cross(&at.normal), 0.0))
                .collect(),
            Self::Normal(flux) => {
                flux.finite_values(samples)?.into_iter().map(|flux| (Vec3::zeros(), flux)).collect()
            }
        })
    }

    /// The ghosts of these faces, one after another.
    fn project(
        &self,
        space: &Space,
        rule: &Rule,
        faces: &[FaceId],
        input: Input,
    ) -> Result<Vec<State>, Error> {
        let mesh = &*space.mesh;
        let batches = parallel::ranges(faces.len(), BATCH, |range| {
            let faces = &faces[range];
            let (mut points, mut scratch, mut patches) = (Points::default(), Points::default(), Vec::new());
            for patch in faces.iter().flat_map(|&face| Patch::all(mesh, face, space.order)) {
                let start = points.len();
                rule.on_patch(mesh, patch, &mut points);
                patches.push((patch, start..points.len()));
            }
            let values = self.values(&points.samples).map_err(|point| input.clone().not_finite_at(point))?;
            let mut ghosts = vec![State::default(); patches.len() * space.facet_modes];
            let psi = &mut [1.0; MOST_MODES][..space.facet_modes];
            for ((patch, range), ghosts) in
                patches.into_iter().zip(ghosts.chunks_exact_mut(space.facet_modes))
            {
                let basis =
                    (space.order > 0).then(|| space.facet_basis(patch, rule, &mut scratch)).transpose()?;
                let area = patch.area_vector(mesh);
                let (area, normal) = (area.norm(), area.normalize());
                for index in range {
                    let (chi, flux) = values[index];
                    let state = State { u: normal.cross(&chi), d: normal * flux, ..State::default() };
                    basis.iter().for_each(|basis| basis.evaluate(points.samples[index].point, psi));
                    for (ghost, psi) in ghosts.iter_mut().zip(&*psi) {
                        ghost.add_scaled(psi * points.weights[index] / area, &state);
                    }
                }
            }
            Ok::<_, Error>(ghosts)
        });
        Ok(batches.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
    }
}
