//! The real window, on an X server of its own, worked with real keys and a real pointer.
//!
//! It needs Xvfb, xdotool, setxkbmap and ImageMagick, which scripts/test.sh installs.
#![cfg(target_os = "linux")]

mod debugger;
mod desk;
mod faults;
mod flying;
mod using;
mod without;
