//! How pdwg treats its machine: temporary files, signals, memory, launchers and terminal text.
//!
//! This crate serves pdwg's others, and is no part of the stable interface.

mod allocator;
mod ending;
mod launch;
mod leftovers;
mod output;
mod program;
#[cfg(unix)]
mod signals;
pub mod text;

pub use allocator::{Allocator, MemoryGuard, fit_heaps_to_address_limit};
pub use ending::{end, send_last_words_by};
pub use launch::{ALONE, Launch};
pub use leftovers::Temporary;
pub use output::{write_atomically, write_in_turn, write_together};
pub use program::{output_of, program};
#[cfg(unix)]
pub use signals::clean_up_on_signals;
