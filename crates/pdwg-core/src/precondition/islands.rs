//! How the rows of the block of λ or of s couple where there are islands.
//!
//! Seen from outside, an island is like an electrode, whose one value is its own unknown. Its cells hold what is left,
//! which is far smaller, so they need not see the outside at all.

use crate::kernels::Layout;
use crate::system::Subdomain;

const OUTSIDE: u32 = u32::MAX;

pub(super) struct Islands {
    /// For each row, that of the smallest island that holds it. Empty if there are no islands.
    holders: Vec<u32>,
}

impl Islands {
    pub fn new(domain: &Subdomain, layout: &Layout, slot: usize) -> Self {
        let mut holders = Vec::new();
        for island in domain.contrast.islands.iter().filter(|island| island.slot == slot) {
            holders.resize(layout.rows, OUTSIDE);
            let own = layout.cells + island.global;
            let constants = island.constants.iter().map(|global| layout.cells + global);
            let cells = island.cells.iter().filter(|&&cell| layout.has(cell));
            for mut row in cells.map(|&cell| layout.row(cell)).chain(constants) {
                while holders[row] != OUTSIDE {
                    row = holders[row] as usize;
                }
                if row != own {
                    holders[row] = own as u32;
                }
            }
        }
        Self { holders }
    }

    /// Whether a row lies in an island.
    pub fn holds(&self, row: usize) -> bool {
        self.holders.get(row).is_some_and(|&holder| holder != OUTSIDE)
    }

    /// The row that stands for `other` in the equation of `row`: itself, an island that holds it, or none.
    #[inline]
    pub fn seen_from(&self, row: usize, mut other: usize) -> Option<usize> {
        while self.holders.get(other) != self.holders.get(row) {
            other = self.holds(other).then(|| self.holders[other] as usize)?;
        }
        Some(other)
    }
}
