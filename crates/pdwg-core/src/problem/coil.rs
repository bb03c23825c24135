//! Coils: currents that are found anew on each mesh.

use std::sync::Arc;

use pdwg_mesh::{CellId, FaceId, Mesh, Selection, Vec3};
use pdwg_solvers::Parcel;

use super::field::{Field, Survey};
use crate::Error;

/// Finds the current of one ampere in a coil. `pdwg-post` has the one that pdwg uses.
#[doc(hidden)]
pub trait Winding: Send + Sync {
    /// Checks quickly that there is one. It may pass only through walls with normal data.
    fn check(&self, mesh: &Arc<Mesh>, is_normal: &dyn Fn(FaceId) -> bool) -> Result<(), Error>;

    /// The current, accurate enough for the scheme of this order.
    fn current(
        &self,
        mesh: &Arc<Mesh>,
        is_normal: &dyn Fn(FaceId) -> bool,
        order: usize,
    ) -> Result<Current, Error>;

    /// The current on a rank's part, as that on the whole mesh [packed](Current::pack) it.
    fn unpack(&self, part: &Arc<Mesh>, parcel: &mut Parcel) -> Current;
}

type Packer = dyn Fn(&Selection, &mut Parcel) + Send + Sync;

/// A point of a straight cell, and the current there times its weight in a quadrature rule.
type Elements = dyn Fn(&mut dyn FnMut(CellId, Vec3, Vec3)) + Send + Sync;

/// The current of one ampere in a coil. It has no divergence.
#[doc(hidden)]
pub struct Current {
    pub density: Field<Vec3>,
    /// Visits a rule that is exact for the density times the scheme's polynomials, though it may jump within a cell.
    pub elements: Box<Elements>,
    /// Packs what lies in some cells.
    pub pack: Box<Packer>,
    /// Each cell's part of the square of the density's relative error.
    pub errors: Vec<(CellId, f64)>,
    /// Bounds on a solid conductor's resistance.
    pub resistance: Option<[f64; 2]>,
    /// The mean of |density|.
    pub mean: f64,
    /// The root mean square of what |density| differs from that by, relatively.
    pub spread: f64,
}

/// A coil and what it carries.
#[doc(hidden)]
#[derive(Clone)]
pub struct Coil {
    pub name: String,
    pub amperes: f64,
    pub winding: Arc<dyn Winding>,
}

/// A problem's coils.
#[derive(Clone, Default)]
pub(crate) struct Coils {
    pub all: Vec<Coil>,
    /// Once they are found, their currents, and g as it was without them.
    pub found: Option<(Arc<[Current]>, Field<Vec3>)>,
}

impl Coils {
    /// Keeps the currents that were found, and gives their sum with `curl`.
    pub fn wind(&mut self, curl: Field<Vec3>, currents: Arc<[Current]>) -> Field<Vec3> {
        self.found = Some((currents.clone(), curl.clone()));
        let (amperes, given) = (Vec::from_iter(self.all.iter().map(|coil| coil.amperes)), curl.clone());
        let sum = Field::batched(move |samples, values| {
            given.evaluate(samples, values);
            for (current, amperes) in currents.iter().zip(&amperes) {
                values
                    .iter_mut()
                    .zip(current.density.values(samples))
                    .for_each(|(sum, g)| *sum += g * *amperes);
            }
        });
        sum.surveyed(move |hull| curl.survey(hull).unwrap_or_default().and(Survey::tabulated()))
    }
}
