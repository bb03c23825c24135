//! Numbers and vectors of as many cells at once as the processor has lanes.

use std::convert::Infallible;
use std::ops::{Add, Mul, Neg, Sub};

use glam::Vec4;
use pulp::Simd;
use pulp::bytemuck::{cast_slice, cast_slice_mut};

use crate::scheme::Vector;

/// One number from each cell.
#[derive(Clone, Copy)]
pub(super) struct Wide<S: Simd>(S, S::f32s);

/// One vector from each cell.
#[derive(Clone, Copy)]
pub(super) struct WideVector<S: Simd>([Wide<S>; 3]);

macro_rules! lane_by_lane {
    ($($trait:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Simd> $trait for Wide<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
    )*};
}

lane_by_lane!(Add add add_f32s, Sub sub sub_f32s, Mul mul mul_f32s);

impl<S: Simd> Neg for Wide<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, self.0.neg_f32s(self.1))
    }
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self(simd, simd.splat_f32s(value))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        Self(self.0, self.0.div_f32s(self.0.splat_f32s(1.0), self.1))
    }

    /// Sorts four numbers from each cell by kind. The cells end up shuffled, always in the same way.
    #[inline(always)]
    pub fn gather(simd: S, of_cell: impl Fn(usize) -> Vec4) -> [Self; 4] {
        let mut packed = [simd.splat_f32s(0.0); 4];
        for (lane, place) in cast_slice_mut::<_, [f32; 4]>(&mut packed).iter_mut().enumerate() {
            *place = of_cell(lane).to_array();
        }
        let [x, y, z, w] = simd.deinterleave_shfl_f32s(packed);
        [Self(simd, x), Self(simd, y), Self(simd, z), Self(simd, w)]
    }
}

impl<S: Simd> WideVector<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self([Wide::splat(simd, value); 3])
    }

    /// A vector and a number from each cell.
    #[inline(always)]
    pub fn gather(simd: S, of_cell: impl Fn(usize) -> Vec4) -> (Self, Wide<S>) {
        let [x, y, z, w] = Wide::gather(simd, of_cell);
        (Self([x, y, z]), w)
    }

    /// Undoes [`Self::gather`]: the result gives each cell's vector and number.
    #[inline(always)]
    pub fn scatter(self, w: Wide<S>) -> impl Fn(usize) -> Vec4 {
        let [x, y, z] = self.0;
        let packed = w.0.interleave_shfl_f32s([x.1, y.1, z.1, w.1]);
        #[inline(always)]
        move |lane| cast_slice::<_, [f32; 4]>(&packed)[lane].into()
    }
}

impl<S: Simd> Add for WideVector<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let ([x, y, z], [a, b, c]) = (self.0, other.0);
        Self([x + a, y + b, z + c])
    }
}

impl<S: Simd> Sub for WideVector<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let ([x, y, z], [a, b, c]) = (self.0, other.0);
        Self([x - a, y - b, z - c])
    }
}

impl<S: Simd> Mul<Wide<S>> for WideVector<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: Wide<S>) -> Self {
        let [x, y, z] = self.0;
        Self([x * factor, y * factor, z * factor])
    }
}

impl<S: Simd> Vector for WideVector<S> {
    type Number = Wide<S>;
    /// Anisotropic media take the kernel of any order.
    type Matrix = Infallible;

    #[inline(always)]
    fn times(self, matrix: &Infallible) -> Self {
        match *matrix {}
    }

    #[inline(always)]
    fn dot(&self, other: &Self) -> Wide<S> {
        let ([x, y, z], [a, b, c]) = (self.0, other.0);
        x * a + y * b + z * c
    }

    #[inline(always)]
    fn cross(&self, other: &Self) -> Self {
        let ([x, y, z], [a, b, c]) = (self.0, other.0);
        Self([y * c - z * b, z * a - x * c, x * b - y * a])
    }
}
