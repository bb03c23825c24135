//! What a rank needs of earlier meshes, when it is dealt a part of a refined one.

use std::sync::Arc;

use pdwg_mesh::{CellId, Mesh, Refinement, Selection};
use pdwg_solvers::{Parcel, Team};

/// How a refined mesh came about.
#[doc(hidden)]
pub struct Lineage<'a> {
    /// The last refinement.
    pub refinement: &'a Refinement,
    /// The mesh on which the problem was stated.
    pub stated_on: &'a Mesh,
    /// The mesh before the last refinement.
    pub earlier: &'a Mesh,
    /// The rank that has the solution on each of its cells.
    pub owners: &'a [u32],
}

/// The cells of an earlier mesh from which those of a part come.
#[doc(hidden)]
pub struct Ancestors {
    pub(crate) mesh: Arc<Mesh>,
    /// That of each cell of the part.
    pub(crate) of_cells: Vec<CellId>,
}

impl<'a> Lineage<'a> {
    /// Packs the [`Ancestors`] of a rank's cells: on the first mesh, for those within any open walls; then on the last.
    pub(super) fn packer(&self) -> impl FnMut(&[CellId], &mut Parcel) + use<'a> {
        let Self { refinement, stated_on, earlier, owners } = *self;
        let (mut first, mut last, nobody) =
            (Selection::new(stated_on), Selection::new(earlier), vec![u32::MAX; stated_on.cell_count()]);
        move |cells, parcel| {
            let inner = &cells[..cells.partition_point(|&cell| !refinement.mesh().is_exterior(cell))];
            let generations = [
                (&mut first, &nobody[..], inner, refinement.origins()),
                (&mut last, owners, cells, refinement.parents()),
            ];
            for (selection, owners, cells, ancestors) in generations {
                let ancestors = cells.iter().map(|cell| ancestors[cell.index()]);
                selection.choose(ancestors.clone());
                selection.pack(owners, parcel);
                parcel.put_each(ancestors.filter_map(|cell| selection.cell(cell)));
            }
        }
    }
}

impl Ancestors {
    pub(super) fn unpack(team: &Team, parcel: &mut Parcel) -> Self {
        Self { mesh: Selection::unpack(team, parcel).into(), of_cells: parcel.take_ids(CellId::new) }
    }
}
