//! Dealing a system out, so that each rank keeps a part and none the whole.

use std::sync::Arc;

use pdwg_mesh::{Mesh, Selection};
use pdwg_solvers::{Parcel, Team};

use super::advice::Advice;
use super::lineage::{Ancestors, Lineage};
use super::member::Order;
use super::partition::Partition;
use crate::solution::reach;
use crate::solve::cost::may_factorise;
use crate::solve::scaled::return_freed_memory;
use crate::system::Shipment;
use crate::{Error, Method, Problem, System};

/// A [posed](System::posed) system, ready to be sent to the ranks.
#[doc(hidden)]
pub struct Deal<'a> {
    system: &'a System,
    /// The same at order 0, if Newton's method will begin there.
    lowest: Option<System>,
    partition: Partition,
}

impl<'a> Deal<'a> {
    /// `None` if it is better kept whole: where the `method` may factorise it, or a rank would get no cells. Without a
    /// method it is dealt in any case.
    pub fn new(system: &'a System, method: Option<Method>, team: &Team) -> Result<Option<Self>, Error> {
        if method.is_some_and(|method| may_factorise(method, system.mesh(), system.order())) {
            return Ok(None);
        }
        let (ranks, anyhow) =
            (team.size(), || method.is_none().then(|| Partition::new(system.mesh(), team.size())));
        let Some(partition) =
            Partition::of_system(&system.discrete, ranks, 1.0 / ranks as f64).or_else(anyhow)
        else {
            return Ok(None);
        };
        let begins_lower = system.order() > 0 && !system.problem().is_linear();
        Ok(Some(Self {
            system,
            lowest: begins_lower.then(|| system.posed_at_order_0()).transpose()?,
            partition,
        }))
    }

    /// Sends the ranks that [serve](crate::serve) this one their parts, each after the `preface`. Returns this rank's.
    pub fn send(mut self, team: &Team, preface: &Parcel, lineage: Option<Lineage>) -> Parcel {
        let (system, discrete, plan) = (self.system, &self.system.discrete, self.partition.plan.take());
        let lowest = self.lowest.as_ref().map(|lowest| (lowest, Advice::new(&lowest.discrete, None)));
        let systems = Vec::from_iter(lowest.into_iter().chain([(system, Advice::new(discrete, plan))]));
        let (owners, mesh) = (&self.partition.owners, system.mesh());
        let lists = self.partition.with_halos(mesh, &reach(discrete, owners));
        let (mut selection, mut inner) =
            (Selection::new(mesh), mesh.is_open().then(|| Selection::new(system.inner_mesh())));
        return_freed_memory();
        let (_floor, mut ancestry) = (team.take_floor(), lineage.as_ref().map(Lineage::packer));
        team.set_followed(true);
        Order::Follow.issue(0, team, |rank, parcel| {
            let cells = &lists[rank];
            parcel.put_parcel(preface);
            selection.choose(cells.iter().copied());
            selection.pack(owners, parcel);
            parcel.put_with(&mut inner, |inner, parcel| {
                inner.choose(cells.iter().copied().filter(|&cell| !mesh.is_exterior(cell)));
                inner.pack(owners, parcel);
            });
            parcel.put_with(&mut ancestry, |pack, parcel| pack(cells, parcel));
            system.problem().pack(mesh, discrete.boundary(), &selection, parcel);
            parcel.put_with(&systems, |(system, advice), parcel| {
                let (shipment, mut advised) =
                    (Shipment { whole: &system.discrete, rank, owners, cells }, Parcel::default());
                advice.pack(&shipment, &selection, &mut advised);
                parcel.put_parcel(&advised);
                system.pack(&shipment, &selection, parcel);
            });
        })
    }

    /// On a rank that follows the first, what that sends next; or `None` once it says that there are [no more](Self::no_more).
    pub fn next(team: &Team) -> Option<Parcel> {
        let mut parcel = team.receive(0);
        matches!(Order::read(&mut parcel), (Order::Follow, _)).then_some(parcel)
    }

    /// Ends a series of deals.
    pub fn no_more(team: &Team) {
        Order::Leave.issue(0, team, |_, _| {});
    }

    /// A rank's part, from what follows the preface; and if it has a lineage, its cells' parents. `restate` gives the
    /// problem's fields on some cells of the mesh on which it was stated. All ranks must do this together.
    pub fn receive(
        team: &Team,
        mut parcel: Parcel,
        restate: impl FnOnce(&Arc<Mesh>) -> Problem,
    ) -> (System, Option<Ancestors>) {
        return_freed_memory();
        let mesh = Arc::new(Selection::unpack(team, &mut parcel));
        let inner = parcel.take_with(|parcel| Arc::new(Selection::unpack(team, parcel))).pop();
        let (stated, parents) =
            match parcel.take_with(|parcel| [(); 2].map(|()| Ancestors::unpack(team, parcel))).pop() {
                Some([origins, parents]) => {
                    (restate(&origins.mesh).inherited(&origins.of_cells.into()), Some(parents))
                }
                None => (restate(inner.as_ref().unwrap_or(&mesh)), None),
            };
        let (problem, mut last) = (stated.unpack(&mesh, &mut parcel), None);
        parcel.take_with(|parcel| {
            let lowest = last.take().map(|lowest: System| Arc::new(lowest.loaded()));
            last = Some(System::unpack(&mesh, &problem, parcel.take_parcel(), lowest, parcel));
        });
        drop(parcel);
        (last.expect("a system was sent").with_inner(inner.map(|inner| (inner, problem))).loaded(), parents)
    }
}
