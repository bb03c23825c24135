//! The unknowns that a high contrast in ε calls for. Each is an offset across the surface of the stiffer material.

mod cocycles;
mod decades;
mod islands;
mod laplacian;
mod rings;
mod setting;

use pdwg_mesh::{CellId, Selection, Vec3};
use pdwg_solvers::Parcel;

use super::ghosts::Ghosts;
use crate::Error;
use crate::scheme::{Row, slot};
use crate::space::Space;
pub(crate) use islands::Island;
pub(crate) use rings::Ring;
pub(super) use setting::Setting;

#[derive(Default)]
pub(crate) struct Contrast {
    /// Each comes after those that lie within it.
    pub islands: Vec<Island>,
    pub rings: Vec<Ring>,
}

impl Contrast {
    /// Finds the islands and rings, and adds their unknowns to the `ghosts`.
    pub(super) fn new(setting: &Setting, ghosts: &mut Ghosts) -> Result<Self, Error> {
        let rings = rings::find(setting, ghosts)?;
        let islands =
            [slot::LAMBDA, slot::S].into_iter().flat_map(|slot| islands::find(setting, slot, ghosts));
        Ok(Self { islands: islands.collect(), rings })
    }

    /// What lies in the selected cells.
    pub(super) fn pack(&self, selection: &Selection, parcel: &mut Parcel) {
        parcel.put_with(&self.islands, |Island { slot, global, cells, constants }, parcel| {
            parcel.put(*slot);
            parcel.put(*global);
            parcel.put_each(cells.iter().filter_map(|&cell| selection.cell(cell)));
            parcel.put_list(constants);
        });
        parcel.put_with(&self.rings, |ring, parcel| ring.pack(selection, parcel));
    }

    pub(super) fn unpack(parcel: &mut Parcel) -> Self {
        let islands = parcel.take_with(|parcel| Island {
            slot: parcel.take(),
            global: parcel.take(),
            cells: parcel.take_ids(CellId::new),
            constants: parcel.take_list(),
        });
        Self { islands, rings: parcel.take_with(Ring::unpack) }
    }

    /// Completes the loads on the global unknowns, given the projection of g, each cell's share of the sheets of current,
    /// and the loads on the cells.
    pub(super) fn add_loads(
        &self,
        space: &Space,
        g: &[Vec3],
        sheets: &[(CellId, Vec3)],
        in_cells: &[Row],
        on_globals: &mut [f64],
    ) {
        let (mesh, mut loads) = (&space.mesh, vec![0.0; on_globals.len()]);
        for island in &self.islands {
            let own = island.cells.iter().filter(|&&cell| mesh.owns(cell));
            loads[island.global] = own.map(|cell| in_cells[cell.index() * space.modes][island.slot]).sum();
        }
        for ring in &self.rings {
            loads[ring.global] = ring.current(space, g) + ring.current_of_sheets(mesh, sheets);
        }
        mesh.team().sum_each(&mut loads);
        on_globals.iter_mut().zip(loads).for_each(|(sum, load)| *sum += load);
        self.carry_loads(on_globals);
    }

    /// Adds to the load on each island and ring those on the boundary's unknowns that move with it.
    pub fn carry_loads(&self, loads: &mut [f64]) {
        for island in &self.islands {
            loads[island.global] += island.constants.iter().map(|&global| loads[global]).sum::<f64>();
        }
        for ring in &self.rings {
            loads[ring.global] +=
                ring.loops.iter().map(|&(global, turns)| turns * loads[global]).sum::<f64>();
        }
    }
}
