//! The polynomial spaces of any order k on the cells and facets of a mesh.

mod adaptive;
mod basis;
mod cell_tables;
mod circulation;
mod corners;
mod expansion;
mod facet;
mod links;
mod monomials;
mod piecewise;
mod projection;
mod quadrature;
mod regions;
mod simplex;
mod tables;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use pdwg_mesh::{CellId, FaceId, Mesh, Place, Vec3};
use pdwg_solvers::parallel;

pub use adaptive::Unresolved;
pub(crate) use adaptive::{PieceRule, Refinement, Remainder, Sites};
pub(crate) use basis::{Basis, HIGHEST_ORDER, MOST_FIELD_MODES, MOST_MODES, dimension, first_of_degree};
pub(crate) use circulation::CirculationRule;
pub(crate) use corners::{OnFace, barycentric_gradients, corner_gradients};
pub(crate) use expansion::{Expansion, TOGETHER};
pub(crate) use facet::{Facet, Patch};
pub(crate) use links::{Link, Links, Pairing};
pub(crate) use monomials::{Affine, MONOMIALS, monomials_at};
pub use piecewise::Piecewise;
pub(crate) use projection::Projection;
pub(crate) use quadrature::{HIGHEST_DEGREE, Points, Rule, gauss, normalised};
pub(crate) use regions::region_labels;
pub(crate) use simplex::{Regular, regular_corners, regular_points, sorted_corners};
pub(crate) use tables::Derivatives;
use tables::Traces;

use crate::{Error, Field, Input, Mat3, Value};

/// Cells whose quadrature points go to a field together.
const BATCH: usize = 128;
/// There are fewer where they would have many more points than this.
const BATCH_POINTS: usize = 2048;

/// P_k on each cell and each facet. At order 0 it stores nothing.
pub(crate) struct Space {
    pub mesh: Arc<Mesh>,
    pub order: usize,
    /// The dimension of P_k on a cell.
    pub modes: usize,
    /// The dimension of P_k on a facet.
    pub facet_modes: usize,
    bases: Vec<Basis<3>>,
    /// For each face.
    traces: Vec<Traces>,
    /// For each cell, up to the last that has any. A tetrahedron has none.
    own_derivatives: Vec<Box<[Vec3]>>,
}

fn too_thin(point: Vec3) -> Error {
    Input::Mesh.fault(format!(
        "the cell or face at {} is too thin to carry polynomials: mend the mesh there, or use order 0",
        Place(point)
    ))
}

/// The basis of any cell, given a `rule` of degree 2k and room for its points.
fn cell_basis(mesh: &Mesh, cell: CellId, order: usize, rule: &Rule, points: &mut Points) -> Option<Basis<3>> {
    if sorted_corners(mesh, cell).is_some() {
        return Basis::of_tetrahedron(mesh, cell, order);
    }
    points.clear();
    rule.on_cell(mesh, cell, points);
    Basis::new(order, points, Mat3::identity())
}

impl Space {
    pub fn new(mesh: Arc<Mesh>, order: usize) -> Result<Self, Error> {
        let (modes, facet_modes) = (dimension(3, order), dimension(2, order));
        let mut space =
            Self { mesh, order, modes, facet_modes, bases: vec![], traces: vec![], own_derivatives: vec![] };
        if order == 0 {
            return Ok(space);
        }
        let (mesh, rule) = (space.mesh.clone(), Rule::of_degree(2 * order));
        let bases = try_each(mesh.cell_count(), |index, points| {
            let cell = CellId::new(index);
            cell_basis(&mesh, cell, order, &rule, points).ok_or_else(|| too_thin(mesh.cell_centroid(cell)))
        });
        space.bases = bases?;
        space.traces =
            try_each(mesh.face_count(), |index, points| space.tabulate(FaceId::new(index), &rule, points))?;
        let count = mesh.cells().rfind(|&cell| !space.is_regular(cell)).map_or(0, |cell| cell.index() + 1);
        space.own_derivatives = try_each(count, |index, _| Ok(space.differentiate(CellId::new(index))))?;
        Ok(space)
    }

    /// The space of u on the cells of a curved mesh, of whose straight twin this is the space.
    pub fn curved(&self, mesh: Arc<Mesh>) -> Result<Self, Error> {
        let rule = Rule::of_degree(2 * self.order);
        let bases = try_each(self.bases.len(), |index, points| {
            let cell = CellId::new(index);
            if !mesh.is_bent(cell) {
                return Ok(self.bases[index].clone());
            }
            cell_basis(&mesh, cell, self.order, &rule, points)
                .ok_or_else(|| too_thin(mesh.cell_centroid(cell)))
        })?;
        Ok(Self { mesh, bases, traces: vec![], own_derivatives: vec![], ..*self })
    }

