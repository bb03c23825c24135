//! Normal and mixed data, circulations and harmonic fields.

use std::f64::consts::{LN_2, PI};

use serde_json::Value;

use super::{CUBE, RING, assert_between, attempt, file, pipeline, quiet, ratio, solved, varied};
use crate::harness::{Folder, assert_close, number, shipped};

const TWO_HOLES: &str = "{box: {min: [0, 0, 0], max: [5, 3, 1], size: 0.5, remove: \
                         [{min: [1, 1, 0], max: [2, 2, 1]}, {min: [3, 1, 0], max: [4, 2, 1]}]}}";
const LEFT: &str = "circle: {center: [1.5, 1.5, 0.4], radius: 1.1}";
const BOTH: &str = "polyline: [[0.3, 0.3, 0.4], [4.7, 0.3, 0.4], [4.7, 2.7, 0.4], [0.3, 2.7, 0.4]]";

fn insulated(circulations: &str) -> String {
    format!("boundary: {{default: {{normal: 0}}}}, circulations: [{circulations}]")
}

#[test]
fn normal_and_mixed_data_are_nearly_the_best_on_a_cube() {
    let runs = quiet(shipped("mixed-data"));
    assert_eq!(runs.len(), 4);
    runs.iter().for_each(|run| assert_between(ratio(run), 1.0, 1.06));
}

#[test]
fn a_circulation_alone_gives_the_field_of_a_wire() {
    assert_between(ratio(&quiet(shipped("wire"))[0]), 1.0, 1.05);
}

#[test]
fn normal_data_converges_round_cavities_and_handles() {
    let runs = ["cavity", "two-holes", "hollow-torus"].map(|name| quiet(shipped(name))).concat();
    assert_eq!(runs.len(), 6);
    for pair in runs.chunks(2) {
        assert_between((number(&pair[0], "/errors/l2") / number(&pair[1], "/errors/l2")).log2(), 0.85, 1.3);
        assert_between(ratio(&pair[1]), 1.0, 1.15);
    }
}

#[test]
fn a_toroid_gives_its_inductance() {
    let inductance = 2000.0 * 4e-7 * PI * 0.005 * LN_2 / (2.0 * PI);
    let direct = varied("toroid", &["harmonic.solver.method=direct"]);
    for run in [shipped("toroid"), &direct].into_iter().flat_map(quiet) {
        assert_eq!(run["harmonic"]["count"], 1);
        assert_close(number(run, "/harmonic/gram/0/0"), inductance, 0.01);
    }
}

#[test]
fn harmonic_fields_are_exported_and_give_the_energy_of_any_currents() {
    let problem = insulated("{generator: 1, value: 2}, {generator: 2, value: -3}");
    let folder = Folder::new();
    let summary =
        folder.run(&pipeline(TWO_HOLES, &problem, &["solve", "energy", "harmonic"]), &["--json"]).json();
    let run = &quiet(&summary)[0];
    let gram = |i, j| number(run, &format!("/harmonic/gram/{i}/{j}"));
    let energy = (4.0 * gram(0, 0) - 12.0 * gram(0, 1) + 9.0 * gram(1, 1)) / 2.0;
    assert_close(number(run, "/energy/total"), energy, 1e-6);

    let exported = pdwg_mesh_io::read(folder.path("out/test/harmonic.vtu")).unwrap();
    let h2 = exported.cell_arrays().iter().find(|array| array.name() == "h2").unwrap();
    assert_close(h2.values().iter().map(|part| part * part * 0.125).sum(), gram(1, 1), 1e-9);
    assert!(folder.path("out/test/harmonic-loops.vtu").exists());
}

#[test]
fn any_curves_that_say_the_same_give_the_same_field() {
    let energy = |circulations: &str| {
        number(&solved(TWO_HOLES, &insulated(circulations), &["energy"]), "/energy/total")
    };
    let expected = energy("{generator: 1, value: 2}, {generator: 2, value: -3}");
    let reversed = "circle: {center: [3.5, 1.5, 0.6], radius: 0.9, axis: [0, 0, -2]}";
    for circulations in [
        format!("{{{LEFT}, value: 2}}, {{{BOTH}, value: -1}}"),
        format!("{{{reversed}, value: 3}}, {{{BOTH}, value: -1}}"),
    ] {
        assert_close(energy(&circulations), expected, 0.01);
    }
}

#[test]
fn a_circulation_counts_the_current_that_its_curve_encloses() {
    // g = (0, 0, 2) passes through the curve, so the circulation of u depends on the radius.
    let errors = |circulations: &str| -> Value {
        let problem = format!("exact: [-y, x, 0], boundary: normal, circulations: [{circulations}]");
        solved(&file("torus.msh"), &problem, &["errors"])
    };
    for circulations in
        ["", "{circle: {radius: 0.8}, value: '2*pi*0.8^2'}", "{circle: {radius: 1.2}, value: '2*pi*1.2^2'}"]
    {
        assert_between(ratio(&errors(circulations)), 1.0, 1.05);
    }
}

