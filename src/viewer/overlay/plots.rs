//! The figures over time.

use egui::{Color32, Ui};
use egui_plot::{Line, Plot};

use super::style::{BEAM, CELL, KEPT, OCCLUDER, VISIBLE};
use super::widgets::{self, count, note, rounded};
use super::{Panel, Scope};
use crate::viewer::history::{History, Moment, SECONDS};

type Series = (Color32, &'static str, fn(&Moment) -> Option<f64>);

#[derive(Default)]
pub(super) struct Plots;

impl Panel for Plots {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let history = &scope.visit.history;
        let in_objects: Series = (CELL, "in objects", |it| Some(it.ratios?[1]));
        plot(ui, history, 1.0, &[(VISIBLE, "PVS/VS in triangles", |it| Some(it.ratios?[0])), in_objects]);
        plot(ui, history, 0.0, &[(OCCLUDER, "Merges a cell", |it| it.merges)]);
        plot(ui, history, 0.0, &[(KEPT, "PVS time, ms", |it| it.pvs_ms)]);
        plot(ui, history, 0.0, &[(BEAM, "Frame time, ms", |it| Some(it.frame_ms))]);
        let (cells, outrun) = (count(history.cells), count(history.outrun_frames));
        note(ui, format!("The last {SECONDS} seconds. In all, {cells} cells and {outrun} outrun frames."));
    }
}

fn plot(ui: &mut Ui, history: &History, floor: f64, series: &[Series]) {
    widgets::legend(ui, &series.iter().map(|&(color, name, _)| (color, name)).collect::<Vec<_>>());
    let plot = Plot::new(series[0].1).height(62.0).include_x(-SECONDS).include_x(0.0).include_y(floor);
    let plot = plot.show_axes([false, true]).show_grid([false, true]).grid_spacing(14.0..=60.0);
    let axis = egui_plot::AxisHints::new_y().min_thickness(36.0).label_spacing(10.0..=14.0);
    let axis = axis.formatter(|mark, _| match mark.value {
        value @ 1e4.. => format!("{:.0}k", value / 1e3),
        value => rounded(value),
    });
    let plot = plot.custom_y_axes(vec![axis]).allow_drag(false).allow_zoom(false).allow_axis_zoom_drag(false);
    let shown = plot.allow_scroll(false).allow_boxed_zoom(false).show_x(false).show(ui, |plot| {
        for &(color, name, value) in series {
            let point = |moment: &Moment| Some([moment.time - history.now(), value(moment)?]);
            plot.line(Line::new(name, history.moments.iter().filter_map(point).collect::<Vec<_>>()).color(color));
        }
    });
    shown.response.accessible_name(format!("Plot of {}", series[0].1));
}
