//! The region that a PVS is valid for.

use std::fmt;
use std::str::FromStr;

use glam::DVec3;

use crate::geometry::Aabb;
use crate::{Error, Result};

/// Far beyond any map projection, and small enough that squares of lengths fit single precision.
const FARTHEST_M: f64 = 1e9;

/// An axis-aligned box of eye positions, in the scene's coordinates. It may be flat or a point.
///
/// As text it is `X0,Y0,Z0,X1,Y1,Z1`.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "[f64; 6]", into = "[f64; 6]")]
pub struct Viewcell(Aabb);

impl Viewcell {
    pub(crate) const ORIGIN: Self = Self(Aabb { min: DVec3::ZERO, max: DVec3::ZERO });

    /// The box between two corners. Fails if they are not finite, or if `min` exceeds `max` on some axis.
    pub fn new(min: [f64; 3], max: [f64; 3]) -> Result<Self> {
        let cell = Self(Aabb { min: DVec3::from(min), max: DVec3::from(max) });
        let fault = |cause: &str| Err(Error::Invalid(format!("the cell {cell} {cause}")));
        if !(cell.0.min.is_finite() && cell.0.max.is_finite()) {
            return fault("is not finite");
        }
        if cell.0.min.abs().max(cell.0.max.abs()).max_element() > FARTHEST_M {
            return Err(Error::Invalid(format!("a cell must lie within {FARTHEST_M:e} m of the origin")));
        }
        match (0..3).find(|&axis| min[axis] > max[axis]) {
            Some(axis) => fault(&format!("is inverted: {0}0 is greater than {0}1", ["X", "Y", "Z"][axis])),
            None => Ok(cell),
        }
    }

    /// The lowest corner.
    pub fn min(&self) -> [f64; 3] {
        self.0.min.into()
    }

    /// The highest corner.
    pub fn max(&self) -> [f64; 3] {
        self.0.max.into()
    }

    pub(crate) fn from_bounds(bounds: Aabb) -> Result<Self> {
        Self::new(bounds.min.into(), bounds.max.into())
    }

    pub(crate) fn bounds(&self) -> Aabb {
        self.0
    }
}

impl TryFrom<[f64; 6]> for Viewcell {
    type Error = Error;

    fn try_from([x0, y0, z0, x1, y1, z1]: [f64; 6]) -> Result<Self> {
        Self::new([x0, y0, z0], [x1, y1, z1])
    }
}

impl From<Viewcell> for [f64; 6] {
    fn from(cell: Viewcell) -> Self {
        cell.0.to_array()
    }
}

impl FromStr for Viewcell {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |word: &str| word.parse().map_err(|_| Error::Invalid(format!("{word:?} is not a number")));
        let words = text.split(',').flat_map(|field| match field.trim() {
            "" => vec![""],
            field => field.split_whitespace().collect(),
        });
        let numbers = words.map(number).collect::<Result<Vec<f64>>>()?;
        let six = <[f64; 6]>::try_from(numbers).map_err(|numbers| {
            Error::Invalid(format!("a cell is six numbers, X0,Y0,Z0,X1,Y1,Z1, but this has {}", numbers.len()))
        })?;
        six.try_into()
    }
}

impl fmt::Display for Viewcell {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.to_array().map(|number| number.to_string()).join(","))
    }
}
