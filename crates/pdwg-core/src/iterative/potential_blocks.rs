//! The blocks of λ and of s. Both are like Laplacians, and they share each sweep as two lanes.

use pdwg_solvers::parallel;
use std::array::from_fn;

use glam::{Mat3A, Vec2, Vec4, Vec4Swizzles};
use pdwg_solvers::{Coarse, Coarsening, Lanes, Sparse};

use super::geometry::{Geometry, Side, narrow};
use super::smoother::{Block, Smoother};
use super::{BATCH, zeros};
use crate::System;
use crate::boundary::GlobalKind;

/// The mass that makes a Laplacian with no set values definite, as a part of its lowest eigenvalue but one.
const REGULARISATION: f64 = 0.05;

/// Above order 0, the part of ρ₃ ‖∇s‖² that eliminating q adds to the block of s.
const S_STIFFNESS: f64 = 0.3;

/// Above order 0, cell means overstate a smooth function's energy by its jumps, so their correction is stretched.
pub(super) const fn stretch(modes: usize) -> f32 {
    if modes == 1 { 1.0 } else { 1.4 }
}

struct Potentials;

impl Block for Potentials {
    type Value = Vec2;
    type Inverse = Vec2;

    #[inline(always)]
    fn weigh(&self, _: [f32; 3], areas: Vec4, stiffness: Vec4, x: Vec2) -> Vec2 {
        (areas * stiffness).xz() * x
    }
}

/// λ or s.
#[derive(Clone, Copy)]
struct Lane<'a> {
    /// Its place in a value of this block.
    index: usize,
    /// Its place among a side's areas and a cell's stiffnesses.
    weight: usize,
    /// For each body, whether the boundary sets its value somewhere.
    is_set: &'a [bool],
}

pub(super) struct PotentialBlocks<const M: usize> {
    smoother: Smoother<Potentials, M>,
    coarse: [Option<Coarse<f32>>; 2],
    /// The coarse correction, which has only cell means.
    start: Vec<[Vec2; M]>,
    pub solution: Vec<[Vec2; M]>,
}

/// The correction for a block whose restriction to cell means is `matrix`: from aggregates at order 0, and
/// from those means above.
pub(super) fn coarse_correction<const M: usize, X: Lanes>(matrix: Sparse, hubs: usize) -> Option<Coarse<X>> {
    let coarsening = Coarsening { hubs, ..Coarsening::default() };
    if M == 1 {
        return Coarse::aggregated(matrix, coarsening);
    }
    let identity = Sparse::new(matrix.shape(), || (), |row, (), entries| entries.push((row as u32, 1.0)));
    Some(Coarse::through(matrix, identity, coarsening))
}

/// The lane that a global unknown belongs to, and the sign that makes its block positive.
fn lane_of(kind: GlobalKind) -> Option<(usize, f64)> {
    match kind {
        GlobalKind::Electrode(_) => Some((0, 1.0)),
        GlobalKind::NormalPiece => Some((1, -1.0)),
        GlobalKind::Loop(_) => None,
    }
}

