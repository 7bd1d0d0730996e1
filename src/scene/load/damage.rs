//! Faults that leave the rest of a file usable. Each kind gives one warning, however often it occurs.

use std::collections::BTreeMap;
use std::fmt::Display;

use crate::error::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Damage {
    BadVertex,
    BadIndex,
    BadTransform,
    BadGeometry,
    NotTriangles,
    AtRest,
    BadTexture,
    MissingLibrary,
    MissingMaterial,
    BadMaterialLine,
    UnknownStatement,
    OtherDetail,
    Incomplete,
    NoArea,
    Tangled,
    FarAway,
    BadHeight,
}

impl Damage {
    fn describe(self) -> &'static str {
        match self {
            Self::BadVertex => "vertices that are not finite or out of range, left out with their faces",
            Self::BadIndex => "faces that name a missing vertex, left out",
            Self::BadTransform => "objects whose transform is not finite, left out",
            Self::BadGeometry => "geometries that cannot be read, left out",
            Self::NotTriangles => "points and lines, left out",
            Self::AtRest => "animations, skins and morphed meshes, shown at rest",
            Self::BadTexture => "textures that are missing or cannot be read, shown as plain colour",
            Self::MissingLibrary => "material files that are missing or cannot be read",
            Self::MissingMaterial => "materials that are not defined, shown as plain colour",
            Self::BadMaterialLine => "lines of a material file that cannot be read, skipped",
            Self::UnknownStatement => "lines of a kind that is not supported, skipped",
            Self::OtherDetail => "buildings without the level of detail asked for, shown at the nearest",
            Self::Incomplete => "footprints that lack nodes or ways or do not close, left out",
            Self::NoArea => "footprints without area, left out",
            Self::Tangled => "footprints that cross themselves several times a corner, left out",
            Self::FarAway => "footprints off the globe or over 1,000 km from the rest, left out",
            Self::BadHeight => "heights and level counts that cannot be read, ignored",
        }
    }
}

/// How often each kind occurred, and where first. Parallel work keeps its own and merges them in file order.
#[derive(Default)]
pub(super) struct Notes(BTreeMap<Damage, (usize, String)>);

impl Notes {
    pub fn add(&mut self, damage: Damage, place: impl Display) {
        self.0.entry(damage).or_insert_with(|| (0, printable(&place.to_string()))).0 += 1;
    }

    pub fn merge(&mut self, later: Self) {
        for (damage, (count, first)) in later.0 {
            self.0.entry(damage).or_insert((0, first)).0 += count;
        }
    }

    pub fn warnings(self) -> impl Iterator<Item = String> {
        self.0.into_iter().map(|(damage, (count, first))| format!("{}: {count} (first: {first})", damage.describe()))
    }
}
