//! A few modes of q, each solved for on its own.

use glam::Vec3A;
use nalgebra::{DMatrix, DVector};

use crate::kernels::Geometry;
use crate::precondition::curl_form::CurlForm;
use crate::precondition::vectors::{dot, own_dot, update, zeros};

const MOST_STEPS: usize = 80;

pub(super) type Mode = Vec<Vec3A>;

/// Flexible conjugate gradients on Qq = load.
pub(super) struct Descent<'a> {
    form: &'a CurlForm<'a>,
    residual: Mode,
    step: Mode,
    direction: Mode,
    /// Q times the direction, and the direction's energy.
    image: Mode,
    energy: f64,
}

impl<'a> Descent<'a> {
    pub fn new(form: &'a CurlForm, residual: Mode) -> Self {
        let [step, direction, image] = [(); 3].map(|()| zeros(form.geometry));
        Self { form, residual, step, direction, image, energy: 1.0 }
    }

    /// The descent of qᵀQq from q.
    pub fn from(form: &'a CurlForm, q: &Mode) -> Self {
        let mut residual = zeros(form.geometry);
        form.apply(q, &mut residual);
        residual.iter_mut().for_each(|residual| *residual = -*residual);
        Self::new(form, residual)
    }

    /// Moves q by some steps.
    pub fn take(&mut self, steps: usize, q: &mut Mode, precondition: &mut dyn FnMut(&[Vec3A], &mut Mode)) {
        (0..steps).map_while(|_| self.advance(q, precondition)).for_each(drop);
    }

    /// Moves q along what `precondition` offers, and returns the energy gained. `None` once rounding ends the descent.
    fn advance(&mut self, q: &mut Mode, precondition: &mut dyn FnMut(&[Vec3A], &mut Mode)) -> Option<f64> {
        let Self { form, residual, step, direction, image, energy } = self;
        precondition(residual, step);
        update(direction, -dot(form.geometry, step, image) / *energy, 1.0, step);
        form.apply(direction, image);
        *energy = Some(dot(form.geometry, direction, image))
            .filter(|energy| *energy > 0.0 && energy.is_finite())?;
        let length = dot(form.geometry, residual, direction) / *energy;
        update(q, 1.0, length, direction);
        update(residual, 1.0, -length, image);
        Some(length * length * *energy)
    }
}

/// Lowers qᵀQq until a step gains less than `settled` says, given what has been gained so far.
pub(super) fn minimise(
    form: &CurlForm,
    q: &mut Mode,
    mut precondition: impl FnMut(&[Vec3A], &mut Mode),
    settled: impl Fn(f64) -> f64,
) {
    let (mut descent, mut gained) = (Descent::from(form, q), 0.0);
    for _ in 0..MOST_STEPS {
        let Some(gain) = descent.advance(q, &mut precondition) else { return };
        gained += gain;
        if gain < settled(gained) {
            return;
        }
    }
}

/// Some modes, and the inverse of their matrix in the Schur complement of q.
#[derive(Default)]
pub(super) struct Modes {
    modes: Vec<Mode>,
    /// Where the unknown of each mode's loop stands in q, if it has one. It is 1 there, though not stored.
    places: Vec<usize>,
    energies: DMatrix<f64>,
    inverse: DMatrix<f64>,
}

impl Modes {
    /// Only the upper triangle of `energies` is read.
    pub fn new(modes: Vec<Mode>, places: Vec<usize>, mut energies: DMatrix<f64>) -> Self {
        energies.fill_lower_triangle_with_upper_triangle();
        let on_its_own = || DMatrix::from_diagonal(&energies.diagonal().map(|energy| energy.abs().recip()));
        let inverse = energies.clone().cholesky().map_or_else(on_its_own, |factor| factor.inverse());
        Self { modes, places, energies, inverse }
    }

    /// Adds a mode that has no loop, given the Schur complement times it.
    pub fn push(&mut self, geometry: &Geometry, mode: Mode, image: &[Vec3A]) {
        let Self { mut modes, places, mut energies, .. } = std::mem::take(self);
        let last = modes.len();
        modes.push(mode);
        energies.resize_mut(last + 1, last + 1, 0.0);
        (0..=last).for_each(|i| energies[(i, last)] = dot(geometry, &modes[i], image));
        *self = Self::new(modes, places, energies);
    }

    /// Adds the modes' response to q.
    pub fn correct(&self, geometry: &Geometry, load: &[Vec3A], q: &mut [Vec3A]) {
        let on_loop = |i: usize| self.places.get(i).map_or(0.0, |&at| f64::from(load[at].x));
        let mut loads = DVector::from_fn(self.modes.len(), |i, _| own_dot(&self.modes[i], load) + on_loop(i));
        geometry.team().sum_each(loads.as_mut_slice());
        let amplitudes = &self.inverse * loads;
        self.modes.iter().zip(&amplitudes).for_each(|(mode, &amplitude)| update(q, 1.0, amplitude, mode));
        self.places.iter().zip(&amplitudes).for_each(|(&at, &amplitude)| q[at].x += amplitude as f32);
    }
}
