//! What K is made of, on one rank's part of the mesh. On a process alone, that is the whole mesh.
//!
//! A vector holds a [`Row`] for each polynomial of each cell, in the mesh's order, then the global unknowns.

use std::sync::Arc;

use pdwg_mesh::{CellId, Mesh, Vec3};
use pdwg_solvers::{Team, parallel};

use crate::problem::DataKinds;
use crate::scheme::{FaceLaw, Medium, Row, Units, Weights};
use crate::space::{Facet, Links, Space};
use crate::system::contrast::Contrast;
use crate::system::ghosts::Ghosts;

/// The spaces, weights and conditions, from which the operator follows.
#[derive(Clone)]
pub(crate) struct Subdomain {
    /// That of the multipliers. Its mesh is the straight twin, if the true one is curved.
    pub space: Arc<Space>,
    pub links: Arc<Links>,
    pub medium: Arc<Medium>,
    /// In a step of Newton's method, the ε of the weights and of the equations of u. The scheme is consistent with any.
    pub held: Option<Arc<Medium>>,
    /// The projection of P, or nothing if that is zero.
    pub polarization: Vec<Vec3>,
    pub weights: Arc<Weights>,
    pub kinds: Arc<DataKinds>,
    pub ghosts: Arc<Ghosts>,
    pub contrast: Arc<Contrast>,
    /// The body of each cell. Empty if there is only one.
    pub(in crate::system) bodies: Arc<[u32]>,
}

impl Subdomain {
    pub fn team(&self) -> &Team {
        self.mesh().team()
    }

    /// The ε that multiplies the equations of u.
    #[inline(always)]
    pub fn test_medium(&self) -> &Medium {
        self.held.as_ref().unwrap_or(&self.medium)
    }

    /// The mesh of the multipliers, which is straight.
    pub fn mesh(&self) -> &Mesh {
        &self.space.mesh
    }

    /// The greatest ε_T in the whole mesh over the least.
    pub fn contrast_in_epsilon(&self) -> f64 {
        self.medium.contrast(self.team())
    }

    pub fn cell_unknowns(&self) -> usize {
        8 * self.space.modes * self.mesh().cell_count()
    }

    pub fn unknowns(&self) -> usize {
        self.cell_unknowns() + self.ghosts.globals.len()
    }

    /// The vector with these rows for each polynomial of each cell, and these global unknowns.
    pub fn vector(&self, row: impl Fn(CellId, usize) -> Row + Sync, globals: &[f64]) -> Vec<f64> {
        let (modes, rows) = (self.space.modes, self.cell_unknowns() / 8);
        let padded =
            |index| if index < rows { row(CellId::new(index / modes), index % modes) } else { [0.0; 8] };
        let mut vector = parallel::collect(self.unknowns().div_ceil(8), padded).into_flattened();
        vector.truncate(8 * rows);
        vector.extend(globals);
        vector
    }

    #[inline(always)]
    pub fn law(&self, cell: CellId, facet: &Facet) -> FaceLaw {
        self.weights.law(&self.kinds, cell, facet)
    }

    #[inline]
    pub fn body_of(&self, cell: CellId) -> usize {
        self.bodies.get(cell.index()).map_or(0, |&body| body as usize)
    }

    /// The units of a cell's body.
    #[inline]
    pub fn units(&self, cell: CellId) -> Units {
        self.medium.units[self.body_of(cell)]
    }
}
