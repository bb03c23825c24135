//! The `flux` stage.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pdwg_core::{Parcel, Solution};
use pdwg_host::text::short;
use pdwg_mesh::{FaceId, Mesh};
use pdwg_post::{Entry, OrientedSurface, Table};
use pdwg_topology::Topology;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, json};

use super::coordinates::direction;
use super::energy::region;
use crate::format::significant;
use crate::{Context, Error, Plan, Result, Slot, Stage};

/// Gives the flux ∫ εu·n through named surfaces, on the boundary or inside.
///
/// On the boundary n points out of the domain. Inside, it points out of a closed surface, and otherwise
/// towards +x, +y or +z, whichever the surface faces most. Each result states its direction.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Flux {
    /// The mesh's named surfaces, or `gamma0`, `gamma1`, …. Without it, all of these.
    surfaces: Option<Vec<String>>,
    /// Counts the flux as positive towards this direction.
    towards: Option<[f64; 3]>,
    /// Counts the flux as positive out of this region.
    out_of: Option<String>,
    /// A CSV file with a row for each surface.
    file: Option<PathBuf>,
}

impl Stage for Flux {
    const NAME: &str = "flux";
    const INPUTS: &[Slot] = &[Slot::of::<Solution>(), Slot::of::<Topology>()];

    fn validate(&self, plan: &mut Plan) -> Result<()> {
        if self.towards.is_some() && self.out_of.is_some() {
            return Err(Error::input("give `towards` or `out_of`, not both").at(["out_of"]));
        }
        self.towards.map(direction).transpose().map_err(|error| error.at(["towards"]))?;
        self.file.iter().try_for_each(|file| plan.writes(file)).map_err(|error| error.at(["file"]))
    }

    fn check(&self, cx: &mut Context) -> Result<()> {
        self.surfaces(cx).map(drop)
    }

    fn brief(&self, cx: &mut Context, briefing: &mut Parcel) -> Result<()> {
        briefing.put_with(self.surfaces(cx)?, |(name, surface), briefing| {
            briefing.put_text(&name);
            surface.pack(briefing);
        });
        Ok(())
    }

    fn run(&self, cx: &mut Context) -> Result<()> {
        let solution = cx.get::<Solution>()?;
        // On a sheet of charge it is the mean of the two sides.
        let through = |face| solution.flux(face) + solution.system().sheet_charge(face) / 2.0;
        let mut table = Table::new("flux", ["surface", "flux", "area", "direction"]);
        let mut section = Map::new();
        let mesh = solution.system().mesh();
        let surfaces = match cx.briefing() {
            Some(mut briefing) => {
                briefing.take_with(|briefing| (briefing.take_text(), OrientedSurface::unpack(mesh, briefing)))
            }
            None => self.surfaces(cx)?,
        };
        for (name, surface) in surfaces {
            let [flux, area] = mesh.team().summed([surface.flux(through) + 0.0, surface.area(mesh)]);
            let direction = surface.description();
            cx.show(format!("{}: {} {direction}", short(&name), significant(flux, 6)));
            table.push([
                Entry::Text(name.clone()),
                Entry::Number(flux),
                Entry::Number(area),
                Entry::Text(direction.into()),
            ]);
            section.insert(name, json!({"flux": flux, "area": area, "direction": direction}));
        }
        cx.record(section);
        self.file.iter().try_for_each(|file| cx.write_by(file, |path| table.write_csv(path)))
    }
}

impl Flux {
    /// A surface that cannot be oriented is an error if it was asked for, and otherwise a warning.
    fn surfaces(&self, cx: &mut Context) -> Result<Vec<(String, OrientedSurface)>> {
        let (mesh, topology) = (cx.get::<Mesh>()?, cx.get::<Topology>()?);
        let out_of = self.out_of.as_ref().map(|name| region(&mesh, name)).transpose();
        let out_of = out_of.map_err(|error| error.at(["out_of"]))?;
        let mut names: Vec<_> = mesh.surfaces().iter().map(|surface| surface.name()).collect();
        let mut walls = BTreeMap::<_, Vec<FaceId>>::new();
        for wall in topology.walls().iter().filter(|wall| mesh.surface(wall.name()).is_none()) {
            names.extend((!walls.contains_key(wall.name())).then_some(wall.name()));
            walls.entry(wall.name()).or_default().extend(wall.faces());
        }
        let wanted =
            self.surfaces.as_ref().map_or(names.clone(), |asked| asked.iter().map(String::as_str).collect());

        let mut surfaces = Vec::new();
        for (index, name) in wanted.into_iter().enumerate() {
            let place = |error: Error| error.at([index]).at(["surfaces"]);
            let faces =
                mesh.surface(name).map(|surface| surface.members()).or(walls.get(name).map(Vec::as_slice));
            let faces = faces.ok_or_else(|| place(Error::unknown("surface", name, &names)))?;
            let oriented = match (self.towards, out_of) {
                (Some(direction), _) => OrientedSurface::towards(&mesh, faces, direction.into()),
                (_, Some(region)) => OrientedSurface::out_of(&mesh, faces, region),
                _ => OrientedSurface::new(&mesh, faces),
            };
            match oriented.map_err(|cause| format!("the surface `{name}` gets no flux: {cause}")) {
                Ok(surface) => surfaces.push((name.to_owned(), surface)),
                Err(message) if self.surfaces.is_none() => cx.warn(message),
                Err(message) => {
                    let advice = "choose its side with `towards` or `out_of`, or name its parts separately in the mesh";
                    return Err(place(Error::input(message).help(advice)));
                }
            }
        }
        Ok(surfaces)
    }
}
