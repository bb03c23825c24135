//! Error bars hold the true value.

mod known;
mod showing;

use nalgebra::Rotation3;
use pdwg_core::Mat3;
use pdwg_mesh::Vec3;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use self::known::Problem::{self, *};
use self::known::Quantity::*;
use self::known::{COAX, Trial};
use super::shaped::Cells::{self, *};
use super::{CUBE, assert_between, attempt};
use crate::harness::{number, run, runs};

fn stretch(x: f64, y: f64, z: f64) -> Mat3 {
    Mat3::from_diagonal(&Vec3::new(x, y, z))
}

/// With `--nocapture` this prints the table of docs/error-bars.md.
#[test]
fn the_table_of_known_answers() {
    let shear = Mat3::new(1.0, 0.5, 0.0, 0.0, 2.0, 0.3, 0.2, 0.0, 0.5);
    let trials = [
        ("square coaxial line", Trial::new(Coax, Hexahedra, 0)),
        ("square coaxial line", Trial::new(Coax, Tetrahedra, 1)),
        ("the same, sheared, with a full tensor", Trial { map: shear, ..Trial::new(Coax, Prisms, 1) }),
        (
            "the same, cells flattened 1:100",
            Trial { map: stretch(1.0, 1.0, 0.01), ..Trial::new(Coax, Hexahedra, 1) },
        ),
        (
            "the same, charged, 2 μm wide, ε = 8.85e-12",
            Trial {
                map: stretch(1e-6, 1e-6, 1e-6),
                epsilon: 8.85e-18,
                ..Trial::new(ChargedCoax, Pyramids, 0)
            },
        ),
        ("square ring with a circulation", Trial::new(Ring, Hanging, 1)),
        ("electrodes that end on a flat wall", Trial::new(Corners, Warped, 2)),
        ("checkerboard, contrast 10", Trial::new(Checkerboard(10.0), Tetrahedra, 0)),
        ("checkerboard, contrast 100", Trial::new(Checkerboard(100.0), Hexahedra, 1)),
        ("plates, ε = 1 + 9x", Trial::new(Problem::GRADED, Prisms, 1)),
        ("plates, ε jumps tenfold inside cells", Trial::new(Problem::CUT, Hexahedra, 0)),
        ("uniform charge in a cube", Trial::new(ChargedCube, Bent, 0)),
        ("sinusoidal charge in a cube", Trial { size: 0.5, ..Trial::new(Problem::SINES, Hexahedra, 3) }),
        (
            "uniform current, cells drawn out 1:30",
            Trial { map: stretch(1.0, 1.0, 30.0), ..Trial::new(Duct, Tetrahedra, 0) },
        ),
        (
            "uniform current, after `recover`",
            Trial { solve: "solve, recover", ..Trial::new(Duct, Hexahedra, 0) },
        ),
        ("a vortex, from tangential data", Trial::new(Problem::VORTEX, Hexahedra, 1)),
        ("a harmonic field, from normal data", Trial::new(Problem::INFLOW, Tetrahedra, 0)),
        ("r^(−1/3) at an edge, from tangential data", Trial::new(Edge, Hexahedra, 0)),
    ];
    let mut widest = 0.0_f64;
    for (name, trial) in trials {
        let outcome = trial.held();
        let percent = |size: f64| {
            let size = 100.0 * size / outcome.truth;
            format!("{size:.*}%", (1.0 - size.abs().log10().floor()).max(0.0) as usize).replace('-', "−")
        };
        let (error, bar, ratio) =
            (percent(outcome.value - outcome.truth), percent(outcome.error), outcome.ratio());
        let cells = format!("{} {:?}", outcome.cells, trial.cells).to_lowercase();
        println!("| {name} | {cells} | {} | {error} | {bar} | {ratio:.2} | {} |", trial.order, outcome.kind);
        assert_eq!(outcome.kind == "estimated", matches!(trial.problem, Written(..) | Edge), "{name}");
        widest = widest.max(ratio);
    }
    assert_between(widest, 1.0, 5.0);
}