    /// The space of u on any mesh.
    pub fn of_fields(mesh: &Arc<Mesh>, order: usize) -> Result<Self, Error> {
        let Some(twin) = mesh.straight_twin() else { return Self::new(mesh.clone(), order) };
        Self::new(twin.clone(), order)?.curved(mesh.clone())
    }

    /// The same polynomials on a mesh that has only the first cells.
    fn within(&self, mesh: Arc<Mesh>) -> Self {
        let bases = self.bases.iter().take(mesh.cell_count()).cloned().collect();
        Self { mesh, bases, traces: vec![], own_derivatives: vec![], ..*self }
    }

    /// The space of a higher degree on the cells alone, for a recovered field.
    ///
    /// Each cell's first polynomials are those of this space, so dropping coefficients projects onto it.
    pub fn enriched(&self, order: usize) -> Self {
        let (mesh, rule) = (self.mesh.clone(), Rule::of_degree(2 * order));
        let bases = try_each(mesh.cell_count(), |index, points| {
            if order == 1
                && sorted_corners(&mesh, CellId::new(index)).is_none()
                && !mesh.is_bent(CellId::new(index))
                && let Some(basis) = Basis::linear(&mesh, CellId::new(index))
            {
                return Ok(basis);
            }
            Ok(cell_basis(&mesh, CellId::new(index), order, &rule, points)
                .unwrap_or_else(|| Basis::padded(self.bases.get(index), order)))
        });
        let (modes, facet_modes, bases) =
            (dimension(3, order), dimension(2, order), bases.unwrap_or_default());
        Self { mesh, order, modes, facet_modes, bases, traces: vec![], own_derivatives: vec![] }
    }

    /// The basis of a cell, above order 0.
    #[inline]
    pub fn basis(&self, cell: CellId) -> &Basis<3> {
        &self.bases[cell.index()]
    }

    /// The dimension of P_(k−1) on a cell.
    pub fn lower_modes(&self) -> usize {
        self.modes - self.facet_modes
    }

    /// The basis of a facet. `points` is left holding the points of `rule` on it.
    pub fn facet_basis(&self, patch: Patch, rule: &Rule, points: &mut Points) -> Result<Basis<2>, Error> {
        points.clear();
        rule.on_patch(&self.mesh, patch, points);
        if let Some(basis) = Basis::of_face(&self.mesh, patch.face, self.order) {
            return Ok(basis);
        }
        let sides = patch.triangles(&self.mesh).flat_map(|(_, [a, b, c])| [b - a, c - b, a - c]);
        let longest = sides.max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or_default();
        let across = patch.area_vector(&self.mesh).normalize().cross(&longest);
        let axes = Mat3::from_rows(&[longest, across, Vec3::zeros()].map(|axis| axis.transpose()));
        Basis::new(self.order, points, axes / longest.norm_squared())
            .ok_or_else(|| too_thin(self.mesh.face_centroid(patch.face)))
    }

    /// The polynomials of a cell at a point.
    #[inline(always)]
    pub fn evaluate(&self, cell: CellId, point: Vec3, values: &mut [f64]) {
        match self.bases.get(cell.index()) {
            Some(basis) => basis.evaluate(point, values),
            None => values[0] = 1.0,
        }
    }

    /// Calls `visit` with each cell, its quadrature and the field's values there, and its `stride` results.
    /// An error is the first point where the field is not finite.
    pub fn integrate<T: Value, R: Default + Send>(
        &self,
        field: &Field<T>,
        rule: &Rule,
        stride: usize,
        visit: impl Fn(CellId, Sampled<T>, &mut [R]) + Sync,
    ) -> Result<Vec<R>, Vec3> {
        let mut results = parallel::collect(self.mesh.cell_count() * stride, |_| R::default());
        let mut first = Points::default();
        rule.on_cell(&self.mesh, CellId::new(0), &mut first);
        let size = (BATCH_POINTS / first.len().max(1)).clamp(1, BATCH);
        let on_batch = |batch: usize, results: &mut [R], points: &mut Points| {
            let cells = (batch * size..).map(CellId::new).take(results.len() / stride);
            let mut ends = [0; BATCH + 1];
            points.clear();
            for (index, cell) in cells.clone().enumerate() {
                rule.on_cell(&self.mesh, cell, points);
                ends[index + 1] = points.len();
            }
            let values = field.finite_values(&points.samples)?;
            for ((cell, range), results) in cells.zip(ends.windows(2)).zip(results.chunks_exact_mut(stride)) {
                let range = range[0]..range[1];
                let (samples, weights) = (&points.samples[range.clone()], &points.weights[range.clone()]);
                visit(cell, Sampled { samples, weights, values: &values[range] }, results);
            }
            Ok(())
        };
        let (pool, faults) = (parallel::Pool::default(), Mutex::new(BTreeMap::new()));
        parallel::chunks(&mut results, size * stride, |batch, results| {
            if let Err(point) = pool.with(Points::default, |points| on_batch(batch, results, points)) {
                faults.lock().unwrap_or_else(PoisonError::into_inner).insert(batch, point);
            }
        });
        let fault = faults.into_inner().unwrap_or_else(PoisonError::into_inner).into_values().next();
        self.mesh.team().agreed(fault.map_or(Ok(results), Err))
    }

