//! Sheets, meshed metal, nets, free space and forces, against closed forms.

use std::f64::consts::PI;
use std::fmt::Write;

use serde_json::Value;

use super::{assert_between, pipeline};
use crate::harness::{Folder, Output, assert_close, has_tools_for, number, runs, shipped};

const PLATES: &str = "bottom: {potential: 0}, top: {potential: 0}, default: {normal: 0}";
/// By Hwang and Mascagni.
const UNIT_CUBE: f64 = 4.0 * PI * 0.660_678_13;

/// The unit cube in 4³ cubes, or their tetrahedra. The layer `middle` lies between z = 1/4 and 1/2. On its top are a
/// `strip`, one cell wide, and a `spot` of one face. A `fin` stands on the strip's edge.
fn layers(in_tetrahedra: bool) -> String {
    const NAMES: [&str; 10] =
        ["below", "middle", "above", "bottom", "lower", "upper", "top", "strip", "spot", "fin"];
    let mut text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n10\n".to_owned();
    (1..)
        .zip(NAMES)
        .for_each(|(tag, name)| writeln!(text, "{} {tag} \"{name}\"", if tag < 4 { 3 } else { 2 }).unwrap());
    text += "$EndPhysicalNames\n$Nodes\n125\n";
    for node in 0..125 {
        let [x, y, z] = [node % 5, node / 5 % 5, node / 25].map(|step| f64::from(step) / 4.0);
        writeln!(text, "{} {x} {y} {z}", node + 1).unwrap();
    }
    let mut elements = Vec::new();
    let mut add = |kind: u8, name: &str, first: usize, steps: &[usize]| {
        let nodes: String = steps.iter().map(|step| format!(" {}", 1 + first + step)).collect();
        let tag = 1 + NAMES.iter().position(|&known| known == name).unwrap();
        elements.push(format!("{} {kind} 2 {tag} {tag}{nodes}\n", elements.len() + 1));
    };
    let mut face = |name: &str, first: usize, [a, b]: [usize; 2]| match in_tetrahedra {
        true => [a, b]
            .iter()
            .take(if name == "spot" { 1 } else { 2 })
            .for_each(|&c| add(2, name, first, &[0, c, a + b])),
        false => add(3, name, first, &[0, a, a + b, b]),
    };
    let squares = || (0..16).map(|square| square % 4 + square / 4 * 5);
    for (name, level) in [("bottom", 0), ("lower", 25), ("upper", 50), ("top", 100)] {
        squares().for_each(|first| face(name, level + first, [1, 5]));
    }
    [("strip", 56), ("strip", 61), ("spot", 56)]
        .into_iter()
        .for_each(|(name, first)| face(name, first, [1, 5]));
    face("fin", 57, [5, 25]);
    for (level, name) in ["below", "middle", "above", "above"].into_iter().enumerate() {
        for first in squares().map(|first| 25 * level + first) {
            match in_tetrahedra {
                true => [[1, 6], [1, 26], [5, 6], [5, 30], [25, 26], [25, 30]]
                    .iter()
                    .for_each(|&[a, b]| add(4, name, first, &[0, a, b, 31])),
                false => add(5, name, first, &[0, 1, 6, 5, 25, 26, 31, 30]),
            }
        }
    }
    format!("{text}$EndNodes\n$Elements\n{}\n{}$EndElements\n", elements.len(), elements.concat())
}

fn attempt(in_tetrahedra: bool, order: usize, mesh: &str, problem: &str, after: &[&str]) -> Output {
    let text =
        pipeline(mesh, problem, after).replace("discretize", &format!("discretize: {{order: {order}}}"));
    Folder::new().write("layers.msh", layers(in_tetrahedra)).run(&text, &["--json"])
}

/// The runs on both shapes of cell, at orders 0 and 1.
fn on_layers(problem: &str, after: &[&str]) -> [Value; 4] {
    [(false, 0), (true, 0), (false, 1), (true, 1)].map(|(in_tetrahedra, order)| {
        runs(
            &attempt(in_tetrahedra, order, "{file: layers.msh}", problem, &[&["solve"], after].concat())
                .json(),
        )[0]
        .clone()
    })
}

#[track_caller]
fn assert_exact(run: &Value, expected: &[(&str, f64)]) {
    expected.iter().for_each(|&(pointer, value)| assert_close(number(run, pointer), value, 1e-6));
    assert_eq!(run["warnings"].as_array().unwrap().len(), 0, "{}", run["warnings"]);
}

