//! Colour scales, and their bars.

use crate::number;

/// Samples of viridis, whose lightness rises evenly.
const SEQUENTIAL: [[u8; 3]; 9] = [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
];
const DIVERGING: [[u8; 3]; 5] =
    [[24, 79, 162], [110, 166, 214], [240, 238, 234], [236, 146, 106], [170, 28, 42]];

/// Maps values to colours.
pub(super) struct Scale {
    low: f64,
    high: f64,
    stops: &'static [[u8; 3]],
    /// The largest size of a value, if that lies beyond the scale.
    peak: Option<f64>,
}

impl Scale {
    /// A scale for `values`, which belong to a field of size `field_size`.
    pub fn new(values: impl Iterator<Item = f64>, field_size: f64) -> Self {
        let mut values: Vec<_> = values.collect();
        let (low, high) =
            values.iter().map(|&v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        // Stretching the solver's noise over the whole scale would show a pattern that is not there.
        let noise = 1e-5 * field_size;
        if high - low <= noise {
            let value = if low.midpoint(high).abs() <= noise { 0.0 } else { low.midpoint(high) };
            return Self { low: value, high: value, stops: &SEQUENTIAL, peak: None };
        }
        // A singularity would leave one colour for everything else.
        let largest = high.max(-low);
        let rank = values.len() * 99 / 100;
        let usual = values.select_nth_unstable_by(rank, |a, b| a.abs().total_cmp(&b.abs())).1.abs();
        let peak = (largest > 3.0 * usual && usual > 1e-3 * largest).then_some(largest);
        let limit = if peak.is_some() { 1.5 * usual } else { largest };
        if low.abs().min(high.abs()) > 0.1 * limit && low < 0.0 && high > 0.0 {
            Self { low: -limit, high: limit, stops: &DIVERGING, peak }
        } else {
            Self { low: low.max(-limit), high: high.min(limit), stops: &SEQUENTIAL, peak }
        }
    }

    /// A scale that cuts off no peak, as suits a potential.
    pub fn whole(values: impl Iterator<Item = f64>, size: f64) -> Self {
        let ends = values.map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        Self::new(<[f64; 2]>::from(ends.unwrap_or_default()).into_iter(), size)
    }

    pub fn bottom(&self) -> f64 {
        self.low
    }

    /// Where a value lies on the scale, from 0 to 1.
    pub fn fraction(&self, value: f64) -> f64 {
        if self.high > self.low { ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0) } else { 0.5 }
    }

    pub fn top(&self) -> f64 {
        self.high
    }

    pub fn colour(&self, fraction: f64) -> [u8; 3] {
        let position = fraction * (self.stops.len() - 1) as f64;
        let index = (position as usize).min(self.stops.len() - 2);
        let (from, to, t) = (self.stops[index], self.stops[index + 1], position - index as f64);
        std::array::from_fn(|i| (f64::from(from[i]) * (1.0 - t) + f64::from(to[i]) * t).round() as u8)
    }

    /// The colour bar, under the HTML `label`.
    pub fn bar(&self, label: &str) -> String {
        let is_constant = self.high <= self.low;
        let stops = if is_constant { &[self.colour(0.5); 2][..] } else { self.stops };
        let gradient: String = stops.iter().map(|[r, g, b]| format!(",rgb({r},{g},{b})")).collect();
        let tick = |(value, text): (f64, String)| {
            let suffix = if is_constant { " throughout" } else { "" };
            format!(r#"<span style="left:{:.1}%">{text}{suffix}</span>"#, 100.0 * self.fraction(value))
        };
        let ticks: String = number::ticks(self.low, self.high, 6).into_iter().map(tick).collect();
        let peak = self
            .peak
            .map(|peak| format!("<small>peak {}</small>", number::short(peak, 3)))
            .unwrap_or_default();
        format!(
            r#"<div class="colour-bar"><b>{label}</b><div style="background:linear-gradient(90deg{gradient})">{ticks}</div>{peak}</div>"#
        )
    }
}
