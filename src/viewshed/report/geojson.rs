//! GeoJSON: a square for each place, or a point for each object, in longitude and latitude.

use glam::{DVec2, DVec3, Vec3Swizzles};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{Report, add_credit, object_fields, place_fields};
use crate::Scene;
use crate::geometry::polytope::mean;
use crate::viewshed::{Sight, area_of};

/// Degrees, or the units of a grid.
pub(super) fn to_the_millimetre(coordinate: f64) -> f64 {
    (coordinate * 1e8).round() / 1e8
}

/// Whether the scene's points have a longitude and a latitude. Readers take GeoJSON's numbers for those.
pub(crate) fn can_place(scene: &Scene) -> bool {
    position(scene, scene.bounds().centre()).is_some()
}

pub(super) fn collection(report: Report, scene: &Scene) -> Value {
    let feature =
        |geometry: Value, properties: Value| json!({"type": "Feature", "geometry": geometry, "properties": properties});
    let features: Vec<Value> = match report {
        Report::Sight(sight) => {
            let (middles, eyes) = (seen_middles(sight), sight.place.bounds());
            let objects = sight.objects.iter().map(|seen| {
                let middle =
                    middles.get(&seen.object).copied().unwrap_or_else(|| scene.bounds_of(seen.object).centre());
                feature(json!({"type": "Point", "coordinates": position(scene, middle)}), object_fields(seen, scene))
            });
            let place = feature(rectangle(scene, eyes.centre(), eyes.size().xz()), json!({"name": "the place"}));
            objects.chain([place]).collect()
        }
        Report::HeatMap(map) => {
            let square = |eye: DVec3| rectangle(scene, eye, DVec2::splat(map.grid.step_m));
            map.places.iter().map(|place| feature(square(place.eye), place_fields(place))).collect()
        }
    };
    let mut collection = json!({"type": "FeatureCollection", "features": features});
    add_credit(&mut collection, scene);
    collection
}

fn position(scene: &Scene, point: DVec3) -> Option<[f64; 2]> {
    let [longitude, latitude, _] = scene.georeference()?.geographic_of(point.into())?;
    Some([longitude, latitude].map(to_the_millimetre))
}

/// Counter-clockwise on the map, as GeoJSON asks. Z points south.
fn rectangle(scene: &Scene, middle: DVec3, size: DVec2) -> Value {
    let ring = [[-0.5, 0.5], [0.5, 0.5], [0.5, -0.5], [-0.5, -0.5], [-0.5, 0.5]];
    let ring = ring.map(|[x, z]| position(scene, middle + DVec3::new(x * size.x, 0.0, z * size.y)));
    json!({"type": "Polygon", "coordinates": [ring]})
}

/// For each object, the centre of what is seen of it.
fn seen_middles(sight: &Sight) -> FxHashMap<u32, DVec3> {
    let by_object = sight.patches.chunk_by(|a, b| a.object == b.object).map(|patches| {
        let weighted = patches.iter().map(|it| mean(&it.corners).extend(1.0) * area_of(&it.corners));
        (patches[0].object, weighted.sum::<glam::DVec4>().project())
    });
    by_object.collect()
}
