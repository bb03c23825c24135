//! One cycle of hypre's BoomerAMG.

#![allow(unsafe_code, reason = "hypre is a C library")]

use std::ffi::{c_int, c_void};
use std::ptr::{null, null_mut};

use mpi::ffi::MPI_Comm;
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use pdwg_solvers::{Cycle, Rows};

type Handle = *mut c_void;

const PARCSR: c_int = 5555;

/// HMIS coarsening, with extended+i interpolation from at most so many points: hypre's advice for three dimensions.
const HMIS: c_int = 10;
const EXTENDED: c_int = 6;
const INTERPOLATED_FROM: c_int = 4;
const STRONG: f64 = 0.25;

// The build script checks that all of hypre's integers are `int`, and its reals `double`.
unsafe extern "C" {
    #[cfg_attr(hypre_initialize, link_name = "HYPRE_Initialize")]
    fn HYPRE_Init() -> c_int;
    fn HYPRE_Finalize() -> c_int;
    fn HYPRE_ClearAllErrors() -> c_int;
    fn HYPRE_IJMatrixCreate(
        comm: MPI_Comm,
        first: c_int,
        last: c_int,
        first_column: c_int,
        last_column: c_int,
        matrix: *mut Handle,
    ) -> c_int;
    fn HYPRE_IJMatrixSetObjectType(matrix: Handle, kind: c_int) -> c_int;
    fn HYPRE_IJMatrixSetRowSizes(matrix: Handle, lengths: *const c_int) -> c_int;
    fn HYPRE_IJMatrixInitialize(matrix: Handle) -> c_int;
    fn HYPRE_IJMatrixSetValues(
        matrix: Handle,
        count: c_int,
        lengths: *mut c_int,
        rows: *const c_int,
        columns: *const c_int,
        values: *const f64,
    ) -> c_int;
    fn HYPRE_IJMatrixAssemble(matrix: Handle) -> c_int;
    fn HYPRE_IJMatrixGetObject(matrix: Handle, object: *mut Handle) -> c_int;
    fn HYPRE_IJMatrixDestroy(matrix: Handle) -> c_int;
    fn HYPRE_IJVectorCreate(comm: MPI_Comm, first: c_int, last: c_int, vector: *mut Handle) -> c_int;
    fn HYPRE_IJVectorSetObjectType(vector: Handle, kind: c_int) -> c_int;
    fn HYPRE_IJVectorInitialize(vector: Handle) -> c_int;
    fn HYPRE_IJVectorSetValues(vector: Handle, count: c_int, rows: *const c_int, values: *const f64)
    -> c_int;
    fn HYPRE_IJVectorGetValues(vector: Handle, count: c_int, rows: *const c_int, values: *mut f64) -> c_int;
    fn HYPRE_IJVectorAssemble(vector: Handle) -> c_int;
    fn HYPRE_IJVectorGetObject(vector: Handle, object: *mut Handle) -> c_int;
    fn HYPRE_IJVectorDestroy(vector: Handle) -> c_int;
    fn HYPRE_ParVectorSetConstantValues(vector: Handle, value: f64) -> c_int;
    fn HYPRE_BoomerAMGCreate(solver: *mut Handle) -> c_int;
    fn HYPRE_BoomerAMGSetMaxIter(solver: Handle, cycles: c_int) -> c_int;
    fn HYPRE_BoomerAMGSetTol(solver: Handle, tolerance: f64) -> c_int;
    fn HYPRE_BoomerAMGSetCoarsenType(solver: Handle, kind: c_int) -> c_int;
    fn HYPRE_BoomerAMGSetInterpType(solver: Handle, kind: c_int) -> c_int;
    fn HYPRE_BoomerAMGSetPMaxElmts(solver: Handle, count: c_int) -> c_int;
    fn HYPRE_BoomerAMGSetStrongThreshold(solver: Handle, threshold: f64) -> c_int;
    fn HYPRE_BoomerAMGSetup(solver: Handle, matrix: Handle, load: Handle, solution: Handle) -> c_int;
    fn HYPRE_BoomerAMGSolve(solver: Handle, matrix: Handle, load: Handle, solution: Handle) -> c_int;
    fn HYPRE_BoomerAMGDestroy(solver: Handle) -> c_int;
}

/// hypre may be used while this lives.
pub(super) struct Hypre;

impl Hypre {
    /// MPI must be running.
    pub fn start() -> Self {
        // SAFETY: it has no other precondition.
        unsafe { HYPRE_Init() };
        Self
    }
}

impl Drop for Hypre {
    fn drop(&mut self) {
        // SAFETY: it was started, and is not called again.
        unsafe { HYPRE_Finalize() };
    }
}

