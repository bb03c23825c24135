//! The ghosts of some faces, on their way to another rank.

use pdwg_mesh::{FaceId, Selection, Vec3};
use pdwg_solvers::Parcel;

use super::{Ghosts, Global, GlobalKind, NONE, state_count};
use crate::scheme::State;
use crate::space::Space;

impl GlobalKind {
    pub fn pack(self, parcel: &mut Parcel) {
        parcel.put(match self {
            Self::Electrode(index) => [0, index],
            Self::Loop(index) => [1, index],
            Self::NormalPiece => [2, 0],
            Self::Island(slot) => [3, slot],
            Self::Ring => [4, 0],
        });
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        let [kind, index]: [usize; 2] = parcel.take();
        [Self::Electrode(index), Self::Loop(index), Self::NormalPiece, Self::Island(index), Self::Ring][kind]
    }
}

impl Ghosts {
    /// The data and the global unknowns on the selected faces.
    pub(in crate::system) fn pack(&self, space: &Space, selection: &Selection, parcel: &mut Parcel) {
        let data = selection.faces().filter(|face| self.starts[face.index()] != NONE);
        let data = data.map(|face| {
            (face, &self.data.states[self.starts[face.index()] as usize..][..state_count(space, face)])
        });
        pack_states(data, selection, parcel);
        parcel.put_flag(self.has_offsets);
        parcel.put_list(&self.strip_circulations);
        parcel.put_with(&self.globals, |Global { kind, body, unit, load }, parcel| {
            kind.pack(parcel);
            parcel.put(*body);
            pack_states(unit.iter().map(|(face, states)| (*face, &states[..])), selection, parcel);
            parcel.put(*load);
        });
    }

    pub(in crate::system) fn unpack(space: &Space, parcel: &mut Parcel) -> Self {
        let mut ghosts = Self::none(space);
        for (face, states) in unpack_states(parcel) {
            ghosts.starts[face.index()] = ghosts.data.states.len() as u32;
            ghosts.data.states.extend(states);
        }
        // Nothing is known beyond the outermost faces of a part.
        let (mesh, zeros) = (&space.mesh, ghosts.data.states.len());
        for face in mesh.faces().filter(|&face| mesh.neighbour(face).is_none()) {
            if ghosts.starts[face.index()] == NONE {
                ghosts.starts[face.index()] = zeros as u32;
                let end = ghosts.data.states.len().max(zeros + state_count(space, face));
                ghosts.data.states.resize(end, State::default());
            }
        }
        (ghosts.has_offsets, ghosts.strip_circulations) = (parcel.take_flag(), parcel.take_list());
        ghosts.globals = parcel.take_with(|parcel| Global {
            kind: GlobalKind::unpack(parcel),
            body: parcel.take(),
            unit: unpack_states(parcel),
            load: parcel.take(),
        });
        ghosts
    }
}

fn pack_states<'a>(
    faces: impl Iterator<Item = (FaceId, &'a [State])>,
    selection: &Selection,
    parcel: &mut Parcel,
) {
    parcel.put_with(
        faces.filter_map(|(face, states)| Some((selection.face(face)?, states))),
        |(face, states), parcel| {
            parcel.put(face);
            parcel.put_each(
                states.iter().map(|&State { u, d, lambda, q, m, s }| [u, d, q, m, Vec3::new(lambda, s, 0.0)]),
            );
        },
    );
}

fn unpack_states(parcel: &mut Parcel) -> Vec<(FaceId, Vec<State>)> {
    let state = |[u, d, q, m, numbers]: [Vec3; 5]| State { u, d, lambda: numbers.x, q, m, s: numbers.y };
    parcel
        .take_with(|parcel| (FaceId::new(parcel.take()), parcel.take_list().into_iter().map(state).collect()))
}
