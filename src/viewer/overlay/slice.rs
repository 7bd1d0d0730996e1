//! One beam: drawn in the scene, and plotted from the side with its occluders and umbrae.

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::{Color32, Stroke, Ui, Vec2};
use egui_plot::{Line, LineStyle, Plot, PlotUi, Polygon};
use glam::{DVec2, DVec3};

use super::background::Background;
use super::style::{BEAM, CELL, FAINT, OCCLUDER, VISIBLE};
use super::widgets;
use super::{Scope, tinted_objects};
use crate::render::{DrawList, Sketch, Style};
use crate::viewer::navigation::flight::Cell;
use crate::visibility::{BeamOutline, BeamSlice, SliceLine, SliceUmbra, TexelId};

#[derive(Default)]
pub(super) struct Slice {
    traced: Background<(u64, TexelId), Traced>,
    /// The texel that the plot was last fitted to.
    fitted: Option<TexelId>,
}

struct Traced {
    id: TexelId,
    slice: BeamSlice,
    occluders: Arc<DrawList>,
}

impl Slice {
    pub fn show(&mut self, ui: &mut Ui, scope: &mut Scope, cell: &Cell, id: TexelId) {
        let order = cell.order.clone();
        let traced = self.traced.lately(ui, scope.visit, (cell.number, id), move |world, _| {
            let slice = BeamSlice::trace(&world.prepared, order.cell, &order.options, id);
            // The ground blocks in every beam, and would tint the whole picture.
            let is_above_ground = |rim: &[[DVec2; 2]]| rim.iter().flatten().any(|point| point.y > slice.eyes[0].y);
            let upright = slice.faces.iter().filter(|(_, rim)| is_above_ground(rim));
            let objects: BTreeSet<u32> = upright.map(|&(object, _)| object).collect();
            let objects = objects.into_iter().map(|object| (object, OCCLUDER));
            Ok(Traced { id, slice, occluders: tinted_objects(world.scene(), order.cell.bounds().centre(), objects) })
        });
        let Some(Traced { id, slice, occluders }) = traced else { return };
        scope.drawing.layer(occluders, Style::Tint);
        scope.drawing.fact("texel", [id.quadrant, id.direction, id.offset]);
        scope.drawing.fact("slice_faces", slice.faces.len());
        let [low, high] = extent(slice, scope.visit.world().ground_y);
        sketch_beam(&mut scope.drawing.probes, slice, [low, high], scope.visit.has_left());

        let entries = [(CELL, "cell"), (OCCLUDER, "occluders"), (BEAM, "supporting lines")];
        widgets::legend(ui, &[&entries[..], &[(FAINT, "separating lines"), (VISIBLE, "merged umbrae")]].concat());
        let plot = Plot::new("slice").x_axis_label("metres along the beam").y_axis_label("height").show_grid(false);
        let plot = plot.default_x_bounds(low.x, high.x).default_y_bounds(low.y, high.y);
        let plot = if self.fitted.replace(*id) == Some(*id) { plot } else { plot.reset() };
        widgets::zoomable(ui, "Vertical slice", plot, Vec2::splat(1.0), |plot| plot_slice(plot, slice, [low, high]));
    }
}

/// The lowest and the highest corner of what is worth seeing.
fn extent(slice: &BeamSlice, ground_y: f64) -> [DVec2; 2] {
    let depth = slice.merged.iter().map(|umbra| umbra.depth).fold(f64::NAN, f64::max);
    let reach =
        if depth.is_nan() { length_of(&slice.outline) } else { 1.6 * depth }.max(2.0 * slice.eyes[1].x).max(1.0);
    let rims = slice.faces.iter().flat_map(|(_, rim)| rim.iter().flatten().copied()).filter(|point| point.x <= reach);
    let points = rims.chain(slice.eyes).chain([DVec2::new(reach, ground_y.min(slice.eyes[0].y))]);
    let (low, high) = points.fold((slice.eyes[0], slice.eyes[0]), |(low, high), it| (low.min(it), high.max(it)));
    let size = (high - low).max(DVec2::ONE);
    [low - size * DVec2::new(0.02, 0.08), high + size * DVec2::new(0.0, 0.3)]
}

fn length_of([a, b, c, d]: &BeamOutline) -> f64 {
    a.midpoint(*b).distance(c.midpoint(*d))
}

fn height_at(line: SliceLine, distance: f64) -> f64 {
    line.eye.y + line.slope * (distance - line.eye.x)
}

