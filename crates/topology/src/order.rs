//! An order for walls, patches and loops that survives renumbering and remeshing.

use pdwg_mesh::{FaceId, Mesh, Vec3};

/// Differences below this fraction of a thing's size may come from how it was meshed.
const FACETING: f64 = 0.02;

/// Where a thing is and how large.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub centre: Vec3,
    pub size: f64,
}

impl Extent {
    pub fn of_faces(mesh: &Mesh, faces: &[FaceId]) -> Self {
        let origin = mesh.face_centroid(faces[0]);
        let (mut area, mut moment) = (f64::MIN_POSITIVE, Vec3::zeros());
        for &face in faces {
            let weight = mesh.face_area_vector(face).norm();
            area += weight;
            moment += weight * (mesh.face_centroid(face) - origin);
        }
        Self { centre: origin + moment / area, size: area.sqrt() }
    }
}

/// Sorts by x, then y, then z of the centre, then from large to small, ignoring small differences.
pub(crate) fn sort_by_position<T>(items: Vec<T>, extent: impl Fn(&T) -> Extent) -> Vec<T> {
    let mut items: Vec<(Extent, T)> = items.into_iter().map(|item| (extent(&item), item)).collect();
    sort_from_key(&mut items, 0);
    items.into_iter().map(|(_, item)| item).collect()
}

fn sort_from_key<T>(items: &mut [(Extent, T)], level: usize) {
    if items.len() < 2 {
        return;
    }
    if level > 3 {
        // Still level, like thin plates in a stack: go along the stack.
        let first = items[0].0.centre;
        let axis =
            items.iter().fold(Vec3::zeros(), |spread, (e, _)| spread.sup(&(e.centre - first).abs())).imax();
        return items.sort_by(|a, b| a.0.centre[axis].total_cmp(&b.0.centre[axis]));
    }
    let key = |extent: &Extent| if level < 3 { extent.centre[level] } else { -extent.size };
    items.sort_by(|a, b| key(&a.0).total_cmp(&key(&b.0)));
    for tied in items.chunk_by_mut(|(a, _), (b, _)| key(b) - key(a) <= FACETING * a.size.min(b.size)) {
        sort_from_key(tied, level + 1);
    }
}
