//! The tangential data, interpolated by Nédélec's element.

use std::collections::BTreeMap;

use nalgebra::DVector;
use pdwg_core::Field;
use pdwg_mesh::Vec3;

use super::edges::Edges;
use crate::conforming::elements::{EDGES, Lagrange, Nedelec, Rule, at, corner, side_edges};
use crate::conforming::reading::{Reader, Reading, Site, Surveyed};
use crate::conforming::setting::Setting;
use crate::conforming::tetrahedra::{Side, Tetrahedra};
use crate::conforming::walls::{Datum, Walls};

/// The coefficients of the edges and sides on which u×n is given.
pub(super) struct Rim {
    pub edges: BTreeMap<usize, DVector<f64>>,
    sides: BTreeMap<Side, DVector<f64>>,
    /// The L² norm of what they miss, on each side where that is not zero.
    pub misses: Vec<(Side, f64)>,
    /// Whether the data has no peak or jump inside a side.
    pub is_smooth: bool,
}

fn finite(value: Vec3) -> Vec3 {
    if value.sum().is_finite() { value } else { Vec3::zeros() }
}

/// A field on a wall, pulled back. It is read just inside the side, since it may be singular on an edge.
pub(super) fn on_wall(tetrahedra: &Tetrahedra, side: Side, field: &Field<Vec3>, rule: &Rule) -> Vec<Vec3> {
    let centre = (Vec3::repeat(1.0) - corner(side.opposite())) / 3.0;
    let points: Vec<Vec3> = rule.points.iter().map(|point| point.lerp(&centre, 1e-11)).collect();
    let jacobian = tetrahedra.map(side.tetrahedron()).jacobian;
    let values = field.values(&tetrahedra.samples_on(side, &points));
    values.into_iter().map(|value| jacobian.tr_mul(&finite(value))).collect()
}

impl Rim {
    pub fn new(setting: &Setting, edges: &Edges, element: &Nedelec, walls: &Walls) -> Self {
        let mut rim =
            Self { edges: BTreeMap::new(), sides: BTreeMap::new(), misses: Vec::new(), is_smooth: true };
        let tangential = |(datum, sides): (&Datum, Vec<Side>)| match datum {
            Datum::Tangential(field) => Some((field.clone().unwrap_or_else(Field::zero), sides)),
            Datum::Normal(_) => None,
        };
        let parts: Vec<_> = walls.sides(setting.tetrahedra).into_iter().filter_map(tangential).collect();
        for (field, sides) in &parts {
            sides.iter().for_each(|&side| rim.set_edges(setting.tetrahedra, edges, element, side, field));
        }
        rim.share_edges(setting.tetrahedra, edges, element.of_edge(0).len());
        let readers = [0, 1, 2, 3].map(|side| Reader::on_side(setting.degree + 1, side));
        let scalars = Lagrange::new(setting.degree);
        let at_points = [0, 1, 2, 3]
            .map(|side| scalars.tabulate(scalars.on_side(side), &element.sides[side].rule).values);
        for (field, sides) in &parts {
            let field = Surveyed::on(setting.tetrahedra, field, sides);
            rim.is_smooth &= field.is_smooth();
            for &side in sides {
                let (index, tables) = (side.tetrahedron(), &element.sides[side.opposite()]);
                let map = setting.tetrahedra.map(index);
                let (area, inverse) = (map.area_vector(side.opposite()), map.inverse());
                let normal = area.normalize();
                let along = |u: Vec3| finite(u - normal * u.dot(&normal)).into();
                let Reading { projection, miss, .. } =
                    readers[side.opposite()].read(&field, Site::On(side), &along);
                let values = &at_points[side.opposite()] * projection;
                let values: Vec<_> = values.row_iter().map(|row| Vec3::new(row[0], row[1], row[2])).collect();
                let values = setting.pull_back(index, &values);
                let lacking =
                    |rim: &Self| &values - &tables.values * rim.coefficients(edges, element, index).0;
                rim.sides.insert(side, &tables.interpolation * lacking(&rim));

                let lacking = lacking(&rim);
                let square = |point| inverse.tr_mul(&at(&lacking, point)).cross(&normal).norm_squared();
                let mean: f64 =
                    (0..).zip(&tables.rule.weights).map(|(point, weight)| weight * square(point)).sum();
                rim.misses.push((side, (area.norm() * (mean + miss * miss)).sqrt()));
            }
        }
        rim.misses.retain(|(_, miss)| *miss != 0.0);
        rim
    }

    /// A rank may have an edge of a wall, and no side of it.
    fn share_edges(&mut self, tetrahedra: &Tetrahedra, edges: &Edges, width: usize) {
        if !tetrahedra.team().is_shared() {
            return;
        }
        let mut table = vec![f64::NAN; width * edges.count];
        self.edges
            .iter()
            .for_each(|(edge, given)| table[width * edge..][..width].copy_from_slice(given.as_slice()));
        edges.spread(&mut table);
        let given = table.chunks_exact(width).enumerate().filter(|(_, row)| !row[0].is_nan());
        self.edges = given.map(|(edge, row)| (edge, DVector::from_column_slice(row))).collect();
    }

    fn set_edges(
        &mut self,
        tetrahedra: &Tetrahedra,
        edges: &Edges,
        element: &Nedelec,
        side: Side,
        field: &Field<Vec3>,
    ) {
        for edge in side_edges(side.opposite()) {
            self.edges.entry(edges.number(side.tetrahedron(), edge)).or_insert_with(|| {
                let [a, b] = EDGES[edge].map(corner);
                let values = on_wall(tetrahedra, side, field, &Rule::on_line(a, b));
                &element.on_edge.projection * DVector::from_fn(values.len(), |i, _| values[i].dot(&(b - a)))
            });
        }
    }

    /// The coefficients of a tetrahedron, zero where none are given; and which of its sides have them.
    pub fn coefficients(
        &self,
        edges: &Edges,
        element: &Nedelec,
        tetrahedron: usize,
    ) -> (DVector<f64>, [bool; 4]) {
        let mut coefficients = vec![0.0; element.len()];
        for edge in 0..6 {
            if let Some(given) = self.edges.get(&edges.number(tetrahedron, edge)) {
                coefficients[element.of_edge(edge)].copy_from_slice(given.as_slice());
            }
        }
        let is_given = [0, 1, 2, 3].map(|side| {
            let given = self.sides.get(&Side::new(tetrahedron, side));
            given
                .inspect(|given| coefficients[element.of_side(side)].copy_from_slice(given.as_slice()))
                .is_some()
        });
        (coefficients.into(), is_given)
    }
}
