//! Which panels update which, and so which can be factorised side by side.

use std::ops::Range;

use super::panel::Structure;
use crate::outcome::SolveError;

/// An earlier panel, and which of its rows are columns of a later one.
#[derive(Clone, Default)]
pub(super) struct Update {
    pub source: u32,
    pub rows: Range<u32>,
}

/// The updates that each panel takes.
pub(super) struct Plan {
    starts: Vec<usize>,
    updates: Vec<Update>,
}

impl Plan {
    pub fn new(structure: &Structure) -> Result<Self, SolveError> {
        let panels = &structure.panels;
        let mut owners = Vec::with_capacity(structure.unknowns.len());
        (0..).zip(panels).for_each(|(index, panel)| owners.resize(panel.columns().end, index as u32));
        let visit_all = |visit: &mut dyn FnMut(usize, Update)| {
            for (source, panel) in (0..).zip(panels) {
                let (rows, mut start) = (structure.rows_of(panel).as_flattened(), panel.width as usize);
                while let Some(&target) = rows.get(start).and_then(|&row| owners.get(row as usize)) {
                    let beyond = panels[target as usize].columns().end as u32;
                    let end = start + rows[start..].iter().take_while(|&&row| row < beyond).count();
                    visit(target as usize, Update { source, rows: start as u32..end as u32 });
                    start = end;
                }
            }
        };
        let (mut starts, mut updates) = (vec![0; panels.len() + 2], Vec::new());
        visit_all(&mut |target, _| starts[target + 2] += 1);
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        updates.try_reserve_exact(starts[panels.len() + 1]).map_err(|_| SolveError::OutOfMemory)?;
        updates.resize(starts[panels.len() + 1], Update::default());
        visit_all(&mut |target, update| {
            updates[starts[target + 1]] = update;
            starts[target + 1] += 1;
        });
        starts.pop();
        Ok(Self { starts, updates })
    }

    pub fn updates_of(&self, panel: usize) -> &[Update] {
        &self.updates[self.starts[panel]..self.starts[panel + 1]]
    }

    /// Sets of panels that need only the sets before them.
    pub fn waves(&self) -> Vec<Vec<usize>> {
        let (mut waves, mut heights) = (Vec::<Vec<usize>>::new(), Vec::new());
        for panel in 0..self.starts.len() - 1 {
            let sources = self.updates_of(panel).iter();
            let height = sources.map(|update| heights[update.source as usize] + 1).max().unwrap_or(0);
            heights.push(height);
            waves.resize(waves.len().max(height + 1), Vec::new());
            waves[height].push(panel);
        }
        waves
    }
}
