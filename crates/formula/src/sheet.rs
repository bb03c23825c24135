//! The sheets that derivatives leave out, where what is differentiated jumps.
//!
//! Boxes are halved for as long as interval bounds let a branch switch in them. In each, Newton's method finds
//! a point of the switch, and the values on its two sides tell whether there is a sheet.

use std::collections::VecDeque;
use std::f64::consts::PI;

use crate::bounds::{Interval, Point, dot};
use crate::expression::Expression;
use crate::graph::{Graph, Id, Node, Operator};
use crate::operation::{Binary, Unary};

/// A jump of less than this fraction of the quantity's size is none.
const NEGLIGIBLE: f64 = 1e-6;
/// A switch is tried in boxes down to this fraction of the domain, though it has shown no jump; or down to the
/// second, where a steep factor may confine the jump to a patch.
const FINEST_TRIAL: [f64; 2] = [0.2, 1e-5];
/// The most boxes for one derivative.
const MOST_BOXES: usize = 2000;

/// The place in which to look for sheets.
pub trait Domain {
    /// The lowest and the highest corner of a box round it.
    fn bounds(&self) -> [[f64; 3]; 2];
    /// Some points spread through it, which tell how large a quantity is.
    fn samples(&self) -> Vec<[f64; 3]>;
    /// The distance to it, or less.
    fn distance(&self, point: [f64; 3]) -> f64;
    /// Whether it lies on both sides of a surface, at a point with this normal. `gap` is about the distance
    /// from the surface.
    fn surrounds(&self, point: [f64; 3], normal: [f64; 3], gap: &dyn Fn([f64; 3]) -> f64) -> bool;
}

/// A jump whose derivative, a sheet, is missing from a formula's values.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sheet {
    /// The derivative: `grad`, `div` or `curl`.
    pub operator: &'static str,
    /// A point of the jump.
    pub place: [f64; 3],
    /// What the sheet holds there for each unit of area: the jump of the scalar, or of the vector's normal or
    /// tangential part.
    pub density: f64,
    /// Whether this is only the branch cut of an angle, across which the derivative is continuous.
    pub is_branch_cut: bool,
}

/// Whether a node can jump, or make a quotient jump. One that divides does so under a function that levels off.
fn can_switch(nodes: &[Node], id: Id) -> bool {
    match nodes[id] {
        Node::Unary(f, _) => matches!(f, Unary::Sign | Unary::Floor | Unary::Abs),
        Node::Binary(Binary::Div, _, divisor) if nodes[divisor].value().is_none() => {
            [Unary::Atan, Unary::Tanh, Unary::Erf].iter().any(|&f| nodes[id..].contains(&Node::Unary(f, id)))
        }
        Node::Binary(f, ..) => matches!(f, Binary::Atan2 | Binary::Less | Binary::LessOrEqual),
        _ => false,
    }
}

pub(crate) fn may_jump(operand: &Expression) -> bool {
    (0..operand.nodes.len()).any(|id| can_switch(&operand.nodes, id))
}

/// The function that is zero where a node switches branches, or a whole number if the node is a floor.
fn level_of(graph: &mut Graph, id: Id) -> Id {
    match graph.nodes()[id] {
        Node::Unary(_, a) | Node::Binary(Binary::Atan2, a, _) | Node::Binary(Binary::Div, _, a) => a,
        Node::Binary(_, a, b) => graph.sub(a, b),
        _ => id,
    }
}

/// A surface on which a node switches branches.
struct Switch {
    node: Id,
    /// The function that marks it, and that function's gradient.
    level: Expression,
    repeats: bool,
}

impl Switch {
    /// The unit normal, and the signed distance from the surface to first order.
    fn offset(&self, point: Point) -> (Point, f64) {
        let values = self.level.at(point);
        let gradient = [values[1], values[2], values[3]];
        let (length, level) =
            (dot(gradient, gradient).sqrt(), if self.repeats { values[0].round() } else { 0.0 });
        (gradient.map(|part| part / length), (values[0] - level) / length)
    }

    /// A point of the surface near `point`, and the normal there.
    fn crossing(&self, mut point: Point, precision: f64) -> Option<[Point; 2]> {
        for _ in 0..40 {
            let (normal, distance) = self.offset(point);
            if !distance.is_finite() {
                return None;
            }
            point = stepped(point, normal, -distance);
            if distance.abs() < 0.01 * precision {
                // A function may touch zero at a singular point or line, and that is no surface.
                let beyond = |step: f64| dot(self.offset(stepped(point, normal, step)).0, normal) > 0.9;
                return (beyond(precision) && beyond(-precision)).then_some([point, normal]);
            }
        }
        None
    }
}

