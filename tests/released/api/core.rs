//! `pdwg-core` as released.

use std::fmt::{Debug, Display};
use std::ops::{Add, AddAssign, Mul, Sub};
use std::sync::Arc;

use pdwg_core::{
    Capacitance, CellSize, Circuit, Condition, Cost, Drive, Electrode, ElectrodeState, Error, Estimate,
    Field, HarmonicField, HarmonicKind, Harmonics, Incompatibility, Input, Mat3, Method, Piecewise, Problem,
    Quadrature, Report, Sample, Scheme, Solution, SolveOptions, Solver, System, Value,
};
use pdwg_mesh::{CellId, FaceId, Mesh, Vec3};
use pdwg_topology::Topology;

use super::is;

mod drive {
    use super::*;

    fn variants(it: Drive) {
        match it {
            Drive::Potential(value) => is::<f64>(value),
            Drive::Flux(value) => is::<f64>(value),
            Drive::ExactFlux => {}
            _ => {}
        }
    }
    fn traits(it: Drive) -> impl Send + Sync + Clone + Copy + Debug + PartialEq {
        it
    }
}

mod electrode {
    use super::*;

    fn fields(it: Electrode) {
        let _: String = it.name;
        let _: usize = it.body;
        let _: Drive = it.drive;
        let _: bool = it.is_ground;
    }
    fn traits(it: Electrode) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod incompatibility {
    use super::*;

    fn fields(it: Incompatibility) {
        let _: &'static str = it.condition;
        let _: f64 = it.size;
        let _: f64 = it.relative;
        let _: Vec3 = it.place;
    }
    fn traits(it: Incompatibility) -> impl Send + Sync + Clone + Debug + Display {
        it
    }
}

mod cost {
    use super::*;

    fn fields(it: Cost) {
        let _: usize = it.unknowns;
        let _: Method = it.method;
        let _: u64 = it.bytes;
    }
    fn estimate(mesh: &Mesh, scheme: &Scheme, method: Method) -> Cost {
        Cost::estimate(mesh, scheme, method)
    }
    fn traits(it: Cost) -> impl Send + Sync + Clone + Copy + Debug {
        it
    }
}

mod error {
    use super::*;

    fn variants(it: Error) {
        match it {
            Error::BadInput { input, message, .. } => is::<(Input, String)>((input, message)),
            Error::NotSolved(value) => is::<String>(value),
            _ => {}
        }
    }
    fn traits(it: Error) -> impl Send + Sync + Clone + Debug + std::error::Error + Display {
        it
    }
}

mod input {
    use super::*;

    fn variants(it: Input) {
        match it {
            Input::Epsilon => {}
            Input::Div => {}
            Input::Curl => {}
            Input::Exact => {}
            Input::Boundary(value) => is::<String>(value),
            Input::Circulation(value) => is::<usize>(value),
            Input::Circulations => {}
            Input::Scheme => {}
            Input::Solver => {}
            Input::Mesh => {}
            _ => {}
        }
    }
    fn traits(it: Input) -> impl Send + Sync + Clone + Debug + PartialEq + Eq {
        it
    }
}

mod field {
    use super::*;

    fn constant<T: Value>(value: T) -> Field<T> {
        <Field<T>>::constant(value)
    }
    fn zero<T: Value>() -> Field<T> {
        <Field<T>>::zero()
    }
    fn new<T: Value>(function: impl Fn(Vec3) -> T + Send + Sync + 'static) -> Field<T> {
        <Field<T>>::new(function)
    }
    fn batched<T: Value>(function: impl Fn(&[Sample], &mut [T]) + Send + Sync + 'static) -> Field<T> {
        <Field<T>>::batched(function)
    }
    fn evaluate<T: Value>(it: &Field<T>, samples: &[Sample], values: &mut [T]) {
        <Field<T>>::evaluate(it, samples, values)
    }
    fn values<T: Value>(it: &Field<T>, samples: &[Sample]) -> Vec<T> {
        <Field<T>>::values(it, samples)
    }
    fn traits<T: Send>(it: Field<T>) -> impl Send {
        it
    }
    fn traits_2<T: Sync>(it: Field<T>) -> impl Sync {
        it
    }
    fn traits_3<T: Clone>(it: Field<T>) -> impl Clone {
        it
    }
    fn traits_4<T: Value>(it: Field<T>) -> impl From<T> {
        it
    }
}

mod sample {
    use super::*;

