//! The field between two nested boxes, with 100 V across them.

use pdwg_core::{Condition, Mat3, Problem, Scheme, SolveOptions, Solver, System};
use pdwg_mesh::BoxMesh;
use pdwg_topology::Topology;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mesh = BoxMesh::new([-2.0; 3], [2.0; 3], 0.25).remove([-1.0; 3], [1.0; 3]).build()?;
    let topology = Topology::new(&mesh);
    let cavity = topology.walls().iter().find(|wall| !wall.is_outer()).ok_or("no cavity")?;
    let problem = Problem::new().epsilon(Mat3::identity() * 8.854e-12).boundary(
        "core",
        cavity.faces(),
        Condition::Potential(100.0),
    );

    let system = System::new(mesh, topology, &problem, &Scheme::of_order(0))?;
    let solver = Solver::new(system, &SolveOptions::default())?;
    let solution = solver.solve()?;

    let capacitance = solver.capacitance()?.matrix[0][0];
    let twice_energy = solver.system().product(solution.u(), solution.u());
    println!("C = {capacitance:.3e} F, and u is off by about {:.1}", solution.estimate().error);
    assert!((twice_energy / (capacitance * 100.0 * 100.0) - 1.0).abs() < 1e-6);
    Ok(())
}
