//! CityGML 1.0 to 3.0.

use glam::DVec3;
use serde_json::json;

use crate::loaded::{Folder, Loaded, assert_near, assert_refused, load, load_with};
use crate::write::citygml::*;
use crate::write::png;

fn building(content: &[String]) -> String {
    model(UTM, &[object("bldg:Building", "house", content)])
}

fn part(content: &[String]) -> String {
    within(&["bldg:consistsOfBuildingPart"], &object("bldg:BuildingPart", "part", content))
}

/// Whether a hut shows through a wall of 200 x 100 m, to which `describe` gives its meaning.
fn shows_through(describe: impl Fn(String) -> String) -> bool {
    let screen = describe(wall("pane", at(-100, 0, -50), at(100, 0, 50)));
    let folder = Folder::new();
    folder.write("holes.png", png());
    let loaded = folder.load("a.gml", model(UTM, &[screen, block("hut", at(0, 10, 0), at(2, 12, 2))]));
    loaded.assert_warns(&[]);
    loaded.seen_from(loaded.centre("hut") + DVec3::Z * 20.0).contains(&"hut")
}

#[test]
fn linked_surfaces_count_once_and_north_is_minus_z() {
    let loaded = load(town());
    assert_eq!(loaded.names(), ["Café", "oak", "ash"]);
    assert_eq!((loaded.size("Café"), loaded.area("Café"), loaded.volume("Café")), ([10.0, 6.0, 20.0], 760.0, 1200.0));
    assert_eq!(loaded.centre("ash") - loaded.centre("Café"), DVec3::new(26.0, -1.0, 10.0));
    assert_eq!(loaded.material("Café")["doubleSided"], false);
    let frame = loaded.scene.georeference().unwrap();
    assert_eq!(frame.system(), Some("EPSG:25832"));
    assert_eq!(frame.coordinates_of(loaded.centre("Café").into()), at(5, 10, 3));
    assert_eq!(loaded.attributes(0), [("type", "Building"), ("name", "Café & bar"), ("use", "shop")]);
}

#[test]
fn instances_share_their_template_even_if_it_comes_later() {
    let loaded = load(town());
    assert_eq!((loaded.size("oak"), loaded.size("ash")), ([4.0, 4.0, 0.0], [2.0, 2.0, 0.0]));
    assert_eq!(loaded.json["nodes"][1]["mesh"], loaded.json["nodes"][2]["mesh"]);
}

#[test]
fn each_version_and_prefix_gives_the_same_scene() {
    let first = town().replace("citygml/2.0", "citygml/1.0").replace("bldg:", "ns7:").replace("gml:", "g:");
    let third = (town().replace("citygml/2.0", "citygml/3.0").replace("bldg:boundedBy", "boundary"))
        .replace("bldg:lod", "lod")
        .replace("gml:CompositeSurface", "gml:Shell")
        .replace("relativeGMLGeometry", "relativeGeometry")
        .replace("gen:stringAttribute name=\"use\">", "genericAttribute><gen:StringAttribute><gen:name>use</gen:name>")
        .replace("/gen:stringAttribute", "/gen:StringAttribute></genericAttribute");
    let served = town().replace("CityModel", "FeatureCollection").replace("cityObjectMember", "member");
    for text in [first, third, served] {
        assert!(load(&text).export == load(town()).export, "{text}");
    }
}

#[test]
fn points_may_be_listed_in_any_of_three_ways() {
    let corners = ["0 0 0", "4 0 0", "4 0 3", "0 0 0"];
    let lists = [
        within(&["gml:posList srsDimension=\"3\""], &corners.join("\n\t")),
        corners.map(|corner| within(&["gml:pos"], corner)).concat(),
        within(&["gml:coordinates"], &corners.map(|corner| corner.replace(' ', ",")).join(" ")),
    ];
    for list in lists {
        let triangle = within(&["gml:surfaceMember", "gml:Polygon", "gml:exterior", "gml:LinearRing"], &list);
        assert_eq!(load(building(&[surfaces(2, &[triangle])])).area("house"), 6.0);
    }
}

