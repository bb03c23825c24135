//! Circulations, along curves that the user describes.

use std::f64::consts::TAU;

use pdwg_core::Circuit;
use pdwg_formula::Scope;
use pdwg_mesh::Vec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::formulas;
use crate::{Error, Result};

/// A circulation: one of `circle`, `polyline` and `generator`, and its `value`.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Circulation {
    /// A circle in the domain, run anticlockwise as seen from the tip of its axis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    circle: Option<Circle>,
    /// The corners of a curve in the domain, which is closed from the last back to the first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    polyline: Option<Vec<[f64; 3]>>,
    /// The number, from 1, of one of the loops that are found automatically.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    generator: Option<usize>,
    /// ∮ u·t along the curve, such as the current that it encloses.
    #[schemars(with = "f64")]
    value: Json,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Circle {
    /// Its centre.
    #[serde(default, alias = "centre")]
    center: [f64; 3],
    /// Its radius.
    radius: f64,
    /// The direction at right angles to its plane.
    #[serde(default = "z_axis", alias = "normal")]
    axis: [f64; 3],
}

fn z_axis() -> [f64; 3] {
    [0.0, 0.0, 1.0]
}

impl Circulation {
    pub fn parse(&self, scope: &Scope) -> Result<(Circuit, f64)> {
        let circuit = match (&self.circle, &self.polyline, self.generator) {
            (Some(circle), None, None) => Circuit::Polyline(circle.corners().map_err(|e| e.at(["circle"]))?),
            (None, Some(corners), None) => {
                Circuit::Polyline(polygon(corners).map_err(|e| e.at(["polyline"]))?)
            }
            (None, None, Some(0)) => {
                return Err(Error::input("generators are counted from 1").at(["generator"]));
            }
            (None, None, Some(number)) => Circuit::Generator(number),
            _ => {
                return Err(Error::input(
                    "a circulation needs exactly one of `circle`, `polyline` and `generator`",
                )
                .help(
                    "write, for example, {circle: {center: [0, 0, 0], radius: 1, axis: [0, 0, 1]}, value: 1}",
                ));
            }
        };
        Ok((circuit, formulas::constant(&self.value, scope).map_err(|error| error.at(["value"]))?))
    }
}

impl Circle {
    fn corners(&self) -> Result<Vec<Vec3>> {
        /// A polygon with this many sides lacks 1.3e-5 of the circle's area.
        const SIDES: u32 = 720;
        if self.radius <= 0.0 {
            return Err(Error::input("the radius must be positive").at(["radius"]));
        }
        let axis = Vec3::from(self.axis).try_normalize(0.0);
        let axis = axis.ok_or_else(|| Error::input("the axis must not be zero").at(["axis"]))?;
        let first = axis.cross(&Vec3::ith(axis.iamin(), 1.0)).normalize() * self.radius;
        let second = axis.cross(&first);
        let angles = (0..SIDES).map(|corner| TAU * f64::from(corner) / f64::from(SIDES));
        Ok(angles.map(|angle| Vec3::from(self.center) + first * angle.cos() + second * angle.sin()).collect())
    }
}

fn polygon(corners: &[[f64; 3]]) -> Result<Vec<Vec3>> {
    let mut corners: Vec<Vec3> = corners.iter().map(|&corner| corner.into()).collect();
    corners.dedup();
    if corners.first() == corners.last() {
        corners.pop();
    }
    if corners.len() < 3 {
        return Err(Error::input("a closed polyline needs at least three different corners"));
    }
    Ok(corners)
}
