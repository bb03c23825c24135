//! Rings: closed paths of high ε, such as an iron core.
//!
//! Ampère's law round a ring is the equation of the test field ψ = ∇p, where p is a potential in the softer material
//! that jumps as it goes round the ring's section. Cell polynomials come only near to that field, and what they miss
//! weighs more than the whole ring, so its flux would be far too low. Each ring therefore adds ∇p itself to the space
//! of q. Having no curl, it enters the equations only through its trace on the ring, and through its load.

use std::collections::BTreeMap;

use pdwg_mesh::{CellId, FaceId, Mesh, Selection, Vec3};
use pdwg_solvers::{Parcel, parallel};

use super::cocycles::{Cocycle, Cocycles};
use super::decades::Decades;
use super::laplacian::Laplacian;
use super::setting::Setting;
use crate::Error;
use crate::scheme::State;
use crate::space::{OnFace, Patch, Points, Rule, Space, corner_gradients};
use crate::system::ghosts::spread::{self, Support};
use crate::system::ghosts::strip::surface_gradient;
use crate::system::ghosts::{Ghosts, Global, GlobalKind};

/// The decades by which a ring exceeds its surroundings. Below that, ρ₃ is the ring's own in both.
const LEAST_CONTRAST: u8 = 2;
/// Each costs a few solves' time to set up, and two vectors of q.
const MOST_RINGS: usize = 64;

pub(crate) struct Ring {
    /// The number of its unknown among the global ones.
    pub global: usize,
    /// The global unknowns of the loops whose functions make up p on Γν, each with its multiple.
    pub loops: Vec<(usize, f64)>,
    /// Whether each cell is of the softer material.
    is_soft: Vec<bool>,
    /// p has these values at the corners of some cells, plus a continuous function with the `smooth` values at the vertices.
    jumps: BTreeMap<CellId, Vec<f64>>,
    smooth: Vec<f64>,
}

/// Finds the rings, and adds their unknowns.
pub(super) fn find(setting: &Setting, ghosts: &mut Ghosts) -> Result<Vec<Ring>, Error> {
    let Setting { space, topology, boundary, weights } = *setting;
    let mesh = &*space.mesh;
    let decades = Decades::new(mesh, |cell| weights.rho(cell)[0]);
    if decades.highest < LEAST_CONTRAST {
        return Ok(Vec::new());
    }
    let cocycles = Cocycles::new(mesh, boundary, &decades);
    let lasting = cocycles.as_ref().map(|cocycles| cocycles.lasting(LEAST_CONTRAST));
    if lasting.as_ref().is_none_or(|lasting| lasting.len() > MOST_RINGS) {
        ghosts.warnings.push(format!(
            "the materials of high ε form more than {MOST_RINGS} closed rings, and only so many are held to Ampère's law \
             exactly. The flux round the others may be too low: compare with order {}, or with `cell_size: volume`",
            space.order + 1
        ));
    }
    let (Some(cocycles), Some(lasting @ [_, ..])) = (cocycles, lasting.as_deref()) else {
        return Ok(Vec::new());
    };
    let mut found: Vec<Cocycle> =
        lasting.iter().take(MOST_RINGS).map(|&variable| cocycles.cocycle(variable)).collect();
    found.sort_by_key(|cocycle| cocycle.below);
    let supports = spread::supports(mesh, topology, boundary.split.loops())?;
    let (mut rings, mut laplacian) = (Vec::new(), None);
    for rough in found {
        let soft: Vec<CellId> = mesh.cells().filter(|&cell| decades[cell] < rough.below).collect();
        laplacian.take_if(|(below, _)| *below != rough.below);
        let (_, laplacian) =
            laplacian.get_or_insert_with(|| (rough.below, Laplacian::new(mesh, boundary, &soft)));
        let is_loop = |(_, global): &(usize, &Global)| matches!(global.kind, GlobalKind::Loop(_));
        let loops = ghosts
            .globals
            .iter()
            .enumerate()
            .filter(is_loop)
            .map(|(number, _)| number)
            .zip(rough.turns.clone());
        let (loops, smooth) =
            (loops.filter(|&(_, turns)| turns != 0.0).collect(), on_walls(setting, &supports, &rough.turns));
        let is_soft = mesh.cells().map(|cell| decades[cell] < rough.below).collect();
        let mut ring = Ring { global: 0, loops, is_soft, jumps: rough.jumps, smooth };
        let correction =
            laplacian.correction(soft.iter().filter_map(|&cell| Some((cell, ring.at_corners(mesh, cell)?))));
        ring.smooth.iter_mut().zip(correction).for_each(|(value, correction)| *value += correction);
        if let Some(global) = ring.unknown(setting, ghosts)? {
            rings.push(Ring { global: ghosts.add(space, global), ..ring });
        }
    }
    Ok(rings)
}

