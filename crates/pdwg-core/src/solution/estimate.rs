//! The estimate of the error.

use std::collections::BTreeMap;

use super::recovery::Squares;
use crate::System;
use crate::system::Unseen;

/// An estimate of the error of u_h that needs no exact solution: in the main, its distance from the recovered field.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// Estimates ‖u − u_h‖.
    pub error: f64,
    /// Estimates ‖ε^½(u − u_h)‖.
    pub weighted: f64,
    /// Each cell's part of `error`. Their squares sum to its square.
    pub by_cell: Vec<f64>,
    /// Each cell's part of `weighted`, likewise.
    pub weighted_by_cell: Vec<f64>,
}

impl Estimate {
    /// `cells` holds the errors that show in the solution. Where the data hides a greater one, that counts instead.
    pub(super) fn new(system: &System, mut cells: Vec<Squares>) -> Self {
        let mut hidden = BTreeMap::<usize, Squares>::new();
        for &Unseen { cell, flux, field } in system.unseen() {
            let epsilon = system.discrete.medium.size(cell);
            let (plain, sum) = (flux / epsilon / epsilon + field, hidden.entry(cell.index()).or_default());
            *sum = *sum + Squares { plain, weighted: epsilon * plain };
        }
        hidden.into_iter().for_each(|(cell, hidden)| cells[cell] = cells[cell].at_least(hidden));
        Self {
            error: system.mesh().sum(|cell| cells[cell.index()].plain).sqrt(),
            weighted: system.mesh().sum(|cell| cells[cell.index()].weighted).sqrt(),
            by_cell: cells.iter().map(|cell| cell.plain.sqrt()).collect(),
            weighted_by_cell: cells.iter().map(|cell| cell.weighted.sqrt()).collect(),
        }
    }
}
