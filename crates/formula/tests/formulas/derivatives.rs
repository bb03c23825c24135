use pdwg_formula::Formula;

use crate::{assert_close, parse};

#[test]
fn every_function_has_the_slope_of_its_differences() {
    let unary = "sin cos tan asin acos atan sinh cosh tanh asinh atanh exp log log2 log10 sqrt cbrt erf abs sign \
                 floor ceil";
    let binary = "atan2 pow hypot mod min max";
    let texts = (unary.split(' ').map(|f| format!("{f}(x*y + z)")))
        .chain(binary.split(' ').map(|f| format!("{f}(x + z^2, y*z)")))
        .chain(["acosh(2 + x*y)".into(), "x^(2/3)/y^2.5 + 2^z".into()]);
    let point = [0.3, 0.7, 0.4];
    for text in texts {
        let formula = parse(&text);
        for (axis, slope) in formula.grad().at(point).into_iter().enumerate() {
            let difference = central_difference(&formula, point, axis, 1e-6);
            assert!((slope - difference).abs() < 1e-7, "{text}: {slope}, expected {difference}");
        }
    }
}

pub(crate) fn central_difference(formula: &Formula, point: [f64; 3], axis: usize, step: f64) -> f64 {
    let [ahead, behind] = [step, -step].map(|shift| {
        let mut moved = point;
        moved[axis] += shift;
        formula.at(moved)[0]
    });
    (ahead - behind) / (2.0 * step)
}

#[test]
fn a_derivative_that_exists_is_not_nan() {
    for (text, x, slope) in [
        ("x^2", -3.0, -6.0),
        ("x^2", 0.0, 0.0),
        ("x^40", -1.0, -40.0),
        ("x^1.5", 0.0, 0.0),
        ("x^1.2", 0.0, 0.0),
        ("x^(y + 2)", -3.0, -6.0),
        ("x^y", 0.0, 0.0),
        ("y^(x + 1)", 1.0, 0.0),
        ("abs(x)^3", 0.0, 0.0),
        ("sqrt(x^2 + y^2)^3", 0.0, 0.0),
        ("sqrt(max(x, 0))", -1.0, 0.0),
        ("if(x > 0, sqrt(x), 2*x)", -1.0, 2.0),
        ("if(x > 0, x*log(x), 0)", 0.0, 0.0),
        ("atan2(x, 1 + y)", 0.0, 1.0),
    ] {
        assert_close(&parse(text).grad().at([x, 0.0, 0.0])[..1], &[slope], text);
    }
}

#[test]
fn cancelling_terms_give_an_exact_zero() {
    let wire = parse("[-y, x, 0]/(x^2 + y^2)");
    assert!(wire.curl().is_zero() && wire.div().is_zero());
    assert!(parse("curl(grad((x^2 + y^2)^(1/3)*sin(2*atan2(y, x)/3)))").is_zero());
    assert!(parse("div(curl([exp(x*y*z), if(x > y, sin(x*z), z/y), sqrt(x + y*z)]))").is_zero());
}

#[test]
fn small_or_local_terms_are_not_taken_for_zero() {
    for text in [
        "[1e-300*y, 0, 0]",
        "[y, x*(1 + 1e-15), 0]",
        "[exp(-1e9*(y - 50)^2), 0, 0]",
        "[if(abs(x - 1e6) < 1e-6, y, 0), 0, 0]",
        "[y/0, x/0, 0]",
    ] {
        assert!(!parse(text).curl().is_zero(), "{text}");
    }
}

#[test]
fn a_matrix_multiplies_row_by_row() {
    let matrix = Formula::stack(&["[1, 2, 0]", "[0, x, 0]", "[0, 0, 5]"].map(parse));
    let flux = matrix.times(&parse("[x, y, z]"));
    assert_eq!(flux.at([2.0, 3.0, 4.0]), [8.0, 6.0, 20.0]);
    assert_eq!(flux.div().at([2.0, 3.0, 4.0]), [8.0]);
}
