//! Stopping once the algebraic error is small beside the discretisation error, in every part of the mesh.
//!
//! The change in u between two restarts is about the algebraic error at the first. That tells how error and residual
//! are related, and so which residual will do.

use std::collections::BTreeMap;

use pdwg_mesh::{CellId, Vec3};
use pdwg_solvers::{Parcel, parallel};

use crate::scheme::{Row, Tension, slot, vector_at};
use crate::system::{Operator, Shipment, Subdomain, Values};

/// The polynomials of each part on which the two errors are compared.
const SAMPLED: usize = 1000;
/// The algebraic error that may remain, as a part of the estimated discretisation error. It is a quarter of what is
/// promised, since the estimate is two or three times the error, and the algebraic error is itself only estimated.
const ALGEBRAIC_SHARE: f64 = 0.0025;
/// A change says nothing of the error unless the residual has fallen to this part meanwhile.
const TELLING_REDUCTION: f64 = 0.2;
/// The furthest that the relation of error to residual is trusted. A mode that converges slowly shows only late.
const TRUSTED_REDUCTION: f64 = 0.01;

pub(super) struct EarlyStop {
    /// Some cells of each region, and of each class of ε and of cell size, as in an air gap.
    parts: Vec<Vec<CellId>>,
    /// u on those cells at the last telling restart, and the residual there.
    earlier: Vec<Vec<Vec3>>,
    earlier_residual: f64,
    /// The least residual that any change has called for. A later one may be small only because the error lingers.
    demanded: f64,
    sufficient: f64,
}

impl EarlyStop {
    pub fn new(domain: &Subdomain) -> Self {
        Self::with_parts(domain, 0.25)
    }

    /// Without the classes of size.
    pub fn by_material(domain: &Subdomain) -> Self {
        Self::with_parts(domain, 0.0)
    }

    fn with_parts(domain: &Subdomain, classes_per_doubling: f64) -> Self {
        let (mesh, mut classes) = (domain.mesh(), BTreeMap::<_, Vec<_>>::new());
        for cell in mesh.own_cells() {
            let units = domain.units(cell);
            let (epsilon, volume) =
                (domain.medium.size(cell) / units.epsilon, mesh.cell_volume(cell) / units.length.powi(3));
            classes
                .entry(
                    [epsilon.log10(), volume.log2() * classes_per_doubling].map(|level| level.round() as i32),
                )
                .or_default()
                .push(cell);
        }
        for class in mesh.team().gather(&Vec::from_iter(classes.keys().copied())) {
            classes.entry(class).or_default();
        }
        let parts =
            classes.values().map(Vec::as_slice).chain(mesh.regions().iter().map(|region| region.members()));
        let sample = |cells: &[CellId]| {
            let stride = (mesh.count_of(cells) * domain.space.modes / SAMPLED) as f64;
            // The golden ratio picks evenly from any pattern in the numbering, and alike on any number of ranks.
            let is_picked =
                |cell| (f64::from(mesh.cell_name(cell)) * 0.618_033_988_75).fract() * stride < 1.0;
            cells.iter().copied().filter(|&cell| mesh.owns(cell) && is_picked(cell)).collect()
        };
        Self::on(parts.map(sample).collect())
    }

    fn on(parts: Vec<Vec<CellId>>) -> Self {
        Self { parts, earlier: Vec::new(), earlier_residual: 1.0, demanded: 1.0, sufficient: 0.0 }
    }

    /// A rank's own cells of each part.
    pub fn pack(&self, shipment: &Shipment, parcel: &mut Parcel) {
        parcel.put_with(&self.parts, |cells, parcel| {
            parcel.put_each(cells.iter().filter_map(|&cell| shipment.own_place(cell)))
        });
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        Self::on(parcel.take_with(|parcel| parcel.take_ids(CellId::new)))
    }

    /// Whether a restart with this residual would tell anything.
    pub fn is_telling(&self, residual: f64) -> bool {
        residual <= TELLING_REDUCTION * self.earlier_residual
    }

    /// The residual that will do, given the solution and its residual at such a restart.
    pub fn sufficient_residual(
        &mut self,
        domain: &Subdomain,
        x: &Values<impl Fn(CellId, usize) -> Row + Sync>,
        residual: f64,
    ) -> f64 {
        let earlier_residual = std::mem::replace(&mut self.earlier_residual, residual);
        if let Some(margin) = self.margin(domain, x) {
            self.demanded = self.demanded.min(ALGEBRAIC_SHARE * margin * earlier_residual);
            let is_trusted = self.demanded >= TRUSTED_REDUCTION * earlier_residual;
            self.sufficient = if is_trusted { self.demanded.min(earlier_residual) } else { 0.0 };
        }
        self.sufficient
    }

    /// The least that the discretisation error of a part is, over its change since the last call, if there was one.
    pub fn margin(
        &mut self,
        domain: &Subdomain,
        x: &Values<impl Fn(CellId, usize) -> Row + Sync>,
    ) -> Option<f64> {
        let (earlier, modes) = (&self.earlier, domain.space.modes);
        let compared = parallel::ranges(self.parts.len(), 1, |part| {
            let (mut u, mut change, mut estimate, mut operator) =
                (Vec::new(), 0.0, 0.0, Operator::new(domain));
            for &cell in &self.parts[part.start] {
                // Only s₁ counts, since contrast in ε inflates s₂.
                operator.visit_facets(cell, domain.mesh().cell_faces(cell), x, |on| {
                    let s1 = on.law.energy(&Tension { s: 0.0, ..on.tension });
                    estimate += on.facet.area * s1 / domain.medium.size(cell);
                });
                for mode in 0..modes {
                    let now = vector_at(&(x.row)(cell, mode), slot::U);
                    let before = earlier.get(part.start).map_or(now, |earlier| earlier[u.len()]);
                    change += (now - before).norm_squared() * domain.mesh().cell_volume(cell);
                    u.push(now);
                }
            }
            (u, [estimate, change])
        });
        let (fields, mut squares): (Vec<_>, Vec<_>) = compared.into_iter().unzip();
        domain.team().sum_each(squares.as_flattened_mut());
        let margins = squares
            .iter()
            .filter(|[_, change]| *change > 0.0)
            .map(|[estimate, change]| (estimate / change).sqrt());
        let is_first = std::mem::replace(&mut self.earlier, fields).is_empty();
        (!is_first).then(|| margins.fold(f64::INFINITY, f64::min))
    }
}
