//! Gathers the columns of L into supernodes, finds their rows, and cuts them into panels.

use super::panel::{Panel, STRIP, Structure, WIDEST};
use super::tree::{Graph, NONE, Nodes, Tree};
use crate::outcome::SolveError;

/// A run of columns that are given the same rows.
#[derive(Clone, Copy)]
struct Supernode {
    first_column: usize,
    width: usize,
    below: usize,
    /// The entries that are stored only because columns were merged.
    zeros: usize,
    last_step: usize,
}

impl Supernode {
    fn strips(&self) -> usize {
        (self.width + self.below).div_ceil(STRIP)
    }

    /// This and its parent as one, if the longer loops are worth the zeros.
    fn merged(&self, parent: &Self) -> Option<Self> {
        let added = self.width * (parent.width + parent.below - self.below);
        let (width, zeros) = (self.width + parent.width, self.zeros + added);
        let merged = Self { first_column: self.first_column, width, zeros, ..*parent };
        let entries = width * (width + 1) / 2 + width * merged.below;
        let entries_for_each_zero = if width <= STRIP { 2 } else { 32 };
        (merged.strips() == 1 || entries_for_each_zero * zeros <= entries).then_some(merged)
    }
}

/// The structure of the factor of `graph`, when its blocks are eliminated in `order`.
pub(super) fn analyse(nodes: Nodes, graph: Graph, order: &[u32]) -> Result<Structure, SolveError> {
    i32::try_from(nodes.unknowns).map_err(|_| SolveError::OutOfMemory)?;
    let tree = Tree::new(nodes, graph, order);
    let postorder = tree.postorder();
    let unknowns_at = |step: usize| nodes.unknowns_of(tree.nodes[step] as usize);

    let mut unknowns = Vec::with_capacity(nodes.unknowns);
    let (mut supernodes, mut owners) = (Vec::<Supernode>::new(), vec![0; postorder.len()]);
    for &step in &postorder {
        let (first_column, width) = (unknowns.len(), unknowns_at(step).len());
        let node = Supernode { first_column, width, below: tree.below[step], zeros: 0, last_step: step };
        if let Some(last) = supernodes.last_mut()
            && tree.parents[last.last_step] == step as u32
            && let Some(merged) = last.merged(&node)
        {
            *last = merged;
        } else {
            supernodes.push(node);
        }
        owners[step] = supernodes.len() - 1;
        unknowns.extend(unknowns_at(step).map(|unknown| unknown as u32));
    }

    let mut structure = Structure { unknowns, panels: cut(&supernodes)?, rows: Vec::new() };
    let (strips, padding) = (supernodes.iter().map(Supernode::strips).sum(), structure.padding() as u32);
    structure.rows.try_reserve_exact(strips).map_err(|_| SolveError::OutOfMemory)?;
    structure.rows.resize(strips, [padding; STRIP]);

    let rows = structure.rows.as_flattened_mut();
    let (mut ends, mut start) = (Vec::with_capacity(supernodes.len()), 0);
    for supernode in &supernodes {
        ends.push(start);
        start += STRIP * supernode.strips();
    }
    let (mut visitors, mut first_row) = (vec![NONE; supernodes.len()], 0);
    for &step in &postorder {
        let size = unknowns_at(step).len();
        for &from in [step as u32].iter().chain(tree.earlier(step)) {
            let mut owner = owners[from as usize];
            while std::mem::replace(&mut visitors[owner], step as u32) != step as u32 {
                (first_row..).zip(&mut rows[ends[owner]..][..size]).for_each(|(row, place)| *place = row);
                ends[owner] += size;
                if owner != owners[step] {
                    owner = owners[tree.parents[supernodes[owner].last_step] as usize];
                }
            }
        }
        first_row += size as u32;
    }
    Ok(structure)
}

fn cut(supernodes: &[Supernode]) -> Result<Vec<Panel>, SolveError> {
    let mut panels = Vec::with_capacity(supernodes.iter().map(|node| node.width.div_ceil(WIDEST)).sum());
    let (mut start, mut first_strip) = (0, 0);
    for supernode in supernodes {
        for skipped in (0..supernode.width).step_by(WIDEST) {
            let panel = Panel {
                start,
                first_column: (supernode.first_column + skipped) as u32,
                width: WIDEST.min(supernode.width - skipped) as u32,
                first_strip: u32::try_from(first_strip + skipped / STRIP)
                    .map_err(|_| SolveError::OutOfMemory)?,
                strips: (supernode.strips() - skipped / STRIP) as u32,
            };
            start = panel.lanes().end;
            panels.push(panel);
        }
        first_strip += supernode.strips();
    }
    Ok(panels)
}
