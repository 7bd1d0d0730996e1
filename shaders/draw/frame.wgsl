// What all of the renderer's programs share. src/render/pipelines.rs joins the files of this folder into one module.
// Positions are relative to the eye, so single precision holds at any distance from the scene's origin.

// Mirrors `Uniforms` in src/render/uniforms.rs.
struct Uniforms {
    clip_from_eye: mat4x4f,
    // Into the near and the far shadow map.
    shadow_from_eye: array<mat4x4f, 2>,
    // The view ray through (x, y) in clip space is `forward + x * right + y * up`.
    right: vec3f,
    haze_per_m: f32,
    up: vec3f,
    // The height of the backdrop's ground.
    ground_y: f32,
    forward: vec3f,
    // Undoes the display's gamma, or is 1 if the target does that itself.
    gamma: f32,
    // Where the list's origin is.
    origin: vec3f,
    opacity: f32,
    // Towards the sun.
    sun: vec3f,
    // From 0, true colours, to 1, light grey.
    greyness: f32,
    sunlight: vec3f,
    // The strength of the sky's light, 1 by day.
    daylight: f32,
    haze: vec3f,
    // What a metre is in the scene's lengths.
    scale: f32,
    // The eye's place on the backdrop's paving.
    paving: vec2f,
    // How far from the eye each shadow map is used, and the width of its texels.
    shadow_reach: vec2f,
    shadow_texel: vec2f,
    // Over 1, this draws a list a little nearer than it is, to lie over the same triangles of another list.
    depth_scale: f32,
    // The distance of the near plane, and the size of a pixel a metre ahead.
    near: f32,
    pixel: f32,
    // The strengths of ambient occlusion and of outlines: 0 is off.
    occlusion: f32,
    outlines: f32,
    // The height over which no triangle is drawn.
    cutaway: f32,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
@group(0) @binding(1) var near_shadows: texture_depth_2d;
@group(0) @binding(2) var far_shadows: texture_depth_2d;
@group(0) @binding(3) var shadow_sampler: sampler_comparison;
// For each pixel, the bits of its depth and its object.
@group(0) @binding(4) var survey: texture_2d<u32>;
// For each pixel, how open it is to the sky, and how much of its colour an outline leaves.
@group(0) @binding(5) var relief: texture_2d<f32>;
@group(1) @binding(0) var base_texture: texture_2d<f32>;
@group(1) @binding(1) var base_sampler: sampler;

// A program without an effect does not pay for it, which counts on software adapters.
override HAS_SHADOWS: bool = false;
override HAS_RELIEF: bool = false;
override HAS_CUTAWAY: bool = false;

fn for_display(color: vec3f) -> vec3f {
    return pow(color, vec3f(uniforms.gamma));
}

struct Screen {
    @builtin(position) clip: vec4f,
    @location(0) ray: vec3f,
}

// One triangle that covers the picture.
@vertex
fn screen_vertex(@builtin(vertex_index) index: u32) -> Screen {
    let corner = vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    return Screen(vec4f(corner, 0.0, 1.0), uniforms.forward + corner.x * uniforms.right + corner.y * uniforms.up);
}
