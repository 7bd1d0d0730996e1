//! Joins the app to a window: shares events between it and egui, and presents its frames.

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::ViewportId;
use glam::DVec2;
use winit::dpi::LogicalSize;
use winit::event::{ElementState, KeyEvent, MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::ActiveEventLoop;
use winit::keyboard::{ModifiersState, PhysicalKey};
use winit::window::Window;

use super::cursor::Capture;
use super::motion::Motion;
use super::painter::Painter;
use super::screen::Screen;
use super::swapchain::Swapchain;
use crate::viewer::Opening;
use crate::viewer::app::App;
use crate::viewer::navigation::input::Command;
use crate::viewer::stored::settings::SIDES;
use crate::{Error, Result};

/// The wait after a surface gave no frame.
const RETRY: Duration = Duration::from_millis(100);
/// Where presenting does not wait for the display, frames come no faster than this.
const SHORTEST_FRAME: Duration = Duration::from_millis(4);
/// Running work is looked in on more often than this.
const IDLE: Duration = Duration::from_millis(500);

pub(super) struct Shell {
    pub app: App,
    /// `None` sleeps until the next event.
    pub next_frame: Option<Instant>,
    painter: Painter,
    swapchain: Swapchain,
    screen: Screen,
    egui: egui_winit::State,
    capture: Capture,
    motion: Motion,
    modifiers: ModifiersState,
    title: String,
    last_frame: Instant,
    pub window: Arc<Window>,
}

impl Shell {
    pub fn new(event_loop: &ActiveEventLoop, opening: Opening) -> Result<Self> {
        let (title, size) = ("viewcell".to_owned(), LogicalSize::<u32>::from(opening.settings.picture.size));
        let attributes = Window::default_attributes().with_title(&title).with_inner_size(size);
        let window = event_loop.create_window(attributes).map_err(|_| Error::Invalid("no window opens".into()))?;
        let window = Arc::new(window);
        let screen = Screen::new(&window, &event_loop.owned_display_handle())?;
        let longest_side = screen.gpu.device.limits().max_texture_dimension_2d;
        let (context, scale) = (egui::Context::default(), Some(window.scale_factor() as f32));
        let egui = egui_winit::State::new(context, ViewportId::ROOT, &window, scale, None, Some(longest_side as _));
        Ok(Self {
            app: App::new(&screen.gpu, opening, dirs::data_local_dir().map(|it| it.join("viewcell/folds.json"))),
            next_frame: Some(Instant::now()),
            painter: Painter::new(&screen.gpu, screen.config.format),
            swapchain: Swapchain::new(longest_side),
            egui,
            screen,
            capture: Capture::default(),
            motion: Motion::default(),
            modifiers: ModifiersState::empty(),
            title,
            last_frame: Instant::now(),
            window,
        })
    }

    /// Whether the event is Ctrl+Q.
    pub fn is_quit(&self, event: &WindowEvent) -> bool {
        let WindowEvent::KeyboardInput { event, is_synthetic: false, .. } = event else { return false };
        event.state.is_pressed() && self.modifiers.control_key() && event.logical_key.to_text() == Some("q")
    }

    pub fn hear(&mut self, event: &WindowEvent) {
        let (is_typing, captured) = (self.egui.egui_ctx().text_edit_focused(), self.app.captured);
        let is_for_egui = match event {
            WindowEvent::KeyboardInput { event, is_synthetic, .. } => {
                self.hear_key(event, *is_synthetic || is_typing);
                is_typing || !event.state.is_pressed()
            }
            WindowEvent::ModifiersChanged(modifiers) => {
                self.modifiers = modifiers.state();
                true
            }
            WindowEvent::Focused(false) => {
                self.app.input.release_all();
                self.app.captured = false;
                self.capture.set(&*self.window, false);
                true
            }
            WindowEvent::MouseInput { state: ElementState::Pressed, button, .. } if captured => {
                let ask = Command::AskAt(DVec2::splat(0.5));
                self.app.input.commands.extend((*button == MouseButton::Left).then_some(ask));
                false
            }
            WindowEvent::MouseWheel { delta, .. } if captured => {
                self.app.input.commands.push(Command::Speed(match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / 40.0,
                }));
                false
            }
            WindowEvent::CursorMoved { .. } => !captured,
            _ => true,
        };
        let repaint = is_for_egui && self.egui.on_window_event(&self.window, event).repaint;
        if repaint || self.app.input.is_active() {
            self.window.request_redraw();
        }
    }

    /// Keys that are already down when the window gains focus arrive as presses, and must be `ignored`.
    fn hear_key(&mut self, event: &KeyEvent, ignored: bool) {
        let PhysicalKey::Code(code) = event.physical_key else { return };
        if !event.state.is_pressed() {
            self.app.input.release(code);
        } else if !(ignored || event.repeat || self.modifiers.alt_key() || self.modifiers.super_key()) {
            match (self.modifiers.control_key(), event.logical_key.to_text()) {
                (true, text) => self.app.input.press_with_control(text),
                (false, text) => self.app.input.press(code, text),
            }
        }
    }

    pub fn hear_motion(&mut self, report: DVec2) {
        let motion = self.motion.of(report, || {
            let screen = self.window.current_monitor().map_or(self.window.inner_size(), |monitor| monitor.size());
            DVec2::new(screen.width.into(), screen.height.into())
        });
        self.app.input.look += self.capture.look(&*self.window, motion);
        if self.app.input.is_active() {
            self.window.request_redraw();
        }
    }

    /// Whether no further frame is due for a good while, because nothing moves or is being computed.
    pub fn is_idle(&self) -> bool {
        self.next_frame.is_none_or(|due| due > Instant::now() + IDLE)
    }

    /// Takes the window off the screen at once, before the work behind it has been stopped.
    pub fn close(self) -> Result<()> {
        self.window.set_visible(false);
        self.app.close()
    }

    /// Draws a frame, and says whether the surface had one to give.
    pub fn draw(&mut self) -> Result<bool> {
        let began = Instant::now();
        self.screen.gpu.check()?;
        let Some(frame) = self.swapchain.next(&mut self.screen, self.window.inner_size().into())? else {
            self.next_frame = Some(began + RETRY);
            return Ok(false);
        };
        let elapsed = began - std::mem::replace(&mut self.last_frame, began);
        let size = self.window.inner_size().to_logical::<u32>(self.window.scale_factor());
        self.app.settings.picture.size = <[u32; 2]>::from(size).map(|side| side.clamp(1, *SIDES.end()));
        self.app.advance(elapsed.as_secs_f64(), [frame.texture.width(), frame.texture.height()])?;

        let (context, mut input) = (self.egui.egui_ctx().clone(), self.egui.take_egui_input(&self.window));
        input.events.extend(self.app.captured.then_some(egui::Event::PointerGone));
        let mut output = context.run_ui(input, |ui| self.app.show(ui));
        self.egui.handle_platform_output(&self.window, std::mem::take(&mut output.platform_output));
        let delay = output.viewport_output.get(&ViewportId::ROOT).map_or(RETRY, |root| root.repaint_delay);
        self.painter.paint(&frame.texture, &mut self.app, &context, output)?;
        self.window.pre_present_notify();
        self.screen.gpu.queue.present(frame);
        self.app.frame_ms = began.elapsed().as_secs_f64() * 1e3;

        self.next_frame =
            if delay.is_zero() { Some(began + SHORTEST_FRAME) } else { Instant::now().checked_add(delay) };
        if context.text_edit_focused() {
            self.app.input.release_all();
        }
        self.capture.set(&*self.window, self.app.captured);
        if self.title != self.app.title() {
            self.title = self.app.title();
            self.window.set_title(&self.title);
        }
        Ok(true)
    }
}
