//! A matrix like the Laplacian's, assembled from tetrahedra and solved by conjugate gradients.

use pdwg_solvers::{Accumulator, Coarse, Coarsening, Distributed, Multigrid, OwnersFactor, Sparse, parallel};

use super::elements::{Lagrange, barycentric};
use super::setting::Setting;
use super::terminals::Terminals;
use super::unknowns::{Places, Unknowns};

/// Up to this size a factor is cheaper than multigrid.
const SMALL: usize = 3_000;
/// Up to this size a factor takes over where multigrid is slow, as on very thin cells.
const FACTORABLE: usize = 400_000;
const PATIENCE: usize = 80;
const MOST_ITERATIONS: usize = 2_000;

enum Preconditioner {
    Factor(OwnersFactor),
    Multigrid(Multigrid<f32>),
}

/// The b and c of the functional xᵀAx − 2xᵀb + c. Its least value must be as large as the energy that matters.
/// Each rank has its own tetrahedra's parts of A and b, and all of c.
pub(super) struct Load {
    pub values: Vec<f64>,
    pub constant: f64,
}

pub(super) struct Laplacian<'a> {
    unknowns: &'a Unknowns,
    /// With the rows and columns of the held terminals, and divided by `scale` to suit single precision.
    matrix: Sparse,
    scale: f64,
    preconditioner: Preconditioner,
    /// Whether every solve so far has met its tolerance.
    pub has_converged: bool,
}

/// A matrix whose rows are summed from parts.
fn summed(shape: (usize, usize), row: &(dyn Fn(usize, &mut Accumulator) + Sync)) -> Sparse {
    let fill = |index: usize, sums: &mut Accumulator, entries: &mut Vec<_>| {
        row(index, sums);
        entries.extend(sums.drain());
    };
    Sparse::new(shape, || Accumulator::new(shape.1), fill)
}

fn free_block(matrix: &Sparse, Unknowns { free, halo, .. }: &Unknowns) -> Distributed {
    let matrix = summed((*free, *free), &|row, sums| {
        let entries = matrix.row(row).iter().filter(|entry| (entry.0 as usize) < *free);
        entries.for_each(|&(column, value)| sums.add(column, value));
    });
    Distributed { matrix, halo: halo.clone() }
}

fn factor(matrix: &Sparse, unknowns: &Unknowns) -> Option<Preconditioner> {
    OwnersFactor::gathered(free_block(matrix, unknowns)).map(Preconditioner::Factor)
}

/// The unknowns to be solved for, on all ranks.
fn size(unknowns: &Unknowns) -> usize {
    unknowns.halo.team().count(unknowns.halo.own_count())
}

impl<'a> Laplacian<'a> {
    /// `blocks` holds a symmetric matrix for each tetrahedron.
    pub fn new(setting: &Setting, terminals: &Terminals, unknowns: &'a Unknowns, blocks: Vec<f64>) -> Self {
        let (each, places, free) =
            (unknowns.nodes.len(), Places::new(&unknowns.numbers, unknowns.count), unknowns.free);
        let scale = setting.tetrahedra.team().max(blocks.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
        let matrix = summed((unknowns.count, unknowns.count), &|row, sums| {
            for slot in places.of(row) {
                let entries = unknowns.of(slot / each).iter().zip(&blocks[slot * each..]);
                entries.for_each(|(&column, value)| sums.add(column, value / scale));
            }
        });
        drop(blocks);

        let multigrid = || {
            let coarsening = Coarsening { hubs: free - unknowns.ordinary, ..Coarsening::default() };
            let linear = Unknowns::continuous(setting.tetrahedra, terminals, &Lagrange::new(1));
            if linear.nodes == unknowns.nodes {
                return Multigrid::new(free_block(&matrix, unknowns), coarsening);
            }
            let interpolation = summed((free, linear.free), &|row, sums| {
                if let Some(floating) = row.checked_sub(unknowns.ordinary) {
                    return sums.add((linear.ordinary + floating) as u32, 1.0);
                }
                let Some(slot) = places.of(row).next() else { return };
                for (&corner, weight) in
                    linear.of(slot / each).iter().zip(barycentric(unknowns.nodes[slot % each]))
                {
                    if (corner as usize) < linear.free && weight > 1e-9 {
                        sums.add(corner, weight);
                    }
                }
            });
            let (is_any, interpolation) =
                (size(&linear) > 0, Distributed { matrix: interpolation, halo: linear.halo });
            let coarsen = |matrix| is_any.then(|| Coarse::through(matrix, interpolation, coarsening));
            Multigrid::smoothed(free_block(&matrix, unknowns), coarsen)
        };
        let preconditioner =
            (1..=SMALL).contains(&size(unknowns)).then(|| factor(&matrix, unknowns)).flatten();
        let preconditioner = preconditioner.unwrap_or_else(|| Preconditioner::Multigrid(multigrid()));
        Self { unknowns, matrix, scale, preconditioner, has_converged: true }
    }

    fn times(&self, x: &[f64]) -> Vec<f64> {
        let row =
            |row: usize| self.matrix.row(row).iter().map(|&(column, value)| value * x[column as usize]).sum();
        let mut image = parallel::collect(x.len(), row);
        self.unknowns.halo.collect(&mut image[..self.unknowns.free]);
        image
    }

    /// The product of a solution and a load.
    fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.unknowns.halo.team().sum(parallel::sum(a.len(), |i| a[i] * b[i]))
    }

