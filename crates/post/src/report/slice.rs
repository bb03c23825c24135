//! The field on a plane, sampled at every pixel, so that the picture's size does not grow with the mesh.

use base64::prelude::{BASE64_STANDARD, Engine};
use bytemuck::{Pod, Zeroable};
use pdwg_mesh::{CellId, Mesh, Vec3};
use pdwg_solvers::parallel;
use rayon::prelude::*;

use super::colour::Scale;
use super::contours::Contours;
use super::png;
use crate::number;

pub(super) type Sampler<'a, T = Vec3> = &'a (dyn Fn(CellId, Vec3) -> T + Sync);

/// What a slice can show beside the field.
#[doc(hidden)]
#[derive(Default)]
pub struct Layers<'a> {
    /// A potential, on whose contours the slices open.
    pub potential: Option<Sampler<'a, f64>>,
    /// Further scalars, each under a label in HTML.
    pub scalars: Vec<(&'static str, Sampler<'a, f64>)>,
}

impl Layers<'_> {
    /// The number of the quantity that is shown first.
    fn chosen(&self) -> usize {
        self.potential.map_or(0, |_| QUANTITIES.len() + self.scalars.len())
    }
}

const AXES: [&str; 3] = ["x", "y", "z"];
const QUANTITIES: [&str; 4] = ["|u|", "u<sub>x</sub>", "u<sub>y</sub>", "u<sub>z</sub>"];
/// The most pixels across and down.
const PIXELS: [f64; 2] = [780.0, 600.0];
/// How far a curved cell may reach beyond its corners, as a part of its width.
const BULGE: f64 = 0.5;
/// A palette holds this many colours, a darker copy of each for the cells' edges, and transparency.
const LEVELS: u8 = 127;

/// Three slices through a point, with buttons that choose the plane and the quantity.
pub(super) fn slices(mesh: &Mesh, field: Sampler, layers: &Layers, through: Option<Vec3>) -> String {
    let (low, high) = mesh.bounds();
    let centre = (low + high) / 2.0;
    let slices: Vec<_> = (0..3)
        .map(|axis| {
            let asked = Slice::new(mesh, field, layers, axis, through.unwrap_or(centre)[axis]);
            if mesh.team().any(asked.area() > 0.0) {
                return asked;
            }
            let distance = |cell: &CellId| (mesh.cell_centroid(*cell)[axis] - asked.level).abs();
            let nearest = mesh.cells().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let level =
                mesh.team().least(nearest.map(|cell| (distance(&cell), mesh.cell_centroid(cell)[axis])));
            Slice::new(mesh, field, layers, axis, level.unwrap_or(asked.level))
        })
        .collect();
    if !mesh.team().leads() {
        return String::new();
    }
    let largest = slices.iter().map(Slice::area).fold(0.0, f64::max);
    let first = slices.iter().rposition(|slice| slice.area() >= 0.98 * largest).unwrap_or(2);

    let button = |group: &str, index: usize, chosen: usize, label: &str| {
        format!(
            r#"<button data-choose="{group}" value="{index}" aria-pressed="{}">{label}</button>"#,
            index == chosen
        )
    };
    let planes: String =
        slices.iter().map(|slice| button("plane", slice.axis, first, &slice.name())).collect();
    let further = layers.scalars.iter().map(|(label, _)| *label).chain(layers.potential.map(|_| "φ"));
    let (labels, chosen) = (Vec::from_iter(QUANTITIES.into_iter().chain(further)), layers.chosen());
    let quantities: String =
        labels.iter().enumerate().map(|(i, label)| button("quantity", i, chosen, label)).collect();
    let figures: Vec<_> = slices.par_iter().map(|slice| slice.html(layers, slice.axis == first)).collect();
    format!(
        r#"<div class="choices"><span>{planes}</span><span>{quantities}</span></div>{}"#,
        figures.concat()
    )
}

struct Slice<'a> {
    mesh: &'a Mesh,
    axis: usize,
    level: f64,
    /// The axes that run to the right and upwards.
    plane: [usize; 2],
    size: [usize; 2],
    /// The parts into which a curved edge is cut. It is the same in all cells, so that their sections meet.
    steps: usize,
    /// Row by row from the bottom. Only the first rank has any.
    pixels: Vec<Option<Pixel>>,
    /// The same for each further scalar, and then for the potential.
    scalars: Vec<Vec<Option<f64>>>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Pixel {
    index: u32,
    /// The number of its cell in the whole mesh, and that cell's volume.
    cell: u32,
    volume: f64,
    value: Vec3,
}

