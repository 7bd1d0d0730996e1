//! What stands round a map: its title, a north arrow, the meaning of its colours, and a scale bar.

use image::{Rgba, RgbaImage, imageops};

use super::Key;
use crate::credit::Lettering;
use crate::viewshed::heat::round_below;

/// In pixels: the strips over and under the map, and the space round what they hold.
const STRIP: u32 = 64;
const MARGIN: u32 = 12;
const RAMP_WIDTH: u32 = 240;
const SWATCH: u32 = 14;
const TITLE_SIZE: f32 = 20.0;
const TEXT_SIZE: f32 = 14.0;
const BLACK: [u8; 3] = [0; 3];

pub(super) struct Legend {
    pub title: String,
    pub subtitle: String,
    pub key: Key,
    /// The other colours of the map.
    pub swatches: Vec<([u8; 3], &'static str)>,
    pub m_per_pixel: f64,
}

struct Sheet(RgbaImage);

impl Legend {
    pub fn round(&self, map: &RgbaImage) -> RgbaImage {
        let mut sheet = Sheet(RgbaImage::from_pixel(map.width(), map.height() + 2 * STRIP, Rgba([255; 4])));
        imageops::replace(&mut sheet.0, map, 0, STRIP.into());
        let right = map.width() - MARGIN;
        sheet.write([MARGIN, MARGIN / 2], &self.title, TITLE_SIZE);
        sheet.write([MARGIN, STRIP / 2 + MARGIN / 2], &self.subtitle, TEXT_SIZE);
        // The arrow stands on white, even if a long title reaches it.
        sheet.fill([right - 3 * SWATCH, 0], [3 * SWATCH + MARGIN, STRIP], [255; 3]);
        (0..2 * SWATCH)
            .for_each(|row| sheet.fill([right - SWATCH - row / 3, STRIP / 2 - 4 + row], [2 * (row / 3) + 1, 1], BLACK));
        sheet.write([right - SWATCH - 6, 2], "N", TITLE_SIZE);

        let ([low, high], top) = (self.key.ends(), STRIP + map.height() + MARGIN);
        let left = sheet.write([MARGIN, top], &low, TEXT_SIZE);
        for step in 0..RAMP_WIDTH {
            sheet.fill([left + step, top], [1, SWATCH], self.key.color_along(f64::from(step) / f64::from(RAMP_WIDTH)));
        }
        sheet.write([left + RAMP_WIDTH + MARGIN, top], &high, TEXT_SIZE);
        let (mut left, below) = (MARGIN, top + SWATCH + MARGIN);
        for &(color, meaning) in &self.swatches {
            sheet.fill([left, below], [SWATCH; 2], color);
            left = sheet.write([left + SWATCH + MARGIN / 2, below], meaning, TEXT_SIZE) + MARGIN;
        }
        let length_m = round_below(f64::from(RAMP_WIDTH) * self.m_per_pixel);
        let length = (length_m / self.m_per_pixel) as u32;
        sheet.fill([right - length, top + SWATCH], [length, 3], BLACK);
        sheet.write([right - length, top - 4], &format!("{} m", length_m as f32), TEXT_SIZE);
        sheet.0
    }
}

impl Sheet {
    fn fill(&mut self, [left, top]: [u32; 2], [width, height]: [u32; 2], [red, green, blue]: [u8; 3]) {
        let patch = RgbaImage::from_pixel(width, height, Rgba([red, green, blue, 255]));
        imageops::replace(&mut self.0, &patch, left.into(), top.into());
    }

    /// Returns where the next thing in the line may begin.
    fn write(&mut self, [left, top]: [u32; 2], text: &str, size: f32) -> u32 {
        let lettering = Lettering::new(text, size, f32::INFINITY);
        lettering.write(&mut self.0, [left.into(), top.into()], 0.0);
        left + lettering.size[0] + MARGIN
    }
}
