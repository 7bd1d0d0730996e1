//! What the type of a city object or of a surface means for the scene.

use crate::scene::load::{Damage, Look, Record};

/// What the type of a surface says of it.
#[derive(Clone, Copy)]
pub(in crate::scene::load) struct Surface {
    pub look: Option<Look>,
    pub is_virtual: bool,
    pub is_roof: bool,
}

impl Surface {
    pub fn named(kind: &str) -> Self {
        Self { look: look_of(kind), is_virtual: is_virtual(kind), is_roof: kind == "RoofSurface" }
    }
}

/// By the type of a surface or of an object. A window is glass.
pub(super) fn look_of(kind: &str) -> Option<Look> {
    Some(Look::plain(match kind {
        "Window" | "WindowSurface" => return Some(Look::glass(0x5F7F9C)),
        "RoofSurface" => 0xB0604A,
        "WallSurface" | "InteriorWallSurface" | "Building" | "BuildingPart" => 0xDDD5C4,
        "GroundSurface" | "FloorSurface" | "OuterFloorSurface" => 0x8A857C,
        "Door" | "DoorSurface" => 0x6B4A32,
        "WaterSurface" | "WaterGroundSurface" | "WaterBody" | "Waterway" => 0x5A8CB4,
        "TrafficArea" | "Road" | "Railway" | "Track" | "Square" | "TransportSquare" => 0x66686C,
        "PlantCover" | "SolitaryVegetationObject" => 0x6E9650,
        "TINRelief" | "ReliefFeature" | "LandUse" => 0xA3A583,
        _ => return None,
    }))
}

/// Whether it exists only in the model: a lid that closes a volume, the extent of a group, the air above a road.
pub(in crate::scene::load) fn is_virtual(kind: &str) -> bool {
    kind.ends_with("ClosureSurface")
        || kind.ends_with("TrafficSpace")
        || matches!(kind, "CityObjectGroup" | "ClearanceSpace" | "GenericLogicalSpace" | "GenericUnoccupiedSpace")
}

/// Whether it is seen from within.
pub(super) fn is_interior(kind: &str) -> bool {
    ["Room", "Storey", "Unit", "Tunnel", "HollowSpace"].iter().any(|word| kind.contains(word))
}

pub(super) fn is_building(kind: &str) -> bool {
    matches!(kind, "Building" | "BuildingPart")
}

/// Why an object with these attributes cannot be seen, if it cannot.
pub(super) fn absence(attributes: &Record) -> Option<Damage> {
    /// The endings of the types that extensions give to what is only drawn on a map.
    const ZONES: &str = "Zone Zones District Area Plan Project Classification Boundary Grid";
    let kind = attributes.get("type").unwrap_or_default();
    let is_zone = ZONES.split(' ').any(|ending| kind.ends_with(ending)) && !kind.ends_with("TrafficArea");
    // Years such as 0001, 2099 and 9999 stand for none.
    let is_date = |value: &str| matches!(value.get(..4).map(str::parse), Some(Ok(1000..2099)));
    let by_attribute = |(name, value): (&str, &str)| match (&*name.to_lowercase(), &*value.to_lowercase()) {
        // By CityGML's own attribute, OpenStreetMap's, or the code of the German cadastre.
        ("relativetoterrain", "entirelybelowterrain") | ("location", "underground") => Some(Damage::Underground),
        ("is_underground", "true") | ("lagezurerdoberflaeche", "1200") => Some(Damage::Underground),
        ("conditionofconstruction", "demolished" | "projected") => Some(Damage::NotThere),
        ("terminationdate" | "yearofdemolition" | "dateofdemolition", date) if is_date(date) => Some(Damage::NotThere),
        // Japan publishes its forecasts of floods as water of the class "flooded land".
        (name, value) if kind == "WaterBody" && (name.contains("risk") || (name, value) == ("class", "1140")) => {
            Some(Damage::NotThere)
        }
        _ => None,
    };
    is_zone.then_some(Damage::NotThere).or_else(|| attributes.iter().find_map(by_attribute))
}

/// What a city object is to the one that it belongs to.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::scene::load) enum Role {
    Whole,
    Part,
    /// A dormer, a balcony or a room.
    Addition,
    /// A storey or a flat, whose bounds would wall up the windows.
    Division,
}

impl Role {
    pub fn of_child(kind: &str) -> Self {
        match kind {
            _ if kind.ends_with("Part") => Self::Part,
            _ if kind.ends_with("Storey") || kind.ends_with("Unit") => Self::Division,
            _ => Self::Addition,
        }
    }
}
