//! The steady current in one piece of a coil.
//!
//! A unit voltage drives the resistive current. A winding's is found from that by turns: give it unit length, then
//! take away a gradient so that it has no divergence. The last projection is onto Raviart–Thomas fields.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use pdwg_core::{Mat3, Problem};
use pdwg_mesh::{CellId, Mesh, Place, Vec3};
use pdwg_solvers::parallel;

use super::cut::{self, Cut};
use super::density::{Density, Piece};
use super::ends::Ends;
use crate::conforming::elements::at;
use crate::conforming::fluxes::Fluxes;
use crate::conforming::{Case, Potentials, Setting, Terminal, Terminals, Tetrahedra};
use crate::number::short;

const TOLERANCE: f64 = 1e-7;
const MOST_ROUNDS: usize = 12;
/// The rounds end once they leave more than this part of the spread. Where the section changes, more would make eddies.
const STALLED: f64 = 0.9;
/// Or once the spread is below this.
const UNIFORM: f64 = 1e-4;
/// The least cosine between a ring's own axis and the one given.
const ALIGNED: f64 = 0.2;
/// A ring whose moment is less than this part of what its size allows has no axis, like a figure of eight.
const TWISTED: f64 = 0.02;
/// A handle with less than this part of the greatest circulation carries none.
const IDLE: f64 = 0.2;

/// Which way the current runs.
pub(super) enum Course {
    Between(Ends),
    /// From either end, so as to turn about an axis through a hub.
    Arc {
        ends: Ends,
        axis: Vec3,
        hub: Vec3,
    },
    Round {
        cuts: Vec<Cut>,
        axis: Vec3,
    },
}

/// A point of the rule, on the true shape.
struct Site {
    point: Vec3,
    /// Of the map from the reference tetrahedron.
    jacobian: Mat3,
    weight: f64,
}

/// A vector at each site.
type Values = Vec<Vec3>;

pub(super) struct Conductor<'a> {
    setting: &'a Setting<'a>,
    terminals: Terminals,
    /// Those of each tetrahedron in turn.
    sites: Vec<Site>,
}

