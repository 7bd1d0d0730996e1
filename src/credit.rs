//! Pictures that leave the program carry the credit of their data.

use std::io::Cursor;
use std::path::Path;

use egui::epaint::Primitive;
use egui::{Color32, ColorImage, FontId, ImageData, Pos2, TextureId};
use image::{Rgba, RgbaImage};

use crate::scene::write_whole;
use crate::{Error, Result};

/// The height of the letters as a share of the picture's, and the least that can be read, in pixels.
const LETTERS: f32 = 1.0 / 55.0;
const SMALLEST_LETTERS: f32 = 10.0;
/// How much of the picture's light is left behind the text.
const BACKING: f32 = 0.4;

/// Writes a PNG, with `credit` in its lower right corner.
pub(crate) fn save_picture(mut picture: RgbaImage, credit: Option<&str>, path: &Path) -> Result<()> {
    picture.pixels_mut().for_each(|pixel| pixel[3] = u8::MAX);
    credit.into_iter().for_each(|credit| stamp(&mut picture, credit));
    let mut png = Cursor::new(Vec::new());
    picture.write_to(&mut png, image::ImageFormat::Png).map_err(|error| Error::file(path, error))?;
    write_whole(path, |out| out.write_all(png.get_ref()))
}

/// Writes `text` into the lower right corner.
pub(crate) fn stamp(picture: &mut RgbaImage, text: &str) {
    let (width, height) = (picture.width() as f32, picture.height() as f32);
    let size = (LETTERS * height).max(SMALLEST_LETTERS).round();
    let (context, margin, mut corner) = (egui::Context::default(), (size / 3.0).round(), Pos2::ZERO);
    let screen_rect = Some(egui::Rect::from_min_size(Pos2::ZERO, egui::vec2(width, height)));
    let mut output = context.run_ui(egui::RawInput { screen_rect, ..Default::default() }, |ui| {
        let lines = ui.painter().layout(text.into(), FontId::proportional(size), Color32::WHITE, width - 2.0 * margin);
        corner = (Pos2::new(width - margin, height - margin) - lines.size()).round();
        ui.painter().galley(corner, lines, Color32::WHITE);
    });
    let mut atlas = ColorImage::default();
    let deltas = output.textures_delta.set.clone();
    output.textures_delta.clear();
    for delta in deltas.iter().filter(|(id, _)| **id == TextureId::default()).flat_map(|(_, deltas)| deltas.iter()) {
        let (ImageData::Color(part), [left, top]) = (&delta.image, delta.pos.unwrap_or_default());
        if delta.pos.is_none() {
            atlas = ColorImage::filled(part.resolution(), Color32::TRANSPARENT);
        }
        (0..)
            .zip(part.pixels())
            .for_each(|(at, &texel)| atlas[(left + at % part.width(), top + at / part.width())] = texel);
    }

    for (x, y, pixel) in picture.enumerate_pixels_mut() {
        if x as f32 >= corner.x - margin && y as f32 >= corner.y - margin {
            mix(pixel, 0.0, 1.0 - BACKING);
        }
    }
    // Each letter is a rectangle of the atlas, texel for pixel.
    for clipped in context.tessellate(output.shapes, 1.0) {
        let Primitive::Mesh(mesh) = clipped.primitive else { continue };
        for [first, .., last] in mesh.vertices.as_chunks::<4>().0 {
            let from = (first.uv.to_vec2() * egui::vec2(atlas.width() as f32, atlas.height() as f32)).round();
            let (to, extent) = (first.pos.round(), (last.pos - first.pos).round());
            for (x, y) in (0..extent.y as usize).flat_map(|y| (0..extent.x as usize).map(move |x| (x, y))) {
                let cover = f32::from(atlas[(from.x as usize + x, from.y as usize + y)].a()) / 255.0;
                let (column, row) = (to.x as i64 + x as i64, to.y as i64 + y as i64);
                let place = u32::try_from(column).ok().zip(u32::try_from(row).ok());
                place
                    .and_then(|(x, y)| picture.get_pixel_mut_checked(x, y))
                    .into_iter()
                    .for_each(|it| mix(it, 255.0, cover));
            }
        }
    }
}

fn mix(pixel: &mut Rgba<u8>, grey: f32, share: f32) {
    pixel.0[..3].iter_mut().for_each(|value| *value = (f32::from(*value) * (1.0 - share) + grey * share) as u8);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_credit_is_written_in_the_corner_of_a_picture_of_any_size() {
        let stamped = |width, height| {
            let mut picture = RgbaImage::from_pixel(width, height, Rgba([100; 4]));
            stamp(&mut picture, "© OpenStreetMap contributors");
            let letters = picture.enumerate_pixels().filter(|(.., pixel)| pixel[0] > 130);
            letters.map(|(x, y, _)| (x, y)).collect::<Vec<_>>()
        };
        let letters = stamped(640, 360);
        assert!(letters.len() > 100 && letters.iter().all(|&(x, y)| x > 450 && y > 335), "{letters:?}");
        assert!(stamped(80, 60).len() > 100, "a narrow picture gets several lines");
        assert!(stamped(1, 1).len() <= 1);
    }
}
