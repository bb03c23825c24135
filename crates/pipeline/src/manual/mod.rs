//! The stages and their options, described for editors and for people.

mod reference;
mod schema;