    /// The coefficients of the L² projection of a field onto each cell's polynomials.
    pub fn project<T: Value>(&self, field: &Field<T>, rule: &Rule) -> Result<Vec<T>, Vec3> {
        if let Some(value) = field.as_constant().filter(|value| value.squared().is_finite()) {
            let coefficient = |index| if index % self.modes == 0 { value } else { T::default() };
            return Ok((0..self.mesh.cell_count() * self.modes).map(coefficient).collect());
        }
        self.integrate(field, rule, self.modes, |cell, sampled, coefficients| {
            self.project_on_cell(cell, &sampled, coefficients);
        })
    }

    fn project_on_cell<T: Value>(&self, cell: CellId, sampled: &Sampled<T>, coefficients: &mut [T]) {
        self.add_moments(cell, sampled, coefficients);
        if self.order == 0 || !self.mesh.is_curved() || !self.mesh.is_bent(cell) {
            return;
        }
        // No rule is exact on a curved cell, so its basis is only nearly orthonormal by this one. Each
        // correction is under a hundredth of the last.
        let size = |coefficients: &[T]| coefficients.iter().map(T::squared).sum::<f64>();
        for _ in 0..8 {
            let misses: Vec<T> =
                sampled.iter().map(|(x, _, u)| u - self.value(cell, coefficients, x)).collect();
            let mut correction = vec![T::default(); self.modes];
            self.add_moments(cell, &Sampled { values: &misses, ..*sampled }, &mut correction);
            coefficients.iter_mut().zip(&correction).for_each(|(sum, &part)| *sum += part);
            if size(&correction) <= 1e-20 * size(coefficients) {
                break;
            }
        }
    }

    pub fn add_moments<T: Value>(&self, cell: CellId, sampled: &Sampled<T>, coefficients: &mut [T]) {
        let scale = 1.0 / self.mesh.cell_volume(cell);
        let terms = sampled.iter().map(|(point, weight, value)| (point, value * (scale * weight)));
        match self.bases.get(cell.index()) {
            Some(basis) => basis.add_moments(terms, &mut coefficients[..self.modes]),
            None => terms.for_each(|(_, term)| coefficients[0] += term),
        }
    }

    /// The polynomial with these coefficients, at a point.
    pub fn value<T: Value>(&self, cell: CellId, coefficients: &[T], point: Vec3) -> T {
        if self.order == 0 {
            return coefficients[0];
        }
        let mut phi = [0.0; MOST_FIELD_MODES];
        self.evaluate(cell, point, &mut phi[..self.modes]);
        coefficients.iter().zip(&phi).fold(T::default(), |sum, (&coefficient, &phi)| sum + coefficient * phi)
    }
}

/// A field at the quadrature points of one cell.
pub(crate) struct Sampled<'a, T> {
    pub samples: &'a [crate::Sample],
    weights: &'a [f64],
    pub values: &'a [T],
}

impl<T: Copy> Sampled<'_, T> {
    /// Each point with its weight and value.
    pub fn iter(&self) -> impl Iterator<Item = (Vec3, f64, T)> {
        self.samples.iter().zip(self.weights).zip(self.values).map(|((at, &w), &value)| (at.point, w, value))
    }
}

/// The result for each index below `count`, or the first error.
fn try_each<T: Send>(
    count: usize,
    item: impl Fn(usize, &mut Points) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let batches = parallel::ranges(count, BATCH, |indices| {
        let mut points = Points::default();
        indices.map(|index| item(index, &mut points)).collect::<Result<Vec<T>, Error>>()
    });
    let mut items = Vec::with_capacity(count);
    for batch in batches {
        items.extend(batch?);
    }
    Ok(items)
}

impl Points {
    /// These points, with a field's values at them.
    pub fn with<'a, T>(&'a self, values: &'a [T]) -> Sampled<'a, T> {
        Sampled { samples: &self.samples, weights: &self.weights, values }
    }
}
