//! Bodies, walls, Betti numbers and homology generators of a mesh.
