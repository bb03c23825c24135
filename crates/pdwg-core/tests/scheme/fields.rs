//! Exact fields, whose loads come from difference quotients of sixth order.

use std::f64::consts::PI;

use pdwg_core::{Field, Mat3, Problem};
use pdwg_mesh::Vec3;

pub trait Function<T>: Fn(Vec3) -> T + Copy + Send + Sync + 'static {}
impl<T, F: Fn(Vec3) -> T + Copy + Send + Sync + 'static> Function<T> for F {}

fn jacobian(u: impl Fn(Vec3) -> Vec3, x: Vec3, h: f64) -> Mat3 {
    Mat3::from_columns(&[Vec3::x(), Vec3::y(), Vec3::z()].map(|e| {
        let difference = |steps: f64| u(x + e * steps * h) - u(x - e * steps * h);
        (difference(1.0) * 45.0 - difference(2.0) * 9.0 + difference(3.0)) / (60.0 * h)
    }))
}

pub fn problem_with(u: impl Function<Vec3>, epsilon: impl Function<Mat3>) -> Problem {
    const STEP: f64 = 1e-3;
    let div = move |x| jacobian(|x| epsilon(x) * u(x), x, STEP).trace();
    let curl = move |x| {
        let j = jacobian(u, x, STEP);
        Vec3::new(j.m32 - j.m23, j.m13 - j.m31, j.m21 - j.m12)
    };
    Problem::from_exact(Field::new(u), Field::new(div), Field::new(curl)).epsilon(Field::new(epsilon))
}

pub fn problem(u: impl Function<Vec3>) -> Problem {
    problem_with(u, |_| Mat3::identity()).epsilon(Mat3::identity())
}

pub fn tensor() -> Mat3 {
    Mat3::new(3.0, 0.5, -0.4, 0.5, 2.0, 0.3, -0.4, 0.3, 1.0)
}

/// A field of degree exactly k, with a divergence and a curl.
pub fn polynomial(k: usize) -> impl Function<Vec3> {
    move |p: Vec3| {
        let power = |a: f64, b: f64, c: f64, d: f64| (a * p.x + b * p.y + c * p.z + d).powi(k as i32);
        Vec3::new(
            power(0.3, -0.7, 0.4, 1.0),
            2.0 * power(0.5, 0.2, -0.6, 0.4),
            -3.0 * power(-0.2, 0.4, 0.5, 0.1),
        )
    }
}

/// The fields u1 to u6 of the paper.
pub fn paper(name: &str) -> impl Function<Vec3> {
    let number: u8 = name[1..].parse().unwrap();
    move |p: Vec3| {
        let (x, y, z) = (p.x, p.y, p.z);
        let (r, theta) = (x.hypot(y), y.atan2(x));
        let bubble = |t: f64| t * (1.0 - t);
        Vec3::from(match number {
            1 => [bubble(y) * bubble(z), bubble(x) * bubble(z), bubble(x) * bubble(y)],
            2 => [
                (PI * x).sin() * (PI * y).sin() * (PI * z).sin(),
                x * y * z,
                (x + 1.0) * (y + 1.0) * (z + 1.0),
            ],
            3 => [
                bubble(y) * bubble(z),
                bubble(x) * bubble(z),
                r.powf(2.0 / 3.0) * (2.0 * theta).sin() * (1.0 - x) * (1.0 - y),
            ],
            4 => [-(theta / 3.0).sin(), (theta / 3.0).cos(), 0.0].map(|part| part * 2.0 / 3.0 / r.cbrt()),
            5 => [x + y + z, x - z, x + 3.0 * y],
            _ => [x.sin() * y.sin() * z.sin(), x * y * z, (x + 1.0) * (y + 1.0) * (z + 1.0)],
        })
    }
}
