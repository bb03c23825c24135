//! The `problem` stage: from the user's words to the core's [`Problem`].
//!
//! The options are read twice. Validation parses them with no mesh at hand, and the run binds what
//! was parsed to the mesh's regions, surfaces and arrays.

mod array;
mod boundary;
mod circulation;
mod coils;
mod components;
mod curve;
mod exact;
mod formulas;
mod jumps;
mod metal;
mod parsed;
mod quantity;
mod recipe;
mod sheets;
mod source;
mod statement;

use std::sync::Arc;

use pdwg_core::Problem;
use pdwg_mesh::Mesh;
use pdwg_topology::Topology;
use serde_json::json;

use self::boundary::Boundary;
use self::metal::{Device, Uncarved};
pub(super) use self::recipe::Recipe;
pub(crate) use self::statement::Statement;
use crate::{Context, Exact, Plan, Result, Slot, Stage};

impl Stage for Statement {
    const NAME: &str = "problem";
    const INPUTS: &[Slot] = &[Slot::of::<Mesh>()];
    const OUTPUTS: &[Slot] = &[Slot::of::<Problem>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        let parsed = self.parse(plan.parameters())?;
        metal::check_nets(&self.nets, &parsed.boundary)?;
        parsed.epsilon.curves(|file| file.validate(plan))?;
        if parsed.exact.is_some() {
            plan.makes::<Exact>();
        }
        Ok(())
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let parsed = self.parse(cx.parameters())?;
        let Device { mesh, topology, wires, gone } = self.device(&parsed.boundary, cx)?;
        let (curves, mut warnings) = (parsed.epsilon.curves(|file| file.read(cx))?, Vec::new());
        let in_cells = parsed.in_cells(&mesh, &gone, &curves, Some(&mut warnings))?;
        warnings.into_iter().for_each(|warning| cx.warn(warning));
        let mut problem = parsed.boundary.apply(in_cells, &mesh, &topology, &gone, cx)?;
        problem = wires.iter().fold(problem, |problem, faces| problem.wire(faces));
        for sheet in &parsed.sheets {
            problem = sheet.apply(problem, &mesh, cx)?;
        }
        for (circuit, value) in parsed.circulations {
            problem = problem.circulation(circuit, value);
        }
        problem.check(&mesh, &topology, false)?;
        let problem = coils::apply(parsed.coils, problem, &mesh, &gone)?;
        let exact = problem.exact().cloned();
        cx.record(json!({"exact": exact.is_some()}));
        cx.put::<Problem>(problem);
        cx.put::<Recipe>(Recipe::new(&gone, &curves));
        if let Some(exact) = exact {
            cx.put::<Exact>(Exact(exact));
        }
        Ok(())
    }
}

impl Statement {
    /// Gives the later stages the mesh with its electrodes cut out, if they have to be.
    fn device(&self, boundary: &Boundary, cx: &mut Context) -> Result<Device> {
        let (present, topology) = (cx.get::<Mesh>()?, cx.find::<Topology>());
        let whole = cx.find::<Uncarved>().unwrap_or_else(|| {
            Uncarved {
                topology: topology.clone().unwrap_or_else(|| Topology::new(&present).into()),
                mesh: present.clone(),
            }
            .into()
        });
        let device = Device::new(boundary, &self.nets, &whole)?;
        if !Arc::ptr_eq(&device.mesh, &present) {
            cx.put::<Mesh>(device.mesh.clone());
            topology.into_iter().for_each(|_| cx.put::<Topology>(device.topology.clone()));
            cx.put::<Uncarved>(whole);
            cx.record(json!({"cells": device.mesh.cell_count()}));
        }
        Ok(device)
    }
}
