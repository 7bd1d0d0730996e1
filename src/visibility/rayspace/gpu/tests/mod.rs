mod devices;
mod shaders;
mod stages;