fn stepped(point: Point, direction: Point, step: f64) -> Point {
    [0, 1, 2].map(|axis| point[axis] + step * direction[axis])
}

fn length(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

/// What interval bounds say of the operand in a box.
struct Prospect<'a> {
    /// The switches that may act on it.
    live: Vec<&'a Switch>,
    size: f64,
    is_steep: bool,
}

/// One derivative, made ready for the search.
struct Search<'a> {
    operator: Operator,
    operand: &'a Expression,
    result: Expression,
    /// The rate at which the operand changes with each angle in it.
    by_angles: Vec<Expression>,
    switches: Vec<Switch>,
    /// How far to each side of a surface its values are taken.
    step: f64,
}

/// The sheets of a derivative that lie in a domain: the first jump found, and the first branch cut before it.
pub(crate) fn find(operator: Operator, operand: &Expression, domain: &dyn Domain) -> Vec<Sheet> {
    let [low, high] = domain.bounds();
    // Uneven margins keep the boxes' sides off the round numbers at which formulas switch.
    let whole = [0, 1, 2].map(|axis| {
        let margin = (high[axis] - low[axis]) * [0.0131, 0.0173, 0.0197][axis];
        Interval::between(low[axis] - margin, high[axis] + 2.3 * margin)
    });
    let step = 1e-10 * length(&whole.map(Interval::width)) + 1e-13 * length(&whole.map(Interval::size));
    Search::new(operator, operand, step).run(whole, domain)
}

impl<'a> Search<'a> {
    fn new(operator: Operator, operand: &'a Expression, step: f64) -> Self {
        let mut graph = Graph::default();
        let (ids, mut switches, mut by_angles) =
            (operand.copy_nodes_into(&mut graph), Vec::new(), Vec::new());
        let outputs: Vec<Id> = operand.outputs.iter().map(|&output| ids[output]).collect();
        for (node, &id) in ids.iter().enumerate() {
            if can_switch(&operand.nodes, node) {
                let level = level_of(&mut graph, id);
                let [x, y, z] = graph.grad(level);
                let repeats = matches!(graph.nodes()[id], Node::Unary(Unary::Floor, _));
                switches.push(Switch {
                    node,
                    level: Expression::extract(&graph, &[level, x, y, z]),
                    repeats,
                });
            }
            if let Node::Binary(Binary::Atan2, ..) | Node::Unary(Unary::Atan | Unary::Acos | Unary::Asin, _) =
                graph.nodes()[id]
            {
                let rates: Vec<Id> = outputs.iter().map(|&output| graph.derivative_by(output, id)).collect();
                by_angles.push(Expression::extract(&graph, &rates));
            }
        }
        let result = graph.apply(operator, &outputs);
        Self { operator, operand, result: Expression::extract(&graph, &result), by_angles, switches, step }
    }

    fn run(&self, whole: [Interval; 3], domain: &dyn Domain) -> Vec<Sheet> {
        let sizes = domain.samples().into_iter().map(|point| length(&self.operand.at(point)));
        let scale = sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
        let axes = self.operand.axes();
        let (mut boxes, mut sheets) = (VecDeque::from([whole]), Vec::<Sheet>::new());
        for _ in 0..MOST_BOXES {
            let Some(sides) = boxes.pop_front() else { break };
            let Prospect { live, size, is_steep } = self.prospect(sides);
            if live.is_empty() || size < NEGLIGIBLE * scale {
                continue;
            }
            let (centre, radius) = (sides.map(Interval::middle), 0.5 * length(&sides.map(Interval::width)));
            let share =
                |axis: usize| if axes[axis] { sides[axis].width() / whole[axis].width() } else { 0.0 };
            let longest = (0..3).fold(0, |best, axis| if share(axis) > share(best) { axis } else { best });
            let mut is_clear = live.len() == 1 && share(longest) < FINEST_TRIAL[usize::from(is_steep)];
            let mut is_outside = false;
            for switch in live {
                let crossing = switch.crossing(centre, self.step);
                is_clear &=
                    crossing.is_some_and(|[point, _]| length(&stepped(point, centre, -1.0)) < 2.0 * radius);
                let Some([point, normal]) = crossing else { continue };
                let Some(sheet) = self.sheet(switch, point, normal, scale) else { continue };
                if sheet.is_branch_cut && (self.operator == Operator::Grad || !sheets.is_empty()) {
                    continue;
                }
                if !domain.surrounds(point, normal, &|point| switch.offset(point).1.abs()) {
                    (is_clear, is_outside) = (false, true);
                    continue;
                }
                sheets.push(sheet);
                if !sheet.is_branch_cut {
                    return sheets;
                }
            }
            if is_clear || (is_outside && domain.distance(centre) > radius) {
                continue;
            }
            // The domain may be met only at some places along an axis that the formula does not depend on.
            let widest = (0..3)
                .fold(0, |best, axis| if sides[axis].width() > sides[best].width() { axis } else { best });
            let axis = if is_outside { widest } else { longest };
            for end in [sides[axis].low, sides[axis].high] {
                let mut half = sides;
                half[axis] = Interval::between(end, centre[axis]);
                boxes.push_back(half);
            }
        }
        sheets
    }

