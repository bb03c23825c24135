//! The problem of a system, on one rank's part of its mesh.
//!
//! Fields are code, and cannot be sent. So the rank states them again, and is sent what was found on the whole mesh.

use std::sync::Arc;

use pdwg_mesh::{FaceId, Mesh, Selection};
use pdwg_solvers::Parcel;

use super::Problem;
use super::boundary::Boundary;
use super::conditions::{Circuit, Condition, Part};
use super::field::Sample;
use super::material::Curves;

impl Condition {
    /// All but its field.
    fn pack(&self, parcel: &mut Parcel) {
        let (kind, value): (u8, f64) = match *self {
            Self::Tangential(_) | Self::Normal(_) => (0, 0.0),
            Self::ExactTangential => (1, 0.0),
            Self::ExactNormal => (2, 0.0),
            Self::Potential(value) => (3, value),
            Self::Charge(value) => (4, value),
            Self::Flux(value) => (5, value),
            Self::Open => (6, 0.0),
        };
        parcel.put_pair(kind, value);
    }

    fn unpack(stated: &Self, parcel: &mut Parcel) -> Self {
        match parcel.take_pair::<u8, f64>() {
            (0, _) => stated.clone(),
            (1, _) => Self::ExactTangential,
            (2, _) => Self::ExactNormal,
            (3, value) => Self::Potential(value),
            (4, value) => Self::Charge(value),
            (5, value) => Self::Flux(value),
            _ => Self::Open,
        }
    }
}

impl Problem {
    pub(crate) fn pack(&self, mesh: &Mesh, boundary: &Boundary, selection: &Selection, parcel: &mut Parcel) {
        let beyond = mesh.cells().next_back().filter(|_| mesh.is_open());
        let beyond = Vec::from_iter(beyond.map(|cell| Sample::new(cell, mesh.cell_centroid(cell))));
        self.material.curves.pack(selection, parcel);
        parcel.put_list(&self.material.epsilon.values(&beyond));
        parcel.put_with(&boundary.parts, |Part { name, faces, condition }, parcel| {
            parcel.put_text(name);
            selection.put_faces(faces, parcel);
            condition.pack(parcel);
        });
        self.conditions.elsewhere.pack(parcel);
        self.conditions.sheets.iter().for_each(|sheet| selection.put_faces(&sheet.faces, parcel));
        parcel.put_with(&self.conditions.circulations, |(circuit, value), parcel| {
            let (generator, points) = match circuit {
                Circuit::Generator(number) => (*number, &[][..]),
                Circuit::Polyline(points) => (0, &points[..]),
            };
            parcel.put_pair(generator, *value);
            parcel.put_list(points);
        });
        self.currents().iter().for_each(|current| (current.pack)(selection, parcel));
    }

    /// This problem has the fields, on the cells within any open walls. It needs no faces and no curves.
    pub(crate) fn unpack(mut self, mesh: &Arc<Mesh>, parcel: &mut Parcel) -> Self {
        self.material.curves = Curves::unpack(parcel);
        let epsilon = self.material.epsilon.clone();
        self = self.epsilon(epsilon);
        if let Some(beyond) = parcel.take_list().pop() {
            self = self.continued(mesh.inner_count(), beyond);
        }
        let conditions = &mut self.conditions;
        conditions.parts = parcel.take_with(|parcel| {
            let (name, faces) = (parcel.take_text(), parcel.take_ids(FaceId::new));
            let stated = conditions.parts.iter().find(|part| part.name == name);
            let condition =
                Condition::unpack(stated.map_or(&conditions.elsewhere, |part| &part.condition), parcel);
            Part { name, faces, condition }
        });
        conditions.elsewhere = Condition::unpack(&conditions.elsewhere, parcel);
        conditions.sheets.iter_mut().for_each(|sheet| sheet.faces = parcel.take_ids(FaceId::new));
        conditions.circulations = parcel.take_with(|parcel| match (parcel.take_pair(), parcel.take_list()) {
            ((0, value), points) => (Circuit::Polyline(points), value),
            ((number, value), _) => (Circuit::Generator(number), value),
        });
        if !self.coils().is_empty() {
            let currents = self.coils().iter().map(|coil| coil.winding.unpack(mesh, parcel)).collect();
            self.curl = self.coils.wind(self.curl, currents);
        }
        self
    }
}