#[track_caller]
fn assert_holds(run: &Value, entry: &str, exact: f64) {
    let [lower, upper] = ["lower", "upper"].map(|key| number(run, &format!("/capacitance/{key}/{entry}")));
    assert_between(exact, lower, upper);
}

#[test]
fn a_sheet_has_the_charge_of_both_sides_whether_it_is_driven_or_floats() {
    for drive in ["potential: 3", "charge: 16"] {
        let after = ["conductors", "capacitance", "energy", "forces", "potential"];
        for run in on_layers(&format!("boundary: {{lower: {{{drive}}}, {PLATES}}}"), &after) {
            let force = [
                ("/forces/lower/force/2", (16.0 - 144.0) / 2.0),
                ("/forces/bottom/force/2", 72.0),
                ("/forces/top/force/2", -8.0),
            ];
            assert_exact(
                &run,
                &[
                    ("/conductors/lower/charge", 16.0),
                    ("/conductors/lower/potential", 3.0),
                    ("/potential/max", 3.0),
                ],
            );
            assert_exact(
                &run,
                &[("/energy/lower", 24.0), ("/energy/upper", 24.0), ("/forces/bottom/torque/0", 36.0)],
            );
            assert_exact(&run, &force);
            let row = run["capacitance"]["conductors"]
                .as_array()
                .unwrap()
                .iter()
                .position(|name| name == "lower")
                .unwrap();
            assert_close(number(&run, &format!("/capacitance/matrix/{row}/{row}")), 16.0 / 3.0, 1e-6);
            assert_holds(&run, &format!("{row}/{row}"), 16.0 / 3.0);
        }
    }
}

#[test]
fn meshed_metal_and_a_net_round_it_are_alike() {
    for metal in [
        "epsilon: {below: 1, middle: 7, above: 1}, boundary: {middle",
        "nets: {both: [lower, upper]}, boundary: {both",
    ] {
        let name = metal.rsplit('{').next().unwrap();
        for run in on_layers(
            &format!("{metal}: {{charge: 6}}, {PLATES}}}"),
            &["conductors", "forces", "export", "report"],
        ) {
            assert_exact(
                &run,
                &[
                    (&format!("/conductors/{name}/potential"), 1.0),
                    (&format!("/forces/{name}/force/2"), -6.0),
                ],
            );
        }
    }
}

#[test]
fn narrow_sheets_and_junctions_open_and_stay_open_under_refinement() {
    for (parts, area) in [("strip", 2.0 / 16.0), ("strip, fin", 3.0 / 16.0)] {
        let problem = format!("nets: {{live: [{parts}]}}, boundary: {{live: {{potential: 1}}}}");
        let after = ["adapt: {of: capacitance, max_cells: 600}", "capacitance", "flux: {surfaces: [live]}"];
        let all = on_layers(&problem, &after);
        for run in &all {
            assert_close(number(run, "/flux/live/area"), 2.0 * area, 1e-12);
            assert_close(-number(run, "/flux/live/flux"), number(run, "/capacitance/matrix/0/0"), 1e-6);
            assert_eq!(run["capacitance"]["bar"], "guaranteed");
            assert!(
                all.iter()
                    .all(|other| number(run, "/capacitance/lower/0/0")
                        < number(other, "/capacitance/upper/0/0"))
            );
        }
    }
    for (run, area) in
        on_layers("boundary: {spot: {charge: 1}}", &["flux: {surfaces: [spot]}"]).iter().zip([0.125, 0.0625])
    {
        assert_exact(run, &[("/flux/spot/area", area), ("/flux/spot/flux", -1.0)]);
    }
}

#[test]
fn a_sheet_of_charge_has_its_energy_and_its_force() {
    let after = ["recover", "energy", "forces: {on: [lower]}", "flux: {surfaces: [lower]}"];
    for run in on_layers(&format!("sheets: {{lower: {{div: 4}}}}, boundary: {{{PLATES}}}"), &after) {
        assert_exact(&run, &[("/energy/total", 1.5), ("/energy/lower", 1.5), ("/energy/upper", 1.5)]);
        assert_exact(&run, &[("/forces/lower/force/2", -4.0), ("/flux/lower/flux", -1.0)]);
    }
}