/// At each vertex, what spreading has added to these multiples of the loops' functions.
fn on_walls(&Setting { space, boundary, .. }: &Setting, supports: &[Support], turns: &[f64]) -> Vec<f64> {
    let (mesh, mut values) = (&*space.mesh, vec![0.0; space.mesh.vertex_count()]);
    for ((generator, support), turns) in boundary.split.loops().iter().zip(supports).zip(turns) {
        let (strip, mut added) =
            (generator.strip().iter().cloned().collect::<BTreeMap<_, _>>(), BTreeMap::new());
        for (face, phi) in support.iter().filter(|(face, _)| boundary.is_normal(*face)) {
            for (i, &corner) in mesh.face_vertices(*face).iter().enumerate() {
                added.insert(corner, phi[i] - strip.get(face).map_or(0.0, |rough| rough[i]));
            }
        }
        added.into_iter().for_each(|(corner, added)| values[corner.index()] += turns * added);
    }
    values
}

/// The values at the corners of one of a cell's faces.
fn on_face(mesh: &Mesh, cell: CellId, face: FaceId, values: &[f64]) -> Vec<f64> {
    let place = |corner| mesh.cell_vertices(cell).iter().position(|other| other == corner);
    mesh.face_vertices(face).iter().map(|corner| place(corner).map_or(0.0, |place| values[place])).collect()
}

impl Ring {
    fn is_soft(&self, cell: CellId) -> bool {
        self.is_soft[cell.index()]
    }

    pub(super) fn pack(&self, selection: &Selection, parcel: &mut Parcel) {
        parcel.put(self.global);
        parcel.put_with(&self.loops, |&(global, turns), parcel| parcel.put_pair(global, turns));
        parcel.put_each(selection.cells().map(|cell| u8::from(self.is_soft(cell))));
        let jumps = self.jumps.iter().filter_map(|(&cell, values)| Some((selection.cell(cell)?, values)));
        parcel.put_with(jumps, |(cell, values), parcel| {
            parcel.put(cell);
            parcel.put_list(values);
        });
        parcel.put_each(selection.vertices().map(|vertex| self.smooth[vertex.index()]));
    }

    pub(super) fn unpack(parcel: &mut Parcel) -> Self {
        Self {
            global: parcel.take(),
            loops: parcel.take_with(Parcel::take_pair),
            is_soft: parcel.take_bytes().iter().map(|&flag| flag != 0).collect(),
            jumps: parcel
                .take_with(|parcel| (CellId::new(parcel.take()), parcel.take_list()))
                .into_iter()
                .collect(),
            smooth: parcel.take_list(),
        }
    }

    /// p at the corners of a cell, up to a constant. `None` where it has no gradient, as in the stiffer material.
    pub fn at_corners(&self, mesh: &Mesh, cell: CellId) -> Option<Vec<f64>> {
        let jumps = self.is_soft(cell).then(|| self.jumps.get(&cell))?;
        let value =
            |i: usize| self.smooth[mesh.cell_vertices(cell)[i].index()] + jumps.map_or(0.0, |jumps| jumps[i]);
        let values: Vec<f64> = (0..mesh.cell_vertices(cell).len()).map(|i| value(i) - value(0)).collect();
        values.iter().any(|value| value.abs() > 1e-12).then_some(values)
    }

