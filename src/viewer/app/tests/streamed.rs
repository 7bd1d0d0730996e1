//! A streamed scene in the app.

use serde_json::json;

use super::*;
use crate::Job;
use crate::scene::Streamed;
use crate::viewer::offscreen::check::Checker;

#[test]
fn gpu_a_streamed_scene_shows_its_tiles_and_the_check_finds_one_that_is_left_out() {
    let mut rig = Rig::new();
    let tiles = [("wall.glb", 10.0, 20.0), ("shed.glb", 30.0, 2.0)].map(|(name, north, half)| {
        let mut stage = Stage::default();
        stage.block([-half, -half, -north - 1.0], [half, half, -north + 1.0]);
        stage.build().export(rig.path(name)).unwrap();
        json!({"boundingVolume": {"box": [0, north, 0, half, 0, 0, 0, 1, 0, 0, 0, half]}, "content": {"uri": name}})
    });
    let root = json!({"boundingVolume": {"sphere": [0, 0, 0, 50]}, "children": tiles});
    let tileset = json!({"asset": {"copyright": "The yard's owner"}, "root": root});
    std::fs::write(rig.path("tileset.json"), tileset.to_string()).unwrap();
    let source = Source::Streamed(Streamed::new(rig.path("tileset.json"), LoadOptions::default()));
    let opening = Opening::of_scene(source, &rig.app().settings);
    rig.app().load(Opening { tour: Some(Tour::starting_at(START)), ..opening });
    rig.sees("Drawing 1 tile");
    assert!(rig.has("The yard's owner") && rig.has("By frustum"));
    rig.order(Command::Panel(crate::viewer::overlay::VIEWSHED));
    rig.sees("needs the whole scene");

    let (visit, renderer) = rig.app().visit.as_mut().unwrap();
    let (view, tiles) = (visit.flight.view, visit.flight.tiles.as_mut().unwrap());
    let mut checker = Checker::default();
    assert!(tiles.orders.is_complete);
    assert_eq!(checker.check_tiles(renderer, tiles, view, &Job::default()).unwrap().wrong, []);
    tiles.orders.draw.clear();
    assert!(checker.check_tiles(renderer, tiles, view, &Job::default()).unwrap().wrong.len() > 1000);
}
