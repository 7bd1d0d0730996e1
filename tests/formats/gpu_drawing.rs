//! What files look like when `viewcell fly` draws them.

use std::process::Command;

use glam::DVec3;
use image::RgbImage;
use serde_json::json;

use crate::gltf::{FAR_AWAY, MIRRORS, mirrored_house, slit};
use crate::loaded::Folder;

/// The picture from `eye` towards -z, or else the opening view. It is checked against the whole scene.
fn picture(file: impl AsRef<[u8]>, eye: Option<DVec3>) -> RgbImage {
    let (folder, mut command) = (Folder::new(), Command::new(env!("CARGO_BIN_EXE_viewcell")));
    command.arg("fly").arg(folder.write("scene", file)).arg("--screenshot").arg(folder.path("shot.png"));
    command.args(["--frames", "1", "--size", "96x64", "--backend", "cpu", "--verify"]);
    if let Some(eye) = eye {
        let tour = json!({"version": 1, "keys": [{"time": 0, "position": eye}]});
        command.arg("--path").arg(folder.write("tour.json", tour.to_string()));
    }
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    image::open(folder.path("shot.png")).unwrap().into_rgb8()
}

fn differing_pixels(a: &RgbImage, b: &RgbImage) -> usize {
    a.pixels().zip(b.pixels()).filter(|(a, b)| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > 8)).count()
}

#[test]
fn a_mirrored_house_looks_like_a_plain_one() {
    let eye = DVec3::new(9.0, 10.0, 25.0);
    let [plain, mirrored @ ..] = MIRRORS.map(|axes| picture(mirrored_house(axes).glb(), Some(eye)));
    assert!(mirrored.iter().all(|picture| differing_pixels(&plain, picture) <= 4));
    assert!(
        differing_pixels(&plain, &picture(mirrored_house(&[]).glb(), Some(-eye * DVec3::new(1.0, -1.0, 1.0)))) > 200
    );
}

#[test]
fn the_picture_is_steady_on_a_national_grid() {
    // Steps well under the half metre to which single precision rounds this northing.
    let eyes = [DVec3::new(15.0, 36.0, 0.0), DVec3::new(15.1, 36.0, -0.2)];
    let near = eyes.map(|eye| picture(slit(DVec3::ZERO).glb(), Some(eye)));
    let far = eyes.map(|eye| picture(slit(FAR_AWAY).glb(), Some(FAR_AWAY + eye)));
    // The top half, since the painted ground has a grid that stays with the world.
    let top = |picture: &RgbImage| image::imageops::crop_imm(picture, 0, 0, 96, 32).to_image();
    assert!(differing_pixels(&top(&near[0]), &top(&near[1])) > 20);
    assert!(near.iter().zip(&far).all(|(near, far)| differing_pixels(&top(near), &top(far)) <= 2));
}

#[test]
fn the_opening_view_shows_a_file_of_only_instances() {
    let picture = picture(crate::cityjson::only_instances().text(), None);
    let is_green = |x| (0..64).map(|y| picture.get_pixel(x, y).0.map(i32::from)).any(|[r, g, b]| g > r.max(b) + 10);
    assert_eq!((1..96).filter(|&x| is_green(x) && !is_green(x - 1)).count(), 3);
}