#[test]
fn one_level_of_detail_shows() {
    let level = |level: u8| solid(level, &sides(&format!("l{level}"), at(0, 0, 0), at(5, 5, 10 * i32::from(level))));
    let all = building(&[level(1), level(3), level(2)]);
    assert_eq!(load(&all).volume("house"), 750.0);
    assert_eq!(load_with(&all, |options| options.lod = Some(1.0)).volume("house"), 250.0);
    let lacking = load_with(&all, |options| options.lod = Some(4.0));
    assert_eq!(lacking.volume("house"), 750.0);
    lacking.assert_warns(&[&["level of detail", "house"]]);

    let wing = part(&[solid(2, &sides("wing", at(5, 0, 0), at(7, 5, 1)))]);
    assert_eq!(load(building(&[level(2), wing.clone()])).volume("house"), 510.0);
    let body = part(&[solid(2, &sides("body", at(0, 0, 0), at(5, 5, 4)))]);
    assert_eq!(load(building(&[level(1), body])).volume("house"), 100.0);
    assert_eq!(load(building(&[level(1), wing])).volume("house"), 260.0, "a wing does not stand for the house");
}

#[test]
fn a_level_that_has_only_a_part_of_a_building_does_not_replace_it() {
    let (whole, fine) = (solid(2, &sides("a", at(0, 0, 0), at(4, 4, 4))), sides("b", at(0, 0, 0), at(4, 4, 5)));
    for (shown, height) in [(4..5, 4.0), (1..2, 4.0), (2..6, 4.0), (1..5, 4.0), (1..6, 5.0)] {
        let loaded = load(building(&[whole.clone(), boundary("WallSurface", &surfaces(3, &fine[shown.clone()]))]));
        assert_eq!(loaded.size("house"), [4.0, height, 4.0], "{shown:?}");
        assert_eq!(loaded.scene.warnings().len(), usize::from(height == 4.0));
    }
    let facade = surfaces(3, &fine[4..5]);
    for content in [[whole.clone(), part(std::slice::from_ref(&facade))], [facade, part(&[whole])]] {
        assert_eq!(load(building(&content)).area("house"), 96.0 + 20.0);
    }
}

#[test]
fn a_footprint_is_raised_to_its_height() {
    let ring = |from, to| [at(from, from, 7), at(to, from, 7), at(to, to, 7), at(from, to, 7)];
    let outline = |name| within(&[name, "gml:MultiSurface"], &polygon(name, &[&ring(0, 10), &ring(4, 6)]));
    let (footprint, eaves) = (outline("bldg:lod0FootPrint"), outline("bldg:lod0RoofEdge"));
    let height = within(&["bldg:measuredHeight"], "15");
    for (content, expected) in [
        (vec![height.clone(), footprint.clone(), eaves.clone()], 15.0),
        (vec![within(&["bldg:measuredHeight"], "-9999"), within(&["storeysAboveGround"], "2"), footprint.clone()], 6.0),
        (vec![height.clone(), part(&[within(&["height", "Height", "value"], "4"), footprint.clone()])], 4.0),
    ] {
        let loaded = load(building(&content));
        assert_eq!((loaded.volume("house"), loaded.bounds("house")[1]), (96.0 * expected, 7.0));
        assert_eq!(loaded.material("house")["doubleSided"], false);
        loaded.assert_warns(&[]);
    }
    let bare = building(&[footprint]);
    load(&bare).assert_warns(&[&["guessed"]]);
    assert_eq!(load_with(&bare, |options| options.lod = Some(0.0)).size("house")[1], 0.0);
    load(building(&[height, eaves])).assert_warns(&[&["flat"]]);
}

#[test]
fn forecasts_zones_and_what_is_gone_are_left_out() {
    let risk = within(&["uro:floodingRiskAttribute", "uro:WaterBodyTsunamiRiskAttribute", "uro:rank"], "3");
    for (kind, attribute, is_there) in [
        ("wtr:WaterBody", risk.clone(), false),
        ("wtr:WaterBody", within(&["wtr:class"], "1140"), false),
        ("urf:SedimentDisasterProneArea", String::new(), false),
        ("urf:HeightControlDistrict", String::new(), false),
        ("bldg:Building", within(&["terminationDate"], "2019-05-01"), false),
        ("bldg:Building", within(&["conditionOfConstruction"], "demolished"), false),
        ("bldg:Building", within(&["terminationDate"], "9999-12-31"), true),
        ("bldg:Building", risk, true),
        ("wtr:WaterBody", within(&["wtr:class"], "1030"), true),
    ] {
        let thing = object(kind, "thing", &[attribute, surfaces(1, &[wall("a", at(0, 0, 0), at(9, 0, 9))])]);
        let loaded = load(model(UTM, &[block("hut", at(0, 5, 0), at(2, 7, 2)), thing]));
        assert_eq!(
            (loaded.names().contains(&"thing"), loaded.scene.warnings().is_empty()),
            (is_there, is_there),
            "{kind}"
        );
    }
}

