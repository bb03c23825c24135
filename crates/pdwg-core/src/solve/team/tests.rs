//! Shared solves against those of a process alone, with threads for ranks.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bytemuck::{cast_slice, cast_slice_mut};
use pdwg_mesh::{BoxMesh, CellId, FaceId, Mesh, MeshBuilder, Shape, Vec3};
use pdwg_solvers::{Cycle, Ldlt, Network, Parcel, Rows, Sparse, Team};
use pdwg_topology::Topology;
use proptest::prelude::*;

use super::{Deal, Partition, dismiss, serve};
use crate::solve::tests::{Cells, ring};
use crate::{
    Circuit, Condition, Curve, Field, Mat3, Method, Problem, Scheme, Solution, SolveOptions, System,
};

#[derive(Clone)]
struct Threads {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Arc<Vec<Mutex<Receiver<Vec<u8>>>>>,
}

impl Threads {
    fn connected(ranks: usize) -> Vec<Self> {
        let mut to = vec![Vec::new(); ranks];
        let mut inboxes = || {
            let inbox = |senders: &mut Vec<_>| {
                let (sender, receiver) = channel();
                senders.push(sender);
                Mutex::new(receiver)
            };
            Arc::new(Vec::from_iter(to.iter_mut().map(inbox)))
        };
        let from = Vec::from_iter((0..ranks).map(|_| inboxes()));
        to.into_iter().zip(from).enumerate().map(|(rank, (to, from))| Self { rank, to, from }).collect()
    }

    fn next(&self, rank: usize) -> Vec<u8> {
        self.from[rank].lock().unwrap().recv_timeout(Duration::from_secs(300)).expect("the ranks are in step")
    }

    fn of_all<T: bytemuck::Pod>(&self, items: &[T]) -> Vec<Vec<T>> {
        self.to.iter().for_each(|to| to.send(cast_slice(items).to_vec()).unwrap());
        (0..self.size()).map(|rank| bytemuck::pod_collect_to_vec(&self.next(rank))).collect()
    }
}

impl Network for Threads {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.to.len()
    }

    fn exchange(&self, outgoing: &[(usize, &[u8])], incoming: &mut [(usize, &mut [u8])]) {
        outgoing.iter().for_each(|(rank, bytes)| self.to[*rank].send(bytes.to_vec()).unwrap());
        incoming
            .iter_mut()
            .for_each(|(rank, bytes)| cast_slice_mut(bytes).copy_from_slice(&self.next(*rank)));
    }

    fn wait_for(&self, _: usize) {}

    fn sum(&self, values: &mut [f64]) {
        let all = self.of_all(values);
        values.iter_mut().enumerate().for_each(|(i, value)| *value = all.iter().map(|own| own[i]).sum());
    }

    fn transpose(&self, counts: &[u64]) -> Vec<u64> {
        self.of_all(counts).iter().map(|counts| counts[self.rank]).collect()
    }

    /// Every rank factorises the whole.
    fn multigrid(&self, rows: Rows) -> Box<dyn Cycle> {
        let (columns, values) = (self.of_all(&rows.columns).concat(), self.of_all(&rows.values).concat());
        let mut entries = columns.into_iter().zip(values);
        let lengths = self.of_all(&rows.lengths).concat().into_iter();
        let all =
            Vec::from_iter(lengths.map(|length| Vec::from_iter(entries.by_ref().take(length as usize))));
        let matrix = Sparse::new((all.len(), all.len()), || (), |row, (), entries| entries.extend(&all[row]));
        Box::new(Factorised(self.clone(), rows.range.start, Ldlt::of_definite(matrix).unwrap()))
    }
}

struct Factorised(Threads, usize, Ldlt);

impl Cycle for Factorised {
    fn solve_in_place(&mut self, vector: &mut [f64]) {
        let Self(threads, first, factor) = self;
        let mut whole = Vec::from_iter(threads.of_all(vector).concat().iter().map(|&load| load as f32));
        factor.solve_in_place(&mut whole);
        vector.iter_mut().zip(&whole[*first..]).for_each(|(x, &solved)| *x = solved.into());
    }
}

