//! The stabilisers' weights ρ and lengths h, and the face law that they give on each side of a facet.

use pdwg_mesh::{CellId, FaceId, Mesh, Selection, Vec3};
use pdwg_solvers::{Parcel, parallel};
use pdwg_topology::Topology;

use super::face_law::{FaceLaw, Spring};
use super::medium::{Medium, Units};
use super::options::{CellSize, Scheme};
use crate::Mat3;
use crate::problem::DataKinds;
use crate::space::Facet;

/// The contrast up to which ω is 1. A small ω holds Ampère's law more firmly in the air round a gapped core, but with
/// more than this single precision begins to lose the gradients in q.
const HEADROOM: f64 = 100.0;

/// The weight of ‖∇s₀‖² in s₂, as a part of ρ₃.
const STIFFENING: f64 = 1.0;
/// Where the least eigenvalue of ε/ε_T is below about this, the weights are tensors.
const LEAST_ISOTROPIC: f64 = 0.1;

type BodyOf<'a> = &'a (dyn Fn(CellId) -> usize + Sync);

pub(crate) struct Weights {
    /// 1/ρ₁, 1/ρ₂ and 1/ρ₃ for each cell, or for all.
    softness: Vec<[f64; 3]>,
    /// The weight ω of the gauge div(ωq) = 0, for each cell or for all.
    omegas: Vec<f64>,
    /// For each face, h on its owner's side and on its neighbour's.
    lengths: Vec<[f64; 2]>,
    /// For each cell, ε/ε_T where that is strongly anisotropic. Empty if it is nowhere.
    anisotropy: Vec<Option<Box<Mat3>>>,
    /// For each body, the longest side of the brick that has its second moments. Empty unless they are local.
    spans: Vec<f64>,
    /// Whether they follow each cell's thickness and its own ε.
    pub are_local: bool,
}

impl Weights {
    pub fn new(mesh: &Mesh, topology: &Topology, medium: &Medium, scheme: &Scheme) -> Self {
        let spans = if scheme.has_local_weights() { spans(mesh, topology) } else { Vec::new() };
        Self::with_spans(spans, mesh, &|cell| topology.body_of(cell), medium, scheme)
    }

    /// Those of another medium, on the same mesh or part.
    pub fn following(&self, mesh: &Mesh, body_of: BodyOf, medium: &Medium, scheme: &Scheme) -> Self {
        Self::with_spans(self.spans.clone(), mesh, body_of, medium, scheme)
    }

    fn with_spans(spans: Vec<f64>, mesh: &Mesh, body_of: BodyOf, medium: &Medium, scheme: &Scheme) -> Self {
        let is_uniform =
            scheme.rho.is_some() || medium.is_uniform() && medium.units.len() == 1 && !mesh.is_open();
        // In free space the length that matters is the distance.
        let (middle, radius) =
            ((mesh.bounds().0 + mesh.bounds().1) / 2.0, (mesh.bounds().1 - mesh.bounds().0).norm() / 2.0);
        let fading = |cell: CellId| {
            if mesh.is_exterior(cell) {
                (radius / (mesh.cell_centroid(cell) - middle).norm()).min(1.0).powi(2)
            } else {
                1.0
            }
        };
        let omega = |cell: CellId| {
            let contrast = medium.units[body_of(cell)].epsilon / medium.size(cell);
            if scheme.has_local_weights() { (contrast / HEADROOM).max(1.0) * fading(cell) } else { 1.0 }
        };
        let is_plain = is_uniform || !mesh.team().any(mesh.cells().any(|cell| omega(cell) != 1.0));
        let omegas = parallel::collect(if is_plain { 1 } else { mesh.cell_count() }, |index| {
            omega(CellId::new(index))
        });
        let softness = parallel::collect(if is_uniform { 1 } else { mesh.cell_count() }, |index| {
            let cell = CellId::new(index);
            let (epsilon, body) = (medium.size(cell), body_of(cell));
            let Units { length, epsilon: greatest } = medium.units[body];
            let length = spans.get(body).map_or(length, |span| span.max(length));
            scheme
                .rho
                .unwrap_or([epsilon, 1.0 / epsilon, omega(cell) * greatest * length * length])
                .map(f64::recip)
        });
        let lengths = parallel::collect(mesh.face_count(), |index| {
            let face = FaceId::new(index);
            let on_side = |cell| length(mesh, cell, face, scheme.length());
            [on_side(mesh.owner(face)), mesh.neighbour(face).map_or(0.0, on_side)]
        });
        let anisotropy_of =
            |index: usize| strong_anisotropy(medium.mean(CellId::new(index)), scheme).map(Box::new);
        let is_anisotropic = mesh.team().any((0..softness.len()).any(|index| anisotropy_of(index).is_some()));
        let anisotropy = parallel::collect(if is_anisotropic { softness.len() } else { 0 }, anisotropy_of);
        Self { softness, omegas, lengths, anisotropy, spans, are_local: scheme.has_local_weights() }
    }

