//! Line plots with logarithmic axes, as SVG.

use crate::escape::markup;
use crate::number;

/// Colours that stay distinct under the common kinds of colour blindness, the strongest first.
pub(crate) const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#b5569a", "#e69f00", "#56b4e9", "#6b4fbb", "#7a5c3a"];

const WIDTH: f64 = 560.0;
const LEFT: f64 = 68.0;
const RIGHT: f64 = WIDTH - 16.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 330.0;

/// Labelled series of points, joined by lines. Points that the axes cannot show are left out.
///
/// ```
/// let svg = pdwg_post::Plot::log_log("h", "error").series("order 0", [(0.5, 0.2), (0.25, 0.1)]).slope(1.0).svg();
/// assert!(svg.starts_with("<svg"));
/// ```
#[derive(Debug, Clone)]
pub struct Plot {
    labels: [String; 2],
    x_is_log: bool,
    /// The points hold logarithms on a logarithmic axis.
    series: Vec<(String, Vec<[f64; 2]>)>,
    slopes: Vec<f64>,
}

impl Plot {
    /// A plot with two logarithmic axes.
    pub fn log_log(x_label: &str, y_label: &str) -> Self {
        Self {
            labels: [x_label.into(), y_label.into()],
            x_is_log: true,
            series: Vec::new(),
            slopes: Vec::new(),
        }
    }

    /// A plot of a logarithmic y against a count, such as iterations.
    pub fn semi_log(x_label: &str, y_label: &str) -> Self {
        Self { x_is_log: false, ..Self::log_log(x_label, y_label) }
    }

    /// Adds a line through points (x, y), in their order.
    #[must_use]
    pub fn series(mut self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().map(|(x, y)| [if self.x_is_log { x.log10() } else { x }, y.log10()]);
        let points: Vec<_> = points.filter(|[x, y]| x.is_finite() && y.is_finite()).collect();
        if !points.is_empty() {
            self.series.push((label.into(), points));
        }
        self
    }

    /// Adds a dashed line y ∝ x^`slope` to a log-log plot, under the series that is most nearly parallel.
    #[must_use]
    pub fn slope(mut self, slope: f64) -> Self {
        if self.x_is_log && slope.is_finite() && !self.slopes.contains(&slope) {
            self.slopes.push(slope);
        }
        self
    }

    /// Whether no series has a point to show.
    pub fn is_empty(&self) -> bool {
        self.series.is_empty()
    }

    /// A complete SVG image, which can also stand inside an HTML page.
    pub fn svg(&self) -> String {
        let guides: Vec<_> =
            self.slopes.iter().filter_map(|&slope| Some((slope, self.guide(slope)?))).collect();
        let points = || {
            self.series.iter().flat_map(|(_, points)| points).chain(guides.iter().flat_map(|(_, ends)| ends))
        };
        let x = Axis::new(points().map(|point| point[0]), self.x_is_log, [LEFT, RIGHT]);
        let y = Axis::new(points().map(|point| point[1]), true, [BOTTOM, TOP]);
        let place = |point: &[f64; 2]| [x.place(point[0]), y.place(point[1])];

        let mut body = self.frame(&x, &y);
        for (slope, ends) in &guides {
            let [[x1, y1], [x2, y2]] = ends.each_ref().map(place);
            let anchor = if *slope > 0.0 { "start" } else { "end" };
            body += &format!(
                r##"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="#667085" stroke-dasharray="5 4"/><text x="{:.1}" y="{:.1}" text-anchor="{anchor}">slope {}</text>"##,
                x1.midpoint(x2),
                y1.midpoint(y2) + 15.0,
                number::short(*slope, 3),
            );
        }
        for (index, (_, points)) in self.series.iter().enumerate() {
            body += &line(index, &points.iter().map(place).collect::<Vec<_>>());
        }
        let (legend, height) = self.legend();
        let description = markup(&format!("{} against {}", self.labels[1], self.labels[0]));
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{description}" font-family="system-ui, sans-serif" font-size="13" fill="#344054"><rect width="100%" height="100%" fill="#fff"/>
{body}{legend}</svg>
"##
        )
    }

    /// The ends of a reference line, which spans the later part of a series.
    fn guide(&self, slope: f64) -> Option<[[f64; 2]; 2]> {
        let misfit = |points: &[[f64; 2]]| {
            let (first, last) = (points[0], points[points.len() - 1]);
            ((last[1] - first[1]) / (last[0] - first[0]) - slope).abs()
        };
        let height =
            |points: &[[f64; 2]]| points.iter().map(|[x, y]| y - slope * x).fold(f64::INFINITY, f64::min);
        let candidates =
            || self.series.iter().map(|(_, points)| &points[..]).filter(|points| misfit(points).is_finite());
        let least = candidates().map(misfit).reduce(f64::min)?;
        let lowest = candidates()
            .filter(|points| misfit(points) < least + 0.3)
            .min_by(|a, b| height(a).total_cmp(&height(b)))?;
        let (first, last) = (lowest[0][0], lowest[lowest.len() - 1][0]);
        let gap = 0.08 * (slope * (last - first)).abs();
        Some([first + 0.3 * (last - first), last].map(|x| [x, height(lowest) - gap + slope * x]))
    }

    fn frame(&self, x: &Axis, y: &Axis) -> String {
        let mut svg = String::new();
        for (at, label) in x.ticks() {
            svg += &format!(
                r##"<path d="M{at:.1} {TOP}V{BOTTOM}" stroke="#e7eaee"/><text x="{at:.1}" y="{}" text-anchor="middle">{label}</text>"##,
                BOTTOM + 18.0
            );
        }
        for (at, label) in y.ticks() {
            svg += &format!(
                r##"<path d="M{LEFT} {at:.1}H{RIGHT}" stroke="#e7eaee"/><text x="{}" y="{at:.1}" dy="4" text-anchor="end">{label}</text>"##,
                LEFT - 7.0
            );
        }
        svg + &format!(
            r##"<path d="M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}Z" fill="none" stroke="#98a2b3"/>
<text x="{}" y="{}" text-anchor="middle">{}</text><text transform="translate(13 {}) rotate(-90)" text-anchor="middle">{}</text>
"##,
            LEFT.midpoint(RIGHT),
            BOTTOM + 39.0,
            markup(&self.labels[0]),
            TOP.midpoint(BOTTOM),
            markup(&self.labels[1]),
        )
    }

    /// The legend, which flows in rows under the axes, and the image's height.
    fn legend(&self) -> (String, f64) {
        const LONGEST: usize = 60;
        let (mut svg, mut x, mut y) = (String::new(), LEFT, BOTTOM + 62.0);
        for (index, (label, _)) in self.series.iter().enumerate() {
            let length = label.chars().count();
            let label: String =
                label.chars().take(LONGEST).chain((length > LONGEST).then_some('…')).collect();
            let width = 32.0 + 7.0 * length.min(LONGEST) as f64;
            if x > LEFT && x + width > RIGHT {
                (x, y) = (LEFT, y + 20.0);
            }
            svg += &line(index, &[[x + 6.0, y - 4.0]]);
            svg += &format!(r#"<text x="{}" y="{y}">{}</text>"#, x + 17.0, markup(&label));
            x += width;
        }
        (svg, y + 12.0)
    }
}

