//! Small parts that the panels share.

use clap::ValueEnum;
use egui::{Align, Button, Color32, Label, Layout, Mesh, Response, RichText, Sense, Ui, Vec2, WidgetText, vec2};
use egui_plot::{Plot, PlotUi};

use super::Scope;
use super::style::{FAILURE, FAINT, TEXT};
pub(super) use crate::numbers::{count, rounded};
use crate::viewer::navigation::input::{Command, Table};
use crate::{Error, Scene};

const LABEL_WIDTH: f32 = 96.0;
const ROW_HEIGHT: f32 = 18.0;

pub(super) fn object_name(scene: &Scene, object: u32) -> String {
    scene.name_of(object).map_or_else(|| format!("Object {object}"), |name| format!("{name} (object {object})"))
}

/// Latitude and longitude, to about a metre, if the scene has them.
pub(super) fn geographic(scene: &Scene, point: glam::DVec3) -> Option<String> {
    let [longitude, latitude, _] = scene.georeference()?.geographic_of(point.into())?;
    Some(format!("{latitude:.5}, {longitude:.5}"))
}

/// A button that looks like text until it is pointed at.
pub(super) fn link(ui: &mut Ui, text: impl Into<WidgetText>) -> Response {
    ui.add(Button::new(text.into()).truncate().frame_when_inactive(false))
}

pub(super) fn is_entered(field: &Response) -> bool {
    field.lost_focus() && field.ctx.input(|input| input.key_pressed(egui::Key::Enter))
}

/// A line that asks about an object when it is clicked.
pub(super) fn object_link(ui: &mut Ui, scope: &mut Scope, object: u32, text: String) {
    if ui.add(Button::new(text).small().truncate().frame_when_inactive(false)).on_hover_text("Select it").clicked() {
        scope.order(Command::Ask(Some(object)));
    }
}

pub(super) fn key(key: impl ToString) -> RichText {
    RichText::new(key.to_string()).small().color(TEXT.gamma_multiply(0.7))
}

/// The button that folds something to its title, or unfolds it. Returns whether it was clicked.
pub(super) fn fold(ui: &mut Ui, name: &str, is_folded: bool) -> bool {
    let (sign, action) = if is_folded { ("+", "Unfold") } else { ("–", "Fold") };
    let button = ui.add(Button::new(sign).frame_when_inactive(false)).accessible_name(format!("{action} {name}"));
    button.on_hover_text(action).clicked()
}

/// A button that closes or removes something. Returns whether it was clicked.
pub(super) fn cross(ui: &mut Ui, name: String) -> bool {
    ui.add(Button::new("×").frame_when_inactive(false)).accessible_name(name).clicked()
}

/// A button that gives a command.
pub(super) fn command(ui: &mut Ui, scope: &mut Scope, name: &str, hint: &str, command: Command) {
    if ui.button(name).on_hover_text(hint).clicked() {
        scope.order(command);
    }
}

pub(super) fn save_table(ui: &mut Ui, scope: &mut Scope, table: impl FnOnce() -> Table) {
    if ui.button("Save CSV").on_hover_text("In the current folder").clicked() {
        scope.order(Command::SaveTable(table()));
    }
}

/// A line of small print.
pub(super) fn note(ui: &mut Ui, text: impl Into<String>) -> Response {
    ui.add(Label::new(RichText::new(text).small().color(FAINT)).wrap())
}

pub(super) fn failure(ui: &mut Ui, error: Option<&Error>) {
    if let Some(error) = error {
        ui.add(Label::new(RichText::new(error.to_string()).color(FAILURE)).wrap());
    }
}

/// A term, explained in its tooltip, and what belongs to it.
pub(super) fn field<T>(ui: &mut Ui, term: &str, hint: &str, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let line = |ui: &mut Ui| {
        let label = cell(ui, LABEL_WIDTH, Layout::left_to_right(Align::Center), RichText::new(term).color(FAINT));
        let label = if hint.is_empty() { label } else { label.on_hover_text(hint) };
        ui.label_inputs_by(label.id, contents)
    };
    ui.allocate_ui_with_layout(vec2(ui.available_width(), ROW_HEIGHT), Layout::left_to_right(Align::Center), line).inner
}

