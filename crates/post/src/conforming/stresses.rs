//! The stresses of the two fields of the hypercircle. At a sharp edge their forces lie on either side of the true one,
//! and their mean is closer than that of u_h.

use nalgebra::DVector;
use pdwg_core::{Condition, Drive, Mat3, Solution};
use pdwg_mesh::Vec3;
use pdwg_solvers::parallel;

use super::case::Case;
use super::elements::at;
use super::fluxes::Fluxes;
use super::lifting::{Lifting, Rotation};
use super::potentials::Potentials;
use super::setting::Setting;
use super::sources::Sources;
use super::terminals::{Terminals, given_fluxes, potentials_above_ground};
use super::tetrahedra::Tetrahedra;
use super::walls::Walls;

const TOLERANCE: f64 = 1e-6;

/// A solution at one point of the rule. Its fields are pulled back.
struct Site {
    jacobian: Mat3,
    u: Vec3,
    /// The flux over ε.
    flux: Vec3,
}

/// For each tetrahedron, the integral of each field's stress less that of u_h. `None` where there are no such fields.
///
/// Saturating materials are linear about their working point, so both fields are as in a step of Newton's method.
pub(crate) fn stress_changes(solution: &Solution, tetrahedra: &Tetrahedra) -> Option<Vec<[Mat3; 2]>> {
    let (system, problem) = (solution.system(), solution.system().straight_problem());
    let has_sheets = problem.sheets().any(|(condition, _)| matches!(condition, Condition::Tangential(_)));
    if has_sheets || tetrahedra.misfit.is_some() || !system.is_compatible() {
        return None;
    }
    let (mesh, flux) = (system.mesh(), solution.unrecovered().flux_density());
    let setting = Setting::new(tetrahedra, &system.straight_tangent(), system.order() + 1).ok()?;
    let walls = Walls::new(mesh, problem).ok()?;
    let sites = |index: usize| -> Vec<Site> {
        let (cell, inverse) = (tetrahedra.all[index].cell, setting.inverse_metric(index));
        let (map, bend) = (tetrahedra.map(index), mesh.bend(cell));
        let site = |(&reference, inverse): (&Vec3, &Mat3)| {
            let (point, jacobian) = map.onto(bend.as_ref(), reference);
            let piola = jacobian.try_inverse().unwrap_or_default() * (jacobian.determinant().abs() / 6.0);
            Site {
                jacobian,
                u: jacobian.tr_mul(&solution.u_h().at(cell, point)),
                flux: inverse * piola * flux.at(cell, point),
            }
        };
        setting.rule.points.iter().zip(inverse.iter().cycle()).map(site).collect()
    };

    let lifting = match Lifting::is_needed(system, &walls) {
        true => Some(Lifting::new(&setting, system, &walls, Rotation::Stated)?),
        false => None,
    };
    // With P/ε in the offset, the field of the potential is the flux over ε too.
    let offset = |index: usize| {
        let mut offset =
            lifting.as_ref().map_or_else(|| DVector::zeros(3 * setting.rule.len()), |w| w.field(index));
        if !problem.has_plain_materials() {
            let of_polarization =
                sites(index).into_iter().flat_map(|site| <[f64; 3]>::from(site.flux - site.u));
            offset.iter_mut().zip(of_polarization).for_each(|(sum, part)| *sum += part);
        }
        offset
    };
    let terminals = Terminals::of(system, tetrahedra, |drive| matches!(drive, Drive::Potential(_)));
    let sources = Sources::new(&setting, &terminals, problem.div_field(), &walls, given_fluxes(solution));
    let (sources, potentials) = (Some(&sources), potentials_above_ground(system));
    let cases = [Case { offset: Some(&offset), sources, potentials, ..Case::default() }];
    let potentials = Potentials::new(&setting, &terminals, &cases, TOLERANCE);
    let near = |index| potentials.field(0, &cases[0], index);
    let fluxes =
        Fluxes::new(&setting, &terminals, &[Case { sources, offset: Some(&near), ..Case::default() }]);

    let changes = parallel::collect(tetrahedra.len(), |index| {
        let (first, second, mut sums) = (near(index), fluxes.field(0, index), [Mat3::zeros(); 2]);
        let (metric, inverse) = (setting.metric(index), setting.inverse_metric(index));
        for (i, Site { jacobian, u, flux }) in sites(index).into_iter().enumerate() {
            let (metric, covariant) =
                (metric[i % metric.len()], jacobian.try_inverse().unwrap_or_default().transpose());
            let product = |u: Vec3, flux: Vec3| covariant * u * (jacobian * metric * flux).transpose();
            for (sum, own) in
                sums.iter_mut().zip([at(&first, i), inverse[i % inverse.len()] * at(&second, i)])
            {
                let change = own - flux;
                let coenergy = change.dot(&(metric * (flux + change / 2.0)));
                *sum += (product(u + change, own) - product(u, flux) - Mat3::from_diagonal_element(coenergy))
                    * setting.rule.weights[i];
            }
        }
        sums
    });
    let is_sound = potentials.have_converged && potentials.contact().is_none();
    let is_undefined = tetrahedra.team().any(changes.iter().any(|[a, b]| !(a + b).sum().is_finite()));
    (is_sound && !is_undefined).then_some(changes)
}
