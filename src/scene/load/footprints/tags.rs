//! What the OpenStreetMap tags, and the GeoJSON properties like them, say that something is.

use super::lengths::length;
use crate::scene::load::{Record, text};

/// The spellings of a key. Earlier ones take precedence.
pub(super) type Key = &'static [&'static str];

const BUILDING: Key = &["building"];
const PART: Key = &["building:part", "building_part"];
#[rustfmt::skip]
pub(super) const HEIGHT: Key = &[
    "height", "building:height", "building_height", "render_height", "measuredheight", "height.value",
    "measured_height", "est_height", "height_m", "bldg_height", "bldgheight", "hauteur", "hoehe", "hoogte", "altura",
];
/// As New York and others publish it.
pub(super) const HEIGHT_IN_FEET: Key = &["heightroof", "height_roof", "height_ft", "heightft"];
#[rustfmt::skip]
pub(super) const LEVELS: Key = &[
    "building:levels", "building_levels", "levels", "num_floors", "numfloors", "floors", "stories", "storeys",
    "storeysaboveground",
];
pub(super) const MIN_HEIGHT: Key =
    &["min_height", "building:min_height", "minheight", "render_min_height", "base_height"];
/// OpenStreetMap keeps what is planned or gone under such keys.
#[rustfmt::skip]
const FORMER: Key = &[
    "demolished:building", "razed:building", "destroyed:building", "removed:building", "was:building",
    "proposed:building", "planned:building",
];
/// Marks an area that is something else, unless it also says that it is a building.
#[rustfmt::skip]
const LAND: Key = &[
    "landuse", "leisure", "natural", "highway", "railway", "boundary", "amenity", "place", "waterway", "aeroway",
    "area:highway", "barrier", "indoor", "landcover", "man_made", "power", "public_transport", "tourism",
];

/// What lies on the ground. Where two overlap, the earlier shows.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::scene::load) enum Cover {
    Rail,
    Road,
    Path,
    Water,
    Green,
}

#[derive(Clone, Default)]
pub(in crate::scene::load) struct Tags(pub Record);

impl Tags {
    /// The case of a key does not matter.
    pub fn get(&self, spellings: &[&str]) -> Option<&str> {
        let rank = |name: &str| spellings.iter().position(|spelling| spelling.eq_ignore_ascii_case(name));
        self.0.iter().filter_map(|(name, value)| Some((rank(name)?, value))).min_by_key(|it| it.0).map(|it| it.1)
    }

    pub(super) fn is(&self, key: Key, values: &[&str]) -> bool {
        self.get(key).is_some_and(|value| values.iter().any(|it| it.eq_ignore_ascii_case(value)))
    }

    fn affirms(&self, key: Key) -> bool {
        self.get(key).is_some() && !self.is(key, &["no", "false", "0"])
    }

    /// Whether it is a building or a part of one of these kinds.
    pub(super) fn is_kind(&self, kinds: &[&str]) -> bool {
        self.is(BUILDING, kinds) || self.is(PART, kinds)
    }

    /// A footprint that has both tags is a building.
    pub fn is_part(&self) -> bool {
        self.affirms(PART) && !self.affirms(BUILDING)
    }

    pub fn says_building(&self) -> bool {
        self.affirms(BUILDING) || self.affirms(PART)
    }

    /// In a file of footprints, a polygon is a building unless it says otherwise.
    pub fn may_be_building(&self) -> bool {
        let has = |key| self.get(key).is_some();
        self.says_building()
            || !has(BUILDING) && !has(PART) && !has(FORMER) && (!has(LAND) || has(HEIGHT) || has(LEVELS))
    }

    /// It does not stand yet or any more, or is an outline that vector tiles mark as replaced by its parts.
    pub(super) fn is_hidden(&self) -> bool {
        const ABSENT: Key = &["proposed", "planned", "demolished", "razed", "destroyed", "removed"];
        self.affirms(&["hide_3d"]) || self.is_kind(ABSENT) || self.is(ABSENT, &["yes"])
    }

    /// A layer below zero or a garage underneath says so only of what gives no height of its own.
    pub(super) fn is_underground(&self) -> bool {
        let highest =
            |key| self.get(key)?.split([';', ',']).map(top_of_range).try_fold(f64::MIN, |top, it| Some(top.max(it?)));
        let is_below_zero = |key| highest(key).is_some_and(|level| level < 0.0);
        let is_positive = |key: Key| self.get(key).and_then(|it| length(it, 1.0)) > Some(0.0);
        // The levels of a car park that lies underground count downwards.
        let is_car_park = self.is_kind(&["parking", "garage", "garages"]) || self.is(&["amenity"], &["parking"]);
        let has_garage_below = self.is(&["parking"], &["underground"]);
        let rises = is_positive(HEIGHT)
            || is_positive(HEIGHT_IN_FEET)
            || is_positive(LEVELS) && !(is_car_park && has_garage_below);
        let ends_at_the_ground = is_below_zero(MIN_HEIGHT) && highest(HEIGHT).is_some_and(|top| top <= 0.0);
        let has_only_cellars =
            highest(LEVELS) == Some(0.0) && self.affirms(&["building:levels:underground", "num_floors_underground"]);
        let hints = is_below_zero(&["layer"]) || is_below_zero(LEVELS) || has_garage_below || has_only_cellars;
        self.is(&["location"], &["underground", "underwater", "basement", "subterranean"])
            || self.affirms(&["is_underground", "underground"])
            || self.is_kind(&["underground", "cellar", "basement"])
            || self.is(&["tunnel"], &["yes", "culvert", "flooded"])
            || is_below_zero(&["level"])
            || is_below_zero(&["max_level", "building:max_level"])
            || ends_at_the_ground
            || hints && !rises && self.get(&["waterway", "highway", "railway", "natural"]).is_none()
    }

