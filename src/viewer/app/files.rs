//! Opens and saves the user's files. Saving never replaces one.

use std::path::{Path, PathBuf};

use super::App;
use super::opening::Opening;
use crate::instant::Task;
use crate::render::Target;
use crate::scene::{Source, write_whole};
use crate::viewer::navigation::input::{Command, Table};
use crate::viewer::offscreen::save_picture;
use crate::viewer::overlay::{self, Notice};
use crate::viewer::stored::form::{Area, Form};
use crate::viewer::{Case, Tour, unused_path};
use crate::viewshed::{Outline, write_csv};
use crate::{Error, Result, SceneFile};

const TOUR_ENDING: &str = "tour.json";
const CASE_ENDING: &str = "case.json";

impl App {
    /// Shows the system's file dialog, and the Scene panel for systems that have none.
    pub(super) fn browse(&mut self) {
        self.captured = false;
        self.overlay.open(overlay::SCENE);
        if self.dialog.is_none() {
            let picked = rfd::AsyncFileDialog::new().set_title("Open a scene, a tour or a case").pick_file();
            self.dialog = Some(Task::spawn(|_| Ok(pollster::block_on(picked).map(|file| file.path().to_owned()))));
        }
    }

    pub(super) fn open_file(&mut self, path: PathBuf) -> Result<()> {
        let name = path.to_string_lossy().to_lowercase();
        if name.ends_with(CASE_ENDING) {
            self.load(Opening::of_case(Case::load(&path)?));
        } else if !name.ends_with(TOUR_ENDING) {
            self.load(Opening::of_scene(Source::of_files(vec![SceneFile::new(path)]), &self.settings));
        } else if let Some((visit, _)) = &mut self.visit {
            visit.pilot.play(visit.tour.insert(Tour::load(&path)?).clone());
        }
        Ok(())
    }

    pub(super) fn take_drop(&mut self, paths: Vec<PathBuf>) -> Result<()> {
        let is_kept = |path: &&PathBuf| {
            [CASE_ENDING, TOUR_ENDING].iter().any(|ending| path.to_string_lossy().to_lowercase().ends_with(ending))
        };
        match paths.iter().find(is_kept) {
            Some(path) => self.open_file(path.clone())?,
            // Some systems deliver the files of one drop in several frames.
            None => self.dropped.extend(paths),
        }
        Ok(())
    }

    pub(super) fn take_place(&mut self, path: &Path) -> Result<()> {
        let Some((visit, _)) = &self.visit else { return Ok(()) };
        let outline = Outline::load(path, visit.world().scene(), None)?;
        *self.form.get_or_insert(Form::about(None)).ground() = Some(Area::Outline(outline));
        self.obey(Command::Raise(overlay::VIEWSHED))
    }

    pub(super) fn record(&mut self) -> Result<()> {
        match &mut self.visit {
            Some((visit, _)) if visit.pilot.recording.is_none() => {
                visit.pilot.recording = Some(Tour::starting_at(visit.view().pose));
                Ok(())
            }
            _ => self.stop_recording(),
        }
    }

    /// The tour can be played even if it could not be saved.
    pub(super) fn stop_recording(&mut self) -> Result<()> {
        let Some((visit, _)) = &mut self.visit else { return Ok(()) };
        let Some(tour) = visit.pilot.recording.take() else { return Ok(()) };
        let path = unused_path(&self.folder, TOUR_ENDING);
        visit.tour.insert(tour).save(&path)?;
        self.notice = Some(Notice::news(format!("Saved. Play it with P, or with --path {}", path.display())));
        Ok(())
    }

    pub(super) fn save_case(&mut self) -> Result<()> {
        let case = self.visit.as_ref().and_then(|(visit, _)| {
            visit.case(&self.settings, self.form.clone().filter(|_| self.overlay.is_open(overlay::VIEWSHED)))
        });
        let case =
            case.ok_or_else(|| Error::Invalid("there is no case to save until a cell holds the camera".into()))?;
        let path = unused_path(&self.folder, CASE_ENDING);
        case.save(&path)?;
        self.notice = Some(Notice::news(format!("Saved. Reopen it with viewcell --case {}", path.display())));
        Ok(())
    }

    /// The scene with what the panels draw in it, but no beams or rays, and not the panels themselves.
    pub(super) fn save_screenshot(&mut self) -> Result<()> {
        let Some((visit, _)) = &self.visit else { return Ok(()) };
        let antialias = self.settings.picture.antialias.applies_to(&self.gpu);
        let target = Target::image(&self.gpu, visit.view().size, antialias)?;
        let credit = visit.flight.credit();
        self.drawing.probes = Default::default();
        self.draw(&target)?;
        let picture = target.read(&self.gpu)?;
        self.save("png", |path| save_picture(picture, credit.as_deref(), path))
    }

    pub(super) fn save_table(&mut self, table: &Table) -> Result<()> {
        self.save(table.ending, |path| write_whole(path, |out| write_csv(table.columns, &table.rows, out)))
    }

    fn save(&mut self, ending: &str, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let path = unused_path(&self.folder, ending);
        write(&path)?;
        self.notice = Some(Notice::news(format!("Saved {}", path.display())));
        Ok(())
    }
}
