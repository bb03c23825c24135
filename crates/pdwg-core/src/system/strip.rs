//! The faces on which a loop's function φ is not constant.

use pdwg_mesh::{FaceId, Vec3};

use crate::error::Error;
use crate::problem::Field;
use crate::scheme::State;
use crate::space::{MOST_MODES, Patch, PieceRule, Points, Refinement, Rule, Sites, Space};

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
    /// The ghosts q_b = ∇φ on a face where φ has these corner values, and ⟨g·n, φ⟩ over it.
    pub fn next_face(
        &mut self,
        space: &Space,
        face: FaceId,
        phi: &[f64],
    ) -> Result<(Vec<State>, f64), Error> {
        let rule = &self.rule;
        let mesh = &*space.mesh;
        let (mut ghosts, mut current, mut points) = (Vec::new(), 0.0, Points::default());
        let psi = &mut [1.0; MOST_MODES][..space.facet_modes];
        let centre = phi.iter().sum::<f64>() / phi.len() as f64;
        let corners: Vec<Vec3> = mesh.face_vertices(face).iter().map(|&vertex| mesh.point(vertex)).collect();
        let value_at =
            |point: Vec3| corners.iter().position(|&corner| corner == point).map_or(centre, |i| phi[i]);
        for patch in Patch::all(mesh, face, space.order) {
            let basis = space.facet_basis(patch, rule, &mut points)?;
            let area = patch.area_vector(mesh);
            let mut states = vec![State::default(); space.facet_modes];
            for (number, triangle @ [a, b, c]) in patch.triangles(mesh) {
                let twice_area = (b - a).cross(&(c - a));
                let rotated = (c - b) * value_at(a) + (a - c) * value_at(b) + (b - a) * value_at(c);
                let gradient = twice_area.cross(&rotated) / twice_area.norm_squared();
                points.clear();
                rule.on_triangle(mesh, patch, triangle, &mut points);
                for (at, weight) in points.samples.iter().zip(&points.weights) {
                    // Averaging n×ζ, not ζ, keeps the loop's circulation whole on a warped face.
                    let zeta = at.normal.cross(&gradient).cross(&area) * (weight / area.norm_squared());
                    basis.evaluate(at.point, psi);
                    states.iter_mut().zip(&*psi).for_each(|(state, psi)| state.q += zeta * *psi);
                }
                if let Some(pieces) = self.refinement.pieces(self.site) {
                    points.clear();
                    for piece in pieces.iter().filter(|piece| piece.triangle == number) {
                        self.on_pieces.on(self.sites, self.site, piece, &mut points);
                    }
                }
                let values =
                    points.samples.iter().zip(&points.weights).zip(self.curl.values(&points.samples));
                let terms = values.map(|((at, weight), g)| {
                    weight * (value_at(a) + gradient.dot(&(at.point - a))) * g.dot(&at.normal)
                });
                current += terms.filter(|term| term.is_finite()).sum::<f64>();
            }
            ghosts.extend(states);
            self.site += 1;
        }
        Ok((ghosts, current))
    }
}
