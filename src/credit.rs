//! Pictures that leave the program carry the credit of their data, in letters from the overlay's font.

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
    let size = (LETTERS * picture.height() as f32).max(SMALLEST_LETTERS).round();
    let margin = (size / 3.0).round();
    let lettering = Lettering::new(text, size, picture.width() as f32 - 2.0 * margin);
    let sides = [picture.width(), picture.height()];
    let [left, top] = [0, 1].map(|axis| i64::from(sides[axis]) - i64::from(lettering.size[axis]) - margin as i64);
    for (x, y, pixel) in picture.enumerate_pixels_mut() {
        if i64::from(x) >= left - margin as i64 && i64::from(y) >= top - margin as i64 {
            mix(pixel, 0.0, 1.0 - BACKING);
        }
    }
    lettering.write(picture, [left, top], 255.0);
}

/// Some text, as how much of each pixel its letters cover.
pub(crate) struct Lettering {
    pub size: [u32; 2],
    dots: Vec<([i64; 2], f32)>,
}

impl Lettering {
    /// In letters of `size` pixels, and lines of at most `width`.
    pub fn new(text: &str, size: f32, width: f32) -> Self {
        let (context, mut extent) = (egui::Context::default(), egui::Vec2::ZERO);
        let mut output = context.run_ui(egui::RawInput::default(), |ui| {
            let lines = ui.painter().layout(text.into(), FontId::proportional(size), Color32::WHITE, width);
            extent = lines.size().round();
            ui.painter().galley(Pos2::ZERO, lines, Color32::WHITE);
        });
        let mut atlas = ColorImage::default();
        let deltas = output.textures_delta.set.clone();
        output.textures_delta.clear();
        for delta in deltas.iter().filter(|(id, _)| **id == TextureId::default()).flat_map(|(_, deltas)| deltas.iter())
        {
            let (ImageData::Color(part), [left, top]) = (&delta.image, delta.pos.unwrap_or_default());
            if delta.pos.is_none() {
                atlas = ColorImage::filled(part.resolution(), Color32::TRANSPARENT);
            }
            (0..)
                .zip(part.pixels())
                .for_each(|(at, &texel)| atlas[(left + at % part.width(), top + at / part.width())] = texel);
        }

        // Each letter is a rectangle of the atlas, texel for pixel.
        let mut dots = Vec::new();
        for clipped in context.tessellate(output.shapes, 1.0) {
            let Primitive::Mesh(mesh) = clipped.primitive else { continue };
            for [first, .., last] in mesh.vertices.as_chunks::<4>().0 {
                let from = (first.uv.to_vec2() * egui::vec2(atlas.width() as f32, atlas.height() as f32)).round();
                let (to, extent) = (first.pos.round(), (last.pos - first.pos).round());
                for (x, y) in (0..extent.y as usize).flat_map(|y| (0..extent.x as usize).map(move |x| (x, y))) {
                    let cover = f32::from(atlas[(from.x as usize + x, from.y as usize + y)].a()) / 255.0;
                    dots.push(([to.x as i64 + x as i64, to.y as i64 + y as i64], cover));
                }
            }
        }
        Self { size: [extent.x as u32, extent.y as u32], dots }
    }

    /// In a grey from 0 to 255. What falls outside the picture is left out.
    pub fn write(&self, picture: &mut RgbaImage, [left, top]: [i64; 2], grey: f32) {
        for &([x, y], cover) in &self.dots {
            if let (Ok(x), Ok(y)) = (u32::try_from(left + x), u32::try_from(top + y)) {
                picture.get_pixel_mut_checked(x, y).into_iter().for_each(|it| mix(it, grey, cover));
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
