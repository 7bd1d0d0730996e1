//! The occlusion map: a texel for each beam, all directions from left to right and the offsets in the cell upwards.

use egui::{Color32, ColorImage, Image, Label, RichText, Sense, Stroke, TextureOptions, Ui, vec2};
use egui_plot::{GridMark, Plot, PlotImage, PlotPoint, Polygon, VLine};
use glam::{DVec2, Vec3Swizzles};

use super::background::Painted;
use super::slice::Slice;
use super::style::{self, BEAM, TEXT, WELL};
use super::widgets::{self, note, rounded};
use super::{Panel, Scope};
use crate::render::View;
use crate::viewer::navigation::flight::Cell;
use crate::visibility::{OcclusionMap, Texel, TexelId};

/// A finer map is thinned to this many columns, which every device can hold.
const MOST_COLUMNS: u32 = 2048;

/// The axis in the middle of each.
const QUADRANTS: [&str; 4] = ["+X east", "+Z south", "-X west", "-Z north"];

/// What a texel's colour stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum Channel {
    /// How high the beam's horizon stands
    #[default]
    Horizon,
    /// How far away the horizon begins to hide things
    Depth,
    /// The umbrae that the beam held at its end
    Umbrae,
    /// The umbrae that were merged in the beam
    Merges,
}

impl Channel {
    fn value(self, texel: Texel) -> Option<f32> {
        match self {
            Self::Horizon => texel.horizon.map(|(angle, _)| angle.to_degrees()),
            Self::Depth => texel.horizon.map(|(_, depth)| depth),
            Self::Umbrae => Some(texel.umbrae as f32),
            Self::Merges => Some(texel.merges as f32),
        }
    }

    /// The value at the top of the ramp. It is the same for every cell, so that colours hold still in flight.
    fn most(self) -> (f32, &'static str) {
        match self {
            Self::Horizon => (90.0, "°"),
            Self::Depth => (1000.0, " m"),
            Self::Umbrae => (16.0, ""),
            Self::Merges => (100.0, ""),
        }
    }

    fn color(self, texel: Texel) -> Color32 {
        self.value(texel).map_or(WELL, |value| self.color_at(value.max(0.0) / self.most().0))
    }

    /// For a share of the greatest value. Small values are the usual ones, and get more of the ramp.
    fn color_at(self, share: f32) -> Color32 {
        style::ramp(if self == Self::Horizon { share } else { share.sqrt() })
    }

    fn image(self, map: &OcclusionMap) -> ColorImage {
        let (columns, rows) = ((4 * map.directions).min(MOST_COLUMNS), map.offsets);
        let middle = |index: u32, of: u32| (f64::from(index) + 0.5) / f64::from(of);
        let texel = |row, column| texel_at(map, 4.0 * middle(column, columns), 1.0 - 2.0 * middle(row, rows));
        let texels = (0..rows).flat_map(|row| (0..columns).map(move |column| texel(row, column)));
        ColorImage::new([columns as usize, rows as usize], texels.map(|id| self.color(map.texel(id))).collect())
    }
}

/// `across` runs from 0 to 4, a unit for each quadrant, and `up` from -1 to 1.
fn texel_at(map: &OcclusionMap, across: f64, up: f64) -> TexelId {
    let column = ((across * f64::from(map.directions)) as u32).min(4 * map.directions - 1);
    let offset = (((up + 1.0) / 2.0 * f64::from(map.offsets)) as u32).min(map.offsets - 1);
    TexelId { quadrant: column / map.directions, direction: column % map.directions, offset }
}

/// The columns of the left and the right edge of the picture.
fn edges_of(view: View, map: &OcclusionMap) -> [f64; 2] {
    [0.0, 1.0].map(|side| map.column_of(view.ray(DVec2::new(side, 0.5)).direction.xz()))
}

/// The map as a strip, for the summary.
#[derive(Default)]
pub(super) struct Thumbnail(Painted<u64>);

impl Thumbnail {
    /// Returns whether it was clicked.
    pub fn show(&mut self, ui: &mut Ui, cell: &Cell, view: View) -> bool {
        let Some(map) = &cell.pvs.map else { return false };
        ui.horizontal(|ui| widgets::ramp(ui, "Occlusion map: horizon 0°", "90°", style::ramp));
        let texture = self.0.of(ui, cell.number, TextureOptions::LINEAR, || Channel::Horizon.image(map));
        let image = Image::new((texture, vec2(ui.available_width(), 34.0))).corner_radius(3).sense(Sense::CLICK);
        let hint = "The horizon of every beam. The camera looks between the white marks. Click to enlarge";
        let response = ui.add(image.alt_text("Occlusion map thumbnail")).on_hover_text(hint);
        for edge in edges_of(view, map) {
            let x = response.rect.lerp_inside(vec2(edge as f32 / 4.0, 0.0)).x;
            ui.painter().vline(x, response.rect.y_range(), Stroke::new(1.0, TEXT));
        }
        ui.columns_const(|columns: &mut [Ui; 4]| {
            columns.iter_mut().zip(QUADRANTS).for_each(|(ui, name)| drop(ui.vertical_centered(|ui| note(ui, name))));
        });
        response.clicked()
    }
}

