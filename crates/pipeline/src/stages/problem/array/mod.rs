//! Cell and point arrays of the mesh file as fields.

mod interpolation;

use std::sync::Arc;

use pdwg_core::{Field, Survey};
use pdwg_formula::Scope;
use pdwg_mesh::{DataArray, Mesh};
use serde_json::{Map, Value as Json};

use self::interpolation::Simplices;
use super::components::Components;
use super::formulas;
use crate::{Error, Result};

const KEYS: [&str; 3] = ["array", "on", "factor"];

#[derive(Clone, Copy, PartialEq)]
enum Location {
    Cells,
    Points,
}

impl Location {
    fn arrays(self, mesh: &Mesh) -> &[DataArray] {
        match self {
            Self::Cells => mesh.cell_arrays(),
            Self::Points => mesh.point_arrays(),
        }
    }
}

/// `{array: NAME, on: cells or points, factor: NUMBER}`.
pub(super) struct ArrayName {
    name: String,
    on: Option<Location>,
    factor: f64,
}

impl ArrayName {
    /// Whether a map names an array, and not regions, one of which might be called `array`.
    pub fn is_meant(entries: &Map<String, Json>) -> bool {
        entries.get("array").is_some_and(Json::is_string) && !entries.contains_key("default")
    }

    pub fn parse(entries: &Map<String, Json>, scope: &Scope) -> Result<Self> {
        if let Some(key) = entries.keys().find(|key| !KEYS.contains(&key.as_str())) {
            return Err(Error::unknown("key", key, KEYS).at([key]));
        }
        let name = entries.get("array").and_then(Json::as_str);
        let name =
            name.ok_or_else(|| Error::input("expected {array: NAME}, with an array of the mesh file"))?;
        let on = entries.get("on").map(|on| match on.as_str() {
            Some("cells") => Ok(Location::Cells),
            Some("points") => Ok(Location::Points),
            other => {
                Err(Error::unknown("value", other.unwrap_or(&on.to_string()), ["cells", "points"]).at(["on"]))
            }
        });
        let factor = entries.get("factor").map_or(Ok(1.0), |factor| formulas::constant(factor, scope));
        Ok(Self { name: name.to_owned(), on: on.transpose()?, factor: factor.map_err(|e| e.at(["factor"]))? })
    }

    pub fn bind<T: Components>(&self, mesh: &Arc<Mesh>) -> Result<Array> {
        let Self { name, on, factor } = self;
        let candidates = || {
            let locations =
                [Location::Cells, Location::Points].into_iter().filter(|at| on.is_none_or(|on| on == *at));
            locations.flat_map(|at| {
                at.arrays(mesh).iter().enumerate().map(move |(index, array)| (at, index, array))
            })
        };
        let mut found = candidates().filter(|(.., array)| array.name() == name);
        let error = match (found.next(), found.next()) {
            (None, _) => Error::unknown("array", name, candidates().map(|(.., array)| array.name())),
            (Some((first, ..)), Some((second, ..))) if first != second => {
                Error::input(format!("both the cells and the points have an array `{name}`"))
                    .help("add `on: cells` or `on: points`")
            }
            (Some((location, index, array)), _) if T::COUNTS.contains(&array.components()) => {
                return Ok(Array { mesh: Arc::clone(mesh), location, index, factor: *factor });
            }
            (Some((.., array)), _) => {
                let counts: Vec<_> = T::COUNTS.iter().map(usize::to_string).collect();
                let (found, needed) = (array.components(), counts.join(" or "));
                Error::input(format!(
                    "the number of components of the array `{name}` is {found}, but must be {needed}"
                ))
            }
        };
        Err(error.at(["array"]))
    }
}

/// An array that the mesh is known to hold.
#[derive(Clone)]
pub(super) struct Array {
    mesh: Arc<Mesh>,
    location: Location,
    index: usize,
    factor: f64,
}

impl Array {
    pub fn is_on_cells(&self) -> bool {
        self.location == Location::Cells
    }

    /// The array's values, or their derivative `along` an axis.
    pub fn field<T: Components>(&self, along: Option<usize>) -> Field<T> {
        if self.is_on_cells() && along.is_some() {
            return Field::zero();
        }
        let Self { mesh, location, index, factor } = self.clone();
        Field::batched(move |samples, values| {
            let entry = |at| T::from_components(location.arrays(&mesh)[index].entry(at)) * factor;
            let mut simplices = Simplices::new(&mesh);
            for (sample, value) in samples.iter().zip(values) {
                *value = match location {
                    Location::Cells => entry(sample.cell.index()),
                    Location::Points => simplices.interpolate(sample, along, |vertex| entry(vertex.index())),
                };
            }
        })
        .surveyed(|_| Survey::tabulated())
    }
}
