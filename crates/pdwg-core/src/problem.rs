//! The continuous problem: div(εu) = f and curl u = g, with boundary data and circulations.

use pdwg_mesh::{FaceId, Vec3};

use crate::{Field, Mat3};

/// What is given on a part of the boundary. The normal n points out of the domain.
///
/// Each connected patch of the boundary with tangential data is an electrode. `Potential`, `Charge` and
/// `Flux` set u×n = 0 on their faces, and drive the electrode that those faces belong to.
#[derive(Clone)]
#[non_exhaustive]
pub enum Condition {
    /// u×n equals that of this field.
    Tangential(Field<Vec3>),
    /// εu·n equals this field.
    Normal(Field<f64>),
    /// u×n is that of the exact field.
    ExactTangential,
    /// εu·n is that of the exact field.
    ExactNormal,
    /// A conductor at the potential φ, where u = −∇φ.
    Potential(f64),
    /// A conductor with the charge −∫ εu·n.
    Charge(f64),
    /// A conductor with the flux α = ∫ εu·n.
    Flux(f64),
}

impl Condition {
    pub(crate) fn is_normal(&self) -> bool {
        matches!(self, Self::Normal(_) | Self::ExactNormal)
    }

    pub(crate) fn is_exact(&self) -> bool {
        matches!(self, Self::ExactTangential | Self::ExactNormal)
    }
}

/// The closed curve along which a circulation ∮ u·t is given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Circuit {
    /// One of the loops of the boundary split, counted from 1.
    Generator(usize),
    /// A polyline, closed from its last point to its first.
    Polyline(Vec<Vec3>),
}

#[derive(Clone)]
pub(crate) struct Part {
    pub name: String,
    pub faces: Vec<FaceId>,
    pub condition: Condition,
}

/// A div-curl problem. It starts with ε = 1 and no data, and has u×n = 0 on the whole boundary.
#[derive(Clone)]
#[must_use]
pub struct Problem {
    pub(crate) epsilon: Field<Mat3>,
    pub(crate) div: Field<f64>,
    pub(crate) curl: Field<Vec3>,
    pub(crate) exact: Option<Field<Vec3>>,
    /// Whether `curl` came with `exact`, and was not set afterwards.
    pub(crate) curl_is_exact: bool,
    pub(crate) parts: Vec<Part>,
    pub(crate) elsewhere: Condition,
    pub(crate) circulations: Vec<(Circuit, f64)>,
}

impl Default for Problem {
    fn default() -> Self {
        Self {
            epsilon: Field::constant(Mat3::identity()),
            div: Field::zero(),
            curl: Field::zero(),
            exact: None,
            curl_is_exact: false,
            parts: Vec::new(),
            elsewhere: Condition::Tangential(Field::zero()),
            circulations: Vec::new(),
        }
    }
}

impl Problem {
    /// The problem with ε = 1 and no data.
    pub fn new() -> Self {
        Self::default()
    }

    /// The problem whose solution is `u`, given f = div(εu) and g = curl u.
    ///
    /// Boundary data, the fluxes of electrodes and circulations come from `u` unless others are given.
    pub fn from_exact(u: Field<Vec3>, div: Field<f64>, curl: Field<Vec3>) -> Self {
        Self {
            curl_is_exact: true,
            exact: Some(u),
            div,
            curl,
            elsewhere: Condition::ExactTangential,
            ..Self::default()
        }
    }

    /// Sets ε, a symmetric positive definite tensor.
    pub fn epsilon(self, epsilon: impl Into<Field<Mat3>>) -> Self {
        Self { epsilon: epsilon.into(), ..self }
    }

    /// Sets f = div(εu).
    #[expect(clippy::should_implement_trait, reason = "it is the divergence")]
    pub fn div(self, div: impl Into<Field<f64>>) -> Self {
        Self { div: div.into(), ..self }
    }

    /// Sets g = curl u.
    pub fn curl(self, curl: impl Into<Field<Vec3>>) -> Self {
        Self { curl: curl.into(), curl_is_exact: false, ..self }
    }

    /// Sets the condition on some boundary faces. Parts may not overlap. `name` is for messages and results.
    pub fn boundary(mut self, name: impl Into<String>, faces: &[FaceId], condition: Condition) -> Self {
        self.parts.push(Part { name: name.into(), faces: faces.to_vec(), condition });
        self
    }

    /// Sets the condition on the boundary faces that are in no part.
    pub fn boundary_elsewhere(self, condition: Condition) -> Self {
        Self { elsewhere: condition, ..self }
    }

    /// Gives ∮ u·t along a closed curve. Normal data leaves one such number free for each handle.
    pub fn circulation(mut self, circuit: Circuit, value: f64) -> Self {
        self.circulations.push((circuit, value));
        self
    }

    /// The exact field, if the problem was made from one.
    pub fn exact(&self) -> Option<&Field<Vec3>> {
        self.exact.as_ref()
    }

    /// The coefficient ε.
    pub fn epsilon_field(&self) -> &Field<Mat3> {
        &self.epsilon
    }

    /// Whether g or χ may be other than zero.
    pub(crate) fn rotates(&self) -> bool {
        let has_chi = |condition: &Condition| match condition {
            Condition::Tangential(field) => !field.is_zero(),
            other => matches!(other, Condition::ExactTangential),
        };
        !self.curl.is_zero()
            || has_chi(&self.elsewhere)
            || self.parts.iter().any(|part| has_chi(&part.condition))
    }
}
