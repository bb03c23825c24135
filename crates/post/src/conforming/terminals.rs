//! The places where a potential has a single value.

use std::collections::BTreeSet;
use std::mem::replace;

use pdwg_core::{Drive, Solution, System};
use pdwg_mesh::{FaceId, Mesh, Partition};

use super::tetrahedra::{Beyond, Side, Tetrahedra};

/// Faces that share one potential.
pub(crate) struct Terminal<'a> {
    pub faces: &'a [FaceId],
    /// Whether the potential is given. Otherwise the flux is.
    pub is_held: bool,
}

pub(crate) struct Terminals {
    of_face: Vec<Option<u32>>,
    pub is_held: Vec<bool>,
    /// A body that each touches, if it has any faces.
    pub bodies: Vec<Option<usize>>,
    /// One for each body that no terminals tie to a given potential.
    pub anchors: Vec<Anchor>,
}

/// The potential is 0 at the first node of one tetrahedron.
pub(crate) struct Anchor {
    pub body: usize,
    /// Only one rank has it.
    pub tetrahedron: Option<usize>,
}

impl Terminals {
    pub fn new(mesh: &Mesh, tetrahedra: &Tetrahedra, terminals: &[Terminal]) -> Self {
        let (team, mut of_face, mut touches) =
            (tetrahedra.team(), vec![None; mesh.face_count()], BTreeSet::new());
        for (index, terminal) in terminals.iter().enumerate() {
            for &face in terminal.faces.iter().filter(|&&face| mesh.owns_face(face)) {
                of_face[face.index()] = Some(index as u32);
                touches.insert([
                    index,
                    tetrahedra.all[tetrahedra.of_cell(mesh.owner(face)).start].body as usize,
                ]);
            }
        }
        let (mut joined, mut bodies) = (Partition::new(tetrahedra.bodies), vec![None; terminals.len()]);
        for [terminal, body] in team.gather(&Vec::from_iter(touches)) {
            joined.join(*bodies[terminal].get_or_insert(body), body);
        }
        let (group, mut is_settled) = (joined.into_labels().0, vec![false; tetrahedra.bodies]);
        let held =
            terminals.iter().zip(&bodies).filter_map(|(terminal, body)| body.filter(|_| terminal.is_held));
        held.for_each(|body| is_settled[group[body] as usize] = true);

        let (body, mut is_offered) = (|index: usize| tetrahedra.all[index].body as usize, is_settled.clone());
        let offers = (0..tetrahedra.len())
            .filter(|&index| !replace(&mut is_offered[group[body(index)] as usize], true));
        let offers = team.gather(&Vec::from_iter(offers.map(|index| [body(index), team.rank(), index])));
        let anchors = (offers.into_iter())
            .filter(|&[body, ..]| !replace(&mut is_settled[group[body] as usize], true))
            .map(|[body, rank, index]| Anchor { body, tetrahedron: (rank == team.rank()).then_some(index) });
        let is_held = terminals.iter().map(|terminal| terminal.is_held).collect();
        Self { of_face, is_held, bodies, anchors: anchors.collect() }
    }

    /// The conductors of a system. Its grounds are held, and those others whose drive `is_held`.
    pub fn of(system: &System, tetrahedra: &Tetrahedra, is_held: impl Fn(Drive) -> bool) -> Self {
        let faces: Vec<_> = system.conductors().map(|(index, _)| system.conductor_faces(index)).collect();
        let terminals = system.conductors().zip(&faces).map(|((_, electrode), faces)| Terminal {
            faces,
            is_held: electrode.is_ground || is_held(electrode.drive),
        });
        Self::new(system.mesh(), tetrahedra, &terminals.collect::<Vec<_>>())
    }

    pub fn len(&self) -> usize {
        self.is_held.len()
    }

    /// The terminal that a side lies on.
    pub fn at(&self, tetrahedra: &Tetrahedra, side: Side) -> Option<usize> {
        let Beyond::Wall(face) = tetrahedra.beyond(side) else { return None };
        self.of_face[face.index()].map(|terminal| terminal as usize)
    }
}

/// Each conductor's given potential above that of its ground, or else 0.
pub(crate) fn potentials_above_ground(system: &System) -> Vec<f64> {
    let given = |drive| if let Drive::Potential(potential) = drive { Some(potential) } else { None };
    let above = |own: &pdwg_core::Electrode| {
        Some(given(own.drive)? - given(system.electrodes()[own.ground].drive).unwrap_or(0.0))
    };
    system.conductors().map(|(_, electrode)| above(electrode).unwrap_or(0.0)).collect()
}

/// The flux of each conductor that floats, or else 0.
pub(crate) fn given_fluxes(solution: &Solution) -> Vec<f64> {
    let fluxes = solution.system().conductors().map(|(index, electrode)| match electrode.drive {
        _ if electrode.is_ground => 0.0,
        Drive::Potential(_) => 0.0,
        Drive::Flux(flux) => flux,
        _ => solution.flux_through(&solution.system().conductor_faces(index)),
    });
    fluxes.collect()
}
