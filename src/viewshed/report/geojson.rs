//! GeoJSON: a square for each place, or a footprint for each object, in longitude and latitude.

use glam::{DVec2, DVec3, Vec3Swizzles};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::float::simplify::SimplifyShape;
use serde_json::{Value, json};

use super::{Report, add_credit, flat_object_fields, place_fields};
use crate::Scene;
use crate::geometry::area_normal;

fn to_the_millimetre(coordinate: f64) -> f64 {
    (coordinate * 1e8).round() / 1e8
}

/// Whether the scene's points have a longitude and a latitude. Readers take GeoJSON's numbers for those.
pub(crate) fn can_place(scene: &Scene) -> bool {
    position(scene, scene.bounds().centre()).is_some()
}

pub(super) fn collection(report: &Report, scene: &Scene) -> Value {
    let feature =
        |geometry: Value, properties: Value| json!({"type": "Feature", "geometry": geometry, "properties": properties});
    let features: Vec<Value> = match report {
        Report::Sight(sight) => {
            let eyes = sight.place.bounds();
            let objects =
                sight.objects.iter().map(|it| feature(footprint(scene, it.object), flat_object_fields(it, scene)));
            let place = feature(rectangle(scene, eyes.centre(), eyes.size().xz()), json!({"name": "the place"}));
            objects.chain([place]).collect()
        }
        Report::HeatMap(map) => {
            let square = |eye: DVec3| rectangle(scene, eye, DVec2::splat(map.grid.step_m));
            map.places.iter().map(|place| feature(square(place.eye), place_fields(place, scene))).collect()
        }
    };
    let mut collection = json!({"type": "FeatureCollection", "features": features});
    add_credit(&mut collection, scene);
    collection
}

pub(super) fn position(scene: &Scene, point: DVec3) -> Option<[f64; 2]> {
    let [longitude, latitude, _] = scene.georeference()?.geographic_of(point.into())?;
    Some([longitude, latitude].map(to_the_millimetre))
}

/// Counter-clockwise on the map, as GeoJSON asks. Z points south.
fn rectangle(scene: &Scene, middle: DVec3, size: DVec2) -> Value {
    let ring = [[-0.5, 0.5], [0.5, 0.5], [0.5, -0.5], [-0.5, -0.5], [-0.5, 0.5]];
    let ring = ring.map(|[x, z]| position(scene, middle + DVec3::new(x * size.x, 0.0, z * size.y)));
    json!({"type": "Polygon", "coordinates": [ring]})
}

/// The ground that an object covers or, if it covers none, its middle.
fn footprint(scene: &Scene, object: u32) -> Value {
    let middle = scene.bounds_of(object).centre();
    let on_the_map = |triangle: u32| {
        let (corners, _) = scene.triangle(triangle);
        let [a, b, c] = corners.map(|corner| [corner.x - middle.x, middle.z - corner.z]);
        if area_normal(&corners).y > 0.0 { vec![a, b, c] } else { vec![a, c, b] }
    };
    let polygons = Vec::from_iter(scene.triangles_of(object).map(on_the_map)).simplify_shape(FillRule::NonZero);
    let closed = |ring: &Vec<[f64; 2]>| {
        let corners = ring.iter().chain(ring.first());
        Vec::from_iter(corners.map(|&[east, north]| position(scene, middle + DVec3::new(east, 0.0, -north))))
    };
    match Vec::from_iter(polygons.iter().map(|rings| Vec::from_iter(rings.iter().map(closed)))) {
        polygons if polygons.is_empty() => json!({"type": "Point", "coordinates": position(scene, middle)}),
        polygons => json!({"type": "MultiPolygon", "coordinates": polygons}),
    }
}
