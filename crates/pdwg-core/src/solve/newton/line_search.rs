//! One Newton step δ from the working point u₀: how far its linear materials miss their curves, and how far to go.

use pdwg_mesh::{CellId, Vec3};
use pdwg_solvers::parallel;

use crate::space::Points;
use crate::system::{Tangent, WorkingPoint};
use crate::{Piecewise, System};

/// A search ends once the slope is this part of that at the start.
const FLAT: f64 = 0.3;
const MOST_TRIALS: usize = 12;

pub(super) struct Line<'a> {
    pub system: &'a System,
    pub start: &'a WorkingPoint,
    /// The solution of that system.
    pub end: &'a Piecewise<Vec3>,
}

impl Line<'_> {
    /// The integral over the saturating materials of a function of the tangent and of u₀ + δ.
    fn integral(&self, integrand: &(dyn Fn(&Tangent, Vec3) -> f64 + Sync)) -> f64 {
        let (material, rule) = (&self.system.problem().material, self.system.discrete.scheme.load_rule());
        let batches = parallel::ranges(self.system.mesh().cell_count(), 256, |cells| {
            let (mut points, mut sum) = (Points::default(), 0.0);
            for cell in cells.map(CellId::new).filter(|&cell| self.system.mesh().owns(cell)) {
                let tangents = self.start.tangents(material, &rule, cell, &mut points).unwrap_or_default();
                for ((tangent, at), weight) in tangents.iter().zip(&points.samples).zip(&points.weights) {
                    sum += weight * integrand(tangent, self.end.at(cell, at.point));
                }
            }
            sum
        });
        self.system.mesh().team().sum(batches.iter().sum())
    }

    /// The relative distance from the solution's flux to the curves', in the norm of the energy.
    pub fn defect(&self) -> f64 {
        let missed = self
            .integral(&|tangent, end| tangent.excess(end).norm_squared() / tangent.curve.epsilon(end.norm()));
        let whole = self.integral(&|tangent, end| tangent.curve.epsilon(end.norm()) * end.norm_squared());
        if whole > 0.0 { (missed / whole).sqrt() } else { 0.0 }
    }

    /// The t, at most 1, at which the co-energy less the sources' work is about least along u₀ + tδ.
    ///
    /// With the tangent as ε, its slope would be (t − 1)(εδ, δ), since the step solves that problem. The curves
    /// add their excess, so the sources are not needed.
    pub fn search(&self) -> f64 {
        let step = self.end.minus(&self.start.u);
        let steepness = self.system.product(&step, &step);
        let slope = |t: f64| {
            let excess = self.integral(&|tangent, end| {
                tangent.excess(tangent.start.lerp(&end, t)).dot(&(end - tangent.start))
            });
            t - 1.0 + excess / steepness
        };
        let (mut low, mut high, mut t) = (0.0, 1.0, 1.0);
        for _ in 0..MOST_TRIALS {
            match slope(t) {
                rising if rising > FLAT => high = t,
                falling if falling < -FLAT && t < 1.0 => low = t,
                _ => break,
            }
            t = f64::midpoint(low, high);
        }
        t
    }

    /// u₀ + tδ.
    pub fn at(&self, t: f64) -> WorkingPoint {
        let rule = self.system.discrete.scheme.load_rule();
        self.start.towards(&self.system.problem().material, &rule, self.end.clone(), t)
    }
}
