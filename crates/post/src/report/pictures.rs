//! The pictures of one solution, reduced to a size that does not depend on its mesh.

use base64::prelude::{BASE64_STANDARD, Engine};
use pdwg_mesh::{CellId, FaceId, Mesh, Vec3};
use pdwg_solvers::Parcel;
use serde_json::{Value, json};

use super::card::card;
use super::colour::Scale;
use super::shell::Shell;
use super::slice::{Layers, Sampler};
use super::{arrows, slice};
use crate::escape::markup;
use crate::plot::COLOURS;

/// The triangles that all the walls share.
const TRIANGLES: usize = 30_000;
/// The most walls, and the most loops, that are drawn; and the most that the legend lists.
const DRAWN: usize = 400;
const LISTED: usize = 16;
const OUTER_COLOURS: [&str; 3] = ["#7d93b2", "#86a894", "#a893ad"];
const LOOP_COLOURS: [&str; 6] = ["#d1273b", "#1d2939", "#6b4fbb", "#087f5b", "#b54708", "#0b63b6"];

/// A connected part of the boundary.
#[derive(Debug, Clone)]
pub struct Wall<'a> {
    label: String,
    faces: &'a [FaceId],
    is_outer: bool,
}

impl<'a> Wall<'a> {
    /// The outside of a body, which is drawn like glass.
    pub fn outer(label: impl Into<String>, faces: &'a [FaceId]) -> Self {
        Self { label: label.into(), faces, is_outer: true }
    }

    /// The wall of a cavity.
    pub fn cavity(label: impl Into<String>, faces: &'a [FaceId]) -> Self {
        Self { label: label.into(), faces, is_outer: false }
    }
}

/// The domain, and perhaps a field on it, ready for a [`Report`](super::Report).
#[derive(Debug, Clone)]
pub struct Pictures {
    pub(super) cards: String,
    /// What the page's script draws, in coordinates that put the domain inside the unit ball.
    pub(super) scene: Value,
}

