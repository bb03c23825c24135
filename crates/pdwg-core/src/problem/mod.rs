//! The continuous problem: div(εu + P) = f and curl u = g, with boundary data and circulations.

mod boundary;
mod circuits;
mod coil;
mod conditions;
mod curve;
mod electrodes;
mod field;
mod material;
mod on_part;
mod open;
mod outline;
mod pulled_back;
mod refined;

use std::sync::Arc;

use pdwg_mesh::{CellId, FaceId, Mesh, Vec3};
use pdwg_topology::Topology;

pub(crate) use boundary::{Boundary, DataKinds};
use coil::Coils;
pub use coil::{Coil, Current, Winding};
pub use conditions::{Circuit, Condition};
use conditions::{Conditions, Part};
pub use curve::{Curve, Response};
pub use electrodes::{Drive, Electrode};
pub(crate) use field::Surveyor;
pub use field::{Field, Hull, Mat3, Plane, Sample, Survey, Value};
pub(crate) use material::Material;
pub use outline::Generator;
pub(crate) use outline::Outline;
pub(crate) use pulled_back::cofactors;

use crate::Error;

/// A div-curl problem. It starts with ε = 1 and no data, and has u×n = 0 on the whole boundary.
#[derive(Clone)]
#[must_use]
pub struct Problem {
    pub(crate) material: Material,
    pub(crate) div: Field<f64>,
    /// With the coils' currents, once they are found.
    pub(crate) curl: Field<Vec3>,
    pub(crate) coils: Coils,
    pub(crate) exact: Option<Field<Vec3>>,
    /// Its εu + P, in a problem that has been pulled back.
    pub(crate) exact_flux: Option<Field<Vec3>>,
    /// Whether `curl` came with `exact`, and was not set afterwards.
    pub(crate) curl_is_exact: bool,
    pub(crate) conditions: Conditions,
}

impl Default for Problem {
    fn default() -> Self {
        Self {
            material: Material {
                epsilon: Field::constant(Mat3::identity()),
                polarization: Field::zero(),
                curves: Default::default(),
            },
            coils: Coils::default(),
            exact_flux: None,
            div: Field::zero(),
            curl: Field::zero(),
            exact: None,
            curl_is_exact: false,
            conditions: Conditions::everywhere(Condition::Tangential(Field::zero())),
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
            conditions: Conditions::everywhere(Condition::ExactTangential),
            ..Self::default()
        }
    }

    /// Sets ε, a symmetric positive definite tensor.
    pub fn epsilon(self, epsilon: impl Into<Field<Mat3>>) -> Self {
        Self { material: self.material.with_epsilon(epsilon.into()), ..self }
    }

    /// Makes some cells a saturating material, whatever ε is given there.
    pub fn curve(mut self, cells: &[CellId], curve: Curve) -> Self {
        self.material.curves.add(cells, curve);
        let epsilon = self.material.epsilon.clone();
        self.epsilon(epsilon)
    }

    /// Sets P, such as a magnet's remanence. Then f, fluxes and normal data are those of εu + P.
    pub fn polarization(mut self, polarization: impl Into<Field<Vec3>>) -> Self {
        self.material.polarization = polarization.into();
        self
    }

    /// Adds a coil, whose current is added to g.
    #[doc(hidden)]
    pub fn coil(self, coil: Coil) -> Self {
        let mut problem = self.unwound();
        problem.coils.all.push(coil);
        problem
    }

    /// Sets f = div(εu).
    #[expect(clippy::should_implement_trait, reason = "it is the divergence")]
    pub fn div(self, div: impl Into<Field<f64>>) -> Self {
        Self { div: div.into(), ..self }
    }

    /// Sets g = curl u.
    pub fn curl(self, curl: impl Into<Field<Vec3>>) -> Self {
        Self { curl: curl.into(), curl_is_exact: false, ..self.unwound() }
    }

