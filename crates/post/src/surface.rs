//! Which way a flux is counted through a set of faces.

use std::collections::BTreeMap;

use pdwg_mesh::{CellId, FaceId, Group, Mesh, Vec3, VertexId};
use pdwg_solvers::Parcel;

/// Why a surface could not be given a side.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OrientationError {
    /// It branches, or is one-sided.
    #[error("it branches or twists, so it has no two sides")]
    NoSides,
    /// It is closed, or lies along the direction.
    #[error("part of it is closed or lies along the direction, so the direction picks neither side")]
    AlongDirection,
    /// A face has the region on both sides or on neither.
    #[error("part of it does not lie on the boundary of that region")]
    OffRegion,
}

/// Faces, each with the side towards which a flux counts as positive.
#[derive(Debug, Clone)]
pub struct OrientedSurface {
    /// The sign is +1 where the positive normal leaves the face's owner.
    faces: Vec<(FaceId, f64)>,
    description: String,
}

/// A connected piece of a surface, with signs that agree across its edges.
struct Sheet(Vec<(FaceId, f64)>);

impl OrientedSurface {
    /// Out of the domain on its boundary. Inside it: out of a closed sheet or a tube, and otherwise
    /// towards +x, +y or +z, whichever the surface faces most.
    pub fn new(mesh: &Mesh, faces: &[FaceId]) -> Result<Self, OrientationError> {
        let (outer, inner): (Vec<_>, Vec<_>) =
            faces.iter().partition(|&&face| mesh.neighbour(face).is_none());
        // Interior faces carry on the orientation of the boundary faces that they meet, as round a region.
        let (mut oriented, sheets) = match sheets(mesh, if inner.is_empty() { &[] } else { faces }) {
            Ok(sheets)
                if !inner.is_empty() && sheets.iter().all(|sheet| sheet.boundary_sign(mesh).is_ok()) =>
            {
                (Vec::new(), sheets)
            }
            _ => (outer.into_iter().map(|face| (face, 1.0)).collect(), sheets(mesh, &inner)?),
        };
        let mut rules = if oriented.is_empty() { Vec::new() } else { vec!["out of the domain"] };
        let facing: Vec3 = sheets.iter().map(|sheet| sheet.mean_normal(mesh).abs()).sum();
        for sheet in sheets {
            let normal = sheet.mean_normal(mesh);
            // Parallel sheets must agree, so all try the same axis first.
            let axis =
                [facing, normal.abs()].map(main_axis).into_iter().find(|&axis| normal[axis].abs() > 0.1);
            let (sign, rule) = match (sheet.boundary_sign(mesh)?, axis) {
                (Some(sign), _) => (sign, "out of the domain"),
                (None, Some(axis)) => (normal[axis], ["towards +x", "towards +y", "towards +z"][axis]),
                (None, None) => (sheet.enclosed_volume(mesh), "outwards"),
            };
            oriented.extend(sheet.turned(sign));
            if !rules.contains(&rule) {
                rules.push(rule);
            }
        }
        Ok(Self { faces: oriented, description: rules.join(" and ") })
    }

    /// Turns each connected sheet so that, on the whole, it faces `direction`.
    pub fn towards(mesh: &Mesh, faces: &[FaceId], direction: Vec3) -> Result<Self, OrientationError> {
        let mut oriented = Vec::new();
        for sheet in sheets(mesh, faces)? {
            let facing = sheet.mean_normal(mesh).dot(&direction);
            if facing.abs() <= 1e-6 * direction.norm() {
                return Err(OrientationError::AlongDirection);
            }
            oriented.extend(sheet.turned(facing));
        }
        Ok(Self {
            faces: oriented,
            description: format!("towards ({}, {}, {})", direction.x, direction.y, direction.z),
        })
    }

    /// Turns every face away from a region, which must lie on exactly one side of it.
    pub fn out_of(mesh: &Mesh, faces: &[FaceId], region: &Group<CellId>) -> Result<Self, OrientationError> {
        let orient = |&face: &FaceId| match (
            region.contains(mesh.owner(face)),
            mesh.neighbour(face).is_some_and(|cell| region.contains(cell)),
        ) {
            (true, false) => Ok((face, 1.0)),
            (false, true) => Ok((face, -1.0)),
            _ => Err(OrientationError::OffRegion),
        };
        let faces = faces.iter().map(orient).collect::<Result<_, _>>()?;
        Ok(Self { faces, description: format!("out of {}", region.name()) })
    }

