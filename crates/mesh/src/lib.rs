//! Face-based polyhedral meshes: geometry, named groups and generators.
