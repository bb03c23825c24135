//! The weighted integrals of the stress.

use bytemuck::{Pod, Zeroable};
use pdwg_core::{Mat3, Problem, Sample, Solution};
use pdwg_mesh::{Mesh, Vec3};
use pdwg_solvers::parallel;

use super::loads::{Loaded, Others};
use crate::conforming::{HIGHEST_DEGREE, Rule, Tetrahedra};

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Wrench {
    pub force: Vec3,
    pub torque: Vec3,
    /// The sums of the sizes of their terms.
    pub gross: [f64; 2],
}

impl Wrench {
    pub fn push(&mut self, arm: Vec3, force: Vec3) {
        let torque = arm.cross(&force);
        self.add(&Self { force, torque, gross: [force.norm(), torque.norm()] });
    }

    fn add(&mut self, other: &Self) {
        self.force += other.force;
        self.torque += other.torque;
        self.gross = [0, 1].map(|i| self.gross[i] + other.gross[i]);
    }
}

/// The field at a point of a true cell.
pub(super) struct Local {
    pub at: Sample,
    /// det J·J⁻ᵀ and det J, of the map from the straight cell.
    pub cofactors: Mat3,
    growth: f64,
    pub u: Vec3,
    pub d: Vec3,
    coenergy: f64,
}

impl Local {
    /// T times a vector.
    pub fn stress(&self, along: Vec3) -> Vec3 {
        self.u * self.d.dot(&along) - along * self.coenergy
    }

    /// div T = f u + g×d − ∇W′, where the gradient is taken with u held.
    fn density(&self, problem: &Problem, step: f64) -> Vec3 {
        let moved = |axis, sign: f64| Sample::new(self.at.cell, self.at.point + Vec3::ith(axis, sign * step));
        let of_material = Vec3::from_fn(|axis, _| {
            let responses = problem.responses(&[moved(axis, 1.0), moved(axis, -1.0)], &[self.u; 2]);
            (responses[0].coenergy - responses[1].coenergy) / (2.0 * step)
        });
        self.u * problem.div_field().values(&[self.at])[0]
            + problem.curl_field().values(&[self.at])[0].cross(&self.d)
            - of_material
    }
}

/// At some samples of one straight cell.
pub(super) fn locals(solution: &Solution, mut samples: Vec<Sample>) -> Vec<Local> {
    let bend = solution.system().mesh().bend(samples[0].cell);
    let bent = |at: &mut Sample| {
        let Some(image) = bend.as_ref().map(|bend| bend.image(at.point)) else { return Mat3::identity() };
        at.point = image.point;
        image.jacobian
    };
    let jacobians: Vec<Mat3> = samples.iter_mut().map(bent).collect();
    let u: Vec<Vec3> = samples.iter().map(|at| solution.u().at(at.cell, at.point)).collect();
    let responses = solution.system().problem().responses(&samples, &u);
    let local = |i: usize| {
        let growth = jacobians[i].determinant();
        Local {
            at: samples[i],
            cofactors: jacobians[i].try_inverse().unwrap_or_default().transpose() * growth,
            growth,
            u: u[i],
            d: responses[i].flux,
            coenergy: responses[i].coenergy,
        }
    };
    (0..samples.len()).map(local).collect()
}

