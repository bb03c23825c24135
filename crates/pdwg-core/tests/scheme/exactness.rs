//! Fields in P_k are reproduced, whatever the cells, the topology and the kind of data.

use pdwg_core::{Condition, Mat3, Method, Problem, Scheme};
use pdwg_mesh::{FaceId, Mesh, Vec3};

use crate::{fields, l2_and_best, meshes, solve};

/// Tangential data, normal data, and two ways of mixing them.
pub fn every_split(mesh: &Mesh, problem: &Problem) -> [Problem; 4] {
    let (low, high) = mesh.bounds();
    let at_an_end =
        |&face: &FaceId| ((mesh.face_centroid(face).x - low.x) / (high.x - low.x) - 0.5).abs() > 0.35;
    let ends: Vec<FaceId> = mesh.boundary_faces().filter(at_an_end).collect();
    let normal = problem.clone().boundary_elsewhere(Condition::ExactNormal);
    [
        problem.clone(),
        normal.clone(),
        problem.clone().boundary("ends", &ends, Condition::ExactNormal),
        normal.boundary("ends", &ends, Condition::ExactTangential),
    ]
}

fn assert_exact(name: &str, mesh: &Mesh, order: usize, splits: usize) {
    let problem = fields::problem_with(fields::polynomial(order), |_| fields::tensor());
    for (split, problem) in every_split(mesh, &problem).iter().enumerate().take(splits) {
        let solution = solve(mesh, problem, &Scheme::of_order(order), Method::Direct);
        let (error, estimate) = (l2_and_best(&solution).0, solution.estimate().error);
        let bound = if order == 0 { 1e-12 } else { 1e-10 } * solution.u().norm();
        assert!(
            error < bound && estimate < 10.0 * bound,
            "{name}, order {order}, split {split}: {error:e}, {estimate:e}"
        );
        assert!(solution.system().incompatibilities().is_empty(), "{name}, order {order}, split {split}");
    }
}

#[test]
fn on_every_cell_shape() {
    for (name, mesh) in meshes::every_shape() {
        for order in 0..=3 {
            assert_exact(name, &mesh, order, if order < 3 { 4 } else { 1 });
        }
    }
    assert_exact("tetrahedra", &meshes::cube(1).tetrahedra().build().unwrap(), Scheme::HIGHEST_ORDER, 4);
}

#[test]
fn with_handles_and_cavities() {
    for domain in ["a", "b"] {
        for order in 0..=3 {
            assert_exact(
                domain,
                &meshes::domain(domain, 1.0).build().unwrap(),
                order,
                if order < 3 { 4 } else { 1 },
            );
        }
        assert_exact(domain, &meshes::domain(domain, 1.0).tetrahedra().build().unwrap(), 1, 4);
    }
    assert_exact("c", &meshes::domain("c", 0.5).build().unwrap(), 1, 4);
}

#[test]
fn on_thin_turned_cells() {
    let turn = nalgebra::Rotation3::from_euler_angles(0.3, -0.7, 1.1);
    let plate = meshes::mapped(&meshes::cube(2).tetrahedra().build().unwrap(), |p| {
        turn * Vec3::new(p.x, p.y, 1e-3 * p.z)
    });
    for order in 0..=2 {
        let solution = solve(
            &plate,
            &fields::problem(fields::polynomial(order)),
            &Scheme::of_order(order),
            Method::Direct,
        );
        let error = l2_and_best(&solution).0 / solution.u().norm();
        assert!(error < 1e-9, "order {order}: {error:e}");
    }
}

#[test]
fn with_an_epsilon_that_varies_in_the_cells() {
    // εu is of degree 1, so from order 1 on it is in the space too.
    let epsilon = |p: Vec3| fields::tensor() + Mat3::identity() * (p.x + 2.0 * p.z);
    let problem = fields::problem_with(fields::polynomial(0), epsilon);
    for order in 1..=2 {
        let error =
            l2_and_best(&solve(&meshes::warped(2), &problem, &Scheme::of_order(order), Method::Direct)).0;
        assert!(error < 1e-10, "order {order}: {error:e}");
    }
}
