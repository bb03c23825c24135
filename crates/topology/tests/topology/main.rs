//! Tests against domains whose topology is known.

mod domains;
mod generators;
mod walls;