    /// What covers it, if it is an area.
    pub fn area(&self) -> Option<Cover> {
        #[rustfmt::skip]
        const GREEN_USES: [&str; 10] = [
            "grass", "forest", "meadow", "cemetery", "village_green", "recreation_ground", "allotments", "orchard",
            "vineyard", "flowerbed",
        ];
        let is_area = self.affirms(&["area"]) || self.is(&["type"], &["multipolygon"]);
        Some(match () {
            () if self.is(&["natural"], &["water"]) || self.is(&["waterway"], &["riverbank", "dock"]) => Cover::Water,
            () if self.is(&["landuse"], &["basin", "reservoir"]) => Cover::Water,
            () if self.is(&["landuse"], &GREEN_USES) => Cover::Green,
            () if self.is(&["natural"], &["wood", "scrub", "grassland", "heath"]) => Cover::Green,
            () if self.is(&["leisure"], &["park", "garden", "pitch", "golf_course", "common"]) => Cover::Green,
            () if is_area => self.line()?.0,
            () => return None,
        })
    }

    /// What covers it and how wide, if it is a line. Pavements are left to the plain ground, unless they are passages.
    pub fn line(&self) -> Option<(Cover, f64)> {
        const LANE_M: f64 = 3.2;
        const WIDTHS_M: std::ops::Range<f64> = 0.5..200.0;
        let is_plain = || self.is(&["footway"], &["sidewalk", "crossing"]) || self.affirms(&["indoor"]);
        let (cover, usual_m) = match self.get(&["highway", "railway", "waterway"])?.trim_end_matches("_link") {
            _ if is_plain() && !self.is_passage() => return None,
            "tram" | "corridor" if self.is_passage() => (Cover::Path, 3.0),
            "motorway" | "trunk" | "primary" => (Cover::Road, 10.0),
            "secondary" | "tertiary" => (Cover::Road, 8.0),
            "residential" | "unclassified" | "living_street" | "road" | "busway" => (Cover::Road, 6.0),
            "service" => (Cover::Road, 3.5),
            "pedestrian" => (Cover::Path, 6.0),
            "footway" | "path" | "cycleway" | "steps" | "track" | "bridleway" => (Cover::Path, 2.5),
            "rail" | "light_rail" | "narrow_gauge" => (Cover::Rail, 3.0),
            "river" | "canal" => (Cover::Water, 10.0),
            "stream" => (Cover::Water, 2.5),
            _ => return None,
        };
        let given = |key, unit_m| length(self.get(key)?, unit_m).filter(|width| WIDTHS_M.contains(width));
        Some((cover, given(&["width"], 1.0).or_else(|| given(&["lanes"], LANE_M)).unwrap_or(usual_m)))
    }

    /// Within a building, `covered=yes` says only that there is a ceiling.
    fn is_passage(&self) -> bool {
        let is_indoors = || self.affirms(&["indoor"]) || self.is(&["highway"], &["corridor", "steps"]);
        self.is(&["tunnel"], &["building_passage", "passage"])
            || self.is(&["covered"], &["arcade", "colonnade"])
            || self.is(&["covered"], &["yes"]) && !is_indoors() && self.get(&["layer"]).is_none_or(|layer| layer == "0")
    }

    /// The clear height, if it leads through a building at the level of the street.
    pub(super) fn passage(&self) -> Option<f64> {
        /// That of a gateway for a van.
        const USUAL_M: f64 = 3.5;
        let given = self.get(&["maxheight:physical", "height", "maxheight"]).and_then(|it| length(it, 1.0));
        let is_upstairs = self.get(&["level"]).and_then(text::number) > Some(0.5);
        (self.is_passage() && !is_upstairs)
            .then(|| given.filter(|height| (2.0..30.0).contains(height)).unwrap_or(USUAL_M))
    }
}

/// Of `-2`, `-3--1` or `-1-2`.
fn top_of_range(levels: &str) -> Option<f64> {
    let levels = levels.trim();
    text::number(levels).or_else(|| text::number(levels.get(1..)?.split_once('-')?.1))
}