#[test]
fn surfaces_that_are_written_out_twice_count_once() {
    let [typed, plain] = ["a", "b"].map(|id| sides(id, at(0, 0, 0), at(2, 2, 2)));
    assert_eq!(load(building(&[solid(2, &plain), boundary("WallSurface", &surfaces(2, &typed))])).area(""), 24.0);
}

#[test]
fn an_orientable_surface_turns_its_base_over() {
    let base = within(
        &["gml:surfaceMember", "gml:OrientableSurface orientation=\"-\""],
        &wall("wall", at(0, 0, 0), at(4, 0, 3)).replace("surfaceMember", "baseSurface"),
    );
    assert!(load(building(&[surfaces(2, &[base])])).triangles.iter().all(|it| it.normal() == DVec3::NEG_Z * 6.0));
}

#[test]
fn terrain_bridges_roads_and_plants_are_objects() {
    let flat = |id: &str| polygon(id, &[&[at(0, 0, 0), at(4, 0, 0), at(0, 3, 0)]]);
    let triangle = flat("t").replace("gml:Polygon", "gml:Triangle").replace("surfaceMember", "trianglePatches");
    let tin = within(&["dem:reliefComponent", "dem:TINRelief", "dem:tin", "gml:TriangulatedSurface"], &triangle);
    let lane = within(&["tran:trafficArea", "tran:TrafficArea"], &surfaces(2, &[flat("lane")]));
    let objects = [
        object("dem:ReliefFeature", "terrain", &[tin, within(&["dem:reliefComponent", "dem:RasterRelief"], "")]),
        object("brid:Bridge", "bridge", &[surfaces(1, &[flat("deck")])]),
        object("tran:Road", "road", &[surfaces(1, &[flat("outline")]), lane]),
        object("veg:PlantCover", "lawn", &[surfaces(1, &[flat("grass")])]),
    ];
    let loaded = load(model(UTM, &objects));
    assert_eq!(loaded.names(), ["terrain", "bridge", "road", "lawn"]);
    assert!(loaded.names().iter().all(|name| loaded.area(name) == 6.0));
    loaded.assert_warns(&[&["left out", "RasterRelief"]]);
}

#[test]
fn feet_are_known_by_the_system_or_by_the_storeys() {
    let house = |number: i32| {
        let (id, east) = (format!("house{number}"), 1e6 + 100.0 * f64::from(number));
        let body = solid(1, &sides(&id, [east, 2e5, 0.0], [east + 50.0, 2e5 + 50.0, 30.0]));
        object("bldg:Building", &id, &[within(&["bldg:storeysAboveGround"], "3"), body])
    };
    let [named, unnamed] = ["EPSG:2263", ""].map(|system| load(model(system, &[0, 1, 2].map(house))));
    for loaded in [&named, &unnamed] {
        assert_near(loaded.size("house1"), [15.24, 9.144, 15.24], 1e-3);
    }
    named.assert_warns(&[]);
    unnamed.assert_warns(&[&["feet", "--units"]]);

    let folder = Folder::new();
    folder.write("a.gml", model("", &[0, 1, 2].map(house)));
    folder.write("b.gml", model("", &[house(3)]));
    let tiles = Loaded::at(folder.path(""));
    assert_near((tiles.centre("house3") - tiles.centre("house2")).into(), [30.48, 0.0, 0.0], 1e-3);
}

