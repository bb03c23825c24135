//! Surveys bound the values, and tell the narrow from the smooth.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::parse;

fn cube(low: [f64; 3], side: f64) -> Vec<[f64; 3]> {
    (0..8).map(|corner| [0, 1, 2].map(|axis| low[axis] + side * f64::from(corner >> axis & 1))).collect()
}

fn any_formula() -> impl Strategy<Value = String> {
    let leaves = select(&["x", "y", "z", "(x - 2*y + z)", "2", "(-0.3)"][..]).prop_map(String::from);
    let functions = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log log2 log10 sqrt cbrt \
                     erf abs sign floor ceil";
    let others = "A+B A-B A*B A/B A^2 A^3 A^-1.5 A^0.3 A^35 abs(A)^B atan2(A,B) min(A,B) mod(A,B) A<B A>=B \
                  if(A<0.1,A,B) !(A<B)";
    let calls = functions.split_whitespace().map(|name| format!("{name}(A)"));
    let forms: Vec<String> = calls.chain(others.split_whitespace().map(String::from)).collect();
    leaves.prop_recursive(3, 16, 2, move |inner| {
        (select(forms.clone()), inner.clone(), inner)
            .prop_map(|(form, a, b)| format!("({})", form.replace('A', &a).replace('B', &b)))
    })
}

proptest! {
    #![proptest_config(Config { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// No value is further from another than the survey of their difference allows.
    #[test]
    fn values_stay_within_the_bounds(
        text in any_formula(),
        origin in [-2.0..2.0, -2.0..2.0, -2.0..2.0],
        steps in prop::array::uniform4([-1.0..1.0, -1.0..1.0, -1.0..1.0]),
        scale in select(&[0.01, 0.3, 2.0][..]),
        weights in prop::collection::vec(prop::array::uniform4(0.01..1.0_f64), 20),
    ) {
        let corners: [[f64; 3]; 4] = steps.map(|step: [f64; 3]| [0, 1, 2].map(|i| origin[i] + scale * step[i]));
        let inside = |w: &[f64; 4]| {
            [0, 1, 2].map(|i| (0..4).map(|j| w[j].powi(3) * corners[j][i]).sum::<f64>() / w.iter().map(|w| w.powi(3)).sum::<f64>())
        };
        let formula = parse(&text);
        let values: Vec<f64> = weights.iter().map(|w| formula.at(inside(w))[0]).collect();
        if values.iter().all(|value| value.is_finite()) {
            // Under `abs`, the linear parts are in use.
            for shift in [values[0], values[0] + 10.0, values[0] - 10.0] {
                let size = parse(&format!("abs({text} - ({shift:e}))")).survey(&corners).size;
                for value in &values {
                    prop_assert!((value - shift).abs() <= size + 1e-7 * (1.0 + value.abs()), "{value} {shift} {size}");
                }
            }
        }
    }
}

#[test]
fn a_narrow_term_is_rough_beside_any_smooth_one() {
    let rough = |text: &str| parse(text).survey(&cube([0.4; 3], 0.1)).rough;
    for smooth in
        ["1e6*sin(3*x*y)", "grad(1/hypot(x, y, z))", "if(x < 0.4, 1, y)", "atan2(y, -x)", "floor(z*10)"]
    {
        assert_eq!(rough(smooth), 0.0, "{smooth}");
        assert!(parse(smooth).is_smooth(&cube([0.4; 3], 0.1), 1.0), "{smooth}");
    }
    for narrow in
        ["exp(-1e8*r^2)", "(r < 1e-4)", "1/(1 + 1e8*r^2)", "1 - tanh(1e4*r)^2", "max(0, 1 - 1e4*r)^0.01"]
    {
        let text = format!("1e6*sin(3*x*y) + {}", narrow.replace("r", "hypot(x - 0.43, y - 0.44, z - 0.47)"));
        assert!(!parse(&text).is_smooth(&cube([0.4; 3], 0.1), 100.0), "{narrow}");
        assert!((0.9..1.2).contains(&rough(&text)), "{narrow}: {}", rough(&text));
    }
    assert_eq!(rough("1/hypot(x - 0.4, y - 0.4)"), f64::INFINITY);
}

#[test]
fn a_flat_jump_is_cut_where_it_is() {
    let [point, normal] = parse("x + 2*y < 1.3").survey(&cube([0.4; 3], 0.1)).cut.unwrap();
    assert!((point[0] + 2.0 * point[1] - 1.3).abs() < 1e-14);
    assert_eq!(normal, [1.0, 2.0, 0.0]);
}
