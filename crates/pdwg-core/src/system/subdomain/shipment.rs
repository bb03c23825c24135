//! One rank's subdomain, as it is cut out of the whole and sent.

use std::sync::Arc;

use pdwg_mesh::{CellId, Mesh, Selection};
use pdwg_solvers::Parcel;

use super::domain::Subdomain;
use crate::problem::DataKinds;
use crate::scheme::{Medium, Weights};
use crate::space::{Links, Space};
use crate::system::border::BorderEntry;
use crate::system::contrast::Contrast;
use crate::system::ghosts::Ghosts;

/// What goes to one rank.
#[derive(Clone, Copy)]
pub(crate) struct Shipment<'a> {
    pub whole: &'a Subdomain,
    pub rank: usize,
    /// The rank of each cell of the whole.
    pub owners: &'a [u32],
    /// The rank's own cells and its halo, in order.
    pub cells: &'a [CellId],
}

impl Shipment<'_> {
    /// All but the mesh and the [working point](Self::pack_working_point). The `selection` must be of its cells.
    pub fn pack(&self, selection: &Selection, parcel: &mut Parcel) {
        let Self { whole, cells, .. } = *self;
        parcel.put(whole.space.order);
        whole.links.pack(whole.mesh(), cells, parcel);
        parcel.put_with(&whole.held, |held, parcel| held.pack(cells, parcel));
        whole.weights.pack(selection, parcel);
        whole.kinds.pack(selection, parcel);
        whole.ghosts.pack(&whole.space, selection, parcel);
        whole.contrast.pack(selection, parcel);
        parcel.put_each(cells.iter().filter_map(|cell| whole.bodies.get(cell.index()).copied()));
    }

    /// What a step of Newton's method changes. Of the `border` a rank gets the rows that it owns, and the diagonal.
    pub fn pack_working_point(&self, border: &[BorderEntry], parcel: &mut Parcel) {
        let (Self { whole, rank, owners, cells }, modes) = (*self, self.whole.space.modes);
        whole.medium.pack(cells, parcel);
        parcel.put_joined(
            cells.iter().filter_map(|cell| whole.polarization.get(cell.index() * modes..)?.get(..modes)),
        );
        let (width, first) = (8 * modes, whole.cell_unknowns());
        let renumbered = |unknown: usize| match unknown.checked_sub(first) {
            Some(global) => cells.len() * width + global,
            None => cells.partition_point(|cell| cell.index() < unknown / width) * width + unknown % width,
        };
        let is_wanted = |entry: &&BorderEntry| {
            entry.row == entry.column
                || owners.get(entry.row / width).map_or(0, |&owner| owner as usize) == rank
        };
        let wanted = border.iter().filter(is_wanted);
        parcel.put_each(wanted.map(|&entry| BorderEntry {
            row: renumbered(entry.row),
            column: renumbered(entry.column),
            ..entry
        }));
    }

    /// The number that a cell has on the rank, if it is its own.
    pub fn own_place(&self, cell: CellId) -> Option<usize> {
        (self.owners[cell.index()] as usize == self.rank)
            .then(|| self.cells.partition_point(|&other| other < cell))
    }

    /// The rank's part of a vector.
    pub fn pack_vector(&self, vector: &[f64], parcel: &mut Parcel) {
        let width = 8 * self.whole.space.modes;
        let of_cells = self.cells.iter().map(|cell| &vector[cell.index() * width..][..width]);
        parcel.put_joined(of_cells.chain([&vector[self.whole.cell_unknowns()..]]));
    }

    /// Copies the values of its own cells, `width` for each, from the rank's list into that of the whole.
    pub fn merge(&self, values: &[f64], width: usize, whole: &mut [f64]) {
        for (cell, values) in self.cells.iter().zip(values.chunks_exact(width)) {
            if self.owners[cell.index()] as usize == self.rank {
                whole[cell.index() * width..][..width].copy_from_slice(values);
            }
        }
    }

    /// The subdomain and its border, from a parcel that has it and then its working point.
    pub fn unpack(mesh: Arc<Mesh>, parcel: &mut Parcel) -> (Subdomain, Vec<BorderEntry>) {
        let space = Space::new(mesh, parcel.take()).expect("these cells carry polynomials in the whole mesh");
        let mut domain = Subdomain {
            links: Links::unpack(parcel).into(),
            held: parcel.take_with(Medium::unpack).pop().map(Arc::new),
            weights: Weights::unpack(parcel).into(),
            kinds: DataKinds::unpack(parcel).into(),
            ghosts: Ghosts::unpack(&space, parcel).into(),
            contrast: Contrast::unpack(parcel).into(),
            bodies: parcel.take_list().into(),
            space: space.into(),
            medium: Arc::default(),
            polarization: Vec::new(),
        };
        let border = Self::unpack_working_point(&mut domain, parcel);
        (domain, border)
    }

    /// Moves a subdomain to another working point, and returns its border there.
    pub fn unpack_working_point(domain: &mut Subdomain, parcel: &mut Parcel) -> Vec<BorderEntry> {
        (domain.medium, domain.polarization) = (Medium::unpack(parcel).into(), parcel.take_list());
        parcel.take_list()
    }
}
