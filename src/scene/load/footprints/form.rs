//! A building's heights, roof and colours, as Simple 3D Buildings adds them up.

use super::Footprint;
use super::lengths::length;
use super::plan::Plan;
use super::roof::Roof;
use super::tags::{HEIGHT, HEIGHT_IN_FEET, Key, LEVELS, MIN_HEIGHT, Tags};
use crate::scene::load::looks::{Look, pick};
use crate::scene::load::options::FOOT_M;
use crate::scene::load::projection::storeys_are_in_feet;
use crate::scene::load::{Damage, LoadOptions, Notes, text};

const MIN_LEVEL: Key = &["building:min_level", "min_level", "minlevel", "min_floor"];
const LEVEL_M: f64 = 3.0;
const USUAL_HEIGHT_M: f64 = 12.0;
const SHEDS: [&str; 8] = ["shed", "garage", "garages", "hut", "kiosk", "toilets", "service", "greenhouse"];
/// A `building=roof` has no walls.
const CANOPY_HEIGHT_M: f64 = 5.0;
pub(super) const SLAB_M: f64 = 0.5;
/// Twice the tallest building.
const TALLEST_M: f64 = 2000.0;
const WALL_COLORS: [u32; 6] = [0xE0D6C2, 0xD9C7A5, 0xCFCBC4, 0xD8B9A0, 0xE6E1D6, 0xBFC3BE];
const ROOF_COLORS: [u32; 4] = [0xA8624C, 0x96594A, 0x77777A, 0x8C8479];
#[rustfmt::skip]
const MATERIAL_COLORS: [(&str, u32); 10] = [
    ("brick", 0xA5614B), ("roof_tiles", 0xA8624C), ("slate", 0x565A62), ("copper", 0x6FA893), ("metal", 0x9A9EA3),
    ("glass", 0x8FAABD), ("wood", 0x8C6B4A), ("concrete", 0xB9B7B0), ("sandstone", 0xCDB68C), ("grass", 0x6E9650),
];

/// How a file's heights are read.
pub(super) struct Rules<'a> {
    options: &'a LoadOptions,
    /// Of heights that name no unit.
    unit_m: f64,
}

impl<'a> Rules<'a> {
    /// `unit_m` is that of the reference system. Storeys tell feet from metres where there are any.
    pub fn new(buildings: &[Footprint], unit_m: f64, options: &'a LoadOptions, notes: &mut Notes) -> Self {
        let unit_m = match Self::storeys_are_in_feet(buildings).filter(|_| options.units.is_none()) {
            Some(true) => FOOT_M,
            Some(false) => 1.0,
            None => unit_m,
        };
        if options.units.is_none() && (unit_m != 1.0 || Self::are_in_feet(buildings)) {
            notes.say("heights seem to be in feet and are read so: --units names another unit");
        }
        Self { options, unit_m }
    }

    fn storeys_are_in_feet(buildings: &[Footprint]) -> Option<bool> {
        let number = |it: &Footprint, key| text::number(it.tags.get(key)?);
        storeys_are_in_feet(buildings.iter().filter_map(|it| Some(number(it, HEIGHT)? / number(it, LEVELS)?)))
    }

    /// Whether the file's own lengths are feet, by the heights that it gives.
    pub fn are_in_feet(buildings: &[Footprint]) -> bool {
        let has_key_in_feet = || buildings.iter().any(|it| it.tags.get(HEIGHT_IN_FEET).is_some());
        Self::storeys_are_in_feet(buildings).unwrap_or_else(has_key_in_feet)
    }
}

/// The height of a plain block in metres, by the first of the `sources` that gives one. `unit_m` is that of its lengths.
pub(in crate::scene::load) fn height_of(
    sources: &[Tags],
    name: &str,
    unit_m: f64,
    options: &LoadOptions,
    notes: &mut Notes,
) -> f64 {
    let own = options.height_key.as_deref();
    let keys = [(own.as_slice(), unit_m), (HEIGHT, unit_m), (LEVELS, LEVEL_M)];
    let given = sources.iter().flat_map(|tags| keys.iter().filter_map(|(key, unit_m)| length(tags.get(key)?, *unit_m)));
    given.into_iter().find(|&it| it > 0.0 && it <= TALLEST_M).unwrap_or_else(|| {
        notes.add(Damage::GuessedHeight, name);
        options.default_height.unwrap_or(USUAL_HEIGHT_M)
    })
}

#[derive(Clone)]
pub(super) struct Form {
    pub bottom: f64,
    /// Where the walls end and the roof begins.
    pub eave: f64,
    pub top: f64,
    pub roof: Option<Roof>,
    pub wall_look: Look,
    pub roof_look: Look,
    /// Nothing gives its height.
    pub is_guessed: bool,
    pub is_canopy: bool,
}

