//! OpenStreetMap, as XML, JSON and PBF.

use glam::DVec3;

use crate::loaded::{assert_near, assert_refused, load};
use crate::write::osm::Map;
use crate::write::samples::map;

#[track_caller]
fn assert_volume(map: &Map, name: &str, expected: f64) {
    assert_near([load(map.xml()).volume(name)], [expected], expected / 100.0);
}

#[test]
fn buildings_stand_on_a_ground_with_their_courtyards_and_parts() {
    let loaded = load(map().xml());
    assert_eq!(loaded.names(), ["relation/1 Café", "way/4", "ground"]);
    assert_volume(&map(), "relation/1", 800.0 * 10.0);
    assert_volume(&map(), "way/4", 300.0 * 6.0 + 100.0 * 40.0);
    assert_near(loaded.size("ground"), [80.0, 0.0, 40.0], 0.5);
    assert!(loaded.of("ground").all(|triangle| triangle.normal().y > 0.0));
    assert!(loaded.json["asset"]["copyright"].as_str().unwrap().contains("© OpenStreetMap contributors"));
    let courtyard = loaded.centre("relation/1");
    assert_eq!(loaded.seen_from(courtyard - DVec3::new(-4.0, 3.0, 0.0)), ["relation/1 Café", "ground"]);
    assert!(loaded.seen_from(courtyard.with_y(12.0)).contains(&"way/4"));
}

#[test]
fn pbf_gives_the_same_as_xml() {
    for compressed in [false, true] {
        assert!(load(map().pbf(compressed)).export == load(map().xml()).export);
    }
}

#[test]
fn json_gives_the_same_as_xml_and_passes_on_a_remark() {
    for has_geometry in [false, true] {
        assert!(load(map().json(has_geometry)).export == load(map().xml()).export);
    }
    load(map().json(true).replacen('{', "{\"remark\": \"Query timed out\",", 1)).assert_warns(&[&["timed out"]]);
}

#[test]
fn an_element_of_an_unknown_type_is_counted() {
    let text = r#"{"elements": [{"type": "Way", "tags": {"building": "yes"}}, {"type": "count", "tags": {}}]}"#;
    load(text).assert_warns(&[&["cannot be read", "1 (first: the type \"Way\")"], &["no triangles"]]);
}

#[test]
fn parts_replace_their_outline_only_where_they_stand_in_it() {
    let building = |parts: &[([i64; 2], i64, &'static str, &'static str)]| {
        let mut map = Map::default();
        map.square([0, 0], 40, &[("building", "yes"), ("height", "10")]);
        for &(corner, side, bottom, top) in parts {
            map.square(corner, side, &[("building:part", "yes"), ("min_height", bottom), ("height", top)]);
        }
        map
    };
    assert_volume(&building(&[([0, 0], 39, "0", "5")]), "way/1", 39.0 * 39.0 * 5.0);
    assert_volume(&building(&[([10, 10], 20, "10", "20")]), "way/1", 16_000.0 + 4_000.0);
    assert_volume(&building(&[([0, 0], 20, "5", "10")]), "way/1", 12_000.0 + 2_000.0);
    assert_eq!(load(building(&[([50, 0], 5, "0", "5")]).xml()).names(), ["way/1", "way/2", "ground"]);
}

#[test]
fn pbf_may_have_plain_nodes_or_places_on_its_ways_in_any_steps() {
    use crate::write::osm::{deltas, field, framed, packed};
    // Steps of a millionth of a degree from 11 east and 48 north.
    let grid = packed([17 << 3, 1000, 19 << 3, 48_000_000_000, 20 << 3, 11_000_000_000]);
    let words = field(1, &["", "building", "yes"].map(|word| field(1, word.as_bytes())).concat());
    let (ids, easts, norths) = ([1, 2, 3, 1], [0, 100, 0, 0], [0, 0, 200, 0]);
    let node =
        |at: usize| [(1, ids[at]), (8, norths[at]), (9, easts[at])].map(|(tag, it)| packed([tag << 3, 2 * it as u64]));
    let nodes = field(2, &[0, 1, 2].map(|at| field(1, &node(at).concat())).concat());
    let way = [packed([1 << 3, 7]), field(2, &[1]), field(3, &[2]), field(8, &deltas(ids))].concat();
    let placed = [way.clone(), field(9, &deltas(norths)), field(10, &deltas(easts))].concat();
    let corners = ["lon='11' lat='48'", "lon='11.0001' lat='48'", "lon='11' lat='48.0002'", "lon='11' lat='48'"];
    let corners = corners.map(|it| format!("<nd {it}/>")).concat();
    let expected = load(format!("<osm><way id='7'>{corners}<tag k='building' v='yes'/></way></osm>"));
    assert_eq!(expected.names(), ["way/7", "ground"]);
    for groups in [[nodes, field(2, &field(3, &way))].concat(), field(2, &field(3, &placed))] {
        let block = [words.clone(), groups, grid.clone()].concat();
        assert!(
            load([framed("OSMHeader", &[], true), framed("OSMData", &block, true)].concat()).export == expected.export
        );
    }
}

