//! What `capacitance` and `harmonic` share: both solve for unit fields, and give a matrix of their products.

use std::sync::Arc;

use pdwg_core::Solver;
use pdwg_host::text::short;

use super::solve::Solve;
use crate::{Context, Plan, Result, Stage};

/// Checks a stage's `own` options for its solver.
pub(super) fn validate_solver(own: Option<&Solve>, plan: &mut Plan) -> Result<()> {
    match own {
        Some(own) => own.validate(plan).map_err(|error| error.at(["solver"])),
        None if plan.has::<Solver>() => Ok(()),
        None => Solve::default().validate(plan),
    }
}

/// A solver with the stage's `own` options; or else an earlier stage's, with the fields that it has found.
pub(super) fn solver(own: Option<&Solve>, cx: &mut Context) -> Result<Arc<Solver>> {
    match (own, cx.find::<Solver>()) {
        (None, Some(earlier)) => Ok(earlier),
        (None, None) => {
            cx.put::<Solver>(Solve::default().set_up(cx)?);
            cx.get()
        }
        (Some(own), _) => Ok(Arc::new(own.set_up(cx).map_err(|error| error.at(["solver"]))?)),
    }
}

/// Shows a square matrix with named rows, or its diagonal if it is too wide for a terminal.
pub(super) fn show_matrix(
    title: &str,
    names: &[impl AsRef<str>],
    entry: &dyn Fn(usize, usize) -> String,
    cx: &mut Context,
) {
    const WIDEST: usize = 6;
    const LONGEST: usize = 20;
    let corner = 0..names.len().min(WIDEST);
    let lengths = corner.clone().flat_map(|i| corner.clone().map(move |j| entry(i, j).chars().count()));
    let column = lengths.fold(12, usize::max) + 2;
    let is_whole = names.len() * column <= WIDEST * 14;
    cx.show(if is_whole {
        title.to_owned()
    } else {
        format!("{title}: the diagonal; summary.json has it all")
    });
    let width = names.iter().map(|name| short(name.as_ref()).chars().count()).max().unwrap_or_default();
    for (index, name) in names.iter().enumerate().take(LONGEST) {
        let columns = if is_whole { 0..names.len() } else { index..index + 1 };
        let entries: String =
            columns.map(|other| format!("  {:>1$}", entry(index, other), column - 2)).collect();
        cx.show(format!("{:width$}{entries}", short(name.as_ref())));
    }
    if names.len() > LONGEST {
        cx.show(format!("and {} more", names.len() - LONGEST));
    }
}
