//! Boundary conditions, by named surface, by wall and by default.

use std::sync::Arc;

use pdwg_core::{Condition, Field, Problem};
use pdwg_formula::Scope;
use pdwg_mesh::{FaceId, Mesh, Place, Vec3};
use pdwg_topology::Topology;
use schemars::{Schema, SchemaGenerator, json_schema};
use serde_json::{Map, Value as Json, json};

use super::array::ArrayName;
use super::formulas;
use super::sheets::Zone;
use super::source::Source;
use crate::{Context, Error, Result, format};

const KINDS: [&str; 5] = ["potential", "charge", "flux", "normal", "tangential"];
const OPEN: &str = "open";

pub(super) fn schema(_: &mut SchemaGenerator) -> Schema {
    let word = json!({"enum": ["normal", "tangential", OPEN]});
    let number = |meaning: &str| json!({"type": "number", "description": meaning});
    let field =
        |meaning: &str| json!({"type": ["number", "string", "array", "object"], "description": meaning});
    let condition = json!({
        "type": "object",
        "minProperties": 1,
        "maxProperties": 1,
        "additionalProperties": false,
        "properties": {
            "potential": number("A conductor at this potential φ, where u = −∇φ."),
            "charge": number("A conductor with this charge, −∫ εu·n."),
            "flux": number("A conductor with this flux α = ∫ εu·n, where n points out of the domain."),
            "normal": field("εu·n, where n points out of the domain; or the vector εu, to take it from."),
            "tangential": field("A vector field whose tangential part u takes."),
        }
    });
    let part =
        json!({"description": "The condition on one part of the boundary.", "anyOf": [word, condition]});
    json_schema!({"anyOf": [word, {"type": "object", "additionalProperties": part}]})
}

pub(super) struct Boundary {
    parts: Vec<Part>,
    has_exact: bool,
}

/// What a condition asks of the thing that it names.
#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    /// Anything can be one. It has this potential, or floats.
    Conductor(Option<f64>),
    /// This kind of data, which only the boundary takes.
    Wall(&'a str),
}

struct Part {
    name: String,
    kind: String,
    written: Json,
    data: Data,
}

enum Data {
    Ready(Condition),
    Tangential(Source<ArrayName>),
    Normal(Source<ArrayName>),
}

impl Boundary {
    pub fn parse(written: &Json, scope: &Scope, has_exact: bool) -> Result<Self> {
        let part = |name: &str, written: &Json| {
            let (kind, data) = Data::parse(name, written, scope, has_exact)?;
            Ok(Part { name: name.to_owned(), kind: kind.to_owned(), written: written.clone(), data })
        };
        let parts = match written {
            Json::Null => Vec::new(),
            Json::Object(parts) => {
                let named =
                    |(name, written): (&String, _)| part(name, written).map_err(|e: Error| e.at([name]));
                parts.iter().map(named).collect::<Result<_>>()?
            }
            everywhere => vec![part("default", everywhere)?],
        };
        Ok(Self { parts, has_exact })
    }

    pub fn roles(&self) -> impl Iterator<Item = (&str, Role<'_>)> {
        self.parts.iter().map(|part| {
            let role = match part.data {
                Data::Ready(Condition::Potential(potential)) => Role::Conductor(Some(potential)),
                Data::Ready(Condition::Charge(_) | Condition::Flux(_)) => Role::Conductor(None),
                _ => Role::Wall(&part.kind),
            };
            (part.name.as_str(), role)
        })
    }

