//! Reads each mesh named on the command line, and prints what it holds and how long reading took.

use std::process::ExitCode;
use std::time::Instant;

fn main() -> ExitCode {
    let mut status = ExitCode::SUCCESS;
    for path in std::env::args().skip(1) {
        let start = Instant::now();
        match pdwg_mesh_io::read(&path) {
            Ok(mesh) => {
                eprintln!("{path}: {:.3} s", start.elapsed().as_secs_f64());
                println!(
                    "{} cells, {} faces, volume {:.9e}",
                    mesh.cell_count(),
                    mesh.face_count(),
                    mesh.volume()
                );
                mesh.regions()
                    .iter()
                    .for_each(|group| println!("region {}: {}", group.name(), group.members().len()));
                mesh.surfaces()
                    .iter()
                    .for_each(|group| println!("surface {}: {}", group.name(), group.members().len()));
                mesh.cell_arrays().iter().chain(mesh.point_arrays()).for_each(|array| {
                    println!("array {}: {}", array.name(), array.values().iter().sum::<f64>())
                });
                mesh.notices().iter().for_each(|notice| println!("notice: {notice}"));
            }
            Err(error) => {
                eprintln!("{error}");
                status = ExitCode::from(2);
            }
        }
    }
    status
}
