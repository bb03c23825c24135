//! How far a cell can trust its fit.
//!
//! Where the field is smooth, the fit explains the moments of u_h, nearly keeps them, and adds about the error that the
//! cell's faces suggest. At a singularity it does none of these, and finds too little error. All limits here are on
//! squares, as multiples of that suggested error. They are fitted to known fields, on every shape of cell.

use pdwg_mesh::Vec3;

use super::squares::Squares;
use super::traces::shape_factor;
use crate::Mat3;

/// A fit that changes the moments of u_h by more has not explained them.
const MOST_CHANGE: f64 = 0.3;
/// A fit that adds more has been thrown by its neighbours.
const MOST_DETAIL: f64 = 2.5;

/// What a cell knows, beside the fitted field.
pub(super) struct Evidence<'a> {
    pub epsilon: &'a Mat3,
    pub faces: usize,
    /// The mean square error that the faces suggest.
    pub on_faces: Squares,
    /// The greatest misfit of the fits that cover the cell; infinite if none does.
    pub misfit: f64,
}

/// The least error that is believed, which rises with the misfit.
struct Floor {
    if_smooth: f64,
    if_singular: f64,
    /// The misfit from which the field counts as singular.
    singular: f64,
}

impl Evidence<'_> {
    fn least_error(&self, is_order_0: bool) -> f64 {
        let Floor { if_smooth, if_singular, singular } = match (is_order_0, self.faces) {
            // The means on tetrahedra, prisms and pyramids scatter even about a smooth field.
            (true, ..=5) => Floor { if_smooth: 0.65, if_singular: 1.7, singular: 0.24 },
            (true, _) => Floor { if_smooth: 0.65, if_singular: 1.7, singular: 0.03 },
            (false, _) => Floor { if_smooth: 0.4, if_singular: 1.3, singular: 0.7 },
        };
        let doubt = (self.misfit / (singular * self.on_faces.plain)).min(1.0);
        // A singular error has the same ratio of faces to inside on any shape, so most of that factor is undone.
        if_smooth + doubt * (if_singular * shape_factor(self.faces).sqrt() - if_smooth)
    }

    /// Draws `fitted` back towards `u` as far as it is in doubt, and returns the mean square error of `u`.
    pub fn weigh(&self, u: &[Vec3], fitted: &mut [Vec3]) -> Squares {
        let (moments, detail) = fitted.split_at_mut(u.len());
        let changed: Squares =
            moments.iter().zip(u).map(|(moment, u)| Squares::of(moment - u, self.epsilon)).sum();
        let added: Squares = detail.iter().map(|&part| Squares::of(part, self.epsilon)).sum();

        let suggested = self.on_faces.weighted;
        let trust = |size: Squares, most: f64| {
            if size.weighted > most * suggested { most * suggested / size.weighted } else { 1.0 }
        };
        let (in_moments, in_detail) = (trust(changed, MOST_CHANGE), trust(added, MOST_DETAIL));
        moments.iter_mut().zip(u).for_each(|(moment, u)| *moment = u + (*moment - u) * in_moments);
        detail.iter_mut().for_each(|part| *part *= in_detail);

        // The norms are compared with the weight ε, since the fluxes are accurate in that one alone.
        let (found, least) = (changed + added, self.least_error(u.len() == 1));
        let lacking =
            if found.weighted < least * suggested { least - found.weighted / suggested } else { 0.0 };
        found * trust(found, MOST_DETAIL) + self.on_faces * lacking
    }
}
