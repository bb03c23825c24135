//! What a formula may do between the points at which it is sampled.

use crate::affine::{Point, dot};
use crate::enclosure::{Cause, Enclosure};
use crate::graph::{Id, Node};

/// Bounds on a formula over a region, from interval arithmetic. They hold up to rounding.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Survey {
    /// No value is longer than this.
    pub size: f64,
    /// About how far the formula may be from one that is smooth on the scale of the region: the height of a peak
    /// or a jump. It is infinite at a pole.
    pub rough: f64,
    /// The size of the terms in those components that are only what rounding leaves of them.
    pub cancelled: f64,
    /// A point and the normal of the plane that best parts the rough from the smooth.
    pub cut: Option<[[f64; 3]; 2]>,
}

/// For each node, whether it depends on x, y and z.
pub(crate) fn axes_of_nodes(nodes: &[Node]) -> Vec<[bool; 3]> {
    let mut axes: Vec<[bool; 3]> = Vec::with_capacity(nodes.len());
    for &node in nodes {
        let depends = |axis| node == Node::Coordinate(axis) || node.arguments().any(|id| axes[id][axis]);
        axes.push([0, 1, 2].map(depends));
    }
    axes
}

impl Survey {
    pub(crate) fn new(enclosure: &Enclosure, outputs: &[Id], axes: &[[bool; 3]]) -> Self {
        let (mut survey, mut greatest) = (Self::default(), 0.0);
        let longer = |length: f64, part: f64| if part == 0.0 { length } else { libm::hypot(length, part) };
        for bound in outputs.iter().map(|&output| &enclosure.bounds[output]) {
            let size = bound.value.range.size();
            survey.size = longer(survey.size, size);
            survey.rough = longer(survey.rough, bound.rough);
            if size < 1e-9 * bound.terms {
                survey.cancelled = longer(survey.cancelled, bound.terms);
            }
            if bound.rough > greatest {
                greatest = bound.rough;
                survey.cut =
                    enclosure.causes.get(bound.cause).map(|cause| cut(enclosure, cause, axes[cause.node]));
            }
        }
        survey
    }
}

/// A nearly linear argument is cut along a level, which peels a sheet off whole. Any other is halved.
fn cut(enclosure: &Enclosure, cause: &Cause, axes: [bool; 3]) -> [Point; 2] {
    let (hull, argument) = (&enclosure.hull, &cause.argument);
    let span = hull.span(argument.slope);
    if span.width() > 1.5 * argument.rest.width() {
        // The switch lies between two planes, and the cut is along the one that has more beyond it.
        let height = match cause.level.map(|level| (-argument.rest).shifted(level)) {
            Some(slab) if slab.low - span.low > span.high - slab.high => slab.low,
            Some(slab) => slab.high,
            None => span.middle(),
        };
        let height = if span.straddles(height) { height } else { span.middle() };
        let step = height / dot(argument.slope, argument.slope);
        return [[0, 1, 2].map(|axis| hull.centre[axis] + step * argument.slope[axis]), argument.slope];
    }
    let length = |axis: usize| if axes[axis] { hull.sides[axis].width() } else { 0.0 };
    let longest = (0..3).fold(0, |best, axis| if length(axis) > 1.001 * length(best) { axis } else { best });
    [hull.centre, hull.coordinate(longest).slope]
}