#[test]
fn wrong_circulations_say_how_many_are_needed_and_show_the_loops() {
    let no_hole = "circle: {center: [0.5, 0.5, 0.4], radius: 0.2}";
    for (circulations, cause) in [
        (String::new(), "2 circulations are missing"),
        (format!("{{{LEFT}, value: 1}}"), "1 circulation is missing"),
        (format!("{{{LEFT}, value: 1}}, {{generator: 1, value: 1}}"), "dependent"),
        (format!("{{{LEFT}, value: 1}}, {{{no_hole}, value: 0}}"), "redundant"),
        (format!("{{{LEFT}, value: 1}}, {{{BOTH}, value: 1}}, {{generator: 2, value: 0}}"), "redundant"),
        ("{generator: 3, value: 1}".to_owned(), "generator 3"),
        ("{circle: {center: [1.5, 1.5, 0.5], radius: 9}, value: 1}".to_owned(), "cannot be used"),
    ] {
        let phrases = [cause, "2 are needed", "generator 1: through", "generator 2: through", "test.yaml:4"];
        attempt(TWO_HOLES, &insulated(&circulations), &["solve"]).exits(2, &phrases);
    }
    attempt(CUBE, &insulated("{generator: 1, value: 1}"), &["solve"])
        .exits(2, &["redundant", "0 are needed"]);
    attempt(RING, "circulations: [{generator: 1, value: 1}]", &["solve"])
        .exits(2, &["redundant", "0 are needed"]);
}

#[test]
fn a_handle_that_tangential_data_goes_round_needs_no_circulation() {
    let problem = "exact: '[-y, x, 0]/(x^2 + y^2)', boundary: {zmin: tangential, default: normal}";
    let run = solved(RING, problem, &["errors", "conductors"]);
    assert_between(ratio(&run), 1.0, 1.15);
    assert_eq!(run["conductors"].as_object().unwrap().len(), 1);
}

#[test]
fn a_given_circulation_converges_with_the_order() {
    // The circulation is twice the area that the curve encloses.
    let problem = "exact: [1 - y, x + z, 2], boundary: normal, circulations: [{value: 2 * 3.3 * 3.1, \
                   polyline: [[-1.7, -1.4, 0.4], [1.6, -1.4, 0.4], [1.6, 1.7, 0.4], [-1.7, 1.7, 0.4]]}]";
    let stages = ["solve", "errors", "discretize: {order: 1}", "solve", "errors"];
    let summary = attempt(RING, problem, &stages).json();
    let run = &quiet(&summary)[0];
    assert_between(ratio(run), 1.0, 1.15);
    assert_between(number(run, "/errors_2/l2") / number(run, "/errors/l2"), 0.0, 0.05);
}

#[test]
fn each_hole_of_a_plate_has_its_own_harmonic_field() {
    let run = &quiet(shipped("harmonic"))[0];
    assert_eq!(run["harmonic"]["count"], 3);
    for i in 0..3 {
        let row = (0..3).map(|j| number(run, &format!("/harmonic/gram/{i}/{j}")).abs());
        // A dominant diagonal makes the fields independent.
        assert_between(number(run, &format!("/harmonic/gram/{i}/{i}")) / row.sum::<f64>(), 0.6, 1.0);
    }
}

#[test]
fn a_circulation_is_met_in_full_on_hexahedra() {
    let mesh = RING.replace("size: 0.5", "size: 0.25");
    let run = solved(&mesh, "exact: 'grad(atan2(y, x))', boundary: normal", &["errors", "harmonic"]);
    assert_between(ratio(&run), 1.0, 1.05);
    // By duality it is the inverse of the capacitance of a square coaxial line with sides 2 and 4.
    assert_close(number(&run, "/harmonic/gram/0/0"), 1.0 / 10.2341, 0.04);
}

#[test]
fn harmonic_fields_follow_the_order_and_direction_of_the_given_loops() {
    let plate = "{box: {max: [7, 4, 0.5], size: 0.5, remove: \
                 [{min: [1.5, 1.5, 0], max: [2, 2, 0.5]}, {min: [4, 1, 0], max: [6, 3, 0.5]}]}}";
    let harmonic =
        |loops: &str| attempt(plate, &insulated(loops), &["harmonic"]).json()["runs"][0]["harmonic"].clone();
    let gram = |run: &Value| ["0/0", "0/1", "1/1"].map(|entry| number(run, &format!("/gram/{entry}")));
    let [narrow, mutual, wide] = gram(&harmonic(""));
    assert!(narrow > wide && mutual > 0.0);

    let clockwise = "{circle: {center: [5, 2, 0.25], radius: 1.7, axis: [0, 0, -1]}, value: 3}";
    let round_narrow = "{circle: {center: [1.75, 1.75, 0.25], radius: 1}, value: 1}";
    let round_both =
        "{polyline: [[0.3, 0.3, 0.2], [6.7, 0.3, 0.2], [6.7, 3.7, 0.2], [0.3, 3.7, 0.2]], value: 0}";
    for (loops, expected) in [
        (format!("{clockwise}, {round_narrow}"), [wide, -mutual, narrow]),
        // A generator makes up for a loop that is not given.
        (clockwise.to_owned(), [wide, -mutual, narrow]),
        ("{generator: 2, value: 1}, {generator: 1, value: 1}".to_owned(), [wide, mutual, narrow]),
        // No circulation round both means opposite ones round each.
        (format!("{round_both}, {round_narrow}"), [wide, mutual - wide, narrow - 2.0 * mutual + wide]),
    ] {
        let run = harmonic(&loops);
        gram(&run)
            .into_iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_close(found, expected, 1e-6));
        assert_eq!(run["fields"][0]["circulation"], 1);
    }
}
