//! What ties u to the multipliers in a curved cell.
//!
//! There u is a polynomial in space, so that uniform fields are exact. The multipliers are polynomials on the straight
//! cell, which its map carries over: λ by its values and q as a gradient is. Their stabilisers, their gauge and the
//! gradients among them are then those of the straight mesh, and so is the face law. It only needs the traces of u×n
//! and εu·n, pulled back to the straight facets.

use bytemuck::{Pod, Zeroable};
use pdwg_mesh::{Bend, CellId, FaceId, Mesh, Vec3};
use pdwg_solvers::Parcel;

use super::basis::MOST_MODES;
use super::facet::Patch;
use super::quadrature::{Points, Rule};
use super::{Space, try_each};
use crate::problem::cofactors;
use crate::{Error, Mat3};

/// What one polynomial of u gives to one of a straight facet or cell: a vector from u, and a number from d = εu.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Link {
    pub u: Mat3,
    pub d: Vec3,
}

impl Link {
    fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.u += other.u * factor;
        self.d += other.d * factor;
    }
}

/// The links of each bent cell, in rows with an entry for each polynomial of u.
///
/// A row for each polynomial of the straight cell gives (u, ∇×ψ) and (d, ∇φ). Then a row for each polynomial of each
/// facet gives a coefficient of the tangential part of u, and of the outward d·n.
#[derive(Default)]
pub(crate) struct Links(Vec<Box<[Link]>>);

/// The two spaces of a curved mesh, and the rules for their integrals.
pub(crate) struct Pairing<'a> {
    pub multipliers: &'a Space,
    pub fields: &'a Space,
    pub in_cells: &'a Rule,
    /// That of the boundary data too, which a uniform field then meets exactly.
    pub on_faces: &'a Rule,
}

impl Links {
    pub fn new(pairing: &Pairing) -> Result<Self, Error> {
        let mesh = &*pairing.fields.mesh;
        let bent: Vec<CellId> = mesh.cells().filter(|&cell| mesh.is_bent(cell)).collect();
        let of_cell = |index: usize, points: &mut Points| match mesh.bend(bent[index]) {
            Some(bend) => pairing.links(bent[index], &bend, points),
            None => Ok(Box::default()),
        };
        try_each(bent.len(), of_cell).map(Self)
    }

    pub fn pack(&self, mesh: &Mesh, cells: &[CellId], parcel: &mut Parcel) {
        let numbers = cells.iter().filter_map(|&cell| mesh.bent_number(cell));
        parcel.put_with(numbers, |number, parcel| parcel.put_list(&self.0[number]));
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        Self(parcel.take_with(|parcel| parcel.take_list().into()))
    }

    /// The rows of the polynomials of a cell, if it is bent.
    #[inline(always)]
    pub fn inside(&self, space: &Space, cell: CellId) -> Option<&[Link]> {
        Some(&self.0[space.mesh.bent_number(cell)?][..space.modes * space.modes])
    }

    /// Those of one facet of one of its faces.
    #[inline(always)]
    pub fn on_facet(&self, space: &Space, cell: CellId, face: FaceId, piece: usize) -> Option<&[Link]> {
        let links = &self.0[space.mesh.bent_number(cell)?];
        let before = space.mesh.cell_faces(cell).iter().take_while(|&&other| other != face);
        let facet = piece + before.map(|&other| space.facet_count(other)).sum::<usize>();
        Some(
            &links[(space.modes + facet * space.facet_modes) * space.modes..]
                [..space.facet_modes * space.modes],
        )
    }
}

