//! One town of box-shaped houses, written in each format.

use std::io::{Cursor, Write};
use std::ops::Range;

use glam::{DVec2, DVec3};
use serde_json::{Value, json};

/// Makes a file of so many houses.
type Writer = fn(u32) -> Vec<u8>;

pub(super) const FORMATS: [(&str, Writer); 10] = [
    ("CityGML", |houses| citygml(0..houses)),
    ("CityGML tiles, zipped", citygml_tiles),
    ("CityJSON", cityjson),
    ("3D Tiles, zipped", tileset),
    ("GLB", |houses| glb(0..houses)),
    ("PLY", ply),
    ("OBJ", obj),
    ("GeoJSON", geojson),
    ("Overpass JSON", overpass),
    ("OpenStreetMap XML", osm),
];

const HOUSES_A_ROW: u32 = 250;
const HOUSES_A_TILE: u32 = 250;
const PLOT_M: f64 = 20.0;
/// In UTM zone 32, and in degrees.
const GRID_ORIGIN: DVec3 = DVec3::new(690_000.0, 5_330_000.0, 500.0);
const DEGREES_ORIGIN: DVec2 = DVec2::new(11.5, 48.1);
const DEGREE_M: DVec2 = DVec2::new(74_500.0, 111_200.0);
/// Corner `i` is at the far end of each axis whose bit is set in `i`. The sides face outwards.
const SIDES: [[u32; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3]];

fn height(house: u32) -> f64 {
    f64::from(6 + 3 * (house % 5))
}

/// Metres east, north and up.
fn corners(house: u32) -> [DVec3; 8] {
    let least = DVec3::new((house % HOUSES_A_ROW).into(), (house / HOUSES_A_ROW).into(), 0.0) * PLOT_M;
    let size = DVec3::new(12.5, 9.25, height(house));
    std::array::from_fn(|corner| least + size * DVec3::from([1, 2, 4].map(|bit| f64::from(corner & bit != 0))))
}

/// The sides of the house that comes `rank`th in a list of all corners.
fn sides(rank: u32) -> [[u32; 4]; 6] {
    SIDES.map(|side| side.map(|corner| 8 * rank + corner))
}

/// A closed ring of longitudes and latitudes.
fn footprint(house: u32) -> [DVec2; 5] {
    let degrees = |corner: usize| DEGREES_ORIGIN + corners(house)[corner].truncate() / DEGREE_M;
    [0, 1, 3, 2, 0].map(|corner| (degrees(corner) * 1e7).round() / 1e7)
}

fn tiles(houses: u32) -> impl Iterator<Item = Range<u32>> {
    (0..houses).step_by(HOUSES_A_TILE as usize).map(move |first| first..houses.min(first + HOUSES_A_TILE))
}

fn zipped(files: impl Iterator<Item = (String, Vec<u8>)>) -> Vec<u8> {
    let write = || -> zip::result::ZipResult<_> {
        let mut archive = zip::ZipWriter::new(Cursor::new(vec![]));
        for (name, bytes) in files {
            archive.start_file(name, zip::write::SimpleFileOptions::default())?;
            archive.write_all(&bytes)?;
        }
        archive.finish()
    };
    write().expect("memory can be written to").into_inner()
}

/// A JSON array, without holding all of its values at once.
fn array(values: impl Iterator<Item = Value>) -> String {
    format!("[{}]", Vec::from_iter(values.map(|value| value.to_string())).join(",\n"))
}

fn citygml(houses: Range<u32>) -> Vec<u8> {
    let building = |house| {
        let position = |corner: u32| corners(house)[corner as usize] + GRID_ORIGIN;
        let polygons = SIDES.map(|[a, b, c, d]| {
            let ring = [a, b, c, d, a].map(position).map(|DVec3 { x, y, z }| format!("{x:.3} {y:.3} {z:.3}")).join(" ");
            format!(
                "<gml:surfaceMember><gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>{ring}</gml:posList>\
                 </gml:LinearRing></gml:exterior></gml:Polygon></gml:surfaceMember>\n"
            )
        });
        format!(
            "<cityObjectMember><bldg:Building gml:id='house{house}'><bldg:measuredHeight>{}</bldg:measuredHeight>\
             <bldg:lod1Solid><gml:Solid srsName='EPSG:25832'><gml:exterior><gml:CompositeSurface>\n{}\
             </gml:CompositeSurface></gml:exterior></gml:Solid></bldg:lod1Solid></bldg:Building></cityObjectMember>\n",
            height(house),
            polygons.concat()
        )
    };
    format!(
        "<CityModel xmlns='http://www.opengis.net/citygml/2.0' xmlns:gml='http://www.opengis.net/gml' \
         xmlns:bldg='http://www.opengis.net/citygml/building/2.0'>\n{}</CityModel>",
        String::from_iter(houses.map(building))
    )
    .into()
}

