//! Numbers and vectors of as many cells or polynomials at once as the processor has lanes.

use std::ops::{Add, Mul, Neg, Sub};

use glam::{Mat3A, Vec3A, Vec4};
use pulp::Simd;
use pulp::bytemuck::{cast_slice, cast_slice_mut, pod_read_unaligned};

use crate::scheme::{FaceLaw, Spring, State, Vector};

/// One number in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Wide<S: Simd>(S, S::f32s);

/// One vector in each lane.
#[derive(Clone, Copy)]
pub(crate) struct WideVector<S: Simd>(pub [Wide<S>; 3]);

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
        // pulp's own negation is not always inlined, and then costs a quarter of the operator's time.
        Self::splat(self.0, -0.0) - self
    }
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self(simd, simd.splat_f32s(value))
    }

    /// 1 in the first lanes, and 0 in any others.
    #[inline(always)]
    pub fn ones(simd: S, count: usize) -> Self {
        const STEP: [[f32; 8]; 2] = [[1.0; 8], [0.0; 8]];
        Self::load(simd, &STEP.as_flattened()[8 - count.min(8)..])
    }

    /// The first of some numbers.
    #[inline(always)]
    pub fn load(simd: S, numbers: &[f32]) -> Self {
        Self(simd, pod_read_unaligned(cast_slice(&numbers[..S::F32_LANES])))
    }

    #[inline(always)]
    pub fn store(self, numbers: &mut [f32]) {
        numbers[..S::F32_LANES].copy_from_slice(cast_slice(&[self.1]));
    }

    /// self × factor + term.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f32s(self.1, factor.1, term.1))
    }

    /// term − self × factor.
    #[inline(always)]
    fn mul_sub_from(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.negate_mul_add_e_f32s(self.1, factor.1, term.1))
    }

    #[inline(always)]
    fn spring(simd: S, Spring { compliance, stiffness, uptake }: Spring<f32>) -> Spring<Self> {
        Spring {
            compliance: Self::splat(simd, compliance),
            stiffness: Self::splat(simd, stiffness),
            uptake: Self::splat(simd, uptake),
        }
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

/// The lane to which [`Wide::gather`] takes an item: each half of eight lanes is transposed by itself.
#[inline(always)]
fn lane_of<S: Simd>(place: usize) -> usize {
    if S::F32_LANES == 8 { place / 2 + place % 2 * 4 } else { place }
}

#[inline(always)]
fn place_of<S: Simd>(lane: usize) -> usize {
    if S::F32_LANES == 8 { lane % 4 * 2 + lane / 4 } else { lane }
}

impl<S: Simd> WideVector<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self([Wide::splat(simd, value); 3])
    }

    /// One vector in all lanes.
    #[inline(always)]
    pub fn repeat(simd: S, vector: Vec3A) -> Self {
        Self([Wide::splat(simd, vector.x), Wide::splat(simd, vector.y), Wide::splat(simd, vector.z)])
    }

    /// One law in all lanes.
    #[inline(always)]
    pub fn law(simd: S, law: &FaceLaw<Vec3A>) -> FaceLaw<Self> {
        FaceLaw {
            normal: Self::repeat(simd, law.normal),
            lambda: Wide::spring(simd, law.lambda),
            q: Wide::spring(simd, law.q),
            s: Wide::spring(simd, law.s),
            q_tensors: law.q_tensors,
        }
    }

    #[inline(always)]
    pub fn zero_state(simd: S) -> State<Self> {
        let (zero, zeros) = (Wide::splat(simd, 0.0), Self::splat(simd, 0.0));
        State { u: zeros, d: zeros, lambda: zero, q: zeros, m: zeros, s: zero }
    }

    /// The first of some vectors and numbers, in order. Any further lanes repeat the last.
    #[inline(always)]
    pub fn from_items(simd: S, items: &[Vec4]) -> (Self, Wide<S>) {
        Self::gather(simd, |place| items[lane_of::<S>(place).min(items.len() - 1)])
    }

    /// The vector and the number of each lane.
    #[inline(always)]
    pub fn by_lane(self, w: Wide<S>) -> impl Fn(usize) -> Vec4 {
        let items = self.scatter(w);
        #[inline(always)]
        move |lane| items(place_of::<S>(lane))
    }

    /// Appends those of at most `count` lanes.
    #[inline(always)]
    pub fn append(self, w: Wide<S>, count: usize, items: &mut Vec<Vec4>) {
        items.extend((0..count.min(S::F32_LANES)).map(self.by_lane(w)));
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
    /// The same in all lanes.
    type Matrix = Mat3A;

    #[inline(always)]
    fn times(self, matrix: &Mat3A) -> Self {
        let (simd, [x, y, z]) = (self.0[0].0, self.0);
        let [Self(a), Self(b), Self(c)] = [
            Self::repeat(simd, matrix.x_axis),
            Self::repeat(simd, matrix.y_axis),
            Self::repeat(simd, matrix.z_axis),
        ];
        Self([
            a[0].mul_add(x, b[0].mul_add(y, c[0] * z)),
            a[1].mul_add(x, b[1].mul_add(y, c[1] * z)),
            a[2].mul_add(x, b[2].mul_add(y, c[2] * z)),
        ])
    }

    #[inline(always)]
    fn dot(&self, other: &Self) -> Wide<S> {
        let ([x, y, z], [a, b, c]) = (self.0, other.0);
        x.mul_add(a, y.mul_add(b, z * c))
    }

    #[inline(always)]
    fn cross(&self, other: &Self) -> Self {
        let ([x, y, z], [a, b, c]) = (self.0, other.0);
        Self([z.mul_sub_from(b, y * c), x.mul_sub_from(c, z * a), y.mul_sub_from(a, x * b)])
    }
}
