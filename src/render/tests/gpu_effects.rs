//! Shadows, ambient occlusion, outlines and greying, judged at places of a small street.

use std::sync::Arc;

use glam::DVec3;
use image::RgbaImage;

use crate::Scene;
use crate::gpu::Gpu;
use crate::render::{DrawList, Effects, Layer, Picture, Pose, Renderer, Sketch, Style, Target, View};
use crate::visibility::TriangleSet;
use crate::visibility::testing::Stage;

const SIDE: u32 = 128;
/// Far from the origin, as on a national grid.
const MIDDLE: DVec3 = DVec3::new(680_000.0, 0.0, -5_400_000.0);

/// A ground, two adjoining houses ahead, and behind the camera a tower whose shadow at noon falls on the left one.
struct Street {
    scene: Scene,
    renderer: Renderer,
    everything: Arc<DrawList>,
    view: View,
}

impl Street {
    fn new() -> Self {
        let mut stage = Stage::default();
        for corners in [
            [[-90.0, -1.0, -90.0], [90.0, 0.0, 90.0]],
            [[-9.0, 0.0, -19.0], [0.0, 9.0, -10.0]],
            [[0.0, 0.0, -19.0], [9.0, 9.0, -10.0]],
            [[-9.0, 0.0, 5.0], [-2.0, 60.0, 9.0]],
        ] {
            let [min, max] = corners.map(|corner| (MIDDLE + DVec3::from(corner)).into());
            stage.block(min, max);
        }
        let scene = stage.build();
        let renderer = Renderer::new(&Gpu::headless("test").unwrap(), &scene).unwrap();
        let view = View::new(Pose { position: MIDDLE + DVec3::Y * 3.0, ..Pose::default() }, 90.0, [SIDE; 2]);
        Self { everything: Arc::new(DrawList::of_scene(&scene)), scene, renderer, view }
    }

    /// With the tower culled.
    fn draw(&mut self, extra: Option<Layer>, change: impl FnOnce(&mut Picture)) -> RgbaImage {
        let kept = TriangleSet::from_runs(std::iter::once(0..self.scene.triangles_of(3).start));
        let lit = Layer { list: Arc::new(DrawList::of(&self.scene, &kept, MIDDLE)), style: Style::Lit };
        let (layers, sketch): (Vec<_>, _) = ([lit].into_iter().chain(extra).collect(), Sketch::default());
        let mut picture = Picture { sun: sun_at(12.0), ..Picture::plain(self.view, &layers, &sketch) };
        change(&mut picture);
        let target = Target::image(self.renderer.gpu(), [SIDE; 2], false).unwrap();
        self.renderer.draw(&target, &picture).unwrap();
        target.read(self.renderer.gpu()).unwrap()
    }

    fn with(&mut self, effects: Effects) -> RgbaImage {
        self.draw(None, |picture| picture.effects = effects)
    }

    fn shadows(&self) -> Effects {
        Effects { casters: Some(Arc::clone(&self.everything)), ..Effects::default() }
    }
}

fn sun_at(hour: f64) -> DVec3 {
    crate::render::towards_sun(None, "2025-04-15".parse().unwrap(), hour)
}

/// The colour of a point of the houses' front.
fn at(picture: &RgbaImage, x: f64, y: f64) -> [i32; 3] {
    let [column, row] = [x, 3.0 - y].map(|metres| ((metres / 20.0 + 0.5) * f64::from(SIDE)) as u32);
    std::array::from_fn(|channel| picture.get_pixel(column, row)[channel].into())
}

#[test]
fn a_culled_tower_casts_its_shadow_where_the_hour_puts_it() {
    let mut street = Street::new();
    let contrast = |picture: &RgbaImage| at(picture, 5.0, 5.0)[0] - at(picture, -5.0, 5.0)[0];
    assert_eq!(contrast(&street.with(Effects::default())), 0);
    assert!(contrast(&street.with(street.shadows())) > 30);
    // In the afternoon the sun is in the west, so the shadow has moved east.
    for (hour, contrasts) in [(13.4, -255..-30), (23.0, 0..1)] {
        let effects = street.shadows();
        let picture = street.draw(None, |picture| (picture.effects, picture.sun) = (effects, sun_at(hour)));
        assert!(contrasts.contains(&contrast(&picture)), "{} at {hour}", contrast(&picture));
    }
}

#[test]
fn shadows_do_not_depend_on_where_their_maps_were_drawn_from() {
    let (mut arriving, mut standing) = (Street::new(), Street::new());
    arriving.view.pose.position += DVec3::new(7.3, 0.4, 5.1);
    arriving.with(arriving.shadows());
    arriving.view = standing.view;
    let [one, other] = [&mut arriving, &mut standing].map(|street| street.with(street.shadows()));
    assert!(one.iter().zip(other.iter()).all(|(one, other)| one.abs_diff(*other) <= 2));
}

#[test]
fn an_outline_parts_adjoining_houses_and_occlusion_darkens_their_feet() {
    let mut street = Street::new();
    let plain = street.with(Effects::default());
    let outlined = street.with(Effects { outlines: true, ..Effects::default() });
    let occluded = street.with(Effects { ambient_occlusion: true, ..Effects::default() });
    let darkening = |picture: &RgbaImage, x, y| at(&plain, x, y)[0] - at(picture, x, y)[0];
    assert!(darkening(&outlined, -0.05, 5.0) > 25 && darkening(&occluded, 4.0, 0.3) > 8);
    assert_eq!([darkening(&outlined, 4.0, 5.0), darkening(&occluded, 4.0, 6.0)], [0, 0], "a flat wall stays as it is");
}

#[test]
fn loose_triangles_keep_their_colours_in_a_grey_scene() {
    let mut street = Street::new();
    let patch = [[2.0, 2.0], [8.0, 2.0], [2.0, 8.0]].map(|[x, y]| MIDDLE + DVec3::new(x, y, -10.0));
    for (style, lift) in [(Style::Tint, 0.0), (Style::Lit, 0.01)] {
        let list = DrawList::of_colored(MIDDLE, [(patch.map(|it| it + DVec3::Z * lift), [0, 255, 0, 255])]);
        let picture = street.draw(Some(Layer { list: Arc::new(list), style }), |picture| picture.greyness = 1.0);
        let ([red, green, blue], wall) = (at(&picture, 3.0, 3.0), at(&picture, -5.0, 5.0));
        assert!(green > 200 && red + blue == 0 && wall.iter().all(|it| it.abs_diff(wall[1]) < 12), "{green} {wall:?}");
    }
}
