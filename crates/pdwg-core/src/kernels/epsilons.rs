//! ε on each cell, in the solver's order and units.

use glam::{Mat3A, Vec3A};
use pdwg_solvers::parallel;

use super::lanes::narrow_matrix;
use super::layout::Layout;
use crate::Mat3;
use crate::scheme::Medium;
use crate::system::Subdomain;

pub(super) struct Epsilons {
    /// One for each cell, or one for all.
    means: Vec<Mat3A>,
    /// For each cell in which ε varies, the means of ε φᵢ φⱼ. Empty if there is no such cell.
    moments: Vec<Option<Box<[Mat3A]>>>,
}

impl Epsilons {
    pub fn new(domain: &Subdomain, layout: &Layout, medium: &Medium) -> Self {
        let relative = |row, epsilon: &Mat3| narrow_matrix(epsilon / domain.units(layout.cell(row)).epsilon);
        let distinct = if medium.is_uniform() { 1 } else { layout.cells };
        let means = parallel::collect(distinct, |row| relative(row, medium.mean(layout.cell(row))));
        let varies =
            domain.space.order > 0 && domain.mesh().cells().any(|cell| medium.moments(cell).is_some());
        let moments = parallel::collect(if varies { layout.cells } else { 0 }, |row| {
            let moments = medium.moments(layout.cell(row))?;
            Some(moments.iter().map(|moment| relative(row, moment)).collect())
        });
        Self { means, moments }
    }

    #[inline(always)]
    pub fn mean(&self, row: usize) -> &Mat3A {
        &self.means[row.min(self.means.len() - 1)]
    }

    /// Whether it varies within some cell.
    pub fn varies(&self) -> bool {
        !self.moments.is_empty()
    }

    #[inline(always)]
    pub fn varies_in(&self, row: usize) -> bool {
        self.moments.get(row).is_some_and(Option::is_some)
    }

    /// The projection of εv.
    #[inline(always)]
    pub fn times<const M: usize>(&self, row: usize, v: [Vec3A; M]) -> [Vec3A; M] {
        let mut image = [Vec3A::ZERO; M];
        match self.moments.get(row) {
            Some(Some(moments)) if M > 1 => multiply(moments, &v, &mut image),
            _ => (0..M).for_each(|i| image[i] = *self.mean(row) * v[i]),
        }
        image
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.means[..])
    }
}

#[inline(never)]
fn multiply(moments: &[Mat3A], v: &[Vec3A], image: &mut [Vec3A]) {
    for (image, moments) in image.iter_mut().zip(moments.chunks_exact(v.len())) {
        *image = moments.iter().zip(v).map(|(moment, v)| *moment * *v).sum();
    }
}
