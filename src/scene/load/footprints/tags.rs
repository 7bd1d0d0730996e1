//! The OpenStreetMap tags, and the GeoJSON properties like them, that shape a building.

use crate::scene::load::options::FOOT_M;
use crate::scene::load::surfaces::pick;
use crate::scene::load::{Damage, Notes, text};

const LEVEL_M: f64 = 3.0;
const USUAL_HEIGHT_M: f64 = 12.0;
/// A `building=roof` has no walls.
const CANOPY_HEIGHT_M: f64 = 5.0;
const SLAB_M: f64 = 0.5;
/// Twice the tallest building.
const TALLEST_M: f64 = 2000.0;
const WALL_COLORS: [u32; 6] = [0xE0D6C2, 0xD9C7A5, 0xCFCBC4, 0xD8B9A0, 0xE6E1D6, 0xBFC3BE];
const ROOF_COLORS: [u32; 4] = [0xA8624C, 0x96594A, 0x77777A, 0x8C8479];

#[derive(Clone, Copy, PartialEq)]
pub(in crate::scene::load) enum Key {
    Building,
    Part,
    Height,
    MinHeight,
    Levels,
    MinLevel,
    WallColor,
    RoofColor,
    Name,
    Location,
    /// Marks an area that is something else, unless it also says that it is a building.
    Land,
}

/// Earlier spellings take precedence.
const SPELLINGS: [(Key, &[&str]); 11] = [
    (Key::Building, &["building"]),
    (Key::Part, &["building:part", "building_part"]),
    (Key::Height, &["height", "building:height", "building_height", "render_height", "measuredheight", "est_height"]),
    (Key::MinHeight, &["min_height", "building:min_height", "minheight", "render_min_height", "base_height"]),
    (Key::Levels, &["building:levels", "building_levels", "levels", "num_floors", "floors"]),
    (Key::MinLevel, &["building:min_level", "min_level", "minlevel", "min_floor"]),
    (Key::WallColor, &["building:colour", "facade_color", "colour", "color"]),
    (Key::RoofColor, &["roof:colour", "roof_color", "roofcolor"]),
    (Key::Name, &["name"]),
    (Key::Location, &["location"]),
    (Key::Land, &["landuse", "leisure", "natural", "highway", "railway", "boundary", "amenity", "place", "waterway"]),
];

/// Each value with its key and the rank of the key's spelling.
#[derive(Clone, Default)]
pub(in crate::scene::load) struct Tags(Vec<(Key, u8, Box<str>)>);

impl Tags {
    /// Keeps the tag if it matters. Case and spaces round either half do not.
    pub fn set(&mut self, name: &str, value: &str) {
        let (name, value) = (name.trim(), value.trim());
        let known = SPELLINGS.iter().find_map(|(key, spellings)| {
            Some((*key, spellings.iter().position(|spelling| spelling.eq_ignore_ascii_case(name))? as u8))
        });
        self.0.extend(known.filter(|_| !value.is_empty()).map(|(key, rank)| (key, rank, value.into())));
    }

    pub fn get(&self, key: Key) -> Option<&str> {
        self.0.iter().filter(|tag| tag.0 == key).min_by_key(|tag| tag.1).map(|tag| &*tag.2)
    }

    fn affirms(&self, key: Key) -> bool {
        self.get(key).is_some_and(|value| !["no", "false"].iter().any(|no| no.eq_ignore_ascii_case(value)))
    }

    /// A footprint that has both tags is a building.
    pub fn is_part(&self) -> bool {
        self.affirms(Key::Part) && !self.affirms(Key::Building)
    }

    /// Whether it says that it is a building above ground, or a part of one.
    pub fn says_building(&self) -> bool {
        (self.affirms(Key::Building) || self.affirms(Key::Part)) && self.get(Key::Location) != Some("underground")
    }

    /// In a file of footprints, a polygon is a building unless it says otherwise.
    pub fn may_be_building(&self) -> bool {
        let has = |key| self.get(key).is_some();
        self.says_building() || !has(Key::Building) && (!has(Key::Land) || has(Key::Height) || has(Key::Levels))
    }