impl Pictures {
    /// Draws walls, and directed curves that are numbered from 1. A closed curve ends with its first point.
    pub fn domain(mesh: &Mesh, walls: &[Wall], curves: &[Vec<Vec3>]) -> Self {
        let (mut legend, mut drawn_walls, mut drawn_curves) = (String::new(), Vec::new(), Vec::new());
        let faces: usize = walls.iter().take(DRAWN).map(|wall| wall.faces.len()).sum();
        let outer_walls = walls.iter().filter(|wall| wall.is_outer).count();
        let mut outer_colours = OUTER_COLOURS.iter().cycle();
        let mut cavity_colours = COLOURS.iter().cycle().skip(1);
        for (index, wall) in walls.iter().take(DRAWN).enumerate() {
            let colour = if wall.is_outer { outer_colours.next() } else { cavity_colours.next() }
                .unwrap_or(&COLOURS[0]);
            let share =
                (TRIANGLES * wall.faces.len() / faces.max(1)).max(TRIANGLES / 4 / walls.len()).max(24);
            let shell = Shell::new(mesh, wall.faces, share, |point| to_unit_ball(mesh, point));
            let points =
                shell.points.iter().flatten().map(|x| ((x + 1.0) / 2.0 * f64::from(u16::MAX)).round() as u16);
            drawn_walls.push(json!({
                "colour": colour,
                // With several bodies, one may lie in another's cavity.
                "opacity": if wall.is_outer { 0.2 } else if outer_walls > 1 { 0.45 } else { 1.0 },
                "points": encode(points),
                "triangles": encode(shell.triangles.iter().flatten().map(|&point| point as u16)),
            }));
            if index < LISTED {
                legend += &key("walls", index, colour, &wall.label);
            }
        }
        for (index, curve) in curves.iter().take(DRAWN).enumerate() {
            let colour = LOOP_COLOURS[index % LOOP_COLOURS.len()];
            let stride = curve.len().div_ceil((8_000 / curves.len().min(DRAWN)).min(400)).max(1);
            let kept = curve.iter().enumerate().filter(|(i, _)| i % stride == 0 || i + 1 == curve.len());
            let points: Vec<_> = kept.map(|(_, &point)| rounded(to_unit_ball(mesh, point))).collect();
            drawn_curves.push(json!({ "colour": colour, "points": points }));
            if index < LISTED {
                legend += &key("curves", index, colour, &format!("generator {}", index + 1));
            }
        }
        for (count, what) in [(walls.len(), "walls"), (curves.len(), "generators")] {
            if count > DRAWN {
                legend += &format!("<span>the first {DRAWN} of {count} {what} are drawn</span>");
            } else if count > LISTED {
                legend += &format!("<span>and {} more {what}</span>", count - LISTED);
            }
        }
        let body = format!(r#"{}<div class="legend">{legend}</div>"#, canvas("domain"));
        Self {
            cards: card("Domain", &body),
            scene: json!({ "walls": drawn_walls, "curves": drawn_curves, "arrows": [] }),
        }
    }

    #[doc(hidden)]
    pub fn pack(&self, parcel: &mut Parcel) {
        parcel.put_text(&self.cards);
        parcel.put_text(&self.scene.to_string());
    }

    #[doc(hidden)]
    pub fn unpack(parcel: &mut Parcel) -> Self {
        Self { cards: parcel.take_text(), scene: parcel.take_text().parse().unwrap_or_default() }
    }

    /// Adds a field, as arrows in space and on three slices through a point, by default the centre.
    #[must_use]
    pub fn with_field(
        self,
        mesh: &Mesh,
        field: impl Fn(CellId, Vec3) -> Vec3 + Sync,
        through: Option<Vec3>,
    ) -> Self {
        self.with_layers(mesh, &field, &Layers::default(), through)
    }

    /// As [`Pictures::with_field`], and the slices open on the contours of a potential.
    #[must_use]
    pub fn with_field_and_potential(
        self,
        mesh: &Mesh,
        field: impl Fn(CellId, Vec3) -> Vec3 + Sync,
        potential: impl Fn(CellId, Vec3) -> f64 + Sync,
        through: Option<Vec3>,
    ) -> Self {
        self.with_layers(mesh, &field, &Layers { potential: Some(&potential), scalars: Vec::new() }, through)
    }

    /// As [`Pictures::with_field`], with more on the slices.
    #[doc(hidden)]
    #[must_use]
    pub fn with_layers(
        mut self,
        mesh: &Mesh,
        field: Sampler,
        layers: &Layers,
        through: Option<Vec3>,
    ) -> Self {
        let (samples, spacing) = arrows::samples(mesh, field);
        let sizes = || samples.iter().map(|[_, value]| value.norm());
        let scale = Scale::new(sizes(), sizes().fold(0.0, f64::max));
        let longest = (spacing / radius(mesh)).clamp(0.08, 0.4);
        let arrow = |&[point, value]: &[Vec3; 2]| {
            let direction = value.try_normalize(1e-5 * scale.top())?;
            // Weak arrows stay long enough to show their direction.
            let length = longest * (0.45 + 0.55 * (value.norm() / scale.top()).min(1.0));
            let colour = scale.colour(scale.fraction(value.norm()));
            Some(json!([rounded(to_unit_ball(mesh, point)), rounded(length * direction), colour]))
        };
        self.scene["arrows"] = samples.iter().filter_map(arrow).collect();
        self.cards += &card("Field", &(canvas("field") + &scale.bar("|u|")));
        self.cards += &card("Slice", &slice::slices(mesh, field, layers, through));
        self
    }
}

fn radius(mesh: &Mesh) -> f64 {
    (mesh.bounds().1 - mesh.bounds().0).norm() / 2.0
}

fn to_unit_ball(mesh: &Mesh, point: Vec3) -> Vec3 {
    (point - (mesh.bounds().0 + mesh.bounds().1) / 2.0) / radius(mesh)
}

fn rounded(point: Vec3) -> [f64; 3] {
    point.map(|x| (x * 1e4).round() / 1e4).into()
}

fn encode(numbers: impl Iterator<Item = u16>) -> String {
    BASE64_STANDARD.encode(numbers.flat_map(u16::to_le_bytes).collect::<Vec<_>>())
}

fn canvas(id: &str) -> String {
    format!(
        r#"<div class="view"><canvas id="{id}" tabindex="0" role="img" aria-label="The {id} in three dimensions"></canvas><p>Drag to rotate · Shift and scroll to zoom · Double-click to reset</p></div>"#
    )
}

/// An entry of the legend, which also hides and shows its wall or curve.
fn key(list: &str, index: usize, colour: &str, label: &str) -> String {
    format!(
        r#"<label><input type="checkbox" checked autocomplete="off" data-list="{list}" value="{index}" style="accent-color:{colour}">{}</label>"#,
        markup(label)
    )
}
