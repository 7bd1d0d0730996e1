//! A city as either format describes it. The polygons stay with the format until a level of detail has been chosen.

use glam::{DMat4, DVec3, Vec2};
use rustc_hash::FxHashSet;

use super::{Role, Surface};
use crate::scene::load::{Damage, Parsed, Record};

pub(in crate::scene::load) trait Format: Sync {
    /// Where the polygons of one geometry are.
    type Source: Sync;
    type Gathered: Send + Sync;
    /// It puts the axes in the order of their authority, and not east first.
    const HAS_OFFICIAL_ORDER: bool;

    /// Follows the links of `sources`, but not to what has been `seen`, which it adds to.
    fn gather(&self, sources: &[&Self::Source], seen: &mut FxHashSet<usize>) -> Parsed<Self::Gathered>;
    fn for_polygons(&self, gathered: &Self::Gathered, visit: impl FnMut(Result<Polygon, Damage>));
}

pub(in crate::scene::load) struct Object<S> {
    pub id: String,
    /// Itself first, then its parts and installations.
    pub members: Vec<Member<S>>,
}

pub(in crate::scene::load) struct Member<S> {
    pub kind: String,
    pub role: Role,
    pub attributes: Record,
    /// The member that it lies in, which comes before it.
    pub outer: Option<usize>,
    /// Its own, and those of its walls, roofs and openings.
    pub geometries: Vec<Geometry<S>>,
}

pub(in crate::scene::load) struct Geometry<S> {
    pub level: f64,
    pub is_solid: bool,
    pub source: S,
    /// If the source is a template.
    pub instance: Option<Box<Instance>>,
}

pub(in crate::scene::load) struct Instance {
    /// The same for all instances of a template.
    pub template: [usize; 2],
    pub matrix: DMat4,
    /// In the file's coordinates.
    pub reference: DVec3,
}

pub(in crate::scene::load) struct Polygon {
    /// In the file's coordinates, the outline first.
    pub rings: Vec<Vec<DVec3>>,
    pub surface: Option<Surface>,
    pub material: Option<Material>,
    /// The number of one of the file's textures, and where each corner lies on it, with v counted from the bottom.
    pub texture: Option<(usize, Vec<Vec<Vec2>>)>,
}

/// As in X3D, from 0 to 1.
#[derive(Clone, Copy)]
pub(in crate::scene::load) struct Material {
    pub diffuse: Option<[f64; 3]>,
    pub transparency: f64,
}