impl<const M: usize> PotentialBlocks<M> {
    pub fn new<const F: usize>(system: &System, geometry: &Geometry<M, F>) -> Self {
        let (has_lambda, has_s) = (system.bodies_with_tangential_data(), system.bodies_with_normal_data());
        let lanes =
            [Lane { index: 0, weight: 0, is_set: &has_lambda }, Lane { index: 1, weight: 2, is_set: &has_s }];
        let layout = &geometry.layout;
        let stiffness = |row: usize, lane: Lane| f64::from(geometry.weights[row].stiffness[lane.weight]);
        let rho = |row: usize, lane: Lane| stiffness(row, lane) * geometry.weights[row].volume().cbrt();
        let weight = |row: usize, lane: Lane, side: &Side<M, F>| {
            stiffness(row, lane) * f64::from(side.areas[lane.weight])
        };
        let mass = |row: usize, lane: Lane| {
            if lane.is_set[system.topology.body_of(layout.cell(row))] {
                0.0
            } else {
                REGULARISATION * rho(row, lane)
            }
        };

        let smoother = || {
            Smoother::new(geometry, Potentials, Vec2::ZERO, |row| {
                // Above order 0 the jumps leave continuous functions free. What holds them is the elimination of u
                // for λ, and that of q for s.
                let [lambda, s] = lanes.map(|lane| {
                    let (epsilon, density) = match lane.index {
                        _ if M == 1 => (Mat3A::ZERO, 0.0),
                        0 => (*geometry.epsilon(row), 1.0 / geometry.field_mass(row)),
                        _ => (Mat3A::IDENTITY, S_STIFFNESS * rho(row, lane)),
                    };
                    let form = |a, b| {
                        density
                            * f64::from(
                                (epsilon * narrow(a)).as_dvec3().dot((epsilon * narrow(b)).as_dvec3()),
                            )
                    };
                    geometry.inverse_diagonal(row, |side| weight(row, lane, side), mass(row, lane), form)
                });
                from_fn(|i| from_fn(|j| Vec2::new(lambda[i][j] as f32, s[i][j] as f32)))
            })
        };
        let coarse = |lane: Lane| {
            let matrix = Sparse::new(
                (layout.rows, layout.rows),
                || (),
                |row, (), entries| {
                    let mut diagonal = 0.0;
                    if let Some(column) =
                        row.checked_sub(layout.cells).map(|number| &geometry.globals[number])
                    {
                        let Some((_, sign)) = lane_of(column.kind).filter(|&(index, _)| index == lane.index)
                        else {
                            return;
                        };
                        let means =
                            column.entries.iter().filter(|(index, _)| index % (8 * M) == column.index % 8);
                        entries.extend(means.map(|&(index, value)| ((index / (8 * M)) as u32, sign * value)));
                        diagonal = sign * column.diagonal;
                    } else {
                        for (column, side) in geometry.sides.row(row) {
                            let weight = weight(row, lane, side);
                            entries.extend(
                                column.filter(|_| weight > 0.0).map(|column| (column as u32, -weight)),
                            );
                            diagonal += weight;
                        }
                        diagonal += mass(row, lane) * geometry.weights[row].volume();
                    }
                    entries.push((row as u32, diagonal));
                },
            );
            coarse_correction::<M, f32>(matrix, geometry.globals.len())
        };
        let (smoother, coarse) =
            parallel::join(smoother, || parallel::join(|| coarse(lanes[0]), || coarse(lanes[1])).into());
        Self { smoother, coarse, start: zeros(layout.rows), solution: zeros(layout.rows) }
    }

    /// Approximates λ and s, given the load of λ and the negated load of s.
    pub fn solve<const F: usize>(
        &mut self,
        geometry: &Geometry<M, F>,
        load: impl Fn(usize) -> [Vec2; M] + Sync,
    ) {
        let Self { smoother, coarse, start, solution } = self;
        // `solution` holds the load until the sweep, so that each lane's restriction reads little.
        parallel::chunks(solution, BATCH, |batch, loads| {
            (batch * BATCH..).zip(loads).for_each(|(row, place)| *place = load(row));
        });
        let [lambda, s] = coarse;
        let solve = |coarse: &mut Option<Coarse<f32>>, lane: usize| {
            coarse.iter_mut().for_each(|coarse| coarse.solve(|row| solution[row][0][lane]));
        };
        parallel::join(|| solve(lambda, 0), || solve(s, 1));
        for (lane, coarse) in coarse.iter().enumerate() {
            match coarse {
                Some(coarse) => {
                    coarse.distribute(start, |x, correction| x[0][lane] = stretch(M) * correction)
                }
                None => {
                    for (row, column) in (geometry.layout.cells..).zip(&geometry.globals) {
                        if let Some((_, sign)) = lane_of(column.kind).filter(|&(index, _)| index == lane) {
                            start[row][0][lane] = solution[row][0][lane] / (sign * column.diagonal) as f32;
                        }
                    }
                }
            }
        }
        smoother.backward(geometry, (&load, start), solution, |_, x| x);
    }
}