    /// The bottom and the top in metres. `unit_m` applies to heights without a unit.
    pub fn heights(&self, unit_m: f64, place: &str, notes: &mut Notes) -> [f64; 2] {
        let mut read = |key, unit_m, may_be_zero: bool| {
            let typed = self.get(key)?;
            let metres =
                length(typed, unit_m).filter(|&it| (0.0..=TALLEST_M).contains(&it) && (it > 0.0 || may_be_zero));
            metres.ok_or_else(|| notes.add(Damage::BadHeight, format_args!("{place}, {}", text::excerpt(typed)))).ok()
        };
        let top = read(Key::Height, unit_m, false).or_else(|| read(Key::Levels, LEVEL_M, true).filter(|&it| it > 0.0));
        let bottom = read(Key::MinHeight, unit_m, true).or_else(|| read(Key::MinLevel, LEVEL_M, true));
        let is_canopy = [Key::Building, Key::Part].iter().any(|&key| self.get(key) == Some("roof"));
        match (bottom, top) {
            (Some(bottom), Some(top)) if bottom < top => [bottom, top],
            (Some(bottom), _) if bottom > 0.0 => [bottom, bottom + if is_canopy { SLAB_M } else { LEVEL_M }],
            (_, top) if is_canopy => [SLAB_M, 0.0].map(|less| (top.unwrap_or(CANOPY_HEIGHT_M) - less).max(0.0)),
            (_, top) => [0.0, top.unwrap_or(USUAL_HEIGHT_M)],
        }
    }

    /// Of the walls and the roof, in sRGB. Those that are not given as `#rgb` or `#rrggbb` follow from the `name`.
    pub fn colors(&self, name: &str) -> [u32; 2] {
        let given = |key| {
            let digits = self.get(key)?.strip_prefix('#')?;
            let digits =
                if digits.len() == 3 { digits.chars().flat_map(|it| [it; 2]).collect() } else { digits.to_owned() };
            u32::from_str_radix(&digits, 16).ok().filter(|_| digits.len() == 6)
        };
        [(Key::WallColor, &WALL_COLORS[..]), (Key::RoofColor, &ROOF_COLORS)]
            .map(|(key, usual)| given(key).unwrap_or_else(|| pick(usual, name)))
    }
}

/// Metres from a length as people type it: `12`, `12,5`, `~12 m`, `40'`, `7'4"`, or the greatest of `12;15` or `12-15`.
fn length(typed: &str, unit_m: f64) -> Option<f64> {
    if let Ok(plain) = typed.parse::<f64>() {
        return Some(plain * unit_m);
    }
    let typed = typed.to_lowercase().replace("''", "\"");
    let mut rest = ["~", "ca.", "ca", "approx."].iter().fold(typed.as_str(), |rest, it| rest.trim_start_matches(it));
    let is_numeric = |it: char| it.is_ascii_digit() || it == '.' || it == ',';
    // The numbers since the last unit, and the length that inches may still add to.
    let (mut greatest, mut pending, mut last) = (0.0, 0.0, 0.0);
    loop {
        rest = rest.trim_start();
        let (digits, after) = rest.split_at(rest.find(|it| !is_numeric(it)).unwrap_or(rest.len()));
        let (unit, after) = after.split_at(after.find(|it: char| it.is_ascii_digit()).unwrap_or(after.len()));
        let unit = unit.trim().trim_end_matches('.');
        let bare_unit = unit.trim_end_matches([';', '-', '\u{2013}', ' ']);
        let is_feet = matches!(bare_unit, "'" | "\u{2019}" | "\u{2032}" | "ft" | "foot" | "feet");
        // Only a height in feet reaches the thousands.
        let has_thousands = is_feet && digits.split_once(',').is_some_and(|(_, decimals)| decimals.len() == 3);
        pending =
            f64::max(pending, text::number(&if has_thousands { digits.replace(',', "") } else { digits.into() })?);
        let metres = match bare_unit {
            "" if !after.is_empty() && !unit.is_empty() => None,
            "" if after.is_empty() && last > 0.0 => Some(last + pending * FOOT_M / 12.0),
            "" if after.is_empty() => Some(pending * unit_m),
            "m" | "meter" | "meters" | "metre" | "metres" => Some(pending),
            "cm" => Some(pending / 100.0),
            "\"" | "\u{201d}" | "\u{2033}" | "in" => Some(last + pending * FOOT_M / 12.0),
            _ if is_feet => Some(pending * FOOT_M),
            _ => return None,
        };
        if let Some(metres) = metres {
            (greatest, pending, last) =
                (metres.max(greatest), 0.0, if is_feet && unit == bare_unit { metres } else { 0.0 });
        }
        if after.is_empty() {
            return Some(greatest);
        }
        rest = after;
    }
}