/// The force and the torque by each weight, which is linear between its values at the points.
pub(super) fn integrals<const N: usize>(
    solution: &Solution,
    tetrahedra: &Tetrahedra,
    others: &Others,
    weights: &[Vec<f64>; N],
    about: Vec3,
) -> [Wrench; N] {
    let degree = HIGHEST_DEGREE.min(solution.u().order() + 1);
    let (inside, on_sides) = (Rule::inside(degree), [0, 1, 2, 3].map(|side| Rule::on_side(degree, side)));
    // The value at the first corner, and the slope on the reference tetrahedron.
    let weights_on = |index: usize| {
        let linear = weights.each_ref().map(|weights| {
            let [first, a, b, c] = tetrahedra.all[index].corners.map(|point| weights[point as usize]);
            (first, Vec3::new(a, b, c).add_scalar(-first))
        });
        Some(linear).filter(|linear| linear.iter().any(|&weight| weight != (0.0, Vec3::zeros())))
    };
    let orientation = |index: usize| if tetrahedra.all[index].is_inverted { -1.0 } else { 1.0 };

    let in_volume = |index: usize, sums: &mut [Wrench; N]| {
        let Some(linear) =
            weights_on(index).filter(|_| !others.is_in_body[tetrahedra.all[index].cell.index()])
        else {
            return;
        };
        let map = tetrahedra.map(index);
        let (volume, inverse) = (orientation(index) * map.volume(), map.inverse());
        for ((local, point), share) in locals(solution, tetrahedra.samples(index, &inside.points))
            .iter()
            .zip(&inside.points)
            .zip(&inside.weights)
        {
            let density = others.inside[index]
                .then(|| local.density(solution.system().problem(), 1e-4 * map.volume().cbrt()));
            for (sum, (first, slope)) in sums.iter_mut().zip(linear) {
                let weight = (first + slope.dot(point)) * local.growth * volume * share;
                let work = local.stress(local.cofactors * inverse.tr_mul(&slope)) * (volume * share);
                sum.push(local.at.point - about, -work - density.unwrap_or_default() * weight);
                // A magnet or an anisotropic medium feels a torque of its own.
                sum.torque -= local.d.cross(&local.u) * weight;
            }
        }
    };
    let on_side = |Loaded { side, is_pressure, .. }: Loaded, sums: &mut [Wrench; N]| {
        let (index, rule) = (side.tetrahedron(), &on_sides[side.opposite()]);
        let Some(linear) = weights_on(index) else { return };
        let area = tetrahedra.map(index).area_vector(side.opposite()) * orientation(index);
        for ((local, point), share) in locals(solution, tetrahedra.samples(index, &rule.points))
            .iter()
            .zip(&rule.points)
            .zip(&rule.weights)
        {
            let area = local.cofactors * area * *share;
            let (traction, normal) = (local.stress(area), area.normalize());
            let traction = if is_pressure { normal * normal.dot(&traction) } else { traction };
            for (sum, (first, slope)) in sums.iter_mut().zip(linear) {
                sum.push(local.at.point - about, traction * (first + slope.dot(point)));
            }
        }
    };
    let batches = parallel::ranges(tetrahedra.len() + others.sides.len(), 256, |batch| {
        let mut sums = [Wrench::default(); N];
        for item in batch {
            match item.checked_sub(tetrahedra.len()) {
                None => in_volume(item, &mut sums),
                Some(number) => on_side(others.sides[number], &mut sums),
            }
        }
        sums
    });
    let mut sums = [Wrench::default(); N];
    batches.iter().for_each(|batch| sums.iter_mut().zip(batch).for_each(|(sum, part)| sum.add(part)));
    sums.map(|sum| tetrahedra.team().summed(sum))
}

/// What a change in the stress adds, given its integral over each tetrahedron.
pub(super) fn of_change(
    changes: impl Iterator<Item = Mat3>,
    mesh: &Mesh,
    tetrahedra: &Tetrahedra,
    weight: &[f64],
    about: Vec3,
) -> Wrench {
    let mut sum = Wrench::default();
    for (index, (change, piece)) in changes.zip(&tetrahedra.all).enumerate() {
        let [first, a, b, c] = piece.corners.map(|point| weight[point as usize]);
        let rise = Vec3::new(a, b, c).add_scalar(-first);
        if rise != Vec3::zeros() {
            let (centre, jacobian) =
                tetrahedra.map(index).onto(mesh.bend(piece.cell).as_ref(), Vec3::repeat(0.25));
            sum.push(centre - about, -change * jacobian.try_inverse().unwrap_or_default().tr_mul(&rise));
        }
    }
    tetrahedra.team().summed(sum)
}
