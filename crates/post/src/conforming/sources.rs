//! The data that the flux εu must balance: f in the domain, εu·n on the walls and the terminals' totals.

use nalgebra::DVector;
use pdwg_core::Field;
use pdwg_solvers::parallel;

use super::elements::Lagrange;
use super::reading::{ROUNDING, Reader, Site, Surveyed};
use super::setting::{BATCH, Setting};
use super::terminals::Terminals;
use super::tetrahedra::Side;
use super::walls::{Datum, Walls};

/// What the sources are on one tetrahedron.
struct Local {
    /// (f, v) − ⟨εu·n, v⟩ for the potential's polynomials v.
    load: DVector<f64>,
    /// The volume times the projection of f, at the flux's nodes.
    divergence: DVector<f64>,
    /// The area times the projection of εu·n, at the nodes of the sides.
    outflow: Vec<f64>,
    /// The energy norm of the field that the projections leave out, from above.
    oscillation: f64,
}

pub(crate) struct Sources {
    locals: Vec<Local>,
    pub(super) fluxes: Vec<f64>,
    /// Whether the data are polynomials that the flux can balance exactly.
    pub are_exact: bool,
    /// Whether they have no peak or jump inside a tetrahedron.
    pub are_smooth: bool,
}

impl Sources {
    pub fn new(
        setting: &Setting,
        terminals: &Terminals,
        div: &Field<f64>,
        walls: &Walls,
        fluxes: Vec<f64>,
    ) -> Self {
        let (tetrahedra, inside) = (setting.tetrahedra, Reader::inside(setting.degree));
        let div = Surveyed::inside(tetrahedra, div);
        let locals = parallel::collect(tetrahedra.len(), |index| {
            let (f, volume) =
                (inside.read(&div, Site::Inside(index), &|f| [f]), tetrahedra.map(index).volume());
            let oscillation = f.miss * volume.sqrt() * setting.reach(index);
            let [load, divergence] = [f.moments, f.projection].map(|part| part.column(0) * volume);
            Local { load, divergence, outflow: Vec::new(), oscillation }
        });
        let mut sources = Self { locals, fluxes, are_exact: true, are_smooth: div.is_smooth() };
        sources.add_normal_data(setting, walls);
        sources.are_exact = sources.are_smooth;
        for (index, local) in
            sources.locals.iter_mut().enumerate().filter(|(_, local)| local.oscillation != 0.0)
        {
            local.oscillation *= setting.extremes(index).inverse.sqrt();
            sources.are_exact = false;
        }
        sources.are_exact = !tetrahedra.team().any(!sources.are_exact);
        sources.balance_insulated_bodies(setting, terminals, &inside.plain.potential.means);
        sources
    }

    fn add_normal_data(&mut self, setting: &Setting, walls: &Walls) {
        if !walls.have_normal_data() {
            return;
        }
        let (tetrahedra, potential) = (setting.tetrahedra, Lagrange::new(setting.degree));
        let readers = [0, 1, 2, 3].map(|side| Reader::on_side(setting.degree, side));
        for (datum, sides) in walls.sides(tetrahedra).into_iter().chain(walls.charges(tetrahedra)) {
            let Datum::Normal(Some(field)) = datum else { continue };
            let field = Surveyed::on(tetrahedra, field, &sides);
            self.are_smooth &= field.is_smooth();
            let read = |side: Side| readers[side.opposite()].read(&field, Site::On(side), &|flux| [flux]);
            let readings = parallel::ranges(sides.len(), BATCH, |batch| {
                batch.map(|i| read(sides[i])).collect::<Vec<_>>()
            });
            for (side, flux) in sides.iter().zip(readings.into_iter().flatten()) {
                let (local, opposite) = (&mut self.locals[side.tetrahedron()], side.opposite());
                let (area, each) =
                    (tetrahedra.map(side.tetrahedron()).area_vector(opposite).norm(), flux.projection.len());
                for (node, moment) in potential.on_side(opposite).into_iter().zip(&flux.moments) {
                    local.load[node] -= area * moment;
                }
                local.outflow.resize(4 * each, 0.0);
                local.outflow[opposite * each..][..each].copy_from_slice((flux.projection * area).as_slice());
                // The trace inequality on a simplex, with Poincaré's.
                let (map, reach) = (tetrahedra.map(side.tetrahedron()), setting.reach(side.tetrahedron()));
                local.oscillation +=
                    area * flux.miss * (reach * (reach + 2.0 * map.diameter() / 3.0) / map.volume()).sqrt();
            }
        }
    }

    /// No divergence, and this outflow from each tetrahedron. They serve for fluxes only.
    pub(super) fn through_walls(setting: &Setting, outflow: &(dyn Fn(usize) -> Vec<f64> + Sync)) -> Self {
        let nodes = Lagrange::new(setting.degree - 1).len();
        let local = |index| Local {
            load: DVector::zeros(0),
            divergence: DVector::zeros(nodes),
            outflow: outflow(index),
            oscillation: 0.0,
        };
        Self {
            locals: parallel::collect(setting.tetrahedra.len(), local),
            fluxes: Vec::new(),
            are_exact: true,
            are_smooth: true,
        }
    }

    /// Where nothing can take up an excess, a constant is taken from f, as in the scheme.
    fn balance_insulated_bodies(&mut self, setting: &Setting, terminals: &Terminals, means: &DVector<f64>) {
        let tetrahedra = setting.tetrahedra;
        let (mut excess, mut volume) = (vec![0.0; tetrahedra.bodies], vec![0.0; tetrahedra.bodies]);
        let (mut size, mut is_insulated) = (vec![0.0; tetrahedra.bodies], vec![false; tetrahedra.bodies]);
        let body = |index: usize| tetrahedra.all[index].body as usize;
        terminals.anchors.iter().for_each(|anchor| is_insulated[anchor.body] = true);
        let insulated = || (0..tetrahedra.len()).filter(|&index| is_insulated[body(index)]);
        for index in insulated() {
            excess[body(index)] += self.locals[index].load.sum();
            size[body(index)] += self.locals[index].load.abs().sum();
            volume[body(index)] += tetrahedra.map(index).volume();
        }
        [&mut excess, &mut size, &mut volume].into_iter().for_each(|sums| tetrahedra.team().sum_each(sums));
        for index in insulated() {
            let share = excess[body(index)] * tetrahedra.map(index).volume() / volume[body(index)];
            self.locals[index].load -= means * share;
            self.locals[index].divergence.add_scalar_mut(-share);
        }
        self.are_exact &= excess.iter().zip(&size).all(|(excess, size)| excess.abs() <= ROUNDING * size);
    }

    pub(super) fn load(&self, tetrahedron: usize) -> &DVector<f64> {
        &self.locals[tetrahedron].load
    }

    pub(super) fn divergence(&self, tetrahedron: usize) -> &DVector<f64> {
        &self.locals[tetrahedron].divergence
    }

    /// Empty where it is zero.
    pub(super) fn outflow(&self, tetrahedron: usize) -> &[f64] {
        &self.locals[tetrahedron].outflow
    }

    pub(super) fn oscillation(&self, tetrahedron: usize) -> f64 {
        self.locals[tetrahedron].oscillation
    }
}
