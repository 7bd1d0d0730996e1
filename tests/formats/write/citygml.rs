//! CityGML, piece by piece. Coordinates are written as they are given.

pub type Point = [f64; 3];

pub const UTM: &str = "urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::5783";

/// Metres east, north and up of a place in [`UTM`].
pub fn at(east: i32, north: i32, up: i32) -> Point {
    [690_000.0 + f64::from(east), 5_330_000.0 + f64::from(north), up.into()]
}

/// Elements within each other, the outermost first. Each may have attributes after a space.
pub fn within(elements: &[&str], content: &str) -> String {
    let wrap = |inner, element: &&str| format!("<{element}>{inner}</{}>", element.split(' ').next().unwrap());
    elements.iter().rev().fold(content.into(), wrap) + "\n"
}

pub fn model(system: &str, objects: &[String]) -> String {
    let members: String = objects.iter().map(|object| within(&["cityObjectMember"], object)).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<CityModel xmlns=\"http://www.opengis.net/citygml/2.0\">\n\
         <gml:boundedBy><gml:Envelope srsName=\"{system}\"/></gml:boundedBy>\n{members}</CityModel>\n"
    )
}

pub fn object(kind: &str, id: &str, content: &[String]) -> String {
    within(&[&format!("{kind} gml:id=\"{id}\"")], &content.concat())
}

/// Its outline has the id `{id}-ring0`.
pub fn polygon(id: &str, rings: &[&[Point]]) -> String {
    let ring = |(index, corners): (usize, &&[Point])| {
        let list = Vec::from_iter(corners.iter().chain(&corners[..1]).map(|[x, y, z]| format!("{x} {y} {z}")));
        let side = if index == 0 { "gml:exterior" } else { "gml:interior" };
        within(&[side, &format!("gml:LinearRing gml:id=\"{id}-ring{index}\""), "gml:posList"], &list.join(" "))
    };
    let rings: String = rings.iter().enumerate().map(ring).collect();
    within(&["gml:surfaceMember", &format!("gml:Polygon gml:id=\"{id}\"")], &rings)
}

/// An upright rectangle that faces south.
pub fn wall(id: &str, [west, north, low]: Point, [east, _, high]: Point) -> String {
    polygon(id, &[&[[west, north, low], [east, north, low], [east, north, high], [west, north, high]]])
}

pub fn link(id: &str) -> String {
    format!("<gml:surfaceMember xlink:href=\"#{id}\"/>")
}

/// The floor, the roof and the walls of a box, with the ids `{id}0` to `{id}5`.
pub fn sides(id: &str, min: Point, max: Point) -> [String; 6] {
    let corner = |bits: usize| [0, 1, 2].map(|axis| [min, max][bits >> axis & 1][axis]);
    let sides = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3]];
    std::array::from_fn(|side| polygon(&format!("{id}{side}"), &[&sides[side].map(corner)]))
}

pub fn solid(level: u8, members: &[String]) -> String {
    within(&[&format!("bldg:lod{level}Solid"), "gml:Solid", "gml:exterior", "gml:CompositeSurface"], &members.concat())
}

pub fn surfaces(level: u8, members: &[String]) -> String {
    within(&[&format!("bldg:lod{level}MultiSurface"), "gml:MultiSurface"], &members.concat())
}

/// A `WallSurface` or the like.
pub fn boundary(kind: &str, content: &str) -> String {
    within(&["bldg:boundedBy", &format!("bldg:{kind}")], content)
}

pub fn block(id: &str, min: Point, max: Point) -> String {
    object("bldg:Building", id, &[solid(1, &sides(id, min, max))])
}

pub fn appearance(surface_data: &str, content: &str) -> String {
    within(&["app:appearance", "app:Appearance", "app:surfaceDataMember", surface_data], content)
}

/// An instance of an upright triangle 1 m wide and high. One of a file's trees must hold the template.
pub fn tree(id: &str, [x, y, z]: Point, scale: f64, holds_template: bool) -> String {
    let triangle = polygon("leaf", &[&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]]);
    let template = match holds_template {
        true => within(&["relativeGMLGeometry", "gml:MultiSurface gml:id=\"template\""], &triangle),
        false => "<relativeGMLGeometry xlink:href=\"#template\"/>".into(),
    };
    let matrix = within(&["transformationMatrix"], &format!("{scale} 0 0 0 0 {scale} 0 0 0 0 {scale} 1 0 0 0 1"));
    let place = within(&["referencePoint", "gml:Point", "gml:pos"], &format!("{x} {y} {z}"));
    let geometry = within(&["veg:lod2ImplicitRepresentation", "ImplicitGeometry"], &(matrix + &template + &place));
    object("veg:SolitaryVegetationObject", id, &[geometry])
}

/// A house of 10 x 20 x 6 m whose solid links to its typed surfaces, with a painted roof, and two trees.
pub fn town() -> String {
    let [floor, roof, walls @ ..] = sides("side", at(0, 0, 0), at(10, 20, 6));
    let house = [
        within(&["gml:name"], "Café &amp; bar"),
        within(&["gen:stringAttribute name=\"use\"", "gen:value"], "shop"),
        appearance("app:X3DMaterial", "<app:diffuseColor>1 0 0</app:diffuseColor><app:target>#side1</app:target>"),
        solid(2, &[0, 1, 2, 3, 4, 5].map(|side| link(&format!("side{side}")))),
        boundary("GroundSurface", &surfaces(2, &[floor])),
        boundary("RoofSurface", &surfaces(2, &[roof])),
        boundary("WallSurface", &surfaces(2, &walls)),
    ];
    let trees = [tree("oak", at(20, 0, 0), 4.0, false), tree("ash", at(30, 0, 0), 2.0, true)];
    model(UTM, &[&[object("bldg:Building", "Café", &house)], &trees[..]].concat())
}
