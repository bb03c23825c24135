//! From text to a formula.

mod functions;
mod lexer;
mod parser;
mod scope;
mod value;

pub use scope::Scope;
