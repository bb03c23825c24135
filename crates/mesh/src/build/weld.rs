//! Finds points that lie together.

use std::collections::HashMap;

use crate::connect::cells::Cells;
use crate::geometry::sides;
use crate::{Vec3, VertexId};

fn largest_coordinate(points: &[Vec3]) -> f64 {
    points.iter().flatten().filter(|x| x.is_finite()).fold(0.0, |largest, x| x.abs().max(largest))
}

/// A distance that covers the rounding of 32-bit coordinates, unless that would harm a cell.
pub(crate) fn rounding(points: &[Vec3], cells: &Cells) -> f64 {
    let reach = largest_coordinate(points);
    let length = |a: &VertexId, b: &VertexId| Some((points.get(a.index())? - points.get(b.index())?).norm());
    let chords = cells.corners.iter().flat_map(|corners| {
        (0..corners.len())
            .flat_map(move |i| corners[..i].iter().filter_map(move |other| length(&corners[i], other)))
    });
    let edges = cells.rings.iter().flat_map(sides).filter_map(|(a, b)| length(&a, &b));
    let shortest = chords.chain(edges).filter(|&length| length > 1e-14 * reach).fold(f64::INFINITY, f64::min);
    (1e-6 * reach).min(0.01 * shortest).max(1e-14 * reach)
}

/// Gives each point the first point within `tolerance` that keeps its own place, or else itself.
pub(crate) fn representatives(points: &[Vec3], tolerance: f64) -> Vec<usize> {
    let reach = largest_coordinate(points);
    // Bins much wider than the tolerance: most points then look in one bin only.
    let width = (8.0 * tolerance).max(1e-14 * reach).max(f64::MIN_POSITIVE);
    // The offset keeps round coordinates away from the sides of the bins.
    let bin = |p: Vec3| [0, 1, 2].map(|i| (p[i] / width + 0.381966).floor() as i64);

    let mut latest_in_bin: HashMap<[i64; 3], usize> = HashMap::with_capacity(points.len());
    let mut earlier_in_bin = vec![None; points.len()];
    let mut representative = |(index, p): (usize, &Vec3)| {
        if !p.iter().all(|x| x.is_finite()) {
            return index;
        }
        let (low, high) = (bin(p.add_scalar(-tolerance)), bin(p.add_scalar(tolerance)));
        let span = |i: usize| low[i]..=high[i].min(low[i].saturating_add(1));
        let found = span(0)
            .flat_map(|x| span(1).flat_map(move |y| span(2).map(move |z| [x, y, z])))
            .flat_map(|bin| {
                std::iter::successors(latest_in_bin.get(&bin).copied(), |&i: &usize| earlier_in_bin[i])
            })
            .filter(|&other| (points[other] - p).norm() <= tolerance)
            .min();
        found.unwrap_or_else(|| {
            earlier_in_bin[index] = latest_in_bin.insert(bin(*p), index);
            index
        })
    };
    points.iter().enumerate().map(&mut representative).collect()
}