prop_compose! {
    /// Turns, stretches up to 1:100, turns again and scales.
    fn maps()(turns in [[-3.0..3.0, -3.0..3.0, -3.0..3.0], [-3.0..3.0, -3.0..3.0, -3.0..3.0]], stretches in [-1.0..1.0, -1.0..1.0, -1.0..1.0], scale in -7..5) -> Mat3 {
        let [first, second] = turns.map(|axis: [f64; 3]| Rotation3::new(Vec3::from(axis)).into_inner());
        let [x, y, z] = stretches.map(|power: f64| 10_f64.powf(power + f64::from(scale)));
        second * stretch(x, y, z) * first
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(16, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(1),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn bounds_are_guaranteed_on_any_mesh_in_any_units_however_loose_the_solve(
        problem in prop_oneof![
            5 => select(vec![Coax, ChargedCoax, Ring, Corners, ChargedCube, Duct]),
            1 => (-9.0..9.0).prop_map(|power| Checkerboard(10_f64.powf(power))),
        ],
        cells in select(Cells::STAR_SHAPED.to_vec()),
        order in select(vec![0, 0, 1]),
        map in maps(),
        epsilon in -15..9,
        solve in select(vec![
            "solve",
            "solve, recover",
            "solve: {method: iterative, tolerance: 0.01}",
            "solve: {method: iterative, stop_early: true}",
        ]),
    ) {
        let trial = Trial { map, epsilon: 10_f64.powi(epsilon), solve, ..Trial::new(problem, cells, order) };
        match trial.attempt() {
            Ok(outcome) => prop_assert!(outcome.holds() && outcome.kind == "guaranteed", "{outcome:?}"),
            Err(message) => prop_assume!(!message.contains("residual"), "{}", message),
        }
    }
}

#[test]
fn bars_hold_where_data_hide_between_the_samples() {
    const PEAK: f64 = 0.02 * 1.968_701_243;
    let problems = [
        Written("epsilon: 'if(abs(x - 0.4) < 0.001, 0.001, 1)'", Capacitance(1.0 / 2.998)),
        Written("epsilon: 'if(abs(y - 0.4) < 0.001, 1000, 1)'", Capacitance(2.998)),
        Written(
            "div: 'if(abs(x - 0.4) < 0.0005, 1000, 0)', boundary: {low: {potential: 0}, high: {potential: 0}, default: {normal: 0}}",
            Energy((0.24 - 0.001 / 6.0) / 2.0),
        ),
        Written("exact: 'grad(exp(-((x-0.41)^2 + (y-0.43)^2 + (z-0.56)^2) / 0.02^2))'", Energy(1.5 * PEAK)),
        Written("exact: 'curl([0, 0, exp(-((x-0.41)^2 + (y-0.43)^2 + (z-0.56)^2) / 0.02^2)])'", Energy(PEAK)),
        Written("exact: ['sin(4*pi*y)', 'sin(4*pi*z)', 'sin(4*pi*x)']", Energy(0.75)),
    ];
    for (problem, order) in problems.into_iter().zip([0, 1, 0, 0, 0, 2]) {
        assert_eq!(Trial { size: 0.5, ..Trial::new(problem, Hexahedra, order) }.held().kind, "estimated");
    }
}

#[test]
fn without_bounds_the_estimate_gives_a_bar() {
    for problem in [Coax, Ring, Corners, ChargedCube, Problem::VORTEX] {
        assert_eq!(Trial::new(problem, Hooked, 0).held().kind, "estimated");
        assert_eq!(Trial { bar: "estimate", ..Trial::new(problem, Tetrahedra, 0) }.held().kind, "estimated");
    }
}

#[test]
fn every_entry_of_a_matrix_has_bounds_that_hold_a_finer_mesh_s() {
    let pipeline = "
sweep: {size: [0.5, 0.125]}
stages:
  - mesh: {box: {max: [3.5, 2, 0.125], size: '${size}', remove: [{min: [0.5, 0.5, 0], max: [1, 1.5, 1]},
      {min: [1.5, 0.5, 0], max: [2, 1, 1]}, {min: [2.5, 1, 0], max: [3, 1.5, 1]}]}}
  - topology
  - problem: {epsilon: 'if(x < 1.5, 5, 1)', boundary: {zmin: {normal: 0}, zmax: {normal: 0}}}
  - discretize
  - capacitance";
    let summary = run(pipeline).json();
    let [coarse, fine] = [0, 1].map(|index| &runs(&summary)[index]["capacitance"]);
    assert_eq!((&coarse["bar"], &fine["bar"]), (&"guaranteed".into(), &"guaranteed".into()));
    for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
        let at = |section, key: &str| number(section, &format!("/{key}/{i}/{j}"));
        let middle = at(fine, "lower").midpoint(at(fine, "upper"));
        assert_between(middle, at(coarse, "lower"), at(coarse, "upper"));
        assert_between(middle - at(coarse, "matrix"), -at(coarse, "error"), at(coarse, "error"));
    }
}

#[test]
fn separate_bodies_add_their_energies_and_have_no_mutual_capacitance() {
    // Two squares of width 1 and height 0.5, with plates on the outer sides and in the gap.
    let mesh = "{box: {max: [3, 1, 0.5], size: 0.5, remove: [{min: [1, 0, 0], max: [2, 1, 1]}]}}";
    let problem = "div: 1, boundary: {xmin: {potential: 2}, xmax: {charge: 3}, removed1: {potential: 0}, default: {normal: 0}}";
    let summary = attempt(mesh, problem, &["solve", "capacitance", "energy"]).json();
    let bounds = |stage: &str, entry: &str| {
        ["lower", "upper"].map(|key| number(&runs(&summary)[0][stage], &format!("/{key}{entry}")))
    };
    // u = 1.5 + x in the first, and −6 − x from the plate of the second.
    let energy = 0.25 * (2.5_f64.powi(3) - 1.5_f64.powi(3) + 343.0 - 216.0) / 3.0;
    for (truth, [lower, upper]) in [
        (energy, bounds("energy", "")),
        (0.5, bounds("capacitance", "/1/1")),
        (0.0, bounds("capacitance", "/0/1")),
    ] {
        assert_between(truth, lower, upper);
        assert_between(upper - lower, 0.0, 0.02);
    }
}

#[test]
fn a_circulation_with_a_current_may_run_along_edges_and_walls() {
    // u = (−y, x, 0) has ∮ u·t = twice the area inside the curve.
    let energy = 0.5 * (16.0 * 32.0 / 12.0 - 4.0 * 8.0 / 12.0);
    for (half, height) in [(1.0, 0.0), (1.0, 0.5), (1.5, 0.5), (1.3, 0.4), (2.0, 1.0)] {
        let curve =
            [[half, half, height], [-half, half, height], [-half, -half, height], [half, -half, height]];
        let problem = format!(
            "curl: [0, 0, 2], boundary: {{default: {{normal: [-y, x, 0]}}}}, circulations: [{{polyline: {curve:?}, value: {}}}]",
            8.0 * half * half
        );
        let summary =
            attempt(&super::RING.replace("size: 0.5", "size: 1"), &problem, &["solve", "energy"]).json();
        let section = &runs(&summary)[0]["energy"];
        assert_eq!(section["bar"], "guaranteed", "{section}");
        assert_between(energy, number(section, "/lower"), number(section, "/upper"));
        assert_between(number(section, "/error") / (number(section, "/total") - energy).abs(), 1.0, 5.0);
    }
}

#[test]
fn no_field_has_no_energy_and_no_error() {
    let summary = attempt(CUBE, "", &["solve", "energy"]).json();
    let section = &runs(&summary)[0]["energy"];
    assert_eq!(["/total", "/error", "/relative_error"].map(|key| number(section, key)), [0.0; 3]);
}

#[test]
fn adapting_brings_the_coax_s_bar_within_the_tolerance() {
    for cells in [Tetrahedra, Hexahedra] {
        let solve = "solve, adapt: {tolerance: 0.001, of: capacitance}";
        assert_between(Trial { solve, ..Trial::new(Coax, cells, 1) }.held().error, 0.0, 0.00101 * COAX / 2.0);
    }
}