    fn fields(it: Sample) {
        let _: Vec3 = it.point;
        let _: CellId = it.cell;
        let _: Vec3 = it.normal;
    }
    fn new(cell: CellId, point: Vec3) -> Sample {
        Sample::new(cell, point)
    }
    fn traits(it: Sample) -> impl Send + Sync + Clone + Copy + Debug {
        it
    }
}

mod value {
    use super::*;

    fn squared<This: Value>(it: &This) -> f64 {
        <This as Value>::squared(it)
    }
    // An outside type needs these items and no more.
    struct Outside<T>(T);
    impl<T> Value for Outside<T>
    where
        Self: Copy
            + Default
            + PartialEq
            + Send
            + Sync
            + Add<Output = Self>
            + Sub<Output = Self>
            + Mul<f64, Output = Self>
            + AddAssign
            + 'static,
    {
        fn squared(&self) -> f64 {
            unreachable!()
        }
    }
    fn for_f64(it: f64) -> impl Value {
        it
    }
    fn for_vec3(it: Vec3) -> impl Value {
        it
    }
    fn for_mat3(it: Mat3) -> impl Value {
        it
    }
}

mod capacitance {
    use super::*;

    fn fields(it: Capacitance) {
        let _: Vec<usize> = it.electrodes;
        let _: Vec<Vec<f64>> = it.matrix;
    }
    fn traits(it: Capacitance) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod electrode_state {
    use super::*;

    fn fields(it: ElectrodeState) {
        let _: f64 = it.potential;
        let _: f64 = it.charge;
    }
    fn traits(it: ElectrodeState) -> impl Send + Sync + Clone + Copy + Debug {
        it
    }
}

mod harmonic_field {
    use super::*;

    fn fields(it: HarmonicField) {
        let _: HarmonicKind = it.kind;
        let _: Arc<Solution> = it.solution;
    }
    fn traits(it: HarmonicField) -> impl Send + Sync {
        it
    }
}

mod harmonic_kind {
    use super::*;

    fn variants(it: HarmonicKind) {
        match it {
            HarmonicKind::Flux(value) => is::<usize>(value),
            HarmonicKind::Circulation(value) => is::<usize>(value),
            _ => {}
        }
    }
    fn traits(it: HarmonicKind) -> impl Send + Sync + Clone + Copy + Debug + PartialEq + Eq {
        it
    }
}

mod harmonics {
    use super::*;

    fn fields(it: Harmonics) {
        let _: Vec<HarmonicField> = it.fields;
        let _: Vec<Vec<f64>> = it.gram;
    }
    fn traits(it: Harmonics) -> impl Send + Sync {
        it
    }
}

mod circuit {
    use super::*;

    fn variants(it: Circuit) {
        match it {
            Circuit::Generator(value) => is::<usize>(value),
            Circuit::Polyline(value) => is::<Vec<Vec3>>(value),
            _ => {}
        }
    }
    fn traits(it: Circuit) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod condition {
    use super::*;

    fn variants(it: Condition) {
        match it {
            Condition::Tangential(value) => is::<Field<Vec3>>(value),
            Condition::Normal(value) => is::<Field<f64>>(value),
            Condition::ExactTangential => {}
            Condition::ExactNormal => {}
            Condition::Potential(value) => is::<f64>(value),
            Condition::Charge(value) => is::<f64>(value),
            Condition::Flux(value) => is::<f64>(value),
            _ => {}
        }
    }
    fn traits(it: Condition) -> impl Send + Sync + Clone {
        it
    }
}

mod problem {
    use super::*;

    fn new() -> Problem {
        Problem::new()
    }
    fn from_exact(u: Field<Vec3>, div: Field<f64>, curl: Field<Vec3>) -> Problem {
        Problem::from_exact(u, div, curl)
    }
    fn epsilon(it: Problem, epsilon: impl Into<Field<Mat3>>) -> Problem {
        Problem::epsilon(it, epsilon)
    }
    fn div(it: Problem, div: impl Into<Field<f64>>) -> Problem {
        Problem::div(it, div)
    }
    fn curl(it: Problem, curl: impl Into<Field<Vec3>>) -> Problem {
        Problem::curl(it, curl)
    }
    fn boundary(it: Problem, name: impl Into<String>, faces: &[FaceId], condition: Condition) -> Problem {
        Problem::boundary(it, name, faces, condition)
    }
    fn boundary_elsewhere(it: Problem, condition: Condition) -> Problem {
        Problem::boundary_elsewhere(it, condition)
    }
    fn circulation(it: Problem, circuit: Circuit, value: f64) -> Problem {
        Problem::circulation(it, circuit, value)
    }
    fn exact(it: &Problem) -> Option<&Field<Vec3>> {
        Problem::exact(it)
    }
    fn epsilon_field(it: &Problem) -> &Field<Mat3> {
        Problem::epsilon_field(it)
    }
    fn check(
        it: &Problem,
        mesh: &Mesh,
        topology: &Topology,
        complete: bool,
    ) -> std::result::Result<(), Error> {
        Problem::check(it, mesh, topology, complete)
    }
    fn traits(it: Problem) -> impl Send + Sync + Clone + Default {
        it
    }
}

mod cell_size {
    use super::*;

