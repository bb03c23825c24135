//! Problems and solutions carried to a locally refined mesh.

use pdwg_core::{Condition, Method, Problem, Scheme, Solver, System};
use pdwg_mesh::{Demand, Mesh, Refinement};

use crate::exactness::every_split;
use crate::{fields, l2_and_best, meshes, options, system};

/// The mesh with about twice the cells, in no pattern.
fn doubled(mesh: &Mesh) -> Refinement {
    let weights: Vec<f64> =
        mesh.cells().map(|cell| (1.0 + 7.3 * cell.index() as f64).sin().powi(8)).collect();
    Refinement::of(mesh.clone()).unwrap().refined(Demand::new(&weights, 2 * mesh.cell_count())).unwrap()
}

fn on(refinement: &Refinement, coarse: &System) -> System {
    system(refinement.mesh(), &coarse.problem_on(refinement), &Scheme::of_order(coarse.order()))
}

#[test]
fn polynomials_stay_exact_and_need_no_iteration_on_every_cell_shape() {
    for (name, mesh) in meshes::every_shape() {
        let refinement = doubled(&mesh);
        for order in 0..=2 {
            let problem = fields::problem_with(fields::polynomial(order), |_| fields::tensor());
            let [.., mixed] = every_split(&mesh, &problem);
            let coarse =
                Solver::new(system(&mesh, &mixed, &Scheme::of_order(order)), &options(Method::Direct));
            let coarse = coarse.unwrap();
            coarse.solve().unwrap();
            let mut fine =
                Solver::new(on(&refinement, coarse.system()), &options(Method::Iterative)).unwrap();
            fine.start_from(coarse.warm_start(), refinement.parents()).unwrap();
            let solution = fine.solve().unwrap();
            assert_eq!(solution.report().iterations, 0, "{name}, order {order}");
            assert!(l2_and_best(&solution).0 < 1e-10 * solution.u().norm(), "{name}, order {order}");
        }
    }
}

/// Checks that a warm start gives the same field in a tenth fewer iterations, and returns its first residual.
fn warm_start_residual(mesh: &Mesh, problem: &Problem) -> f64 {
    let solver = |system| Solver::new(system, &options(Method::Iterative)).unwrap();
    let (coarse, refinement) = (solver(system(mesh, problem, &Scheme::of_order(0))), doubled(mesh));
    coarse.solve().unwrap();

    let [cold, mut warm] = [(); 2].map(|()| solver(on(&refinement, coarse.system())));
    assert!(warm.start_from(coarse.warm_start(), &refinement.parents()[1..]).is_err());
    warm.start_from(coarse.warm_start(), refinement.parents()).unwrap();
    let [cold, warm] = [cold, warm].map(|solver| solver.solve().unwrap());
    assert!(warm.u().minus(cold.u()).norm() < 1e-6 * cold.u().norm());
    let iterations = [&warm, &cold].map(|solution| solution.report().iterations);
    assert!(10 * iterations[0] <= 9 * iterations[1], "{iterations:?}");
    warm.report().history[0]
}

#[test]
fn a_warm_start_gives_the_same_field_sooner() {
    let mesh = meshes::cube(12).tetrahedra().build().unwrap();
    assert!(warm_start_residual(&mesh, &fields::problem(fields::paper("u6"))) < 0.5);
}

/// A cell's load is then no larger than the jumps of the coarse field, so the guess has a residual of about 1.
#[test]
fn a_warm_start_helps_where_only_sources_drive_the_field() {
    let mesh = meshes::domain("b", 0.25).tetrahedra().build().unwrap();
    let cavity = mesh.surface("removed1").unwrap().members();
    warm_start_residual(&mesh, &Problem::new().div(1.0).boundary("core", cavity, Condition::Potential(2.0)));
}
