//! A field that may be given region by region.

use std::collections::BTreeSet;
use std::marker::PhantomData;
use std::sync::Arc;

use pdwg_core::{Field, Survey, Value};
use pdwg_formula::Scope;
use pdwg_mesh::{CellId, Mesh, Place};
use schemars::{Schema, SchemaGenerator, json_schema};
use serde_json::Value as Json;

use super::array::ArrayName;
use super::components::Components;
use super::curve::CurveFile;
use super::sheets::Zone;
use super::source::Source;
use crate::{Error, Result};

pub(super) fn schema(_: &mut SchemaGenerator) -> Schema {
    json_schema!({"type": ["number", "string", "array", "object"]})
}

/// The value of one of the stage's keys.
pub(super) struct Quantity<T> {
    key: &'static str,
    entries: Vec<Entry>,
    kind: PhantomData<T>,
}

struct Entry {
    /// A region or `default`; none if the quantity is not given by region.
    name: Option<String>,
    written: Json,
    source: Source<ArrayName>,
    /// For ε alone. The source then only holds its place.
    curve: Option<CurveFile>,
}

impl Entry {
    fn region(&self) -> Option<&str> {
        self.name.as_deref().filter(|&name| name != "default")
    }
}

impl<T: Components> Quantity<T> {
    pub fn parse<'a>(key: &'static str, written: &'a Json, scope: &Scope) -> Result<Self> {
        let as_curve = |written: &'a Json, is_top: bool| {
            written
                .as_object()
                .filter(|entries| key == "epsilon" && CurveFile::is_meant(entries, is_top, scope))
        };
        let entry = |name: Option<&String>, written: &'a Json| {
            let (curve, placeholder) = (as_curve(written, name.is_none()), Json::from(1));
            let place = |error: Error| error.at(name).at([key]);
            let source = Source::parse::<T>(curve.map_or(written, |_| &placeholder), scope).map_err(place)?;
            let curve = curve.map(|entries| CurveFile::parse(entries, scope)).transpose().map_err(place)?;
            Ok(Entry { name: name.cloned(), written: written.clone(), source, curve })
        };
        let entries = match written {
            Json::Object(regions)
                if !regions.is_empty()
                    && !ArrayName::is_meant(regions)
                    && as_curve(written, true).is_none() =>
            {
                regions.iter().map(|(name, written)| entry(Some(name), written)).collect::<Result<_>>()?
            }
            _ => vec![entry(None, written)?],
        };
        Ok(Self { key, entries, kind: PhantomData })
    }

    pub fn parse_optional(key: &'static str, written: &Json, scope: &Scope) -> Result<Option<Self>> {
        (!written.is_null()).then(|| Self::parse(key, written, scope)).transpose()
    }

    /// What `visit` makes of each entry's curve, if it has one.
    pub fn curves<R>(&self, mut visit: impl FnMut(&CurveFile) -> Result<R>) -> Result<Vec<Option<R>>> {
        let of_entry = |entry: &Entry| {
            entry
                .curve
                .as_ref()
                .map(&mut visit)
                .transpose()
                .map_err(|error| error.at(&entry.name).at([self.key]))
        };
        self.entries.iter().map(of_entry).collect()
    }

    pub fn has_arrays(&self) -> bool {
        self.entries.iter().any(|entry| matches!(entry.source, Source::Array(_)))
    }

    pub fn is_by_region(&self) -> bool {
        self.entries.iter().any(|entry| entry.region().is_some())
    }

    /// Refuses a source in one of the regions that are `gone`, since they are electrodes.
    pub fn check_outside(&self, gone: &[String]) -> Result<()> {
        let is_zero = |written: &Json| {
            written
                .as_array()
                .map_or(std::slice::from_ref(written), Vec::as_slice)
                .iter()
                .all(|x| x.as_f64() == Some(0.0))
        };
        let mut regions =
            self.entries.iter().filter(|entry| !is_zero(&entry.written)).filter_map(Entry::region);
        let Some(name) = regions.find(|name| gone.iter().any(|other| other == name)) else { return Ok(()) };
        let error = Error::input(format!(
            "`{name}` is an electrode, which has no field inside, and so no `{}`",
            self.key
        ));
        Err(error
            .help("give its total as `charge` under `boundary`, or take it out of `boundary`")
            .at([self.key, name]))
    }

    /// Entries for the regions that are `gone` hold nowhere.
    pub fn bind(&self, mesh: &Arc<Mesh>, gone: &[String]) -> Result<Piecewise<T>> {
        let sources =
            self.entries.iter().map(|entry| entry.source.bind::<T>(mesh).map_err(|e| e.at(&entry.name)));
        let sources = sources.collect::<Result<_>>().map_err(|error| error.at([self.key]))?;
        let pieces = self.pieces(mesh, gone).map_err(|error| error.at([self.key]))?;
        Ok(Piecewise { key: self.key, sources, pieces, kind: PhantomData })
    }

    /// Which entry holds in each cell.
    fn pieces(&self, mesh: &Mesh, gone: &[String]) -> Result<Pieces> {
        if self.entries.iter().all(|entry| entry.region().is_none()) {
            return Ok(Pieces(None));
        }
        let mut pieces: Vec<Option<u32>> = vec![None; mesh.cell_count()];
        for (index, entry) in (0..).zip(&self.entries) {
            let is_there =
                |name: &&str| mesh.region(name).is_some() || !gone.iter().any(|other| other == name);
            let Some(name) = entry.region().filter(is_there) else { continue };
            let region = mesh.region(name).ok_or_else(|| {
                let names = mesh.regions().iter().map(|region| region.name());
                Error::unknown("region", name, names.chain(["default"])).at([name])
            })?;
            for &cell in region.members() {
                let earlier = *pieces[cell.index()].get_or_insert(index);
                let other = &self.entries[earlier as usize];
                if earlier != index && other.written != entry.written {
                    let (other, place) =
                        (other.region().unwrap_or_default(), Place(mesh.cell_centroid(cell)));
                    let message = format!(
                        "the regions `{other}` and `{name}` overlap at {place}, with different values"
                    );
                    return Err(Error::input(message)
                        .help("give the larger one's value as `default`")
                        .at([name]));
                }
            }
        }
        let default =
            (0..).zip(&self.entries).find(|(_, entry)| entry.region().is_none()).map(|(index, _)| index);
        let pieces = mesh
            .cells()
            .map(|cell| pieces[cell.index()].or(default).ok_or_else(|| self.uncovered(mesh, cell)));
        Ok(Pieces(Some(pieces.collect::<Result<_>>()?)))
    }

    fn uncovered(&self, mesh: &Mesh, cell: CellId) -> Error {
        let place = match mesh.regions().iter().find(|region| region.contains(cell)) {
            Some(region) => format!("the region `{}`", region.name()),
            None => format!("the cell at {}, which is in no region", Place(mesh.cell_centroid(cell))),
        };
        Error::input(format!("`{}` has no value in {place}", self.key))
            .help("give every region a value, or add `default`")
    }
}

