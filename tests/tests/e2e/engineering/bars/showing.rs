//! What a user is told of the bars.

use crate::engineering::{CUBE, assert_between, attempt, file, pipeline};
use crate::harness::{Folder, number, runs};

/// The value and the bar in a line such as `total 9.08 ± 0.74`.
fn printed(text: &str) -> (&str, &str) {
    let (before, after) = text.split_once(" ± ").unwrap_or_else(|| panic!("no bar in {text}"));
    (before.rsplit([' ', '>']).next().unwrap(), after.split(['\n', ' ', '<']).next().unwrap())
}

#[test]
fn a_wide_bar_names_the_remedy_and_limits_the_digits() {
    let folder = Folder::new();
    let stages = ["solve", "capacitance", "report"];
    let output = folder.run(&pipeline(&file("shell-coarse.msh.gz"), "", &stages), &[]);
    output.exits(0, &["the capacitance may be off by", "adapt: {tolerance: 0.01, of: capacitance}"]);
    let summary = folder.read("out/test/summary.json").parse().unwrap();
    let section = &runs(&summary)[0]["capacitance"];
    let (terminal, page) = (output.stdout.clone() + &output.stderr, folder.read("out/test/report.html"));
    assert!(
        terminal.contains("guaranteed for the meshed shape") && terminal.contains("curved surfaces"),
        "{terminal}"
    );
    for text in [&terminal, &page] {
        let (value, bar) = printed(text);
        assert!(value.len() <= 5 && bar.len() <= 4, "{value} ± {bar}");
        let [value, bar] = [value, bar].map(|text| text.parse::<f64>().unwrap());
        ["/lower/0/0", "/upper/0/0"]
            .into_iter()
            .for_each(|key| assert_between(number(section, key), value - bar, value + bar));
    }
    let value = number(section, "/matrix/0/0");
    assert!(!page.contains(&format!("{value:.3}")), "the report has too many digits");

    // The facets account for most of the distance between the bounds and the spheres' capacitance.
    let off = 1.0
        - number(section, "/lower/0/0").midpoint(number(section, "/upper/0/0"))
            / (4.0 * std::f64::consts::PI / 1.5);
    assert_between(number(section, "/facets") / off, 0.5, 2.0);
}

#[test]
fn a_narrow_bar_on_flat_walls_gives_no_warning() {
    let plates = "boundary: {xmin: {potential: 5}, xmax: {potential: 2}, default: {normal: 0}}";
    let run = crate::engineering::solved(CUBE, plates, &["capacitance", "energy"]);
    for section in [&run["capacitance"], &run["energy"]] {
        assert_eq!(section["bar"], "guaranteed");
        assert!(section["facets"].is_null() && section["doubt"].is_null());
        assert_between(number(section, "/relative_error"), 0.0, 1e-7);
    }
}

#[test]
fn incompatible_data_get_no_guarantee() {
    let summary = attempt(CUBE, "div: x, boundary: {default: {normal: 0}}", &["solve", "energy"]).json();
    let section = &runs(&summary)[0]["energy"];
    assert_eq!(section["bar"], "estimated");
    assert!(section["doubt"].as_str().unwrap().contains("incompatible"));
}
