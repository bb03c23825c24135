//! Starting each solve on a refined mesh from the same solve on the mesh before.

use std::sync::Arc;

use pdwg_mesh::{CellId, Vec3};
use pdwg_solvers::{Parcel, parallel};

use super::scaled::Load;
use super::team::Ancestors;
use crate::Piecewise;
use crate::scheme::{Row, slot, vector_at};
use crate::space::{MOST_MODES, Points, Rule, Space};
use crate::system::{Discrete, GlobalKind};

/// The unknowns that one load gave, before any superposition.
#[derive(Clone)]
struct Solved {
    with_data: bool,
    coil: Option<usize>,
    global_loads: Vec<f64>,
    x: Arc<Vec<f64>>,
}

impl Solved {
    /// Whether it was for this load, or for what stood for it on another mesh.
    fn answers(&self, Load { with_data, coil, .. }: Load, global_loads: &[f64]) -> bool {
        let pairs = || self.global_loads.iter().zip(global_loads);
        let size = pairs().map(|(own, _)| own.abs()).fold(0.0, f64::max);
        (self.with_data, self.coil) == (with_data, coil)
            && (with_data || coil.is_some() || pairs().all(|(own, load)| (own - load).abs() <= 0.1 * size))
    }
}

/// What a [`Solver`](crate::Solver) has found so far, without its factorisation or preconditioner.
#[derive(Clone)]
pub struct WarmStart {
    space: Arc<Space>,
    globals: Vec<GlobalKind>,
    solved: Vec<Solved>,
    /// The unknowns at which Newton's method ended.
    pub(super) field: Option<Arc<Vec<f64>>>,
    /// The same as this at order 0, if Newton's method began there.
    pub(super) lowest: Option<Box<Self>>,
    /// Whether it is of the same problem, so that order 0 could not better it.
    pub(super) is_near: bool,
}

impl WarmStart {
    pub(super) fn new(discrete: &Discrete) -> Self {
        let globals = discrete.ghosts.globals.iter().map(|global| global.kind).collect();
        Self {
            space: discrete.field_space.clone(),
            globals,
            solved: Vec::new(),
            field: None,
            lowest: None,
            is_near: false,
        }
    }

