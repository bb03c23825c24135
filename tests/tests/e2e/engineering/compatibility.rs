//! Data with no solution gets a warning, and sound data gets none.

use super::{CUBE, RING, attempt, file, quiet};
use crate::harness::{Output, mesh, runs, shipped};

const INSULATED: &str = "boundary: {default: {normal: 0}}";
const COARSE_L: &str = "{box: {min: [-1, -1, 0], max: [1, 1, 1], size: 0.5, cells: tet, remove: [{min: [-1, -1, 0], max: [0, 0, 1]}]}}";

fn is_warned(output: &Output) -> bool {
    let in_summary = output.json()["runs"][0]["warnings"].to_string().contains("incompatible");
    assert_eq!(in_summary, output.stderr.contains("incompatible"), "{}", output.stderr);
    in_summary
}

#[test]
fn each_shipped_fault_names_its_condition() {
    let runs = runs(shipped("incompatible"));
    assert_eq!(runs.len(), 3);
    for (run, condition) in runs.iter().zip(["div g", "g·n", "Stokes"]) {
        let warnings = run["warnings"].to_string();
        assert!(warnings.contains("incompatible") && warnings.contains(condition), "{warnings}");
        assert!(run["discretize"]["incompatibilities"][0]["size"].as_f64().unwrap() > 0.0);
    }
}