    /// The unknown, with the load ⟨χ, ∇p⟩. `None` if p leaves no trace on the stiffer material.
    fn unknown(
        &self,
        &Setting { space, topology, boundary, .. }: &Setting,
        ghosts: &Ghosts,
    ) -> Result<Option<Global>, Error> {
        let (mesh, rule) = (&*space.mesh, Rule::of_degree(2 * space.order + 2));
        let (mut unit, mut load) = (Vec::new(), 0.0);
        for cell in mesh.cells().filter(|&cell| self.is_soft(cell)) {
            for &face in mesh.cell_faces(cell) {
                let beyond = mesh.across(face, cell);
                let counts = beyond.map_or_else(|| !boundary.is_normal(face), |beyond| !self.is_soft(beyond));
                let Some(values) = counts.then(|| self.at_corners(mesh, cell)).flatten() else { continue };
                // It is the stiffer side that sees ∇p added.
                let sign = if beyond.is_some() && mesh.owner(face) == cell { -1.0 } else { 1.0 };
                let values: Vec<f64> =
                    on_face(mesh, cell, face, &values).iter().map(|value| sign * value).collect();
                let zeta = (face, surface_gradient(space, &rule, face, &values)?);
                match beyond {
                    Some(_) if values.iter().any(|value| (value - values[0]).abs() > 1e-9) => unit.push(zeta),
                    Some(_) => {}
                    None => load += ghosts.work_of_data(space, zeta),
                }
            }
        }
        let Some(body) = unit.first().map(|(face, _)| topology.body_of(mesh.owner(*face))) else {
            return Ok(None);
        };
        let mut on_walls = BTreeMap::<FaceId, Vec<State>>::new();
        for &(global, turns) in &self.loops {
            for (face, zeta) in
                ghosts.globals[global].unit.iter().filter(|(face, _)| !self.is_soft(mesh.owner(*face)))
            {
                let sums = on_walls.entry(*face).or_insert_with(|| vec![State::default(); zeta.len()]);
                sums.iter_mut().zip(zeta).for_each(|(sum, zeta)| sum.add_scaled(turns, zeta));
            }
        }
        unit.extend(on_walls);
        Ok(Some(Global { kind: GlobalKind::Ring, body, unit, load }))
    }

    /// ⟨K, ∇p⟩, given each cell's share of ∫ K.
    pub(super) fn current_of_sheets(&self, mesh: &Mesh, shares: &[(CellId, Vec3)]) -> f64 {
        let mut slopes = Vec::new();
        let of_cell = |&(cell, current): &(CellId, Vec3)| {
            let values = self.at_corners(mesh, cell)?;
            corner_gradients(mesh, cell, &mut slopes);
            Some(slopes.iter().zip(values).map(|(slope, value)| slope.dot(&current) * value).sum::<f64>())
        };
        shares.iter().filter_map(of_cell).sum()
    }

    /// (g, ∇p) on the rank's own cells, given the projection of g.
    pub(super) fn current(&self, space: &Space, g: &[Vec3]) -> f64 {
        let (mesh, rule) = (&*space.mesh, Rule::of_degree(space.order + 1));
        parallel::sum(mesh.cell_count(), |index| {
            let (cell, g) = (CellId::new(index), &g[index * space.modes..][..space.modes]);
            let has_current = mesh.owns(cell) && g.iter().any(|g| *g != Vec3::zeros());
            let Some(values) = has_current.then(|| self.at_corners(mesh, cell)).flatten() else { return 0.0 };
            let (mut slopes, mut points) = (Vec::new(), Points::default());
            corner_gradients(mesh, cell, &mut slopes);
            let slope: Vec3 = slopes.iter().zip(&values).map(|(slope, &value)| slope * value).sum();
            let (corners, mut current) =
                (mesh.cell_vertices(cell), mesh.cell_volume(cell) * g[0].dot(&slope));
            // Since g has no divergence, the rest of p counts only on the faces.
            let rest = corners
                .iter()
                .zip(&values)
                .map(|(&corner, value)| value - slope.dot(&(mesh.point(corner) - mesh.point(corners[0]))));
            let mean = rest.clone().sum::<f64>() / corners.len() as f64;
            let rest: Vec<f64> = rest.map(|value| value - mean).collect();
            for &face in mesh.cell_faces(cell).iter().filter(|_| corners.len() > 4) {
                let (values, sign) =
                    (on_face(mesh, cell, face, &rest), if mesh.owner(face) == cell { 1.0 } else { -1.0 });
                for (_, triangle) in Patch::whole(face).triangles(mesh) {
                    let rest = OnFace::new(mesh, face, &values).on(triangle);
                    points.clear();
                    rule.on_triangle(mesh, Patch::whole(face), triangle, &mut points);
                    for (at, weight) in points.samples.iter().zip(&points.weights) {
                        current +=
                            sign * weight * rest(at.point) * space.value(cell, g, at.point).dot(&at.normal);
                    }
                }
            }
            current
        })
    }
}