fn citygml_tiles(houses: u32) -> Vec<u8> {
    zipped(tiles(houses).map(|tile| (format!("{}.gml", tile.start), citygml(tile))))
}

fn cityjson(houses: u32) -> Vec<u8> {
    let building = |house| {
        let solid = json!({"type": "Solid", "lod": "1", "boundaries": [sides(house).map(|side| [side])]});
        let attributes = json!({"measuredHeight": height(house)});
        format!("\"house{house}\": {}", json!({"type": "Building", "attributes": attributes, "geometry": [solid]}))
    };
    format!(
        r#"{{"type": "CityJSON", "version": "2.0", "metadata": {{"referenceSystem": "EPSG:25832"}},
            "transform": {}, "CityObjects": {{{}}}, "vertices": {}}}"#,
        json!({"scale": DVec3::splat(0.001), "translate": GRID_ORIGIN}),
        Vec::from_iter((0..houses).map(building)).join(",\n"),
        array((0..houses).flat_map(corners).map(|corner| json!((corner * 1000.0).as_ivec3()))),
    )
    .into()
}

/// One mesh, with Y up and each house's rank as its feature.
fn glb(houses: Range<u32>) -> Vec<u8> {
    const FLOAT: u32 = 5126;
    const UNSIGNED_INT: u32 = 5125;
    let (count, ranks) = (houses.len(), 0..houses.len() as u32);
    let positions = Vec::from_iter(houses.flat_map(corners).map(|it| DVec3::new(it.x, it.z, -it.y).as_vec3()));
    let features = Vec::from_iter(ranks.clone().flat_map(|rank| [rank as f32; 8]));
    let indices = Vec::from_iter(ranks.flat_map(sides).flat_map(|[a, b, c, d]| [a, b, c, a, c, d]));
    let arrays: [&[u8]; 3] =
        [bytemuck::cast_slice(&positions), bytemuck::cast_slice(&features), bytemuck::cast_slice(&indices)];
    let accessor = |array: usize, component: u32, count: usize, shape: &str| {
        let offset: usize = arrays[..array].iter().map(|bytes| bytes.len()).sum();
        json!({"bufferView": 0, "byteOffset": offset, "componentType": component, "count": count, "type": shape})
    };
    let binary = arrays.concat();
    let document = json!({
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "_BATCHID": 1}, "indices": 2}]}],
        "accessors": [
            accessor(0, FLOAT, 8 * count, "VEC3"),
            accessor(1, FLOAT, 8 * count, "SCALAR"),
            accessor(2, UNSIGNED_INT, indices.len(), "SCALAR"),
        ],
        "bufferViews": [{"buffer": 0, "byteLength": binary.len()}],
        "buffers": [{"byteLength": binary.len()}],
    });
    let header = gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
    let file = gltf::Glb { header, json: document.to_string().into_bytes().into(), bin: Some(binary.into()) };
    file.to_vec().expect("memory can be written to")
}

fn b3dm(houses: Range<u32>) -> Vec<u8> {
    const HEADER_BYTES: usize = 28;
    let features = json!({"BATCH_LENGTH": houses.len()}).to_string();
    let batch = json!({"height": Vec::from_iter(houses.clone().map(height))}).to_string();
    let body = [features.as_bytes(), batch.as_bytes(), &glb(houses)].concat();
    let header = [1, HEADER_BYTES + body.len(), features.len(), 0, batch.len(), 0];
    [b"b3dm", header.map(|word| (word as u32).to_le_bytes()).as_flattened(), &body].concat()
}