#[derive(Default)]
pub(super) struct Map {
    channel: Channel,
    image: Painted<(u64, Channel)>,
    /// The place last pointed at. It outlasts changes of cell and resolution.
    pointed: Option<PlotPoint>,
    /// Whether a click has fixed that place.
    pinned: bool,
    slice: Slice,
}

impl Panel for Map {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let Some((cell, map)) = scope.visit.cell().and_then(|cell| Some((cell, cell.pvs.map.as_ref()?))) else {
            return drop(ui.centered_and_justified(|ui| note(ui, "Only a live ray-space PVS has an occlusion map.")));
        };
        ui.columns_const(|[left, right]| {
            self.plot(left, cell, map, scope.visit.flight.view);
            match self.pointed.map(|point| texel_at(map, point.x, point.y)) {
                Some(id) => {
                    right.horizontal(|ui| ui.label(describe(map.texel(id))));
                    self.slice.show(right, scope, cell, id);
                }
                None => {
                    let hint = "Point at a texel to see its beam in the scene and its vertical slice here.\n\
                                Click to pin it. Scroll to zoom, drag to pan, double-click to see all.";
                    right.centered_and_justified(|ui| note(ui, hint));
                }
            }
        });
    }
}

impl Map {
    fn plot(&mut self, ui: &mut Ui, cell: &Cell, map: &OcclusionMap, view: View) {
        ui.horizontal(|ui| {
            ui.heading("Occlusion map");
            widgets::choice(ui, &mut self.channel);
            let (most, unit) = self.channel.most();
            widgets::ramp(ui, &format!("0{unit}"), &format!("≥ {most}{unit}"), |share| self.channel.color_at(share));
            let black = if cell.pvs.is_settled() { "open" } else { "open or untraced" };
            let about = format!("black is {black}. {} × {} beams, unsplit", 4 * map.directions, map.offsets);
            ui.add(Label::new(RichText::new(about).small().weak()).truncate());
        });
        let channel = self.channel;
        let texture = self.image.of(ui, (cell.number, channel), TextureOptions::NEAREST, || channel.image(map));
        let compass = |mark: GridMark, _: &_| QUADRANTS.get(mark.value as usize).copied().unwrap_or_default().into();
        let marks = |values: &[f64], step_size| values.iter().map(|&value| GridMark { value, step_size }).collect();
        let plot = Plot::new("occlusion map")
            .x_axis_label("direction of the beam")
            .y_axis_label("offset in the cell")
            .x_axis_formatter(compass)
            .x_grid_spacer(|_| marks(&[0.5, 1.5, 2.5, 3.5], 1.0))
            .y_grid_spacer(|_| marks(&[-1.0, 0.0, 1.0], 2.0))
            .default_x_bounds(-0.2, 4.2)
            .default_y_bounds(-1.1, 1.1)
            .allow_drag([true, false])
            .show_background(false)
            .show_grid(false);
        widgets::zoomable(ui, "Texels", plot, vec2(1.0, 0.0), |plot| {
            plot.image(PlotImage::new("", texture, PlotPoint::new(2.0, 0.0), vec2(4.0, 2.0)));
            edges_of(view, map).into_iter().for_each(|edge| plot.vline(VLine::new("", edge).color(TEXT)));
            let is_inside = |point: &PlotPoint| (0.0..=4.0).contains(&point.x) && point.y.abs() <= 1.0;
            if let Some(point) = plot.pointer_coordinate().filter(|it| plot.response().hovered() && is_inside(it)) {
                self.pinned ^= plot.response().clicked();
                self.pointed = if self.pinned && !plot.response().clicked() { self.pointed } else { Some(point) };
            }
            if let Some(point) = self.pointed {
                let frame = Polygon::new("", outline(map, texel_at(map, point.x, point.y)));
                let color = if self.pinned { BEAM } else { Color32::WHITE };
                plot.polygon(frame.fill_color(Color32::TRANSPARENT).stroke(Stroke::new(1.5, color)));
            }
        });
    }
}

fn outline(map: &OcclusionMap, id: TexelId) -> Vec<[f64; 2]> {
    let corner = |[right, up]: [u32; 2]| {
        let across = f64::from(id.quadrant) + f64::from(id.direction + right) / f64::from(map.directions);
        [across, 2.0 * f64::from(id.offset + up) / f64::from(map.offsets) - 1.0]
    };
    [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner).into()
}

fn describe(texel: Texel) -> String {
    let horizon = texel.horizon.map_or("no horizon".into(), |(angle, depth)| {
        format!("horizon {:.1}° from {} m on", angle.to_degrees(), rounded(depth.into()))
    });
    format!("Beam: {horizon}, {} umbrae, {} merges", texel.umbrae, texel.merges)
}