    /// Sets the conditions of `problem`, and reports how many faces each holds on.
    pub fn apply(
        &self,
        mut problem: Problem,
        mesh: &Arc<Mesh>,
        topology: &Topology,
        covered: &[String],
        cx: &mut Context,
    ) -> Result<Problem> {
        let blame = |part: &Part, error: Error| error.at(["boundary", &part.name]);
        let mut owners = vec![None; mesh.face_count()];
        let mut counts = Vec::new();
        for (index, part) in (0..).zip(&self.parts).filter(|(_, part)| part.name != "default") {
            if mesh.surface(&part.name).is_none() && covered.contains(&part.name) {
                counts.push((part.name.as_str(), part.kind.as_str(), 0));
                continue;
            }
            let faces = faces_named(&part.name, mesh, topology)
                .and_then(|faces| self.claim(index, faces, &mut owners, mesh));
            let faces = faces.map_err(|error| blame(part, error))?;
            let condition = part.condition(mesh).map_err(|error| blame(part, error))?;
            if !faces.is_empty() {
                part.warn_of_sheets(mesh, &|face| owners[face.index()] == Some(index), cx);
                problem = problem.boundary(&part.name, &faces, condition);
            }
            counts.push((part.name.as_str(), part.kind.as_str(), faces.len()));
        }
        let rest = mesh.boundary_faces().filter(|face| owners[face.index()].is_none()).count();
        let default = self.parts.iter().find(|part| part.name == "default");
        if let Some(part) = default {
            problem = problem.boundary_elsewhere(part.condition(mesh).map_err(|error| blame(part, error))?);
            part.warn_of_sheets(
                mesh,
                &|face| mesh.neighbour(face).is_none() && owners[face.index()].is_none(),
                cx,
            );
            if rest == 0 {
                cx.warn(
                    "the `default` boundary condition is not used, since the named parts cover the boundary",
                );
            }
        }
        if rest > 0 {
            counts.push(("default", default.map_or("tangential", |part| &part.kind), rest));
        }
        self.report(&counts, cx);
        Ok(problem)
    }

    /// The same on a rank's part of the mesh, where the faces come later.
    pub fn without_faces(&self, problem: Problem, mesh: &Arc<Mesh>) -> Result<Problem> {
        self.parts.iter().try_fold(problem, |problem, part| {
            Ok(match part.name.as_str() {
                "default" => problem.boundary_elsewhere(part.condition(mesh)?),
                name => problem.boundary(name, &[], part.condition(mesh)?),
            })
        })
    }

    /// Those of `faces` that no earlier part holds. Parts may overlap only if they say the same.
    fn claim(
        &self,
        index: u32,
        faces: Vec<FaceId>,
        owners: &mut [Option<u32>],
        mesh: &Mesh,
    ) -> Result<Vec<FaceId>> {
        let (part, mut own) = (&self.parts[index as usize], Vec::new());
        if faces.is_empty() {
            return Err(Error::input(format!("the surface `{}` has no faces", part.name)));
        }
        for face in faces {
            let owner = *owners[face.index()].get_or_insert(index);
            let other = &self.parts[owner as usize];
            if owner == index {
                own.push(face);
            } else if other.written != part.written {
                let (first, second, place) = (&other.name, &part.name, Place(mesh.face_centroid(face)));
                let message = format!(
                    "the parts `{first}` and `{second}` overlap at {place}, with different conditions"
                );
                return Err(Error::input(message).help("give the larger one's condition as `default`"));
            }
        }
        Ok(own)
    }

    fn report(&self, counts: &[(&str, &str, usize)], cx: &mut Context) {
        let entry = |&(name, kind, faces): &(&str, &str, usize)| {
            (name.to_owned(), json!({"kind": kind, "faces": faces}))
        };
        cx.record(json!({"boundary": counts.iter().map(entry).collect::<Map<_, _>>()}));
        let parts = counts.iter().map(|&(name, kind, faces)| {
            let name = if name != "default" {
                name
            } else if counts.len() == 1 {
                "the boundary"
            } else {
                "the rest"
            };
            format!("{kind} on {name} ({} faces)", format::count(faces as u64))
        });
        let origin = if self.has_exact { "from an exact field; " } else { "" };
        cx.show(format!("{origin}{}", parts.collect::<Vec<_>>().join(", ")));
    }
}