fn tileset(houses: u32) -> Vec<u8> {
    let name = |tile: &Range<u32>| format!("{}.b3dm", tile.start);
    let children = Vec::from_iter(tiles(houses).map(|it| json!({"geometricError": 0, "content": {"uri": name(&it)}})));
    let root = json!({"geometricError": 100, "refine": "ADD", "children": children});
    let index = ("tileset.json".into(), json!({"asset": {"version": "1.0"}, "root": root}).to_string().into());
    zipped(tiles(houses).map(|tile| (name(&tile), b3dm(tile))).chain([index]))
}

fn ply(houses: u32) -> Vec<u8> {
    let header = format!(
        "ply\nformat binary_little_endian 1.0\nelement vertex {}\nproperty float x\nproperty float y\n\
         property float z\nelement face {}\nproperty list uchar uint vertex_indices\nend_header\n",
        8 * houses,
        6 * houses
    );
    let vertices = (0..houses).flat_map(corners).flat_map(|it| it.as_vec3().to_array()).flat_map(f32::to_le_bytes);
    let face = |side: [u32; 4]| [4].into_iter().chain(side.into_iter().flat_map(u32::to_le_bytes));
    header.bytes().chain(vertices).chain((0..houses).flat_map(sides).flat_map(face)).collect()
}

fn obj(houses: u32) -> Vec<u8> {
    let object = |house| {
        let vertices = corners(house).map(|DVec3 { x, y, z }| format!("v {x:.3} {z:.3} {:.3}\n", -y));
        let faces = sides(house).map(|side| format!("f {}\n", side.map(|corner| (corner + 1).to_string()).join(" ")));
        format!("o house{house}\n{}{}", vertices.concat(), faces.concat())
    };
    String::from_iter((0..houses).map(object)).into()
}

fn geojson(houses: u32) -> Vec<u8> {
    let feature = |house| {
        let geometry = json!({"type": "Polygon", "coordinates": [footprint(house)]});
        json!({"type": "Feature", "id": house, "properties": {"height": height(house)}, "geometry": geometry})
    };
    format!(r#"{{"type": "FeatureCollection", "features": {}}}"#, array((0..houses).map(feature))).into()
}

fn overpass(houses: u32) -> Vec<u8> {
    let way = |house| {
        let geometry = footprint(house).map(|corner| json!({"lon": corner.x, "lat": corner.y}));
        let tags = json!({"building": "yes", "height": height(house).to_string(), "roof:shape": "gabled"});
        json!({"type": "way", "id": house, "geometry": geometry, "tags": tags})
    };
    format!(r#"{{"version": 0.6, "elements": {}}}"#, array((0..houses).map(way))).into()
}

fn osm(houses: u32) -> Vec<u8> {
    let building = |house: u32| {
        let node = |(DVec2 { x, y }, id)| format!("<node id='{id}' lon='{x}' lat='{y}'/>\n");
        let nodes = String::from_iter(footprint(house).into_iter().zip(4 * house..4 * house + 4).map(node));
        let ring = [0, 1, 2, 3, 0].map(|corner| format!("<nd ref='{}'/>", 4 * house + corner)).concat();
        let tags = format!("<tag k='building' v='yes'/><tag k='height' v='{}'/>", height(house));
        format!("{nodes}<way id='{house}'>{ring}{tags}</way>\n")
    };
    format!("<osm version='0.6'>\n{}</osm>", String::from_iter((0..houses).map(building))).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scene;

    #[test]
    fn each_format_holds_the_whole_town() {
        const HOUSES: u32 = HOUSES_A_TILE + 1;
        let folder = tempfile::tempdir().unwrap();
        for (name, write) in FORMATS {
            let path = folder.path().join(name);
            std::fs::write(&path, write(HOUSES)).unwrap();
            let scene = Scene::load(path).unwrap();
            // Footprints have no floor, and stand on a ground.
            let is_whole = matches!(scene.object_count(), 1 | HOUSES) && scene.triangle_count() == 12 * HOUSES;
            assert!(is_whole || scene.object_count() == HOUSES + 1, "{name}: {} objects", scene.object_count());
            assert!((scene.bounds().size().x - 5000.0).abs() < 25.0, "{name}: {:?}", scene.bounds());
        }
    }
}
