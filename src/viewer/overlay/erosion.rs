//! The erosion method's workings: its eroded occluders inside the real ones, and its view from the cell's centre.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use egui::{ColorImage, Image, Slider, TextureOptions, Ui, vec2};
use glam::{DVec2, DVec3};

use super::background::{Background, Painted};
use super::style::{self, CELL, OCCLUDER, WELL};
use super::widgets::{self, count, field, note};
use super::{Panel, Scope};
use crate::erosion::{DepthImage, ErodedPrism, Inspection, Inspector};
use crate::render::Sketch;
use crate::threads::locked;
use crate::viewer::World;
use crate::{Erosion, Job, Method, Viewcell};

/// The distance at the top of the colour ramp.
const FARTHEST_M: f32 = 1000.0;

pub(super) struct Eroded {
    shows_prisms: bool,
    reach_m: f64,
    /// Keeps its erosions from one cell to the next.
    inspector: Arc<Mutex<Option<Inspector>>>,
    inspection: Background<(Viewcell, Erosion, u32, f64), (Instant, Inspection)>,
    map: Painted<Instant>,
}

impl Default for Eroded {
    fn default() -> Self {
        let (inspector, inspection, map) = Default::default();
        Self { shows_prisms: true, reach_m: 150.0, inspector, inspection, map }
    }
}

impl Panel for Eroded {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        let (visit, options) = (scope.visit, &mut scope.settings.visibility);
        widgets::choice(ui, &mut options.erosion);
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.shows_prisms, "Show eroded occluders");
            if options.method != Method::Erosion && ui.button("Fly on erosion").clicked() {
                options.method = Method::Erosion;
            }
        });
        field(ui, "Within", "How far from the camera they are shown", |ui| {
            ui.add(Slider::new(&mut self.reach_m, 10.0..=500.0).suffix(" m").max_decimals(0));
        });
        let Some(cell) = visit.cell().map(|cell| cell.order.cell) else { return };
        let inspector = Arc::clone(&self.inspector);
        let (options, camera, reach_m) = (options.clone(), visit.flight.view.pose.position, self.reach_m);
        let key = (cell, options.erosion, options.resolution, reach_m);
        let work = move |world: &World, job: &Job| {
            let mut slot = locked(&inspector);
            let inspector = slot.take().map_or_else(|| Inspector::new(Arc::clone(&world.prepared), job), Ok)?;
            let inspection = slot.insert(inspector).inspect(cell, &options, camera, reach_m, job)?;
            Ok((Instant::now(), inspection))
        };
        let Some((made, inspection)) = self.inspection.follow(ui, visit, key, work) else {
            return self.inspection.show_state(ui);
        };
        let Inspection { part, parts, prisms, map, without_prism, .. } = inspection;
        scope.drawing.fact("eroded_prisms", prisms.len());
        if self.shows_prisms {
            prisms.iter().for_each(|prism| sketch_prism(&mut scope.drawing.sketch, prism));
        }
        widgets::swatch(ui, OCCLUDER, format!("{} eroded prisms", count(prisms.len())));
        if *parts > 1 {
            scope.drawing.sketch.cuboid(*part, CELL.to_array(), 0);
            widgets::swatch(ui, CELL, format!("For the nearest of the cell's {parts} parts"));
        }
        note(ui, format!("{} objects have no inner prism, and do not occlude.", count(without_prism)));
        let texture = self.map.of(ui, *made, TextureOptions::LINEAR, || picture(map));
        let image = Image::new((texture, vec2(ui.available_width(), 90.0))).alt_text("View from the centre");
        let reach = DepthImage::ELEVATION_DEGREES;
        ui.add(image).on_hover_text(format!("All round from +X towards +Z, and {reach}° up and down. Black is open"));
        ui.horizontal(|ui| widgets::ramp(ui, "Hidden beyond 0 m", &format!("≥ {FARTHEST_M} m"), color_at));
    }
}

fn color_at(share: f32) -> egui::Color32 {
    style::ramp(share.sqrt())
}

fn picture(map: &DepthImage) -> ColorImage {
    let color = |metres: &f32| if metres.is_finite() { color_at(metres / FARTHEST_M) } else { WELL };
    ColorImage::new([map.width, map.height], map.metres.iter().map(color).collect())
}

/// It lies inside a building, so all of it shows as faintly as hidden sketches do.
fn sketch_prism(sketch: &mut Sketch, prism: &ErodedPrism) {
    let [red, green, blue, _] = OCCLUDER.to_array();
    for contour in &prism.contours {
        let ring = |y: f64| contour.iter().map(|&DVec2 { x, y: z }| DVec3::new(x, y, z)).collect::<Vec<_>>();
        let (bottom, top) = (ring(prism.bottom), ring(prism.top));
        for (this, next) in (0..contour.len()).map(|corner| (corner, (corner + 1) % contour.len())) {
            sketch.polygon(&[bottom[this], bottom[next], top[next], top[this]], [red, green, blue, 130]);
        }
        sketch.ring(&top, [255; 4]);
    }
}