    fn variants(it: CellSize) {
        match it {
            CellSize::Volume => {}
            CellSize::Diameter => {}
            _ => {}
        }
    }
    fn traits(it: CellSize) -> impl Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq {
        it
    }
}

mod quadrature {
    use super::*;

    fn variants(it: Quadrature) {
        match it {
            Quadrature::Auto => {}
            Quadrature::Midpoint => {}
            Quadrature::Degree(value) => is::<usize>(value),
            _ => {}
        }
    }
    fn traits(it: Quadrature) -> impl Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq {
        it
    }
}

mod scheme {
    use super::*;

    fn fields(it: Scheme) {
        let _: usize = it.order;
        let _: Option<[f64; 3]> = it.rho;
        let _: Quadrature = it.quadrature;
        let _: CellSize = it.cell_size;
    }
    const _: usize = Scheme::HIGHEST_ORDER;
    fn of_order(order: usize) -> Scheme {
        Scheme::of_order(order)
    }
    fn validate(it: &Scheme) -> std::result::Result<(), Error> {
        Scheme::validate(it)
    }
    fn traits(it: Scheme) -> impl Send + Sync + Clone + Debug + Default {
        it
    }
}

mod estimate {
    use super::*;

    fn fields(it: Estimate) {
        let _: f64 = it.error;
        let _: f64 = it.weighted;
        let _: Vec<f64> = it.by_cell;
    }
    fn traits(it: Estimate) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod report {
    use super::*;

    fn fields(it: Report) {
        let _: Method = it.method;
        let _: usize = it.iterations;
        let _: f64 = it.residual;
        let _: Vec<f64> = it.history;
    }
    fn traits(it: Report) -> impl Send + Sync + Clone + Debug {
        it
    }
}

mod solution {
    use super::*;

    fn system(it: &Solution) -> &Arc<System> {
        Solution::system(it)
    }
    fn report(it: &Solution) -> &Report {
        Solution::report(it)
    }
    fn unknowns(it: &Solution) -> &[f64] {
        Solution::unknowns(it)
    }
    fn u(it: &Solution) -> &Piecewise<Vec3> {
        Solution::u(it)
    }
    fn lambda(it: &Solution) -> Piecewise<f64> {
        Solution::lambda(it)
    }
    fn q(it: &Solution) -> Piecewise<Vec3> {
        Solution::q(it)
    }
    fn s(it: &Solution) -> Piecewise<f64> {
        Solution::s(it)
    }
    fn flux(it: &Solution, face: FaceId) -> f64 {
        Solution::flux(it, face)
    }
    fn estimate(it: &Solution) -> Estimate {
        Solution::estimate(it)
    }
    fn traits(it: Solution) -> impl Send + Sync {
        it
    }
}

mod method {
    use super::*;

    fn variants(it: Method) {
        match it {
            Method::Auto => {}
            Method::Direct => {}
            Method::Iterative => {}
            _ => {}
        }
    }
    fn name(it: Method) -> &'static str {
        Method::name(it)
    }
    fn traits(it: Method) -> impl Send + Sync + Clone + Copy + Debug + Default + PartialEq + Eq {
        it
    }
}

mod solve_options {
    use super::*;

    fn fields(it: SolveOptions) {
        let _: Method = it.method;
        let _: Option<f64> = it.tolerance;
        let _: bool = it.stop_early;
        let _: usize = it.max_iterations;
        let _: Option<Arc<dyn Fn(usize, f64) + Send + Sync>> = it.progress;
    }
    fn validate(it: &SolveOptions) -> std::result::Result<(), Error> {
        SolveOptions::validate(it)
    }
    fn traits(it: SolveOptions) -> impl Send + Sync + Clone + Default {
        it
    }
}

mod solver {
    use super::*;

