//! The block triangular preconditioner: λ and s, then q, then u, each seeing the results before it.

mod curl_block;
mod curl_form;
mod field_block;
mod form;
mod frame;
mod gradients;
mod handles;
mod means;
mod potential_blocks;
mod residual;
mod smoother;
mod vectors;

use glam::Vec3A;
use pdwg_solvers::parallel;

use curl_block::CurlBlock;
use curl_form::CurlForm;
use field_block::FieldCouplings;
pub(crate) use gradients::{factorises_corners, has_element, takes_serendipity};
use handles::HandleModes;
use potential_blocks::PotentialBlocks;
pub(crate) use residual::{Residual, scales};
use smoother::Smoother;
use vectors::zeros;

use crate::kernels::{Geometry, field_of_multipliers, join};
use crate::scheme::slot;
use crate::system::Discrete;

pub(crate) struct Preconditioner {
    potentials: PotentialBlocks,
    curl: CurlBlock,
    handles: HandleModes,
    field: Smoother<FieldCouplings>,
    load: Vec<Vec3A>,
}

impl Preconditioner {
    pub fn new(discrete: &Discrete, geometry: &Geometry) -> Self {
        let form = CurlForm::new(geometry);
        let (mut curl, mut potentials) =
            parallel::join(|| CurlBlock::new(discrete, &form), || PotentialBlocks::new(discrete, geometry));
        let handles = HandleModes::new(discrete, &form, &mut curl, &mut potentials);
        Self { potentials, curl, handles, field: field_block::smoother(geometry), load: zeros(geometry) }
    }

    /// z ≈ K⁻¹r.
    pub fn apply(&mut self, geometry: &Geometry, r: Residual, z: &mut [f32]) {
        let (Self { potentials, curl, handles, field, load }, modes) = (self, geometry.modes);
        potentials.solve(geometry, r, load);
        let potentials = &potentials.solution;

        curl.solve(geometry, load);
        let loops = geometry.loops().map(|column| column.index / 8);
        let loop_loads: Vec<f64> = loops.map(|at| r.of_q(at / modes, at).x.into()).collect();
        let circulations = handles.correct(load, &loop_loads, &mut curl.solution).cast::<f32>();
        let q = &curl.solution;

        field_of_multipliers(
            geometry,
            potentials,
            q,
            load,
            #[inline(always)]
            |row, at, field| field - r.of_u(row, at),
        );
        for (column, value) in geometry.loops().zip(&circulations) {
            let entries = column.vector_entries(slot::U, modes * geometry.layout.cells);
            entries.for_each(|(at, axis, entry)| load[at][axis] += entry * value);
        }
        // The block of q has finished with its work space.
        field.forward(geometry, load, &mut curl.start);
        field.backward(
            geometry,
            load,
            &curl.start,
            z.as_chunks_mut().0,
            #[inline(always)]
            |at, u| join(u.extend(potentials[at].x), q[at].extend(potentials[at].y)),
        );
        geometry.loops().zip(&circulations).for_each(|(column, &value)| z[column.index] = value);
    }
}
