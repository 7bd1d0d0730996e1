//! `viewcell bench`: its tables are filled, and its counts are right. Its times are not judged.

use serde_json::{Value, json};

use crate::folder::{Folder, IN_FRONT};

fn column<'a>(table: &'a Value, heading: &str) -> Vec<&'a Value> {
    let index = table["columns"].as_array().unwrap().iter().position(|it| it == heading).expect(heading);
    table["rows"].as_array().unwrap().iter().map(|row| &row[index]).collect()
}

#[test]
fn a_quick_run_fills_every_section_and_only_sampling_misses() {
    let report = Folder::new().json("bench --quick --triangles 50k --backend cpu").remove(0);
    let tables = report["tables"].as_array().unwrap();
    let mut sections: Vec<_> = tables.iter().map(|table| table["section"].as_str().unwrap()).collect();
    sections.dedup();
    let expected = "junctions box-field umbra resolution cell-size detailed race backends cores kernel scaling frames \
                    methods erosion selection exact boxes edits bake engine";
    assert_eq!(sections.join(" "), expected);
    assert!(tables.iter().all(|table| !table["rows"].as_array().unwrap().is_empty()));
    for table in &tables[..6] {
        assert!(column(table, "missed").iter().all(|&missed| missed == 0), "{table}");
        assert!(column(table, "PVS/VS").iter().all(|ratio| ratio.as_f64().unwrap() >= 1.0), "{table}");
    }
    let methods = tables.iter().find(|table| table["section"] == "methods").unwrap();
    for (method, missed) in column(methods, "method").into_iter().zip(column(methods, "missed")) {
        assert_eq!(missed.as_u64().unwrap_or(0) > 0, method == "sampled", "{methods}");
    }
}

#[test]
fn a_given_scene_is_measured_at_the_given_cells() {
    let folder = Folder::new();
    folder.write("one.cells", IN_FRONT);
    let command = "bench wall.gltf --cells one.cells --quick --backend cpu --only race";
    let report = folder.json(command).remove(0);
    assert_eq!((&report["scene"], &report["adapter"]), (&json!("wall.gltf"), &Value::Null));
    let [race] = &report["tables"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!((column(race, "triangles kept")[0], column(race, "missed")[0]), (&json!(4), &json!(0)));
    assert!(folder.text(command).contains("| rayspace on the CPU"));
}

#[test]
fn a_scene_without_streets_still_gets_cells() {
    let report = Folder::new().json("bench wall.gltf --quick --backend cpu --only cell-size").remove(0);
    assert_eq!(column(&report["tables"][0], "cell m"), [3, 14]);
}
