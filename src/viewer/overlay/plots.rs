//! The figures over time.

use egui::{Color32, Ui};
use egui_plot::{AxisHints, GridMark, Line, Plot};

use super::style::{BEAM, CELL, KEPT, OCCLUDER, VISIBLE};
use super::widgets::{self, count, note};
use super::{Panel, Scope};
use crate::viewer::app::history::{History, Moment, SECONDS};
use crate::viewer::navigation::input::Table;

type Series = (Color32, &'static str, fn(&Moment) -> Option<f64>);

#[derive(Default)]
pub(super) struct Plots;

impl Panel for Plots {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let history = &scope.visit.history;
        let in_objects: Series = (CELL, "in objects", |it| Some(it.ratios?[1]));
        plot(ui, history, 1.0, &[(VISIBLE, "PVS/VS in triangles", |it| Some(it.ratios?[0])), in_objects]);
        plot(ui, history, 0.0, &[(OCCLUDER, "Merges a cell", |it| it.merges)]);
        plot(ui, history, 0.0, &[(KEPT, "PVS time in ms", |it| it.pvs_ms)]);
        plot(ui, history, 0.0, &[(BEAM, "Frame time in ms", |it| Some(it.frame_ms))]);
        let (cells, outrun) = (count(history.cells), count(history.outrun_frames));
        note(ui, format!("The last {SECONDS} seconds. In all, {cells} cells and {outrun} outrun frames."));
        widgets::save_table(ui, scope, || table(history));
    }
}

/// A row for each frame. What was not known then is left empty.
fn table(history: &History) -> Table {
    let columns = &["seconds", "frame_ms", "pvs_ms", "merges", "pvs_over_vs_triangles", "pvs_over_vs_objects"];
    let row = |it: &Moment| {
        let [triangles, objects] = [0, 1].map(|unit| it.ratios.map(|ratios| ratios[unit]));
        let values = [Some(it.time), Some(it.frame_ms), it.pvs_ms, it.merges, triangles, objects];
        columns.iter().copied().zip(values.map(|value| Some((value? * 1e4).round() / 1e4))).collect()
    };
    Table { ending: "plots.csv", columns, rows: history.moments.iter().map(row).collect() }
}

/// Its axis runs from `floor`, or from the least value if that is lower, to the greatest.
fn plot(ui: &mut Ui, history: &History, floor: f64, series: &[Series]) {
    let written = |value: f64| if value < 10.0 { format!("{value:.2}") } else { count(value.round()) };
    ui.horizontal(|ui| {
        for &(color, name, value) in series {
            let now = history.moments.back().and_then(value).map_or("-".into(), written);
            widgets::legend(ui, &[(color, &format!("{name}: {now}"))]);
        }
    });
    let values = series.iter().flat_map(|&(.., value)| history.moments.iter().filter_map(value));
    let (low, high) = values.fold((floor, floor + 0.1), |(low, high), value| (low.min(value), high.max(value)));
    let axis = AxisHints::new_y().min_thickness(48.0).formatter(|mark, _| written(mark.value));
    let plot = Plot::new(series[0].1)
        .height(62.0)
        .include_x(-SECONDS)
        .include_x(0.0)
        .include_y(low)
        .include_y(high)
        .set_margin_fraction(egui::vec2(0.0, 0.15))
        .custom_y_axes(vec![axis.tick_label_font(egui::FontId::proportional(11.0))])
        .y_grid_spacer(|_| [low, high].map(|value| GridMark { value, step_size: 10.0 * (high - low) }).into())
        .show_axes([false, true])
        .show_grid(false)
        .sense(egui::Sense::hover());
    let shown = plot.allow_zoom(false).allow_axis_zoom_drag(false).allow_scroll(false).show(ui, |plot| {
        for &(color, name, value) in series {
            let point = |moment: &Moment| Some([moment.time - history.now(), value(moment)?]);
            plot.line(Line::new(name, history.moments.iter().filter_map(point).collect::<Vec<_>>()).color(color));
        }
    });
    shown.response.accessible_name(format!("Plot of {}", series[0].1));
}
