//! Scene, id and debug passes, to a window or a texture.
