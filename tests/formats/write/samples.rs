//! A small file of each format that uses most of what its reader can do. Each has an object with "Café" in its name.

use serde_json::{Value, json};

use super::gltf::{Gltf, data_uri, house};
use super::osm::Map;
use super::{citygml, ply, tiles};
use crate::loaded::Folder;

pub const OBJ: &str = "\
mtllib town.mtl
o Café
v 0 0 0
v 4 0 0
v 4 3 0
v 2 1.5 0
v 0 3 0
vt 0 0
vt 1 1
vn 0 0 1
usemtl Façade
f 1/1/1 2/2/1 3/2/1 4/1/1 5/1/1
g pane
usemtl glass
f -5 -4 -1
";

pub const MTL: &str = "\
newmtl Façade
Kd 0.5 0.25 0.125
map_Kd -s 2 2 1 wall.png
newmtl glass
Kd 0 0 1
d 0.5
";

pub fn gltf() -> Gltf {
    let mut file = house();
    file.textured("Café", json!({"uri": data_uri(&super::png())}));
    file
}

/// A block with a courtyard, whose outer ring is in two pieces, a house with a tower, and a street.
pub fn map() -> Map {
    let mut map = Map::default();
    let halves = [[[0, 0], [30, 0], [30, 30]], [[0, 0], [0, 30], [30, 30]]].map(|half| map.way(&half, &[]));
    let yard = map.square([10, 10], 10, &[]);
    let tags = vec![("type", "multipolygon"), ("building", "yes"), ("height", "10"), ("name", "Café")];
    map.relations.push((vec![(yard, "inner"), (halves[0], "outer"), (halves[1], "outer")], tags));
    map.square([50, 0], 20, &[("building", "church"), ("building:levels", "2")]);
    map.square([50, 0], 10, &[("building:part", "yes"), ("height", "40 m")]);
    map.way(&[[-500, 40], [500, 40]], &[("highway", "primary")]);
    map
}

pub fn square([x, y]: [f64; 2], side: f64) -> Value {
    json!([[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]])
}

pub fn feature(id: &str, rings: Value, properties: Value) -> Value {
    json!({"type": "Feature", "id": id, "properties": properties, "geometry": {"type": "Polygon", "coordinates": rings}})
}

pub fn collection(features: &[Value]) -> String {
    format!("{:#}", json!({"type": "FeatureCollection", "features": features}))
}

pub fn geojson() -> String {
    let rings = json!([square([11.5, 48.1], 3e-4), square([11.5001, 48.1001], 1e-4)]);
    let other = feature("b", json!([square([11.501, 48.1], 2e-4)]), json!({"height": "12,5", "min_height": 3}));
    collection(&[feature("a", rings, json!({"name": "Café", "building:levels": 4})), other])
}

/// A CityJSON document in millimetres, somewhere on a national grid.
pub struct City(pub Value);

impl City {
    pub fn new() -> Self {
        Self(json!({
            "type": "CityJSON", "version": "2.0", "CityObjects": {}, "vertices": [],
            "transform": {"scale": [0.001, 0.001, 0.001], "translate": [680_000, 5_400_000, 0]},
            "metadata": {"referenceSystem": "https://www.opengis.net/def/crs/EPSG/0/25832"},
        }))
    }

    /// The indices of new vertices, given in metres east, north and up.
    pub fn ring<const N: usize>(&mut self, corners: [[i64; 3]; N]) -> [usize; N] {
        let vertices = self.0["vertices"].as_array_mut().unwrap();
        vertices.extend(corners.map(|corner| json!(corner.map(|metres| metres * 1000))));
        std::array::from_fn(|corner| vertices.len() - N + corner)
    }

    /// A box: its floor, its roof and four walls.
    pub fn solid(&mut self, lod: impl Into<Value>, min: [i64; 3], max: [i64; 3]) -> Value {
        let corners = self.ring::<8>(std::array::from_fn(|i| [0, 1, 2].map(|axis| [min, max][i >> axis & 1][axis])));
        let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3]];
        json!({"type": "Solid", "lod": lod.into(), "boundaries": [sides.map(|side| [side.map(|i| corners[i])])]})
    }

    pub fn add(&mut self, id: &str, kind: &str, geometry: &[Value]) -> &mut Value {
        self.0["CityObjects"][id] = json!({"type": kind, "geometry": geometry});
        &mut self.0["CityObjects"][id]
    }

    /// An instance of a template, an upright triangle 1 m wide and high.
    pub fn instance(&mut self, id: &str, at: [i64; 3], matrix: [i64; 16]) {
        self.0["geometry-templates"] = json!({
            "templates": [{"type": "MultiSurface", "lod": "2", "boundaries": [[[0, 1, 2]]]}],
            "vertices-templates": [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]],
        });
        let geometry = json!({"type": "GeometryInstance", "template": 0, "boundaries": self.ring([at]), "transformationMatrix": matrix});
        self.add(id, "SolitaryVegetationObject", &[geometry]);
    }

    pub fn text(&self) -> String {
        format!("{:#}", self.0)
    }

    /// The same as CityJSONSeq, with all objects in one feature.
    pub fn sequence(&self) -> String {
        let mut header = self.0.clone();
        let objects = std::mem::replace(&mut header["CityObjects"], json!({}));
        let vertices = std::mem::replace(&mut header["vertices"], json!([]));
        format!("{header}\n{}\n", json!({"type": "CityJSONFeature", "CityObjects": objects, "vertices": vertices}))
    }
}

pub const IDENTITY: [i64; 16] = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];

pub fn city() -> City {
    let mut city = City::new();
    let (mut body, wing) = (city.solid("2", [0, 0, 0], [10, 20, 6]), city.solid("2", [10, 0, 0], [14, 4, 3]));
    body["semantics"] =
        json!({"surfaces": [{"type": "RoofSurface"}, {"type": "WallSurface"}], "values": [[null, 0, 1, 1, 1, 1]]});
    city.add("Café", "Building", &[body]);
    city.add("wing", "BuildingPart", &[wing])["parents"] = json!(["Café"]);
    city.instance("tree", [20, 0, 0], IDENTITY);
    city
}

/// Writes the files that the [`texts`] name into a `subfolder`.
pub fn write_companions(folder: &Folder, subfolder: &str) {
    for (name, bytes) in [("town.mtl", MTL.into()), ("wall.png", super::png()), ("all.cmpt", tiles::composite())] {
        folder.write(&format!("{subfolder}/{name}"), bytes);
    }
}

/// The usual extension and the content of each text format.
pub fn texts() -> [(&'static str, String); 10] {
    let root =
        json!({"geometricError": 9, "transform": tiles::moved([5.0; 3]), "children": [tiles::tile("all.cmpt", 0.0)]});
    [
        ("gml", citygml::town()),
        ("tileset.json", tiles::tileset(root)),
        ("ply", String::from_utf8(ply::ply("ascii", "Café", &ply::notched_wall())).unwrap()),
        ("osm.json", map().json(true)),
        ("gltf", gltf().text()),
        ("obj", OBJ.into()),
        ("city.json", city().text()),
        ("city.jsonl", city().sequence()),
        ("osm", map().xml()),
        ("geojson", geojson()),
    ]
}