    /// Sets the condition on some boundary faces. Parts may not overlap. `name` is for messages and results.
    pub fn boundary(mut self, name: impl Into<String>, faces: &[FaceId], condition: Condition) -> Self {
        self.conditions.parts.push(Part { name: name.into(), faces: faces.to_vec(), condition });
        self
    }

    /// Sets the condition on the boundary faces that are in no part.
    pub fn boundary_elsewhere(mut self, condition: Condition) -> Self {
        self.conditions.elsewhere = condition;
        self
    }

    /// Wires together the electrodes that hold any of these faces, even on different bodies.
    pub fn wire(mut self, faces: &[FaceId]) -> Self {
        self.conditions.wires.push(faces.to_vec());
        self
    }

    /// Puts a charge σ = [εu·n] and a current K = n×[u] on some inner faces. Only the tangential part of K counts.
    pub fn sheet(
        mut self,
        name: impl Into<String>,
        faces: &[FaceId],
        div: Field<f64>,
        curl: Field<Vec3>,
    ) -> Self {
        let (name, mut faces) = (name.into(), faces.to_vec());
        faces.sort_unstable();
        faces.dedup();
        let jumps = [
            (!div.is_zero()).then(|| Condition::Normal(div.map(|sigma, _| -sigma))),
            (!curl.is_zero()).then(|| Condition::Tangential(curl.map(|current, n| n.cross(&current)))),
        ];
        let part = |condition| Part { name: name.clone(), faces: faces.clone(), condition };
        self.conditions.sheets.extend(jumps.into_iter().flatten().map(part));
        self
    }

    /// The faces of each sheet, with the jump from their neighbours to their owners.
    #[doc(hidden)]
    pub fn sheets(&self) -> impl Iterator<Item = (&Condition, &[FaceId])> {
        self.conditions.sheets.iter().map(|sheet| (&sheet.condition, &sheet.faces[..]))
    }

    /// Gives ∮ u·t along a closed curve. Normal data leaves one such number free for each handle.
    pub fn circulation(mut self, circuit: Circuit, value: f64) -> Self {
        self.conditions.circulations.push((circuit, value));
        self
    }

    /// The exact field, if the problem was made from one.
    pub fn exact(&self) -> Option<&Field<Vec3>> {
        self.exact.as_ref()
    }

    /// The curves along which circulations are given, in order.
    pub fn circuits(&self) -> impl Iterator<Item = &Circuit> {
        self.conditions.circulations.iter().map(|(circuit, _)| circuit)
    }

    /// The coefficient ε. In a saturating material it is the [greatest](Curve::greatest_epsilon).
    pub fn epsilon_field(&self) -> &Field<Mat3> {
        &self.material.epsilon
    }

    /// The polarization P.
    pub fn polarization_field(&self) -> &Field<Vec3> {
        &self.material.polarization
    }

    /// The curve of a cell's material, if that saturates.
    #[inline]
    pub fn curve_of(&self, cell: CellId) -> Option<&Curve> {
        self.material.curves.of(cell)
    }

    /// Whether no material saturates.
    pub fn is_linear(&self) -> bool {
        self.material.curves.is_empty()
    }

    /// Whether none saturates or has a polarization, so that the flux is just εu.
    pub fn has_plain_materials(&self) -> bool {
        self.material.is_plain()
    }

    /// Whether two cells have different curves, or only one has any.
    #[doc(hidden)]
    pub fn curves_differ(&self, [a, b]: [CellId; 2]) -> bool {
        self.material.curves.number(a) != self.material.curves.number(b)
    }

    /// What the materials do at some samples, where the field is `u`.
    pub fn responses(&self, samples: &[Sample], u: &[Vec3]) -> Vec<Response> {
        self.material.responses(samples, u)
    }

    /// εu + P of the exact field.
    #[doc(hidden)]
    pub fn exact_flux(&self) -> Option<Field<Vec3>> {
        self.exact_flux.clone().or_else(|| Some(self.material.flux_of(self.exact()?)))
    }

    /// The coils.
    #[doc(hidden)]
    pub fn coils(&self) -> &[Coil] {
        &self.coils.all
    }

