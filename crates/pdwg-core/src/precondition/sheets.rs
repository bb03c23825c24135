//! At order 0, on hexahedra that curve away from any one set of axes: the correction of q sheet by sheet.
//!
//! A sheet is a layer of cells between pairs of opposite faces. The gradient of a function that rises across one sheet
//! has almost no tangential jumps, so each sheet is a Laplacian of its own.

use glam::Vec3A;
use pdwg_solvers::{Coarse, Coarsening, Distributed, Halo, Sparse, parallel};

use super::curl_form::CurlForm;
use super::form::Form;

use super::vectors::BATCH;
use crate::kernels::{Geometry, Layout, Traced, narrow, widen};

/// The roughness, times the cells across the mesh, from which a sheet's jumps outweigh those of a smooth field.
const MOST_ROUGHNESS: f32 = 2.0;

/// For each pair of a cell's opposite sides, the gradient of a function that rises by 1 between them.
fn rises(geometry: &Geometry, row: usize) -> Option<[Vec3A; 3]> {
    let mut sides = Vec::from_iter(geometry.sides.row(row).map(|(_, side)| widen(side.normal) * side.area()));
    (sides.len() == 6).then_some(())?;
    let mut rise = || {
        let first = sides.pop()?;
        let cosine = |&other: &usize| first.dot(&sides[other].normalize());
        let opposite = (0..sides.len()).min_by(|a, b| cosine(a).total_cmp(&cosine(b)))?;
        Some(narrow((first - sides.swap_remove(opposite)) / (2.0 * geometry.weights[row].volume())))
    };
    Some([rise()?, rise()?, rise()?])
}

/// The two sheets that pass through a side, each by its place in this cell and in that beyond.
fn crossing(normal: Vec3A, own: &[Vec3A; 3], beyond: &[Vec3A; 3]) -> [[usize; 2]; 2] {
    let cosine = |a: Vec3A, b: Vec3A| a.normalize().dot(b.normalize()).abs();
    let [[a, b], [c, d]] = [own, beyond].map(|rises| {
        let along = (0..3).max_by(|&i, &j| cosine(rises[i], normal).total_cmp(&cosine(rises[j], normal)));
        [1, 2].map(|step| (along.unwrap_or(0) + step) % 3)
    });
    let likeness = |pairs: [[usize; 2]; 2]| pairs.map(|[i, j]| cosine(own[i], beyond[j])).iter().sum::<f32>();
    let (straight, turned) = ([[a, c], [b, d]], [[a, d], [b, c]]);
    if likeness(straight) >= likeness(turned) { straight } else { turned }
}

/// The cell beyond a side, and the place in it of a sheet that passes through that side.
fn onward(rises: &[[Vec3A; 3]], on: &Traced, sheet: usize) -> Option<[usize; 2]> {
    let beyond = on.beyond?;
    let pairs = crossing(on.side.normal.into(), &rises[on.row], rises.get(beyond)?);
    pairs.into_iter().find(|pair| pair[0] == sheet).map(|pair| [beyond, pair[1]])
}

/// Turns the gradients of each sheet the same way, first on each rank and then across them.
fn orient(geometry: &Geometry, halo: &Halo, rises: &mut [[Vec3A; 3]]) {
    let (mut found, mut pending) = (vec![[None; 3]; rises.len()], Vec::new());
    for (number, start) in (0..).zip((0..rises.len()).flat_map(|row| [0, 1, 2].map(|sheet| [row, sheet]))) {
        pending.push((start, false));
        while let Some(([row, sheet], is_turned)) = pending.pop() {
            if found[row][sheet].is_none() {
                found[row][sheet] = Some((number, is_turned));
                let next = geometry.traced(row).filter_map(|on| onward(rises, &on, sheet));
                let next = next.filter(|&[beyond, place]| found[beyond][place].is_none());
                pending.extend(next.map(|[beyond, place]| {
                    ([beyond, place], is_turned != (rises[beyond][place].dot(rises[row][sheet]) < 0.0))
                }));
            }
        }
    }
    let joined = halo.join_sets(&Vec::from_iter(found.into_iter().flatten().flatten()));
    rises
        .as_flattened_mut()
        .iter_mut()
        .zip(joined)
        .filter(|(_, (_, is_turned))| *is_turned)
        .for_each(|(rise, _)| *rise = -*rise);
}

