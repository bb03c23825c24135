//! The law that takes u to εu + P, and its tangent.

use std::sync::Arc;

use pdwg_mesh::{CellId, Selection, Vec3};
use pdwg_solvers::Parcel;

use super::curve::{Curve, Response};
use super::field::{Field, Mat3, Sample, Value};

/// The curve of each cell that has one.
#[derive(Clone, Default)]
pub(crate) struct Curves {
    all: Vec<Curve>,
    /// Cells after the last of these have none.
    of_cell: Arc<[Option<u32>]>,
}

impl Curves {
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn add(&mut self, cells: &[CellId], curve: Curve) {
        let mut of_cell = self.of_cell.to_vec();
        of_cell.resize(cells.iter().map(|cell| cell.index() + 1).fold(of_cell.len(), usize::max), None);
        cells.iter().for_each(|cell| of_cell[cell.index()] = Some(self.all.len() as u32));
        self.all.push(curve);
        self.of_cell = of_cell.into();
    }

    #[inline]
    pub fn number(&self, cell: CellId) -> Option<u32> {
        *self.of_cell.get(cell.index())?
    }

    #[inline]
    pub fn of(&self, cell: CellId) -> Option<&Curve> {
        Some(&self.all[self.number(cell)? as usize])
    }

    /// Those of cells that have these origins.
    pub fn refined(&self, origins: &[CellId]) -> Self {
        let origins = if self.is_empty() { &[] } else { origins };
        Self { all: self.all.clone(), of_cell: origins.iter().map(|&origin| self.number(origin)).collect() }
    }

    pub fn pack(&self, selection: &Selection, parcel: &mut Parcel) {
        parcel.put_with(&self.all, Curve::pack);
        let cells = selection.cells().take_while(|cell| cell.index() < self.of_cell.len());
        parcel.put_each(cells.map(|cell| self.number(cell).map_or(0, |number| number + 1)));
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        let all = parcel.take_with(Curve::unpack);
        Self {
            all,
            of_cell: parcel.take_list::<u32>().into_iter().map(|number| number.checked_sub(1)).collect(),
        }
    }

    /// `field` where there is no curve, and else what `on_curve` gives.
    pub fn over<T: Value>(
        &self,
        field: Field<T>,
        on_curve: impl Fn(&Curve, &Sample) -> T + Send + Sync + 'static,
    ) -> Field<T> {
        if self.is_empty() {
            return field;
        }
        let (curves, elsewhere) = (self.clone(), field.clone());
        let values = Field::batched(move |samples, values| {
            elsewhere.evaluate(samples, values);
            for (at, value) in samples.iter().zip(values) {
                curves.of(at.cell).into_iter().for_each(|curve| *value = on_curve(curve, at));
            }
        });
        values.surveyed(move |hull| field.survey(hull).unwrap_or_default())
    }
}

/// ε, P and the curves.
#[derive(Clone)]
pub(crate) struct Material {
    /// On a curve it is the greatest |εu|/|u|, from which Newton's method starts.
    pub epsilon: Field<Mat3>,
    pub polarization: Field<Vec3>,
    pub curves: Curves,
}

impl Material {
    pub fn with_epsilon(self, epsilon: Field<Mat3>) -> Self {
        let unsaturated = |curve: &Curve, _: &Sample| Mat3::from_diagonal_element(curve.greatest_epsilon());
        Self { epsilon: self.curves.over(epsilon, unsaturated), ..self }
    }

    /// Whether the flux is just εu.
    pub fn is_plain(&self) -> bool {
        self.curves.is_empty() && self.polarization.is_zero()
    }

    pub fn responses(&self, samples: &[Sample], u: &[Vec3]) -> Vec<Response> {
        let (epsilon, polarization) = (self.epsilon.values(samples), self.polarization.values(samples));
        let response = |i: usize| {
            let mut response = self.curves.of(samples[i].cell).map_or_else(
                || {
                    let flux = epsilon[i] * u[i];
                    Response { flux, tangent: epsilon[i], coenergy: flux.dot(&u[i]) / 2.0 }
                },
                |curve| curve.response(u[i]),
            );
            response.flux += polarization[i];
            response.coenergy += polarization[i].dot(&u[i]);
            response
        };
        (0..samples.len()).map(response).collect()
    }

    /// εu + P.
    pub fn flux_of(&self, u: &Field<Vec3>) -> Field<Vec3> {
        let (material, field) = (self.clone(), u.clone());
        let values = Field::batched(move |samples, values| {
            let responses = material.responses(samples, &field.values(samples));
            values.iter_mut().zip(responses).for_each(|(value, response)| *value = response.flux);
        });
        let u = u.clone();
        match u.surveyor() {
            Some(_) => values.surveyed(move |hull| u.survey(hull).unwrap_or_default()),
            None => values,
        }
    }
}
