//! What a formula may do between the points at which it is sampled.

use super::affine::{Point, dot};
use super::enclosure::{Cause, Enclosure};
use super::interval::Interval;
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
    /// The width of the bounds on components whose terms cancel, to rounding, at the centre. The bounds are then
    /// wide only because they miss that.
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
    pub(crate) fn new(
        enclosure: &Enclosure,
        outputs: &[Id],
        axes: &[[bool; 3]],
        cancels: &dyn Fn(Id) -> bool,
    ) -> Self {
        let (mut survey, mut greatest) = (Self::default(), 0.0);
        let longer = |length: f64, part: f64| if part == 0.0 { length } else { libm::hypot(length, part) };
        for &output in outputs {
            let bound = &enclosure.bounds[output];
            let size = bound.value.range.size();
            survey.size = longer(survey.size, size);
            survey.rough = longer(survey.rough, bound.rough);
            if size < 0.01 * bound.terms && !bound.value.range.is_point() && cancels(output) {
                survey.cancelled = longer(survey.cancelled, bound.value.range.width());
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
        // A margin lets that side pass as smooth, though its own linear part will differ a little.
        let slab = -argument.rest + Interval::between(-0.05, 0.05).scaled(argument.rest.width());
        let height = match cause.level.map(|level| slab.shifted(level)) {
            Some(slab) if slab.low - span.low > span.high - slab.high => slab.low,
            Some(slab) => slab.high,
            None => span.middle(),
        };
        // Rounding may leave a switch in doubt on a piece that only touches it.
        let height = if (height - span.middle()).abs() < 0.499_999_999 * span.width() {
            height
        } else {
            span.middle()
        };
        let step = height / dot(argument.slope, argument.slope);
        return [[0, 1, 2].map(|axis| hull.centre[axis] + step * argument.slope[axis]), argument.slope];
    }
    let length = |axis: usize| if axes[axis] { hull.sides[axis].width() } else { 0.0 };
    let longest = (0..3).fold(0, |best, axis| if length(axis) > 1.001 * length(best) { axis } else { best });
    [hull.centre, hull.coordinate(longest).slope]
}