/// A series in its own colour. A short one also gets markers, whose shapes tell it apart in print.
fn line(index: usize, points: &[[f64; 2]]) -> String {
    const MARKERS: [&str; 5] = [
        "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
        "m-3.5-3.5h7v7h-7z",
        "m0-5l4.6 8.2h-9.2z",
        "m0-5l5 5l-5 5l-5-5z",
        "m0 5l4.6-8.2h-9.2z",
    ];
    let (colour, marker) = (COLOURS[index % COLOURS.len()], MARKERS[index % MARKERS.len()]);
    // The image has no room for more than a point to a pixel.
    let stride = points.len().div_ceil(WIDTH as usize);
    let kept = points.iter().step_by(stride).chain(points.last().filter(|_| stride > 1));
    let path: String = kept.map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
    let marked = points.iter().filter(|_| points.len() <= 16);
    let markers: String = marked.map(|[x, y]| format!("M{x:.1} {y:.1}{marker}")).collect();
    format!(
        "<polyline points=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\" stroke-linejoin=\"round\"/>\
         <path d=\"{markers}\" fill=\"{colour}\"/>\n"
    )
}

struct Axis {
    low: f64,
    high: f64,
    is_log: bool,
    pixels: [f64; 2],
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, is_log: bool, pixels: [f64; 2]) -> Self {
        let range = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = range.unwrap_or((0.0, 1.0));
        let margin = if high - low > 1e-3 { 0.06 * (high - low) } else { 0.5 };
        Self { low: low - margin, high: high + margin, is_log, pixels }
    }

    fn place(&self, value: f64) -> f64 {
        self.pixels[0] + (value - self.low) / (self.high - self.low) * (self.pixels[1] - self.pixels[0])
    }

    /// Positions in the image, with their labels.
    fn ticks(&self) -> Vec<(f64, String)> {
        let span = self.high - self.low;
        let decades = self.low.floor() as i32..=self.high.ceil() as i32;
        let ticks: Vec<_> = if !self.is_log {
            number::ticks(self.low, self.high, 8)
                .into_iter()
                .filter(|(count, _)| count.fract() == 0.0)
                .collect()
        } else if span > 2.6 {
            let stride = (span / 8.0).ceil() as i32;
            let power = |n: i32| {
                format!(r#"10<tspan dy="-5" font-size="10">{}</tspan>"#, n.to_string().replace('-', "−"))
            };
            decades.filter(|n| n % stride == 0).map(|n| (f64::from(n), power(n))).collect()
        } else {
            let round = if span > 0.8 {
                let values = decades.flat_map(|n| [1.0, 2.0, 5.0].map(|factor| factor * 10_f64.powi(n)));
                values.map(|value| (value, number::short(value, 1))).collect()
            } else {
                number::ticks(10_f64.powf(self.low), 10_f64.powf(self.high), 7)
            };
            round.into_iter().map(|(value, label)| (value.log10(), label)).collect()
        };
        let shown = ticks.into_iter().filter(|(value, _)| (self.low..=self.high).contains(value));
        shown.map(|(value, label)| (self.place(value), label)).collect()
    }
}