#[test]
fn a_tagged_outer_way_does_not_fill_the_courtyard() {
    for tags in [vec![("type", "multipolygon")], vec![("type", "multipolygon"), ("building", "yes")]] {
        let mut map = Map::default();
        let (outer, inner) = (map.square([0, 0], 30, &[("building", "yes")]), map.square([10, 10], 10, &[]));
        map.relations.push((vec![(outer, ""), (inner, "inner"), (outer, "outer")], tags));
        assert_volume(&map, "", 800.0 * 12.0);
    }
}

#[test]
fn incomplete_footprints_are_counted_and_others_skipped() {
    let mut map = map();
    map.ways.push((vec![1, 2, 999, 1], vec![("building", "yes")]));
    map.way(&[[0, 50], [9, 50], [9, 59]], &[("building", "yes")]);
    map.relations.push((vec![(999, "outer")], vec![("type", "multipolygon"), ("building", "yes")]));
    map.square([0, 70], 9, &[("building", "no")]);
    map.square([0, 90], 9, &[("building", "garage"), ("location", "underground")]);
    for file in [map.xml().into_bytes(), map.pbf(true)] {
        let loaded = load(file);
        assert_eq!(loaded.names().len(), 3);
        loaded.assert_warns(&[&["lack nodes", ": 3 (first: relation/2)"], &["under the ground", "way/10"]]);
    }
}

#[test]
fn overpass_and_josm_files_are_read() {
    let corners =
        [[0, 0], [1, 0], [1, 1], [0, 0]].map(|[x, y]| format!("<nd lat='48.000{y}' lon='11.000{x}'/>")).concat();
    let tags = "<tag k='type' v='multipolygon'/><tag k='building' v='yes'/><tag k='name' v='A &amp; B &#233;'/>";
    let loaded = load(format!(
        "<osm><note>text</note><way id='-1'>{corners}{tags}</way><way id='2' action='delete'>{corners}{tags}</way>\
         <relation id='3'><member type='way' ref='7' role='outer'>{corners}</member>{tags}</relation></osm>"
    ));
    assert_eq!(loaded.names(), ["relation/3 A & B é", "way/-1 A & B é", "ground"]);
}

#[test]
fn only_the_newest_version_of_an_element_counts() {
    let node = |id, version, lon: f64, lat| format!("<node id='{id}' version='{version}' lon='{lon}' lat='{lat}'/>");
    let way = |id, version, height| {
        let nodes: String = [1, 2, 3, 1].map(|id| format!("<nd ref='{id}'/>")).concat();
        format!(
            "<way id='{id}' version='{version}'>{nodes}<tag k='building' v='yes'/><tag k='height' v='{height}'/></way>"
        )
    };
    let area = "<member type='way' ref='1'/><tag k='type' v='multipolygon'/><tag k='building' v='yes'/>";
    let mut elements = [
        node(1, 1, 0.0, 0.0),
        node(2, 1, 0.01, 0.0),
        node(2, 2, 0.0001, 0.0),
        node(3, 1, 0.0, 0.0001),
        way(1, 1, 30),
        way(1, 2, 10),
        way(2, 1, 50),
        "<way id='2' version='2' visible='false'/>".into(),
        way(3, 1, 50),
        way(3, 2, 50).replace("building", "demolished:building"),
        format!("<relation id='1' version='1'>{area}</relation>"),
        "<relation id='1' version='2' visible='false'/>".into(),
    ];
    for _ in 0..2 {
        let loaded = load(format!("<osm>{}</osm>", elements.concat()));
        assert_eq!(loaded.names(), ["way/1", "ground"]);
        crate::loaded::assert_near(loaded.size("way/1"), [11.13, 10.0, 11.06], 0.01);
        elements.reverse();
    }
}

#[test]
fn entities_are_not_expanded() {
    let xml = map().xml().replace("<osm", "<!DOCTYPE osm [<!ENTITY a \"aaaa\">]>\n<osm").replace("Café", "&a;");
    assert_eq!(load(xml).names()[0], "relation/1 &a;");
}

#[test]
fn faults_are_located() {
    let (xml, pbf) = (map().xml(), map().pbf(false));
    assert_refused(xml.replace("</osm>", ""), &["cut short"]);
    assert_refused(xml.replace("<node id=\"2\"", "<node id=\"two\""), &["line 4", "\"two\""]);
    assert_refused(&pbf[..pbf.len() - 5], &["block 1", "cut short"]);
    let at = pbf.windows(4).position(|word| word == b"V0.6").unwrap();
    assert_refused([&pbf[..at], b"V9.9", &pbf[at + 4..]].concat(), &["block 0", "OsmSchema-V9.9"]);
}
