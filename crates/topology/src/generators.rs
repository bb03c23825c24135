//! Dual bases of the first homology and cohomology.

use pdwg_mesh::{FaceId, Mesh, Vec3};

use crate::cocycle::{Cocycle, sign};
use crate::exact::{Combination, Residue};
use crate::{CurveError, Loop, Topology, loops, search, trace};

/// A cohomology generator: a surface of interior faces that cuts a handle.
#[derive(Clone, Debug, Default)]
pub struct Cut {
    faces: Vec<(FaceId, f64)>,
}

impl Cut {
    /// The faces, each with what a path gains on crossing it from owner to neighbour. A closed path
    /// gains the number of times that it runs round the cut's loop.
    pub fn faces(&self) -> &[(FaceId, f64)] {
        &self.faces
    }
}

/// A loop round each handle, and the cut that it alone crosses, once.
#[derive(Clone, Debug, Default)]
pub struct Generators {
    loops: Vec<Loop>,
    cuts: Vec<Cut>,
    /// The faces of the cuts in order, each with a position in `classes`.
    crossings: Vec<(FaceId, usize)>,
    /// Combinations of the loops.
    classes: Vec<Combination>,
}

impl Generators {
    /// The generators of the whole domain: b₁ loops and b₁ cuts.
    pub fn new(mesh: &Mesh, topology: &Topology) -> Self {
        Self::modulo(mesh, topology, &[], |_| false)
    }

    /// The generators that remain when loops within the given pieces of the boundary count as nothing.
    pub(crate) fn modulo(
        mesh: &Mesh,
        topology: &Topology,
        pieces: &[Vec<usize>],
        is_in_piece: impl Fn(usize) -> bool,
    ) -> Self {
        let (surface, handles) = (&topology.surface, topology.betti()[1]);
        if handles == 0 {
            return Self::default();
        }
        // The lowest unknowns will stand for the loops, so elimination leaves everything in their terms.
        let mut cocycle = Cocycle::general(mesh, surface, handles);
        cocycle.vanish_on(surface, pieces, is_in_piece);
        let gains = cocycle.along_half_edges(surface);
        let mut paths = search::shortest_basis(mesh, surface, &cocycle, &gains, handles);
        paths.truncate(handles);
        let paths = loops::standardise(mesh, topology, paths);
        for (number, path) in paths.iter().enumerate() {
            let mut relation = cocycle.total(path.iter().map(|&half| gains[half]));
            relation.add(-Residue::ONE, &Combination::unknown(number));
            cocycle.relations.impose(relation);
        }

        let classes: Vec<_> =
            cocycle.pool.values.into_iter().map(|gain| cocycle.relations.reduce(gain)).collect();
        let crossings: Vec<_> = (mesh.faces().zip(cocycle.of_face.into_iter().map(|number| number as usize)))
            .filter(|&(_, number)| !classes[number].is_zero())
            .collect();
        let mut cuts = vec![Cut::default(); paths.len()];
        for &(face, number) in &crossings {
            for (index, weight) in weights(&classes[number], paths.len()) {
                cuts[index].faces.push((face, weight));
            }
        }
        Self {
            loops: paths.iter().map(|path| Loop::along(topology, path)).collect(),
            cuts,
            crossings,
            classes,
        }
    }

    /// The homology generators: the shortest independent loops, by wall and then by position.
    pub fn loops(&self) -> &[Loop] {
        &self.loops
    }

    /// The cohomology generators, one for each loop.
    pub fn cuts(&self) -> &[Cut] {
        &self.cuts
    }

    /// How many times a closed polyline runs round each loop. Its last point is joined to its first.
    ///
    /// The curve may lie on a wall, or outside it by as much as the facets of a curved wall account for.
    pub fn winding(&self, mesh: &Mesh, closed_polyline: &[Vec3]) -> Result<Vec<f64>, CurveError> {
        let mut class = Combination::default();
        for (face, cell) in trace::crossings(mesh, closed_polyline)? {
            if let Ok(position) = self.crossings.binary_search_by_key(&face, |crossing| crossing.0) {
                class.add(sign(mesh.owner(face) == cell), &self.classes[self.crossings[position].1]);
            }
        }
        let mut winding = vec![0.0; self.loops.len()];
        weights(&class, self.loops.len()).for_each(|(index, weight)| winding[index] = weight);
        Ok(winding)
    }
}

fn weights(class: &Combination, loops: usize) -> impl Iterator<Item = (usize, f64)> {
    class.terms().iter().filter(move |term| term.0 < loops).map(|&(index, weight)| (index, weight.to_f64()))
}
