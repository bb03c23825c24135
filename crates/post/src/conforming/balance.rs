//! Makes a flux balance exactly, however well its equations were solved.
//!
//! Neighbours first agree on the flux between them. What each tetrahedron then has in excess drains to a held
//! terminal, along the tree of paths that conduct best. A poor solve can so widen the bounds, but never break them.

use std::collections::BTreeMap;

use nalgebra::DVector;

use super::case::Case;
use super::drains::{Drain, conductance, drains};
use super::elements::RaviartThomas;
use super::setting::Setting;
use super::terminals::Terminals;
use super::tetrahedra::{Beyond, Side};

pub(super) struct Balance<'a> {
    setting: &'a Setting<'a>,
    terminals: &'a Terminals,
    element: &'a RaviartThomas,
    rounds: Vec<Vec<Drain>>,
}

impl<'a> Balance<'a> {
    pub fn new(setting: &'a Setting<'a>, terminals: &'a Terminals, element: &'a RaviartThomas) -> Self {
        Self { setting, terminals, element, rounds: drains(setting, terminals) }
    }

    /// Corrects the coefficients of a flux, those of successive tetrahedra being `stride` apart.
    pub fn restore(&self, case: &Case, coefficients: &mut [f64], stride: usize) {
        let (each, size) = (self.element.side_len(), self.element.len());
        let mut outflows = self.agreed(case, coefficients, stride);
        self.drain(case, &mut outflows);
        for (coefficients, outflows) in coefficients.chunks_mut(stride).zip(outflows.chunks_exact(4 * each)) {
            let change: Vec<f64> = outflows.iter().zip(&*coefficients).map(|(new, old)| new - old).collect();
            let change = &self.element.extension * DVector::from(change);
            coefficients[..size]
                .iter_mut()
                .zip(&change)
                .for_each(|(coefficient, change)| *coefficient += change);
        }
    }

    /// The coefficients on each side, which meet the normal data and the sheets of charge. The better conductor gives way.
    fn agreed(&self, case: &Case, coefficients: &[f64], stride: usize) -> Vec<f64> {
        let (tetrahedra, each) = (self.setting.tetrahedra, self.element.side_len());
        let given = |side: Side, node: usize| {
            let outflow = case.sources.map_or(&[][..], |sources| sources.outflow(side.tetrahedron()));
            outflow.get(side.opposite() * each + node).copied().unwrap_or(0.0)
        };
        let own = |side: Side, node: usize| {
            coefficients[side.tetrahedron() * stride + side.opposite() * each + node] - given(side, node)
        };
        let of_side =
            |side| (0..each).map(move |node| own(side, node)).chain([conductance(self.setting, side)]);
        let beyond_seams = tetrahedra.seams.beyond(of_side);
        self.setting.tabulate(4 * each, &|index, outflows| {
            for (slot, outflow) in outflows.iter_mut().enumerate() {
                let (side, node) = (Side::new(index, slot / each), slot % each);
                let between = |other: f64, there: f64| {
                    let here = conductance(self.setting, side);
                    (there * own(side, node) - here * other) / (here + there)
                };
                *outflow = given(side, node)
                    + match tetrahedra.beyond(side) {
                        Beyond::Side(other) => between(own(other, node), conductance(self.setting, other)),
                        Beyond::Seam(_) => {
                            let other = &beyond_seams[tetrahedra.seams.place(side) * (each + 1)..];
                            between(other[node], other[each])
                        }
                        _ if self.terminals.at(tetrahedra, side).is_some() => own(side, node),
                        _ => 0.0,
                    };
            }
        })
    }

    /// Adds constants to the coefficients of the tree's sides, from the leaves down.
    fn drain(&self, case: &Case, outflows: &mut [f64]) {
        let (tetrahedra, each) = (self.setting.tetrahedra, self.element.side_len());
        let total = |outflows: &[f64], side: Side| -> f64 {
            outflows[side.index() * each..]
                .iter()
                .zip(&self.element.on_side.means)
                .map(|(flux, mean)| flux * mean)
                .sum()
        };
        let shift = |outflows: &mut [f64], side: Side, more: f64| {
            outflows[side.index() * each..][..each].iter_mut().for_each(|flux| *flux += more);
        };
        // What each terminal receives beyond its given flux, and this rank's news of that.
        let [mut surplus, mut news] = [(); 2].map(|()| vec![0.0; self.terminals.len()]);
        surplus.iter_mut().zip(case.fluxes()).for_each(|(surplus, flux)| *surplus -= flux);
        for (side, _) in tetrahedra.sides() {
            self.terminals.at(tetrahedra, side).into_iter().for_each(|at| news[at] += total(outflows, side));
        }
        let means = self.element.scalars.tabulate(0..self.element.scalars.len(), &self.setting.rule).means;
        for round in self.rounds.iter().rev() {
            tetrahedra.team().sum_each(&mut news);
            surplus.iter_mut().zip(&mut news).for_each(|(surplus, news)| *surplus += std::mem::take(news));
            let mut across = BTreeMap::new();
            for &drain in round.iter().rev() {
                let (Drain::Through(side) | Drain::Into(side)) = drain;
                let (index, terminal) = (side.tetrahedron(), self.terminals.at(tetrahedra, side));
                let more = match (drain, terminal) {
                    (Drain::Into(_), Some(terminal)) => -surplus[terminal],
                    _ => {
                        let made = case.sources.map_or(0.0, |sources| sources.divergence(index).dot(&means));
                        made - (0..4).map(|opposite| total(outflows, Side::new(index, opposite))).sum::<f64>()
                    }
                };
                shift(outflows, side, more);
                terminal.into_iter().for_each(|terminal| news[terminal] += more);
                match tetrahedra.beyond(side) {
                    Beyond::Side(other) => shift(outflows, other, -more),
                    Beyond::Seam(_) => _ = across.insert(side, more),
                    _ => {}
                }
            }
            let arrivals = tetrahedra.seams.beyond(|side| [across.get(&side).copied().unwrap_or(0.0)]);
            tetrahedra
                .seams
                .sides
                .iter()
                .zip(arrivals)
                .for_each(|(&side, more)| shift(outflows, side, -more));
        }
    }
}
