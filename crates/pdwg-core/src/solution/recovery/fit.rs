//! One polynomial of degree k + 2, fitted by least squares to the moments of u_h on a patch.

use pdwg_mesh::{CellId, Vec3, VertexId};

use super::frame::Frame;
use super::least_squares::LeastSquares;
use super::patch::{Member, Patch};
use super::traces::{OnWall, Traces};
use crate::space::{
    self, Affine, Expansion, MONOMIALS, MOST_FIELD_MODES, Points, Rule, Space, TOGETHER, dimension,
    monomials_at,
};
use crate::{Mat3, Piecewise};

/// The weight of the scheme's flux on a wall, against a moment of u_h. It is less accurate, but it spares the fit an
/// extrapolation, and is all that shows how the field varies across a layer one cell thick.
const WALL_ROUND_VERTEX: f64 = 0.15;
const WALL_ROUND_CELL: f64 = 0.02;
/// The cost of a coefficient beyond degree k, which settles what the patch leaves open.
const PENALTY: f64 = 1e-4;
/// At order 0 the quadratic terms only take the bias out of the linear ones, and must not follow the noise.
const QUADRATIC_PENALTY: f64 = 0.03;

/// A polynomial in the coordinates in which its patch is round.
pub(super) struct Fit {
    frame: Frame,
    /// Those of the monomials.
    coefficients: Vec<Vec3>,
    /// The mean square of what it leaves unexplained of u_h.
    pub misfit: f64,
}

/// Room to work on one patch at a time.
pub(super) struct Fitter<'a> {
    patch: Patch<'a>,
    u: &'a Piecewise<Vec3>,
    enriched: &'a Space,
    /// For each cell, the map from its round coordinates to space.
    placements: &'a [Affine],
    traces: &'a Traces,
    /// One for each monomial.
    penalties: Vec<f64>,
    expansion: Expansion,
    rule: Rule,
    points: Points,
    equations: LeastSquares,
}

impl<'a> Fitter<'a> {
    pub fn new(
        patch: Patch<'a>,
        u: &'a Piecewise<Vec3>,
        enriched: &'a Space,
        placements: &'a [Affine],
        traces: &'a Traces,
    ) -> Self {
        let (order, size) = (u.order(), dimension(3, u.order() + 2));
        let penalty = |degree: usize| match degree {
            _ if degree <= order => 0.0,
            2 if order == 0 => QUADRATIC_PENALTY,
            _ => PENALTY,
        };
        // Dividing by the orderings makes the sum the same in any orientation.
        let penalties = MONOMIALS[..size].iter().map(|term| penalty(term.degree) / term.orderings).collect();
        let (points, equations) = Default::default();
        let (expansion, rule) = (Expansion::new(size), Rule::of_degree(order + 2));
        Self { patch, u, enriched, placements, traces, penalties, expansion, rule, points, equations }
    }

    /// The fit round a vertex, on the side of any interfaces where the first of its `cells` lies. None if the patch
    /// is degenerate.
    pub fn round_vertex(&mut self, vertex: VertexId, cells: &[CellId]) -> Option<Fit> {
        self.patch.round_vertex(vertex, cells);
        self.fit(WALL_ROUND_VERTEX)
    }

    /// The fit round one cell.
    pub fn round_cell(&mut self, cell: CellId) -> Option<Fit> {
        self.patch.round_cell(cell);
        self.fit(WALL_ROUND_CELL)
    }

    /// The cells that the last fit is meant for.
    pub fn core(&self) -> impl Iterator<Item = CellId> {
        self.patch.cells().take(self.patch.core)
    }