    #[doc(hidden)]
    pub fn pack(&self, parcel: &mut Parcel) {
        parcel.put_with(&self.faces, |&(face, sign), parcel| parcel.put_pair(face.index() as u32, sign));
        parcel.put_text(&self.description);
    }

    /// The faces of it that a part owns.
    #[doc(hidden)]
    pub fn unpack(part: &Mesh, parcel: &mut Parcel) -> Self {
        let own = |(name, sign)| Some((part.face_named(name).filter(|&face| part.owns_face(face))?, sign));
        Self {
            faces: parcel.take_with(Parcel::take_pair).into_iter().filter_map(own).collect(),
            description: parcel.take_text(),
        }
    }

    /// The positive direction, in words.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The total area.
    pub fn area(&self, mesh: &Mesh) -> f64 {
        self.faces.iter().map(|&(face, _)| mesh.face_area(face)).sum()
    }

    /// The total flux, from the flux that leaves each face's owner.
    pub fn flux(&self, out_of_owner: impl Fn(FaceId) -> f64) -> f64 {
        self.faces.iter().map(|&(face, sign)| sign * out_of_owner(face)).sum()
    }
}

/// The first of the largest components, so that rounding does not choose between equal ones.
fn main_axis(sizes: Vec3) -> usize {
    sizes.iter().position(|&size| size >= 0.999 * sizes.max()).unwrap_or(0)
}

impl Sheet {
    fn turned(self, sign: f64) -> impl Iterator<Item = (FaceId, f64)> {
        self.0.into_iter().map(move |(face, own)| (face, own * sign.signum()))
    }

    /// The unit normal's mean: zero on a closed sheet, a unit vector on a flat one.
    fn mean_normal(&self, mesh: &Mesh) -> Vec3 {
        let area: f64 = self.0.iter().map(|&(face, _)| mesh.face_area_vector(face).norm()).sum();
        self.0.iter().map(|&(face, sign)| sign * mesh.face_area_vector(face)).sum::<Vec3>() / area
    }

    fn enclosed_volume(&self, mesh: &Mesh) -> f64 {
        let centre =
            self.0.iter().map(|&(face, _)| mesh.face_centroid(face)).sum::<Vec3>() / self.0.len() as f64;
        let cone = |face| (mesh.face_centroid(face) - centre).dot(&mesh.face_area_vector(face)) / 3.0;
        self.0.iter().map(|&(face, sign)| sign * cone(face)).sum()
    }

    /// The sign that turns the sheet's boundary faces outwards, if it has any.
    fn boundary_sign(&self, mesh: &Mesh) -> Result<Option<f64>, OrientationError> {
        let mut signs =
            self.0.iter().filter(|&&(face, _)| mesh.neighbour(face).is_none()).map(|&(_, sign)| sign);
        let first = signs.next();
        if signs.all(|sign| Some(sign) == first) { Ok(first) } else { Err(OrientationError::NoSides) }
    }
}

/// Splits faces into sheets. Two faces agree if they run along their shared edge in opposite directions.
fn sheets(mesh: &Mesh, faces: &[FaceId]) -> Result<Vec<Sheet>, OrientationError> {
    let edges = |index: usize| {
        let ring = mesh.face_vertices(faces[index]);
        let ends = ring.iter().zip(ring.iter().cycle().skip(1));
        ends.map(|(&a, &b)| if a < b { ((a, b), 1.0) } else { ((b, a), -1.0) })
    };
    let mut users: BTreeMap<(VertexId, VertexId), Vec<(usize, f64)>> = BTreeMap::new();
    for index in 0..faces.len() {
        edges(index).for_each(|(edge, direction)| users.entry(edge).or_default().push((index, direction)));
    }
    let mut signs: Vec<Option<f64>> = vec![None; faces.len()];
    let mut sheets = Vec::new();
    for seed in 0..faces.len() {
        if signs[seed].is_some() {
            continue;
        }
        signs[seed] = Some(1.0);
        let (mut sheet, mut front) = (Vec::new(), vec![(seed, 1.0)]);
        while let Some((index, sign)) = front.pop() {
            sheet.push((faces[index], sign));
            for (edge, direction) in edges(index) {
                for &(other, other_direction) in users[&edge].iter().filter(|&&(other, _)| other != index) {
                    let wanted = -sign * direction * other_direction;
                    match signs[other].replace(wanted) {
                        None => front.push((other, wanted)),
                        Some(found) if found != wanted => return Err(OrientationError::NoSides),
                        Some(_) => {}
                    }
                }
            }
        }
        sheets.push(Sheet(sheet));
    }
    Ok(sheets)
}