    pub fn pack(&self, selection: &Selection, parcel: &mut Parcel) {
        parcel.put_each(selection.cells().take(self.softness.len()).map(|cell| self.softness(cell)));
        parcel.put_each(selection.cells().take(self.omegas.len()).map(|cell| self.omega(cell)));
        parcel.put_each(selection.faces().map(|face| match self.lengths[face.index()] {
            [owners, neighbours] if selection.is_turned(face) => [neighbours, owners],
            lengths => lengths,
        }));
        parcel.put_with(selection.cells().take(self.anisotropy.len()), |cell, parcel| {
            parcel.put_each(self.anisotropy(cell).copied());
        });
        parcel.put_list(&self.spans);
        parcel.put_flag(self.are_local);
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        Self {
            softness: parcel.take_list(),
            omegas: parcel.take_list(),
            lengths: parcel.take_list(),
            anisotropy: parcel.take_with(|parcel| parcel.take_list().pop().map(Box::new)),
            spans: parcel.take_list(),
            are_local: parcel.take_flag(),
        }
    }

    #[inline(always)]
    fn softness(&self, cell: CellId) -> [f64; 3] {
        self.softness[cell.index().min(self.softness.len() - 1)]
    }

    /// ρ₁, ρ₂ and ρ₃.
    #[inline(always)]
    pub fn rho(&self, cell: CellId) -> [f64; 3] {
        self.softness(cell).map(f64::recip)
    }

    /// The weight of the gauge. With ρ₃ in proportion to it, eliminating s adds to q a mass that follows 1/ε.
    #[inline(always)]
    pub fn omega(&self, cell: CellId) -> f64 {
        self.omegas[cell.index().min(self.omegas.len() - 1)]
    }

    /// The weight of ‖∇s₀‖² in s₂, as a part of ρ₃.
    #[inline(always)]
    pub fn stiffening(&self) -> f64 {
        if self.are_local { STIFFENING } else { 0.0 }
    }

    /// Whether ω is 1 everywhere.
    pub fn has_plain_gauge(&self) -> bool {
        self.omegas.len() == 1
    }

    /// The length h on the owner's side of a face.
    #[inline(always)]
    pub fn owners_length(&self, face: FaceId) -> f64 {
        self.lengths[face.index()][0]
    }

    /// The length h on this side of a facet, and on the other.
    #[inline(always)]
    pub fn lengths(&self, facet: &Facet) -> [f64; 2] {
        let lengths = &self.lengths[facet.face.index()];
        [lengths[usize::from(!facet.is_owners)], lengths[usize::from(facet.is_owners)]]
    }

    #[inline(always)]
    pub fn law(&self, kinds: &DataKinds, cell: CellId, facet: &Facet) -> FaceLaw {
        let compliances = |h: f64, [lambda, q, s]: [f64; 3]| [h * lambda, h * q, h * s];
        let [h, h_beyond] = self.lengths(facet);
        let [lambda, q, s] = compliances(h, self.softness(cell));
        let [lambda, q, s] = match facet.beyond.map(|beyond| compliances(h_beyond, self.softness(beyond))) {
            Some([a, b, c]) => [Spring::between(lambda, a), Spring::between(q, b), Spring::between(s, c)],
            None if kinds.is_normal(facet.face) => [Spring::free(lambda), Spring::set(q), Spring::set(s)],
            None => [Spring::set(lambda), Spring::free(q), Spring::free(s)],
        };
        let law = FaceLaw { normal: facet.normal, lambda, q, s, q_tensors: None };
        if self.is_anisotropic() { self.along_epsilon(law, cell, facet) } else { law }
    }

    /// The law that the isotropic one becomes in the coordinates in which ε is a number.
    #[inline(never)]
    fn along_epsilon(&self, isotropic: FaceLaw, cell: CellId, facet: &Facet) -> FaceLaw {
        if [Some(cell), facet.beyond].into_iter().flatten().all(|cell| self.anisotropy(cell).is_none()) {
            return isotropic;
        }
        let (n, [h, h_beyond]) = (facet.normal, self.lengths(facet));
        let compliances = |h: f64, cell: CellId| {
            let (shape, [lambda, q, _]) =
                (self.anisotropy(cell).copied().unwrap_or_else(Mat3::identity), self.softness(cell));
            let flux = shape * n;
            (h * lambda / flux.dot(&n), (shape - flux * flux.transpose() / flux.dot(&n)) * (h * q))
        };
        let (lambda, q) = compliances(h, cell);
        let (lambda, q_beyond) = match facet.beyond.map(|beyond| compliances(h_beyond, beyond)) {
            Some((beyond, q_beyond)) => (Spring::between(lambda, beyond), Some(q_beyond)),
            None if isotropic.q.stiffness > 0.0 => (Spring::free(lambda), Some(Mat3::zeros())),
            None => (Spring::set(lambda), None),
        };
        FaceLaw { lambda, q_tensors: Some(Spring::in_plane(n, q, q_beyond)), ..isotropic }
    }