impl Data {
    fn parse<'a>(part: &str, written: &'a Json, scope: &Scope, has_exact: bool) -> Result<(&'a str, Self)> {
        let (kind, value) = match written {
            Json::String(word) if KINDS.contains(&word.as_str()) || !KINDS.contains(&part) => {
                (word, &Json::Null)
            }
            Json::Object(entries) if let Some(entry) = entries.iter().next() => {
                if let Some(extra) = entries.keys().nth(1).filter(|_| KINDS.contains(&entry.0.as_str())) {
                    let message =
                        format!("a part takes one condition, but has both `{}` and `{extra}`", entry.0);
                    return Err(Error::input(message).at([extra]));
                }
                entry
            }
            _ => {
                let example = if KINDS.contains(&part) {
                    format!("default: {{{part}: {written}}}")
                } else {
                    format!("{part}: {{potential: 1}}")
                };
                return Err(Error::input(format!("expected a condition, found `{written}`"))
                    .help(format!("name a part and one of {}, as in `{example}`", KINDS.join(", "))));
            }
        };
        let number = || formulas::constant(value, scope);
        let data = match (kind.as_str(), value) {
            ("normal", Json::Null) if has_exact => Ok(Self::Ready(Condition::ExactNormal)),
            ("tangential", Json::Null) if has_exact => Ok(Self::Ready(Condition::ExactTangential)),
            ("normal" | "tangential", Json::Null) => {
                let error = Error::input(format!(
                    "the bare word `{kind}` takes its data from `exact`, which is not given"
                ));
                Err(error.help(format!("give the data, as in {{{kind}: 0}}")))
            }
            ("normal", _) => match formulas::formula(value, scope) {
                Ok(vector) if vector.components() == 3 => Ok(Self::Normal(Source::Formula(vector))),
                _ => Source::parse::<f64>(value, scope).map(Self::Normal),
            },
            ("tangential", _) => Source::parse::<Vec3>(value, scope).map(Self::Tangential),
            ("potential", _) => number().map(Condition::Potential).map(Self::Ready).map_err(|error| {
                error.help(
                    "a conductor has one potential; for one that varies, write {tangential: \"-grad(…)\"}",
                )
            }),
            ("charge", _) => number().map(Condition::Charge).map(Self::Ready),
            ("flux", _) => number().map(Condition::Flux).map(Self::Ready),
            (OPEN, Json::Null | Json::Bool(true)) => Ok(Self::Ready(Condition::Open)),
            (OPEN, _) => Err(Error::input("`open` takes no value").help(format!("write `{part}: open`"))),
            _ => Err(Error::unknown("condition", kind, KINDS.into_iter().chain([OPEN]))),
        };
        Ok((kind, data.map_err(|error| error.at(written.is_object().then_some(kind)))?))
    }
}

impl Part {
    fn warn_of_sheets(&self, mesh: &Mesh, has_face: &dyn Fn(FaceId) -> bool, cx: &mut Context) {
        let (Data::Tangential(Source::Formula(formula)) | Data::Normal(Source::Formula(formula))) =
            &self.data
        else {
            return;
        };
        let touches = |cell| mesh.cell_faces(cell).iter().any(|&face| has_face(face));
        if let Some(warning) = Zone::new(mesh, &touches).written(&format!("boundary.{}", self.name), formula)
        {
            cx.warn(warning);
        }
    }

    fn condition(&self, mesh: &Arc<Mesh>) -> Result<Condition> {
        let condition = match &self.data {
            Data::Ready(condition) => Ok(condition.clone()),
            Data::Tangential(source) => source.bind::<Vec3>(mesh).map(|u| Condition::Tangential(u.field())),
            Data::Normal(source) => match source.bind::<Vec3>(mesh) {
                Ok(Source::Formula(scalar)) if scalar.components() == 1 => {
                    Ok(formulas::formula_field(scalar))
                }
                Ok(vector) => Ok(normal_part(vector.field())),
                Err(_) => source.bind::<f64>(mesh).map(|scalar| scalar.field()),
            }
            .map(Condition::Normal),
        };
        condition.map_err(|error| error.at([&self.kind]))
    }
}

fn normal_part(vector: Field<Vec3>) -> Field<f64> {
    let surveyed = vector.clone();
    Field::batched(move |samples, values| {
        for ((sample, vector), value) in samples.iter().zip(vector.values(samples)).zip(values) {
            *value = vector.dot(&sample.normal);
        }
    })
    .surveyed(move |region| surveyed.survey(region).unwrap_or_default())
}

/// The faces of a named surface or, failing that, of a wall.
pub(super) fn faces_named(name: &str, mesh: &Mesh, topology: &Topology) -> Result<Vec<FaceId>> {
    if let Some(surface) = mesh.surface(name) {
        return Ok(surface.members().to_vec());
    }
    let walls = topology.walls().iter();
    let faces: Vec<_> =
        walls.clone().filter(|wall| wall.name() == name).flat_map(|wall| wall.faces()).copied().collect();
    if !faces.is_empty() {
        return Ok(faces);
    }
    let mut names: Vec<_> =
        mesh.surfaces().iter().map(|s| s.name()).chain(walls.map(|wall| wall.name())).collect();
    names.dedup();
    let regions = mesh.regions().iter().map(|region| region.name());
    Err(Error::unknown("boundary part", name, names.into_iter().chain(regions).chain(["default"])))
}
