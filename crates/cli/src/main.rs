//! The pdwg command, with the built-in stages and readers.

#[global_allocator]
static ALLOCATOR: pdwg_cli::Allocator = pdwg_cli::Allocator;

fn main() -> std::process::ExitCode {
    pdwg_cli::main_with(pdwg_cli::Registry::default())
}
