//! Times the loads of a smooth field at a million points, beside the same loads written in Rust.

use std::f64::consts::PI;
use std::hint::black_box;
use std::time::{Duration, Instant};

use pdwg_formula::{Error, Formula};

fn main() -> Result<(), Error> {
    let u: Formula = "[sin(pi*x)*sin(pi*y)*sin(pi*z), x*y*z, (x+1)*(y+1)*(z+1)]".parse()?;
    let loads = Formula::stack([&u.div(), &u.curl()]);
    let points: Vec<[f64; 3]> =
        (0..1_000_000).map(|i| [0.819, 0.671, 0.549].map(|step| (step * f64::from(i)).fract())).collect();
    let mut values = vec![[0.0; 4]; points.len()];
    let formula = fastest(|| loads.evaluate(points.iter().copied(), |i, k, value| values[i][k] = value));
    let compiled = fastest(|| values.iter_mut().zip(&points).for_each(|(out, &p)| *out = compiled_loads(p)));
    black_box(values);
    println!("formula {formula:.1?}, compiled Rust {compiled:.1?}");
    Ok(())
}

fn compiled_loads([x, y, z]: [f64; 3]) -> [f64; 4] {
    let [(sx, cx), (sy, cy), (sz, cz)] = [x, y, z].map(|t| (PI * t).sin_cos());
    [
        PI * cx * sy * sz + x * z + (x + 1.0) * (y + 1.0),
        (x + 1.0) * (z + 1.0) - x * y,
        PI * sx * sy * cz - (y + 1.0) * (z + 1.0),
        y * z - PI * sx * cy * sz,
    ]
}

fn fastest(mut work: impl FnMut()) -> Duration {
    let time = |_| {
        let start = Instant::now();
        work();
        start.elapsed()
    };
    (0..20).map(time).min().unwrap_or_default()
}
