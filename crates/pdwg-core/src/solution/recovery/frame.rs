//! The coordinates in which a patch is round, however thin or stretched its cells are.

use pdwg_mesh::Vec3;

use super::patch::Member;
use crate::Mat3;
use crate::space::Affine;

pub(super) struct Frame {
    origin: Vec3,
    whitening: Mat3,
}

impl Frame {
    /// That which gives a patch mean zero and unit covariance. `placements` holds each cell's map from its own.
    pub fn new(members: &[Member], placements: &[Affine]) -> Option<Self> {
        let anchor = placements[members[0].cell.index()].offset;
        let (mut total, mut mean, mut second) = (0.0, Vec3::zeros(), Mat3::zeros());
        for &Member { cell, weight } in members {
            let map = Affine { offset: placements[cell.index()].offset - anchor, ..placements[cell.index()] };
            total += weight;
            mean += map.offset * weight;
            second += map.second_moments() * weight;
        }
        let covariance = second / total - mean * mean.transpose() / (total * total);
        Some(Self { origin: anchor + mean / total, whitening: covariance.cholesky()?.l().try_inverse()? })
    }

    #[inline]
    pub fn of_point(&self, point: Vec3) -> Vec3 {
        self.whitening * (point - self.origin)
    }

    /// The map to these coordinates from a cell's own.
    #[inline]
    pub fn of_cell(&self, placement: &Affine) -> Affine {
        Affine { offset: self.of_point(placement.offset), axes: self.whitening * placement.axes }
    }
}
