//! What GMRES asks of a system.

use crate::Team;

/// A preconditioned linear system, scaled so that the Euclidean norm of its residual means something.
pub trait Preconditioned: Send {
    /// The number of unknowns.
    fn size(&self) -> usize;

    /// The ranks that share it. Residuals are then zero on all copies, and solutions have their owners' values there.
    fn team(&self) -> &Team {
        Team::alone()
    }

    /// r = b − Kx, computed in double precision. `None` stands for x = 0.
    fn residual(&self, x: Option<&[f64]>, r: &mut [f32]);

    /// w = Kz.
    fn apply(&self, z: &[f32], w: &mut [f32]);

    /// z ≈ K⁻¹r.
    fn precondition(&mut self, r: &[f32], z: &mut [f32]);

    /// Whether rounding leaves the preconditioner nearly linear. The iteration then keeps half the vectors, for as
    /// long as that holds.
    fn is_linear(&self) -> bool {
        false
    }

    /// An x to start from. It is asked for once.
    fn first_guess(&mut self) -> Option<Vec<f64>> {
        None
    }

    /// What it is enough to multiply the first residual by, though the tolerance is not met.
    fn sufficient_reduction(&self) -> f64 {
        0.0
    }

    /// Whether to ask for the [sufficient residual](Self::sufficient_residual) at a restart with this one.
    fn would_judge(&self, _residual: f64) -> bool {
        true
    }

    /// A residual at which x would be good enough, though the tolerance is not met.
    fn sufficient_residual(&mut self, _x: &[f64], _residual: f64) -> f64 {
        0.0
    }

    /// Is told a multiple of the last residual, if the iteration gives up.
    fn failed(&mut self, _r: &[f32]) {}
}
