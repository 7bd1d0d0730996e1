//! The window and its event loop. It draws while anything moves or is being computed, and sleeps otherwise.

mod cursor;
mod motion;
pub(super) mod painter;
mod screen;
mod shell;
mod swapchain;

use std::time::Instant;

use winit::application::ApplicationHandler;
use winit::event::{DeviceEvent, DeviceId, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::WindowId;

use crate::viewer::Opening;
use crate::{Error, Result};
use shell::Shell;

/// How the viewer ended, other than by an error.
pub(crate) enum Ending {
    Closed,
    /// There was no window to be had, for this reason.
    NoWindow(String),
}

/// Shows the viewer until it is closed. `watch` is told what each frame showed.
pub(crate) fn run(opening: Opening, watch: Option<&mut dyn FnMut(serde_json::Value) -> Result<()>>) -> Result<Ending> {
    let Ok(event_loop) = EventLoop::new() else { return Ok(Ending::NoWindow("there is no display".into())) };
    let mut handler = Handler { opening: Some(opening), shell: None, watch, ending: Ok(Ending::Closed) };
    let ran = event_loop.run_app(&mut handler);
    handler.close();
    let ending = handler.ending?;
    ran.map(|()| ending).map_err(|error| Error::Invalid(format!("the window's event loop failed: {error}")))
}

struct Handler<'a, Watch: ?Sized> {
    opening: Option<Opening>,
    shell: Option<Shell>,
    watch: Option<&'a mut Watch>,
    ending: Result<Ending>,
}

impl<Watch: FnMut(serde_json::Value) -> Result<()> + ?Sized> Handler<'_, Watch> {
    fn draw(&mut self) -> Result<()> {
        let Some(shell) = &mut self.shell else { return Ok(()) };
        match (shell.draw()?, &mut self.watch) {
            (true, Some(watch)) => shell.app.report().map_or(Ok(()), |mut report| {
                report["idle"] = shell.is_idle().into();
                watch(report)
            }),
            _ => Ok(()),
        }
    }

    fn close(&mut self) {
        if let Some(Err(error)) = self.shell.take().map(Shell::close)
            && self.ending.is_ok()
        {
            self.ending = Err(error);
        }
    }
}

impl<Watch: FnMut(serde_json::Value) -> Result<()> + ?Sized> ApplicationHandler for Handler<'_, Watch> {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        match self.opening.take().map(|opening| Shell::new(event_loop, opening)) {
            Some(Ok(shell)) => self.shell = Some(shell),
            Some(Err(error)) => {
                self.ending = Ok(Ending::NoWindow(error.to_string()));
                event_loop.exit();
            }
            None => {}
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            _ if event_loop.exiting() => {}
            WindowEvent::CloseRequested | WindowEvent::Destroyed => event_loop.exit(),
            event if self.shell.as_ref().is_some_and(|shell| shell.is_quit(&event)) => event_loop.exit(),
            WindowEvent::RedrawRequested => {
                if let Err(error) = self.draw() {
                    self.ending = Err(error);
                    event_loop.exit();
                }
            }
            event => self.shell.iter_mut().for_each(|shell| shell.hear(&event)),
        }
    }

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        if let (DeviceEvent::MouseMotion { delta }, Some(shell)) = (event, &mut self.shell) {
            shell.hear_motion(delta.into());
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let Some(shell) = &mut self.shell else { return };
        if shell.next_frame.take_if(|due| *due <= Instant::now()).is_some() {
            shell.window.request_redraw();
        }
        event_loop.set_control_flow(shell.next_frame.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    /// The surface must go before the connection to the display does.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.close();
    }
}
