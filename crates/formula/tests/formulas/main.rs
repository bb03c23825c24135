//! Formulas through the public interface.

mod bounds;
mod derivatives;
mod errors;
mod evaluation;
mod properties;
mod sheets;
mod syntax;

use pdwg_formula::Formula;

fn parse(text: &str) -> Formula {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], what: &str) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-14 * b.abs().max(1.0);
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "{what}: {found:?}, expected {expected:?}"
    );
}
