//! The coefficient ε on each cell.

use bytemuck::{Pod, Zeroable};
use pdwg_mesh::{CellId, Place, Vec3};
use pdwg_solvers::{Parcel, Team};
use pdwg_topology::Topology;

use crate::error::Number;
use crate::space::{MOST_MODES, Rule, Sampled, Space};
use crate::{Error, Field, Input, Mat3};

/// The natural units of one body.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Units {
    /// ℓ, the cube root of its volume, without any free space beyond open walls.
    pub length: f64,
    /// ε_max, the greatest ε_T in it.
    pub epsilon: f64,
}

/// ε on one cell.
#[derive(Clone, Default)]
pub(crate) struct CellMedium {
    mean: Mat3,
    /// The means of ε φᵢ φⱼ, where ε varies in the cell and the order is above 0.
    moments: Option<Box<[Mat3]>>,
}

#[derive(Clone, Default)]
pub(crate) struct Medium {
    /// One for each cell, or one for all.
    materials: Vec<CellMedium>,
    /// For each body.
    pub units: Vec<Units>,
}

impl Medium {
    pub fn new(
        space: &Space,
        topology: &Topology,
        epsilon: &Field<Mat3>,
        rule: &Rule,
    ) -> Result<Self, Error> {
        let mesh = &*space.mesh;
        let materials = match epsilon.as_constant() {
            Some(value) => {
                vec![CellMedium { mean: checked(value, mesh.cell_centroid(CellId::new(0)))?, moments: None }]
            }
            None => materials(space, epsilon, rule)?,
        };
        let mut medium = Self { materials, units: vec![Units::default(); topology.body_count()] };
        let mut volumes = vec![0.0_f64; topology.body_count()];
        for cell in mesh.cells().take(mesh.inner_count()) {
            let (body, size) = (topology.body_of(cell), medium.size(cell));
            volumes[body] += mesh.cell_volume(cell);
            medium.units[body].epsilon = medium.units[body].epsilon.max(size);
        }
        medium.units.iter_mut().zip(volumes).for_each(|(units, volume)| units.length = volume.cbrt());
        Ok(medium)
    }

    /// Changes one cell of a medium that is not uniform. The units stay.
    pub fn set(&mut self, cell: CellId, own: CellMedium) {
        self.materials[cell.index()] = own;
    }

    /// The medium that has these tensors, one in each cell, and the units of this one.
    pub fn with_means(&self, means: impl Iterator<Item = Mat3>) -> Self {
        Self {
            materials: means.map(|mean| CellMedium { mean, moments: None }).collect(),
            units: self.units.clone(),
        }
    }

    pub fn pack(&self, cells: &[CellId], parcel: &mut Parcel) {
        parcel.put_with(cells.iter().take(self.materials.len()), |&cell, parcel| {
            parcel.put(*self.mean(cell));
            parcel.put_list(self.moments(cell).unwrap_or_default());
        });
        parcel.put_list(&self.units);
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        let material = |parcel: &mut Parcel| CellMedium {
            mean: parcel.take(),
            moments: Some(parcel.take_list()).filter(|moments| !moments.is_empty()).map(Vec::into),
        };
        Self { materials: parcel.take_with(material), units: parcel.take_list() }
    }

    #[inline(always)]
    fn material(&self, cell: CellId) -> &CellMedium {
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

    /// The greatest ε_T over the least.
    pub fn contrast(&self, team: &Team) -> f64 {
        let sizes = self.materials.iter().map(|material| material.mean.trace());
        team.max(sizes.clone().fold(0.0, f64::max)) / team.min(sizes.fold(f64::INFINITY, f64::min))
    }

    /// ε_T, a third of the trace of the mean of ε.
    #[inline(always)]
    pub fn size(&self, cell: CellId) -> f64 {
        self.mean(cell).trace() / 3.0
    }

    /// Coefficient `mode` of the projection of εv, given the coefficients of v.
    #[inline(always)]
    pub fn times(&self, cell: CellId, mode: usize, v: impl Fn(usize) -> Vec3) -> Vec3 {
        match self.material(cell) {
            CellMedium { mean, moments: None } => mean * v(mode),
            CellMedium { moments: Some(moments), .. } => {
                let modes = moments.len().isqrt();
                moments[mode * modes..][..modes].iter().enumerate().map(|(j, moment)| moment * v(j)).sum()
            }
        }
    }
}

fn materials(space: &Space, epsilon: &Field<Mat3>, rule: &Rule) -> Result<Vec<CellMedium>, Error> {
    let cells = space.integrate(epsilon, rule, 1, |cell, sampled, result| {
        result[0] = Some(CellMedium::new(space, cell, &sampled).map_err(Box::new));
    });
    let cells = cells.map_err(|point| Input::Epsilon.not_finite_at(point))?;
    cells.into_iter().flatten().collect::<Result<_, _>>().map_err(|error| *error)
}

impl CellMedium {
    pub fn new(space: &Space, cell: CellId, sampled: &Sampled<Mat3>) -> Result<Self, Error> {
        let (modes, volume) = (space.modes, space.mesh.cell_volume(cell));
        if sampled.values.iter().all(|value| *value == sampled.values[0]) {
            return Ok(CellMedium {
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
        Ok(CellMedium { mean: moments[0], moments: (modes > 1).then(|| moments.into()) })
    }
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
