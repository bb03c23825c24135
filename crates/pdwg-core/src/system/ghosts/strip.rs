//! The faces on which a loop's function φ is not constant.

use pdwg_mesh::{FaceId, Vec3};

use crate::error::Error;
use crate::problem::Field;
use crate::scheme::State;
use crate::space::{MOST_MODES, OnFace, Patch, PieceRule, Points, Refinement, Rule, Sites, Space};

/// A walk over the faces of one loop.
pub(super) struct Strip<'a> {
    /// Exact for ζ times the facets' polynomials.
    pub rule: Rule,
    pub on_pieces: PieceRule,
    pub curl: &'a Field<Vec3>,
    /// The facets of those faces in order, and their pieces where g is rough.
    pub sites: Sites<'a>,
    pub refinement: Refinement,
    /// The facet that comes next.
    pub site: usize,
}

impl Strip<'_> {
    /// ⟨g·n, φ⟩ over a face where φ has these corner values.
    pub fn current_through_next(&mut self, space: &Space, face: FaceId, phi: &[f64]) -> f64 {
        let (mesh, mut current, mut points) = (&*space.mesh, 0.0, Points::default());
        let phi = OnFace::new(mesh, face, phi);
        for patch in Patch::all(mesh, face, space.order) {
            for (number, triangle) in patch.triangles(mesh) {
                points.clear();
                match self.refinement.pieces(self.site) {
                    None => self.rule.on_triangle(mesh, patch, triangle, &mut points),
                    Some(pieces) => {
                        for piece in pieces.iter().filter(|piece| piece.triangle == number) {
                            self.on_pieces.on(self.sites, self.site, piece, &mut points);
                        }
                    }
                }
                let (phi, values) = (phi.on(triangle), self.curl.values(&points.samples));
                let terms = points.samples.iter().zip(&points.weights).zip(values);
                let terms = terms.map(|((at, weight), g)| weight * phi(at.point) * g.dot(&at.normal));
                current += terms.filter(|term| term.is_finite()).sum::<f64>();
            }
            self.site += 1;
        }
        current
    }
}

/// The ghosts q_b = ∇φ on a face where φ has these corner values. The `rule` must be exact to degree 2k + 2.
pub(in crate::system) fn surface_gradient(
    space: &Space,
    rule: &Rule,
    face: FaceId,
    phi: &[f64],
) -> Result<Vec<State>, Error> {
    let (mesh, mut ghosts, mut points) = (&*space.mesh, Vec::new(), Points::default());
    let (phi, psi) = (OnFace::new(mesh, face, phi), &mut [1.0; MOST_MODES][..space.facet_modes]);
    for patch in Patch::all(mesh, face, space.order) {
        let (basis, area) = (space.facet_basis(patch, rule, &mut points)?, patch.area_vector(mesh));
        let mut states = vec![State::default(); space.facet_modes];
        for (_, triangle) in patch.triangles(mesh) {
            let gradient = phi.gradient(triangle);
            points.clear();
            rule.on_triangle(mesh, patch, triangle, &mut points);
            for (at, weight) in points.samples.iter().zip(&points.weights) {
                // Averaging n×ζ, not ζ, keeps the loop's circulation whole on a warped face.
                let zeta = at.normal.cross(&gradient).cross(&area) * (weight / area.norm_squared());
                basis.evaluate(at.point, psi);
                states.iter_mut().zip(&*psi).for_each(|(state, psi)| state.q += zeta * *psi);
            }
        }
        ghosts.extend(states);
    }
    Ok(ghosts)
}