    fn fit(&mut self, wall_weight: f64) -> Option<Fit> {
        let (anchor, modes, size) = (self.patch.members[0].cell, self.u.space.modes, self.penalties.len());
        if self.enriched.basis(anchor).is_padded() {
            return None;
        }
        let total: f64 = self.patch.members.iter().map(|member| member.weight).sum();
        let frame = Frame::new(&self.patch.members, self.placements)?;
        // Without its constant part, a nearly uniform field loses no digits.
        let constant = self.u.mean(anchor);
        let traces = self.traces;
        let walls: Vec<&OnWall> = self.core().flat_map(|cell| traces.walls(cell)).collect();
        let (members, equations) = (&self.patch.members, &mut self.equations);
        let seen = |member: &Member| {
            (frame.of_cell(&self.placements[member.cell.index()]), (member.weight / total).sqrt())
        };
        if modes == 1 {
            equations.reset(members.len() + walls.len(), size);
            for member in members {
                let (map, scale) = seen(member);
                equations.push(scale, &map.means(), self.u.mean(member.cell) - constant);
            }
        } else {
            equations.reset(members.len().next_multiple_of(TOGETHER) * modes + walls.len(), size);
            for members in members.chunks(TOGETHER) {
                let cell = |member: &Member| {
                    let (map, scale) = seen(member);
                    (self.enriched.basis(member.cell), map, scale)
                };
                let (cells, (entries, stride)) =
                    (Vec::from_iter(members.iter().map(cell)), equations.unfinished());
                self.expansion.on_cells(&cells, modes, entries, stride);
                for (mode, lane) in (0..modes).flat_map(|mode| (0..TOGETHER).map(move |lane| (mode, lane))) {
                    let moment = |member: &Member| {
                        (self.u.on(member.cell)[mode] - constant * f64::from(mode == 0)) * cells[lane].2
                    };
                    equations.finish(members.get(lane).map(moment).unwrap_or_default());
                }
            }
        }
        for wall in walls {
            self.points.clear();
            self.rule.on_patch(self.u.mesh(), space::Patch::whole(wall.face), &mut self.points);
            let (integrals, values) =
                (&mut [0.0; MOST_FIELD_MODES][..size], &mut [0.0; MOST_FIELD_MODES][..size]);
            for (at, weight) in self.points.samples.iter().zip(&self.points.weights) {
                monomials_at(frame.of_point(at.point), values);
                integrals.iter_mut().zip(&*values).for_each(|(integral, value)| *integral += weight * value);
            }
            let area = integrals[0];
            self.equations.push(
                (wall_weight / total).sqrt() / area,
                integrals,
                (wall.mean - constant) * area,
            );
        }
        let (mut coefficients, misfit) =
            self.equations.solve(&self.penalties, if modes == 1 { 1 } else { 2 })?;
        coefficients[0] += constant;
        misfit.is_finite().then_some(Fit { frame, coefficients, misfit })
    }

    /// Adds a multiple of each of some fits to the coefficients of a cell in the enriched space.
    pub fn add(
        &mut self,
        fits: &[&Fit],
        factor: impl Fn(&Fit) -> f64,
        cell: CellId,
        coefficients: &mut [Vec3],
    ) {
        let map = |fit: &Fit| fit.frame.of_cell(&self.placements[cell.index()]);
        if self.u.order() == 0 {
            return fits.iter().for_each(|fit| fit.add_linear_part(&map(fit), factor(fit), coefficients));
        }
        for fits in fits.chunks(TOGETHER) {
            let polynomials =
                Vec::from_iter(fits.iter().map(|fit| (map(fit), factor(fit), &fit.coefficients[..])));
            self.expansion.add(&polynomials, self.enriched.basis(cell), coefficients);
        }
    }
}

impl Fit {
    /// At order 0 a cell keeps only the mean of the quadratic, and its slope at the centroid.
    fn add_linear_part(&self, map: &Affine, factor: f64, coefficients: &mut [Vec3]) {
        let ([mean, slopes @ ..], [_, x, y, z, xx, xy, xz, yy, yz, zz]) =
            (coefficients, &self.coefficients[..])
        else {
            return;
        };
        *mean += self.coefficients.iter().zip(map.means()).map(|(c, mean)| c * mean).sum::<Vec3>() * factor;
        let (a, b, c) = (map.offset.x, map.offset.y, map.offset.z);
        let jacobian = Mat3::from_columns(&[
            x + xx * (2.0 * a) + xy * b + xz * c,
            y + xy * a + yy * (2.0 * b) + yz * c,
            z + xz * a + yz * b + zz * (2.0 * c),
        ]) * map.axes;
        slopes.iter_mut().zip(jacobian.column_iter()).for_each(|(slope, part)| *slope += part * factor);
    }
}
