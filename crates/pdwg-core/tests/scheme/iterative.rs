//! The iterative solver agrees with the direct one, in a number of iterations that barely grows.

use pdwg_core::{Error, Mat3, Method, Problem, Scheme, Solution};
use pdwg_mesh::{Mesh, MeshBuilder, Vec3};

use crate::exactness::every_split;
use crate::{fields, meshes, options, solve, system};

fn smooth() -> Problem {
    fields::problem(fields::paper("u2"))
}

fn assert_methods_agree(name: &str, mesh: &Mesh, problem: &Problem, order: usize) {
    let [direct, iterative] = [Method::Direct, Method::Iterative]
        .map(|method| solve(mesh, problem, &Scheme::of_order(order), method));
    assert_eq!(iterative.report().method, Method::Iterative);
    let difference = direct.u().minus(iterative.u()).norm() / direct.u().norm();
    assert!(difference < if order == 0 { 1e-6 } else { 1e-8 }, "{name}, order {order}: {difference:e}");
}

#[test]
fn on_every_cell_shape_and_split() {
    let problem =
        fields::problem_with(fields::paper("u6"), |p| fields::tensor() + Mat3::identity() * p.x * p.x);
    for (name, mesh) in meshes::every_shape() {
        for order in 0..=3 {
            let splits = every_split(&mesh, &problem);
            splits
                .iter()
                .take(if order < 2 { 4 } else { 1 })
                .for_each(|problem| assert_methods_agree(name, &mesh, problem, order));
        }
    }
    assert_methods_agree(
        "tetrahedra",
        &meshes::cube(1).tetrahedra().build().unwrap(),
        &problem,
        Scheme::HIGHEST_ORDER,
    );
}

#[test]
fn with_handles_and_cavities() {
    for (name, size) in [("a", 1.0), ("b", 1.0), ("c", 0.5)] {
        for mesh in [meshes::domain(name, size), meshes::domain(name, size).tetrahedra()]
            .map(|domain| domain.build().unwrap())
        {
            for problem in every_split(&mesh, &fields::problem(fields::paper("u6"))) {
                (0..=1).for_each(|order| assert_methods_agree(name, &mesh, &problem, order));
            }
        }
    }
}

#[test]
fn each_body_is_solved_as_if_alone() {
    let big = meshes::domain("b", 1.0).tetrahedra().build().unwrap();
    let small = meshes::mapped(&meshes::domain("a", 1.0).build().unwrap(), |p| p * 1e-3);
    let mut builder = MeshBuilder::new();
    for mesh in [&small, &big] {
        let points: Vec<_> = mesh.points().iter().map(|&point| builder.add_point(point)).collect();
        for cell in mesh.cells() {
            builder.add_cell(
                mesh.cell_shape(cell),
                &mesh.cell_vertices(cell).iter().map(|v| points[v.index()]).collect::<Vec<_>>(),
            );
        }
    }
    let (both, problem) = (builder.build().unwrap(), fields::problem(fields::paper("u6")));
    let alone = solve(&small, &problem, &Scheme::default(), Method::Direct);
    for method in [Method::Direct, Method::Iterative] {
        let together = solve(&both, &problem, &Scheme::default(), method);
        assert!(
            small.cells().all(|cell| (together.u().mean(cell) - alone.u().mean(cell)).norm() < 1e-6),
            "{method:?}"
        );
    }
}

fn solved_to_a_millionth(mesh: &Mesh, order: usize) -> Solution {
    let mut options = options(Method::Iterative);
    options.tolerance = Some(1e-6);
    system(mesh, &smooth(), &Scheme::of_order(order)).solve(&options).unwrap()
}

#[test]
fn iterations_stay_few() {
    let turn = nalgebra::Rotation3::from_euler_angles(0.3, -0.7, 1.1);
    let cubes = meshes::cube(20).build().unwrap();
    let cases = [
        ("turned cubes", meshes::mapped(&cubes, |p| turn * p), 0, 40),
        ("graded cubes", meshes::mapped(&cubes, |p| p.component_mul(&p)), 0, 50),
        ("cubes", cubes, 0, 40),
        ("warped hexahedra", meshes::warped(16), 0, 50),
        ("prisms", meshes::prisms(16), 0, 60),
        ("tetrahedra", meshes::cube(12).tetrahedra().build().unwrap(), 0, 50),
        ("tetrahedra with handles", meshes::domain("c", 0.25).tetrahedra().build().unwrap(), 0, 60),
        ("tetrahedra", meshes::cube(8).tetrahedra().build().unwrap(), 1, 90),
        ("cubes", meshes::cube(14).build().unwrap(), 1, 65),
        ("cubes", meshes::cube(8).build().unwrap(), 2, 100),
        ("cubes with a handle", meshes::domain("a", 1.0 / 3.0).build().unwrap(), 1, 65),
        ("warped hexahedra", meshes::warped(12), 1, 65),
        ("prisms", meshes::prisms(10), 1, 75),
        ("pyramids", meshes::pyramids(7), 1, 115),
    ];
    for (name, mesh, order, most) in cases {
        let iterations = solved_to_a_millionth(&mesh, order).report().iterations;
        assert!(iterations <= most, "{name}, order {order}: {iterations}");
    }
}

#[test]
fn the_threads_do_not_change_a_bit() {
    for (mesh, order) in [(meshes::domain("a", 0.25).tetrahedra(), 0), (meshes::cube(20), 1)] {
        let mesh = mesh.build().unwrap();
        let [one, three] = [1, 3].map(|threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| solved_to_a_millionth(&mesh, order))
        });
        assert!(one.unknowns() == three.unknowns(), "order {order}");
    }
}

#[test]
fn stopping_early_costs_under_a_hundredth_of_the_estimate() {
    for (mesh, order) in
        [(meshes::cube(12).tetrahedra(), 0), (meshes::cube(16), 0), (meshes::cube(5).tetrahedra(), 1)]
    {
        let (mesh, scheme, mut early) =
            (mesh.build().unwrap(), Scheme::of_order(order), options(Method::Iterative));
        early.stop_early = true;
        let (early, full) = (
            system(&mesh, &smooth(), &scheme).solve(&early).unwrap(),
            solve(&mesh, &smooth(), &scheme, Method::Iterative),
        );
        let share = early.u().minus(full.u()).norm() / full.estimate().error;
        assert!(
            share < 0.01 && 3 * early.report().iterations < 2 * full.report().iterations,
            "order {order}: {share}"
        );
    }
}

#[test]
fn a_missed_tolerance_is_an_error() {
    let mesh = meshes::cube(6).build().unwrap();
    for (method, tolerance, most, diagnosis) in [
        (Method::Iterative, 1e-8, 3, "used all 3 iterations"),
        (Method::Iterative, 1e-25, 2000, "stopped falling"),
        (Method::Direct, 1e-25, 2000, "stopped falling"),
    ] {
        let mut options = options(method);
        (options.tolerance, options.max_iterations) = (Some(tolerance), most);
        let outcome = system(&mesh, &smooth(), &Scheme::default()).solve(&options);
        assert!(
            matches!(outcome, Err(Error::NotSolved(text)) if text.contains(diagnosis)),
            "{method:?}, {tolerance}"
        );
    }
}

#[test]
fn no_data_gives_no_field() {
    let solution = solve(&meshes::warped(3), &Problem::new(), &Scheme::default(), Method::Iterative);
    assert!(solution.system().mesh().cells().all(|cell| solution.u().mean(cell) == Vec3::zeros()));
}
