//! Boundary data, and the unknowns shared by many faces, as states just beyond the boundary.
//!
//! A ghost's u×n is the given χ, its d·n the given εu·n, and its λ, q and s are the face values that are set.
//! The face law then treats the boundary like any other face. On an inner face a ghost is an offset, which the
//! owner sees added to its neighbour's trace: a sheet's jump, or an unknown one round an island or a ring.

pub(super) mod datum;
mod shipping;
pub(super) mod spread;
pub(super) mod strip;

use pdwg_mesh::FaceId;
use pdwg_topology::Topology;

use self::datum::{Datum, Projected};
use self::spread::Support;
use self::strip::{Strip, surface_gradient};
use super::unseen::Unseen;
use crate::problem::Boundary;
use crate::scheme::{State, slot};
use crate::space::{Facet, Patch, PieceRule, Refinement, Rule, Sites, Space, Unresolved};
use crate::{Condition, Drive, Error, Input, Problem};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum GlobalKind {
    /// λ_b on this electrode.
    Electrode(usize),
    /// The c of q_b = cζ along this loop.
    Loop(usize),
    /// s_b on a piece of Γν other than a body's first. Without it, q could be any gradient of a harmonic
    /// function that is constant on each piece, and the matrix singular.
    NormalPiece,
    /// A constant that is added to λ or to s, by its slot, on an island of high ε.
    Island(usize),
    /// The strength of a curl-free q round a ring of high ε.
    Ring,
}

impl GlobalKind {
    /// Which of λ, q and s it is a value of.
    pub fn slot(self) -> usize {
        match self {
            Self::Electrode(_) => slot::LAMBDA,
            Self::Loop(_) | Self::Ring => slot::Q,
            Self::NormalPiece => slot::S,
            Self::Island(slot) => slot,
        }
    }

    /// Whether it is itself the value of λ_b or s_b on its faces.
    pub fn is_face_value(self) -> bool {
        matches!(self, Self::Electrode(_) | Self::NormalPiece)
    }
}

/// An unknown shared by many faces.
pub(crate) struct Global {
    pub kind: GlobalKind,
    pub body: usize,
    /// The ghosts on each of its faces when it is 1.
    pub unit: Vec<(FaceId, Vec<State>)>,
    /// Its load, as far as that is known before solving.
    pub load: f64,
}

/// One ghost state for each polynomial of each facet that has any.
#[derive(Clone, Default)]
pub(crate) struct GhostStates {
    states: Vec<State>,
}

#[derive(Default)]
pub(crate) struct Ghosts {
    /// For each face, where its states start, if it has any.
    starts: Vec<u32>,
    facet_modes: usize,
    has_offsets: bool,
    pub data: GhostStates,
    pub globals: Vec<Global>,
    /// For each loop of the split, its circulation less its load: the part due to g and χ on its strip.
    pub strip_circulations: Vec<f64>,
    /// One for each integral of the data that has not converged.
    pub warnings: Vec<String>,
    pub unseen: Vec<Unseen>,
}

