//! A coil's current, as a polynomial on each tetrahedron of its straight cells.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use pdwg_core::{Current, Field, Sample, Survey};
use pdwg_mesh::{CellId, Mesh, Selection, Vec3};
use pdwg_solvers::Parcel;

use crate::conforming::elements::{Lagrange, Rule};
use crate::conforming::tetrahedra::{Map, Tetrahedra, depth};

/// The current of one ampere in one piece of a coil.
pub(super) struct Piece {
    /// For each tetrahedron, the current pulled back, at the rule's points.
    pub reference: Vec<DVector<f64>>,
    /// For each, the integral of the square of its error.
    pub errors: Vec<f64>,
    /// Bounds on ∫ |density|² of the resistive current.
    pub dissipation: [f64; 2],
    pub volume: f64,
    pub mean: f64,
    pub spread: f64,
}

struct Polynomial {
    map: Map,
    at_nodes: Vec<Vec3>,
}

pub(super) struct Density {
    mesh: Arc<Mesh>,
    /// That of the Raviart–Thomas fields. Those without divergence have one degree less.
    pub degree: usize,
    element: Lagrange,
    polynomials: Vec<Polynomial>,
    of_cell: BTreeMap<CellId, Range<usize>>,
    errors: BTreeMap<CellId, f64>,
    pieces: Vec<Piece>,
}

impl Density {
    pub fn new(mesh: Arc<Mesh>, degree: usize) -> Self {
        let (polynomials, of_cell, errors, pieces) = Default::default();
        Self { mesh, degree, element: Lagrange::new(degree - 1), polynomials, of_cell, errors, pieces }
    }

    pub fn add(&mut self, tetrahedra: Tetrahedra, mut piece: Piece) {
        let rule = Rule::inside(self.degree);
        let projection = self.element.tabulate(0..self.element.len(), &rule).projection.transpose();
        for (index, values) in std::mem::take(&mut piece.reference).into_iter().enumerate() {
            let (map, cell, next) =
                (tetrahedra.map(index), tetrahedra.all[index].cell, self.polynomials.len());
            let at_nodes = DMatrix::from_column_slice(3, rule.len(), values.as_slice()) * &projection;
            let pushed = |node: &[f64; 3]| map.jacobian * Vec3::from(*node) / map.volume();
            let at_nodes = at_nodes.as_slice().as_chunks().0.iter().map(pushed).collect();
            self.polynomials.push(Polynomial { map, at_nodes });
            self.of_cell.entry(cell).or_insert(next..next).end += 1;
            *self.errors.entry(cell).or_default() += piece.errors[index];
        }
        self.pieces.push(piece);
    }

    fn pack(&self, selection: &Selection, parcel: &mut Parcel) {
        parcel.put(self.degree);
        let cells = self
            .of_cell
            .iter()
            .filter_map(|(cell, own)| Some((selection.cell(*cell)?, self.errors[cell], own)));
        parcel.put_with(cells, |(cell, error, own), parcel| {
            parcel.put_pair(cell, error);
            parcel.put_with(&self.polynomials[own.clone()], |Polynomial { map, at_nodes }, parcel| {
                parcel.put_pair(map.origin, map.jacobian);
                parcel.put_list(at_nodes);
            });
        });
        parcel.put_each(
            self.pieces
                .iter()
                .map(|own| [own.dissipation[0], own.dissipation[1], own.volume, own.mean, own.spread]),
        );
    }

    pub fn unpack(part: Arc<Mesh>, parcel: &mut Parcel) -> Self {
        let mut density = Self::new(part, parcel.take());
        parcel.take_with(|parcel| {
            let (cell, first) = (CellId::new(parcel.take()), density.polynomials.len());
            density.errors.insert(cell, parcel.take());
            density.polynomials.extend(parcel.take_with(|parcel| Polynomial {
                map: Map { origin: parcel.take(), jacobian: parcel.take() },
                at_nodes: parcel.take_list(),
            }));
            density.of_cell.insert(cell, first..density.polynomials.len());
        });
        let piece = |[lower, upper, volume, mean, spread]: [f64; 5]| Piece {
            reference: Vec::new(),
            errors: Vec::new(),
            dissipation: [lower, upper],
            volume,
            mean,
            spread,
        };
        Self { pieces: parcel.take_list().into_iter().map(piece).collect(), ..density }
    }

    fn value(&self, polynomial: &Polynomial, reference: Vec3) -> Vec3 {
        polynomial.at_nodes.iter().zip(self.element.values(reference)).map(|(node, shape)| node * shape).sum()
    }

    fn at(&self, &Sample { cell, point, .. }: &Sample) -> Option<Vec3> {
        let own = &self.polynomials[self.of_cell.get(&cell)?.clone()];
        let bend = self.mesh.bend(cell);
        let point = bend.as_ref().and_then(|bend| bend.source(point)).map_or(point, |(source, _)| source);
        let places = own.iter().map(|polynomial| (polynomial, polynomial.map.reference(point)));
        let (polynomial, reference) = places.max_by(|a, b| depth(a.1).total_cmp(&depth(b.1)))?;
        let straight = self.value(polynomial, reference);
        let jacobian = bend.map(|bend| bend.image(point).jacobian);
        Some(jacobian.map_or(straight, |jacobian| jacobian * straight / jacobian.determinant()))
    }

    pub fn into_current(self, turns: f64, conductivity: Option<f64>) -> Current {
        let total = |part: &dyn Fn(&Piece) -> f64| self.pieces.iter().map(part).sum::<f64>();
        let mean = |part: &dyn Fn(&Piece) -> f64| {
            total(&|piece| piece.volume * part(piece)) / total(&|piece| piece.volume)
        };
        let dissipation = [0, 1].map(|side| total(&|piece| piece.dissipation[side]));
        let (mean, spread) = (turns * mean(&|piece| piece.mean), mean(&|piece| piece.spread.powi(2)).sqrt());
        let errors = self
            .errors
            .iter()
            .filter(|(cell, _)| self.mesh.owns(**cell))
            .map(|(&cell, error)| (cell, error / dissipation[1]))
            .collect();
        let sampled = Arc::new(self);
        let (this, packed) = (sampled.clone(), sampled.clone());
        let density = Field::batched(move |samples, values| {
            samples
                .iter()
                .zip(values)
                .for_each(|(at, value)| *value = sampled.at(at).unwrap_or_default() * turns);
        });
        let elements = move |visit: &mut dyn FnMut(CellId, Vec3, Vec3)| {
            let Rule { points, weights } = Rule::inside(this.degree);
            for (&cell, own) in &this.of_cell {
                for polynomial @ Polynomial { map, .. } in &this.polynomials[own.clone()] {
                    for (&point, weight) in points.iter().zip(&weights) {
                        visit(
                            cell,
                            map.point(point),
                            this.value(polynomial, point) * (turns * weight * map.volume()),
                        );
                    }
                }
            }
        };
        Current {
            density: density.surveyed(|_| Survey::tabulated()),
            elements: Box::new(elements),
            pack: Box::new(move |selection, parcel| packed.pack(selection, parcel)),
            errors,
            resistance: conductivity.map(|sigma| dissipation.map(|bound| bound / sigma)),
            mean,
            spread,
        }
    }
}
