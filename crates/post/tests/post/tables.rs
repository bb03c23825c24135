use pdwg_post::{Entry, Plot, Table};

fn table() -> Table {
    let mut table = Table::new("errors", ["a_b & c", "cells", "l2", "rate"]);
    table.push([
        Entry::Text("=1+\"2\"".into()),
        Entry::Integer(8),
        Entry::Number(0.1 + 0.2),
        Entry::Ratio(f64::NAN),
    ]);
    table.push([
        Entry::Text("[−5%] \\x{}".into()),
        Entry::Integer(64),
        Entry::Number(-1.25e-7),
        Entry::Ratio(2.004),
    ]);
    table
}

#[test]
fn csv_keeps_every_digit_and_runs_no_formula() {
    assert_eq!(
        table().csv(),
        "a_b & c,cells,l2,rate\n\"'=1+\"\"2\"\"\",8,0.30000000000000004,\n[−5%] \\x{},64,-1.25e-7,2.004\n"
    );
}

#[test]
fn latex_keeps_text_as_text() {
    let expected = r#"\begin{tabular}{lrrr}
\hline
a\_b \& c & cells & l2 & rate \\
\hline
=1+"2" & $8$ & $3.0000 \times 10^{-1}$ &  \\
{[}$-$5\%] \textbackslash{}x\{\} & $64$ & $-1.2500 \times 10^{-7}$ & $2.00$ \\
\hline
\end{tabular}
"#;
    assert_eq!(table().latex(), expected);
}

fn numbers_after(svg: &str, start: &str) -> Vec<f64> {
    let text = svg.split_once(start).unwrap().1.split_once('"').unwrap().0;
    text.split([' ', ',', 'M', 'L']).filter_map(|number| number.parse().ok()).collect()
}

#[test]
fn a_power_law_is_straight_and_parallel_to_its_reference_slope() {
    let svg =
        Plot::log_log("h", "error").series("l2", [1.0, 0.5, 0.1].map(|h| (h, 3.0 * h * h))).slope(2.0).svg();
    let gradient = |p: &[f64]| (p[3] - p[1]) / (p[2] - p[0]);
    let series = numbers_after(&svg, "<polyline points=\"");
    let before_dashes = &svg[..svg.find("stroke-dasharray").unwrap()];
    let guide = numbers_after(&before_dashes[before_dashes.rfind("<path").unwrap()..], "d=\"");
    assert!((gradient(&series) - gradient(&series[2..])).abs() < 0.005);
    assert!((gradient(&series) - gradient(&guide)).abs() < 0.005);
    assert!(svg.contains("slope 2"));
}

#[test]
fn degenerate_series_give_a_finite_plot() {
    let cases: [&[(f64, f64)]; 5] = [
        &[],
        &[(1.0, 0.0), (-1.0, f64::NAN)],
        &[(1.0, 1.0)],
        &[(1.0, 2.0), (1.0, 2.0)],
        &[(1e-300, 1e300), (1e300, 1e-300)],
    ];
    for points in cases {
        for plot in [Plot::log_log("<x>", "y"), Plot::semi_log("x", "y")] {
            let svg = plot.series("<b>", points.iter().copied()).slope(1.0).svg();
            assert!(["NaN", "inf", "<b>", "<x>"].iter().all(|bad| !svg.contains(bad)), "{svg}");
        }
    }
}
