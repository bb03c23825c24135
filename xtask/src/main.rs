//! The pdwg commands, and project chores.

fn main() {}
