//! Fields that are a polynomial on each cell.

use std::borrow::Cow;
use std::sync::Arc;

use pdwg_mesh::{CellId, Mesh, Vec3};

use super::Space;
use super::adaptive::Unresolved;
use super::projection::Projection;
use crate::{Error, Field, Input, Value};

/// A field that is a polynomial of degree k on each cell.
#[derive(Clone)]
pub struct Piecewise<T> {
    pub(crate) space: Arc<Space>,
    pub(crate) coefficients: Vec<T>,
}

impl Piecewise<Vec3> {
    /// The L² product with another field on the same mesh.
    pub fn product(&self, other: &Self) -> f64 {
        let on_cell =
            |cell: CellId| self.on(cell).iter().zip(other.on(cell)).map(|(a, b)| a.dot(b)).sum::<f64>();
        self.mesh().sum(|cell| self.mesh().cell_volume(cell) * on_cell(cell))
    }
}

impl<T: Value> Piecewise<T> {
    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.space.mesh
    }

    /// The degree k.
    pub fn order(&self) -> usize {
        self.space.order
    }

    /// The value at a point of a cell.
    pub fn at(&self, cell: CellId, point: Vec3) -> T {
        self.space.value(cell, self.on(cell), point)
    }

    /// The mean over a cell.
    pub fn mean(&self, cell: CellId) -> T {
        self.on(cell)[0]
    }

    /// The L² norm.
    pub fn norm(&self) -> f64 {
        self.mesh().sum(|cell| self.squared_norm_on(cell)).sqrt()
    }

    /// The square of the L² norm on one cell.
    pub fn squared_norm_on(&self, cell: CellId) -> f64 {
        self.mesh().cell_volume(cell) * self.on(cell).iter().map(T::squared).sum::<f64>()
    }

    /// This field less another on the same mesh. The result has the higher of their degrees.
    pub fn minus(&self, other: &Self) -> Self {
        assert_eq!(self.mesh().cell_count(), other.mesh().cell_count(), "the fields lie on different meshes");
        let space = if other.order() > self.order() { &other.space } else { &self.space };
        let mut coefficients = vec![T::default(); self.mesh().cell_count() * space.modes];
        for (cell, differences) in self.mesh().cells().zip(coefficients.chunks_exact_mut(space.modes)) {
            differences[..self.space.modes].copy_from_slice(self.on(cell));
            differences.iter_mut().zip(other.on(cell)).for_each(|(a, &b)| *a = *a - b);
        }
        Self { space: space.clone(), coefficients }
    }

    /// The same field on a mesh that has only the first cells of its own.
    #[doc(hidden)]
    pub fn within(&self, mesh: &Arc<Mesh>) -> Cow<'_, Self> {
        if mesh.whole_count() == self.mesh().whole_count() {
            return Cow::Borrowed(self);
        }
        let coefficients = self.coefficients[..mesh.cell_count() * self.space.modes].to_vec();
        Cow::Owned(Self { space: self.space.within(mesh.clone()).into(), coefficients })
    }

    /// The L² projection Qu of a field onto the space of this one, and the distance ‖u − Qu‖.
    pub fn project(&self, field: &Field<T>) -> Result<(Self, f64), Error> {
        self.project_checked(field).map(|(projected, distance, _)| (projected, distance))
    }

    /// The same as [`project`](Self::project), with the part of ‖u − Qu‖² that has not converged.
    pub fn project_checked(&self, field: &Field<T>) -> Result<(Self, f64, Option<Unresolved>), Error> {
        let projection = Projection::with_distance(&self.space, field);
        let (Projection { coefficients, unresolved, .. }, square) =
            projection.map_err(|point| Input::Exact.not_finite_at(point))?;
        Ok((Self { space: self.space.clone(), coefficients }, square.sqrt(), unresolved))
    }

    /// The same as a field, for the samples of its own cells.
    pub(crate) fn field(&self) -> Field<T> {
        let this = self.clone();
        Field::batched(move |samples, values| {
            samples.iter().zip(values).for_each(|(at, value)| *value = this.at(at.cell, at.point));
        })
    }

    /// Its projection onto the space that its own was enriched from.
    pub(crate) fn lowered(&self, space: &Arc<Space>) -> Self {
        let coefficients =
            self.mesh().cells().flat_map(|cell| &self.on(cell)[..space.modes]).copied().collect();
        Self { space: space.clone(), coefficients }
    }

    pub(crate) fn on(&self, cell: CellId) -> &[T] {
        &self.coefficients[cell.index() * self.space.modes..][..self.space.modes]
    }
}
