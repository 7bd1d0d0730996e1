//! Faults that leave the rest of a file usable. Each kind gives one warning, however often it occurs.

use std::collections::BTreeMap;
use std::fmt::Display;

use crate::error::message;

/// Declares each kind beside its warning. The warnings come in this order.
macro_rules! kinds {
    ($($kind:ident: $warning:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(super) enum Damage { $($kind,)* }
        const WARNINGS: &[&str] = &[$($warning,)*];
    };
}

kinds! {
    BadFile: "files that cannot be read, left out",
    EmptyFile: "files without triangles",
    FarFile: "files over 1,000 km from the first, left out",
    Unplaced: "files that cannot be related to the scene's reference system (see --place and --crs)",
    BadVertex: "vertices that are not finite or out of range, left out with their faces",
    BadIndex: "faces that name a missing vertex, left out",
    BadTransform: "objects whose transform is not finite, left out",
    BadGeometry: "geometries that cannot be read, left out",
    NotTriangles: "points and lines, left out",
    AtRest: "animations, shown at rest",
    BadTexture: "textures that are missing or cannot be read, shown as plain colour",
    MissingLibrary: "material files that are missing or cannot be read",
    MissingMaterial: "materials that are not defined, shown as plain colour",
    BadMaterialLine: "lines of a material file that cannot be read, skipped",
    UnknownStatement: "lines of a kind that is not supported, skipped",
    OtherDetail: "buildings without the level of detail asked for, shown at the nearest",
    PartialDetail: "buildings whose best level of detail has only a part of them, shown at a lower",
    Flat: "buildings that have only the outline of a roof, shown flat",
    Incomplete: "footprints that lack nodes or ways or do not close, left out",
    NoArea: "footprints without area, left out",
    Tangled: "footprints that cross themselves several times a corner, left out",
    FarAway: "footprints and tiles off the globe or over 1,000 km from the rest, left out",
    BadHeight: "heights and level counts that cannot be read, ignored",
    GuessedHeight: "buildings whose height is guessed (see --default-height and --height-key)",
    Underground: "objects under the ground, left out",
    NotThere: "zones, forecasts, and objects that are planned or gone, left out",
    BadLink: "links to geometry that is not in the file, left out",
    Hidden: "nodes that the file hides, left out",
}

/// Parallel work keeps its own notes and merges them in file order.
#[derive(Default)]
pub(super) struct Notes {
    /// How often each kind occurred, and where first.
    counts: BTreeMap<Damage, (usize, String)>,
    /// Guesses and doubts about a whole file, each with the first file that raised it if there are several.
    remarks: BTreeMap<String, Option<String>>,
}

impl Notes {
    pub fn add(&mut self, damage: Damage, place: impl Display) {
        self.counts.entry(damage).or_insert_with(|| (0, place.to_string())).0 += 1;
    }

    pub fn say(&mut self, remark: impl Into<String>) {
        self.remarks.entry(remark.into()).or_default();
    }

    /// The same notes, as those of one `file` among several.
    pub fn within(mut self, file: &str) -> Self {
        self.counts.values_mut().for_each(|(_, first)| *first = format!("{file}: {first}"));
        self.remarks.values_mut().for_each(|first| *first = Some(file.into()));
        self
    }

    pub fn merge(&mut self, later: Self) {
        for (damage, (count, first)) in later.counts {
            self.counts.entry(damage).or_insert((0, first)).0 += count;
        }
        for (remark, first) in later.remarks {
            self.remarks.entry(remark).or_insert(first);
        }
    }

    pub fn warnings(self) -> impl Iterator<Item = String> {
        let counted =
            |(kind, (count, first)): (Damage, _)| format!("{}: {count} (first: {first})", WARNINGS[kind as usize]);
        let remarked =
            |(remark, first): (String, Option<_>)| first.map_or(remark.clone(), |it| format!("{remark} (first: {it})"));
        self.remarks.into_iter().map(remarked).chain(self.counts.into_iter().map(counted)).map(|it| message(&it))
    }
}
