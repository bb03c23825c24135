//! One rank's part of a system, as it is cut out of the whole and sent.

use std::sync::Arc;

use pdwg_mesh::{CellId, Mesh, Selection};
use pdwg_solvers::Parcel;

use super::discrete::Discrete;
use super::sources::{Coefficients, UnitCurrent};
use super::subdomain::Shipment;
use super::unseen::Unseen;
use super::{Data, System};
use crate::problem::Outline;
use crate::space::CirculationRule;
use crate::{Problem, Scheme};

impl System {
    /// All of a [posed](Self::posed) system but its mesh and its problem. The `selection` must be of the shipment's cells.
    pub(crate) fn pack(&self, shipment: &Shipment, selection: &Selection, parcel: &mut Parcel) {
        let (Self { discrete, data, coefficients, .. }, cells) = (self, shipment.cells);
        discrete.scheme.pack(parcel);
        shipment.pack(selection, parcel);
        shipment.pack_working_point(&[], parcel);
        discrete.outline.pack(selection, parcel);
        parcel.put_flag(data.is_compatible);
        let rough = data.rough_curl.iter().filter_map(|(&cell, g)| Some((selection.cell(cell)?, g)));
        parcel.put_with(rough, |(cell, g), parcel| {
            parcel.put(cell);
            parcel.put_list(g);
        });
        let unseen = data.unseen.iter().filter_map(|own| Some((shipment.own_place(own.cell)?, own)));
        parcel.put_with(unseen, |(cell, own), parcel| parcel.put_pair(cell, [own.flux, own.field]));
        parcel.put_with(&data.rules, |rule, parcel| {
            parcel.put_with(rule, |rule, parcel| rule.pack(&|cell| shipment.own_place(cell), parcel));
        });
        let modes = discrete.space.modes;
        parcel.put_joined(cells.iter().map(|cell| &coefficients.f[cell.index() * modes..][..modes]));
        parcel.put_joined(cells.iter().map(|cell| &coefficients.g[cell.index() * modes..][..modes]));
    }

    /// The part that was packed, without its load yet. It is to keep the `advice` for the solver, and any system at order 0.
    pub(crate) fn unpack(
        mesh: &Arc<Mesh>,
        stated: &Problem,
        advice: Parcel,
        lowest: Option<Arc<Self>>,
        parcel: &mut Parcel,
    ) -> Self {
        let scheme = Scheme::unpack(parcel);
        let (whole, _) = Shipment::unpack(mesh.straight_twin().unwrap_or(mesh).clone(), parcel);
        let discrete = Discrete::of_part(whole, mesh, stated, scheme, Outline::unpack(parcel));
        let cell = |parcel: &mut Parcel| CellId::new(parcel.take());
        let data = Data {
            is_compatible: parcel.take_flag(),
            rough_curl: parcel.take_with(|parcel| (cell(parcel), parcel.take_list())).into_iter().collect(),
            unseen: parcel.take_with(|parcel| Unseen {
                cell: cell(parcel),
                flux: parcel.take(),
                field: parcel.take(),
            }),
            rules: parcel.take_with(|parcel| parcel.take_with(CirculationRule::unpack).pop()),
            coils: stated
                .currents()
                .iter()
                .map(|current| UnitCurrent::new(&discrete.space, current))
                .collect(),
            advice,
            lowest,
            ..Data::default()
        };
        let coefficients = Coefficients {
            f: parcel.take_list(),
            g: parcel.take_list(),
            polarization: discrete.polarization.clone(),
        };
        Self::without_load(discrete, data, coefficients)
    }
}