impl<'a> Slice<'a> {
    fn new(mesh: &'a Mesh, field: Sampler, layers: &Layers, axis: usize, level: f64) -> Self {
        let plane = [[1, 2], [0, 2], [0, 1]][axis];
        let extent = mesh.bounds().1 - mesh.bounds().0;
        let scale = (PIXELS[0] / extent[plane[0]]).min(PIXELS[1] / extent[plane[1]]);
        // A very thin slice is stretched until it can be seen.
        let size = plane.map(|along| (extent[along] * scale).round().max(60.0) as usize);
        let steps = (80.0 / (mesh.whole_count() as f64).cbrt()).clamp(2.0, 12.0) as usize;
        let mut slice = Self {
            mesh,
            axis,
            level,
            plane,
            size,
            steps,
            pixels: vec![None; size[0] * size[1]],
            scalars: Vec::new(),
        };
        let mut cells = vec![None; size[0] * size[1]];
        mesh.cells().for_each(|cell| slice.paint(cell, &mut cells));
        let own =
            (0..).zip(cells).filter_map(|(index, cell)| Some((index, cell.filter(|&cell| mesh.owns(cell))?)));
        let own = Vec::from_iter(own.map(|(index, cell)| (index, cell, slice.point(index as usize))));
        let pixels = mesh.team().gather_on_first(parallel::collect(own.len(), |place| {
            let (index, cell, point) = own[place];
            Pixel {
                index,
                cell: mesh.cell_name(cell),
                volume: mesh.cell_volume(cell),
                value: field(cell, point),
            }
        }));
        pixels.iter().for_each(|&pixel| slice.pixels[pixel.index as usize] = Some(pixel));
        for scalar in layers.scalars.iter().map(|(_, scalar)| scalar).chain(&layers.potential) {
            let values = parallel::collect(own.len(), |place| scalar(own[place].1, own[place].2));
            let mut all = vec![None; slice.pixels.len()];
            pixels
                .iter()
                .zip(mesh.team().gather_on_first(values))
                .for_each(|(at, value)| all[at.index as usize] = Some(value));
            slice.scalars.push(all);
        }
        slice
    }

    fn name(&self) -> String {
        let extent = (self.mesh.bounds().1 - self.mesh.bounds().0)[self.axis];
        let level = if self.level.abs() < 1e-3 * extent { 0.0 } else { self.level };
        format!("{} = {}", AXES[self.axis], number::short(level, 4))
    }

    fn pixel_size(&self, direction: usize) -> f64 {
        (self.mesh.bounds().1 - self.mesh.bounds().0)[self.plane[direction]] / self.size[direction] as f64
    }

    fn area(&self) -> f64 {
        self.pixels.iter().flatten().count() as f64 * self.pixel_size(0) * self.pixel_size(1)
    }

    fn point(&self, pixel: usize) -> Vec3 {
        let mut point = self.mesh.bounds().0;
        point[self.axis] = self.level;
        point[self.plane[0]] += ((pixel % self.size[0]) as f64 + 0.5) * self.pixel_size(0);
        point[self.plane[1]] += ((pixel / self.size[0]) as f64 + 0.5) * self.pixel_size(1);
        point
    }

