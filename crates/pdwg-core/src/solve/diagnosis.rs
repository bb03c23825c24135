//! Where a solve that failed has its trouble, and what to try.

use bytemuck::{Pod, Zeroable};
use pdwg_mesh::{CellId, Mesh, Place, Shape, Vec3};
use pdwg_solvers::SolveError;

use crate::Method;
use crate::error::Number;
use crate::system::Discrete;

/// A relative residual that rounding alone can explain.
const ROUNDING: f64 = 1e-11;
/// The stretch, contrast or anisotropy from which it may be the cause.
const SUSPECT: f64 = 20.0;
/// The cells that are looked at for a common cause.
const MOST_SUSPECTS: usize = 100;

pub(super) struct Failure {
    pub cause: SolveError,
    /// The square of the residual in each cell, if that is known.
    pub remainders: Vec<f64>,
}

impl From<SolveError> for Failure {
    fn from(cause: SolveError) -> Self {
        Self { cause, remainders: Vec::new() }
    }
}

impl Failure {
    /// The cause, the place and the remedy.
    pub fn diagnosis(&self, discrete: &Discrete, method: Method) -> String {
        let (cause, mesh) = (&self.cause, discrete.mesh());
        match *cause {
            SolveError::OutOfMemory => return cause.to_string(),
            SolveError::Stalled { residual, .. } if residual < ROUNDING => {
                return format!("{cause}. That is rounding: loosen the tolerance");
            }
            _ => {}
        }
        let (place, suspects) = match self.holders(discrete) {
            Some((count, suspects)) => (self.place(mesh, count), suspects),
            None => (
                "The residual has no known place. The worst-shaped cell".to_owned(),
                vec![most_stretched(discrete)],
            ),
        };
        let remedies = self.remedies(discrete, &suspects, method).join("; or ");
        format!("{cause}. {place} is {}. What to try: {remedies}", suspects[0].described())
    }

    /// How few cells hold half of the residual's square, and the first of them, the largest share first.
    fn holders(&self, discrete: &Discrete) -> Option<(usize, Vec<Traits>)> {
        let team = discrete.team();
        let mut left = Some(team.sum(self.remainders.iter().sum()) / 2.0)
            .filter(|half| half.is_finite() && *half > 0.0)?;
        let mut shares = team.gather_on_first(self.remainders.clone());
        shares.sort_by(|a, b| b.total_cmp(a));
        let count = team.count(
            shares
                .iter()
                .position(|share| {
                    left -= share;
                    left <= 0.0
                })
                .map_or(0, |last| last + 1),
        );
        let (share, mut cells) =
            (|cell: &CellId| self.remainders[cell.index()], Vec::from_iter(discrete.mesh().own_cells()));
        cells.sort_by(|a, b| share(b).total_cmp(&share(a)));
        let own = cells
            .iter()
            .take(MOST_SUSPECTS)
            .map(|cell| Traits { share: share(cell), ..Traits::of(discrete, *cell) });
        let mut suspects = team.gather(&Vec::from_iter(own));
        suspects.sort_by(|a, b| b.share.total_cmp(&a.share));
        suspects.truncate(count.clamp(1, MOST_SUSPECTS));
        Some((count, suspects))
    }

    fn place(&self, mesh: &Mesh, holders: usize) -> String {
        let total = mesh.sum(|cell| self.remainders[cell.index()]);
        let shares = mesh
            .regions()
            .iter()
            .filter(|region| mesh.count_of(region.members()) < mesh.whole_count())
            .map(|region| {
                (region.name(), mesh.sum_over(region.members(), |cell| self.remainders[cell.index()]) / total)
            });
        let region = shares.max_by(|a, b| a.1.total_cmp(&b.1));
        let region = region.map_or_else(String::new, |(name, share)| {
            format!(", and {:.0}% of it in the region `{name}`", 100.0 * share)
        });
        format!(
            "Half of the residual lies in {} of the {} cells{region}. The cell with the most",
            holders,
            mesh.whole_count()
        )
    }

