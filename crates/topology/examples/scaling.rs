//! Times each step on ever finer tetrahedral meshes of a plate with two holes, in nanoseconds a cell.
//!
//! `cargo run --release -p pdwg-topology --example scaling [CELLS...]`

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use pdwg_mesh::{BoxMesh, Locator};
use pdwg_topology::{Generators, Topology};

fn timed<T>(seconds: &mut Vec<f64>, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = black_box(work());
    seconds.push(start.elapsed().as_secs_f64());
    result
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut sizes: Vec<f64> =
        std::env::args().skip(1).map(|cells| cells.parse()).collect::<Result<_, _>>()?;
    if sizes.is_empty() {
        sizes = vec![1e4, 1e5, 1e6];
    }
    let steps = ["cells", "build", "warnings", "quality", "locator", "topology", "generators"];
    println!("{}", steps.map(|step| format!("{step:>11}")).concat());
    for cells in sizes {
        let plate = BoxMesh::new([0.0; 3], [5.0, 3.0, 2.0], (6.0 * 26.0 / cells).cbrt())
            .remove([1.0, 1.0, 0.0], [2.0, 2.0, 2.0])
            .remove([3.0, 1.0, 0.0], [4.0, 2.0, 2.0]);
        let mut seconds = Vec::new();
        let mesh = timed(&mut seconds, || plate.tetrahedra().build())?;
        assert!(timed(&mut seconds, || mesh.warnings()).is_empty());
        timed(&mut seconds, || mesh.quality());
        timed(&mut seconds, || Locator::new(&mesh));
        let topology = timed(&mut seconds, || Topology::new(&mesh));
        assert_eq!(timed(&mut seconds, || Generators::new(&mesh, &topology)).loops().len(), 2);
        let per_cell = |seconds: &f64| format!("{:>11.0}", 1e9 * seconds / mesh.cell_count() as f64);
        println!("{:>11}{}", mesh.cell_count(), seconds.iter().map(per_cell).collect::<String>());
    }
    Ok(())
}
