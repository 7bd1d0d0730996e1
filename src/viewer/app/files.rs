//! Opens and saves the user's files. Saving never replaces one.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use super::App;
use super::opening::Opening;
use crate::instant::Task;
use crate::render::Target;
use crate::scene::{Source, write_whole};
use crate::viewer::overlay::{self, Notice};
use crate::viewer::stored::write_csv;
use crate::viewer::{Case, Tour, unused_path};
use crate::{Error, LoadOptions, Result};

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
            self.load(Opening::of_scene(Source::File { path, options: LoadOptions::default() }, &self.settings));
        } else if let Some((visit, _)) = &mut self.visit {
            visit.pilot.play(visit.tour.insert(Tour::load(&path)?).clone());
        }
        Ok(())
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
        let case = self.visit.as_ref().and_then(|(visit, _)| visit.case(&self.settings));
        let case =
            case.ok_or_else(|| Error::Invalid("there is no case to save until a cell holds the camera".into()))?;
        let path = unused_path(&self.folder, CASE_ENDING);
        case.save(&path)?;
        self.notice = Some(Notice::news(format!("Saved. Reopen it with viewcell --case {}", path.display())));
        Ok(())
    }

    /// The scene with what the panels draw in it, and without the panels themselves.
    pub(super) fn save_screenshot(&mut self) -> Result<()> {
        let Some((visit, _)) = &self.visit else { return Ok(()) };
        let antialias = self.settings.picture.antialias.applies_to(&self.gpu);
        let target = Target::image(&self.gpu, visit.view().size, antialias)?;
        self.draw(&target)?;
        let (image, mut png) = (target.read(&self.gpu)?, Cursor::new(Vec::new()));
        self.save("png", |path| {
            image.write_to(&mut png, image::ImageFormat::Png).map_err(|error| Error::file(path, error))?;
            write_whole(path, |out| out.write_all(png.get_ref()))
        })
    }

    pub(super) fn save_table(&mut self, ending: &str, rows: &[Vec<String>]) -> Result<()> {
        self.save(ending, |path| write_csv(path, rows))
    }

    fn save(&mut self, ending: &str, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
        let path = unused_path(&self.folder, ending);
        write(&path)?;
        self.notice = Some(Notice::news(format!("Saved {}", path.display())));
        Ok(())
    }
}