/// The number of the piece that each cell is in; none if all are in piece 0.
#[derive(Clone)]
pub(super) struct Pieces(Option<Arc<[u32]>>);

impl Pieces {
    pub fn of(&self, cell: CellId) -> usize {
        self.0.as_ref().map_or(0, |pieces| pieces[cell.index()] as usize)
    }

    /// The field that is `fields[i]` in piece i.
    pub fn join<T: Value>(&self, fields: impl IntoIterator<Item = Field<T>>) -> Field<T> {
        let (pieces, mut fields) = (self.clone(), Vec::from_iter(fields));
        if fields.len() == 1 {
            return fields.remove(0);
        }
        let (parts, part_of) = (fields.clone(), self.clone());
        Field::batched(move |samples, mut values| {
            for run in samples.chunk_by(|a, b| pieces.of(a.cell) == pieces.of(b.cell)) {
                let (these, rest) = std::mem::take(&mut values).split_at_mut(run.len());
                fields[pieces.of(run[0].cell)].evaluate(run, these);
                values = rest;
            }
        })
        .surveyed(move |region| {
            let parts = region.cell.map_or(&parts[..], |cell| &parts[part_of.of(cell)..][..1]);
            parts.iter().filter_map(|part| part.survey(region)).fold(Survey::default(), Survey::and)
        })
    }

    /// The pieces into which `self` and `other` cut each other, and the pair that each comes from. All ranks have the same.
    pub fn overlay(&self, other: &Self, mesh: &Mesh) -> (Self, Vec<(usize, usize)>) {
        let Some(cells) = self.0.as_ref().or(other.0.as_ref()).map(|pieces| pieces.len()) else {
            return (Self(None), vec![(0, 0)]);
        };
        let pair = |cell| (self.of(CellId::new(cell)), other.of(CellId::new(cell)));
        let mut own = BTreeSet::new();
        (0..cells).for_each(|cell| _ = own.insert(<[usize; 2]>::from(pair(cell))));
        let pairs = BTreeSet::from_iter(mesh.team().gather(&Vec::from_iter(own)));
        let pairs = Vec::from_iter(pairs.into_iter().map(<(usize, usize)>::from));
        let pieces = (0..cells).map(|cell| pairs.partition_point(|&lower| lower < pair(cell)) as u32);
        (Self(Some(pieces.collect())), pairs)
    }
}

/// A quantity on a mesh.
pub(super) struct Piecewise<T> {
    key: &'static str,
    pub sources: Vec<Source>,
    pub pieces: Pieces,
    kind: PhantomData<T>,
}

impl<T: Components> Piecewise<T> {
    pub fn field(&self) -> Field<T> {
        self.pieces.join(self.sources.iter().map(Source::field))
    }

    /// A warning for each formula whose derivatives leave out a sheet.
    pub fn sheets(&self, mesh: &Mesh) -> Vec<String> {
        let warning = |(piece, source): (usize, &Source)| {
            Zone::new(mesh, &|cell| self.pieces.of(cell) == piece).written(self.key, source.formula()?)
        };
        self.sources.iter().enumerate().filter_map(warning).collect()
    }

    pub fn has_cell_arrays(&self) -> bool {
        self.sources.iter().any(|source| matches!(source, Source::Array(array) if array.is_on_cells()))
    }
}
