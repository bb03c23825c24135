//! Forces and torques, by virtual work.
//!
//! With the stress T = u⊗(εu + P) − W′I, where W′ is the density of co-energy, and a weight w that is 1 on a body, its force is −∫ T∇w, less the force on
//! whatever else w does not vanish on. The weight falls in the open, far from the edges at which T is singular.

mod contact;
mod loads;
mod points;
mod stress;
mod weight;

use pdwg_core::{Mat3, Solution};
use pdwg_mesh::Vec3;

use self::contact::Solids;
pub use self::loads::Body;
use self::loads::{Loads, Others};
use self::points::Points;
use self::stress::Wrench;
use crate::conforming::{Tetrahedra, Tetrahedron, stress_changes};

/// The ranges of nearness to the body over which three weights rise from 0 to 1. The first gives the result.
const WINDOWS: [[f64; 2]; 3] = [[0.15, 0.8], [0.02, 0.45], [0.5, 0.92]];
/// A force is off by up to this many times the square of the field's relative error, beside the weights' spread.
const OF_ERROR: f64 = 4.0;
/// The same beside the difference between the conforming fields' forces, which may be small by chance.
const OF_ERROR_IF_BRACKETED: f64 = 1.0;

/// The force on one body.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Force {
    /// The force.
    pub force: Vec3,
    /// The torque.
    pub torque: Vec3,
    /// An estimate of the length of the force's error.
    pub error: f64,
    /// The same for the torque.
    pub torque_error: f64,
}

/// The forces of one solution.
pub struct Forces<'a> {
    solution: &'a Solution,
    /// The same with u_h as its field. Recovery does a force no good.
    own: Solution,
    tetrahedra: Tetrahedra,
    points: Points,
    loads: Loads,
    solids: Solids,
    /// For each tetrahedron, the stress of two conforming fields less that of u_h. It may be empty.
    changes: Vec<[Mat3; 2]>,
}

impl<'a> Forces<'a> {
    /// Finds the walls, interfaces and sources on which the field acts.
    pub fn new(solution: &'a Solution) -> Result<Self, pdwg_core::Error> {
        let tetrahedra = Tetrahedra::new(solution.system().mesh());
        let system = solution.system();
        let changes = stress_changes(solution, &tetrahedra).unwrap_or_default();
        Ok(Self {
            own: solution.unrecovered(),
            changes,
            loads: Loads::new(system, &tetrahedra)?,
            solids: Solids::new(system),
            points: Points::new(system.mesh(), &tetrahedra),
            solution,
            tetrahedra,
        })
    }

    /// The force on a body, and its torque about a point.
    pub fn on(&self, body: Body, about: Vec3) -> Force {
        let (system, u) = (self.solution.system(), self.solution.u_h());
        let others = Others::new(system.mesh(), &self.tetrahedra, &self.loads, &self.points, body);
        let nearness = weight::nearness(system.mesh(), &self.tetrahedra, &self.points, &others);
        let weights = WINDOWS.map(|window| weight::rising(&nearness, window));
        let [result, near, far] = stress::integrals(&self.own, &self.tetrahedra, &others, &weights, about);
        // The changes leave out what acts inside the cells of others.
        let is_weighed =
            |piece: &Tetrahedron| piece.corners.iter().any(|&point| weights[0][point as usize] > 0.0);
        let overlaps =
            self.tetrahedra.all.iter().zip(&others.inside).any(|(piece, &acts)| acts && is_weighed(piece));
        let changes = if system.mesh().team().any(overlaps) { &[] } else { &self.changes[..] };
        let [first, second] = [0, 1].map(|side| {
            let changes = changes.iter().map(|changes| changes[side]);
            stress::of_change(changes, system.mesh(), &self.tetrahedra, &weights[0], about)
        });
        let [gaps, from_within] = self.solids.gaps(&self.own, &self.tetrahedra, &others, about);

        let (error, energy) = (self.solution.estimate().weighted, system.product(u, u));
        let factor = if changes.is_empty() { OF_ERROR } else { OF_ERROR_IF_BRACKETED };
        let relative = if error > 0.0 { factor * error * error / energy.max(error * error) } else { 0.0 };
        let found = |part: fn(&Wrench) -> Vec3, gross: usize| {
            let apart = |a: &Wrench, b: &Wrench| (part(a) - part(b)).norm();
            let spread = apart(&near, &result).max(apart(&far, &result))
                + apart(&first, &second)
                + apart(&gaps, &from_within);
            let value = part(&result) + (part(&first) + part(&second)) / 2.0 + part(&gaps);
            (value, spread + relative * (result.gross[gross] + gaps.gross[gross]))
        };
        let ((force, error), (torque, torque_error)) =
            (found(|sum| sum.force, 0), found(|sum| sum.torque, 1));
        Force { force, torque, error, torque_error }
    }
}