/// How unevenly the sheets turn from cell to cell: the root mean square, over a sample, of the sum of the angles by which
/// a gradient turns within the four sides. A steady bend or twist cancels.
fn roughness(geometry: &Geometry, rises: &[[Vec3A; 3]]) -> f32 {
    const SAMPLED_CELLS: usize = 500;
    let net_turn = |[row, sheet]: [usize; 2]| {
        let turns = Vec::from_iter(geometry.traced(row).filter_map(|on| {
            let [beyond, place] = onward(rises, &on, sheet)?;
            let [own, beyond] = [rises[row][sheet], rises[beyond][place]]
                .map(|rise| rise.cross(on.side.normal.into()).normalize_or_zero());
            Some(own.cross(beyond))
        }));
        (turns.len() == 4).then(|| turns.iter().sum::<Vec3A>().length_squared())
    };
    let (team, cells) = (geometry.team(), geometry.layout.own);
    let rows = (0..cells).step_by(team.count(cells).div_ceil(SAMPLED_CELLS) | 1);
    let squares = team.gather(&Vec::from_iter(
        rows.flat_map(|row| [0, 1, 2].map(|sheet| [row, sheet])).filter_map(net_turn),
    ));
    (squares.iter().sum::<f32>() / squares.len().max(1) as f32).sqrt()
}

pub(super) struct Sheets {
    rises: Vec<[Vec3A; 3]>,
    coarse: Coarse<f32>,
    /// The coefficient of each rise.
    solution: Vec<f32>,
}

impl Sheets {
    /// `None` above order 0, or unless every cell has six sides and the sheets are smooth.
    pub fn new(form: &CurlForm) -> Option<Self> {
        let (geometry, team, &Layout { own, cells, .. }) =
            (form.geometry, form.geometry.team(), &form.geometry.layout);
        (geometry.modes == 1).then_some(())?;
        let mut rises =
            team.unless_any_lacks((0..cells).map(|row| rises(geometry, row)).collect::<Option<Vec<_>>>())?;
        let halo = geometry.layout.halo.repeated(cells, 3);
        halo.fill(rises.as_flattened_mut());
        orient(geometry, &halo, &mut rises);
        (roughness(geometry, &rises) * (team.count(own) as f32).cbrt() < MOST_ROUGHNESS).then_some(())?;
        let fill = |unknown: usize, (): &mut (), entries: &mut Vec<(u32, f64)>| {
            let (row, sheet, mut diagonal) = (unknown / 3, unknown % 3, 0.0);
            if row >= own {
                return;
            }
            let own = widen(rises[row][sheet].into());
            for on in geometry.traced(row) {
                let tension = form.on_jump(&on) * own;
                diagonal += own.dot(&(tension + form.on_trace(&on) * own));
                entries.extend(onward(&rises, &on, sheet).map(|[beyond, place]| {
                    ((3 * beyond + place) as u32, -tension.dot(&widen(rises[beyond][place].into())))
                }));
            }
            entries.push((unknown as u32, diagonal));
        };
        let matrix = Sparse::new((3 * cells, 3 * cells), || (), fill);
        let coarse = Coarse::aggregated(Distributed { matrix, halo }, Coarsening::default())?;
        Some(Self { rises, coarse, solution: vec![0.0; 3 * cells] })
    }

    /// Finds the correction for a load.
    pub fn solve(&mut self, load: &[Vec3A]) {
        self.coarse.solve(|unknown| self.rises[unknown / 3][unknown % 3].dot(load[unknown / 3]));
        self.coarse.distribute(&mut self.solution, |coefficient, part| *coefficient = part);
    }

    /// Adds it to q.
    pub fn distribute(&self, q: &mut [Vec3A]) {
        parallel::chunks(q, BATCH, |batch, q| {
            for (row, q) in (batch * BATCH..).zip(q) {
                *q += (0..3)
                    .map(|sheet| self.rises[row][sheet] * self.solution[3 * row + sheet])
                    .sum::<Vec3A>();
            }
        });
    }
}
