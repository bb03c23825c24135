//! The pdwg command, with the built-in stages and readers.

fn main() -> std::process::ExitCode {
    pdwg_cli::main_with(pdwg_cli::Registry::default())
}
