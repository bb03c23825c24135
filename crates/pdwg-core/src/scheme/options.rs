//! The choices that turn a problem into a linear system.

use pdwg_solvers::Parcel;

use crate::space::{self, Rule};
use crate::{Error, Input};

/// How the loads and ε are integrated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quadrature {
    /// Exact for polynomials of degree 2k + 2.
    #[default]
    Auto,
    /// One point, the centroid of the cell or face. For order 0 only.
    Midpoint,
    /// Exact for polynomials of this degree, from 2k to 10.
    Degree(usize),
}

/// The length h in the stabilisers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellSize {
    /// |T|^(1/3).
    Volume,
    /// The greatest distance between two corners.
    Diameter,
    /// The cell's thickness over each face, which suits stretched cells. The default weights are then local.
    Thickness,
    /// `Thickness`, or `Volume` if the weights are given.
    #[default]
    Auto,
}

/// The options of the discretisation. The default is order 0 with unit-free weights.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scheme {
    /// The polynomial degree k, up to [`Scheme::HIGHEST_ORDER`].
    pub order: usize,
    /// ρ₁, ρ₂ and ρ₃, taken literally. `None` stands for weights that follow ε and the size of the body.
    pub rho: Option<[f64; 3]>,
    /// The rule for the loads and ε.
    pub quadrature: Quadrature,
    /// The length h.
    pub cell_size: CellSize,
}

impl Scheme {
    /// The highest order, which the quadrature rules set.
    pub const HIGHEST_ORDER: usize = space::HIGHEST_ORDER;

    /// The default scheme at order k.
    pub fn of_order(order: usize) -> Self {
        Self { order, ..Self::default() }
    }

    /// Checks that the options make sense together.
    pub fn validate(&self) -> Result<(), Error> {
        let refuse = |message: String| Err(Input::Scheme.fault(message));
        let (order, highest_degree) = (self.order, space::HIGHEST_DEGREE);
        if order > Self::HIGHEST_ORDER {
            return refuse(format!("order {order} is too high: choose from 0 to {}", Self::HIGHEST_ORDER));
        }
        if self.rho.is_some_and(|rho| !rho.iter().all(|weight| weight.is_finite() && *weight > 0.0)) {
            return refuse("the weights rho must be positive and finite".to_owned());
        }
        match self.quadrature {
            Quadrature::Midpoint if order > 0 => refuse(format!(
                "midpoint quadrature is too coarse for order {order}: give a degree of {} or more, or none",
                2 * order
            )),
            Quadrature::Degree(degree) if !(2 * order..=highest_degree).contains(&degree) => refuse(format!(
                "quadrature degree {degree} does not suit order {order}: choose from {} to {highest_degree}",
                2 * order
            )),
            _ => Ok(()),
        }
    }

    /// The length h, never `Auto`.
    pub(crate) fn length(&self) -> CellSize {
        match self.cell_size {
            CellSize::Auto if self.rho.is_some() => CellSize::Volume,
            CellSize::Auto => CellSize::Thickness,
            chosen => chosen,
        }
    }

    /// Whether each cell's weights follow its own ε alone.
    pub(crate) fn has_local_weights(&self) -> bool {
        self.rho.is_none() && self.length() == CellSize::Thickness
    }

    pub(crate) fn load_rule(&self) -> Rule {
        match self.quadrature {
            Quadrature::Auto => Rule::of_degree(2 * self.order + 2),
            Quadrature::Midpoint => Rule::centroid(),
            Quadrature::Degree(degree) => Rule::of_degree(degree),
        }
    }
}

impl Scheme {
    pub(crate) fn pack(&self, parcel: &mut Parcel) {
        let rule = match self.quadrature {
            Quadrature::Auto => [0, 0],
            Quadrature::Midpoint => [1, 0],
            Quadrature::Degree(degree) => [2, degree],
        };
        parcel.put_pair([self.order, self.cell_size as usize], rule);
        parcel.put_each(self.rho);
    }

    pub(crate) fn unpack(parcel: &mut Parcel) -> Self {
        let ([order, size], [rule, degree]) = parcel.take_pair::<[usize; 2], [usize; 2]>();
        let sizes = [CellSize::Auto, CellSize::Thickness, CellSize::Volume, CellSize::Diameter];
        Self {
            order,
            rho: parcel.take_list().pop(),
            quadrature: [Quadrature::Auto, Quadrature::Midpoint, Quadrature::Degree(degree)][rule],
            cell_size: sizes.into_iter().find(|&own| own as usize == size).unwrap_or(CellSize::Auto),
        }
    }
}
