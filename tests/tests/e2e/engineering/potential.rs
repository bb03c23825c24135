//! The potential: its values, its continuity, its outputs and its refusals.

use pdwg_core::{Condition, Field, Problem, Scheme, SolveOptions, Solver, System};
use pdwg_mesh::{BoxMesh, Vec3};
use pdwg_post::Potential;
use pdwg_topology::Topology;

use super::shaped::Cells;
use super::{CUBE, RING, assert_between, attempt, file, pipeline};
use crate::harness::{Folder, assert_close, number, runs};

const PLATES: &str = "boundary: {zmin: {potential: 0}, zmax: {potential: 100}, default: {normal: 0}}";

/// The run, and the potential at some points.
fn probed(mesh: &str, problem: &str, before: &[&str], points: &[[f64; 3]]) -> (serde_json::Value, Vec<f64>) {
    let probes = format!("probes: {{points: {points:?}}}");
    let run = runs(&attempt(mesh, problem, &[&["solve"], before, &["potential", &probes]].concat()).json())
        [0]
    .clone();
    let values = (0..points.len()).map(|i| number(&run, &format!("/probes/points/{i}/potential"))).collect();
    (run, values)
}

#[test]
fn dielectrics_in_series_divide_the_voltage_in_any_units() {
    for (scale, epsilon, before) in [(1.0, 1.0, &[][..]), (1e-6, 8.85e-12, &["recover"][..])] {
        let mesh = format!("{{box: {{size: 0.2, cells: tet}}, scale: {scale:e}}}");
        let problem = format!("epsilon: '{epsilon:e} * if(abs(z/{scale:e} - 0.5) < 0.1, 4, 1)', {PLATES}");
        let points =
            [[0.3, 0.3, 0.4], [0.7, 0.2, 0.5], [0.5, 0.5, 1.0]].map(|point| point.map(|x| x * scale));
        let (_, values) = probed(&mesh, &problem, before, &points);
        values
            .iter()
            .zip([40.0 / 0.85, 50.0, 100.0])
            .for_each(|(&value, exact)| assert_close(value, exact, 1e-6));
    }
}

#[test]
fn a_floating_conductor_has_one_potential_that_of_its_state() {
    let problem = "boundary: {xmin: {potential: 7}, xmax: {potential: 9}, removed1: {charge: 1.5}, default: {normal: 0}}";
    for before in [&["conductors"][..], &["adapt: {tolerance: 0.1}", "recover", "conductors"]] {
        let points =
            [[1.0, 0.3, 0.4], [-1.0, -1.0, 0.0], [0.1, 1.0, 0.77], [-2.0, 0.3, 0.4], [2.0, 2.0, 1.0]];
        let (run, values) = probed(RING, problem, before, &points);
        let floating = number(&run, "/conductors/removed1/potential");
        assert_between(floating, 8.1, 8.3);
        values
            .iter()
            .zip([floating, floating, floating, 7.0, 9.0])
            .for_each(|(&value, exact)| assert_close(value, exact, 1e-12));
    }
}

#[test]
fn it_falls_as_the_inverse_radius_between_spheres() {
    let (_, values) = probed(
        &file("shell.msh"),
        "boundary: {gamma1: {potential: 1}}",
        &[],
        &[[0.0, 0.6, 0.0], [0.48, 0.0, 0.64]],
    );
    values
        .iter()
        .zip([0.6, 0.8])
        .for_each(|(value, radius)| assert_between(value - (1.0 / radius - 1.0) / 1.5, -0.03, 0.03));
}

#[test]
fn without_an_electrode_of_one_potential_its_mean_is_zero() {
    for boundary in ["normal", "tangential"] {
        let (_, values) =
            probed(CUBE, &format!("exact: [1, 2, 0], boundary: {boundary}"), &[], &[[0.1, 0.2, 0.3]]);
        assert_close(values[0], 1.5 - 0.5, 1e-6);
    }
}

