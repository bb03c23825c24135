//! What `capacitance` and `energy` share: finding, recording and showing error bars.

use pdwg_core::{Cost, Method, Scheme, System};
use pdwg_post::{Bar, Effort, ErrorBars};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::facets::Shape;
use crate::format::{bytes, significant};
use crate::{Context, Result};

/// A bar above this part of its value gets a warning.
const WIDE: f64 = 0.02;
/// Facets that add less than this are those of a plane, bent by rounding.
const FLAT: f64 = 1e-6;
/// An allowance for the shape that is not worth a line.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Source {
    /// an upper and a lower bound, where they apply and fit in memory.
    #[default]
    Bounds,
    /// the estimate of the field's error, which is quicker and guarantees nothing.
    Estimate,
}

impl Source {
    /// The bars that `find` gives with the effort that suits this choice and the memory.
    pub fn bars(
        self,
        system: &System,
        cx: &Context,
        find: &dyn Fn(Effort) -> std::result::Result<ErrorBars, pdwg_core::Error>,
    ) -> Result<ErrorBars> {
        cx.progress("error bars");
        let Self::Bounds = self else { return Ok(find(Effort::Estimate)?) };
        let solve = Cost::estimate(system.mesh(), &Scheme::of_order(system.order()), Method::Auto);
        let needed = solve.bytes as f64 + ErrorBars::bytes(system);
        if !system.mesh().team().any(cx.require_memory(needed, "the bounds").is_err()) {
            return Ok(find(Effort::Sharp)?);
        }
        let mut bars = find(Effort::Estimate)?;
        bars.doubt = Some(format!("bounds would need about {} of memory", bytes(needed)));
        Ok(bars)
    }
}

/// Records the bars of the `quantity`, laid out by `layout`; says of which kind they are; and warns if they are wide, or
/// if the `shape` adds more.
pub(super) fn tell(
    quantity: &str,
    bars: &ErrorBars,
    shape: Shape,
    layout: fn(Json) -> Json,
    cx: &mut Context,
) {
    let part = |pick: fn(&Bar) -> f64| {
        layout(bars.matrix.iter().map(|row| row.iter().map(pick).collect::<Json>()).collect())
    };
    cx.record(json!({
        "error": part(Bar::error),
        "relative_error": bars.relative,
        "lower": part(|bar| bar.lower),
        "upper": part(|bar| bar.upper),
        "bar": if bars.doubt.is_some() { "estimated" } else { "guaranteed" },
    }));
    if let [row] = &bars.matrix[..]
        && row[0].upper - row[0].lower < row[0].error()
    {
        cx.show(format!("the true value is {}", between(row[0].lower, row[0].upper)));
    }
    match &bars.doubt {
        None => cx.show("guaranteed for the meshed shape"),
        Some(doubt) => {
            cx.record(json!({"doubt": doubt}));
            let scope = if shape.in_bar() > 0.0 { "" } else { " for the meshed shape" };
            cx.show(format!("estimated{scope}: {doubt}"));
        }
    }
    if bars.relative > WIDE {
        let size = match bars.relative {
            ..1.0 => format!("{}%", significant(100.0 * bars.relative, 2)),
            _ => "more than its own size".to_owned(),
        };
        cx.warn(format!(
            "the {quantity} may be off by {size}. For a closer value, put `adapt: {{tolerance: 0.01, of: {quantity}}}` \
             after `solve`, raise `order` in `discretize`, or refine the mesh"
        ));
    }
    tell_of_shape(quantity, bars.relative, shape, cx);
}

fn tell_of_shape(quantity: &str, bar: f64, shape: Shape, cx: &mut Context) {
    let (size, condition) = (significant(100.0 * shape.error, 1), shape.condition());
    if shape.in_bar() > ROUNDING {
        cx.record(json!({"facets": shape.error}));
        cx.show(format!(
            "the bar allows for the curved cells' shape, which may add about {size}% to the {quantity}"
        ));
        if shape.in_bar() > 0.5 * bar {
            cx.show(format!("to narrow it, {}", shape.remedy()));
        }
    } else if shape.error > FLAT {
        cx.record(json!({"facets": shape.error}));
        cx.show(format!("if {condition}, they add up to about {size}%"));
        if shape.error > bar {
            cx.warn(format!(
                "the {quantity}'s bar is for the shape as meshed. If {condition}, the facets add an error of up to about {size}%: {}",
                shape.remedy()
            ));
        }
    }
}

/// The significant digits that a relative error supports.
pub(super) fn digits(relative: f64) -> usize {
    (1.5 - relative.log10()).clamp(1.0, 6.0) as usize
}

/// Numbers that are written alike: as whole multiples of a power of ten, over a common exponent.
struct Notation {
    unit: i32,
    exponent: i32,
}

impl Notation {
    /// For numbers of this `size`, to two digits of `error` and at most seven of their own.
    fn new(size: f64, error: f64) -> Self {
        let power = |number: f64| number.max(1e-300).log10().floor() as i32;
        let leading = power(size.max(error));
        let unit = (power(error) - 1).max(leading - 6);
        Self { unit, exponent: if (-3..6).contains(&leading) && unit <= 0 { 0 } else { leading } }
    }

    fn units(&self, number: f64) -> f64 {
        number / 10_f64.powi(self.unit)
    }

    fn mantissa(&self, units: f64) -> String {
        let decimals = self.exponent - self.unit;
        format!("{:.*}", decimals as usize, units / 10_f64.powi(decimals) + 0.0)
    }

    fn whole(&self, units: f64) -> String {
        if self.exponent == 0 {
            self.mantissa(units)
        } else {
            format!("{}e{}", self.mantissa(units), self.exponent)
        }
    }
}

/// `9.08 ± 0.73`. The bar is rounded so that it still holds all that it held.
pub(super) fn with_bar(value: f64, error: f64) -> String {
    if value == 0.0 && error == 0.0 {
        return "0".to_owned();
    }
    let notation = Notation::new(value.abs(), error);
    let (value, error) = (notation.units(value), notation.units(error));
    let [value, error] =
        [value.round(), (error + (value - value.round()).abs()).ceil()].map(|units| notation.mantissa(units));
    match notation.exponent {
        0 => format!("{value} ± {error}"),
        exponent => format!("({value} ± {error})e{exponent}"),
    }
}

/// `between 8.35 and 8.47`, rounded outwards.
fn between(lower: f64, upper: f64) -> String {
    let notation = Notation::new(upper.abs(), upper - lower);
    format!(
        "between {} and {}",
        notation.whole(notation.units(lower).floor()),
        notation.whole(notation.units(upper).ceil())
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_have_the_digits_of_their_bars() {
        assert_eq!(with_bar(9.0841, 0.7262), "9.08 ± 0.74");
        assert_eq!(with_bar(-1.35512e-12, 2.31e-14), "(-1.355 ± 0.024)e-12");
        assert_eq!(with_bar(36_378.6, 1_234.0), "(3.64 ± 0.13)e4");
        assert_eq!(with_bar(2.5, 1e-10), "2.500000 ± 0.000001");
        assert_eq!(with_bar(-1e-9, 0.0304), "0.000 ± 0.031");
        assert_eq!(between(8.3512e-9, 8.4617e-9), "between 8.35e-9 and 8.47e-9");
        assert_eq!([0.5, 0.08, 0.01, 1e-3, 0.0].map(digits), [1, 2, 3, 4, 6]);
    }
}
