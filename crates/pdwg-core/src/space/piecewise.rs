//! Fields that are a polynomial on each cell.

use std::sync::Arc;

use pdwg_mesh::{CellId, Mesh, Vec3};

use super::{MOST_MODES, Rule, Space};
use crate::{Error, Field, Input, Value};

/// A field that is a polynomial of degree k on each cell.
#[derive(Clone)]
pub struct Piecewise<T> {
    pub(crate) space: Arc<Space>,
    pub(crate) coefficients: Vec<T>,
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
        let square = |cell| self.mesh().cell_volume(cell) * self.on(cell).iter().map(T::squared).sum::<f64>();
        self.mesh().cells().map(square).sum::<f64>().sqrt()
    }

    /// This field less another on the same mesh and of the same order.
    pub fn minus(&self, other: &Self) -> Self {
        assert_eq!(self.coefficients.len(), other.coefficients.len(), "the fields lie in different spaces");
        let coefficients = self.coefficients.iter().zip(&other.coefficients).map(|(&a, &b)| a - b).collect();
        Self { space: self.space.clone(), coefficients }
    }

    /// The L² projection Qu of a field onto the space of this one, and the distance ‖u − Qu‖.
    pub fn project(&self, field: &Field<T>) -> Result<(Self, f64), Error> {
        let (space, modes) = (&self.space, self.space.modes);
        // Each cell's coefficients, the first of them paired with the cell's squared distance.
        let rule = Rule::of_degree(2 * space.order + if space.order == 0 { 5 } else { 7 });
        let cells = space.integrate(field, &rule, modes, |cell, sampled, results: &mut [(T, f64)]| {
            let coefficients = &mut [T::default(); MOST_MODES][..modes];
            space.project_on_cell(cell, &sampled, coefficients);
            let misses =
                sampled.iter().map(|(x, w, u)| w * (u - space.value(cell, coefficients, x)).squared());
            results[0].1 = misses.sum::<f64>().max(0.0);
            results.iter_mut().zip(coefficients).for_each(|(result, coefficient)| result.0 = *coefficient);
        });
        let cells = cells.map_err(|point| Input::Exact.not_finite_at(point))?;
        let distance = cells.iter().map(|(_, square)| square).sum::<f64>().sqrt();
        let coefficients = cells.into_iter().map(|(coefficient, _)| coefficient).collect();
        Ok((Self { space: space.clone(), coefficients }, distance))
    }

    pub(crate) fn on(&self, cell: CellId) -> &[T] {
        &self.coefficients[cell.index() * self.space.modes..][..self.space.modes]
    }
}
