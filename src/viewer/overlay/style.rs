//! The overlay's look. A colour means the same in the scene, on the maps and in the panels.

use egui::{Color32, FontId, Frame, Sense, TextStyle, Ui, UiBuilder, vec2};

use crate::viewer::offscreen::check::WARNING;

pub(super) const GAP: f32 = 8.0;

pub(super) const CARD: Color32 = Color32::from_rgba_premultiplied(15, 18, 24, 236);
pub(super) const TEXT: Color32 = Color32::from_rgb(226, 230, 236);
pub(super) const FAINT: Color32 = Color32::from_rgb(150, 159, 173);
pub(super) const WELL: Color32 = Color32::from_rgb(9, 11, 15);

pub(super) const VISIBLE: Color32 = Color32::from_rgb(64, 200, 150);
/// In the PVS, but proven hidden.
pub(super) const KEPT: Color32 = Color32::from_rgb(255, 158, 54);
/// In the PVS, and neither seen nor proven hidden.
pub(super) const UNJUDGED: Color32 = Color32::from_rgb(150, 205, 240);
pub(super) const CULLED: Color32 = Color32::from_rgb(176, 188, 210);
pub(super) const WRONG: Color32 = Color32::from_rgb(WARNING[0], WARNING[1], WARNING[2]);
pub(super) const CELL: Color32 = Color32::from_rgb(70, 160, 255);
pub(super) const BEAM: Color32 = Color32::from_rgb(255, 226, 80);
pub(super) const OCCLUDER: Color32 = Color32::from_rgb(168, 120, 255);
pub(super) const FAILURE: Color32 = Color32::from_rgb(255, 122, 112);
/// The two sides of a difference. They differ along blue and yellow, which nearly all colour-blind people see.
pub(super) const DIFFERENCES: [Color32; 2] = [Color32::from_rgb(240, 160, 0), Color32::from_rgb(30, 120, 235)];

/// Sets the style, the first time that it is called for a context.
pub(in crate::viewer) fn dress(ui: &mut Ui) {
    if ui.visuals().panel_fill == CARD {
        return;
    }
    ui.ctx().set_theme(egui::Theme::Dark);
    // A click is timed by the frames that see it, so a slow frame would turn it into a drag.
    ui.ctx().options_mut(|options| options.input_options.max_click_duration = f64::INFINITY);
    ui.ctx().style_mut_of(egui::Theme::Dark, |style| {
        for (text, size) in [(TextStyle::Small, 11.0), (TextStyle::Body, 13.0), (TextStyle::Button, 13.0)] {
            style.text_styles.insert(text, FontId::proportional(size));
        }
        style.text_styles.insert(TextStyle::Heading, FontId::proportional(15.0));
        (style.spacing.item_spacing, style.spacing.button_padding) = (vec2(6.0, 2.0), vec2(6.0, 1.0));
        (style.spacing.slider_width, style.spacing.tooltip_width) = (118.0, 320.0);
        (style.interaction.selectable_labels, style.interaction.tooltip_delay) = (false, 0.3);
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        // Frames can be slow, and a fade would cost several.
        style.animation_time = 0.0;
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.extreme_bg_color, visuals.weak_text_color) = (CARD, WELL, Some(FAINT));
        // Each blink would draw the whole scene again.
        visuals.text_cursor.blink = false;
        (visuals.window_fill, visuals.slider_trailing_fill) = (Color32::from_rgb(30, 35, 45), true);
        (visuals.selection.bg_fill, visuals.selection.stroke.color) = (Color32::from_rgb(40, 96, 168), Color32::WHITE);
        let widgets = &mut visuals.widgets;
        (widgets.noninteractive.fg_stroke.color, widgets.inactive.fg_stroke.color) = (TEXT, TEXT);
        let raised = Color32::from_rgb(48, 55, 68);
        (widgets.inactive.bg_fill, widgets.inactive.weak_bg_fill) = (raised, raised);
        widgets.noninteractive.bg_stroke.color = raised;
    });
    ui.set_style(ui.ctx().global_style());
}

/// A dark plate of the full width, through which clicks and drags do not reach the scene.
pub(super) fn card(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    ui.scope_builder(UiBuilder::new().sense(Sense::CLICK | Sense::DRAG), |ui| {
        plate().show(ui, |ui| {
            ui.take_available_width();
            contents(ui);
        });
    });
    ui.add_space(GAP - ui.spacing().item_spacing.y);
}

pub(super) fn plate() -> Frame {
    Frame::new().fill(CARD).corner_radius(6).inner_margin(vec2(10.0, 8.0))
}

/// From dark violet at 0 through teal to yellow at 1, rising evenly in lightness.
pub(super) fn ramp(share: f32) -> Color32 {
    const STOPS: [[u8; 3]; 5] = [[60, 24, 104], [56, 86, 150], [34, 146, 146], [98, 202, 98], [250, 232, 60]];
    let place = share.clamp(0.0, 1.0) * (STOPS.len() - 1) as f32;
    let below = (place as usize).min(STOPS.len() - 2);
    let [low, high] = [STOPS[below], STOPS[below + 1]].map(|[red, green, blue]| Color32::from_rgb(red, green, blue));
    low.lerp_to_gamma(high, place - below as f32)
}
