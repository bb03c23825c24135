//! A sparse matrix of which each rank has some rows, or some terms.

use bytemuck::{Pod, Zeroable};
use pdwg_parallel::{Halo, Home, Widening};

use crate::direct::Ldlt;
use crate::sparse::{Accumulator, Sparse};

/// An entry on its way to another rank.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    /// The place of its row among those that the two ranks share.
    position: u64,
    column: Home,
    value: f64,
}

/// One rank's part of a matrix.
pub struct Distributed {
    /// If it is square, the whole is the sum of the ranks' parts.
    pub matrix: Sparse,
    /// The unknowns of its columns.
    pub halo: Halo,
}

impl From<Sparse> for Distributed {
    fn from(matrix: Sparse) -> Self {
        Self { halo: Halo::alone(matrix.shape().1), matrix }
    }
}

impl Distributed {
    /// The same square matrix, with each row whole at its owner. The unknowns keep their numbers, and further copies follow.
    pub fn assembled(self) -> Self {
        if !self.halo.team().is_shared() {
            return self;
        }
        let (received, halo) = self.moved(&self.halo, true);
        let fill = |row: usize, sums: &mut Accumulator, entries: &mut Vec<(u32, f64)>| {
            let own = self.own_row(&self.halo, row).iter().copied();
            own.chain(in_row(&received, row)).for_each(|(column, value)| sums.add(column, value));
            entries.extend(sums.drain());
        };
        Self { matrix: Sparse::new((halo.size(), halo.size()), || Accumulator::new(halo.size()), fill), halo }
    }

    /// The same prolongation, with their owners' rows for the copies among the `fine` unknowns.
    pub(crate) fn completed(self, fine: &Halo) -> Self {
        if !fine.team().is_shared() {
            return self;
        }
        let (received, halo) = self.moved(fine, false);
        let fill = |row: usize, (): &mut (), entries: &mut Vec<(u32, f64)>| {
            entries.extend(self.own_row(fine, row).iter().copied().chain(in_row(&received, row)));
        };
        Self { matrix: Sparse::new((fine.size(), halo.size()), || (), fill), halo }
    }

    fn own_row(&self, rows: &Halo, row: usize) -> &[(u32, f64)] {
        if row < self.matrix.shape().0 && !rows.is_copy(row) { self.matrix.row(row) } else { &[] }
    }

    /// Sends rows from copies to owners, or back. Returns the entries that came, by row, and the columns' new halo.
    fn moved(&self, rows: &Halo, to_owners: bool) -> (Vec<(u32, u32, f64)>, Halo) {
        let mut outgoing = vec![Vec::new(); rows.team().size()];
        for (rank, lent, borrowed) in rows.neighbours() {
            for (position, &row) in (0..).zip(if to_owners { borrowed } else { lent }) {
                let entry = |&(column, value): &(u32, f64)| Entry {
                    position,
                    column: self.halo.home(column as usize),
                    value,
                };
                outgoing[rank].extend(self.matrix.row(row as usize).iter().map(entry));
            }
        }
        let (incoming, mut columns, mut received) =
            (rows.team().deal(&outgoing), Widening::of(&self.halo), Vec::new());
        for (rank, lent, borrowed) in rows.neighbours() {
            let rows = if to_owners { lent } else { borrowed };
            let placed =
                |entry: &Entry| (rows[entry.position as usize], columns.place(entry.column), entry.value);
            received.extend(incoming[rank].iter().map(placed));
        }
        received.sort_by_key(|&(row, ..)| row);
        (received, columns.finish())
    }
}

fn in_row(entries: &[(u32, u32, f64)], row: usize) -> impl Iterator<Item = (u32, f64)> {
    let rest = &entries[entries.partition_point(|entry| (entry.0 as usize) < row)..];
    rest.iter().take_while(move |entry| entry.0 as usize == row).map(|&(_, column, value)| (column, value))
}

/// The factor of a positive definite matrix, of which each rank has the block of its own unknowns.
pub struct OwnersFactor {
    factor: Box<Ldlt>,
    halo: Halo,
}

impl OwnersFactor {
    /// No coupling may join unknowns with different owners. `None` if a factor cannot be made.
    pub fn new(matrix: Distributed) -> Option<Self> {
        let Distributed { matrix, halo } = matrix.assembled();
        Some(Self { factor: halo.team().unless_any_lacks(Ldlt::of_definite(matrix).ok())?.into(), halo })
    }

    /// The same for any matrix, which one rank then factorises.
    pub fn gathered(Distributed { matrix, halo }: Distributed) -> Option<Self> {
        Self::new(Distributed { matrix, halo: halo.gathered() })
    }

    /// Replaces a load by the solution.
    pub fn solve_in_place(&mut self, vector: &mut [f32]) {
        self.halo.at_owners(vector, 1, |vector| self.factor.solve_in_place(vector));
    }
}
