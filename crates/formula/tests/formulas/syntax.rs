use std::f64::consts::{E, FRAC_PI_2, PI};

use pdwg_formula::Scope;

use crate::{assert_close, parse};

const POINT: [f64; 3] = [3.0, -2.0, 0.5];

#[test]
fn scalars_read_as_people_type_them() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("-x**2", -9.0),
        ("(-x)^2", 9.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("2^-1*4", 2.0),
        ("2^-y^2", 0.0625),
        ("2*-x", -6.0),
        ("x - -y", 1.0),
        ("1 - 2 - 3", -4.0),
        ("12/2/3", 2.0),
        ("12/-2*3", -18.0),
        ("2/3", 2.0 / 3.0),
        (".5 + 5. + 1e-3 + 1E+2", 105.501),
        ("−x² + 2·y × z⁻¹ – 1e−1", -17.1),
        ("\u{a0}x\t+\n1 ", 4.0),
        ("SIN(Pi/2) + Cos(π) + pi", PI),
        ("log(e) + LN(e^2) + log10(1000) + log2(8)", 9.0),
        ("exp(1)", E),
        ("atan2(x, 0)", FRAC_PI_2),
        ("atan2(-0*x, y)", PI),
        ("abs(y) + min(x, y, z) + max(x, y) + sign(y)", 2.0),
        ("y^3 + y^-2 + pow(4, z) + 4^1.5", 2.25),
        ("mod(y, 3) + floor(-z) + ceil(z) + hypot(x, 4) + cbrt(4*y)", 4.0),
        ("if(x > 1, 10, 20) + where(y >= 0, 1, 2)", 12.0),
        ("x < 0 ? 1 : y < 0 ? 2 : 3", 2.0),
        ("1 if x < 0 else 2 + 3", 5.0),
        ("0 < x < 2", 0.0),
        ("y < z ≤ 0.5 < x", 1.0),
        ("x == 3 and y != 0 && not z > 1", 1.0),
        ("x < 0 and y < 0 or z > 0", 1.0),
        ("y > 0 and log(y) > 0", 0.0),
        ("2*[x + 1]", 8.0),
        ("dot([x, y, z], (1, 1, 2)) + norm([0, x, 4]) + div([x^2, y, 0])", 14.0),
    ] {
        assert_close(&parse(text).at(POINT), &[expected], text);
    }
}

#[test]
fn vectors_come_from_potentials_and_combine() {
    for (text, expected) in [
        ("grad(x*y*z)", [-1.0, 1.5, -6.0]),
        ("-GRAD(x^2)/2 + [0, 1, 0]", [-3.0, 1.0, 0.0]),
        ("curl([0, 0, x*y])", [3.0, 2.0, 0.0]),
        ("curl(0, 0, x*y)", [3.0, 2.0, 0.0]),
        ("cross([0, 0, 1], [x, y, z])", [2.0, 3.0, 0.0]),
        ("if(y < 0, grad(x), grad(y))*2", [2.0, 0.0, 0.0]),
    ] {
        assert_close(&parse(text).at(POINT), &expected, text);
    }
}

#[test]
fn definitions_come_in_any_order_and_hide_constants() {
    let mut scope = Scope::default();
    scope.set("e", 10.0);
    scope.define([("E", "-grad(φ)"), ("φ", "e*max"), ("max", "max(r2, 0)"), ("r2", "x^2 + y^2")]).unwrap();
    assert_close(&scope.parse("E/2").unwrap().at(POINT), &[-30.0, 20.0, 0.0], "E/2");
}

#[test]
fn definitions_that_double_stay_small() {
    let texts: Vec<_> = (1..200).map(|i| (format!("a{i}"), format!("(a{0} + a{0})/2", i - 1))).collect();
    let mut scope = Scope::default();
    scope.define(texts.iter().map(|(name, text)| (&**name, &**text)).chain([("a0", "x^2")])).unwrap();
    assert_eq!(scope.parse("grad(a199)").unwrap().at(POINT), [6.0, 0.0, 0.0]);
}

#[test]
fn constants_are_recognised() {
    assert_eq!(parse("2*pi/pi + 0*x + (y - y)").as_constant(), Some(vec![2.0]));
    assert_eq!(parse("grad(x + 3*y)").as_constant(), Some(vec![1.0, 3.0, 0.0]));
    assert_eq!(parse("[1, 2, z]").as_constant(), None);
}