    /// The edges of a cell's section, in pixels. A point on the plane counts as lying on its outer side,
    /// so that a plane along faces, or along the boundary, cuts one layer of cells.
    fn outline(&self, cell: CellId) -> Vec<[[f64; 2]; 2]> {
        let (low, high) = self.mesh.bounds();
        let in_upper_half = self.level > low[self.axis].midpoint(high[self.axis]);
        let is_above =
            |point: Vec3| point[self.axis] > self.level || (in_upper_half && point[self.axis] == self.level);
        let corners = self.mesh.cell_vertices(cell).iter().map(|&vertex| self.mesh.point(vertex));
        let (least, most) =
            corners.fold((high, low), |(least, most), point| (least.inf(&point), most.sup(&point)));
        let reach = Vec3::repeat(if self.mesh.is_bent(cell) { BULGE * (most - least).amax() } else { 0.0 });
        if is_above(least - reach) == is_above(most + reach) {
            return Vec::new();
        }
        let crossing = |(a, b): (Vec3, Vec3)| {
            let (a, b) = if is_above(a) { (b, a) } else { (a, b) };
            let point = a + (self.level - a[self.axis]) / (b - a)[self.axis] * (b - a) - low;
            [0, 1].map(|direction| point[self.plane[direction]] / self.pixel_size(direction) - 0.5)
        };
        let faces = self.mesh.cell_faces(cell).iter();
        let triangles: Vec<[Vec3; 3]> = match self.mesh.true_bend(cell) {
            Some(bend) => faces.flat_map(|&face| bend.tiles(face, self.steps)).collect(),
            None => faces.flat_map(|&face| self.mesh.face_triangles(face)).collect(),
        };
        let segment = |[a, b, c]: [Vec3; 3]| {
            let mut ends = [(a, b), (b, c), (c, a)]
                .into_iter()
                .filter(|&(p, q)| is_above(p) != is_above(q))
                .map(crossing);
            Some([ends.next()?, ends.next()?])
        };
        triangles.into_iter().filter_map(segment).collect()
    }

