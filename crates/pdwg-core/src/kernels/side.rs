//! What the face law needs on one side of a facet, in few bytes.

use glam::{Mat3A, Vec4};

use super::lanes::Precision;
use crate::scheme::{FaceLaw, Spring};

/// The weights of one cell.
#[derive(Clone, Copy)]
pub(crate) struct Weights {
    /// ρ for λ, q and s; then the cell's volume.
    pub rho: Vec4,
}

impl Weights {
    pub fn volume(&self) -> f64 {
        self.rho.w.into()
    }
}

/// A facet, as one of its cells sees it.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Side {
    pub normal: [f32; 3],
    /// 1/h.
    pub closeness: f32,
    /// The area times this side's share of the compliance of λ, of q and of s; then the area.
    pub areas: [f32; 4],
}

impl Side {
    /// A side of no area.
    pub const NOTHING: Self = Self { normal: [0.0; 3], closeness: 1.0, areas: [0.0; 4] };

    pub fn area(&self) -> f64 {
        self.areas[3].into()
    }

    /// The law over the whole area, as it is where ε is a number.
    #[inline(always)]
    pub fn law<V: Precision>(&self, weights: Weights) -> FaceLaw<V> {
        let (own, areas) = (weights.rho * self.closeness, Vec4::from_array(self.areas));
        let (compliance, stiffness, uptake) = (own.recip(), areas * own, self.areas[3] - areas);
        let spring = |i: usize| Spring {
            compliance: compliance[i].into(),
            stiffness: stiffness[i].into(),
            uptake: uptake[i].into(),
        };
        FaceLaw {
            normal: V::from_stored(self.normal),
            lambda: spring(0),
            q: spring(1),
            s: spring(2),
            q_tensors: None,
        }
    }
}

/// What replaces parts of a side's law where ε is anisotropic.
#[derive(Clone, Copy)]
pub(super) struct Tensors {
    pub lambda: Spring<f32>,
    pub q: Spring<Mat3A>,
}
