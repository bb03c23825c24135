use crate::parse;

#[test]
fn vectorised_functions_are_accurate_over_their_range() {
    let sizes = (-3000..3000).map(|i| 1.01_f64.powi(i)).chain([0.0, 709.5, 740.0, 1e300]);
    let arguments: Vec<f64> = sizes.flat_map(|x| [x, -x]).collect();
    parse("[sin(x), cos(x), exp(x)]").evaluate(
        arguments.iter().map(|&x| [x, 0.0, 0.0]),
        |i, component, found| {
            let x = arguments[i];
            let expected = [x.sin(), x.cos(), x.exp()][component];
            assert!(
                found == expected || found.to_bits().abs_diff(expected.to_bits()) <= 2,
                "{component} at {x}: {found}, {expected}"
            );
        },
    );
}

#[test]
fn an_undefined_value_is_never_hidden() {
    for text in ["max(0, @)", "min(@, 0)", "if(@ > 0, 1, 2)", "sin(@)", "cos(@)", "exp(@)", "sign(@)", "1^@"]
    {
        assert!(parse(&text.replace('@', "sqrt(x)")).at([-1.0; 3])[0].is_nan(), "{text}");
    }
    assert!(parse("sin(1/x)").at([0.0; 3])[0].is_nan());
    assert!(parse("0/0").at([0.0; 3])[0].is_nan());
}

#[test]
fn batches_of_any_length_store_each_value_once() {
    let formula = parse("[cos(x)^2 + sin(x)^2 + y, 7, z]");
    for count in [0, 1, 3, 127, 128, 129, 256, 1000] {
        let mut sums = vec![[0.0; 3]; count];
        formula
            .evaluate((0..count).map(|i| [i as f64; 3]), |i, component, value| sums[i][component] += value);
        for (i, sum) in sums.iter().enumerate() {
            crate::assert_close(sum, &[1.0 + i as f64, 7.0, i as f64], "batch");
        }
    }
}