    fn prospect(&self, sides: [Interval; 3]) -> Prospect<'_> {
        let end = |corner: usize, axis: usize| {
            if corner >> axis & 1 == 0 { sides[axis].low } else { sides[axis].high }
        };
        let corners: [Point; 8] = std::array::from_fn(|corner| [0, 1, 2].map(|axis| end(corner, axis)));
        let (enclosure, nodes) = (self.operand.enclose(&corners), &self.operand.nodes);
        let mut live = vec![false; nodes.len()];
        self.operand.outputs.iter().for_each(|&output| live[output] = true);
        for id in (0..nodes.len()).rev() {
            live[id] &= !enclosure.bounds[id].value.range.is_point();
            match nodes[id] {
                _ if !live[id] => {}
                Node::Select(condition, a, b) if let Some(holds) = enclosure.decided(condition) => {
                    live[if holds { a } else { b }] = true;
                }
                node => node.arguments().for_each(|argument| live[argument] = true),
            }
        }
        let acts = |switch: &&Switch| live[switch.node] && enclosure.bounds[switch.node].switches;
        let sizes = self.operand.outputs.iter().map(|&output| enclosure.bounds[output].value.range.size());
        let is_steep = enclosure.causes.iter().any(|cause| cause.level.is_none() && live[cause.node]);
        Prospect { live: self.switches.iter().filter(acts).collect(), size: sizes.sum(), is_steep }
    }

    /// The jump of some values across a surface, and their size beside it.
    fn jump(values: &Expression, point: Point, normal: Point, step: f64) -> (Vec<f64>, f64) {
        let [before, after] = [-step, step].map(|step| values.at(stepped(point, normal, step)));
        (after.iter().zip(&before).map(|(a, b)| a - b).collect(), length(&before).max(length(&after)))
    }

    fn sheet(&self, switch: &Switch, point: Point, normal: Point, scale: f64) -> Option<Sheet> {
        let density_of = |jump: &[f64]| match (self.operator, jump) {
            (Operator::Div, &[x, y, z]) => dot([x, y, z], normal).abs(),
            (Operator::Curl, &[x, y, z]) => length(&stepped([x, y, z], normal, -dot([x, y, z], normal))),
            _ => length(jump),
        };
        let (jump, size) = Self::jump(self.operand, point, normal, self.step);
        let density = density_of(&jump);
        // Where a quantity is steep but continuous, the difference shrinks with the step.
        let persists =
            || density > 0.9 * density_of(&Self::jump(self.operand, point, normal, 16.0 * self.step).0);
        (density > NEGLIGIBLE * scale.max(size) && persists()).then(|| {
            let is_turn = |rates: &Expression| {
                let half_turns = length(&jump) / (PI * length(&rates.at(stepped(point, normal, self.step))));
                half_turns > 0.5 && (half_turns - half_turns.round()).abs() < 1e-5
            };
            let is_angle = matches!(self.operand.nodes[switch.node], Node::Binary(Binary::Atan2, ..))
                || self.by_angles.iter().any(is_turn);
            let [(near, size), (far, _)] =
                [1.0, 16.0].map(|steps| Self::jump(&self.result, point, normal, steps * self.step));
            let is_continuous = length(&near) <= (NEGLIGIBLE * size).max(0.9 * length(&far));
            let is_branch_cut = is_angle && self.operator != Operator::Div && is_continuous;
            Sheet { operator: self.operator.name(), place: point, density, is_branch_cut }
        })
    }
}