/// Each rank has threads of its own, since it blocks the one that it waits on.
fn solved_on(ranks: usize, system: &Arc<System>, options: &SolveOptions) -> Result<Solution, crate::Error> {
    let pool = || rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let teams = Vec::from_iter(Threads::connected(ranks).into_iter().map(Team::new));
    std::thread::scope(|scope| {
        teams[1..]
            .iter()
            .for_each(|team| _ = scope.spawn(|| pool().install(|| serve(team, |_| Err(())).unwrap())));
        let options = SolveOptions { team: teams[0].clone(), method: Method::Iterative, ..options.clone() };
        let solution = pool().install(|| crate::Solver::new(system.clone(), &options)?.solve());
        dismiss(&teams[0]);
        solution
    })
}

/// Each rank's solution, once a system has been dealt out. `problem` may not depend on the numbers of cells.
fn dealt_to<T: Send>(
    ranks: usize,
    posed: &System,
    problem: &Problem,
    then: impl Fn(System) -> T + Sync,
) -> Vec<T> {
    let pool = || rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let teams = Vec::from_iter(Threads::connected(ranks).into_iter().map(Team::new));
    let on_rank = |team: &Team| {
        let mut parcel = match team.leads() {
            true => Deal::new(posed, None, team).unwrap().unwrap().send(team, &Parcel::default(), None),
            false => Deal::next(team).unwrap(),
        };
        parcel.take_parcel();
        then(Deal::receive(team, parcel, |_| problem.clone()).0)
    };
    std::thread::scope(|scope| {
        let threads =
            Vec::from_iter(teams.iter().map(|team| scope.spawn(|| pool().install(|| on_rank(team)))));
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// The parts must have the whole's field, recovered field and estimate, in as few iterations.
#[track_caller]
fn assert_same_in_parts(ranks: usize, whole: &Solution, problem: &Problem, options: &SolveOptions) {
    let (mesh, scheme) = (whole.system().shared_mesh(), Scheme::of_order(whole.system().order()));
    let posed = System::posed(mesh.clone(), Topology::new(mesh).into(), problem, &scheme).unwrap();
    let mut fields = problem.clone();
    if !problem.is_linear() {
        fields.material = Problem::new().material;
    }
    let (whole, mut owned) = (whole.recovered(), 0);
    for part in dealt_to(ranks, &posed, &fields, |system| system.solve(options).unwrap().recovered()) {
        let (own, size) = (part.system().mesh(), whole.u().norm() / mesh.volume().sqrt());
        for cell in own.own_cells() {
            let (name, point) =
                (CellId::new(own.cell_name(cell) as usize), own.point(own.cell_vertices(cell)[0]));
            for (found, expected) in [(part.u_h(), whole.u_h()), (part.u(), whole.u())] {
                let difference = (found.at(cell, point) - expected.at(name, point)).norm() / size;
                assert!(difference < 1e-4, "the fields differ by {difference} at {point:?}");
            }
            owned += 1;
        }
        assert!((part.estimate().error / whole.estimate().error - 1.0).abs() < 1e-4);
        let [before, after] = [&whole, &part].map(|solution| solution.report().iterations);
        assert!(after as f64 <= 1.3 * before as f64, "{before} iterations became {after}");
    }
    assert_eq!(owned, mesh.cell_count());
}

#[track_caller]
fn assert_same_on(ranks: usize, mesh: &Mesh, problem: &Problem, order: usize) {
    let system =
        Arc::new(System::new(mesh.clone(), Topology::new(mesh), problem, &Scheme::of_order(order)).unwrap());
    let options = SolveOptions { tolerance: Some(1e-9), ..SolveOptions::default() };
    let [alone, shared] = [1, ranks].map(|ranks| solved_on(ranks, &system, &options).unwrap());
    assert!(
        alone.report().traffic.is_none() && shared.report().traffic.is_some_and(|sent| sent.messages > 0.0)
    );
    let difference = shared.u().minus(alone.u()).norm() / alone.u().norm();
    assert!(difference < 1e-6, "order {order}: the fields differ by {difference}");
    assert_same_in_parts(ranks, &alone, problem, &options);
    let [before, after] = [alone, shared].map(|solution| solution.report().iterations);
    assert!(after as f64 <= 1.3 * before as f64, "order {order}: {before} iterations became {after}");
}

fn smooth() -> Problem {
    Problem::new()
        .div(Field::new(|p: Vec3| p.x.sin() + p.z))
        .curl(Field::new(|p: Vec3| Vec3::new(p.y, p.z, 1.0)))
}

fn cube(cells: usize) -> BoxMesh {
    BoxMesh::new([0.0; 3], [1.0; 3], 1.0 / cells as f64)
}

#[test]
fn every_order_and_shape_gives_the_same_field() {
    for (order, cells) in [(0, 12), (1, 6), (2, 4), (3, 3), (4, 2)] {
        assert_same_on(3, &cube(cells).tetrahedra().build().unwrap(), &smooth(), order);
        assert_same_on(3, &cube(cells + 1).build().unwrap(), &smooth(), order);
    }
}

#[test]
fn the_ranks_coarsen_large_levels_themselves() {
    assert_same_on(2, &cube(22).tetrahedra().build().unwrap(), &smooth(), 0);
    assert_same_on(2, &cube(10).tetrahedra().build().unwrap(), &smooth(), 1);
}

#[test]
fn polyhedra_twisted_sheets_and_thin_layers_take_no_longer() {
    let (cubes, mut builder) = (cube(6).build().unwrap(), MeshBuilder::new());
    cubes.points().iter().for_each(|&point| _ = builder.add_point(point));
    // Each cube loses a pyramid, and is then none of the standard shapes.
    for cell in cubes.cells() {
        let apex = builder.add_point(cubes.cell_centroid(cell));
        let (lid, rest) = cubes.cell_faces(cell).split_first().unwrap();
        let ring = cubes.face_vertices(*lid);
        builder.add_cell(Shape::Pyramid, &[ring, &[apex]].concat());
        let slopes = (0..4).map(|i| vec![ring[i], ring[(i + 1) % 4], apex]);
        builder.add_polyhedron(Vec::from_iter(
            rest.iter().map(|&face| cubes.face_vertices(face).to_vec()).chain(slopes),
        ));
    }
    assert_same_on(3, &builder.build().unwrap(), &smooth(), 1);
    let bend = |p: Vec3| Vec3::new((1.0 + p.x) * p.y.cos(), (1.0 + p.x) * p.y.sin(), p.z);
    assert_same_on(4, &cube(14).build().unwrap().mapped(bend).unwrap(), &smooth(), 0);
    let layers = |p: Vec3| Vec3::new(p.x, p.y, (7.0 * p.z).exp_m1() / 7_f64.exp_m1());
    assert_same_on(3, &cube(8).tetrahedra().build().unwrap().mapped(layers).unwrap(), &smooth(), 1);
    let needles = |p: Vec3| Vec3::new(p.x, p.y / 30.0, p.z / 30.0);
    assert_same_on(4, &cube(16).build().unwrap().mapped(needles).unwrap(), &smooth(), 1);
}

/// It is small enough for the network's multigrid to get a level that is still stretched.
#[test]
fn a_slab_keeps_its_smoothest_modes() {
    let flatten = |p: Vec3| Vec3::new(p.x, p.y, 1e-3 * p.z);
    let problem = Problem::new().div(Field::new(|p: Vec3| p.x.sin() + p.z));
    assert_same_on(3, &cube(10).tetrahedra().build().unwrap().mapped(flatten).unwrap(), &problem, 1);
}

#[test]
fn global_unknowns_and_curved_cells_are_shared() {
    for (cells, order) in [(Cells::Mixed, 0), (Cells::Curved, 0), (Cells::Curved, 1), (Cells::Tetrahedra, 2)]
    {
        let (mesh, problem) = ring(cells, 0.5);
        assert_same_on(3, &mesh, &problem.circulation(Circuit::Generator(1), 1e-3), order);
    }
}

#[test]
fn islands_rings_and_sheets_are_shared() {
    let mesh = cube(8).tetrahedra().build().unwrap();
    let reach = |p: Vec3| (p.x - 0.5).abs().max((p.y - 0.5).abs());
    let core = move |p: Vec3| (0.25..0.375).contains(&reach(p)) && (p.z - 0.5).abs() < 0.125;
    let is_sheet =
        |&face: &FaceId| mesh.face_vertices(face).iter().all(|&corner| mesh.point(corner).z == 0.75);
    let problem = Problem::new()
        .epsilon(Field::new(move |p: Vec3| Mat3::identity() * if core(p) { 1e5 } else { 1.0 }))
        .curl(Field::new(move |p: Vec3| Vec3::z() * f64::from(reach(p) < 0.125)))
        .sheet("film", &Vec::from_iter(mesh.faces().filter(is_sheet)), Field::constant(0.1), Field::zero())
        .polarization(Field::new(|p: Vec3| Vec3::x() * f64::from(p.z < 0.25)));
    (0..2).for_each(|order| assert_same_on(3, &mesh, &problem, order));
}

#[test]
fn newton_takes_the_same_steps() {
    let mesh = cube(6).tetrahedra().build().unwrap();
    let iron =
        Vec::from_iter(mesh.cells().filter(|&cell| (mesh.cell_centroid(cell).x - 0.5).abs() < 1.0 / 6.0));
    let problem = Problem::new()
        .curve(&iron, Curve::new(&[[0.0, 0.0], [0.5, 25.0], [1.0, 35.0], [3.0, 40.0]], 1.0).unwrap())
        .boundary_elsewhere(Condition::Tangential(Field::constant(Vec3::new(5.0, 0.0, 1.0))));
    (0..2).for_each(|order| assert_same_on(3, &mesh, &problem, order));
}

#[test]
fn a_failure_has_its_place_and_an_early_stop_its_sense() {
    let mesh = cube(8).tetrahedra().build().unwrap();
    let system =
        Arc::new(System::new(mesh.clone(), Topology::new(&mesh), &smooth(), &Scheme::default()).unwrap());
    let error =
        solved_on(3, &system, &SolveOptions { max_iterations: 3, ..SolveOptions::default() }).err().unwrap();
    assert!(error.to_string().contains("of the 3072 cells"), "{error}");
    let [full, early] = [false, true].map(|stop_early| {
        solved_on(3, &system, &SolveOptions { stop_early, ..SolveOptions::default() }).unwrap()
    });
    assert!(3 * early.report().iterations < 2 * full.report().iterations);
    assert!(early.u().minus(full.u()).norm() < 0.01 * full.estimate().error);
}

#[test]
fn a_rank_keeps_its_share_and_a_thin_halo() {
    let mesh = Arc::new(cube(24).tetrahedra().build().unwrap());
    let posed =
        System::posed(mesh.clone(), Topology::new(&mesh).into(), &smooth(), &Scheme::default()).unwrap();
    for (own, all) in
        dealt_to(4, &posed, &smooth(), |part| (part.mesh().own_cells().count(), part.mesh().cell_count()))
    {
        assert!(
            own.abs_diff(mesh.cell_count() / 4) <= 1 && 2 * all < 3 * own,
            "{own} of {all} cells are its own"
        );
    }
}

#[test]
fn all_ranks_learn_of_a_fault_that_one_meets() {
    let mesh = Arc::new(cube(8).build().unwrap());
    let posed =
        System::posed(mesh.clone(), Topology::new(&mesh).into(), &smooth(), &Scheme::default()).unwrap();
    let field = Field::new(|p: Vec3| Vec3::x() * (0.9 - p.min()).sqrt());
    let project = |part: System| {
        part.solve(&SolveOptions::default()).unwrap().u().project(&field).err().unwrap().to_string()
    };
    let messages = dealt_to(3, &posed, &smooth(), project);
    assert!(
        messages[0].contains("(0.9") && messages.iter().all(|message| *message == messages[0]),
        "{messages:?}"
    );
}

#[test]
fn too_few_cells_and_thin_domains_stay_with_the_leader() {
    let plate = BoxMesh::new([0.0; 3], [12.0, 12.0, 1.0], 1.0).build().unwrap();
    for mesh in [cube(1).build().unwrap(), plate] {
        let system = System::new(mesh.clone(), Topology::new(&mesh), &smooth(), &Scheme::default()).unwrap();
        assert!(solved_on(3, &system.into(), &SolveOptions::default()).unwrap().report().traffic.is_none());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_number_of_ranks_gives_the_same_field(ranks in 2..9_usize, cells in 3..6_usize, order in 0..2_usize, shear in 0.0..0.3) {
        let mesh = cube(cells).tetrahedra().build().unwrap().mapped(|p| p + Vec3::z() * shear * p.x * p.y).unwrap();
        let owners = Partition::new(&mesh, ranks).owners;
        prop_assert!((0..ranks as u32).all(|rank| owners.contains(&rank)));
        assert_same_on(ranks, &mesh, &smooth(), order);
    }
}