#[test]
fn sheets_count_in_the_checks_of_the_data() {
    let currents = "sheets: {lower: {curl: [0, 1, 0]}, upper: {curl: [0, -1, 0]}}";
    let solenoid = format!(
        "{currents}, boundary: {{default: {{tangential: ['if(abs(z - 0.375) < 0.125, 1, 0)', 0, 0]}}}}"
    );
    for run in on_layers(
        &format!("{currents}, exact: {{middle: [1, 0, 0], default: [0, 0, 0]}}"),
        &["recover", "errors"],
    ) {
        assert_between(number(&run, "/errors/relative"), 0.0, 1e-6);
    }
    for (problem, fault) in [
        (&*solenoid, None),
        (currents, Some("g·n")),
        ("sheets: {strip: {curl: [0, 1, 0]}}", Some("div g")),
        ("sheets: {lower: {div: 1}}, boundary: {default: {normal: 0}}", Some("net normal flux")),
        ("sheets: {lower: {div: 1}}, boundary: {top: {normal: 1}, default: {normal: 0}}", None),
    ] {
        let summary = attempt(true, 0, "{file: layers.msh}", problem, &[]).json();
        let found = runs(&summary)[0]["discretize"]["incompatibilities"][0]["condition"].as_str();
        assert!(
            found.zip(fault).map_or(found == fault, |(found, fault)| found.contains(fault)),
            "{problem}: {found:?}"
        );
    }
}

#[test]
fn a_dielectric_is_pulled_as_the_energy_says_and_all_forces_cancel() {
    // With ε = 4 below z = a, W = 1/(2(1 − 3a/4)).
    let problem = "epsilon: {below: 4, default: 1}, boundary: {bottom: {potential: 0}, top: {potential: 1}, default: {normal: 0}}";
    for run in on_layers(problem, &["forces: {on: [below, bottom, top]}"]) {
        assert_exact(&run, &[("/forces/below/force/2", 0.375 / (13.0_f64 / 16.0).powi(2))]);
        let sum: f64 = ["below", "bottom", "top"]
            .iter()
            .map(|name| number(&run, &format!("/forces/{name}/force/2")))
            .sum();
        assert_between(sum, -1e-6, 1e-6);
    }
}

#[test]
fn the_force_on_a_block_with_sharp_edges_is_the_slope_of_the_energy() {
    let at = |shift: f64| {
        let block = format!("{{min: [0, 0, {}], max: [0.5, 0.5, {}]}}", 0.49 + shift, 0.98 + shift);
        let mesh = format!("{{box: {{max: [1, 1, 1.96], size: 0.17, cells: tet, remove: [{block}]}}}}");
        let problem = "boundary: {removed1: {potential: 1}, xmin: {normal: 0}, ymin: {normal: 0}}";
        runs(&attempt(true, 1, &mesh, problem, &["solve", "energy: {bar: estimate}", "forces"]).json())[0]
            .clone()
    };
    let (slope, run) =
        ((number(&at(0.005), "/energy/total") - number(&at(-0.005), "/energy/total")) / 0.01, at(0.0));
    assert_close(number(&run, "/forces/removed1/force/2"), slope, 0.03);
    assert_close(-number(&run, "/forces/gamma0/force/2"), slope, 0.03);
}

#[test]
fn only_the_regions_to_keep_are_solved_on() {
    let problem = "boundary: {lower: {potential: 0}, upper: {potential: 1}, default: {normal: 0}}";
    let summary =
        attempt(true, 0, "{file: layers.msh, keep: [middle]}", problem, &["solve", "conductors"]).json();
    assert_exact(&runs(&summary)[0], &[("/mesh/volume", 0.25), ("/conductors/upper/charge", 4.0)]);
    attempt(true, 0, "{file: layers.msh, keep: [midle]}", "", &[])
        .exits(2, &["mesh.keep", "did you mean `middle`?"]);
}

#[test]
fn an_eighth_of_a_cube_in_free_space_has_its_share_in_any_units() {
    for (cells, scale) in [("tet", 1.0), ("hex", 1e-6)] {
        let mesh = format!(
            "{{box: {{size: 0.25, cells: {cells}, remove: [{{min: [0, 0, 0], max: [0.5, 0.5, 0.5]}}]}}, scale: {scale}}}"
        );
        let problem = "boundary: {removed1: {charge: 1}, xmin: {normal: 0}, ymin: {normal: 0}, zmin: {normal: 0}, default: open}";
        let after = [
            "solve",
            "adapt: {of: capacitance, max_cells: 2000}",
            "capacitance",
            "conductors",
            "energy",
            "potential",
            "estimate",
            "export",
            "report",
        ];
        let summary = attempt(true, 1, &mesh, problem, &after).json();
        let run = &runs(&summary)[0];
        assert_holds(run, "0/0", scale * UNIT_CUBE / 8.0);
        assert_close(number(run, "/conductors/removed1/potential"), 8.0 / (scale * UNIT_CUBE), 0.015);
        assert_close(number(run, "/conductors/infinity/charge"), -1.0, 1e-5);
        assert_close(number(run, "/mesh/volume"), 0.875 * scale.powi(3), 1e-12);
        assert_between(number(run, "/energy/beyond") / number(run, "/energy/total"), 0.5, 0.6);
    }
}

