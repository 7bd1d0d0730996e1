//! The version of the header, and that of the library which a program runs with.

/// Of this header.
pub const VIEWCELL_VERSION_MAJOR: u32 = 0;
/// Of this header.
pub const VIEWCELL_VERSION_MINOR: u32 = 1;
/// Of this header.
pub const VIEWCELL_VERSION_PATCH: u32 = 0;
/// The three as one number, for `#if`: 1.2.3 is 10203.
pub const VIEWCELL_VERSION: u32 =
    VIEWCELL_VERSION_MAJOR * 10000 + VIEWCELL_VERSION_MINOR * 100 + VIEWCELL_VERSION_PATCH;

/// The `VIEWCELL_VERSION` that the library was built with.
#[unsafe(no_mangle)]
pub extern "C" fn viewcell_version() -> u32 {
    VIEWCELL_VERSION
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_version_is_that_of_the_package() {
        let version = format!("{VIEWCELL_VERSION_MAJOR}.{VIEWCELL_VERSION_MINOR}.{VIEWCELL_VERSION_PATCH}");
        assert_eq!(version, env!("CARGO_PKG_VERSION"));
    }
}
