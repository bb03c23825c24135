//! A continuous weight that is 1 near a body, and 0 near whatever else bears a force and does not touch it.

use pdwg_mesh::{Mesh, Partition};

use super::loads::{Kind, Others};
use super::points::Points;
use crate::conforming::Tetrahedra;

/// For each point, from 1 on the body to 0 on those others.
pub(super) fn nearness(mesh: &Mesh, tetrahedra: &Tetrahedra, points: &Points, others: &Others) -> Vec<f64> {
    let mut is_apart = vec![false; tetrahedra.points.len()];
    for kind in [Kind::Conductor, Kind::Insulator, Kind::Interface] {
        let sides = others.sides.iter().filter(|loaded| loaded.kind == kind);
        mark_apart(
            &Vec::from_iter(sides.map(|loaded| tetrahedra.corners(loaded.side))),
            points,
            others,
            &mut is_apart,
        );
    }
    let active = tetrahedra.all.iter().zip(&others.inside).filter(|(_, acts)| **acts);
    mark_apart(&Vec::from_iter(active.map(|(piece, _)| piece.corners)), points, others, &mut is_apart);
    // The cells of free space are too coarse.
    let beyond =
        tetrahedra.all.iter().filter(|piece| mesh.is_exterior(piece.cell)).flat_map(|piece| piece.corners);
    beyond.for_each(|point| is_apart[point as usize] = !others.is_on_body[point as usize]);

    points.share(&mut is_apart);

    let [to_body, to_others] =
        [&others.is_on_body, &is_apart].map(|seeds| points.distances(&tetrahedra.points, seeds));
    let finite = to_body.iter().copied().filter(|distance| distance.is_finite());
    let farthest = mesh.team().max(finite.fold(f64::MIN_POSITIVE, f64::max));
    let nearness = |(body, others): (f64, f64)| match others {
        _ if body.is_infinite() => 0.0,
        _ if body == 0.0 && others > 0.0 => 1.0,
        f64::INFINITY => 1.0 - body / farthest,
        _ => others / (body + others).max(f64::MIN_POSITIVE),
    };
    to_body.into_iter().zip(to_others).map(nearness).collect()
}

/// A smooth step across a window of nearness.
pub(super) fn rising(nearness: &[f64], [low, high]: [f64; 2]) -> Vec<f64> {
    let step = |t: f64| t * t * (3.0 - 2.0 * t);
    nearness.iter().map(|nearness| step(((nearness - low) / (high - low)).clamp(0.0, 1.0))).collect()
}

/// Marks the corners of those connected groups of pieces that do not touch the body.
fn mark_apart<const N: usize>(pieces: &[[u32; N]], points: &Points, others: &Others, is_apart: &mut [bool]) {
    let (mut groups, mut touches) = (Partition::new(is_apart.len()), others.is_on_body.clone());
    pieces.iter().for_each(|corners| {
        corners.iter().for_each(|&point| groups.join(corners[0] as usize, point as usize))
    });
    let corners = || pieces.as_flattened().iter().map(|&point| point as usize);
    loop {
        corners().for_each(|point| touches[groups.root(point)] |= touches[point]);
        corners().for_each(|point| touches[point] = touches[groups.root(point)]);
        if !points.share(&mut touches) {
            break;
        }
    }
    corners().for_each(|point| is_apart[point] |= !touches[point]);
}
