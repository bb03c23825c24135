//! Derivatives of formulas that jump.

use pdwg_formula::{Domain, Sheet};

use crate::parse;

/// The cube [−1, 1]³.
struct Cube;

impl Domain for Cube {
    fn bounds(&self) -> [[f64; 3]; 2] {
        [[-1.0; 3], [1.0; 3]]
    }

    fn samples(&self) -> Vec<[f64; 3]> {
        (0..27).map(|i| [1, 3, 9].map(|stride| 0.6 * f64::from(i / stride % 3) - 0.57)).collect()
    }

    fn distance(&self, point: [f64; 3]) -> f64 {
        point.iter().fold(0.0, |distance, x| (x.abs() - 1.0).max(distance))
    }

    fn surrounds(&self, point: [f64; 3], _: [f64; 3], _: &dyn Fn([f64; 3]) -> f64) -> bool {
        point.iter().all(|x| x.abs() < 1.0 - 1e-9)
    }
}

fn sheets(text: &str) -> Vec<Sheet> {
    parse(text).sheets(&Cube)
}

#[test]
fn each_jump_is_found_with_its_size() {
    let cases = [
        ("grad(if(x < 0.3, 1, 4))", 3.0),
        ("div([sign(x), 0, 0])", 2.0),
        ("curl([0, floor(x), 0])", 1.0),
        ("div([mod(x, 0.5), 0, 0])", 0.5),
        ("div([0, atan2(y, x), 0])", std::f64::consts::TAU),
        ("div([atan(1/x), 0, 0])", std::f64::consts::PI),
        ("div([x/abs(x), 0, 0])", 2.0),
        ("div([x/sqrt(x^2), 0, 0])", 2.0),
        ("div(grad(abs(z - 0.1)))", 2.0),
        ("div(grad(max(x, 0)))", 1.0),
        ("grad(atan2(y, x) + (z > 0.5))", 1.0),
        ("1 + 0*y + div([x, 0, 0]) + norm(grad(hypot(x - 0.3, y - 0.2, z) < 1e-5))", 1.0),
        ("grad(abs(x - 0.3) < 1e-4 and abs(y - 0.2) < 1e-4 and abs(z) < 1e-4)", 1.0),
    ];
    for (text, density) in cases {
        let found = sheets(text);
        assert!(
            matches!(found[..], [sheet] if (sheet.density / density - 1.0).abs() < 1e-5),
            "{text}: {found:?}"
        );
        assert!(!found[0].is_branch_cut, "{text}");
    }
    // The angle's factor makes its gradient jump, and this jump is confined to a small patch.
    for text in ["grad(x*atan2(y, x))", "grad(sign(x) * exp(-1e5*((y - 0.3)^2 + z^2)) + y)"] {
        assert!(matches!(sheets(text)[..], [Sheet { is_branch_cut: false, .. }]), "{text}");
    }
}

#[test]
fn what_has_no_sheet_is_passed() {
    for text in [
        "grad(abs(x) + max(y, z))",
        "grad(sqrt(max(x, 0)))",
        "grad(if(x < 2, 0, 1))",
        "grad(if(x < 1, 0, 1))",
        "grad(if(x < 0, 1, 0) + if(-x <= 0, 1, 0))",
        "div([0, sign(x), 0])",
        "curl([sign(x), 0, 0])",
        "div([-y, x, 0] * (x^2 + y^2 < 0.5))",
        "div(grad(if(hypot(x, y, z) < 0.5, 3 - 4*(x^2 + y^2 + z^2), 1/hypot(x, y, z))))",
        "curl(grad(atan2(y, x)))",
        "grad(mod(atan2(y, x), 2*pi) * 3)",
        "grad(atan(y/x))",
        "grad(atan2(y, x - 0.5) - 2*atan2(y, x + 0.5))",
        "grad(hypot(x, y)^2 * sin(2*atan2(y, x)))",
        "grad(1/hypot(x, y, z))",
    ] {
        assert!(sheets(text).is_empty(), "{text}: {:?}", sheets(text));
    }
    assert!(matches!(sheets("curl([0, 0, atan2(y, x)])")[..], [Sheet { is_branch_cut: true, .. }]));
}

#[test]
fn a_sheet_stays_with_its_formula() {
    let field = parse("[sign(x), 0, 0]");
    assert!(field.sheets(&Cube).is_empty() && field.div().is_zero());
    assert_eq!(field.div().times(&field).sheets(&Cube).len(), 1);
    assert!(field.div().without_sheets().sheets(&Cube).is_empty());
}
