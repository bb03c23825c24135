//! The pdwg command with one more stage and one more mesh format.

mod mean;
mod voxels;

fn main() -> std::process::ExitCode {
    pdwg_cli::main_with(pdwg_cli::Registry::default().stage::<mean::Mean>().reader(voxels::Voxels))
}