/// A line of a table: a term, then figures in columns of equal width.
pub(super) fn figures<T: Into<WidgetText>>(ui: &mut Ui, term: &str, hint: &str, values: impl IntoIterator<Item = T>) {
    let values: Vec<_> = values.into_iter().collect();
    field(ui, term, hint, |ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        let width = (ui.available_width() / values.len() as f32).floor();
        for value in values {
            cell(ui, width, Layout::right_to_left(Align::Center), value);
        }
    });
}

fn cell(ui: &mut Ui, width: f32, layout: Layout, text: impl Into<WidgetText>) -> Response {
    let contents = |ui: &mut Ui| {
        ui.set_min_width(width);
        ui.add(Label::new(text).extend())
    };
    ui.allocate_ui_with_layout(vec2(width.max(0.0), ROW_HEIGHT), layout, contents).inner
}

/// A button for each value, under the name and with the help that the command line gives it.
pub(super) fn choice<T: ValueEnum + PartialEq>(ui: &mut Ui, chosen: &mut T) {
    ui.horizontal_wrapped(|ui| {
        (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (1.0, 4.0);
        for (value, about) in T::value_variants().iter().filter_map(|it| Some((it, it.to_possible_value()?))) {
            let help = about.get_help().map(ToString::to_string).unwrap_or_default();
            ui.selectable_value(chosen, value.clone(), about.get_name()).on_hover_text(help);
        }
    });
}

/// A colour and what it means.
pub(super) fn swatch(ui: &mut Ui, color: Color32, meaning: impl Into<WidgetText>) -> Response {
    let line = |ui: &mut Ui| {
        let (place, _) = ui.allocate_exact_size(vec2(9.0, 9.0), Sense::hover());
        ui.painter().rect_filled(place, 2, color);
        ui.add(Label::new(meaning).wrap())
    };
    ui.horizontal(line).inner
}

/// Several colours and their meanings, in small print.
pub(super) fn legend(ui: &mut Ui, entries: &[(Color32, &str)]) {
    ui.horizontal_wrapped(|ui| {
        for &(color, meaning) in entries {
            ui.add(Label::new(RichText::new(meaning).small().color(color)).extend());
        }
    });
}

/// The colours of shares from 0 to 1, between the values that those ends stand for.
pub(super) fn ramp(ui: &mut Ui, low: &str, high: &str, color: impl Fn(f32) -> Color32) {
    const STEPS: u8 = 32;
    ui.small(low);
    let (place, _) = ui.allocate_exact_size(vec2(80.0, 9.0), Sense::hover());
    let mut mesh = Mesh::default();
    for share in (0..STEPS).map(|step| f32::from(step) / f32::from(STEPS)) {
        mesh.add_colored_rect(place.split_left_right_at_fraction(share).1, color(share));
    }
    ui.painter().add(mesh);
    ui.small(high);
}

/// Shows a plot that the wheel zooms, along the `axes` that are 1.
pub(super) fn zoomable<'a>(
    ui: &mut Ui,
    name: &str,
    plot: Plot<'a>,
    axes: Vec2,
    items: impl FnOnce(&mut PlotUi<'a>) + 'a,
) {
    /// The points of scrolling that zoom by a factor of e.
    const POINTS: f32 = 200.0;
    let zoom = axes * ui.input(|input| input.smooth_scroll_delta.y) / POINTS;
    let plot = plot.allow_scroll(false).allow_boxed_zoom(false).show_x(false).show_y(false).show_crosshair(false);
    let shown = plot.show(ui, move |plot| {
        if plot.response().hovered() && zoom != Vec2::ZERO {
            plot.zoom_bounds_around_hovered(vec2(zoom.x.exp(), zoom.y.exp()));
        }
        items(plot);
    });
    shown.response.accessible_name(name);
}