fn plot_slice(plot: &mut PlotUi, slice: &BeamSlice, [low, high]: [DVec2; 2]) {
    // A line ends where it leaves the extent: a steep dashed one would otherwise take a great many dashes.
    let ray = |line: SliceLine, until: f64| {
        let leaves = line.eye.x + (if line.slope > 0.0 { high.y } else { low.y } - line.eye.y) / line.slope;
        let end = if leaves > line.eye.x { until.min(leaves) } else { until };
        Line::new("", vec![line.eye.to_array(), [end, height_at(line, end)]])
    };
    let flanks = |umbra: &SliceUmbra| std::iter::once(umbra.top).chain(umbra.bottom);
    for umbra in slice.merged.iter().filter(|umbra| umbra.depth < high.x) {
        let top = |x| [x, height_at(umbra.top.supporting, x)];
        let bottom = |x| [x, umbra.bottom.map_or(low.y, |flank| height_at(flank.supporting, x)).min(top(x)[1])];
        let shadow = Polygon::new("", vec![top(umbra.depth), top(high.x), bottom(high.x), bottom(umbra.depth)]);
        plot.polygon(shadow.fill_color(VISIBLE.gamma_multiply(0.22)).stroke(Stroke::new(1.0, VISIBLE)));
    }
    for (umbrae, strength) in [(&slice.blockers, 0.18), (&slice.merged, 1.0)] {
        for (flank, depth) in umbrae.iter().flat_map(|umbra| flanks(umbra).map(|flank| (flank, umbra.depth))) {
            plot.line(ray(flank.supporting, depth).color(BEAM.gamma_multiply(strength)).width(1.0));
            let separating = ray(flank.separating, depth).color(FAINT.gamma_multiply(strength));
            plot.line(separating.width(1.0).style(LineStyle::dashed_dense()));
        }
    }
    for (_, rim) in slice.faces.iter().filter(|(_, rim)| !rim.is_empty()) {
        // A face is convex, so the ends of its rim go round their mean.
        let mut corners = rim.as_flattened().to_vec();
        let mean = corners.iter().sum::<DVec2>() / corners.len() as f64;
        corners.sort_by(|a, b| (*a - mean).to_angle().total_cmp(&(*b - mean).to_angle()));
        let face = Polygon::new("", corners.iter().map(DVec2::to_array).collect::<Vec<_>>());
        plot.polygon(face.fill_color(OCCLUDER.gamma_multiply(0.5)).stroke(Stroke::NONE));
        let ring: Vec<_> = corners.iter().chain(&corners[..1]).map(DVec2::to_array).collect();
        plot.line(Line::new("", ring).color(OCCLUDER));
    }
    let [a, b] = slice.eyes;
    let eyes = Polygon::new("", vec![[a.x, a.y], [b.x, a.y], [b.x, b.y], [a.x, b.y]]);
    plot.polygon(eyes.fill_color(CELL).stroke(Stroke::new(1.5, CELL)));
}

/// A wedge from the eyes to the horizon that stops the beam, and its whole trace on the ground.
/// It is `filled` only for an observer: from the cell, its sides would veil half the picture.
fn sketch_beam(sketch: &mut Sketch, slice: &BeamSlice, [low, high]: [DVec2; 2], filled: bool) {
    // As in the map, the horizon is the highest umbra that reaches both under the eyes' level and over it.
    let rise = |umbra: &SliceUmbra| umbra.top.supporting.slope;
    let is_level = |it: &&SliceUmbra| rise(it) > 0.0 && it.bottom.is_none_or(|flank| flank.supporting.slope <= 0.0);
    let by_rise = |a: &&SliceUmbra, b: &&SliceUmbra| rise(a).total_cmp(&rise(b)).then(b.depth.total_cmp(&a.depth));
    let horizon = slice.merged.iter().filter(is_level).max_by(by_rise);
    let depth = horizon.map_or(high.x, |horizon| horizon.depth);
    let top = horizon.map_or(high.y, |horizon| height_at(horizon.top.supporting, depth)).min(high.y);
    let [a, b, c, d] = slice.outline;
    let share = (depth / length_of(&slice.outline).max(f64::MIN_POSITIVE)).min(1.0);
    let wall = |left: DVec2, right: DVec2, bottom: f64, top: f64| {
        [lift(left, bottom), lift(right, bottom), lift(right, top), lift(left, top)]
    };
    let near = wall(a, b, slice.eyes[0].y, slice.eyes[1].y);
    let far = wall(a.lerp(d, share), b.lerp(c, share), low.y.max(slice.eyes[0].y).min(top), top);
    sketch.prism(near, far, BEAM.to_array(), if filled { 40 } else { 0 });
    sketch_outline(sketch, &slice.outline, slice.eyes[0].y, BEAM, 70);
}

/// A beam's outline, filled, at the height `y`.
pub(super) fn sketch_outline(sketch: &mut Sketch, outline: &BeamOutline, y: f64, color: Color32, alpha: u8) {
    sketch.polygon(&outline.map(|corner| lift(corner, y)), [color.r(), color.g(), color.b(), alpha]);
}

fn lift(point: DVec2, y: f64) -> DVec3 {
    DVec3::new(point.x, y, point.y)
}
