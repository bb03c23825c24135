//! Electrodes: the connected patches of the boundary with tangential data, and what drives each.

use std::collections::BTreeMap;

use pdwg_mesh::{FaceId, Mesh, Partition, Place};
use pdwg_solvers::Parcel;
use pdwg_topology::{BoundarySplit, Topology};

use super::conditions::{Condition, Conditions, Part};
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
    /// The first of the system's electrodes that is [wired](crate::Problem::wire) to this one, or else this one. A
    /// conductor has an electrode on each body that it touches, all with its name and its drive, and such bodies share
    /// a ground.
    pub conductor: usize,
    /// The first electrode of that ground.
    #[doc(hidden)]
    pub ground: usize,
    /// Whether λ_b is 0 on it, as it is on one electrode of each body.
    pub(crate) is_base: bool,
    /// Whether its conductor touches several bodies.
    pub(crate) is_bridge: bool,
}

impl Electrode {
    pub(super) fn pack(&self, parcel: &mut Parcel) {
        parcel.put_text(&self.name);
        match self.drive {
            Drive::Potential(potential) => parcel.put_pair(0_usize, potential),
            Drive::Flux(flux) => parcel.put_pair(1_usize, flux),
            Drive::ExactFlux => parcel.put_pair(2_usize, 0.0),
        }
        parcel.put_pair(
            [self.body, self.conductor, self.ground],
            [self.is_ground, self.is_base, self.is_bridge].map(u8::from),
        );
    }

    pub(super) fn unpack(parcel: &mut Parcel) -> Self {
        let (name, (kind, value)) = (parcel.take_text(), parcel.take_pair::<usize, f64>());
        let ([body, conductor, ground], flags) = parcel.take_pair::<[usize; 3], [u8; 3]>();
        let [is_ground, is_base, is_bridge] = flags.map(|flag| flag != 0);
        let drive = [Drive::Potential(value), Drive::Flux(value), Drive::ExactFlux][kind];
        Self { name, body, drive, is_ground, conductor, ground, is_base, is_bridge }
    }
}

/// A conductor, before grounds are chosen.
struct Candidate {
    name: String,
    patches: Vec<usize>,
    on_outer_wall: bool,
    reaches_infinity: bool,
    given: Option<Drive>,
}

/// The electrodes, one for each patch that is left in the `split` once the wires have joined them.
pub(super) fn find(
    mesh: &Mesh,
    topology: &Topology,
    split: &mut BoundarySplit,
    parts: &[Part],
    conditions: &Conditions,
    warnings: &mut Vec<String>,
) -> Result<Vec<Electrode>, Error> {
    let mut part_of = vec![0; mesh.face_count()];
    for (index, part) in parts.iter().enumerate() {
        part.faces.iter().for_each(|face| part_of[face.index()] = index as u32);
    }
    let (conductors, patches) = (wired(mesh, split, &conditions.wires), split.patches());
    let (mut candidates, mut bodies) = (Vec::new(), Partition::new(topology.body_count()));
    for own in conductors {
        let faces = || own.iter().flat_map(|&patch| patches[patch].faces());
        // Each part in the conductor, with the number of its faces there and one of them.
        let mut present: BTreeMap<u32, (usize, FaceId)> = BTreeMap::new();
        faces().for_each(|&face| present.entry(part_of[face.index()]).or_insert((0, face)).0 += 1);
        let present: Vec<_> =
            present.into_iter().map(|(index, faces)| (&parts[index as usize], faces)).collect();
        let wall = &topology.walls()[patches[own[0]].wall()];
        let reaches_infinity = faces().any(|&face| mesh.is_exterior(mesh.owner(face)));
        let driver = driver(mesh, &present)?;
        warnings.extend(driver.filter(|_| !reaches_infinity).and_then(|(part, _)| taken_in(part, &present)));
        let named = driver.map(|(part, _)| part).or((present.len() == 1).then(|| present[0].0));
        own.iter().for_each(|&patch| bodies.join(patches[own[0]].body(), patches[patch].body()));
        candidates.push(Candidate {
            name: named
                .filter(|part| part.name != "default")
                .map_or(wall.name(), |part| &part.name)
                .to_owned(),
            on_outer_wall: wall.is_outer(),
            reaches_infinity,
            given: driver.map(|(_, drive)| drive),
            patches: own,
        });
    }
    number_namesakes(&mut candidates);

    let mut by_rank: Vec<&Candidate> = candidates.iter().collect();
    by_rank.sort_by_key(|candidate| (!candidate.reaches_infinity, ground_rank(candidate)));
    let (mut grounds, mut bases) = (vec![None; topology.body_count()], vec![None; topology.body_count()]);
    let mut electrodes = BTreeMap::new();
    for Candidate { name, given, patches: own, .. } in by_rank {
        let (conductor, is_bridge) = (own[0], own.len() > 1);
        let ground = *grounds[bodies.root(patches[conductor].body())].get_or_insert(conductor);
        let is_ground = ground == conductor;
        let drive = given.unwrap_or(match (is_ground, conditions.has_exact) {
            (true, _) => Drive::Potential(0.0),
            (false, true) => Drive::ExactFlux,
            (false, false) => Drive::Flux(0.0),
        });
        for &patch in own {
            let (name, body) = (name.clone(), patches[patch].body());
            let is_base = (is_ground || is_bridge) && *bases[body].get_or_insert(patch) == patch;
            electrodes.insert(
                patch,
                Electrode { name, body, drive, is_ground, conductor, ground, is_base, is_bridge },
            );
        }
    }
    Ok(electrodes.into_values().collect())
}

/// Joins the patches of a body that wires join, and lists the patches of each conductor.
fn wired(mesh: &Mesh, split: &mut BoundarySplit, wires: &[Vec<FaceId>]) -> Vec<Vec<usize>> {
    let count = split.patches().len();
    if wires.is_empty() {
        return (0..count).map(|patch| vec![patch]).collect();
    }
    let (mut patch_of, mut joined) = (vec![None; mesh.face_count()], Partition::new(count));
    for (index, patch) in split.patches().iter().enumerate() {
        patch.faces().iter().for_each(|face| patch_of[face.index()] = Some(index));
    }
    for wire in wires {
        let patches: Vec<usize> = wire.iter().filter_map(|face| *patch_of.get(face.index())?).collect();
        patches.iter().for_each(|&patch| joined.join(patches[0], patch));
    }
    let mut conductors = BTreeMap::<usize, Vec<usize>>::new();
    for (patch, label) in
        split.join(&Vec::from_iter((0..count).map(|patch| joined.root(patch)))).into_iter().enumerate()
    {
        conductors.entry(label).or_default().push(patch);
    }
    conductors.into_values().collect()
}

/// The part that drives a patch, given the parts in it with their face counts and a face of each.
fn driver<'a>(
    mesh: &Mesh,
    present: &[(&'a Part, (usize, FaceId))],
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
                 shared in many ways: name each piece, wire them in `nets`, or give a potential",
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
    Ok(found)
}

fn taken_in(driver: &Part, present: &[(&Part, (usize, FaceId))]) -> Option<String> {
    let (other, _) = present.iter().find(|(part, _)| matches!(part.condition, Condition::Tangential(_)))?;
    Some(format!(
        "the conductor `{}` takes in `{}` too, which touches it and has tangential data. To insulate those faces, give \
         them `normal: 0`",
        driver.name, other.name
    ))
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
