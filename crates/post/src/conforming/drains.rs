//! The tree of the paths that conduct best, from every tetrahedron to a held terminal.
//!
//! It grows by Prim's method, in rounds. Between them, it crosses seams and floating terminals.

use std::collections::BinaryHeap;

use super::setting::Setting;
use super::terminals::Terminals;
use super::tetrahedra::{Beyond, Side};

/// A step of the tree, towards its root.
#[derive(Clone, Copy)]
pub(super) enum Drain {
    /// A tetrahedron drains through this side of its own.
    Through(Side),
    /// A floating terminal drains into the tetrahedron of this side.
    Into(Side),
}

pub(super) fn conductance(setting: &Setting, side: Side) -> f64 {
    setting.lower_metric(side.tetrahedron())[0].trace()
}

/// The sides through which the tree may grow.
struct Front<'a> {
    setting: &'a Setting<'a>,
    sides: BinaryHeap<(u64, usize, Side)>,
    turn: usize,
}

impl Front<'_> {
    /// Conductances within a factor of 16 count as equal, and then the earliest goes first: paths stay short.
    fn offer(&mut self, side: Side) {
        self.turn -= 1;
        self.sides.push((conductance(self.setting, side).to_bits() >> 54, self.turn, side));
    }

    fn best(&self) -> f64 {
        self.sides.peek().map_or(-1.0, |&(class, ..)| class as f64)
    }
}

/// This rank's steps in each round, from the roots to the leaves.
pub(super) fn drains(setting: &Setting, terminals: &Terminals) -> Vec<Vec<Drain>> {
    let (tetrahedra, team) = (setting.tetrahedra, setting.tetrahedra.team());
    let mut sides_of = vec![Vec::new(); terminals.len()];
    for (side, _) in tetrahedra.sides() {
        terminals.at(tetrahedra, side).into_iter().for_each(|terminal| sides_of[terminal].push(side));
    }
    let (mut front, mut rounds) = (Front { setting, sides: BinaryHeap::new(), turn: usize::MAX }, Vec::new());
    let anchors = Vec::from_iter(terminals.anchors.iter().filter_map(|anchor| anchor.tetrahedron));
    let (mut is_reached, mut is_crossed) =
        (vec![false; tetrahedra.len()], vec![false; tetrahedra.seams.sides.len()]);
    let mut entered = Vec::from_iter((0..terminals.len()).filter(|&terminal| terminals.is_held[terminal]));
    anchors.iter().for_each(|&anchor| front.offer(Side::new(anchor, 0)));
    loop {
        entered.iter().for_each(|&terminal| sides_of[terminal].drain(..).for_each(|side| front.offer(side)));
        let best = team.max(front.best());
        if best < 0.0 {
            return rounds;
        }
        let (mut round, mut touched) = (Vec::new(), std::collections::BTreeMap::new());
        while front.best() >= best
            && let Some((_, _, outlet)) = front.sides.pop()
        {
            let index = outlet.tetrahedron();
            if std::mem::replace(&mut is_reached[index], true) {
                continue;
            }
            round.extend(anchors.binary_search(&index).is_err().then_some(Drain::Through(outlet)));
            for side in (0..4).map(|opposite| Side::new(index, opposite)) {
                match (tetrahedra.beyond(side), terminals.at(tetrahedra, side)) {
                    (Beyond::Side(other), _) if !is_reached[other.tetrahedron()] => front.offer(other),
                    (_, Some(terminal)) if !sides_of[terminal].is_empty() => {
                        _ = touched.entry(terminal).or_insert(side)
                    }
                    _ => {}
                }
            }
        }
        let claims = Vec::from_iter(touched.keys().copied());
        let granted = touched.into_values().zip(team.granted(&claims)).filter(|&(_, is_granted)| is_granted);
        round.extend(granted.map(|(side, _)| Drain::Into(side)));
        rounds.push(round);
        entered = team.gather(&claims);
        let beyond = tetrahedra.seams.beyond(|side| [u8::from(is_reached[side.tetrahedron()])]);
        for ((&side, is_crossed), beyond) in tetrahedra.seams.sides.iter().zip(&mut is_crossed).zip(beyond) {
            if beyond != 0 && !std::mem::replace(is_crossed, true) {
                front.offer(side);
            }
        }
    }
}
