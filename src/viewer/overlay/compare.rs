//! The umbra modes, or two methods, on the same cell: their figures side by side and their differences in the scene.

use std::sync::{Arc, Mutex};

use egui::{RichText, Ui};
use serde_json::json;

use super::background::Background;
use super::style::{DIFFERENCES, FAINT};
use super::widgets::{self, count, figures, note, rounded};
use super::{Panel, Scope, tinted};
use crate::render::{DrawList, Style};
use crate::threads::locked;
use crate::viewer::app::seen::Size;
use crate::viewer::app::visit::Visit;
use crate::viewer::navigation::input::Table;
use crate::visibility::name_of;
use crate::{Backend, Job, Method, Options, Pvs, Result, Umbra, Viewcell, Visibility};

#[derive(Default)]
pub(super) struct Compare {
    /// The two methods, if it is not the umbra modes that are compared.
    methods: Option<[Method; 2]>,
    /// Keeps the methods set up from one cell to the next.
    engine: Arc<Mutex<Option<Visibility>>>,
    comparison: Background<(Viewcell, Vec<Options>), Comparison>,
}

struct Comparison {
    columns: Vec<Column>,
    /// What one keeps and another culls: its description and its triangles.
    differences: [(String, u32); 2],
    tints: Arc<DrawList>,
}

struct Column {
    name: String,
    size: Size,
    pvs: Pvs,
}

impl Panel for Compare {
    fn show(&mut self, ui: &mut Ui, scope: &mut Scope) {
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.methods, None, "Umbra modes");
            let methods = self.methods.or(Some([Method::Erosion, Method::Rayspace]));
            ui.selectable_value(&mut self.methods, methods, "Two methods");
        });
        for (method, term) in self.methods.iter_mut().flatten().zip(["First", "Second"]) {
            ui.push_id(term, |ui| widgets::choice(ui, method));
        }
        // The loosest umbra mode comes first.
        let base = Options { method: Method::Rayspace, ..scope.settings.visibility.clone() };
        let rivals = match self.methods {
            Some(methods) => methods.map(|method| Options { method, ..base.clone() }).into(),
            None => [Umbra::Half, Umbra::Full, Umbra::Multi].map(|umbra| Options { umbra, ..base.clone() }).into(),
        };
        if let Some(comparison) = self.of(ui, scope.visit, rivals) {
            comparison.show(ui, scope);
        }
        widgets::failure(ui, self.comparison.error());
        note(ui, if self.comparison.is_running() { "Computing on the CPU..." } else { "Computed on the CPU." });
    }
}

impl Compare {
    fn of(&mut self, ui: &Ui, visit: &Visit, rivals: Vec<Options>) -> Option<&Comparison> {
        let (cell, engine) = (visit.cell()?.order.cell, Arc::clone(&self.engine));
        self.comparison.follow(ui, visit, (cell, rivals.clone()), move |world, job| {
            let mut engine = locked(&engine);
            let engine = engine.get_or_insert_with(|| Visibility::on(Arc::clone(&world.prepared)));
            compare(engine, cell, &rivals, job)
        })
    }

    /// What `options` change in the camera's cell against the umbra mode `before`, in a sentence.
    pub fn change_from(&mut self, ui: &Ui, visit: &Visit, before: Umbra, options: &Options) -> Option<String> {
        let rivals = vec![Options { umbra: before, ..options.clone() }, options.clone()];
        let [old, new] = &self.of(ui, visit, rivals)?.columns[..] else { return None };
        let (triangles, [old_ms, new_ms]) =
            (new.size.triangles.abs_diff(old.size.triangles), [old, new].map(Column::time));
        let way = if new.size.triangles < old.size.triangles { "fewer" } else { "more" };
        Some(format!("{} {way} triangles than {}, in {new_ms} instead of {old_ms}", count(triangles), old.name))
    }
}

impl Column {
    fn time(&self) -> String {
        format!("{} ms", rounded(self.pvs.time.as_secs_f64() * 1e3))
    }
}

fn compare(engine: &mut Visibility, cell: Viewcell, rivals: &[Options], job: &Job) -> Result<Comparison> {
    let of_methods = rivals.iter().all(|it| it.umbra == rivals[0].umbra);
    let mut columns = Vec::new();
    for options in rivals {
        let pvs = engine.pvs_with(cell, &Options { backend: Backend::Cpu, ..options.clone() }, job)?;
        let name = if of_methods { name_of(options.method) } else { name_of(options.umbra) };
        columns.push(Column { name, size: Size::of(&pvs.triangles, engine.scene()), pvs });
    }
    let pairs = if rivals.len() == 2 { [(0, 1), (1, 0)] } else { [(0, 1), (1, 2)] };
    let differences = [0, 1].map(|side| {
        let (keeper, culler) = (&columns[pairs[side].0], &columns[pairs[side].1]);
        let only = keeper.pvs.triangles.without(&culler.pvs.triangles);
        (only, format!("{} keeps, {} culls", keeper.name, culler.name))
    });
    let tints = tinted(engine.scene(), cell.bounds().centre(), differences.iter().map(|it| &it.0).zip(DIFFERENCES));
    Ok(Comparison { columns, differences: differences.map(|(only, words)| (words, only.len())), tints })
}

impl Comparison {
    fn show(&self, ui: &mut Ui, scope: &mut Scope) {
        scope.drawing.layer(&self.tints, Style::XRay);
        scope.drawing.is_grey = true;
        scope.drawing.fact("compared", self.columns.iter().map(|column| column.size).collect::<Vec<_>>());
        let seen = scope.visit.judgement().and_then(|it| it.lower);
        let ratio = |column: &Column| column.size.over(seen?);
        figures(ui, "", "", self.columns.iter().map(|column| RichText::new(&column.name).color(FAINT)));
        let mut row =
            |term, hint, value: &dyn Fn(&Column) -> String| figures(ui, term, hint, self.columns.iter().map(value));
        row("Triangles", "", &|it| count(it.size.triangles));
        row("Objects", "", &|it| count(it.size.objects));
        row("PVS/VS", "In triangles", &|it| ratio(it).map_or("-".into(), |[ratio, _]| format!("{ratio:.2}")));
        row("Merges", "", &|it| count(it.pvs.counters.merges));
        row("Time", "", &Column::time);
        ui.separator();
        for ((description, triangles), color) in self.differences.iter().zip(DIFFERENCES) {
            widgets::swatch(ui, color, format!("{description}: {} triangles", count(triangles)));
        }
        let row = |it: &Column| {
            json!({"name": it.name, "triangles": it.size.triangles, "objects": it.size.objects,
                "pvs_over_vs": ratio(it).map(|[ratio, _]| ratio), "merges": it.pvs.counters.merges,
                "time_ms": it.pvs.time.as_micros() as f64 / 1e3})
        };
        let columns = &["name", "triangles", "objects", "pvs_over_vs", "merges", "time_ms"];
        let rows = || self.columns.iter().map(row).collect();
        widgets::save_table(ui, scope, || Table { ending: "compare.csv", columns, rows: rows() });
    }
}
