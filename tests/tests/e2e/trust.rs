//! Inputs on which sampling alone gives a wrong number that looks plausible.

use std::f64::consts::PI;

use serde_json::Value;

use crate::harness::{Folder, assert_close, mesh, number, run};

const BLOB: &str = "exp(-r^2 / (2*a^2)) / ((2*pi)^1.5 * a^3)";
const SHAPES: [&str; 2] = ["hex", "tet"];

fn cube(size: f64, cells: &str) -> String {
    format!("{{box: {{size: {size}, cells: {cells}}}}}")
}

fn file(name: &str) -> String {
    format!("{{file: {}}}", mesh(name))
}

fn pipeline(mesh: &str, problem: &str, discretize: &str, after: &str) -> String {
    format!("stages: [mesh: {mesh}, topology, problem: {{{problem}}}, discretize: {{{discretize}}}, {after}]")
}

/// The summary of a run, and its warnings as one text.
#[track_caller]
fn attempt(mesh: &str, problem: &str, discretize: &str, after: &str) -> (Value, String) {
    let summary = run(&pipeline(mesh, problem, discretize, after)).json()["runs"][0].clone();
    let warnings = summary["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
    (summary, warnings)
}

#[track_caller]
fn quietly(mesh: &str, problem: &str, discretize: &str, after: &str) -> Value {
    let (summary, warnings) = attempt(mesh, problem, discretize, after);
    assert_eq!(warnings, "", "{mesh}, {problem}");
    summary
}

/// By Gauss's law, the charge inside is the flux out.
#[track_caller]
fn charge(mesh: &str, problem: &str, discretize: &str) -> f64 {
    -number(&quietly(mesh, problem, discretize, "solve, conductors"), "/conductors/gamma0/charge")
}

/// A density in terms of a width `a`, and of the distances `r` from a point and `s` from a slanted line.
fn source(density: &str, a: f64) -> String {
    let s = "norm(cross(p, [0.6, 0, 0.8]))";
    format!(
        "definitions: {{a: {a}, p: [x - 0.43, y - 0.52, z - 0.47], r: norm(p), s: '{s}'}}, div: '{density}'"
    )
}

#[test]
fn the_error_at_a_reentrant_edge_converges() {
    let exact = "exact: 'grad((x^2 + y^2)^(1/3) * sin(2*(atan2(-x - y, y - x) + 3*pi/4)/3))'";
    // |u|² = (4/9) r^(−2/3) over three unit squares of height 1/2, and ∫ sec^(4/3) from 0 to π/4 by the midpoint rule.
    let secants: f64 =
        (0..1000).map(|i| ((f64::from(i) + 0.5) * PI / 4e3).cos().powf(-4.0 / 3.0) * PI / 4e3).sum();
    for (cells, size, order) in
        [("tet", 0.25, 1), ("tet", 0.5, 0), ("tet", 0.5, 2), ("hex", 0.5, 1), ("hex", 0.5, 3)]
    {
        let cut = "remove: [{min: [0, -1, 0], max: [1, 0, 0.5]}]";
        let mesh =
            format!("{{box: {{min: [-1, -1, 0], max: [1, 1, 0.5], {cut}, size: {size}, cells: {cells}}}}}");
        let run = quietly(&mesh, exact, &format!("order: {order}"), "solve, errors");
        let (l2, ratio) = (number(&run, "/errors/l2"), number(&run, "/errors/ratio"));
        assert!(
            l2 < if order == 0 { 0.2 } else { 0.1 } && 1.001 < ratio && ratio < 1.6,
            "{cells} {order}: {l2} {ratio}"
        );
        assert!(size > 0.25 || ratio < 1.3);
        assert_close(l2 / number(&run, "/errors/relative"), secants.sqrt(), 1e-4);
    }
}

#[test]
fn a_point_singularity_has_one_integral_by_every_rule() {
    let problem = "definitions: {r: 'hypot(x - 0.5, y - 0.5, z - 0.5)'}, div: '(r < 0.4) / (1.6*pi*r^2)'";
    for degree in [1, 2, 5, 9, 10] {
        assert_close(charge(&cube(0.5, "tet"), problem, &format!("quadrature: {degree}")), 1.0, 2e-3);
    }
}

#[test]
fn a_narrow_charge_is_whole_at_every_order_and_on_every_shape() {
    assert_close(charge(&cube(0.125, "tet"), &source(BLOB, 0.005), ""), 1.0, 1e-3);
    for (cells, order) in SHAPES.into_iter().flat_map(|cells| (0..=4).map(move |order| (cells, order))) {
        assert_close(charge(&cube(1.0, cells), &source(BLOB, 1e-4), &format!("order: {order}")), 1.0, 1e-3);
    }
    assert_close(charge(&file("voronoi.vtu"), &source(BLOB, 1e-3), ""), 1.0, 1e-3);
    for length in [1e-6, 1e4] {
        let mesh = format!("{{box: {{size: 0.25, cells: tet}}, scale: {length:e}}}");
        let r = format!("hypot(x - 0.4*{length:e}, y - 0.5*{length:e}, z - 0.5*{length:e})");
        let problem =
            format!("definitions: {{a: {:e}, r: '{r}'}}, epsilon: eps0, div: '1e-12*{BLOB}'", length / 1e3);
        assert_close(charge(&mesh, &problem, ""), 1e-12, 1e-3);
    }
}

#[test]
fn narrow_charges_of_every_form_are_whole() {
    let cases = [
        ("if(r < a, 3/(4*pi*a^3), 0)", 1e-3, 1.0),
        ("exp(-r/a) / (4*pi*a^2*r)", 1e-4, 1.0),
        ("3*a^2 / (4*pi*(r^2 + a^2)^2.5)", 1e-3, 1.0),
        ("max(0, 1 - r/a) * 3/(pi*a^3)", 1e-3, 1.0),
        ("(abs(x - 0.3) < a and abs(y - 0.6) < a and abs(z - 0.5) < a) / (2*a)^3", 1e-5, 1.0),
        (&format!("3*x + {BLOB}"), 1e-3, 2.5),
        // Wires and sheets, along the axes or not.
        ("(hypot(x - 0.43, y - 0.52) < a) / (pi*a^2)", 1e-4, 1.0),
        ("exp(-s^2/a^2) / (pi*a^2)", 0.01, 1.25),
        ("exp(-(z - 0.4)^2/a^2) / (sqrt(pi)*a)", 1e-5, 1.0),
        ("(1 - tanh((z - 0.3 - 0.2*x - 0.1*y)/a)^2) / (2*a)", 1e-4, 1.0),
        ("(abs(z - 0.3 - 0.2*x - 0.1*y) < a) / (2*a)", 1e-6, 1.0),
        ("exp(-(r - 0.3)^2/a^2) / (sqrt(pi)*a * 0.36*pi)", 3e-3, 1.0),
    ];
    for (index, (density, a, total)) in cases.into_iter().enumerate() {
        let found = charge(&cube(0.25, SHAPES[index % 2]), &source(density, a), "");
        assert!((found / total - 1.0).abs() < 2e-3, "{density}: {found}");
    }
}

#[test]
fn a_thin_wire_has_its_field() {
    // The current is 1, so the field at a distance of 0.3 is 1/(0.6π).
    let walls = "boundary: {default: {tangential: 'grad(atan2(y - 0.52, x - 0.43))/(2*pi)'}, zmin: {normal: 0}, zmax: {normal: 0}}";
    let problem = format!("curl: [0, 0, '(hypot(x - 0.43, y - 0.52) < 1e-3) / (pi*1e-6)'], {walls}");
    let run =
        quietly(&cube(0.125, "hex"), &problem, "order: 1", "solve, probes: {points: [[0.73, 0.52, 0.45]]}");
    assert_close(number(&run, "/probes/points/0/u/1"), 1.0 / (0.6 * PI), 0.03);
    let (_, warnings) = attempt(&cube(0.125, "hex"), &problem.replace("1e-6", "0.8e-6"), "", "solve");
    assert!(warnings.contains("incompatible"), "{warnings}");
}

#[test]
fn narrow_boundary_data_is_whole() {
    for (cells, order, spot) in
        [("hex", 0, "(r < a)"), ("tet", 1, "exp(-r^2/a^2)"), ("hex", 2, "exp(-r^2/a^2)")]
    {
        let inlet =
            format!("zmin: {{normal: '-{spot} / (pi*a^2)'}}, zmax: {{potential: 0}}, default: {{normal: 0}}");
        let problem =
            format!("definitions: {{a: 1e-3, r: 'hypot(x - 0.43, y - 0.52)'}}, boundary: {{{inlet}}}");
        let run = quietly(&cube(0.25, cells), &problem, &format!("order: {order}"), "solve, conductors");
        assert_close(number(&run, "/conductors/zmax/charge"), -1.0, 1e-3);
    }
}

#[test]
fn a_narrow_peak_counts_in_the_error() {
    // Its norm is 1, and the space holds next to nothing of it, whether or not a sample meets its top.
    for centre in ["0.43", "0.375"] {
        let r = format!("hypot(x - {centre}, y - {centre}, z - {centre})");
        let problem =
            format!("definitions: {{a: 1e-3, r: '{r}'}}, exact: ['exp(-r^2/(2*a^2)) / (pi*a^2)^0.75', 0, 0]");
        assert_close(
            number(&attempt(&cube(0.25, "hex"), &problem, "", "solve, errors").0, "/errors/best"),
            1.0,
            1e-3,
        );
    }
}

#[test]
fn what_cannot_be_integrated_is_reported_with_its_place() {
    let (_, warnings) = attempt(&cube(0.125, "tet"), &source(BLOB, 0.005), "quadrature: midpoint", "solve");
    assert!(warnings.contains("may be missing"), "{warnings}");
    let (_, warnings) = attempt(&cube(0.25, "hex"), &source(BLOB, 1e-14), "", "solve");
    assert!(warnings.contains("may be missing") && warnings.contains("(0.43, 0.52, 0.47)"), "{warnings}");
    let (_, warnings) =
        attempt(&cube(0.5, "hex"), "exact: '[x, y, z]/hypot(x, y, z)^2.6'", "", "solve, errors");
    assert!(warnings.contains("the squared error has not converged"), "{warnings}");
}

#[test]
fn refined_integrals_do_not_depend_on_the_threads() {
    let folder = Folder::new();
    folder.write(
        "test.yaml",
        pipeline(&cube(0.25, "tet"), &source(BLOB, 0.01), "", "solve: {method: iterative}, conductors"),
    );
    let [one, three] =
        ["1", "3"].map(|threads| folder.pdwg(&["run", "test.yaml", "--json", "--threads", threads]).json());
    assert_eq!(one["runs"][0]["conductors"], three["runs"][0]["conductors"]);
}

#[test]
fn a_derivative_across_a_jump_is_reported() {
    let big = "{box: {min: [-2, -2, -2], max: [2, 2, 2], size: 0.5}}";
    let tiny = "{box: {size: 0.25, cells: tet}, scale: 1e-6}";
    let cases = [
        (big, "definitions: {m: [0, 0, 'if(x^2 + y^2 + z^2 < 1, 1, 0)']}, div: '-div(m)'"),
        (big, "curl: 'curl([0, 0, floor(x)])'"),
        (big, "curl: 'curl([0, 0, atan2(y, x)])'"),
        (big, "div: 'div([x < -1.98, 0, 0])'"),
        (big, "div: 'div([0, 0, hypot(x - 0.3, y - 0.2, z - 0.1) < 1e-3])'"),
        (big, "exact: 'grad(sign(x - 0.1))'"),
        (big, "exact: [0, 'sign(x)', 0]"),
        (big, "exact: [1, 0, 0], epsilon: 'if(x < 0.2, 1, 2)'"),
        (big, "boundary: {zmax: {tangential: '-grad(if(x < 0.2, 0, 1))'}}"),
        (tiny, "div: 'div([1e-9*(x < 4e-7), 0, 0])'"),
        (&file("bar.msh.gz"), "div: {copper: 'div([0, 0, mod(z, 1e-3)])', default: 0}"),
    ];
    for (mesh, problem) in cases {
        let (_, warnings) = attempt(mesh, problem, "", "");
        assert!(warnings.contains("jumps by"), "{problem}: {warnings}");
    }
}

#[test]
fn a_jump_with_no_sheet_in_the_mesh_is_passed() {
    let (cube, torus, shell) = (cube(0.25, "tet"), file("torus.msh"), file("shell-coarse.msh.gz"));
    let cases = [
        (&cube, "div: 'div([x < 2, y > 0, z <= 1])'"),
        (&cube, "div: 'div([0, x < 0.4, abs(z - 0.3)])'"),
        (&cube, "exact: ['if(x < 0.4, 2, 1)', 1, 0], epsilon: ['if(x < 0.4, 1, 2)', 1, 1]"),
        (&torus, "exact: 'grad(atan2(y, x))'"),
        (&torus, "exact: 'grad(mod(atan2(y, x), 2*pi))'"),
        (&torus, "exact: 'curl([0, 0, atan2(y, x)])'"),
        (&torus, "exact: 'grad(hypot(x, y)^2 * sin(2*atan2(y, x)))'"),
        // The facets cut into the cavity, but the jump is the wall's.
        (&shell, "div: 'div([x, y, z] * (hypot(x, y, z) > 0.4))'"),
    ];
    for (mesh, problem) in cases {
        quietly(mesh, problem, "", "solve");
    }
}

#[test]
fn a_fault_of_five_per_cent_shows_on_curved_walls() {
    let torus_flux = "div: 'k*2/0.4', boundary: {default: {normal: 1}}";
    let cases = [
        ("shell-coarse.msh.gz", "boundary: {inner: {normal: '-1/0.4^2'}, outer: {normal: k}}"),
        ("shell-coarse.msh.gz", "boundary: {inner: {charge: 4*pi}, outer: {normal: k}}"),
        ("shell-coarse.msh.gz", "div: 3*k, boundary: {inner: {normal: -0.4}, outer: {normal: 1}}"),
        ("shell.msh", "div: 3*k, boundary: {default: {normal: [x, y, z]}}"),
        ("torus.msh", torus_flux),
        ("shell-coarse.msh.gz", "curl: [0, 0, 2*k], boundary: {default: {tangential: [-y, x, 0]}}"),
        ("torus.msh", "curl: [0, 0, 2*k], boundary: {default: {tangential: [-y, x, 0]}}"),
    ];
    for (name, problem) in cases {
        let with = |k: f64| format!("definitions: {{k: {k}}}, {problem}");
        let checks = quietly(&file(name), &with(1.0), "", "")["discretize"]["checks"].clone();
        let smallest = checks
            .as_array()
            .unwrap()
            .iter()
            .map(|check| number(check, "/smallest_fault"))
            .fold(1.0, f64::min);
        assert!((0.002..0.05).contains(&smallest), "{problem}: {checks}");
        for k in [0.95, 1.05] {
            let (run, warnings) = attempt(&file(name), &with(k), "", "");
            assert!(warnings.contains("incompatible"), "{problem} with k = {k}: {checks}");
            // The fault is in one of two sides that should cancel.
            if !problem.starts_with("curl") {
                assert_close(number(&run, "/discretize/incompatibilities/0/relative"), 0.025, 0.15);
            }
        }
    }
}