    /// An approximate solution, which is zero on the held terminals.
    fn precondition(&mut self, residual: &[f64]) -> Vec<f64> {
        let residual = &residual[..self.unknowns.free];
        let size = residual.iter().fold(f64::MIN_POSITIVE, |size, entry| size.max(entry.abs()));
        let size = self.unknowns.halo.team().max(size);
        let mut narrow: Vec<f32> = residual.iter().map(|entry| (entry / size) as f32).collect();
        match &mut self.preconditioner {
            Preconditioner::Factor(factor) => factor.solve_in_place(&mut narrow),
            Preconditioner::Multigrid(multigrid) => {
                multigrid.load().copy_from_slice(&narrow);
                multigrid.cycle();
                narrow.copy_from_slice(multigrid.solution());
            }
        }
        narrow.resize(self.unknowns.count, 0.0);
        narrow.iter().map(|&entry| f64::from(entry) * size).collect()
    }

    /// The values of all the unknowns, to a relative `tolerance` in the energy norm. Of the terminals'
    /// `potentials`, those that are held count.
    pub fn solve(&mut self, mut load: Load, potentials: &[f64], tolerance: f64) -> Vec<f64> {
        let (mut x, free) = (vec![0.0; self.unknowns.count], self.unknowns.free);
        let held = self.unknowns.of_terminal.iter().zip(potentials).filter(|(number, _)| **number >= free);
        held.for_each(|(&number, &potential)| x[number] = potential);
        load.values.iter_mut().chain([&mut load.constant]).for_each(|entry| *entry /= self.scale);
        self.unknowns.halo.collect(&mut load.values[..free]);
        let size = size(self.unknowns);
        if size == 0 {
            return x;
        }
        if let Preconditioner::Multigrid(_) = self.preconditioner {
            let limit = if size <= FACTORABLE { PATIENCE } else { MOST_ITERATIONS };
            if self.iterate(&load, &mut x, tolerance, limit) {
                return x;
            }
            match (size <= FACTORABLE).then(|| factor(&self.matrix, self.unknowns)).flatten() {
                Some(factor) => self.preconditioner = factor,
                None => {
                    self.has_converged = false;
                    return x;
                }
            }
        }
        // With a factor, more digits cost next to nothing.
        self.iterate(&load, &mut x, 1e-12, 8);
        self.has_converged &= self.iterate(&load, &mut x, tolerance, PATIENCE);
        x
    }

    /// Flexible conjugate gradients, since rounding makes the preconditioner vary. Says whether they converged.
    fn iterate(&mut self, load: &Load, x: &mut [f64], tolerance: f64, limit: usize) -> bool {
        let mut residual: Vec<f64> =
            load.values.iter().zip(self.times(x)).map(|(load, image)| load - image).collect();
        let mut functional = load.constant - self.dot(x, &residual) - self.dot(x, &load.values);
        let floor = 1e-14 * functional.abs().max(load.constant);
        let (mut direction, mut image, mut curvature) = (vec![0.0; x.len()], vec![0.0; x.len()], 1.0);
        for _ in 0..limit {
            let correction = self.precondition(&residual);
            if self.dot(&correction, &residual).abs() <= tolerance * tolerance * functional.abs().max(floor) {
                return true;
            }
            let overlap = self.dot(&correction, &image) / curvature;
            direction.iter_mut().zip(&correction).for_each(|(old, new)| *old = new - overlap * *old);
            image = self.times(&direction);
            curvature = self.dot(&direction, &image);
            let step = self.dot(&direction, &residual) / curvature;
            if !(curvature > 0.0 && step.is_finite()) {
                break;
            }
            functional -= step * step * curvature;
            x.iter_mut().zip(&direction).for_each(|(x, direction)| *x += step * direction);
            residual.iter_mut().zip(&image).for_each(|(residual, image)| *residual -= step * image);
        }
        false
    }
}
