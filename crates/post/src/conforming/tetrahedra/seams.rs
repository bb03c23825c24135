//! Where the tetrahedra of one rank meet those of others. A process alone has no seams.

use std::collections::BTreeMap;

use bytemuck::Pod;
use pdwg_mesh::{FaceId, Mesh, VertexId};
use pdwg_solvers::{Halo, Team};

use super::side::Side;

pub(crate) struct Seams {
    /// In order.
    pub sides: Vec<Side>,
    halo: Halo,
}

/// A number for each of some places, such as the nodes of all tetrahedra.
pub(crate) struct Classes {
    pub numbers: Vec<u32>,
    pub count: usize,
    /// What all ranks call those on seams.
    pub keys: BTreeMap<usize, u64>,
}

impl Seams {
    /// Each side comes with its face and its corners, of which one may have been added to the face's.
    pub fn new(mesh: &Mesh, sides: &[(Side, FaceId, [u32; 3])]) -> Self {
        let name = |point: u32| match point as usize {
            vertex if vertex < mesh.vertex_count() => mesh.vertex_name(VertexId::new(vertex)),
            _ => u32::MAX,
        };
        let key = |index: usize| {
            let (_, face, [a, b, c]) = sides[index];
            [mesh.face_name(face), name(a), name(b), name(c)]
        };
        Self {
            sides: sides.iter().map(|&(side, ..)| side).collect(),
            halo: Halo::of_keys(mesh.team(), sides.len(), key),
        }
    }

    pub fn team(&self) -> &Team {
        self.halo.team()
    }

    /// The place of a side among them.
    pub fn place(&self, side: Side) -> usize {
        self.sides.partition_point(|&other| other < side)
    }

    /// What `of` gives beyond each side, one after another. It must give as much on all.
    pub fn beyond<T: Pod, I: IntoIterator<Item = T>>(&self, of: impl FnMut(Side) -> I) -> Vec<T> {
        self.halo.swapped(self.sides.iter().copied().flat_map(of).collect())
    }

    /// Numbers for `count` bodies of this rank, in which those that meet at seams are one; and how many there are.
    pub fn bodies(&self, count: usize, body: impl Fn(Side) -> u32) -> (Vec<u32>, usize) {
        self.halo.numbers_of_sets(self.sides.iter().map(|&side| body(side)), count)
    }

    /// Joins the classes of the places that meet at seams, which may join two of this rank's through another's.
    pub fn joined<I: Iterator<Item = usize>>(
        &self,
        (mut numbers, count): (Vec<u32>, usize),
        places: impl Fn(Side) -> I,
    ) -> Classes {
        if !self.team().is_shared() {
            return Classes { numbers, count, keys: BTreeMap::new() };
        }
        let members =
            Vec::from_iter(self.sides.iter().flat_map(|&side| places(side)).map(|place| numbers[place]));
        let (keys, mut is_on_seam) =
            (self.halo.keys_of_sets(members.iter().copied(), count), vec![false; count]);
        members.iter().for_each(|&class| is_on_seam[class as usize] = true);
        let (mut by_key, mut next) = (BTreeMap::new(), 0);
        let renumbered = Vec::from_iter((0..count).map(|class| {
            let number = if is_on_seam[class] { *by_key.entry(keys[class]).or_insert(next) } else { next };
            next += usize::from(number == next);
            number as u32
        }));
        numbers.iter_mut().for_each(|number| *number = renumbered[*number as usize]);
        Classes {
            numbers,
            count: next,
            keys: by_key.into_iter().map(|(key, number)| (number, key)).collect(),
        }
    }

    /// That of the classes.
    pub fn halo_of(&self, classes: &Classes) -> Halo {
        Halo::of_some_keys(self.team(), classes.count, |class| classes.keys.get(&class).copied())
    }
}