    /// Their currents, in the problem of a system.
    #[doc(hidden)]
    pub fn currents(&self) -> &[Current] {
        self.coils.found.as_ref().map_or(&[], |(currents, _)| currents)
    }

    /// g without them.
    #[doc(hidden)]
    pub fn given_curl(&self) -> &Field<Vec3> {
        self.coils.found.as_ref().map_or(&self.curl, |(_, given)| given)
    }

    fn unwound(mut self) -> Self {
        self.coils.found.take().into_iter().for_each(|(_, given)| self.curl = given);
        self
    }

    /// The same problem, with its coils' currents found on a mesh.
    pub(crate) fn wound(&self, mesh: &Arc<Mesh>, order: usize) -> Result<Self, Error> {
        let mut problem = self.clone().unwound();
        if !self.coils().is_empty() {
            let is_normal = self.normal_faces(mesh)?;
            let currents = self.coils().iter().map(|coil| coil.winding.current(mesh, &is_normal, order));
            problem.curl = problem.coils.wind(problem.curl, currents.collect::<Result<_, _>>()?);
        }
        Ok(problem)
    }

    /// Checks that each coil has a current on a mesh.
    #[doc(hidden)]
    pub fn check_coils(&self, mesh: &Arc<Mesh>) -> Result<(), Error> {
        self.coils().iter().try_for_each(|coil| coil.winding.check(mesh, &self.normal_faces(mesh)?))
    }

    fn normal_faces(&self, mesh: &Mesh) -> Result<impl Fn(FaceId) -> bool + use<>, Error> {
        let mut is_normal = vec![false; mesh.face_count()];
        for part in boundary::covering_parts(mesh, &self.conditions)? {
            part.faces.iter().for_each(|face| is_normal[face.index()] = part.condition.is_normal());
        }
        Ok(move |face: FaceId| is_normal[face.index()])
    }

    /// The source f.
    pub fn div_field(&self) -> &Field<f64> {
        &self.div
    }

    /// The source g. In the problem of a system, it holds the currents of any coils.
    pub fn curl_field(&self) -> &Field<Vec3> {
        &self.curl
    }

    /// The given circulations, in the order of the [circuits](Self::circuits).
    pub fn circulations(&self) -> impl Iterator<Item = f64> {
        self.conditions.circulations.iter().map(|(_, value)| *value)
    }

    /// Each condition with its faces. Together they cover the boundary exactly once.
    pub fn conditions_on(&self, mesh: &Mesh) -> Result<Vec<(Condition, Vec<FaceId>)>, Error> {
        let parts = boundary::covering_parts(mesh, &self.conditions)?;
        Ok(parts.into_iter().map(|part| (part.condition, part.faces)).collect())
    }

    /// Checks the boundary conditions and circulations against a mesh, which takes little time.
    ///
    /// Missing circulations are an error only with `complete`, since harmonic fields and capacitances need none.
    pub fn check(&self, mesh: &Mesh, topology: &Topology, complete: bool) -> Result<(), Error> {
        self.laid_out(mesh, topology, |boundary| {
            if complete { boundary.outline.circuits.ensure_complete() } else { Ok(()) }
        })
    }

    /// The electrodes that a system for this problem will have.
    pub fn electrodes(&self, mesh: &Mesh, topology: &Topology) -> Result<Vec<Electrode>, Error> {
        self.laid_out(mesh, topology, |boundary| Ok(boundary.outline.electrodes.clone()))
    }

    fn laid_out<T>(
        &self,
        mesh: &Mesh,
        topology: &Topology,
        then: impl FnOnce(Boundary) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match self.in_free_space(mesh)? {
            Some((mesh, problem)) => then(Boundary::new(&mesh, &Topology::new(&mesh), &problem.conditions)?),
            None => then(Boundary::new(mesh, topology, &self.conditions)?),
        }
    }

    /// Whether g or χ may be other than zero.
    pub(crate) fn rotates(&self) -> bool {
        !self.curl.is_zero() || self.conditions.has_chi() || self.conditions.currents().next().is_some()
    }
}