impl Conductor<'_> {
    /// Adds to `density` the current of one ampere through these cells.
    pub fn carry(
        mesh: &Arc<Mesh>,
        cells: &[CellId],
        course: &Course,
        is_uniform: bool,
        density: &mut Density,
    ) -> Result<(), String> {
        let tetrahedra = Tetrahedra::of_cells(mesh, cells);
        if let Some(centre) = tetrahedra.misfit {
            return Err(format!("its cell at {} is not star-shaped. Split that cell", Place(centre)));
        }
        let unit = Problem::new().pulled_back(mesh);
        let setting =
            Setting::new(&tetrahedra, unit.epsilon_field(), density.degree).map_err(|e| e.to_string())?;
        let ends = match course {
            Course::Between(ends) | Course::Arc { ends, .. } => &ends.0[..],
            Course::Round { .. } => &[],
        };
        let terminals: Vec<_> = ends.iter().map(|faces| Terminal { faces, is_held: true }).collect();
        let conductor = Conductor {
            terminals: Terminals::new(mesh, &tetrahedra, &terminals),
            sites: sites(mesh, &setting),
            setting: &setting,
        };
        let driven = conductor.driven(mesh, course)?;
        let near = if is_uniform { conductor.evened(&driven)? } else { driven.clone() };
        let piece = conductor.balanced(&driven, &near);
        drop(conductor);
        drop(setting);
        density.add(tetrahedra, piece);
        Ok(())
    }

    fn integral<T: std::iter::Sum + std::ops::Mul<f64, Output = T>>(&self, of: impl Fn(usize) -> T) -> T {
        self.sites.iter().enumerate().map(|(index, site)| of(index) * site.weight).sum()
    }

    fn product(&self, a: &Values, b: &Values) -> f64 {
        self.integral(|i| a[i].dot(&b[i]))
    }

    fn pulled_back(&self, values: &Values, index: usize) -> DVector<f64> {
        let own = (index * self.setting.rule.len()..).take(self.setting.rule.len());
        own.flat_map(|i| <[f64; 3]>::from(self.sites[i].jacobian.tr_mul(&values[i])))
            .collect::<Vec<_>>()
            .into()
    }

    /// The field of a case, with the least dissipation.
    fn solved(&self, case: Case) -> Result<Values, String> {
        let cases = [case];
        let potentials = Potentials::new(self.setting, &self.terminals, &cases, TOLERANCE);
        if let Some(point) = potentials.contact() {
            return Err(format!("its two ends touch at {}. Keep them apart", Place(point)));
        }
        let count = self.setting.rule.len();
        let fields = parallel::collect(self.setting.tetrahedra.len(), |index| {
            let field = potentials.field(0, &cases[0], index);
            let inverse =
                |point: usize| self.sites[index * count + point].jacobian.try_inverse().unwrap_or_default();
            (0..count).map(|point| inverse(point).tr_mul(&at(&field, point))).collect::<Values>()
        });
        let failure = "its current was not found. Look for very thin cells in it";
        potentials.have_converged.then(|| fields.concat()).ok_or_else(|| failure.to_owned())
    }

    /// The field of a unit voltage along the course.
    fn driven(&self, mesh: &Mesh, course: &Course) -> Result<Values, String> {
        let between = || self.solved(Case { potentials: vec![1.0, 0.0], ..Case::default() });
        let (field, axis, hub) = match course {
            Course::Between(_) => return between(),
            Course::Arc { axis, hub, .. } => (between()?, axis, *hub),
            Course::Round { cuts, axis } => {
                let hub = self.integral(|i| self.sites[i].point) / self.integral(|_| 1.0);
                (self.round(mesh, cuts, *axis, hub)?, axis, hub)
            }
        };
        let (moment, place) = (self.moment(&field, hub), Place(self.sites[0].point));
        if moment.norm() < TWISTED * self.integral(|i| (self.sites[i].point - hub).norm() * field[i].norm()) {
            return Err(format!(
                "its piece at {place} turns both ways, and so round no axis. Cut it by a wall, and give `from` and `to`"
            ));
        }
        let cosine = moment.normalize().dot(axis);
        if cosine.abs() < ALIGNED {
            let [x, y, z] = moment.normalize().map(|part| (100.0 * part).round() / 100.0 + 0.0).into();
            let [x, y, z] = [x, y, z].map(|part: f64| short(part, 2));
            return Err(format!(
                "its piece at {place} does not go round the given `axis`, but round [{x}, {y}, {z}]. Give that, or its opposite"
            ));
        }
        Ok(field.into_iter().map(|value| value * cosine.signum()).collect())
    }

    fn moment(&self, field: &Values, hub: Vec3) -> Vec3 {
        self.integral(|i| (self.sites[i].point - hub).cross(&field[i]))
    }

    /// The field of a unit voltage round the one handle that a rotation about the axis goes round.
    fn round(&self, mesh: &Mesh, cuts: &[Cut], axis: Vec3, hub: Vec3) -> Result<Values, String> {
        let through = |cut: &Cut| {
            let (slopes, count) = (cut::slopes(mesh, self.setting.tetrahedra, cut), self.setting.rule.len());
            let offset = |index: usize| DVector::from_fn(3 * count, |row, _| slopes[index][row % 3]);
            self.solved(Case { offset: Some(&offset), ..Case::default() })
        };
        let mut fields = cuts.iter().map(through).collect::<Result<Vec<_>, _>>()?;
        let gram = DMatrix::from_fn(cuts.len(), cuts.len(), |i, j| self.product(&fields[i], &fields[j]));
        let rotation = DVector::from_fn(cuts.len(), |i, _| self.moment(&fields[i], hub).dot(&axis));
        let circulations = gram.cholesky().map_or(rotation.clone(), |gram| gram.solve(&rotation));
        match circulations.iter().filter(|own| own.abs() > IDLE * circulations.amax()).count() {
            0 | 1 => Ok(fields.swap_remove(circulations.iamax())),
            holes => Err(format!(
                "its piece at {} goes round {holes} holes, so the current has no one path. Mesh a winding as one ring, or \
                 keep its turns apart",
                Place(self.sites[0].point)
            )),
        }
    }

    /// The mean of a field's length, and the relative spread about that.
    fn evenness(&self, field: &Values) -> [f64; 2] {
        let volume = self.integral(|_| 1.0);
        let mean = self.integral(|i| field[i].norm()) / volume;
        [mean, (self.integral(|i| (field[i].norm() / mean - 1.0).powi(2)) / volume).sqrt()]
    }

    /// A field that runs as this one does, with one length throughout.
    fn evened(&self, driven: &Values) -> Result<Values, String> {
        let (mut field, mut spread) = (driven.clone(), self.evenness(driven)[1]);
        for _ in 0..MOST_ROUNDS {
            let unit: Values =
                field.iter().map(|value| value.try_normalize(0.0).unwrap_or_default()).collect();
            let offset = |index: usize| self.pulled_back(&unit, index);
            field = self.solved(Case { offset: Some(&offset), ..Case::default() })?;
            let before = std::mem::replace(&mut spread, self.evenness(&field)[1]);
            if spread < UNIFORM || spread > STALLED * before {
                break;
            }
        }
        Ok(field)
    }

    /// The current of one ampere that has no divergence, and is nearest to a multiple of `near`.
    fn balanced(&self, driven: &Values, near: &Values) -> Piece {
        let (tetrahedra, count) = (self.setting.tetrahedra, self.setting.rule.len());
        let offset = |index: usize| self.pulled_back(near, index);
        let fluxes =
            Fluxes::new(self.setting, &self.terminals, &[Case { offset: Some(&offset), ..Case::default() }]);
        let reference = parallel::collect(tetrahedra.len(), |index| fluxes.field(0, index));
        let on_shape = |(i, Site { jacobian, .. }): (usize, &Site)| {
            jacobian * at(&reference[i / count], i % count) * (6.0 / jacobian.determinant().abs())
        };
        let current: Values = self.sites.iter().enumerate().map(on_shape).collect();
        // Against a unit voltage, the power of a current is its amperes.
        let (amperes, squared) = (self.product(&current, driven), self.product(&current, &current));
        let error = |index: usize| {
            let own = (index * count..).take(count);
            own.map(|i| self.sites[i].weight * (current[i] - near[i]).norm_squared()).sum::<f64>()
                / amperes.powi(2)
        };
        let [mean, spread] = self.evenness(&current);
        Piece {
            errors: (0..tetrahedra.len()).map(error).collect(),
            dissipation: [self.product(driven, driven).recip(), squared / amperes.powi(2)],
            volume: self.integral(|_| 1.0),
            mean: mean / amperes,
            spread,
            reference: reference.into_iter().map(|values| values / amperes).collect(),
        }
    }
}

fn sites(mesh: &Mesh, setting: &Setting) -> Vec<Site> {
    let of_tetrahedron = |index: usize| {
        let (map, bend) = (setting.tetrahedra.map(index), mesh.bend(setting.tetrahedra.all[index].cell));
        let site = |(&point, weight): (&Vec3, &f64)| {
            let (point, jacobian) = map.onto(bend.as_ref(), point);
            Site { point, jacobian, weight: weight * jacobian.determinant().abs() / 6.0 }
        };
        setting.rule.points.iter().zip(&setting.rule.weights).map(site).collect::<Vec<_>>()
    };
    parallel::collect(setting.tetrahedra.len(), of_tetrahedron).into_iter().flatten().collect()
}
