//! A hierarchy of bounding boxes, for finding things near a place.

use std::ops::Range;

use crate::parallel;
use crate::{Vec3, VertexId};

const LEAF: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub low: Vec3,
    pub high: Vec3,
}

impl Bounds {
    const EMPTY: Self = Self {
        low: Vec3::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        high: Vec3::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    #[inline]
    pub fn at(point: Vec3) -> Self {
        Self { low: point, high: point }
    }

    #[inline]
    pub fn of(points: &[Vec3], corners: &[VertexId]) -> Self {
        corners.iter().map(|v| Self::at(points[v.index()])).fold(Self::EMPTY, Self::join)
    }

    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    #[inline]
    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        (0..3).all(|i| self.low[i] <= other.high[i] && other.low[i] <= self.high[i])
    }

    #[inline]
    pub fn distance(&self, point: Vec3) -> f64 {
        (self.low - point).sup(&(point - self.high)).sup(&Vec3::zeros()).norm()
    }
}

/// A balanced tree in heap order: node `n` has children `2n` and `2n + 1`, each with half its items.
#[derive(Clone, Debug)]
pub(crate) struct BoxTree {
    items: Vec<u32>,
    nodes: Vec<Bounds>,
}

fn halves(range: &Range<usize>) -> [Range<usize>; 2] {
    let middle = range.start + range.len() / 2;
    [range.start..middle, middle..range.end]
}

/// Orders the items so that each half is on one side of a plane across the longest extent.
fn arrange(items: &mut [([f32; 3], u32)]) {
    if items.len() <= LEAF {
        return;
    }
    let (mut low, mut high) = (items[0].0, items[0].0);
    for (centre, _) in items.iter().step_by(1 + items.len() / 256) {
        for i in 0..3 {
            (low[i], high[i]) = (low[i].min(centre[i]), high[i].max(centre[i]));
        }
    }
    let axis = (0..3).max_by(|&i, &j| (high[i] - low[i]).total_cmp(&(high[j] - low[j]))).unwrap_or(0);
    let middle = items.len() / 2;
    items.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = items.split_at_mut(middle);
    if middle > 2048 {
        parallel::join(|| arrange(left), || arrange(right));
    } else {
        arrange(left);
        arrange(right);
    }
}

impl BoxTree {
    /// A tree over the items `0..count`, of which there is at least one.
    pub fn new(count: usize, bounds: impl Fn(usize) -> Bounds + Sync) -> Self {
        let origin = bounds(0).low;
        let centre = |Bounds { low, high }| (0.5 * (low + high) - origin).cast::<f32>().into();
        let mut items = vec![([0.0; 3], 0); count];
        parallel::fill(&mut items, |item| (centre(bounds(item)), item as u32));
        arrange(&mut items);
        let items: Vec<u32> = items.iter().map(|&(_, item)| item).collect();

        let leaves = count.div_ceil(LEAF).next_power_of_two();
        let mut nodes = vec![Bounds::EMPTY; 2 * leaves];
        parallel::fill(&mut nodes[leaves..], |leaf| {
            let range = (0..leaves.ilog2())
                .rev()
                .fold(0..count, |range, bit| halves(&range)[leaf >> bit & 1].clone());
            items[range].iter().map(|&item| bounds(item as usize)).fold(Bounds::EMPTY, Bounds::join)
        });
        for node in (1..leaves).rev() {
            nodes[node] = nodes[2 * node].join(nodes[2 * node + 1]);
        }
        Self { items, nodes }
    }

    /// Visits every item whose box meets `target`, and a few others.
    pub fn near(&self, target: &Bounds, mut visit: impl FnMut(usize)) {
        self.descend(1, 0..self.items.len(), target, &mut visit);
    }

    fn descend(&self, node: usize, range: Range<usize>, target: &Bounds, visit: &mut impl FnMut(usize)) {
        if !self.nodes[node].meets(target) {
            return;
        }
        if 2 * node >= self.nodes.len() {
            return self.items[range].iter().for_each(|&item| visit(item as usize));
        }
        let [left, right] = halves(&range);
        self.descend(2 * node, left, target, visit);
        self.descend(2 * node + 1, right, target, visit);
    }

    /// The nearest item and its distance. `distance(item, limit)` may give infinity beyond the limit.
    pub fn nearest(&self, point: Vec3, distance: impl Fn(usize, f64) -> f64) -> (usize, f64) {
        let mut best = (0, f64::INFINITY);
        let mut stack = vec![(0.0, 1, 0..self.items.len())];
        while let Some((gap, node, range)) = stack.pop() {
            if gap > best.1 {
                continue;
            }
            if 2 * node >= self.nodes.len() {
                for item in self.items[range].iter().map(|&item| item as usize) {
                    let found = distance(item, best.1);
                    best = if (found, item) < (best.1, best.0) { (item, found) } else { best };
                }
                continue;
            }
            let child = |side: usize| {
                (self.nodes[2 * node + side].distance(point), 2 * node + side, halves(&range)[side].clone())
            };
            let (left, right) = (child(0), child(1));
            stack.extend(if left.0 < right.0 { [right, left] } else { [left, right] });
        }
        best
    }
}
