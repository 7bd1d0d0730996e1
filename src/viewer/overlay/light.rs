//! The sun and the effects that make a city read as one.

use chrono::Datelike;
use egui::{Slider, Ui};

use super::settings::wide;
use super::widgets::{field, note};
use super::{Panel, Scope};
use crate::viewer::stored::settings::Switch;

#[derive(Default)]
pub(super) struct Light;

impl Panel for Light {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let (picture, gpu) = (&mut scope.settings.picture, scope.renderer.gpu());
        field(ui, "Time of day", "Local mean time, with the sun highest at about 12. The keys , and . move it", |ui| {
            ui.add(Slider::new(&mut picture.time_of_day, 0.0..=24.0).custom_formatter(|hours, _| clock(hours)));
        });
        field(ui, "Date", "The sun is that of the scene's place, or else of 45° north", |ui| {
            let (date, mut day) = (picture.date, picture.date.ordinal());
            let on = |day: f64| date.with_ordinal(day as u32).unwrap_or(date);
            let slider = Slider::new(&mut day, 1..=365 + u32::from(date.leap_year()))
                .custom_formatter(|day, _| on(day).to_string());
            ui.add(slider.custom_parser(|text| Some(text.parse::<chrono::NaiveDate>().ok()?.ordinal().into())));
            picture.date = on(day.into());
        });
        let effects = [
            ("Shadows", "Of the sun. Culled buildings cast them too", &mut picture.shadows),
            ("Ambient occlusion", "Darkens corners and the foot of walls", &mut picture.ambient_occlusion),
            ("Outlines", "Fine lines at edges, and between adjoining objects", &mut picture.outlines),
            ("Antialiasing", "Four samples a pixel", &mut picture.antialias),
        ];
        let mut is_held_back = false;
        for (name, hint, switch) in effects {
            let mut is_on = switch.applies_to(gpu);
            is_held_back |= !is_on && *switch == Switch::Auto;
            if ui.checkbox(&mut is_on, name).on_hover_text(hint).changed() {
                *switch = if is_on { Switch::On } else { Switch::Off };
            }
        }
        field(ui, "Haze", "The distance at which it has taken half of a colour, in the street", |ui| {
            ui.add(wide(Slider::new(&mut picture.haze, 100.0..=50_000.0)).suffix(" m").max_decimals(0));
        });
        if is_held_back {
            note(ui, "This adapter is a software one, on which the effects are slow. So they start switched off.");
        }
    }
}

/// Hours as on a clock.
pub(in crate::viewer) fn clock(hours: f64) -> String {
    let minutes = (hours * 60.0).round() as u32;
    format!("{}:{:02}", minutes / 60, minutes % 60)
}