impl Pairing<'_> {
    fn links(&self, cell: CellId, bend: &Bend, points: &mut Points) -> Result<Box<[Link]>, Error> {
        let (space, modes) = (self.multipliers, self.multipliers.modes);
        let mut links = self.derivatives(cell, bend, points);
        for &face in space.mesh.cell_faces(cell) {
            self.add_traces(cell, face, bend, points, &mut links)?;
        }
        // By parts. Taken this way round, the equations hold for every polynomial u, whatever the rules miss.
        let (inside, on_facets) = links.split_at_mut(modes * modes);
        for (facet, rows) in space.facets(cell).zip(on_facets.chunks_exact(space.facet_modes * modes)) {
            for (traces, row) in facet.trace.chunks_exact(modes).zip(rows.chunks_exact(modes)) {
                for (j, link) in row.iter().enumerate() {
                    let part = Link { u: -facet.normal.cross_matrix() * link.u, d: link.d };
                    (0..modes).for_each(|i| inside[i * modes + j].add_scaled(facet.area * traces[i], &part));
                }
            }
        }
        // A constant has no gradient, so fluxes balance exactly.
        inside[..modes].iter_mut().for_each(|link| link.d = Vec3::zeros());
        Ok(links.into())
    }

    /// (∇×u, ψ) and −(div d, φ).
    fn derivatives(&self, cell: CellId, bend: &Bend, points: &mut Points) -> Vec<Link> {
        let (space, modes) = (self.multipliers, self.multipliers.modes);
        let mut links = vec![Link::default(); modes * modes];
        if space.order == 0 {
            return links;
        }
        let (phi, slopes) = (&mut [0.0; MOST_MODES][..modes], &mut [Vec3::zeros(); MOST_MODES][..modes]);
        points.clear();
        self.in_cells.on_cell(&space.mesh, cell, points);
        for (at, weight) in points.samples.iter().zip(&points.weights) {
            let image = bend.image(at.point);
            let (piola, size) = (cofactors(&image.jacobian).transpose(), image.jacobian.determinant());
            space.evaluate(cell, at.point, phi);
            self.fields.basis(cell).gradients(image.point, slopes);
            for (j, slope) in slopes.iter().enumerate().skip(1) {
                let part = Link { u: piola * slope.cross_matrix(), d: slope * -size };
                (0..modes).for_each(|i| links[i * modes + j].add_scaled(weight * phi[i], &part));
            }
        }
        links
    }

    /// Appends the rows of the facets of a face.
    fn add_traces(
        &self,
        cell: CellId,
        face: FaceId,
        bend: &Bend,
        points: &mut Points,
        links: &mut Vec<Link>,
    ) -> Result<(), Error> {
        let (space, mesh, first) = (self.multipliers, &*self.multipliers.mesh, links.len());
        let (psi, phi) = (&mut [1.0; MOST_MODES][..space.facet_modes], &mut [1.0; MOST_MODES][..space.modes]);
        let (outwards, size) = (if mesh.owner(face) == cell { 1.0 } else { -1.0 }, psi.len() * phi.len());
        let (mut missed, mut whole) = (self.fields.mesh.face_area_vector(face) * outwards, 0.0);
        for patch in Patch::all(mesh, face, space.order) {
            points.clear();
            self.on_faces.on_patch(mesh, patch, points);
            let basis =
                (space.order > 0).then(|| space.facet_basis(patch, self.on_faces, points)).transpose()?;
            let (area, start) = (patch.area_vector(mesh), links.len());
            let (area, turn) = (area.norm(), area.normalize().cross_matrix());
            links.resize(start + size, Link::default());
            for (at, weight) in points.samples.iter().zip(&points.weights) {
                let image = bend.image(at.point);
                let part = Link {
                    u: -turn * at.normal.cross_matrix() * image.jacobian.transpose(),
                    d: cofactors(&image.jacobian) * at.normal * outwards,
                };
                basis.iter().for_each(|basis| basis.evaluate(at.point, psi));
                self.fields.evaluate(cell, image.point, phi);
                for (row, psi) in links[start..].chunks_exact_mut(phi.len()).zip(&*psi) {
                    let factor = weight / area * psi;
                    row.iter_mut().zip(&*phi).for_each(|(link, phi)| link.add_scaled(factor * phi, &part));
                }
            }
            missed -= links[start].d * area;
            whole += area;
        }
        // Inside a hexahedron or a pyramid the rule may be inexact, and yet the faces of a cell must close.
        links[first..].iter_mut().step_by(size).for_each(|link| link.d += missed / whole);
        Ok(())
    }
}
