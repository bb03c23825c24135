//! Coils, as the user states them.

use std::sync::Arc;

use pdwg_core::Problem;
use pdwg_formula::Scope;
use pdwg_mesh::{Mesh, Place};
use pdwg_post::CoilRegion;
use schemars::JsonSchema;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Value as Json, json};

use super::formulas;
use crate::stages::coordinates::direction;
use crate::stages::energy::region;
use crate::{Error, Result};

/// A winding that fills a region, or one massive conductor.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Coil {
    /// The current in each turn.
    #[schemars(with = "f64")]
    current: Json,
    /// The number of turns through the section that is meshed.
    #[serde(default = "one")]
    #[schemars(with = "f64")]
    turns: Json,
    /// The current runs anticlockwise as seen from the tip of this direction.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    axis: Option<[f64; 3]>,
    /// In place of `axis`: the surface through which the current enters an open coil.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    from: Option<String>,
    /// The surface through which it leaves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    to: Option<String>,
    /// Whether it is one massive conductor, with the resistive density and not a uniform one.
    #[serde(default)]
    solid: bool,
    /// That of a solid conductor, for its resistance. Without it, 1.
    #[serde(default, skip_serializing_if = "Json::is_null")]
    #[schemars(with = "Option<f64>")]
    conductivity: Json,
}

fn one() -> Json {
    json!(1)
}

/// A coil whose numbers are known.
pub(super) struct Wound {
    amperes: f64,
    region: CoilRegion,
}

/// A map that keeps the order in which it was written.
pub(super) struct InOrder<T>(pub Vec<(String, T)>);

impl<T> InOrder<T> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T> Default for InOrder<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Serialize> Serialize for InOrder<T> {
    fn serialize<S: Serializer>(&self, into: S) -> std::result::Result<S::Ok, S::Error> {
        into.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for InOrder<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        from.deserialize_map(Self::default())
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for InOrder<T> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a map from the names of regions")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> std::result::Result<Self, A::Error> {
        while let Some(entry) = entries.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

impl Coil {
    pub fn parse(&self, name: &str, scope: &Scope) -> Result<Wound> {
        let number = |key: &str, written| formulas::constant(written, scope).map_err(|error| error.at([key]));
        let positive = |key: &str, written| match number(key, written)? {
            value if value > 0.0 => Ok(value),
            _ => Err(Error::input("expected a positive number").at([key])),
        };
        let turns = positive("turns", &self.turns)?;
        if self.solid && turns != 1.0 {
            return Err(Error::input("a solid conductor is one turn")
                .help("leave out `turns` or `solid`")
                .at(["turns"]));
        }
        let conductivity = match (&self.conductivity, self.solid) {
            (Json::Null, solid) => solid.then_some(1.0),
            (given, true) => Some(positive("conductivity", given)?),
            (_, false) => {
                let error = Error::input("only a solid conductor has a resistance that its shape sets");
                return Err(error.help("add `solid: true`, or leave this out").at(["conductivity"]));
            }
        };
        let ends = match (&self.from, &self.to, self.axis) {
            (Some(from), Some(to), _) if from != to => Some([from.clone(), to.clone()]),
            (Some(_), Some(_), _) => {
                let error = Error::input("the current must leave through another surface than it enters by");
                return Err(error.help("a closed coil needs no cut: give its `axis` alone").at(["to"]));
            }
            (None, None, Some(_)) => None,
            _ => {
                return Err(Error::input("a coil needs an `axis`, or both `from` and `to`")
                    .help("write, for example, {current: 2, turns: 100, axis: [0, 0, 1]}"));
            }
        };
        let axis = self.axis.map(direction).transpose().map_err(|error| error.at(["axis"]))?;
        let region = CoilRegion { name: name.to_owned(), axis, ends, turns, conductivity };
        Ok(Wound { amperes: number("current", &self.current)?, region })
    }
}

/// Adds the coils to a problem. The regions that are `gone` are electrodes.
pub(super) fn apply(
    coils: Vec<Wound>,
    mut problem: Problem,
    mesh: &Arc<Mesh>,
    gone: &[String],
) -> Result<Problem> {
    let mut owners = vec![None::<String>; if coils.is_empty() { 0 } else { mesh.cell_count() }];
    for wound in coils {
        let coil = &wound.region;
        let name = coil.name.clone();
        let refuse = |error: Error| error.at(["coils", &name]);
        if gone.contains(&name) {
            let error = Error::input(format!("`{name}` is an electrode, which has no field inside"));
            return Err(refuse(error.help("take it out of `boundary`")));
        }
        for &cell in region(mesh, &name).map_err(refuse)?.members() {
            if let Some(other) = owners[cell.index()].replace(name.clone()) {
                let place = Place(mesh.cell_centroid(cell));
                let error = Error::input(format!("the coils `{other}` and `{name}` overlap at {place}"));
                return Err(refuse(error.help("give each cell to one coil")));
            }
        }
        for (key, end) in ["from", "to"].into_iter().zip(coil.ends.iter().flatten()) {
            let surfaces = mesh.surfaces().iter().map(|surface| surface.name());
            mesh.surface(end).ok_or_else(|| refuse(Error::unknown("surface", end, surfaces).at([key])))?;
        }
        problem = problem.coil(wound.into());
    }
    problem.check_coils(mesh)?;
    Ok(problem)
}

impl From<Wound> for pdwg_core::Coil {
    fn from(Wound { amperes, region }: Wound) -> Self {
        Self { name: region.name.clone(), amperes, winding: Arc::new(region) }
    }
}