#[test]
fn what_is_clear_or_virtual_hides_nothing() {
    let screen = |content: &[String]| object("bldg:Building", "screen", content);
    let typed = |kind: &'static str| move |pane| screen(&[boundary(kind, &surfaces(3, &[pane]))]);
    assert!(!shows_through(typed("WallSurface")));
    for kind in ["ClosureSurface", "Window", "WindowSurface"] {
        assert!(shows_through(typed(kind)), "{kind}");
    }
    for kind in ["gen:GenericLogicalSpace", "tran:TrafficSpace"] {
        assert!(shows_through(|pane| object(kind, "air", &[surfaces(2, &[pane])])), "{kind}");
    }
    for (transparency, shows) in [("0.0", false), ("0.001", true)] {
        // The material reaches the pane through a link to a group, of which it is the second member.
        let material = within(&["app:transparency"], transparency) + "<app:target>#outer</app:target>";
        let glazed = |pane: String| {
            let group = wall("sill", at(0, 0, 60), at(1, 0, 61)) + &pane;
            let inner = within(&["gml:surfaceMember", "gml:CompositeSurface gml:id=\"inner\""], &group);
            let outer = within(&["gml:surfaceMember", "gml:CompositeSurface gml:id=\"outer\""], &link("inner"));
            screen(&[appearance("app:X3DMaterial", &material), surfaces(2, &[outer, inner])])
        };
        assert_eq!(shows_through(glazed), shows);
    }
    assert!(shows_through(|pane| screen(&[texture("holes.png", "pane"), surfaces(2, &[pane])])));
}

fn texture(uri: &str, polygon: &str) -> String {
    let ring = format!("app:textureCoordinates ring=\"#{polygon}-ring0\"");
    let target = within(&["app:target", "app:TexCoordList", &ring], "0 0 2 0 2 1 0 1 0 0");
    appearance("app:ParameterizedTexture", &(within(&["app:imageURI"], uri) + &target))
}

#[test]
fn materials_and_textures_arrive() {
    let loaded = load(town());
    let roof = loaded.of("Café").find(|triangle| triangle.normal().y > 0.0).unwrap();
    assert_eq!(
        loaded.json["materials"][roof.material]["pbrMetallicRoughness"]["baseColorFactor"],
        json!([1., 0., 0., 1.])
    );

    let folder = Folder::new();
    folder.write("appearance/my wall.png", png());
    let textured = |uri| building(&[surfaces(2, &[wall("wall", at(0, 0, 0), at(4, 0, 3))]), texture(uri, "wall")]);
    let loaded = folder.load("a.gml", textured("appearance\\my%20wall.png"));
    assert_eq!(loaded.images, [crate::write::picture()]);
    assert_eq!(loaded.triangles[0].uvs, Some([[0.0, 1.0], [2.0, 1.0], [2.0, 0.0]]));
    folder.load("a.gml", textured("gone.png")).assert_warns(&[&["textures", "gone.png"]]);
}

#[test]
fn what_lies_under_the_ground_is_left_out() {
    let body = |id: &str, east| solid(1, &sides(id, at(east, 0, 0), at(east + 2, 2, 2)));
    for mark in [
        within(&["relativeToTerrain"], "entirelyBelowTerrain"),
        within(&["gen:intAttribute name=\"LageZurErdoberflaeche\"", "gen:value"], "1200"),
    ] {
        let house = object("bldg:Building", "house", &[body("a", 0), part(&[mark.clone(), body("b", 5)])]);
        let loaded = load(model(UTM, &[house, object("bldg:Building", "cellar", &[mark, body("c", 10)])]));
        assert_eq!((loaded.names(), loaded.area("")), (vec!["house"], 24.0));
        loaded.assert_warns(&[&["under the ground", ": 2 "]]);
    }
}

#[test]
fn damage_is_counted_and_faults_are_located() {
    let spoilt = wall("spoilt", at(0, 0, 0), at(1, 0, 7)).replace(" 7 ", " seven ");
    let ring = within(&["gml:surfaceMember", "gml:CompositeSurface gml:id=\"ring\""], &link("ring"));
    let loaded = load(building(&[surfaces(2, &[wall("good", at(0, 0, 0), at(4, 0, 3)), spoilt, link("gone"), ring])]));
    assert_eq!(loaded.area(""), 12.0);
    loaded.assert_warns(&[&["links", "house"], &["not finite", "house"]]);
    assert_refused(town().replace("</CityModel>", ""), &["cut short"]);
    assert_refused(town().replace("</gml:name>", "</name>"), &["line 4", "name"]);
    load(model(UTM, &[])).assert_warns(&[&["no triangles"]]);
}