/// A matrix or a vector: as it is filled, and as the solver reads it.
struct Object {
    builder: Handle,
    built: Handle,
}

pub(super) struct BoomerAmg {
    solver: Handle,
    matrix: Object,
    load: Object,
    solution: Object,
    rows: usize,
}

// SAFETY: hypre's objects belong to no thread, and are reached only through `&mut self`.
unsafe impl Send for BoomerAmg {}
// SAFETY: as above.
unsafe impl Sync for BoomerAmg {}

impl BoomerAmg {
    pub fn new(Rows { range, mut lengths, columns, values }: Rows) -> Self {
        let [first, end] =
            [range.start, range.end].map(|row| c_int::try_from(row).expect("a coarse level has few rows"));
        let entries = lengths.iter().sum::<u32>() as usize;
        assert_eq!([lengths.len(), columns.len(), values.len()], [range.len(), entries, entries]);
        let (comm, numbers) = (SimpleCommunicator::world().as_raw(), Vec::from_iter(first..end));
        let [mut matrix, mut load, mut solution] =
            [(); 3].map(|()| Object { builder: null_mut(), built: null_mut() });
        let mut solver = null_mut();
        // SAFETY: the calls are in the order of hypre's manual, and the lists have the lengths just checked. Each count
        // and column is less than the number of all rows, so it is the same as an `int`.
        unsafe {
            HYPRE_IJMatrixCreate(comm, first, end - 1, first, end - 1, &raw mut matrix.builder);
            HYPRE_IJMatrixSetObjectType(matrix.builder, PARCSR);
            HYPRE_IJMatrixSetRowSizes(matrix.builder, lengths.as_ptr().cast());
            HYPRE_IJMatrixInitialize(matrix.builder);
            HYPRE_IJMatrixSetValues(
                matrix.builder,
                end - first,
                lengths.as_mut_ptr().cast(),
                numbers.as_ptr(),
                columns.as_ptr().cast(),
                values.as_ptr(),
            );
            HYPRE_IJMatrixAssemble(matrix.builder);
            HYPRE_IJMatrixGetObject(matrix.builder, &raw mut matrix.built);
            for vector in [&mut load, &mut solution] {
                HYPRE_IJVectorCreate(comm, first, end - 1, &raw mut vector.builder);
                HYPRE_IJVectorSetObjectType(vector.builder, PARCSR);
                HYPRE_IJVectorInitialize(vector.builder);
                HYPRE_IJVectorAssemble(vector.builder);
                HYPRE_IJVectorGetObject(vector.builder, &raw mut vector.built);
            }
            HYPRE_BoomerAMGCreate(&raw mut solver);
            HYPRE_BoomerAMGSetMaxIter(solver, 1);
            HYPRE_BoomerAMGSetTol(solver, 0.0);
            HYPRE_BoomerAMGSetCoarsenType(solver, HMIS);
            HYPRE_BoomerAMGSetInterpType(solver, EXTENDED);
            HYPRE_BoomerAMGSetPMaxElmts(solver, INTERPOLATED_FROM);
            HYPRE_BoomerAMGSetStrongThreshold(solver, STRONG);
            HYPRE_BoomerAMGSetup(solver, matrix.built, load.built, solution.built);
            // A poor cycle can slow the iteration, but the true residual decides.
            HYPRE_ClearAllErrors();
        }
        Self { solver, matrix, load, solution, rows: range.len() }
    }
}

impl Cycle for BoomerAmg {
    fn solve_in_place(&mut self, vector: &mut [f64]) {
        let Self { solver, matrix, load, solution, rows } = self;
        assert_eq!(vector.len(), *rows);
        // SAFETY: the objects are set up, and with no list of rows hypre reads and writes this rank's, in order.
        unsafe {
            HYPRE_IJVectorSetValues(load.builder, *rows as c_int, null(), vector.as_ptr());
            HYPRE_ParVectorSetConstantValues(solution.built, 0.0);
            HYPRE_BoomerAMGSolve(*solver, matrix.built, load.built, solution.built);
            HYPRE_IJVectorGetValues(solution.builder, *rows as c_int, null(), vector.as_mut_ptr());
        }
    }
}

impl Drop for BoomerAmg {
    fn drop(&mut self) {
        // SAFETY: each was made in `new`, and the solver goes before what it reads.
        unsafe {
            HYPRE_BoomerAMGDestroy(self.solver);
            HYPRE_IJMatrixDestroy(self.matrix.builder);
            HYPRE_IJVectorDestroy(self.load.builder);
            HYPRE_IJVectorDestroy(self.solution.builder);
        }
    }
}