    /// Whether the weights of some cell follow an anisotropic ε.
    #[inline(always)]
    pub fn is_anisotropic(&self) -> bool {
        !self.anisotropy.is_empty()
    }

    /// ε/ε_T, if a cell's weights follow it.
    pub fn anisotropy(&self, cell: CellId) -> Option<&Mat3> {
        self.anisotropy.get(cell.index().min(self.softness.len() - 1))?.as_deref()
    }
}

/// ε/ε_T, if the weights must follow it.
pub(crate) fn strong_anisotropy(epsilon: &Mat3, scheme: &Scheme) -> Option<Mat3> {
    let shape = epsilon * (3.0 / epsilon.trace());
    (scheme.has_local_weights() && least_eigenvalue(&shape) < LEAST_ISOTROPIC).then_some(shape)
}

/// Between a third of the least of three positive eigenvalues and all of it.
pub(crate) fn least_eigenvalue(matrix: &Mat3) -> f64 {
    let [a, b, c] = [0, 1, 2].map(|i| matrix.column(i));
    let minors = b.cross(&c).x + c.cross(&a).y + a.cross(&b).z;
    a.cross(&b).dot(&c) / minors
}

fn spans(mesh: &Mesh, topology: &Topology) -> Vec<f64> {
    let mut moments = vec![(0.0, Vec3::zeros(), Mat3::zeros()); topology.body_count()];
    for cell in mesh.cells().take(mesh.inner_count()) {
        let ((volume, mean, scatter), weight) =
            (&mut moments[topology.body_of(cell)], mesh.cell_volume(cell));
        // Welford's update, which loses no digits far from the origin.
        let (offset, share) = (mesh.cell_centroid(cell) - *mean, weight / (*volume + weight));
        *scatter += offset * offset.transpose() * (*volume * share);
        *mean += offset * share;
        *volume += weight;
    }
    moments
        .iter()
        .map(|(volume, _, scatter)| (12.0 * (scatter / *volume).symmetric_eigenvalues().max()).sqrt())
        .collect()
}

/// h on one side of a face.
pub(crate) fn length(mesh: &Mesh, cell: CellId, face: FaceId, kind: CellSize) -> f64 {
    let corners = || mesh.cell_vertices(cell).iter().map(|&corner| mesh.point(corner));
    match kind {
        CellSize::Volume => mesh.cell_volume(cell).cbrt(),
        CellSize::Diameter => {
            corners().flat_map(|a| corners().map(move |b| (a - b).norm())).fold(0.0, f64::max)
        }
        _ => thickness(mesh, cell, face),
    }
}

/// c|T|/|F|, where c makes it |T|^(1/3) on the regular cell of each shape. Over a tiny face that is far too large,
/// so the cell's extent along the normal limits it.
fn thickness(mesh: &Mesh, cell: CellId, face: FaceId) -> f64 {
    let area = mesh.face_area_vector(face);
    let over_face = mesh.cell_volume(cell) / area.norm();
    // Counts tell the shape, so that a cell which a file gives as a polyhedron is weighed like its standard twin.
    let (of_volume, of_extent) = match (mesh.cell_vertices(cell).len(), mesh.cell_faces(cell).len()) {
        (4, 4) => return 1.8 * over_face,
        (_, 4) => (1.8, 1.0),
        (5, 5) => (1.43, 1.43),
        (6, 5) if mesh.face_vertices(face).len() == 3 => (0.76, 1.0),
        (6, 5) => return 1.75 * over_face,
        (_, 5) => (1.35, 1.35),
        (_, 6) => (1.0, 1.0),
        _ => (1.0, 0.8),
    };
    let origin = mesh.cell_centroid(cell);
    let heights = mesh.cell_vertices(cell).iter().map(|&corner| (mesh.point(corner) - origin).dot(&area));
    let (low, high) =
        heights.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), z| (low.min(z), high.max(z)));
    (of_volume * over_face).min(of_extent * (high - low) / area.norm())
}