    /// Fills a cell's section by the even-odd rule, which holds for cells that are not convex.
    fn paint(&self, cell: CellId, cells: &mut [Option<CellId>]) {
        let span = |from: f64, to: f64, count: usize| {
            (from.ceil() as usize).min(count)..(to.ceil() as usize).min(count)
        };
        let mut crossings = Vec::new();
        for [a, b] in self.outline(cell) {
            let (a, b) = if a[1] < b[1] { (a, b) } else { (b, a) };
            let column = |row: usize| a[0] + (row as f64 - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
            crossings.extend(span(a[1], b[1], self.size[1]).map(|row| (row, column(row))));
        }
        crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for row in crossings.chunk_by(|a, b| a.0 == b.0) {
            for pair in row.chunks_exact(2) {
                cells[pair[0].0 * self.size[0]..][span(pair[0].1, pair[1].1, self.size[0])].fill(Some(cell));
            }
        }
    }

    /// Whether a pixel lies on the edge of a cell that is large enough to be outlined.
    fn is_on_edge(&self, Pixel { index, cell, volume, .. }: Pixel) -> bool {
        let (pixel, width) = (index as usize, self.size[0]);
        let differs = |other: usize| {
            self.pixels.get(other).is_some_and(|other| other.is_none_or(|other| other.cell != cell))
        };
        let at_edge = (!(pixel + 1).is_multiple_of(width) && differs(pixel + 1)) || differs(pixel + width);
        at_edge && volume.cbrt() > 7.0 * self.pixel_size(0).max(self.pixel_size(1))
    }

    fn png(&self, quantity: &dyn Fn(usize, Vec3) -> f64, scale: &Scale) -> Vec<u8> {
        let index = |pixel: usize| match self.pixels[pixel] {
            None => 0,
            Some(own) => {
                let level =
                    (scale.fraction(quantity(pixel, own.value)) * f64::from(LEVELS - 1)).round() as u8;
                1 + level + LEVELS * u8::from(self.is_on_edge(own))
            }
        };
        let [width, height] = self.size;
        let indices: Vec<_> =
            (0..height).rev().flat_map(|row| row * width..(row + 1) * width).map(index).collect();
        let colours = (0..LEVELS).flat_map(|level| scale.colour(f64::from(level) / f64::from(LEVELS - 1)));
        let darker = colours.clone().map(|channel| channel - channel / 6);
        png::encode(width, &indices, &[255; 3].into_iter().chain(colours).chain(darker).collect::<Vec<_>>())
    }

    /// The direction of the field's part in the plane, where that part is not small.
    fn arrows(&self, field_size: f64) -> String {
        const SPACING: usize = 40;
        let [width, height] = self.size;
        let places = |count: usize| ((count - 1) % SPACING / 2..count).step_by(SPACING);
        let arrow = |column: usize, row: usize| {
            let value = self.pixels[row * width + column]?.value;
            let [right, up] = self.plane.map(|along| value[along]);
            let share = right.hypot(up) / value.norm();
            let angle = (-up / self.pixel_size(1)).atan2(right / self.pixel_size(0)).to_degrees();
            let place = format!("translate({column} {})rotate({angle:.0})scale({share:.2})", height - row);
            (share > 0.3 && value.norm() > 1e-4 * field_size)
                .then(|| format!(r##"<use href="#arrow" transform="{place}"/>"##))
        };
        places(height).flat_map(|row| places(width).filter_map(move |column| arrow(column, row))).collect()
    }

    fn axes(&self) -> String {
        let [width, height] = self.size;
        let (low, high) = self.mesh.bounds();
        let ticks = |direction: usize, room: usize| {
            let along = self.plane[direction];
            let ticks = number::ticks(low[along], high[along], (self.size[direction] / room).max(1));
            ticks
                .into_iter()
                .map(move |(value, label)| ((value - low[along]) / self.pixel_size(direction), label))
        };
        let mut svg = format!(r#"<path class="axis" d="M-8 0V{height}M0 {}H{width}"/>"#, height + 8);
        for (x, label) in ticks(0, 100) {
            svg += &format!(
                r#"<g transform="translate({x:.1} {height})"><path class="axis" d="M0 8v7"/><text y="36" text-anchor="middle">{label}</text></g>"#
            );
        }
        for (up, label) in ticks(1, 60) {
            let y = height as f64 - up;
            svg += &format!(
                r#"<g transform="translate(0 {y:.1})"><path class="axis" d="M-8 0h-7"/><text x="-21" y="6" text-anchor="end">{label}</text></g>"#
            );
        }
        let [across, up] = self.plane.map(|along| AXES[along]);
        svg + &format!(
            r#"<g font-style="italic"><text x="{}" y="{}">{across}</text><text x="-13" y="-16">{up}</text></g>"#,
            width + 14,
            height + 13
        )
    }

    fn html(&self, layers: &Layers, is_shown: bool) -> String {
        let [width, height] = self.size;
        let hidden = |is_shown: bool| if is_shown { "" } else { " hidden" };
        let values = || self.pixels.iter().flatten().map(|pixel| pixel.value);
        let field_size = values().map(|value| value.norm()).fold(0.0, f64::max);
        let (mut images, mut bars) = (String::new(), String::new());
        let mut add = |index: usize, png: Vec<u8>, bar: String| {
            let is_chosen = index == layers.chosen();
            let (png, choice) =
                (BASE64_STANDARD.encode(png), format!(r#"data-quantity="{index}"{}"#, hidden(is_chosen)));
            images += &format!(
                r#"<image {choice} width="{width}" height="{height}" href="data:image/png;base64,{png}"/>"#
            );
            bars += &format!("<div {choice}>{bar}</div>");
        };
        for (index, label) in QUANTITIES.iter().enumerate() {
            let quantity = |value: Vec3| if index == 0 { value.norm() } else { value[index - 1] };
            let scale = Scale::new(values().map(quantity), field_size);
            add(index, self.png(&|_, value| quantity(value), &scale), scale.bar(label));
        }
        for (index, ((label, _), values)) in
            (QUANTITIES.len()..).zip(layers.scalars.iter().zip(&self.scalars))
        {
            let scale = Scale::whole(
                values.iter().flatten().copied(),
                values.iter().flatten().fold(0.0, |a, b| b.max(a)),
            );
            add(index, self.png(&|pixel, _| values[pixel].unwrap_or_default(), &scale), scale.bar(label));
        }
        if let Some(potential) = self.scalars.get(layers.scalars.len()) {
            let drop = field_size * (self.mesh.bounds().1 - self.mesh.bounds().0).min();
            let contours = Contours::new(width, potential.clone(), drop);
            add(layers.chosen(), contours.png(), contours.bar());
        }
        let (left, top) =
            (-100.0 - (PIXELS[0] - width as f64) / 2.0, -40.0 - (PIXELS[1] - height as f64) / 2.0);
        format!(
            r#"<div data-plane="{}"{}><svg class="slice" viewBox="{left} {top} {} {}" role="img" aria-label="The field on the plane {}">{images}{}{}</svg>{bars}</div>"#,
            self.axis,
            hidden(is_shown),
            PIXELS[0] + 150.0,
            PIXELS[1] + 90.0,
            self.name(),
            self.arrows(field_size),
            self.axes(),
        )
    }
}
