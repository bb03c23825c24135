//! Electrodes: the connected patches of the boundary with tangential data, and what drives each.

use std::collections::BTreeMap;

use pdwg_mesh::{FaceId, Mesh, Place};
use pdwg_topology::{BoundarySplit, Topology};

use super::conditions::{Condition, Part};
use crate::{Error, Input};

/// What is given on an electrode.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Drive {
    /// Its potential.
    Potential(f64),
    /// Its flux α = ∫ εu·n, which is minus its charge.
    Flux(f64),
    /// The flux of the exact field.
    ExactFlux,
}

/// A connected patch of the boundary with tangential data: a cavity's wall, say.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Electrode {
    /// The name of the part that drives it or covers it, or else of its wall.
    pub name: String,
    /// The body that it bounds.
    pub body: usize,
    /// What is given on it.
    pub drive: Drive,
    /// Whether it is its body's ground: the electrode that takes up the flux that the others leave, and that
    /// potentials are measured against.
    pub is_ground: bool,
}

/// A patch, before its body's ground is chosen.
struct Candidate {
    name: String,
    body: usize,
    on_outer_wall: bool,
    given: Option<Drive>,
}

pub(super) fn find(
    mesh: &Mesh,
    topology: &Topology,
    split: &BoundarySplit,
    parts: &[Part],
    has_exact: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<Electrode>, Error> {
    let mut part_of = vec![0; mesh.face_count()];
    for (index, part) in parts.iter().enumerate() {
        part.faces.iter().for_each(|face| part_of[face.index()] = index as u32);
    }
    let mut candidates = Vec::new();
    for patch in split.patches() {
        // Each part in the patch, with the number of its faces there and one of them.
        let mut present: BTreeMap<u32, (usize, FaceId)> = BTreeMap::new();
        patch
            .faces()
            .iter()
            .for_each(|&face| present.entry(part_of[face.index()]).or_insert((0, face)).0 += 1);
        let present: Vec<_> =
            present.into_iter().map(|(index, faces)| (&parts[index as usize], faces)).collect();
        let wall = &topology.walls()[patch.wall()];
        let driver = driver(mesh, &present, warnings)?;
        let named = driver.map(|(part, _)| part).or((present.len() == 1).then(|| present[0].0));
        candidates.push(Candidate {
            name: named
                .filter(|part| part.name != "default")
                .map_or(wall.name(), |part| &part.name)
                .to_owned(),
            body: patch.body(),
            on_outer_wall: wall.is_outer(),
            given: driver.map(|(_, drive)| drive),
        });
    }
    number_namesakes(&mut candidates);

    let mut by_body = vec![Vec::new(); topology.body_count()];
    candidates.iter().enumerate().for_each(|(index, candidate)| by_body[candidate.body].push(index));
    let grounds: Vec<_> =
        by_body.iter().map(|own| own.iter().min_by_key(|&&i| ground_rank(&candidates[i]))).collect();
    let electrodes =
        candidates.into_iter().enumerate().map(|(index, Candidate { name, body, given, .. })| {
            let is_ground = grounds[body] == Some(&index);
            let unstated = match (is_ground, has_exact) {
                (true, _) => Drive::Potential(0.0),
                (false, true) => Drive::ExactFlux,
                (false, false) => Drive::Flux(0.0),
            };
            Electrode { name, body, drive: given.unwrap_or(unstated), is_ground }
        });
    Ok(electrodes.collect())
}

/// The part that drives a patch, given the parts in it with their face counts and a face of each.
fn driver<'a>(
    mesh: &Mesh,
    present: &[(&'a Part, (usize, FaceId))],
    warnings: &mut Vec<String>,
) -> Result<Option<(&'a Part, Drive)>, Error> {
    let mut found: Option<(&Part, Drive)> = None;
    for &(part, (count, face)) in present {
        let refuse = |cause: String| Err(Input::Boundary(part.name.clone()).fault(cause));
        let (drive, value) = match part.condition {
            Condition::Potential(value) => (Drive::Potential(value), value),
            Condition::Charge(value) => (Drive::Flux(-value), value),
            Condition::Flux(value) => (Drive::Flux(value), value),
            _ => continue,
        };
        if !value.is_finite() {
            return refuse(format!("the value given on `{}` is not a finite number", part.name));
        }
        if matches!(drive, Drive::Flux(flux) if flux != 0.0) && count < part.faces.len() {
            return refuse(format!(
                "`{}` falls into separate conductors, one of them at {}, so its charge or flux could be \
                 shared in many ways: name each piece, or give a potential",
                part.name,
                Place(mesh.face_centroid(face))
            ));
        }
        match found {
            Some((_, earlier @ Drive::Potential(_))) if earlier == drive => {}
            Some((other, _)) => {
                return refuse(format!(
                    "`{}` and `{}` are one conductor, since they touch or faces with tangential data join \
                     them, yet each has its own potential, charge or flux. Give one for both, or insulate \
                     them with `normal: 0` on the faces between",
                    other.name, part.name
                ));
            }
            None => found = Some((part, drive)),
        }
    }
    let undriven = present.iter().find(|(part, _)| matches!(part.condition, Condition::Tangential(_)));
    if let (Some((part, _)), Some((other, _))) = (found, undriven) {
        warnings.push(format!(
            "the conductor `{}` takes in `{}` too, which touches it and has tangential data. To insulate \
             those faces, give them `normal: 0`",
            part.name, other.name
        ));
    }
    Ok(found)
}

/// The ground is on the outer wall if it can be, and is the patch at zero potential if there is one.
fn ground_rank(candidate: &Candidate) -> u8 {
    match (candidate.on_outer_wall, candidate.given) {
        (true, Some(Drive::Potential(0.0))) => 0,
        (true, Some(Drive::Potential(_))) => 1,
        (true, None) => 2,
        (false, Some(Drive::Potential(0.0))) => 3,
        (false, Some(Drive::Potential(_))) => 4,
        (false, None) => 5,
        (true, Some(_)) => 6,
        (false, Some(_)) => 7,
    }
}

/// Tells patches of the same name apart: `coil.1`, `coil.2`, ….
fn number_namesakes(candidates: &mut [Candidate]) {
    let mut namesakes: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for (index, candidate) in candidates.iter().enumerate() {
        namesakes.entry(candidate.name.clone()).or_default().push(index);
    }
    for (name, indices) in namesakes.iter().filter(|(_, indices)| indices.len() > 1) {
        for (number, &index) in (1..).zip(indices) {
            candidates[index].name = format!("{name}.{number}");
        }
    }
}
