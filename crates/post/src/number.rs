//! Numbers as people read them.

/// Whether plain decimals would need many zeros.
pub(crate) fn needs_exponent(value: f64) -> bool {
    value != 0.0 && !(1e-3..1e5).contains(&value.abs())
}

/// At most `digits` significant digits, or all those before the point.
pub(crate) fn short(value: f64, digits: usize) -> String {
    if needs_exponent(value) {
        let (mantissa, exponent) = scientific(value, digits);
        format!("{}e{exponent}", trim_zeros(&mantissa))
    } else if value == 0.0 {
        "0".into()
    } else {
        let decimals = (digits as f64 - 1.0 - value.abs().log10().floor()).max(0.0) as usize;
        trim_zeros(&format!("{value:.decimals$}")).into()
    }
}

/// The mantissa with `digits` digits, and the power of ten.
pub(crate) fn scientific(value: f64, digits: usize) -> (String, i32) {
    let text = format!("{value:.*e}", digits - 1);
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.into(), exponent.parse().unwrap_or(0))
}

/// The shortest text that reads back as the same number, or none if it is not finite.
pub(crate) fn exact(value: f64) -> String {
    match value {
        _ if !value.is_finite() => String::new(),
        _ if needs_exponent(value) => format!("{value:e}"),
        _ => format!("{}", value + 0.0),
    }
}

/// With commas between thousands.
pub(crate) fn grouped(count: i64) -> String {
    if count.unsigned_abs() < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", grouped(count / 1000), (count % 1000).abs())
    }
}

fn trim_zeros(decimal: &str) -> &str {
    if decimal.contains('.') { decimal.trim_end_matches('0').trim_end_matches('.') } else { decimal }
}

/// Up to about `count` round values from `low` to `high`, with labels that tell them apart.
pub(crate) fn ticks(low: f64, high: f64, count: usize) -> Vec<(f64, String)> {
    let rough = (high - low) / count as f64;
    if !rough.is_normal() || rough < 1e-14 * low.abs() {
        return vec![(low, short(low, 5))];
    }
    let decade = 10_f64.powf(rough.log10().floor());
    let step = decade * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= rough).unwrap_or(10.0);
    let digits = (low.abs().max(high.abs()) / step).log10().max(0.0) as usize + 2;
    let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    multiples.map(|multiple| multiple as f64 * step).map(|value| (value, short(value, digits))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_keep_their_significant_digits() {
        let shown = [0.0, 1.0, 0.012_345_6, 12_345.6, -8.854e-12, 1e6].map(|value| short(value, 3));
        assert_eq!(shown, ["0", "1", "0.0123", "12346", "-8.85e-12", "1e6"]);
    }

    #[test]
    fn ticks_differ_on_a_narrow_range_of_tiny_values() {
        let labels: Vec<_> = ticks(1.0000e-9, 1.0004e-9, 3).into_iter().map(|(_, label)| label).collect();
        assert_eq!(labels, ["1e-9", "1.0002e-9", "1.0004e-9"]);
    }
}
