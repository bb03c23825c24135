//! The block triangular preconditioner: λ and s, then q, then u, each seeing the results before it.

mod agglomerates;
mod census;
mod curl_block;
mod curl_form;
mod deflation;
mod field_block;
mod form;
mod frame;
mod gradients;
mod inertia;
mod islands;
mod means;
mod plan;
mod potential_blocks;
mod residual;
mod sheets;
mod smoother;
mod vectors;

use glam::Vec3A;

pub(crate) use census::{Census, MOST_FACTORISED};
use curl_block::CurlBlock;
use curl_form::CurlForm;
use deflation::Deflation;
pub(crate) use deflation::{LEAST_CONTRAST, Seeds};
use field_block::FieldBlock;

use inertia::Mobility;
pub(crate) use plan::{Cells, Plan, Pull};
use potential_blocks::PotentialBlocks;
pub(crate) use residual::{Residual, scales};
pub(crate) use smoother::stored_length;
use vectors::zeros;

use crate::kernels::{Geometry, field_of_multipliers, join, widen};
use crate::scheme::slot;
use crate::system::Subdomain;

pub(crate) struct Preconditioner {
    potentials: PotentialBlocks,
    curl: CurlBlock,
    deflation: Deflation,
    field: FieldBlock,
    load: Vec<Vec3A>,
}

/// The plan for a system.
pub(crate) fn plan(domain: &Subdomain, geometry: &Geometry, census: Census) -> Plan {
    let sides = |row, visit: &mut dyn FnMut(Pull)| {
        for (beyond, side) in geometry.sides.row(row) {
            let vector = widen(side.normal) * (side.area() * f64::from(side.closeness)).sqrt();
            visit(Pull { beyond: beyond.filter(|&beyond| beyond < geometry.layout.own), vector });
        }
    };
    let anisotropy = |row| domain.weights.anisotropy(geometry.layout.cell(row)).copied();
    let (count, modes) = (geometry.layout.own, geometry.modes);
    Plan::new(&Cells { census, count, modes, sides: &sides, anisotropy: &anisotropy }, geometry.team())
}

impl Preconditioner {
    pub fn new(domain: &Subdomain, geometry: &Geometry, plan: &Plan, seeds: Seeds) -> Self {
        let mobility = Mobility::new(geometry);
        let form = CurlForm::new(domain, geometry, &mobility);
        let (mut curl, mut potentials) = geometry.team().join(
            || CurlBlock::new(domain, &form, plan),
            || PotentialBlocks::new(domain, geometry, &mobility, &plan.clusters),
        );
        let deflation = Deflation::new(domain, seeds, &form, &mut curl, &mut potentials);
        Self {
            potentials,
            curl,
            deflation,
            field: FieldBlock::new(domain, geometry, mobility),
            load: zeros(geometry),
        }
    }

    /// z ≈ K⁻¹r.
    pub fn apply(&mut self, geometry: &Geometry, r: Residual, z: &mut [f32]) {
        let (Self { potentials, curl, deflation, field, load }, in_cells) =
            (self, geometry.modes * geometry.layout.cells);
        potentials.solve(geometry, r, load);
        let potentials = &potentials.solution;

        curl.solve(geometry, load);
        deflation.correct(geometry, load, &mut curl.solution);
        let q = &curl.solution;

        field_of_multipliers(
            geometry,
            potentials,
            q,
            load,
            #[inline(always)]
            |row, at, field| field - r.of_u(row, at),
        );
        for column in geometry.globals.iter().filter(|column| !column.is_face_value) {
            let value =
                if column.slot() == slot::Q { q[column.index / 8].x } else { potentials[column.index / 8].x };
            column.add_vectors(slot::U, value, &mut load[..in_cells]);
        }
        // The block of q has finished with its work space.
        field.solve(
            geometry,
            load,
            &mut curl.start,
            z.as_chunks_mut().0,
            #[inline(always)]
            |at, u| join(u.extend(potentials[at].x), q[at].extend(potentials[at].y)),
        );
        geometry.layout.halo.fill(z);
    }
}
