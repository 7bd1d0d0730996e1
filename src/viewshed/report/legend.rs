//! The colours of shares and of their changes, and the strip under a map that explains them.

use glam::DVec3;
use image::{Rgb, RgbImage, imageops};

use crate::viewshed::heat::round_below;

/// From pale yellow to dark purple. It darkens all the way, so it reads in grey and for the colour-blind.
const HEAT: [[u8; 3]; 5] = [[255, 226, 120], [250, 160, 60], [222, 84, 70], [150, 36, 110], [58, 16, 96]];
/// A loss is orange and a gain blue.
const CHANGE: [[u8; 3]; 5] = [[170, 60, 0], [250, 170, 80], [235, 235, 235], [120, 180, 230], [10, 70, 160]];

const STRIP_HEIGHT: u32 = 56;
const MARGIN: u32 = 16;
const BAR_WIDTH: u32 = 300;
const BAR_HEIGHT: u32 = 14;
/// Pixels for each dot of a glyph.
const DOT: u32 = 3;

/// Three dots by five, an octal digit a row.
#[rustfmt::skip]
const GLYPHS: [(char, u16); 15] = [
    ('0', 0o75557), ('1', 0o26227), ('2', 0o71747), ('3', 0o71717), ('4', 0o55711),
    ('5', 0o74717), ('6', 0o74757), ('7', 0o71111), ('8', 0o75757), ('9', 0o75717),
    ('.', 0o00002), ('%', 0o51245), ('m', 0o07755), ('-', 0o00700), ('+', 0o02720),
];

/// For a share from 0 to 1 of the greatest on the map.
pub(crate) fn heat_color(share: f64) -> [u8; 3] {
    along(&HEAT, share)
}

/// For a change from -1 to 1 of the greatest on the map.
pub(crate) fn change_color(change: f64) -> [u8; 3] {
    along(&CHANGE, (change + 1.0) / 2.0)
}

fn along(stops: &[[u8; 3]], share: f64) -> [u8; 3] {
    let position = share.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
    let before = (position as usize).min(stops.len() - 2);
    let [from, to] = [before, before + 1].map(|stop| DVec3::from(stops[stop].map(f64::from)));
    from.lerp(to, position - before as f64).to_array().map(|channel| channel.round() as u8)
}

/// What the colours of one map span.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    /// A whole number of per cent.
    pub greatest: f64,
    pub shows_change: bool,
}

impl Scale {
    /// From shares, each with the share without a proposal if there is one.
    pub fn for_shares(shares: impl Iterator<Item = (f64, Option<f64>)>) -> Self {
        shares.fold(Self { greatest: 0.01, shows_change: false }, |scale, (share, without)| Self {
            greatest: scale.greatest.max(((share - without.unwrap_or(0.0)).abs() * 100.0).ceil() / 100.0),
            shows_change: without.is_some(),
        })
    }

    /// `None` where nothing is seen, before or after.
    pub fn color(self, share: f64, without: Option<f64>) -> Option<[u8; 3]> {
        let value = (share - without.unwrap_or(0.0)) / self.greatest;
        let is_seen = share > 0.0 || without.is_some_and(|before| before > 0.0);
        is_seen.then(|| if self.shows_change { change_color(value) } else { heat_color(value) })
    }
}

/// The map, with a colour bar and a scale bar under it.
pub(super) fn under(map: &RgbImage, scale: Scale, m_per_pixel: f64) -> RgbImage {
    let mut sheet = RgbImage::from_pixel(map.width(), map.height() + STRIP_HEIGHT, Rgb([255; 3]));
    imageops::replace(&mut sheet, map, 0, 0);
    let (bar_top, text_top) = (map.height() + MARGIN / 2, map.height() + MARGIN + BAR_HEIGHT);
    for step in 0..BAR_WIDTH {
        let color = along(if scale.shows_change { &CHANGE } else { &HEAT }, f64::from(step) / f64::from(BAR_WIDTH));
        fill(&mut sheet, [MARGIN + step, bar_top], [1, BAR_HEIGHT], color);
    }
    let percent = (scale.greatest * 100.0).round();
    let [low, high] = if scale.shows_change {
        [format!("-{percent}%"), format!("+{percent}%")]
    } else {
        ["0%".into(), format!("{percent}%")]
    };
    write(&mut sheet, [MARGIN, text_top], &low);
    write(&mut sheet, [MARGIN + BAR_WIDTH - width_of(&high), text_top], &high);

    let length_m = round_below(f64::from(BAR_WIDTH) * m_per_pixel);
    let (length, label, right) =
        ((length_m / m_per_pixel) as u32, format!("{} m", length_m as f32), map.width() - MARGIN);
    fill(&mut sheet, [right - length, bar_top + BAR_HEIGHT - DOT], [length, DOT], [0; 3]);
    write(&mut sheet, [right - width_of(&label), text_top], &label);
    sheet
}

fn fill(sheet: &mut RgbImage, [left, top]: [u32; 2], [width, height]: [u32; 2], color: [u8; 3]) {
    imageops::replace(sheet, &RgbImage::from_pixel(width, height, Rgb(color)), left.into(), top.into());
}

fn width_of(text: &str) -> u32 {
    4 * DOT * text.len() as u32
}

fn write(sheet: &mut RgbImage, [left, top]: [u32; 2], text: &str) {
    for (letter, position) in text.chars().zip(0..) {
        let dots = GLYPHS.iter().find(|glyph| glyph.0 == letter).map_or(0, |glyph| glyph.1);
        for dot in (0..15).filter(|dot| dots >> (14 - dot) & 1 != 0) {
            fill(sheet, [left + DOT * (4 * position + dot % 3), top + DOT * (dot / 3)], [DOT; 2], [0; 3]);
        }
    }
}
