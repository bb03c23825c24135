//! The axes of a mesh that is more or less a grid, however it is turned.

use glam::Vec3A;
use pdwg_mesh::Vec3;

use crate::Mat3;
use crate::kernels::{Geometry, widen};
use crate::system::Subdomain;

const SAMPLED_CELLS: usize = 500;
const STARTS: usize = 8;
/// Above this alignment, a hierarchy for each axis saves iterations.
pub(super) const ALIGNED: f64 = 0.74;
/// Above this, following each cell's own axes would save none.
pub(super) const STRAIGHT: f64 = 0.99;

/// Axes along which the components of q hardly couple, if there are any: those of an anisotropic ε, or of the mesh.
pub(super) fn frame(domain: &Subdomain, geometry: &Geometry, least_alignment: f64) -> Option<[Vec3; 3]> {
    let of_mesh = aligned_frame(geometry, least_alignment);
    let own = domain.mesh().cells().find_map(|cell| domain.weights.anisotropy(cell).copied());
    let Some(&shape) = geometry.team().gather(own.as_slice()).first() else {
        return of_mesh;
    };
    // Where two eigenvalues are equal, the mesh chooses between their axes.
    let nudge: Mat3 = (1..)
        .zip(of_mesh.iter().flatten())
        .map(|(i, axis)| axis * axis.transpose() * (1e-6 * f64::from(i)))
        .sum();
    let axes = (shape + nudge).symmetric_eigen().eigenvectors;
    Some([0, 1, 2].map(|axis| axes.column(axis).into()))
}

/// The orthogonal axes that the normals lie closest to, if they lie close enough to matter.
fn aligned_frame(geometry: &Geometry, least_alignment: f64) -> Option<[Vec3; 3]> {
    let (team, cells) = (geometry.team(), geometry.layout.own);
    let rows = (0..cells).step_by(team.count(cells).div_ceil(SAMPLED_CELLS) | 1);
    // Each cell's normals, weighted by their share of its surface.
    let sides = rows.clone().flat_map(|row| {
        let surface: f32 = geometry.sides.row(row).map(|(_, side)| side.areas[3]).sum();
        geometry.sides.row(row).map(move |(_, side)| Vec3A::from(side.normal).extend(side.areas[3] / surface))
    });
    let mut sides = team
        .gather(&Vec::from_iter(sides))
        .into_iter()
        .map(|side| (widen(side.truncate().into()), f64::from(side.w)));
    let counts = team.gather(&Vec::from_iter(rows.map(|row| geometry.sides.row(row).count())));
    let sampled = Vec::from_iter(counts.into_iter().map(|count| Vec::from_iter(sides.by_ref().take(count))));
    let normals = || sampled.iter().flatten();
    // The mean of Σ (n·axis)⁴ is 1 on a grid, and 0.6 for normals that point every way.
    let alignment = |frame: &Mat3| {
        normals().map(|(n, weight)| weight * frame.tr_mul(n).map(|x| x.powi(4)).sum()).sum::<f64>()
            / sampled.len() as f64
    };
    // It is convex, so the orthogonal matrix nearest to its gradient never makes it worse.
    let improve = |frame: Mat3, _| {
        let gradient: Mat3 =
            normals().map(|(n, weight)| n * frame.tr_mul(n).map(|x| weight * x.powi(3)).transpose()).sum();
        gradient.try_svd(true, true, 1e-14, 100).and_then(|svd| Some(svd.u? * svd.v_t?)).unwrap_or(frame)
    };
    let starts = sampled.iter().step_by(sampled.len().div_ceil(STARTS)).filter_map(|sides| {
        let first = sides.first()?.0;
        let third = sides
            .iter()
            .map(|(n, _)| first.cross(n))
            .max_by(|a, b| a.norm().total_cmp(&b.norm()))?
            .normalize();
        Some(Mat3::from_columns(&[first, third.cross(&first), third]))
    });
    let frames = starts.map(|frame| (0..6).fold(frame, improve)).map(|frame| (alignment(&frame), frame));
    let (alignment, frame) = frames.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (alignment > least_alignment).then(|| [0, 1, 2].map(|axis| frame.column(axis).into()))
}
