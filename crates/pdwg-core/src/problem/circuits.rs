//! The user's circulations, as conditions on the free circulations of the boundary split.

use nalgebra::{DMatrix, DVector};
use pdwg_mesh::{Mesh, Place};
use pdwg_solvers::Parcel;
use pdwg_topology::BoundarySplit;

use super::conditions::{Circuit, Conditions};
use crate::{Error, Input};

/// Independent circulation conditions. There may be too few, which only solving the problem minds.
pub(crate) struct Circuits {
    /// For each condition, how often its curve winds along each loop of the split.
    windings: Vec<DVector<f64>>,
    /// Whether the exact field supplies all the circulations.
    pub from_exact: bool,
    /// What is wrong, if there are too few.
    lack: Option<String>,
}

impl Circuits {
    pub fn new(mesh: &Mesh, split: &BoundarySplit, conditions: &Conditions) -> Result<Self, Error> {
        let free = split.loops().len();
        let (mut windings, mut orthonormal) = (Vec::new(), Vec::<DVector<f64>>::new());
        for (index, (circuit, value)) in conditions.circulations.iter().enumerate() {
            let fault = |cause: &str| {
                let number = index + 1;
                Input::Circulation(index)
                    .fault(format!("circulation {number} {cause}. {}", needed(mesh, split)))
            };
            if !value.is_finite() {
                return Err(fault("is not a finite number"));
            }
            if index >= free {
                return Err(fault("is redundant"));
            }
            let winding = match circuit {
                Circuit::Generator(number) if (1..=free).contains(number) => {
                    DVector::from_fn(free, |i, _| f64::from(i + 1 == *number))
                }
                Circuit::Generator(number) => {
                    return Err(fault(&format!("names generator {number}, and there is none")));
                }
                Circuit::Polyline(points) => split
                    .winding(mesh, points)
                    .map_err(|error| fault(&format!("has a curve that cannot be used: {error}")))?
                    .into(),
            };
            if winding.amax() < 1e-9 {
                return Err(fault(
                    "is redundant: its curve goes round no free handle, so the other data fix its value already",
                ));
            }
            let novel = orthonormal.iter().fold(winding.clone(), |rest, unit| &rest - unit * unit.dot(&rest));
            if novel.norm() < 1e-9 * winding.norm() {
                return Err(fault("is dependent on those before it: its curve goes round the same handles"));
            }
            orthonormal.push(novel.normalize());
            windings.push(winding);
        }
        let (from_exact, missing) = (windings.is_empty() && conditions.has_exact, free - windings.len());
        let lack = (!from_exact && missing > 0).then(|| {
            format!(
                "the field is not determined: {missing} {} missing. Give each along a circle, a polyline or a \
                 generator, even if it is zero. {}",
                if missing == 1 { "circulation is" } else { "circulations are" },
                needed(mesh, split)
            )
        });
        Ok(Self { windings, from_exact, lack })
    }

    pub fn pack(&self, parcel: &mut Parcel) {
        parcel.put_with(&self.windings, |row, parcel| parcel.put_list(row.as_slice()));
        parcel.put_flag(self.from_exact);
        parcel.put_with(&self.lack, |lack, parcel| parcel.put_text(lack));
    }

    pub fn unpack(parcel: &mut Parcel) -> Self {
        Self {
            windings: parcel.take_with(|parcel| parcel.take_list().into()),
            from_exact: parcel.take_flag(),
            lack: parcel.take_with(Parcel::take_text).pop(),
        }
    }

    /// Fails unless the conditions fix every free circulation.
    pub fn ensure_complete(&self) -> Result<(), Error> {
        self.lack.as_ref().map_or(Ok(()), |lack| Err(Input::Circulations.fault(lack.clone())))
    }

    /// How often the curve of one condition winds along each loop of the split.
    pub fn windings_of(&self, index: usize) -> &[f64] {
        self.windings[index].as_slice()
    }

    /// Row i holds how often the curve of condition i winds along each loop of the split.
    pub fn windings(&self) -> DMatrix<f64> {
        DMatrix::from_columns(&self.windings).transpose()
    }

    /// The number of conditions.
    pub fn count(&self) -> usize {
        self.windings.len()
    }

    /// The loop of the split that each curve takes the place of, then those that remain; and the windings of
    /// that basis, row by row. There must be a condition.
    pub fn completed(&self) -> (Vec<usize>, DMatrix<f64>) {
        let (mut reduced, free) = (self.windings.clone(), self.windings[0].len());
        let mut loops = Vec::new();
        for index in 0..reduced.len() {
            let (row, pivot) = (reduced[index].clone(), reduced[index].iamax());
            reduced[index + 1..].iter_mut().for_each(|later| *later -= &row * (later[pivot] / row[pivot]));
            loops.push(pivot);
        }
        let remaining: Vec<usize> = (0..free).filter(|index| !loops.contains(index)).collect();
        loops.extend(remaining);
        let winding =
            |i: usize, j: usize| self.windings.get(i).map_or(f64::from(loops[i] == j), |row| row[j]);
        let windings = DMatrix::from_fn(free, free, winding);
        (loops, windings)
    }
}

/// How many circulations are needed, and round which loops.
fn needed(mesh: &Mesh, split: &BoundarySplit) -> String {
    const SHOWN: usize = 20;
    let mut text = match split.loops().len() {
        0 => return "0 are needed: only a handle that normal data leaves free has one".to_owned(),
        1 => "1 is needed, for this loop:".to_owned(),
        free => format!("{free} are needed, one for each of these loops:"),
    };
    for (number, generator) in (1..).zip(split.loops()).take(SHOWN) {
        let points = generator.points(mesh);
        let [a, b, c] = [0, 1, 2].map(|third| Place(points[third * points.len() / 3]));
        text += &format!("\n  generator {number}: through {a}, then {b}, then {c}");
    }
    if split.loops().len() > SHOWN {
        text += &format!("\n  and {} more", split.loops().len() - SHOWN);
    }
    text
}
