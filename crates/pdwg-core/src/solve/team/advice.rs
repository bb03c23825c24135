//! What only the whole mesh can tell the preconditioner of one rank.

use pdwg_mesh::{CellId, Selection};
use pdwg_solvers::Parcel;

use crate::precondition::{Census, Plan, Seeds};
use crate::system::{Discrete, Shipment};

pub(in crate::solve) struct Advice {
    pub census: Census,
    pub seeds: Seeds,
    /// By the numbers of the cells. Without it, each rank plans for its own.
    pub plan: Option<Plan>,
}

impl Advice {
    pub fn new(discrete: &Discrete, plan: Option<Plan>) -> Self {
        Self { census: Census::of(discrete.mesh()), seeds: Seeds::new(discrete), plan }
    }

    pub fn pack(&self, shipment: &Shipment, selection: &Selection, parcel: &mut Parcel) {
        parcel.put(self.census);
        self.seeds.pack(selection, parcel);
        parcel.put_with(&self.plan, |plan, parcel| {
            plan.renumbered(|cell| shipment.own_place(CellId::new(cell))).pack(parcel)
        });
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        let census = parcel.take();
        Self {
            census,
            seeds: Seeds::unpack(parcel),
            plan: parcel.take_with(|parcel| Plan::unpack(census, parcel)).pop(),
        }
    }
}