#[test]
fn data_with_no_solution_is_reported() {
    let [cube, shell, torus, bar] = ["cube.msh", "shell-coarse.msh.gz", "torus.msh", "bar.msh.gz"].map(file);
    let tiny = format!("{{file: {}, scale: 1e-6}}", mesh("cube.msh"));
    let cases = [
        (CUBE, format!("curl: [x, 0, 0], {INSULATED}")),
        (CUBE, "curl: ['x*(1 - x)', 0, 0]".into()),
        (&cube, "curl: ['sin(2*pi*x)', 0, 0]".into()),
        (&tiny, "curl: ['1e-9*sin(2e6*pi*x)', 0, 0], epsilon: eps0".into()),
        (&file("vorticity.vtu"), format!("exact: {{array: velocity}}, div: 0, curl: [x, y, z], {INSULATED}")),
        // A small fault in a large current.
        (&cube, format!("curl: ['0.5 - y + 0.2*x', 'x - 0.5', 0], {INSULATED}")),
        // A wire that ends in mid-air, and a current that stops at an interface.
        (&cube, format!("curl: [0, 0, 'hypot(x - 0.5, y - 0.5) < 0.3 and z < 0.5'], {INSULATED}")),
        (&bar, format!("curl: {{copper: [1, 0, 0], brass: 0}}, {INSULATED}")),
        // A current with its source in the cavity.
        (&shell, format!("curl: 'grad(1/hypot(x, y, z))', {INSULATED}")),
        // g·n is at odds with the tangential data.
        (CUBE, "curl: [0, 0, 1]".into()),
        (CUBE, "boundary: {default: {tangential: [-y, x, 0]}}".into()),
        (&cube, "curl: [0, 0, 2.5], boundary: {default: {tangential: [-y, x, 0]}}".into()),
        (CUBE, "boundary: {zmax: {tangential: [1, 0, 0]}}".into()),
        // Stokes' theorem fails round a handle, or round a conducting sleeve.
        (&torus, "boundary: {wall: {tangential: 'grad(atan2(z, hypot(x, y) - 1))'}}".into()),
        (&torus, "curl: [-y, x, 0]".into()),
        (
            RING,
            "boundary: {removed1: {tangential: 'grad(atan2(y, x))'}, zmin: {normal: 0}, zmax: {normal: 0}}"
                .into(),
        ),
        (CUBE, "curl: [0, 0, 1], boundary: {zmin: {normal: 0}, zmax: {normal: 0}}".into()),
        // The net flux is not ∫f.
        (CUBE, format!("div: 1, {INSULATED}")),
        (CUBE, "boundary: {xmin: {normal: -1}, xmax: {normal: 1.1}, default: {normal: 0}}".into()),
        (CUBE, "boundary: {xmin: {normal: -1}, xmax: {flux: 2}, default: {normal: 0}}".into()),
        (&shell, "boundary: {inner: {charge: 1}, outer: {charge: 1}}".into()),
        (&shell, "boundary: {inner: {charge: 1}, outer: {normal: 0}}".into()),
    ];
    let missed: Vec<_> =
        cases.iter().filter(|(mesh, problem)| !is_warned(&attempt(mesh, problem, &[]))).collect();
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn sound_data_is_not_reported() {
    let [cube, shell, torus, bar] = ["cube.msh", "shell-coarse.msh.gz", "torus.msh", "bar.msh.gz"].map(file);
    let one_cell = "{box: {min: [0, 0, 0], max: [1, 1, 1], size: 1}}";
    let polar = "definitions: {r: 'hypot(x, y)', t: 'atan2(y - x, x + y) + 3*pi/4'}";
    let peak = "exp(-100*hypot(x - 0.5, y - 0.5, z - 0.5)^2) * (100/pi)^1.5";
    let waves = "[sin(9*y*z), 'cos(11*x + 5*z)', 'exp(3*x*y)']";
    let given = |u: &str| format!("curl: 'curl({u})', boundary: {{default: {{tangential: '{u}'}}}}");
    let cases = [
        // Singular or unresolved fields.
        (COARSE_L, format!("{polar}, exact: 'grad(r^(2/3)*sin(2*t/3))'")),
        (COARSE_L, format!("{polar}, exact: 'grad(r^(2/3)*sin(2*t/3))', boundary: normal")),
        (COARSE_L, format!("{polar}, {}", given("grad(r^(2/3)*cos(2*t/3))"))),
        (CUBE, format!("{polar}, {}", given("[0, 0, r^(2/3)*sin(2*t)]"))),
        (CUBE, given("grad(1/hypot(x + 0.05, y - 0.4, z - 0.4))")),
        (CUBE, "exact: '[x, y, 0]/hypot(x, y)^1.4', boundary: normal".into()),
        (CUBE, format!("div: '{peak}', boundary: {{default: {{normal: 1/6}}}}")),
        (CUBE, format!("exact: {waves}")),
        (one_cell, format!("exact: {waves}, boundary: normal")),
        (one_cell, given("[sin(9*y*z), cos(11*x + 5*z), exp(3*x*y)]")),
        // Currents that jump across their own direction, along the mesh's faces or not.
        (&bar, format!("curl: {{copper: [0, 0, 1], brass: 0}}, {INSULATED}")),
        (&cube, format!("curl: [0, 0, 'hypot(x - 0.5, y - 0.5) < 0.2'], {INSULATED}")),
        (
            &cube,
            "definitions: {p: [x - 0.5, y - 0.5, z - 0.5]}, curl: 'cross([0, 0, 1], p)*(norm(p) < 0.3)'"
                .into(),
        ),
        // Data that is sound on the curved domain which the mesh stands for.
        (&shell, "curl: [-y, x, 0]".into()),
        (&shell, "boundary: {inner: {normal: '-1/0.4^2'}, outer: {normal: 1}}".into()),
        (&shell, "div: 3, boundary: {inner: {normal: -0.4}, outer: {normal: 1}}".into()),
        (&torus, "curl: '[-y, x, 0]*z'".into()),
        (&torus, "boundary: {wall: {tangential: 'grad(atan2(y, x))'}}".into()),
        // Fluxes that balance, and loads that are only rounding noise.
        (
            CUBE,
            "boundary: {xmin: {normal: '-36*y*(1 - y)*z*(1 - z)'}, xmax: {normal: 1}, default: {normal: 0}}"
                .into(),
        ),
        (&cube, format!("div: 'cos(pi*x)', {INSULATED}")),
        (&shell, "boundary: {inner: {charge: 1}, outer: {charge: -1}}".into()),
        (&shell, "exact: '[x, y, z]/hypot(x, y, z)^3'".into()),
        (&shell, "exact: '[-y, x, 0]*hypot(x, y, z)', boundary: normal".into()),
    ];
    let outputs = cases.iter().map(|(mesh, problem)| (problem, attempt(mesh, problem, &[])));
    let alarms: Vec<_> =
        outputs.filter(|(_, output)| is_warned(output)).map(|(case, output)| (case, output.stderr)).collect();
    assert!(alarms.is_empty(), "{alarms:#?}");
    quiet(shipped("vorticity"));
}

/// The facets of a round interface let some of a current through, which is no fault of the data.
#[test]
fn a_current_along_a_curved_interface_is_told_from_one_across_it() {
    for (inside, is_faulty) in [("[-y, x, 0]", false), ("[-y, x, 0.3]", true)] {
        let problem = format!("curl: {{sphere: {inside}, air: 0}}, {INSULATED}");
        let output = attempt(&file("dielectric-sphere.msh.gz"), &problem, &[]);
        assert_eq!(is_warned(&output), is_faulty, "{inside}: {}", output.stderr);
    }
}
