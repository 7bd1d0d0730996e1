// What is not the scene: the sky and a ground behind it, and sketches over it.

const ZENITH = vec3f(0.13, 0.32, 0.72);
const PAVING = vec3f(0.25, 0.24, 0.225);
const PAVING_M = 4.0;

// The ground's colour in the light, at a position about the eye.
fn paving(position: vec3f, normal: vec3f, pixel: vec2f) -> vec3f {
    let tile = (uniforms.paving + position.xz) / (PAVING_M * uniforms.scale);
    let blur = fwidth(tile) + 0.004;
    let joints = saturate(1.0 - abs(fract(tile) - 0.5) / blur) * saturate(0.012 / blur);
    var openness = 1.0;
    if HAS_RELIEF {
        openness = textureLoad(relief, vec2i(pixel), 0).x;
    }
    return PAVING * light(position, normal, openness) * (1.0 - 0.3 * max(joints.x, joints.y));
}

// The slopes under a city that has no terrain. They are drawn behind all geometry.
@fragment
fn ground_fragment(surface: Surface) -> @location(0) vec4f {
    let color = paving(surface.position, normal_of(surface), surface.clip.xy);
    return vec4f(for_display(through_haze(color, length(surface.position))), 1.0);
}

// The sky and a ground to stand on. Both lie at infinite depth, so neither hides any geometry.
@fragment
fn sky_fragment(screen: Screen) -> @location(0) vec4f {
    let ray = normalize(screen.ray);
    let distance = min(uniforms.ground_y, -1e-3 * uniforms.scale) / min(ray.y, -1e-6);
    let ground = paving(ray * distance, vec3f(0.0, 1.0, 0.0), screen.clip.xy);

    let low = 1.0 - saturate(ray.y);
    let from_sun = 1.0 - dot(ray, uniforms.sun);
    let glow = 0.25 / (1.0 + 40.0 * from_sun) + saturate(4.0 - 12000.0 * from_sun);
    let blue = ZENITH * uniforms.daylight * uniforms.daylight;
    let air = mix(blue, uniforms.haze, low * low * low) + uniforms.sunlight * glow * (1.0 - low * low);
    return vec4f(for_display(select(air, through_haze(ground, distance), ray.y < 0.0)), 1.0);
}

struct Stroke {
    @builtin(position) clip: vec4f,
    @location(0) color: vec4f,
}

// Mirrors `Point` in src/render/sketch.rs.
@vertex
fn sketch_vertex(@location(0) position: vec3f, @location(1) color: vec4f) -> Stroke {
    let linear = pow(color.rgb, vec3f(2.2));
    return Stroke(uniforms.clip_from_eye * vec4f(position, 1.0), vec4f(for_display(linear), color.a * uniforms.opacity));
}

@fragment
fn sketch_fragment(stroke: Stroke) -> @location(0) vec4f {
    return stroke.color;
}
