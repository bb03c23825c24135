//! A potential on a slice, with lines at round values.

use super::colour::Scale;
use super::png;
use crate::number;

/// The most lines.
const LINES: usize = 24;
/// A palette holds this many colours, the same with a line over them, and transparency.
const LEVELS: u8 = 127;

pub(super) struct Contours {
    width: usize,
    /// Row by row from the bottom.
    values: Vec<Option<f64>>,
    scale: Scale,
    /// The values of the lines, ascending.
    lines: Vec<f64>,
}

impl Contours {
    /// A range far below `drop`, the potential's usual change, is noise.
    pub fn new(width: usize, values: Vec<Option<f64>>, drop: f64) -> Self {
        let scale = Scale::whole(values.iter().flatten().copied(), drop);
        let lines = number::ticks(scale.bottom(), scale.top(), LINES).into_iter().map(|(value, _)| value);
        // A line at an end of the range would follow the noise on a conductor.
        let lines = lines.filter(|&value| {
            (1e-4..1.0 - 1e-4).contains(&scale.fraction(value)) && scale.top() > scale.bottom()
        });
        Self { width, lines: lines.collect(), values, scale }
    }

    /// Whether a line passes between a pixel and one beside it.
    fn is_on_line(&self, pixel: usize, value: f64) -> bool {
        let band = |value: f64| self.lines.partition_point(|&line| line < value);
        let (column, width) = (pixel % self.width, self.width);
        let beside = [
            pixel.checked_sub(width),
            Some(pixel + width),
            (column > 0).then(|| pixel - 1),
            (column + 1 < width).then_some(pixel + 1),
        ];
        beside
            .into_iter()
            .filter_map(|other| *self.values.get(other?)?)
            .any(|other| band(other) != band(value))
    }

    pub fn png(&self) -> Vec<u8> {
        let index = |pixel: usize| {
            self.values[pixel].map_or(0, |value| {
                let level = (self.scale.fraction(value) * f64::from(LEVELS - 1)).round() as u8;
                1 + level + LEVELS * u8::from(self.is_on_line(pixel, value))
            })
        };
        let rows = (0..self.values.len() / self.width).rev();
        let indices: Vec<_> =
            rows.flat_map(|row| row * self.width..(row + 1) * self.width).map(index).collect();
        let colours = (0..LEVELS).map(|level| self.scale.colour(f64::from(level) / f64::from(LEVELS - 1)));
        // Lines are light on dark colours, and dark on light ones.
        let line = |colour: [u8; 3]| {
            colour.map(|channel| if colour[1] < 110 { 170 + channel / 3 } else { channel / 4 })
        };
        let palette = [[255; 3]].into_iter().chain(colours.clone()).chain(colours.map(line));
        png::encode(self.width, &indices, &palette.flatten().collect::<Vec<_>>())
    }

    pub fn bar(&self) -> String {
        match self.lines[..] {
            [first, second, ..] => {
                self.scale.bar(&format!("φ, lines every {}", number::short(second - first, 2)))
            }
            _ => self.scale.bar("φ"),
        }
    }
}
