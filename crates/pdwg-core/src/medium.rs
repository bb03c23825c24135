//! The coefficient ε on each cell, and the stabilisers' weights that follow from it.

use pdwg_mesh::{CellId, Mesh, Place, Vec3};
use pdwg_solvers::parallel;
use pdwg_topology::Topology;

use crate::error::Number;
use crate::space::{MOST_MODES, Rule, Sampled, Space};
use crate::{CellSize, Error, Field, Input, Mat3, Scheme};

/// h_T/ρ₁, h_T/ρ₂ and h_T/ρ₃: how readily λ, q and s in a cell part from their values on its faces.
#[derive(Clone, Copy, Default)]
pub(crate) struct Compliance {
    pub lambda: f64,
    pub q: f64,
    pub s: f64,
}

/// The natural units of one body.
#[derive(Clone, Copy, Default)]
pub(crate) struct Units {
    /// ℓ, the cube root of its volume.
    pub length: f64,
    /// ε_max, the greatest ε_T in it.
    pub epsilon: f64,
}

/// ε on one cell.
#[derive(Clone, Default)]
struct Material {
    mean: Mat3,
    /// The means of ε φᵢ φⱼ, where ε varies in the cell and the order is above 0.
    moments: Option<Box<[Mat3]>>,
}

pub(crate) struct Medium {
    /// One for each cell, or one for all.
    materials: Vec<Material>,
    compliances: Vec<Compliance>,
    /// For each body.
    pub units: Vec<Units>,
}

impl Medium {
    pub fn new(
        space: &Space,
        topology: &Topology,
        epsilon: &Field<Mat3>,
        scheme: &Scheme,
    ) -> Result<Self, Error> {
        let mesh = &*space.mesh;
        let materials = match epsilon.as_constant() {
            Some(value) => {
                vec![Material { mean: checked(value, mesh.cell_centroid(CellId::new(0)))?, moments: None }]
            }
            None => materials(space, epsilon, &scheme.load_rule())?,
        };
        let mut medium =
            Self { materials, compliances: vec![], units: vec![Units::default(); topology.body_count()] };
        let mut volumes = vec![0.0_f64; topology.body_count()];
        for cell in mesh.cells() {
            let (body, size) = (topology.body_of(cell), medium.size(cell));
            volumes[body] += mesh.cell_volume(cell);
            medium.units[body].epsilon = medium.units[body].epsilon.max(size);
        }
        medium.units.iter_mut().zip(volumes).for_each(|(units, volume)| units.length = volume.cbrt());
        let compliances = parallel::collect(mesh.cell_count(), |index| {
            let cell = CellId::new(index);
            let (size, units) = (medium.size(cell), medium.units[topology.body_of(cell)]);
            let rho = scheme.rho.unwrap_or([size, 1.0 / size, units.epsilon * units.length.powi(2)]);
            let h = cell_size(mesh, cell, scheme.cell_size);
            Compliance { lambda: h / rho[0], q: h / rho[1], s: h / rho[2] }
        });
        Ok(Self { compliances, ..medium })
    }

    #[inline(always)]
    fn material(&self, cell: CellId) -> &Material {
        &self.materials[cell.index().min(self.materials.len() - 1)]
    }

    /// The mean of ε over a cell.
    #[inline(always)]
    pub fn mean(&self, cell: CellId) -> &Mat3 {
        &self.material(cell).mean
    }

    /// The means of ε φᵢ φⱼ, row by row, if they are not those of a constant.
    pub fn moments(&self, cell: CellId) -> Option<&[Mat3]> {
        self.material(cell).moments.as_deref()
    }

    /// Whether ε is known to be the same everywhere.
    pub fn is_uniform(&self) -> bool {
        self.materials.len() == 1 && self.materials[0].moments.is_none()
    }

    /// ε_T, a third of the trace of the mean of ε.
    #[inline(always)]
    pub fn size(&self, cell: CellId) -> f64 {
        self.mean(cell).trace() / 3.0
    }

    #[inline(always)]
    pub fn compliance(&self, cell: CellId) -> Compliance {
        self.compliances[cell.index()]
    }

    /// Coefficient `mode` of the projection of εv, given the coefficients of v.
    #[inline(always)]
    pub fn times(&self, cell: CellId, mode: usize, v: impl Fn(usize) -> Vec3) -> Vec3 {
        match self.material(cell) {
            Material { mean, moments: None } => mean * v(mode),
            Material { moments: Some(moments), .. } => {
                let modes = moments.len().isqrt();
                moments[mode * modes..][..modes].iter().enumerate().map(|(j, moment)| moment * v(j)).sum()
            }
        }
    }
}

fn materials(space: &Space, epsilon: &Field<Mat3>, rule: &Rule) -> Result<Vec<Material>, Error> {
    let cells = space.integrate(epsilon, rule, 1, |cell, sampled, result| {
        result[0] = Some(material(space, cell, &sampled).map_err(Box::new));
    });
    let cells = cells.map_err(|point| Input::Epsilon.not_finite_at(point))?;
    cells.into_iter().flatten().collect::<Result<_, _>>().map_err(|error| *error)
}

fn material(space: &Space, cell: CellId, sampled: &Sampled<Mat3>) -> Result<Material, Error> {
    let (modes, volume) = (space.modes, space.mesh.cell_volume(cell));
    if sampled.values.iter().all(|value| *value == sampled.values[0]) {
        return Ok(Material {
            mean: checked(sampled.values[0], space.mesh.cell_centroid(cell))?,
            moments: None,
        });
    }
    let mut moments = vec![Mat3::zeros(); modes * modes];
    let phi = &mut [0.0; MOST_MODES][..modes];
    for (point, weight, value) in sampled.iter() {
        let value = checked(value, point)? * (weight / volume);
        space.evaluate(cell, point, phi);
        for (index, moment) in moments.iter_mut().enumerate() {
            *moment += value * (phi[index / modes] * phi[index % modes]);
        }
    }
    Ok(Material { mean: moments[0], moments: (modes > 1).then(|| moments.into()) })
}

/// ε, made symmetric to the last bit, if it is symmetric and positive definite.
fn checked(epsilon: Mat3, point: Vec3) -> Result<Mat3, Error> {
    if !epsilon.iter().all(|entry| entry.is_finite()) {
        return Err(Input::Epsilon.not_finite_at(point));
    }
    let symmetric = (epsilon + epsilon.transpose()) / 2.0;
    if (epsilon - symmetric).amax() > 1e-6 * epsilon.amax() {
        let message = format!("ε is not symmetric at {}: entry (i, j) must equal entry (j, i)", Place(point));
        return Err(Input::Epsilon.fault(message));
    }
    if symmetric.cholesky().is_none() {
        return Err(Input::Epsilon.fault(format!(
            "ε is not positive definite at {}, where its least eigenvalue is {}: all three must be positive \
             throughout the domain",
            Place(point),
            Number(symmetric.symmetric_eigenvalues().min())
        )));
    }
    Ok(symmetric)
}

fn cell_size(mesh: &Mesh, cell: CellId, kind: CellSize) -> f64 {
    match kind {
        CellSize::Volume => mesh.cell_volume(cell).cbrt(),
        CellSize::Diameter => {
            let corners = || mesh.cell_vertices(cell).iter().map(|&corner| mesh.point(corner));
            corners().flat_map(|a| corners().map(move |b| (a - b).norm())).fold(0.0, f64::max)
        }
    }
}
