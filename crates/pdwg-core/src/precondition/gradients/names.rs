//! The numbers of the vertices, and the names by which the ranks know the functions that they share.

use pdwg_mesh::VertexId;
use pdwg_solvers::Halo;

use crate::kernels::morton_order;
use crate::system::Subdomain;

/// Up to four corners that fix a corner, edge, face or cell, and a function's place among those of that part.
pub(super) type Name = [u32; 5];

pub(super) struct Vertices {
    /// The number of each, in Morton order. Any two are in the same order on every rank.
    pub numbers: Vec<u32>,
    /// By those numbers.
    pub halo: Halo,
    /// What all ranks call each, by those numbers. Empty on a process alone.
    names: Vec<u32>,
}

impl Vertices {
    pub fn new(domain: &Subdomain) -> Self {
        let (mesh, team) = (domain.mesh(), domain.team());
        let (order, numbers) =
            morton_order(mesh, mesh.vertex_count(), |index| mesh.point(VertexId::new(index)));
        let name = |index: u32| mesh.vertex_name(VertexId::new(index as usize));
        let names = Vec::from_iter(order.into_iter().filter(|_| team.is_shared()).map(name));
        Self { halo: Halo::of_keys(team, numbers.len(), |number| names[number]), numbers, names }
    }

    /// The names of `count` functions on the part that the corners with these numbers fix. None on a process alone.
    pub fn names(&self, corners: [u32; 4], count: usize) -> impl Iterator<Item = Name> {
        let [a, b, c, d] = corners.map(|number| self.names.get(number as usize).copied().unwrap_or(u32::MAX));
        (0..if self.names.is_empty() { 0 } else { count as u32 }).map(move |place| [a, b, c, d, place])
    }

    /// The halo of `count` functions with those names.
    pub fn halo_of(&self, names: &[Name], count: usize) -> Halo {
        Halo::of_keys(self.halo.team(), count, |index| names[index])
    }
}
