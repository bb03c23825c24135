//! Potentials, charges, capacitances and resistances.

use std::f64::consts::PI;

use serde_json::{Value, json};

use super::{CUBE, assert_between, attempt, file, quiet, solved, varied};
use crate::harness::{assert_close, number, shipped};

const SPHERES: f64 = 4.0 * PI / (1.0 / 0.4 - 1.0);

fn capacitance(run: &Value, i: usize, j: usize) -> f64 {
    number(run, &format!("/capacitance/matrix/{i}/{j}"))
}

#[test]
fn a_spherical_capacitor_converges_at_second_order() {
    let runs = quiet(shipped("spherical-capacitor"));
    let error = |run: &Value| (capacitance(run, 0, 0) / SPHERES - 1.0).abs();
    let size = |run: &Value| number(run, "/mesh/cells").powf(-1.0 / 3.0);
    let (coarse, fine) = (&runs[0], &runs[2]);
    assert_between((error(coarse) / error(fine)).ln() / (size(coarse) / size(fine)).ln(), 1.8, 2.5);
    assert!(error(fine) < error(&runs[1]) && error(&runs[1]) < error(coarse));
    let gain = (size(&runs[1]) / size(fine)).powi(2);
    let extrapolated = (gain * capacitance(fine, 0, 0) - capacitance(&runs[1], 0, 0)) / (gain - 1.0);
    assert_close(extrapolated, SPHERES, 0.005);
}

#[test]
fn two_conductors_have_a_maxwell_matrix_that_gives_their_charges() {
    let run = &quiet(shipped("two-conductors"))[0];
    assert_eq!(run["capacitance"]["conductors"], json!(["large", "small"]));
    let [[a, b], [c, d]] = [0, 1].map(|i| [0, 1].map(|j| capacitance(run, i, j)));
    assert_close(b, c, 1e-12);
    assert!(b < 0.0 && a + b > 0.0 && c + d > 0.0 && a > d, "{a} {b} {d}");

    let state = |name: &str, key: &str| number(run, &format!("/conductors/{name}/{key}"));
    let charge = (a - b * c / d) * 1000.0;
    assert_close(state("large", "potential"), 1000.0, 1e-6);
    assert_close(state("small", "potential"), -c / d * 1000.0, 1e-5);
    assert_close(state("large", "charge"), charge, 1e-5);
    assert_close(state("tank", "charge"), -charge, 1e-5);
    assert_between(state("small", "charge") / charge, -1e-5, 1e-5);
    assert_close(number(run, "/energy/total"), 0.5 * charge * 1000.0, 1e-5);
}

#[test]
fn potential_charge_and_flux_have_the_stated_signs() {
    let shell = file("shell-coarse.msh.gz");
    for (boundary, ground) in [
        ("inner: {charge: 3}", 0.0),
        ("gamma1: {flux: -3}", 0.0),
        ("gamma0: {potential: 10}, default: {charge: '1 + 2'}", 10.0),
    ] {
        let run = solved(&shell, &format!("boundary: {{{boundary}}}"), &["conductors", "capacitance"]);
        let inner = &run["conductors"][run["capacitance"]["conductors"][0].as_str().unwrap()];
        assert_close(number(inner, "/charge"), 3.0, 1e-6);
        assert_close(number(inner, "/potential"), ground + 3.0 / capacitance(&run, 0, 0), 1e-6);
    }
}

#[test]
fn a_floating_conductor_in_a_space_charge_takes_the_right_potential() {
    // With f = 3 and no charge on the sphere r = a, u = (r − a³/r²) r̂.
    let run = solved(&file("shell.msh"), "div: 3", &["conductors"]);
    let a: f64 = 0.4;
    assert_close(number(&run, "/conductors/gamma1/potential"), (1.0 - a * a) / 2.0 + a.powi(3) - a * a, 0.03);
    assert_between(number(&run, "/conductors/gamma1/charge"), -1e-6, 1e-6);
    assert_close(number(&run, "/conductors/gamma0/charge"), -3.0 * number(&run, "/mesh/volume"), 1e-6);
}

#[test]
fn the_field_points_from_high_potential_to_low() {
    let problem = "boundary: {xmin: {potential: 5}, xmax: {potential: 2}, default: {normal: 0}}";
    assert_close(number(&solved(CUBE, problem, &["energy"]), "/energy/mean/0"), 3.0, 1e-7);
}

#[test]
fn a_bar_gives_its_resistance_with_each_solver_and_order() {
    let resistance = (25e-3 / 5.8e7 + 15e-3 / 1.59e7) / 50e-6;
    let others = [["iterative", "0"], ["direct", "1"], ["iterative", "1"]].map(|[method, order]| {
        varied("bar", &[&format!("solve.method={method}"), &format!("discretize.order={order}")])
    });
    for run in others.iter().chain([shipped("bar")]).flat_map(quiet) {
        assert_close(number(run, "/capacitance/inverse/0/0"), resistance, 1e-5);
        assert_close(number(run, "/conductors/left/charge"), 1e-3 / resistance, 1e-5);
    }
}

#[test]
fn a_capacitance_needs_two_electrodes() {
    attempt(CUBE, "", &["capacitance"]).exits(2, &["two electrodes"]);
}
