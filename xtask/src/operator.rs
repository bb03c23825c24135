//! The operator's speed, beside what the machine can do.

use std::hint::black_box;
use std::time::Instant;

use nalgebra::DMatrix;
use pdwg_core::{Method, Problem, Scheme, SolveOptions, Solver, System};
use pdwg_mesh::BoxMesh;
use pdwg_topology::Topology;

const REPEATS: usize = 5;

/// A solver on n³ cubes cut into tetrahedra, and the number of those.
fn solver(n: usize, order: usize) -> Result<(Solver, usize), String> {
    let mesh = BoxMesh::new([0.0; 3], [1.0; 3], 1.0 / n as f64)
        .tetrahedra()
        .build()
        .map_err(|error| error.to_string())?;
    let (cells, topology, mut options) = (mesh.cell_count(), Topology::new(&mesh), SolveOptions::default());
    options.method = Method::Iterative;
    let system = System::new(mesh, topology, &Problem::new(), &Scheme::of_order(order));
    Ok((system.and_then(|system| Solver::new(system, &options)).map_err(|error| error.to_string())?, cells))
}

/// Of several rounds that each measure two rates, that whose ratio is the median.
fn of_median_ratio(round: impl FnMut() -> (f64, f64)) -> (f64, f64) {
    let mut rounds = Vec::from_iter(std::iter::repeat_with(round).take(7));
    rounds.sort_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)));
    rounds[rounds.len() / 2]
}

pub fn bandwidth() -> Result<(), String> {
    const LENGTH: usize = 1 << 24;
    let (solver, cells) = solver(55, 0)?;
    let [mut a, b, c] = [1.0_f64, 2.0, 3.0].map(|value| vec![value; LENGTH]);
    let mut triad = || {
        let start = Instant::now();
        for _ in 0..REPEATS {
            pdwg_solvers::triad(&mut a, &b, &c);
            black_box(&a);
        }
        (REPEATS * 3 * size_of_val(&a[..])) as f64 / start.elapsed().as_secs_f64()
    };
    let (operator, triad) =
        of_median_ratio(|| (solver.operator_bandwidth(REPEATS).unwrap_or_default(), triad()));
    println!(
        "\nOn {cells} tetrahedra the operator moves {:.1} GB/s, and a triad {:.1} GB/s: a ratio of {:.2}.",
        operator / 1e9,
        triad / 1e9,
        operator / triad
    );
    Ok(())
}

/// The multiplications in the operator's tables on one tetrahedron. Their zeros and the face law are not counted.
fn products(order: usize) -> usize {
    let of_degree = |degree: usize| (degree + 1) * (degree + 2) / 2;
    let from = |degree: usize| (degree..=order).map(of_degree).sum::<usize>();
    let trace: usize = (0..=order).map(|degree| (degree + 1) * from(degree)).sum();
    let derivative: usize = (0..order).map(|degree| of_degree(degree) * from(degree + 1)).sum();
    // Eight functions have two traces and a lift on each of four faces. Their derivatives are taken, and those of s twice.
    8 * 3 * 4 * trace + (8 + 1) * 3 * derivative
}

/// The multiplications a second in products of small matrices in single precision, on two threads.
fn peak() -> f64 {
    const SIZE: usize = 96;
    const PRODUCTS: usize = 1000;
    let multiply = || {
        let [a, b, mut c] = [0.5_f32, 2.0, 0.0].map(|entry| DMatrix::from_element(SIZE, SIZE, entry));
        (0..PRODUCTS).for_each(|_| black_box(&mut c).gemm(1.0, &a, &b, 0.0));
    };
    let start = Instant::now();
    rayon::join(multiply, multiply);
    (2 * PRODUCTS * SIZE.pow(3)) as f64 / start.elapsed().as_secs_f64()
}

pub fn arithmetic() -> Result<(), String> {
    println!("\n| order | µs a cell | Gflop/s | a matrix product's | ratio |\n|---|---|---|---|---|");
    for order in 1..=Scheme::HIGHEST_ORDER {
        let (solver, cells) = solver(24 / (order + 1) + 4, order)?;
        let rate = |seconds: f64| (cells * products(order)) as f64 / seconds;
        let (own, peak) = of_median_ratio(|| (solver.operator_seconds(REPEATS).map_or(0.0, rate), peak()));
        let microseconds = 1e6 * products(order) as f64 / own;
        println!(
            "| {order} | {microseconds:.2} | {:.0} | {:.0} | {:.2} |",
            2e-9 * own,
            2e-9 * peak,
            own / peak
        );
    }
    Ok(())
}