#[test]
fn mistakes_are_refused_by_name() {
    for (problem, phrases) in [
        (
            "boundary: {middle: {potential: 1}, upper: {potential: 2}}",
            ["`middle` and `upper` touch at", "`nets`"],
        ),
        (
            "boundary: {below: {potential: 1}, bottom: {potential: 0}}",
            ["`below` and `bottom` touch at", "`nets`"],
        ),
        ("boundary: {lower: open}", ["cannot take `open`", "bottom, top"]),
        ("boundary: {middle: {normal: 0}}", ["it is a region", "bottom, top"]),
        ("boundary: {midle: {potential: 0}}", ["did you mean `middle`?", "strip"]),
        (
            "nets: {pair: [lower, uper]}, boundary: {pair: {charge: 1}}",
            ["nets.pair", "did you mean `upper`?"],
        ),
        ("nets: {pair: [lower, upper]}", ["the net `pair` has no potential", "float"]),
        (
            "nets: {pair: [lower]}, boundary: {pair: {charge: 1}, lower: {charge: 1}}",
            ["`lower` is in the net", "alone"],
        ),
        ("sheets: {top: {div: 1}}", ["sheets.top", "cells on both sides"]),
        ("sheets: {middle: {div: 1}}", ["unknown inner surface", "lower, upper"]),
        (
            "div: {middle: 1, default: 0}, boundary: {middle: {charge: 1}}",
            ["`middle` is an electrode", "`charge`"],
        ),
        ("epsilon: {below: 2, default: 1}, boundary: open", ["free space has one ε", "Leave one"]),
        (
            "boundary: {bottom: {potential: 1}, default: open}",
            ["`bottom` meets the open wall", "ground plane"],
        ),
        (
            "boundary: {bottom: {normal: 0}, top: {normal: 0}, default: open}",
            ["planes through one point", "parallel"],
        ),
    ] {
        attempt(false, 0, "{file: layers.msh}", problem, &["solve"]).exits(2, &phrases);
    }
    attempt(false, 0, "{file: layers.msh}", "", &["solve", "forces: {on: [abov]}"])
        .exits(2, &["did you mean `above`?"]);
}

#[test]
fn the_gallery_holds_its_closed_forms() {
    if !has_tools_for("gallery.geo") {
        return;
    }
    let [spheres, line, plates] = ["two-spheres", "coplanar", "plates"].map(|name| &runs(shipped(name))[0]);
    for (run, entry, exact) in [
        (spheres, "0/0", 14.404_673),
        (spheres, "0/1", -4.889_362),
        (line, "0/0", 19.464_354),
        (plates, "0/0", 3.641_570),
    ] {
        assert_holds(run, entry, exact);
        assert_close(number(run, &format!("/capacitance/matrix/{entry}")), exact, 0.02);
    }
    for (run, name, exact) in
        [(spheres, "lower", 0.828_346), (spheres, "upper", -0.828_346), (plates, "plate", -1.735_633)]
    {
        let [force, error] = ["force/2", "error"].map(|key| number(run, &format!("/forces/{name}/{key}")));
        assert_close(force, exact, 0.03);
        assert_between((force - exact).abs(), 0.0, error);
    }
}

#[test]
fn a_narrow_charge_within_open_walls_sends_its_flux_through_them() {
    let summary = crate::harness::run(
        "stages:
  - mesh: {box: {size: 0.25, cells: hex}}
  - topology
  - problem: {div: 'exp(-200 * ((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2))', boundary: {default: open}}
  - discretize
  - solve
  - flux: {surfaces: [gamma0]}",
    )
    .exits(0, &[])
    .json();
    assert_close(
        number(&summary, "/runs/0/flux/gamma0/flux"),
        (std::f64::consts::PI / 200.0).powf(1.5),
        1e-3,
    );
}
