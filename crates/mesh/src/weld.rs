//! Finds points that lie together.

use std::collections::HashMap;

use crate::Vec3;

/// Gives each point the first point within `tolerance` that keeps its own place, or else itself.
pub(crate) fn representatives(points: &[Vec3], tolerance: f64) -> Vec<usize> {
    let finite = || points.iter().filter(|p| p.iter().all(|x| x.is_finite()));
    let reach = finite().map(Vec3::amax).fold(0.0, f64::max);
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
