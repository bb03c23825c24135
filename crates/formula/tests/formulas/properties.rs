use pdwg_formula::{Formula, Scope};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::derivatives::central_difference;
use crate::parse;

/// Formulas that are smooth and finite everywhere.
fn smooth() -> impl Strategy<Value = String> {
    let leaves = select(&["x", "y", "z", "0", "1", "2", "(-1)", "0.3"][..]).prop_map(String::from);
    let forms = [
        "(A + B)",
        "(A - B)",
        "(A*B)",
        "(-A)",
        "(A/(2 + B^2))",
        "(A^2)",
        "sin(A)",
        "cos(A)*sin(A)",
        "exp(tanh(A))",
        "log(1 + A^2)",
        "(1 + A^2)^-1.5",
        "(2 + sin(A))^cos(B)",
        "atan2(A, 1 + B^2)",
        "if(x > 5, log(-1 - A^2), B)",
    ];
    leaves.prop_recursive(4, 32, 2, move |inner| {
        (select(forms.to_vec()), inner.clone(), inner)
            .prop_map(|(form, a, b)| format!("({})", form.replace('A', &a).replace('B', &b)))
    })
}

fn point() -> impl Strategy<Value = [f64; 3]> {
    [-1.0..1.0, -1.0..1.0, -1.0..1.0]
}

fn token_soup() -> impl Strategy<Value = String> {
    let tokens =
        "x y a b 1 . e - + * / ^ ² ⁻ ( ) ( ) [ ] , ? : < = ! if else and grad( curl( min( sin( − é \u{0}";
    prop::collection::vec(select(tokens.split(' ').chain([" "]).collect::<Vec<_>>()), 0..10)
        .prop_map(|tokens| tokens.concat())
}

proptest! {
    #![proptest_config(Config { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn derivatives_match_differences(text in smooth(), point in point()) {
        let formula = parse(&text);
        for (axis, slope) in formula.grad().at(point).into_iter().enumerate() {
            let difference = central_difference(&formula, point, axis, 1e-6);
            prop_assert!((slope - difference).abs() <= 1e-6 * (1.0 + slope.abs()), "{slope} {difference}");
        }
    }

    #[test]
    fn evaluation_matches_constant_folding(text in smooth(), point in point()) {
        let mut scope = Scope::default();
        ["X", "Y", "Z"].into_iter().zip(point).for_each(|(name, value)| scope.set(name, value));
        let folded = scope.parse(&text.to_uppercase()).unwrap().as_constant().unwrap()[0];
        prop_assert!((parse(&text).at(point)[0] - folded).abs() <= 1e-12 * (1.0 + folded.abs()));
    }

    #[test]
    fn a_value_does_not_depend_on_its_batch(
        texts in [smooth(), smooth(), smooth()],
        points in prop::collection::vec(point(), 1..10),
    ) {
        let parts = texts.map(|text| parse(&text));
        Formula::stack(&parts).evaluate(points.iter().copied(), |i, component, value| {
            assert_eq!(value, parts[component].at(points[i])[0]);
        });
    }

    #[test]
    fn any_text_gives_a_formula_or_an_error_inside_it(a in token_soup(), b in token_soup()) {
        let mut scope = Scope::default();
        let _ = scope.define([("a", &*a), (&*b, "x")]);
        match scope.parse(&b) {
            Ok(formula) => prop_assert_eq!(formula.grad().at([0.5; 3]).len(), 3 * formula.components()),
            Err(error) => prop_assert!(error.column().unwrap_or(1) <= b.chars().count() + 1),
        }
    }
}
