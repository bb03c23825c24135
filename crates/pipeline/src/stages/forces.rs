//! The `forces` stage.

use std::path::PathBuf;

use pdwg_core::{Problem, Solution};
use pdwg_host::text::short;
use pdwg_mesh::{Mesh, Vec3};
use pdwg_post::{Body, Entry, Force, Forces, Table};
use pdwg_topology::Topology;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, json};

use super::coordinates::point;
use super::facets::{self, Shape};
use crate::format::significant;
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// A force is this many times as sensitive to the shape as an energy is.
const OF_SHAPE: f64 = 2.0;
/// The largest force gets a warning if its error may exceed this part of it.
const DOUBTFUL: f64 = 0.05;

/// Gives the force and the torque on electrodes, sheets and regions, by virtual work, each with an estimated error.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ForcesStage {
    /// Electrodes, as `conductors` names them; surfaces; or regions. Without it, every electrode.
    on: Option<Vec<String>>,
    /// The point about which torques are taken.
    about: [f64; 3],
    /// A CSV file with a row for each.
    file: Option<PathBuf>,
}

impl Stage for ForcesStage {
    const NAME: &str = "forces";
    const INPUTS: &[Slot] = &[Slot::of::<Solution>(), Slot::of::<Topology>(), Slot::of::<Problem>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        point(self.about).map_err(|error| error.at(["about"]))?;
        self.file.iter().try_for_each(|file| plan.writes(file)).map_err(|error| error.at(["file"]))
    }

    fn check(&self, cx: &mut Context) -> Result<()> {
        let mesh = cx.get::<Mesh>()?;
        let electrodes = cx.get::<Problem>()?.electrodes(&mesh, &*cx.get::<Topology>()?)?;
        self.names(&mesh, electrodes.iter().map(|electrode| electrode.name.as_str())).map(drop)
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let solution = cx.get::<Solution>()?;
        let (system, forces) = (solution.system(), Forces::new(&solution)?);
        let (mesh, shape) =
            (system.mesh(), Shape::of(system.mesh(), OF_SHAPE * facets::relative_error(&solution)));
        let columns = ["name", "fx", "fy", "fz", "error", "tx", "ty", "tz", "torque_error"];
        let (mut table, mut section, mut largest) =
            (Table::new("forces", columns), Map::new(), None::<Force>);
        for name in self.names(mesh, system.conductors().map(|(_, electrode)| electrode.name.as_str()))? {
            let faces = system
                .conductors()
                .find(|(_, own)| own.name == name)
                .map(|(index, _)| system.conductor_faces(index));
            let body = match faces.as_deref().or(mesh.surface(name).map(|surface| surface.members())) {
                Some(faces) => Body::Faces(faces),
                None => Body::Cells(super::energy::region(mesh, name)?.members()),
            };
            let mut found = forces.on(body, self.about.into());
            found.error += shape.in_bar() * found.force.norm();
            found.torque_error += shape.in_bar() * found.torque.norm();
            let Force { force, torque, error, torque_error, .. } = found;
            cx.show(format!(
                "{}: {}, torque {}",
                short(name),
                with_bar(force, error),
                with_bar(torque, torque_error)
            ));
            let numbers = force
                .iter()
                .chain([&error])
                .chain(&torque)
                .chain([&torque_error])
                .copied()
                .map(Entry::Number);
            table.push([Entry::Text(name.into())].into_iter().chain(numbers));
            let entry = json!({"force": force.as_slice(), "torque": torque.as_slice(), "error": error, "torque_error": torque_error});
            section.insert(name.to_owned(), entry);
            largest = largest.filter(|other| other.force.norm() > force.norm()).or(Some(found));
        }
        cx.record(section);
        cx.show("the errors are estimates");
        largest.into_iter().for_each(|largest| warn(&largest, shape, cx));
        self.file.iter().try_for_each(|file| cx.write_by(file, |path| table.write_csv(path)))
    }
}

impl ForcesStage {
    fn names<'a>(
        &'a self,
        mesh: &'a Mesh,
        electrodes: impl Iterator<Item = &'a str>,
    ) -> Result<Vec<&'a str>> {
        let mut known = Vec::new();
        let mut add = |name: &'a str| known.extend((!known.contains(&name)).then_some(name));
        electrodes.filter(|&name| name != "infinity").for_each(&mut add);
        let Some(asked) = &self.on else {
            let none =
                || Error::input("there is no electrode").help("name regions or sheets, as in `on: [NAME]`");
            return Some(known).filter(|known| !known.is_empty()).ok_or_else(none);
        };
        mesh.surfaces()
            .iter()
            .map(|surface| surface.name())
            .chain(mesh.regions().iter().map(|region| region.name()))
            .for_each(add);
        let find = |(index, name): (usize, &'a String)| match known.contains(&name.as_str()) {
            true => Ok(name.as_str()),
            false => Err(Error::unknown("electrode, surface or region", name, &known).at([index]).at(["on"])),
        };
        asked.iter().enumerate().map(find).collect()
    }
}

/// A force that is zero within its error may well be so by symmetry, and gets no warning.
fn warn(largest: &Force, shape: Shape, cx: &mut Context) {
    let (error, percent) = (largest.error / largest.force.norm(), |part: f64| significant(100.0 * part, 1));
    if (DOUBTFUL..1.0).contains(&error) {
        cx.warn(format!(
            "the forces may be off by {}%. For closer values, put `adapt: {{tolerance: 0.001, of: energy}}` after `solve`, or \
             raise `order` in `discretize`",
            percent(error)
        ));
    }
    if shape.in_bar() == 0.0 && shape.error > error.max(1e-6) {
        cx.warn(format!(
            "the forces are for the shape as meshed. If {}, the facets add an error of about {}%: {}",
            shape.condition(),
            percent(shape.error),
            shape.remedy()
        ));
    }
}

/// Each component to the place of the error's second digit, or to six digits.
fn with_bar(vector: Vec3, error: f64) -> String {
    let last = (error / 10.0).max(1e-5 * vector.amax()).max(f64::MIN_POSITIVE).log10().floor();
    let component = |value: f64| match value.abs().log10().floor() - last + 1.0 {
        digits if digits >= 1.0 => significant(value, digits as usize),
        _ => "0".to_owned(),
    };
    format!(
        "({}, {}, {}) ± {}",
        component(vector.x),
        component(vector.y),
        component(vector.z),
        significant(error, 2)
    )
}