    fn harmonics(it: &Solver) -> std::result::Result<Harmonics, Error> {
        Solver::harmonics(it)
    }
    fn capacitance(it: &Solver) -> std::result::Result<Capacitance, Error> {
        Solver::capacitance(it)
    }
    fn electrode_states(it: &Solver, solution: &Solution) -> std::result::Result<Vec<ElectrodeState>, Error> {
        Solver::electrode_states(it, solution)
    }
    fn new(system: impl Into<Arc<System>>, options: &SolveOptions) -> std::result::Result<Solver, Error> {
        Solver::new(system, options)
    }
    fn system(it: &Solver) -> &Arc<System> {
        Solver::system(it)
    }
    fn solve(it: &Solver) -> std::result::Result<Solution, Error> {
        Solver::solve(it)
    }
    fn traits(it: Solver) -> impl Send + Sync {
        it
    }
}

mod piecewise {
    use super::*;

    fn mesh<T: Value>(it: &Piecewise<T>) -> &Mesh {
        <Piecewise<T>>::mesh(it)
    }
    fn order<T: Value>(it: &Piecewise<T>) -> usize {
        <Piecewise<T>>::order(it)
    }
    fn at<T: Value>(it: &Piecewise<T>, cell: CellId, point: Vec3) -> T {
        <Piecewise<T>>::at(it, cell, point)
    }
    fn mean<T: Value>(it: &Piecewise<T>, cell: CellId) -> T {
        <Piecewise<T>>::mean(it, cell)
    }
    fn norm<T: Value>(it: &Piecewise<T>) -> f64 {
        <Piecewise<T>>::norm(it)
    }
    fn minus<T: Value>(it: &Piecewise<T>, other: &Piecewise<T>) -> Piecewise<T> {
        <Piecewise<T>>::minus(it, other)
    }
    fn project<T: Value>(
        it: &Piecewise<T>,
        field: &Field<T>,
    ) -> std::result::Result<(Piecewise<T>, f64), Error> {
        <Piecewise<T>>::project(it, field)
    }
    fn traits<T: Send>(it: Piecewise<T>) -> impl Send {
        it
    }
    fn traits_2<T: Sync>(it: Piecewise<T>) -> impl Sync {
        it
    }
    fn traits_3<T: Clone>(it: Piecewise<T>) -> impl Clone {
        it
    }
}

mod system {
    use super::*;

    fn solve(it: System, options: &SolveOptions) -> std::result::Result<Solution, Error> {
        System::solve(it, options)
    }
    fn new(
        mesh: impl Into<Arc<Mesh>>,
        topology: impl Into<Arc<Topology>>,
        problem: &Problem,
        scheme: &Scheme,
    ) -> std::result::Result<System, Error> {
        System::new(mesh, topology, problem, scheme)
    }
    fn mesh(it: &System) -> &Mesh {
        System::mesh(it)
    }
    fn problem(it: &System) -> &Problem {
        System::problem(it)
    }
    fn order(it: &System) -> usize {
        System::order(it)
    }
    fn unknowns(it: &System) -> usize {
        System::unknowns(it)
    }
    fn split(it: &System) -> &pdwg_topology::BoundarySplit {
        System::split(it)
    }
    fn electrodes(it: &System) -> &[Electrode] {
        System::electrodes(it)
    }
    fn warnings(it: &System) -> &[String] {
        System::warnings(it)
    }
    fn incompatibilities(it: &System) -> &[Incompatibility] {
        System::incompatibilities(it)
    }
    fn epsilon_times(it: &System, v: &Piecewise<Vec3>) -> Piecewise<Vec3> {
        System::epsilon_times(it, v)
    }
    fn cell_product(it: &System, cell: CellId, v: &Piecewise<Vec3>, w: &Piecewise<Vec3>) -> f64 {
        System::cell_product(it, cell, v, w)
    }
    fn product(it: &System, v: &Piecewise<Vec3>, w: &Piecewise<Vec3>) -> f64 {
        System::product(it, v, w)
    }
    fn matrix(it: &System) -> impl ExactSizeIterator<Item = (usize, usize, f64)> + use<> {
        System::matrix(it)
    }
    fn load(it: &System) -> &[f64] {
        System::load(it)
    }
    fn traits(it: System) -> impl Send + Sync {
        it
    }
}

fn mat3(alias: Mat3) -> nalgebra::Matrix3<f64> {
    alias
}
