//! The threads of a run.

use pdwg_pipeline::{Error, Result};

/// Threads take memory too, so they start before a mesh can have used it up.
pub(crate) fn start_threads(count: Option<u16>) -> Result<()> {
    match rayon::ThreadPoolBuilder::new().num_threads(count.unwrap_or(0).into()).build_global() {
        // An error with no source says that the calling program has started them.
        Err(cause) if count.is_some() || std::error::Error::source(&cause).is_some() => {
            Err(Error::input(format!("cannot start the threads: {cause}"))
                .help("allow more memory or processes, or ask for fewer with --threads or RAYON_NUM_THREADS"))
        }
        _ => Ok(()),
    }
}