#[test]
fn on_every_kind_of_cell_it_is_continuous_and_holds_a_polynomial_of_its_degree() {
    for (cells, order) in
        Cells::STAR_SHAPED.into_iter().chain([Cells::Hooked]).flat_map(|cells| [(cells, 0), (cells, 1)])
    {
        let mesh = cells.fill(BoxMesh::new([0.0; 3], [1.0, 1.0, 0.5], 0.25), 0.25);
        let plate = |x: f64| {
            mesh.boundary_faces()
                .filter(|&face| (mesh.face_centroid(face).x - x).abs() < 1e-9)
                .collect::<Vec<_>>()
        };
        let problem = Problem::new()
            .div(2.0)
            .boundary("left", &plate(0.0), Condition::Potential(0.0))
            .boundary("right", &plate(1.0), Condition::Potential(3.0))
            .boundary_elsewhere(Condition::Normal(Field::zero()));
        let system =
            System::new(mesh.clone(), Topology::new(&mesh), &problem, &Scheme::of_order(order)).unwrap();
        let solver = Solver::new(system, &SolveOptions::default()).unwrap();
        let phi = Potential::new(&solver, &solver.solve().unwrap()).unwrap();
        for face in mesh.faces() {
            let corners: Vec<Vec3> =
                mesh.face_vertices(face).iter().map(|&vertex| mesh.point(vertex)).collect();
            let middle = corners.iter().sum::<Vec3>() / corners.len() as f64;
            for point in [
                corners[0],
                corners[0].lerp(&corners[1], 0.3),
                corners[0].lerp(&corners[1], 0.3).lerp(&middle, 0.6),
            ] {
                let own = phi.at(mesh.owner(face), point);
                let jump = mesh.neighbour(face).map_or(0.0, |other| phi.at(other, point) - own);
                let error = own - point.x * (4.0 - point.x);
                assert!(
                    jump.abs() < 1e-9 && error.abs() < [0.3, 1e-6][order],
                    "{cells:?} {order} {point:?}: {jump} {error}"
                );
            }
        }
    }
}

#[test]
fn exports_probes_and_the_report_carry_it() {
    let folder = Folder::new();
    let stages = ["solve", "potential", "export", "probes: {points: [[0.5, 0.5, 0.3], [2, 2, 2]]}", "report"];
    folder.run(&pipeline(CUBE, PLATES, &stages), &[]).exits(0, &[]);
    let exported = pdwg_mesh_io::read(folder.path("out/test/field.vtu")).unwrap();
    let values = exported.point_arrays().iter().find(|array| array.name() == "potential").unwrap().values();
    assert!(
        exported.points().iter().zip(values).all(|(point, value)| (value - 100.0 * point.z).abs() < 1e-4)
    );
    let table = folder.read("out/test/points.csv");
    let last: Vec<&str> = table.lines().map(|line| line.rsplit(',').next().unwrap()).collect();
    assert_eq!((last[0], last[2]), ("potential", ""));
    assert_close(last[1].parse().unwrap(), 30.0, 1e-6);
    assert!(folder.read("out/test/report.html").contains("φ, lines every 5"));
}

#[test]
fn a_field_that_is_no_gradient_is_refused_before_the_solve() {
    let insulated = "boundary: {default: {normal: 0}}";
    for (mesh, problem, reason) in [
        (CUBE, format!("curl: [0, 0, 2], {insulated}"), "it has a curl: |g| is 2"),
        (CUBE, "exact: [y, 0, 0]".into(), "it has a curl"),
        (
            CUBE,
            format!("curl: [0, 0, 'if(hypot(x - 0.41, y - 0.43) < 0.002, 7, 0)'], {insulated}"),
            "it has a curl: |g| is 7",
        ),
        (RING, format!("{insulated}, circulations: [{{generator: 1, value: 2.5}}]"), "circulation 1 is 2.5"),
        (
            RING,
            "exact: ['-y/(x^2 + y^2)', 'x/(x^2 + y^2)', 0], boundary: normal".into(),
            "a circulation of 6.28",
        ),
        (
            RING,
            "boundary: {default: {tangential: ['-y/(x^2 + y^2)', 'x/(x^2 + y^2)', 0]}}".into(),
            "a circulation of 6.28",
        ),
    ] {
        // A solve would fail first, with another status.
        let solve = "solve: {method: iterative, max_iterations: 1}";
        attempt(mesh, &problem, &[solve, "potential"]).exits(2, &["the field has no potential", reason]);
    }
}