impl Form {
    /// A part takes what it does not say from its `outline`.
    pub fn new(footprint: &Footprint, plan: &Plan, outline: Option<&Self>, rules: &Rules, notes: &mut Notes) -> Self {
        let (tags, options, name) = (&footprint.tags, rules.options, footprint.name());
        let mut read = |key: &[&str], unit_m, may_be_zero: bool| {
            let typed = tags.get(key)?;
            let metres =
                length(typed, unit_m).filter(|&it| (0.0..=TALLEST_M).contains(&it) && (it > 0.0 || may_be_zero));
            metres.ok_or_else(|| notes.add(Damage::BadHeight, format_args!("{name}, {}", text::excerpt(typed)))).ok()
        };
        let height = (read(options.height_key.as_deref().as_slice(), rules.unit_m, false))
            .or_else(|| read(HEIGHT, rules.unit_m, false))
            .or_else(|| read(HEIGHT_IN_FEET, options.units.unwrap_or(FOOT_M), false));
        let bottom = read(MIN_HEIGHT, rules.unit_m, true).or_else(|| read(MIN_LEVEL, LEVEL_M, true));
        let roof = Roof::new(tags, plan);
        let given_rise = (read(&["roof:height", "roof_height"], rules.unit_m, true))
            .or_else(|| read(&["roof:levels"], LEVEL_M, true).filter(|&rise| rise > 0.0));
        let rise = given_rise.or(roof.as_ref().map(|roof| roof.usual_rise(tags))).unwrap_or(0.0);
        let walls = if height.is_some() { None } else { read(LEVELS, LEVEL_M, true) };
        let top = height.or(walls.map(|walls| walls + rise)).filter(|&top| top > 0.0);

        let is_canopy = tags.is_kind(&["roof", "carport", "canopy"]) || tags.is(&["wall"], &["no"]);
        let inherited = outline.filter(|_| !is_canopy).map(|outline| outline.top);
        let usual = match () {
            () if tags.is_kind(&SHEDS) || tags.is_kind(&["carport"]) => LEVEL_M,
            () if is_canopy => CANOPY_HEIGHT_M,
            () => options.default_height.unwrap_or(USUAL_HEIGHT_M),
        };
        let is_guessed = top.is_none() && outline.is_none_or(|outline| outline.is_guessed);
        let (bottom, top) = match (bottom, top.or(inherited)) {
            (Some(bottom), Some(top)) if bottom < top => (bottom, top),
            (Some(bottom), _) if bottom > 0.0 => (bottom, bottom + rise + if is_canopy { SLAB_M } else { LEVEL_M }),
            (_, top) if is_canopy => {
                let top = top.unwrap_or(usual);
                ((top - rise.min(top / 2.0) - SLAB_M).max(0.0), top)
            }
            (_, top) => (0.0, top.unwrap_or(usual)),
        };
        // A roof whose height is only guessed leaves walls to stand on, unless it is all that there is.
        let most = if given_rise.is_some() || walls.is_some() || bottom > 0.0 { top - bottom } else { top / 2.0 };
        let roof = roof.filter(|_| rise > 0.0);
        let eave = if roof.is_some() { top - rise.min(most) } else { top };
        let [wall_look, roof_look] = looks(tags, &name, is_canopy, outline);
        Self { bottom, eave, top, roof, wall_look, roof_look, is_guessed, is_canopy }
    }

    /// The same walls between two heights, with a flat top.
    pub fn slice(&self, bottom: f64, top: f64) -> Self {
        Self { bottom, eave: top, top, roof: None, ..self.clone() }
    }
}

/// Of the walls and the roof. Those that are not given follow from the material, the outline or the `name`.
fn looks(tags: &Tags, name: &str, is_canopy: bool, outline: Option<&Form>) -> [Look; 2] {
    let given = |color: Key, material: Key| {
        let by_material = || MATERIAL_COLORS.iter().find(|(name, _)| tags.is(material, &[name])).map(|it| it.1);
        tags.get(color).and_then(color_named).or_else(by_material)
    };
    let colors = &["building:colour", "building:facade:colour", "facade_color", "colour", "color"];
    let walls = given(colors, &["building:material", "facade_material"]);
    let walls = walls.or(outline.map(|it| it.wall_look.color)).unwrap_or_else(|| pick(&WALL_COLORS, name));
    let roof = given(&["roof:colour", "roof:color", "roof_color", "roofcolor"], &["roof:material", "roof_material"]);
    let roof = roof.or(outline.map(|it| it.roof_look.color)).unwrap_or_else(|| pick(&ROOF_COLORS, name));
    // The glass front of an office has floors and rooms behind it. These have nothing.
    let is_clear = tags.is_kind(&["greenhouse", "glasshouse", "conservatory"])
        || is_canopy && tags.is(&["roof:material", "building:material", "material"], &["glass", "acrylic_glass"]);
    [walls, roof]
        .map(|color| if is_clear { Look { two_sided: true, ..Look::glass(color) } } else { Look::plain(color) })
}

/// A colour of CSS, also with spaces in its name or without its `#`.
fn color_named(name: &str) -> Option<u32> {
    let name = name.split(';').next()?.replace([' ', '_', '-'], "").to_ascii_lowercase();
    let parsed = color::parse_color(&name).or_else(|_| color::parse_color(&format!("#{name}"))).ok()?;
    let color::Rgba8 { r, g, b, .. } = parsed.to_alpha_color::<color::Srgb>().to_rgba8();
    Some(u32::from_be_bytes([0, r, g, b]))
}
