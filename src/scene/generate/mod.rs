//! Seeded scenes after those of Leyvand, Sorkine and Cohen-Or, "Ray Space Factorization for From-Region Visibility".
//!
//! Both grow outwards from the origin until they have enough triangles, and each piece draws its random numbers from
//! its own position. So a smaller scene is the first objects of a larger one, and sizes can be compared cell by cell.

mod box_field;
mod buildings;
mod city;
mod shapes;
mod site;
#[cfg(test)]
mod tests;

pub(crate) use box_field::CLEARING;
pub(super) use box_field::generate as boxes;
pub(super) use city::generate as city;
pub(crate) use city::{COURTYARD, JUNCTION};

use crate::Scene;

impl Scene {
    /// A city of about `triangles` triangles, on the ground at height 0, with a junction of two avenues at the origin.
    ///
    /// Its towers are stacks of boxes, one a floor. Three in ten have an overhang or an opening, so that a height
    /// field would not describe them. The same seed gives the same centre at every size.
    pub fn city(triangles: u32, seed: u64) -> Self {
        city(triangles, seed).build()
    }

    /// A field of tumbled boxes of about `triangles` triangles, above the ground at height 0, with a clearing at the
    /// origin. The same seed gives the same centre at every size.
    pub fn boxes(triangles: u32, seed: u64) -> Self {
        boxes(triangles, seed).build()
    }
}