    fn remedies(&self, discrete: &Discrete, traits: &[Traits], method: Method) -> Vec<String> {
        let is_common = |measure: fn(&Traits) -> f64| {
            3 * traits.iter().filter(|traits| measure(traits) >= SUSPECT).count() >= traits.len()
        };
        let (is_stretched, is_anisotropic) =
            (is_common(|traits| traits.stretch), is_common(|traits| traits.anisotropy));
        let is_tetrahedron = traits[0].shape() == Shape::Tetrahedron;
        let contrast = discrete.contrast_in_epsilon();
        let mut remedies = Vec::new();
        if let SolveError::OutOfIterations { iterations, residual, tolerance } = self.cause
            && residual < 0.1
        {
            let needed = iterations as f64 * tolerance.ln() / residual.ln();
            remedies.push(format!("allow more iterations, since the residual was still falling, and at this rate needs {needed:.0}"));
        } else if let SolveError::OutOfIterations { .. } = self.cause {
            remedies.push("allow more iterations".to_owned());
        }
        let others = [
            (
                !discrete.weights.are_local && (is_stretched || is_anisotropic || contrast >= SUSPECT),
                "leave out `rho` and `cell_size`, whose defaults suit thin cells and contrasts",
            ),
            (
                is_stretched && is_tetrahedron,
                "mesh that place with rounder cells, or with layers of prisms or hexahedra",
            ),
            (is_stretched && !is_tetrahedron, "mesh that place with rounder cells"),
            (is_anisotropic, "mesh that material with hexahedra along the axes of ε"),
            (contrast > 1e12, "bring the contrast in ε down to 1e12, which changes the field very little"),
            (true, "loosen the tolerance"),
            (method == Method::Direct, "use the iterative method"),
            (method != Method::Direct, "use the direct method"),
        ];
        remedies
            .extend(others.into_iter().filter(|(applies, _)| *applies).map(|(_, remedy)| remedy.to_owned()));
        remedies
    }
}

/// What may make a cell hard to solve for.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Traits {
    /// The square of the residual in it.
    share: f64,
    centre: Vec3,
    /// The number of its shape.
    shape: f64,
    /// Its longest extent over its least.
    stretch: f64,
    /// The greatest ratio of its ε to a neighbour's, either way.
    contrast: f64,
    /// The greatest eigenvalue of ε over the least.
    anisotropy: f64,
}

impl Traits {
    fn of(discrete: &Discrete, cell: CellId) -> Self {
        let (mesh, medium) = (discrete.mesh(), &discrete.medium);
        let ratios = mesh
            .cell_faces(cell)
            .iter()
            .filter_map(|&face| mesh.across(face, cell))
            .map(|beyond| medium.size(beyond) / medium.size(cell));
        let eigenvalues = medium.mean(cell).symmetric_eigenvalues();
        Self {
            share: 0.0,
            centre: mesh.cell_centroid(cell),
            shape: f64::from(mesh.cell_shape(cell) as u8),
            stretch: stretch(mesh, cell),
            contrast: ratios.map(|ratio| ratio.max(ratio.recip())).fold(1.0, f64::max),
            anisotropy: eigenvalues.max() / eigenvalues.min(),
        }
    }

    fn shape(&self) -> Shape {
        Shape::ALL[self.shape as usize]
    }

    fn described(&self) -> String {
        let shape = self.shape().name();
        let mut text =
            format!("a {shape} at {}, {:.0} times as long as it is thick", Place(self.centre), self.stretch);
        text += &if self.contrast >= 2.0 {
            format!(", with a contrast in ε of {} to a neighbour", Number(self.contrast))
        } else {
            ", with an ε like its neighbours'".to_owned()
        };
        if self.anisotropy >= 2.0 {
            text += &format!(" and an anisotropy of {}", Number(self.anisotropy));
        }
        text
    }
}

/// A cell's diameter over its least extent along the normal of a face.
fn stretch(mesh: &Mesh, cell: CellId) -> f64 {
    let corners = || mesh.cell_vertices(cell).iter().map(|&corner| mesh.point(corner));
    let chords = || corners().flat_map(|a| corners().map(move |b| a - b));
    let extents = mesh.cell_faces(cell).iter().map(|&face| {
        let normal = mesh.face_area_vector(face).normalize();
        chords().map(|chord| chord.dot(&normal)).fold(0.0, f64::max)
    });
    chords().map(|chord| chord.norm()).fold(0.0, f64::max) / extents.fold(f64::INFINITY, f64::min)
}

fn most_stretched(discrete: &Discrete) -> Traits {
    let stretches = discrete.mesh().cells().map(|cell| (cell, stretch(discrete.mesh(), cell)));
    let own = Traits::of(
        discrete,
        stretches.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(CellId::new(0), |(cell, _)| cell),
    );
    discrete.team().least(Some((-own.stretch, own))).unwrap_or(own)
}
