// What is not the scene: the sky and a ground behind it, and sketches over it.

const ZENITH = vec3f(0.13, 0.32, 0.72);
const PAVING = vec3f(0.25, 0.24, 0.225);
const PAVING_M = 4.0;

// The sky and a ground to stand on. Both lie at infinite depth, so neither hides any geometry.
@fragment
fn sky_fragment(screen: Screen) -> @location(0) vec4f {
    let ray = normalize(screen.ray);
    let distance = min(uniforms.ground_y, -1e-3 * uniforms.scale) / min(ray.y, -1e-6);
    let tile = (uniforms.paving + ray.xz * distance) / (PAVING_M * uniforms.scale);
    let blur = fwidth(tile) + 0.004;
    let joints = saturate(1.0 - abs(fract(tile) - 0.5) / blur) * saturate(0.012 / blur);
    var openness = 1.0;
    if HAS_RELIEF {
        openness = textureLoad(relief, vec2i(screen.clip.xy), 0).x;
    }
    let ground = PAVING * light(ray * distance, vec3f(0.0, 1.0, 0.0), openness) * (1.0 - 0.3 * max(joints.x, joints.y));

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