    fn global_loads<'a>(&self, load: Load<'a>) -> &'a [f64] {
        &load.values[load.values.len() - self.globals.len()..]
    }

    pub(super) fn remember(&mut self, load: Load, x: Arc<Vec<f64>>) {
        self.take(load);
        self.solved.push(Solved {
            with_data: load.with_data,
            coil: load.coil,
            global_loads: self.global_loads(load).to_vec(),
            x,
        });
    }

    /// Hands over the unknowns that are held for a load.
    pub(super) fn take(&mut self, load: Load) -> Option<Arc<Vec<f64>>> {
        let loads = self.global_loads(load);
        let index = self.solved.iter().position(|solved| solved.answers(load, loads))?;
        Some(self.solved.swap_remove(index).x)
    }

    /// Hands over the field at which Newton's method ended.
    pub(super) fn take_field(&mut self) -> Option<Piecewise<Vec3>> {
        let x = self.field.take()?;
        let rows = x[..x.len() - self.globals.len()].as_chunks().0.iter();
        Some(Piecewise {
            space: self.space.clone(),
            coefficients: rows.map(|row| vector_at(row, slot::U)).collect(),
        })
    }

    /// Moves as the fields at order 0 have moved from `before`; or takes those over, without any before.
    pub(super) fn follow(&mut self, before: Option<Self>, now: Self, discrete: &Discrete) {
        let cells: Vec<CellId> = discrete.mesh().cells().collect();
        let raised = |lowest: &Self| lowest.carried_to(discrete, &cells);
        let Some(mut moved) = raised(&now) else { return };
        if let Some(before) = before.as_ref().and_then(raised) {
            let add_detail = |x: &mut Arc<Vec<f64>>, own: &[f64], before: &[f64]| {
                Arc::make_mut(x)
                    .iter_mut()
                    .zip(own.iter().zip(before))
                    .for_each(|(x, (own, before))| *x += own - before);
            };
            let pairs = self.solved.iter().zip(&before.solved);
            moved
                .solved
                .iter_mut()
                .zip(pairs)
                .for_each(|(moved, (own, before))| add_detail(&mut moved.x, &own.x, &before.x));
            if let (Some(moved), Some(own), Some(before)) = (&mut moved.field, &self.field, &before.field) {
                add_detail(moved, own, before);
            }
        }
        *self = Self { lowest: Some(Box::new(now)), ..moved };
    }

    /// The fields on the parents of a part's cells, fetched from the ranks that have them; and the parent of each cell. The
    /// first rank must have fields of its `own`.
    #[doc(hidden)]
    pub fn on_ancestors(own: Option<Self>, Ancestors { mesh, of_cells }: Ancestors) -> (Self, Vec<CellId>) {
        let (team, mut outline) = (mesh.team(), Parcel::default());
        own.iter().for_each(|own| own.pack_outline(&mut outline));
        let mut outline = team.broadcast(outline);
        let space = Space::of_fields(&mesh, outline.take()).expect("these cells have carried polynomials");

        let (width, mut wanted) = (8 * space.modes, vec![Vec::new(); team.size()]);
        mesh.cells().for_each(|cell| wanted[mesh.rank_of(cell)].push(mesh.cell_name(cell)));
        let (asked, mut vectors) =
            (team.deal(&wanted), own.iter().flat_map(|own| own.vectors().map(move |x| (&own.space.mesh, x))));
        let mut fetch = |outline: &mut Parcel| {
            let held = vectors.next();
            let row = |&name: &u32| {
                held.and_then(|(mesh, x)| Some(&x[mesh.cell_named(name)?.index() * width..][..width]))
            };
            let answers = team.deal(&Vec::from_iter(
                asked.iter().map(|names| Vec::from_iter(names.iter().filter_map(row)).concat()),
            ));
            let mut rows = Vec::from_iter(answers.iter().map(|answer| answer.chunks_exact(width)));
            let in_cells = mesh.cells().filter_map(|cell| rows[mesh.rank_of(cell)].next()).flatten().copied();
            Arc::new(in_cells.chain(outline.take_list()).collect())
        };
        let fetched = Self {
            globals: outline.take_with(GlobalKind::unpack),
            solved: outline.take_with(|outline| Solved {
                with_data: outline.take_flag(),
                coil: outline.take_list().pop(),
                global_loads: outline.take_list(),
                x: fetch(outline),
            }),
            field: outline.take_with(&mut fetch).pop(),
            space: space.into(),
            lowest: None,
            is_near: false,
        };
        (fetched, of_cells)
    }

    fn vectors(&self) -> impl Iterator<Item = &Arc<Vec<f64>>> {
        self.solved.iter().map(|solved| &solved.x).chain(&self.field)
    }

    /// All but the unknowns in cells.
    fn pack_outline(&self, parcel: &mut Parcel) {
        let put_globals =
            |x: &Arc<Vec<f64>>, parcel: &mut Parcel| parcel.put_list(&x[x.len() - self.globals.len()..]);
        parcel.put(self.space.order);
        parcel.put_with(self.globals.iter().copied(), GlobalKind::pack);
        parcel.put_with(&self.solved, |Solved { with_data, coil, global_loads, x }, parcel| {
            parcel.put_flag(*with_data);
            parcel.put_each(*coil);
            parcel.put_list(global_loads);
            put_globals(x, parcel);
        });
        parcel.put_with(&self.field, put_globals);
    }

    /// Whether the mesh of a system has the cells of this one to within a part of their size.
    pub(super) fn fits(&self, discrete: &Discrete) -> bool {
        let (own, mesh) = (&self.space.mesh, discrete.true_mesh());
        let is_near = |cell: CellId| {
            (own.cell_centroid(cell) - mesh.cell_centroid(cell)).norm() <= 0.1 * mesh.cell_volume(cell).cbrt()
        };
        let fits = own.is_part() == mesh.is_part()
            && own.cell_count() == mesh.cell_count()
            && mesh.cells().all(is_near);
        !mesh.team().any(!fits)
    }

    /// The same fields on a mesh whose cells have these `parents`. `None` if they do not fit the meshes.
    pub(super) fn carried_to(&self, fine: &Discrete, parents: &[CellId]) -> Option<Self> {
        let is_known = |parent: &CellId| parent.index() < self.space.mesh.cell_count();
        (parents.len() == fine.mesh().cell_count() && parents.iter().all(is_known)).then_some(())?;
        let mut carried = Self::new(fine);
        let carry = |x: &[f64]| {
            let (rows, globals) = x.split_at(x.len() - self.globals.len());
            let mut x = rows_on_children(&self.space, rows.as_chunks().0, &fine.field_space, parents)
                .into_flattened();
            let is_same = |index: usize| self.globals.get(index) == Some(&carried.globals[index]);
            x.extend(
                (0..carried.globals.len()).map(|index| if is_same(index) { globals[index] } else { 0.0 }),
            );
            Arc::new(x)
        };
        carried.solved =
            self.solved.iter().map(|solved| Solved { x: carry(&solved.x), ..solved.clone() }).collect();
        carried.field = self.field.as_ref().map(|x| carry(x));
        Some(carried)
    }
}

/// Each cell's polynomials, as its children's bases express them.
fn rows_on_children(coarse: &Space, rows: &[Row], fine: &Space, parents: &[CellId]) -> Vec<Row> {
    const BATCH: usize = 256;
    let (rule, mut carried) =
        (Rule::of_degree(coarse.order + fine.order), vec![[0.0; 8]; parents.len() * fine.modes]);
    parallel::chunks(&mut carried, BATCH * fine.modes, |batch, carried| {
        let (mut points, mut phi) = (Points::default(), [0.0; MOST_MODES]);
        for (index, own) in (batch * BATCH..).zip(carried.chunks_exact_mut(fine.modes)) {
            let (cell, parent) = (CellId::new(index), parents[index]);
            let inherited = &rows[parent.index() * coarse.modes..][..coarse.modes];
            points.clear();
            rule.on_cell(&fine.mesh, cell, &mut points);
            for (sample, weight) in points.samples.iter().zip(&points.weights) {
                let mut value = [0.0; 8];
                coarse.evaluate(parent, sample.point, &mut phi[..coarse.modes]);
                inherited.iter().zip(phi).for_each(|(row, phi)| add(&mut value, phi, row));
                fine.evaluate(cell, sample.point, &mut phi[..fine.modes]);
                let share = weight / fine.mesh.cell_volume(cell);
                own.iter_mut().zip(phi).for_each(|(row, phi)| add(row, share * phi, &value));
            }
        }
    });
    carried
}

fn add(sum: &mut Row, factor: f64, row: &Row) {
    sum.iter_mut().zip(row).for_each(|(sum, entry)| *sum += factor * entry);
}
