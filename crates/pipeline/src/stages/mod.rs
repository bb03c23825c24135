//! The built-in stages. They use the same public interface as stages from other crates.

use crate::Registry;

/// The order here is that of `pdwg stages` and of the option reference.
pub(crate) fn register(registry: Registry) -> Registry {
    registry
}
