//! Units, contrasts, singular fields and the error estimate.

use super::{CUBE, assert_between, assert_exact, attempt, file, quiet, ratio, solved, varied};
use crate::harness::{assert_close, number, shipped};

#[test]
fn units_change_neither_the_error_nor_the_iterations() {
    let [plain, scaled @ ..] = quiet(shipped("units")) else { panic!("no runs") };
    assert_eq!(scaled.len(), 2);
    for run in scaled {
        assert_eq!(run["solve"]["method"], "iterative");
        for measure in ["/errors/relative", "/estimate/relative"] {
            assert_close(number(run, measure), number(plain, measure), 1e-4);
        }
        assert_between(number(run, "/solve/iterations") - number(plain, "/solve/iterations"), -2.0, 2.0);
    }
}

#[test]
fn a_dielectric_sphere_has_the_right_inner_field_at_any_contrast() {
    let runs = quiet(shipped("dielectric-sphere"));
    assert_eq!(runs.len(), 4);
    for run in runs {
        assert_between(number(run, "/mesh/cells"), 0.0, 20_000.0);
        let inside = 3.0 / (number(run, "/parameters/kappa") + 2.0);
        assert_close(number(run, "/energy/regions/sphere/mean/2"), inside, 0.01);
        assert_between(number(run, "/solve/iterations"), 1.0, 2.0 * number(&runs[0], "/solve/iterations"));
    }
}

#[test]
fn the_l_shape_converges_at_two_thirds() {
    let normal = varied("l-shape", &["data=normal"]);
    for (runs, bound) in [(quiet(shipped("l-shape")), 1.15), (quiet(&normal), 1.3)] {
        runs.iter().for_each(|run| assert_between(ratio(run), 1.0, bound));
        assert_between(number(&runs[2], "/rates/l2"), 0.6, 0.73);
    }
}

#[test]
fn the_estimate_is_near_the_true_error() {
    for (name, factor) in [("l-shape", 1.5), ("mixed-data", 1.15), ("units", 1.15)] {
        for run in quiet(shipped(name)) {
            assert_between(number(run, "/estimate/error") / number(run, "/errors/l2"), 1.0 / factor, factor);
        }
    }
}

#[test]
fn the_estimate_finds_the_re_entrant_edge() {
    let finest = &quiet(shipped("l-shape"))[2];
    let [x, y] = [0, 1].map(|axis| number(finest, &format!("/estimate/greatest_at/{axis}")));
    assert_between(x.hypot(y), 0.0, number(finest, "/parameters/h"));
}

#[test]
fn layers_refract_a_field_exactly() {
    let problem = "epsilon: {copper: 5, default: [[2, 1, 0], [1, 3, 0], [0, 0, 1]]}, \
                   exact: {copper: [1, 1, 3], brass: [2, 1, 3]}";
    assert_exact(&solved(&file("bar.msh.gz"), problem, &["errors"]));
}

#[test]
fn an_exact_field_that_ignores_an_interface_gets_a_warning() {
    let bar = file("bar.msh.gz");
    attempt(&bar, "epsilon: {copper: 5, brass: 1}, exact: [1, 0, 0]", &[])
        .exits(0, &["εu·n", "80%", "(25, "]);
    attempt(&bar, "exact: {copper: [0, 1, 0], brass: 0}", &[]).exits(0, &["u×n", "not the solution"]);
}

#[test]
fn epsilon_may_vary_inside_a_cell() {
    for epsilon in ["'1 + 9*x*y'", "['1 + x', 2, 'exp(z)']", "[['2 + x', y, 0], [y, '2 + z', 0], [0, 0, 1]]"]
    {
        let problem = format!("epsilon: {epsilon}, exact: ['sin(y)', 'x*z', 'x + z^2']");
        assert_between(ratio(&solved(CUBE, &problem, &["errors"])), 1.0, 1.1);
    }
}

#[test]
fn given_loads_and_derived_loads_give_one_field() {
    let shared = "definitions: {v: [x*y, z, 'sin(x)']}, epsilon: '1 + x'";
    let derived = solved(CUBE, &format!("{shared}, exact: v, boundary: {{zmax: normal}}"), &["energy"]);
    let data = "div: 'y + 2*x*y', curl: [-1, '-cos(x)', -x], \
                boundary: {zmax: {normal: '(1 + x)*sin(x)'}, default: {tangential: v}}";
    let given = solved(CUBE, &format!("{shared}, {data}"), &["energy"]);
    assert_close(number(&given, "/energy/total"), number(&derived, "/energy/total"), 1e-7);
}
