//! Where the search for slow modes starts. Only the whole mesh shows that.

use std::collections::{BTreeMap, BTreeSet};

use pdwg_mesh::{CellId, FaceId, Mesh, Selection, VertexId};
use pdwg_solvers::Parcel;

use crate::system::Discrete;

/// The most modes of each kind. A domain with more handles, a foam say, has slender ones, whose eigenvalues
/// are not small.
pub(super) const MOST_MODES: usize = 64;

/// The potential of a harmonic mode.
pub(super) struct Seed {
    /// Its values at the corners of the cells in which it is not constant.
    pub corners: Vec<(CellId, VertexId, f64)>,
    /// The values of the global unknowns that go with it.
    pub globals: Vec<(usize, f64)>,
}

pub(crate) struct Seeds {
    /// One for each cut, and then for each ring.
    pub(super) harmonic: Vec<Seed>,
}

impl Seeds {
    pub fn new(discrete: &Discrete) -> Self {
        let (mesh, cuts) = (discrete.mesh(), discrete.dual_generators().cuts());
        let of_cuts = cuts.iter().filter(|_| cuts.len() <= MOST_MODES);
        let of_cuts =
            of_cuts.map(|cut| Seed { corners: corner_offsets(mesh, cut.faces()), globals: Vec::new() });
        let of_rings = discrete.contrast.rings.iter().map(|ring| {
            let on_cell = |cell| {
                let values =
                    mesh.cell_vertices(cell).iter().zip(ring.at_corners(mesh, cell).unwrap_or_default());
                values.map(move |(&corner, value)| (cell, corner, value))
            };
            Seed {
                corners: mesh.cells().flat_map(on_cell).collect(),
                globals: [&ring.loops[..], &[(ring.global, -1.0)]].concat(),
            }
        });
        Self { harmonic: of_cuts.chain(of_rings).collect() }
    }

    pub fn pack(&self, selection: &Selection, parcel: &mut Parcel) {
        parcel.put_with(&self.harmonic, |Seed { corners, globals }, parcel| {
            let selected = corners.iter().filter_map(|&(cell, corner, value)| {
                Some(([selection.cell(cell)?, selection.vertex(corner)?], value))
            });
            parcel.put_with(selected, |(place, value), parcel| parcel.put_pair(place, value));
            parcel.put_with(globals, |&(global, value), parcel| parcel.put_pair(global, value));
        });
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        let harmonic = parcel.take_with(|parcel| Seed {
            corners: parcel.take_with(|parcel| {
                (CellId::new(parcel.take()), VertexId::new(parcel.take()), parcel.take())
            }),
            globals: parcel.take_with(Parcel::take_pair),
        });
        Self { harmonic }
    }
}

/// Values at the corners of the cells beside a cut, of a function that jumps across it and nowhere else.
fn corner_offsets(mesh: &Mesh, cut: &[(FaceId, f64)]) -> Vec<(CellId, VertexId, f64)> {
    let gains: BTreeMap<FaceId, f64> = cut.iter().copied().collect();
    let (mut offsets, mut visited) = (Vec::new(), BTreeSet::new());
    for &(start, _) in cut {
        for &corner in mesh.face_vertices(start) {
            // Walk through the cells round this corner.
            let mut pending = vec![(mesh.owner(start), 0.0)];
            while let Some((cell, offset)) = pending.pop() {
                if !visited.insert((cell, corner)) {
                    continue;
                }
                offsets.push((cell, corner, offset));
                for &face in
                    mesh.cell_faces(cell).iter().filter(|&&face| mesh.face_vertices(face).contains(&corner))
                {
                    let gain = gains
                        .get(&face)
                        .map_or(0.0, |&gain| if mesh.owner(face) == cell { gain } else { -gain });
                    pending.extend(mesh.across(face, cell).map(|beyond| (beyond, offset + gain)));
                }
            }
        }
    }
    offsets
}