impl Ghosts {
    pub fn new(
        space: &Space,
        topology: &Topology,
        boundary: &Boundary,
        problem: &Problem,
        rule: &Rule,
    ) -> Result<Self, Error> {
        let (mesh, mut ghosts) = (&*space.mesh, Self::none(space));
        for part in &boundary.parts {
            let mut start = ghosts.data.states.len();
            for &face in &part.faces {
                ghosts.starts[face.index()] = start as u32;
                start += state_count(space, face);
            }
            if let Some(datum) = Datum::of(&part.condition, problem) {
                let Projected { states, unresolved, unseen } =
                    datum.project(space, rule, &part.faces, &Input::Boundary(part.name.clone()))?;
                ghosts.data.states.extend(states);
                ghosts.unseen.extend(unseen);
                ghosts.warn(unresolved, &format!("the boundary data on `{}`", part.name));
            }
            ghosts.data.states.resize(start, State::default());
        }
        ghosts.add_sheets(space, problem, rule)?;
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

    fn none(space: &Space) -> Self {
        Self {
            starts: vec![NONE; space.mesh.face_count()],
            facet_modes: space.facet_modes,
            ..Self::default()
        }
    }

    pub(super) fn warn(&mut self, unresolved: Option<Unresolved>, what: &str) {
        self.warnings.extend(unresolved.map(|unresolved| unresolved.warning(what)));
    }

    fn add_sheets(&mut self, space: &Space, problem: &Problem, rule: &Rule) -> Result<(), Error> {
        for sheet in &problem.conditions.sheets {
            let Some(datum) = Datum::of(&sheet.condition, problem) else { continue };
            let Projected { states, unresolved, unseen } =
                datum.project(space, rule, &sheet.faces, &Input::Sheet(sheet.name.clone()))?;
            let mut jumps = states.into_iter();
            for &face in &sheet.faces {
                let start = self.make_room(space, face);
                let offsets = &mut self.data.states[start..][..state_count(space, face)];
                offsets.iter_mut().zip(jumps.by_ref()).for_each(|(offset, jump)| *offset = *offset + jump);
            }
            self.unseen.extend(unseen);
            self.warn(unresolved, &format!("the sheet `{}`", sheet.name));
        }
        Ok(())
    }

    /// Where the states of a face start. An inner one gets them now, if it has none.
    fn make_room(&mut self, space: &Space, face: FaceId) -> usize {
        if self.starts[face.index()] == NONE {
            self.starts[face.index()] = self.data.states.len() as u32;
            self.data.states.resize(self.data.states.len() + state_count(space, face), State::default());
            self.has_offsets = true;
        }
        self.starts[face.index()] as usize
    }

    fn add_electrodes(
        &mut self,
        space: &Space,
        boundary: &Boundary,
        problem: &Problem,
        rule: &Rule,
    ) -> Result<(), Error> {
        let electrodes = boundary.outline.electrodes.iter().zip(boundary.split.patches()).enumerate();
        for (index, (electrode, patch)) in electrodes.filter(|(_, (electrode, _))| !electrode.is_base) {
            let unit = uniform(space, patch.faces(), State { lambda: 1.0, ..State::default() });
            let load = match (electrode.drive, Datum::of(&Condition::ExactNormal, problem)) {
                (Drive::Flux(flux), _) if !electrode.is_bridge => flux,
                (Drive::ExactFlux, Some(datum)) => {
                    let Projected { states: data, unresolved, .. } =
                        datum.project(space, rule, patch.faces(), &Input::Exact)?;
                    self.warn(unresolved, "the exact field's flux");
                    pairing(space, &unit, &data)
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
        let patches: Vec<Patch> =
            support.iter().flat_map(|(face, _)| Patch::all(&space.mesh, *face, space.order)).collect();
        let sites = Sites::Patches(&space.mesh, &patches);
        let refinement =
            rule.degree().map(|_| Refinement::of_field(sites, &problem.curl, None)).unwrap_or_default();
        self.warn(refinement.unresolved, "g·n on the boundary");
        let mut strip = Strip {
            rule: Rule::of_degree(2 * space.order + 2),
            on_pieces: PieceRule::plain(),
            curl: &problem.curl,
            sites,
            refinement,
            site: 0,
        };
        for (face, phi) in support {
            let ghosts = (*face, surface_gradient(space, &strip.rule, *face, phi)?);
            known += strip.current_through_next(space, *face, phi);
            if boundary.is_normal(*face) {
                unit.push(ghosts);
            } else {
                known += self.work_of_data(space, ghosts);
            }
        }
        let faces: Vec<FaceId> = unit.iter().map(|(face, _)| *face).collect();
        let load = match Datum::of(&Condition::ExactTangential, problem)
            .filter(|_| boundary.outline.circuits.from_exact)
        {
            Some(datum) => {
                let Projected { states: data, unresolved, .. } =
                    datum.project(space, rule, &faces, &Input::Exact)?;
                self.warn(unresolved, "the exact field round a handle");
                pairing(space, &unit, &data)
            }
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

    /// Adds a global unknown that may have inner faces, and returns its number.
    pub(super) fn add(&mut self, space: &Space, global: Global) -> usize {
        global.unit.iter().for_each(|(face, _)| _ = self.make_room(space, *face));
        self.globals.push(global);
        self.globals.len() - 1
    }

    /// ⟨εu·n, λ_b⟩ + ⟨u×n, q_b⟩, for the data and these values on one face of the boundary.
    pub(super) fn work_of_data(&self, space: &Space, values: (FaceId, Vec<State>)) -> f64 {
        let data = &self.data.states[self.starts[values.0.index()] as usize..];
        pairing(space, &[values], data)
    }

    /// Whether an inner face has ghosts.
    #[inline(always)]
    pub fn has_offset(&self, face: FaceId) -> bool {
        self.has_offsets && self.starts[face.index()] != NONE
    }

    /// The states beyond one facet.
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
    space.facet_count(face) * space.facet_modes
}

/// The ghosts that are constant over these faces.
pub(super) fn uniform(space: &Space, faces: &[FaceId], state: State) -> Vec<(FaceId, Vec<State>)> {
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
