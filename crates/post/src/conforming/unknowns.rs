//! The numbering of the nodes that tetrahedra share through their sides.

use std::collections::BTreeMap;

use pdwg_mesh::{Partition, Vec3};
use pdwg_solvers::Halo;

use super::elements::Lagrange;
use super::terminals::Terminals;
use super::tetrahedra::{Beyond, Classes, Side, Tetrahedra};

/// The places of a side's nodes among those of all tetrahedra, which have `each` nodes.
fn slots(side: Side, each: usize, on_side: &[Vec<usize>; 4]) -> impl Iterator<Item = usize> {
    on_side[side.opposite()].iter().map(move |node| side.tetrahedron() * each + node)
}

/// A number for each node of each tetrahedron. Tetrahedra that meet only in an edge or a
/// point share nothing, as no field passes there.
pub(super) fn shared_nodes(tetrahedra: &Tetrahedra, each: usize, on_side: &[Vec<usize>; 4]) -> Classes {
    let mut shared = Partition::new(each * tetrahedra.len());
    for (side, beyond) in tetrahedra.sides() {
        if let Beyond::Side(other) = beyond
            && other < side
        {
            slots(side, each, on_side).zip(slots(other, each, on_side)).for_each(|(a, b)| shared.join(a, b));
        }
    }
    tetrahedra.seams.joined(shared.into_labels(), |side| slots(side, each, on_side))
}

/// Ordinary nodes come first, then the floating terminals, and then the held ones and the anchors.
pub(super) struct Unknowns {
    /// The nodes of the reference tetrahedron.
    pub nodes: Vec<Vec3>,
    /// The number of each node of each tetrahedron.
    pub numbers: Vec<u32>,
    pub of_terminal: Vec<usize>,
    pub ordinary: usize,
    /// How many are to be solved for.
    pub free: usize,
    pub count: usize,
    /// That of those to be solved for. The first rank owns the floating terminals.
    pub halo: Halo,
    /// A point where two terminals touch. It takes the value of the last.
    pub contact: Option<Vec3>,
}

impl Unknowns {
    /// Those of the continuous polynomials.
    pub fn continuous(tetrahedra: &Tetrahedra, terminals: &Terminals, element: &Lagrange) -> Self {
        let nodes = (0..element.len()).map(|node| element.position(node)).collect();
        Self::new(tetrahedra, terminals, nodes, [0, 1, 2, 3].map(|side| element.on_side(side)))
    }

    pub fn new(
        tetrahedra: &Tetrahedra,
        terminals: &Terminals,
        nodes: Vec<Vec3>,
        on_side: [Vec<usize>; 4],
    ) -> Self {
        let each = nodes.len();
        let (team, classes) = (tetrahedra.team(), shared_nodes(tetrahedra, each, &on_side));
        let (of_classes, Classes { mut numbers, count, keys }) =
            (tetrahedra.seams.halo_of(&classes), classes);
        let on_terminals = || {
            let sides =
                tetrahedra.sides().filter_map(|(side, _)| Some((side, terminals.at(tetrahedra, side)?)));
            sides.flat_map(|(side, terminal)| {
                slots(side, each, &on_side).map(move |slot| (slot, terminal as i32))
            })
        };
        let mut terminal_of = vec![-1; count];
        for (slot, terminal) in on_terminals() {
            let own = &mut terminal_of[numbers[slot] as usize];
            *own = terminal.max(*own);
        }
        of_classes.agree(&mut terminal_of, i32::max);
        let contact =
            on_terminals().find(|&(slot, terminal)| terminal_of[numbers[slot] as usize] != terminal);
        let contact =
            team.first(contact.map(|(slot, _)| tetrahedra.map(slot / each).point(nodes[slot % each])));
        for (terminal, anchor) in (terminals.len() as i32..).zip(&terminals.anchors) {
            anchor
                .tetrahedron
                .iter()
                .for_each(|index| terminal_of[numbers[index * each] as usize] = terminal);
        }
        of_classes.agree(&mut terminal_of, i32::max);
        let terminal_of =
            Vec::from_iter(terminal_of.into_iter().map(|terminal| u32::try_from(terminal).ok()));
        let ordinary = terminal_of.iter().filter(|terminal| terminal.is_none()).count();
        let free = ordinary + terminals.is_held.iter().filter(|is_held| !**is_held).count();
        let mut next = [ordinary, free];
        let is_held = terminals.is_held.iter().copied().chain(terminals.anchors.iter().map(|_| true));
        let take = |next: &mut usize| std::mem::replace(next, *next + 1);
        let of_terminal: Vec<usize> = is_held.map(|is_held| take(&mut next[usize::from(is_held)])).collect();
        let mut next_ordinary = 0;
        let number = |terminal: &Option<u32>| match terminal {
            Some(terminal) => of_terminal[*terminal as usize] as u32,
            None => take(&mut next_ordinary) as u32,
        };
        let of_class: Vec<u32> = terminal_of.iter().map(number).collect();
        numbers.iter_mut().for_each(|number| *number = of_class[*number as usize]);
        let on_seams = keys.into_iter().map(|(class, key)| (of_class[class] as usize, [key, 0]));
        let floating = (ordinary..free).map(|number| (number, [(number - ordinary) as u64, 1]));
        let keys = BTreeMap::from_iter(on_seams.filter(|&(number, _)| number < ordinary).chain(floating));
        let halo = Halo::of_some_keys(team, free, |number| keys.get(&number).copied());
        Self { nodes, numbers, of_terminal, ordinary, free, count: next[1], halo, contact }
    }

    pub fn of(&self, tetrahedron: usize) -> &[u32] {
        &self.numbers[tetrahedron * self.nodes.len()..][..self.nodes.len()]
    }

    /// The values at the nodes of a tetrahedron.
    pub fn gather(&self, tetrahedron: usize, values: &[f64]) -> nalgebra::DVector<f64> {
        self.of(tetrahedron).iter().map(|&number| values[number as usize]).collect::<Vec<_>>().into()
    }

    /// Sums what this rank's tetrahedra give to their nodes, less the given fluxes of the terminals.
    pub fn load(&self, parts: &[f64], fluxes: &[f64]) -> Vec<f64> {
        let mut load = vec![0.0; self.count];
        self.numbers.iter().zip(parts).for_each(|(&number, part)| load[number as usize] += part);
        let fluxes = if self.halo.team().leads() { fluxes } else { &[] };
        self.of_terminal.iter().zip(fluxes).for_each(|(&number, flux)| load[number] -= flux);
        load
    }
}

/// For each number, the places in a list that hold it.
pub(super) struct Places {
    starts: Vec<usize>,
    slots: Vec<u32>,
}

impl Places {
    pub fn new(numbers: &[u32], count: usize) -> Self {
        let mut starts = vec![0; count + 1];
        numbers.iter().for_each(|&number| starts[number as usize] += 1);
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut slots = vec![0; numbers.len()];
        for (slot, &number) in (0..).zip(numbers) {
            starts[number as usize] -= 1;
            slots[starts[number as usize]] = slot;
        }
        Self { starts, slots }
    }

    pub fn of(&self, number: usize) -> impl Iterator<Item = usize> {
        self.slots[self.starts[number]..self.starts[number + 1]].iter().map(|&slot| slot as usize)
    }
}
