//! The iterative solver: flexible GMRES on tuned single-precision kernels, with a block triangular multigrid
//! preconditioner. The residual that decides convergence comes from the general operator in double precision.

mod curl_block;
mod field_block;
mod frame;
mod geometry;
mod gradients;
mod handles;
mod kernels;
mod layout;
mod order_zero;
mod potential_blocks;
mod preconditioner;
mod scaled;
mod smoother;
#[cfg(test)]
mod tests;
mod wide;

use geometry::Geometry;
use glam::Vec4;
pub(crate) use gradients::{factorises_corners, has_element, takes_serendipity};
use pdwg_solvers::{Control, Convergence, Lanes, SolveError, gmres, parallel};
use preconditioner::Preconditioner;
use scaled::Scaled;

use crate::{SolveOptions, System};

/// The memory that the Krylov vectors may grow to when a solve converges slowly.
const KRYLOV_BYTES: usize = 3 << 30;

/// The rows in one task of a light loop.
const BATCH: usize = 4096;

/// The fewest iterations between restarts.
pub(crate) fn shortest_cycle(order: usize) -> usize {
    5 + 7 * order
}

/// The most iterations between restarts.
pub(crate) fn longest_cycle(vector_bytes: usize) -> usize {
    (KRYLOV_BYTES / (2 * vector_bytes)).clamp(12, 150)
}

/// The iterative solver at some order.
pub(crate) trait Iterative: Send {
    /// Solves Kx = load. The flag says whether the load holds the problem's boundary data.
    fn solve(
        &mut self,
        system: &System,
        load: (&[f64], bool),
        tolerance: f64,
        options: &SolveOptions,
    ) -> Result<(Vec<f64>, Convergence), SolveError>;

    /// w = Kz, in the solver's order and units. Returns the bytes that it must read and write.
    fn apply(&self, z: &[f32], w: &mut [f32]) -> usize;

    /// The length of such vectors.
    fn size(&self) -> usize;
}

/// Sets the solver up for a system.
pub(crate) fn prepare(system: &System) -> Box<dyn Iterative> {
    parallel::inside_pool(|| -> Box<dyn Iterative> {
        match system.order() {
            0 => Box::new(Prepared::<1, 0>::new(system)),
            1 => Box::new(Prepared::<4, 3>::new(system)),
            2 => Box::new(Prepared::<10, 6>::new(system)),
            3 => Box::new(Prepared::<20, 10>::new(system)),
            _ => Box::new(Prepared::<35, 15>::new(system)),
        }
    })
}

fn zeros<X: Lanes, const M: usize>(rows: usize) -> Vec<[X; M]> {
    parallel::collect(rows, |_| [X::default(); M])
}

struct Prepared<const M: usize, const F: usize> {
    geometry: Geometry<M, F>,
    preconditioner: Preconditioner<M>,
    /// For each row, one over the root of its diagonal entries for (u, λ, q, s). These scale the residual.
    scales: Vec<Vec4>,
}

impl<const M: usize, const F: usize> Prepared<M, F> {
    fn new(system: &System) -> Self {
        let geometry = Geometry::new(system);
        let scales = parallel::collect(geometry.layout.rows, |row| {
            Vec4::from_array(typical_diagonal(&geometry, row).to_array().map(|entry| entry.sqrt().recip()))
        });
        let preconditioner = Preconditioner::new(system, &geometry);
        return_freed_memory();
        Self { geometry, preconditioner, scales }
    }
}

/// Setting up leaves holes in glibc's heap that are too small for the Krylov vectors, and add a tenth to the peak.
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: `malloc_trim` has no preconditions, and touches no memory that is in use.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The size of a row's diagonal entries for (u, λ, q, s).
fn typical_diagonal<const M: usize, const F: usize>(geometry: &Geometry<M, F>, row: usize) -> Vec4 {
    if let Some(number) = row.checked_sub(geometry.layout.cells) {
        return Vec4::splat(geometry.globals[number].diagonal.abs() as f32);
    }
    let weights = geometry.weights[row];
    let [lambda, q, s, _] = (weights.stiffness * (0.5 * geometry.surface(row) as f32)).to_array();
    Vec4::new((2.0 * geometry.field_mass(row) * weights.volume()) as f32, lambda, q, s)
}

impl<const M: usize, const F: usize> Iterative for Prepared<M, F> {
    fn solve(
        &mut self,
        system: &System,
        load: (&[f64], bool),
        tolerance: f64,
        options: &SolveOptions,
    ) -> Result<(Vec<f64>, Convergence), SolveError> {
        let vector_bytes = 4 * self.size();
        let progress =
            |iteration, residual| options.progress.iter().for_each(|tell| tell(iteration, residual));
        let control = Control {
            tolerance,
            max_iterations: options.max_iterations,
            shortest_cycle: shortest_cycle(system.order()),
            longest_cycle: longest_cycle(vector_bytes),
            progress: &progress,
        };
        parallel::inside_pool(|| {
            let Some(mut scaled) = Scaled::new(system, self, load, options.stop_early) else {
                return Ok((vec![0.0; system.unknowns()], Convergence::default()));
            };
            let (x, convergence) = gmres(&mut scaled, &control)?;
            Ok((scaled.in_system_order(&x), convergence))
        })
    }

    fn apply(&self, z: &[f32], w: &mut [f32]) -> usize {
        self.geometry.apply(z, &self.scales, w);
        self.geometry.bytes() + size_of_val(&self.scales[..]) + size_of_val(z) + size_of_val(w)
    }

    fn size(&self) -> usize {
        8 * M * self.geometry.layout.rows
    }
}
