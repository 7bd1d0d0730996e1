// Everything that the renderer draws: lists of triangles, the sky behind them, and sketches over them.
// Positions are relative to the eye, so single precision holds at any distance from the scene's origin.

// Mirrors `Uniforms` in src/render/pipelines.rs.
struct Uniforms {
    clip_from_eye: mat4x4f,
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
    // The eye's place on the backdrop's paving.
    paving: vec2f,
    // Over 1, this draws a list a little nearer than it is, to lie over the same triangles of another list.
    depth_scale: f32,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
@group(1) @binding(0) var base_texture: texture_2d<f32>;
@group(1) @binding(1) var base_sampler: sampler;

const SUN = vec3f(-0.48, 0.64, 0.6);
const SUNLIGHT = vec3f(0.82, 0.72, 0.56);
const SKYLIGHT = vec3f(0.52, 0.6, 0.76);
const BOUNCE = vec3f(0.42, 0.37, 0.31);
const ZENITH = vec3f(0.13, 0.32, 0.72);
const HAZE = vec3f(0.66, 0.76, 0.88);
const PAVING = vec3f(0.2, 0.195, 0.185);
const PAVING_M = 4.0;

// Mirrors `Vertex` and `Instance` in src/render/list.rs. Colours are stored as their square roots.
struct Corner {
    @location(0) position: vec3f,
    @location(1) normal_and_cutoff: vec4f,
    @location(2) uv: vec2f,
    @location(3) color: vec4f,
    @location(4) row_x: vec4f,
    @location(5) row_y: vec4f,
    @location(6) row_z: vec4f,
    @location(7) tint: vec4f,
}

struct Surface {
    @builtin(position) @invariant clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal_and_cutoff: vec4f,
    @location(2) uv: vec2f,
    @location(3) color: vec4f,
    @location(4) @interpolate(flat, either) tint: vec4f,
}

@vertex
fn surface_vertex(corner: Corner) -> Surface {
    let local = vec4f(corner.position, 1.0);
    let position = vec3f(dot(corner.row_x, local), dot(corner.row_y, local), dot(corner.row_z, local)) + uniforms.origin;
    let x = corner.row_x.xyz;
    let y = corner.row_y.xyz;
    let z = corner.row_z.xyz;
    let turned = corner.normal_and_cutoff.xyz * mat3x3f(cross(y, z), cross(z, x), cross(x, y));
    let normal = turned * inverseSqrt(max(dot(turned, turned), 1e-36));
    var clip = uniforms.clip_from_eye * vec4f(position, 1.0);
    clip.z *= uniforms.depth_scale;
    return Surface(
        clip,
        position,
        vec4f(normal, corner.normal_and_cutoff.w),
        corner.uv,
        vec4f(corner.color.rgb * corner.color.rgb, corner.color.a),
        vec4f(corner.tint.rgb * corner.tint.rgb, corner.tint.a),
    );
}

fn light(normal: vec3f) -> vec3f {
    // The second term tells apart the walls that the sun does not reach.
    let ambient = mix(BOUNCE, SKYLIGHT, 0.5 + 0.5 * normal.y) * (1.0 + 0.16 * (normal.z + normal.x));
    return ambient + SUNLIGHT * max(dot(normal, SUN), 0.0);
}

fn through_haze(color: vec3f, distance: f32) -> vec3f {
    return mix(HAZE, color, 1.0 / (1.0 + distance * uniforms.haze_per_m));
}

fn for_display(color: vec3f) -> vec3f {
    return pow(color, vec3f(uniforms.gamma));
}

// On the side that faces the eye.
fn normal_of(surface: Surface) -> vec3f {
    let across = cross(dpdy(surface.position), dpdx(surface.position));
    let facing = across * -sign(dot(across, surface.position));
    let given = surface.normal_and_cutoff.xyz;
    let chosen = select(facing, given * sign(dot(given, facing)), dot(given, given) > 0.01);
    return chosen * inverseSqrt(max(dot(chosen, chosen), 1e-36));
}

fn shade(surface: Surface, base: vec4f) -> vec4f {
    let normal = normal_of(surface);
    // Walls darken towards the street, where less of the sky reaches them.
    let depth = 1.0 / (1.0 + 0.12 * abs(surface.position.y - uniforms.ground_y));
    let openness = 1.0 - 0.4 * depth * (1.0 - abs(normal.y));
    let lit = mix(base.rgb, surface.tint.rgb, surface.tint.a) * light(normal) * openness;
    return vec4f(for_display(through_haze(lit, length(surface.position))), base.a * uniforms.opacity);
}

@fragment
fn plain_fragment(surface: Surface) -> @location(0) vec4f {
    return shade(surface, surface.color);
}

@fragment
fn textured_fragment(surface: Surface) -> @location(0) vec4f {
    return shade(surface, surface.color * textureSample(base_texture, base_sampler, surface.uv));
}

@fragment
fn masked_fragment(surface: Surface) -> @location(0) vec4f {
    let base = surface.color * textureSample(base_texture, base_sampler, surface.uv);
    let color = shade(surface, base);
    if base.a < surface.normal_and_cutoff.w {
        discard;
    }
    return color;
}

// No haze, so that a tint reads the same at any distance. The ground takes little of it, or it would drown the rest.
@fragment
fn tint_fragment(surface: Surface) -> @location(0) vec4f {
    let normal = normal_of(surface);
    let is_ground = normal.y > 0.95 && abs(surface.position.y - uniforms.ground_y) < 1.0;
    let lit = surface.tint.rgb * (0.78 + 0.3 * dot(normal, SUN));
    return vec4f(for_display(lit), uniforms.opacity * select(1.0, 0.25, is_ground));
}

@fragment
fn mark_fragment() -> @location(0) vec4f {
    return vec4f(1.0);
}

// The depth as four bytes of colour: not every API can read a depth buffer back.
@fragment
fn depth_fragment(surface: Surface) -> @location(0) vec4f {
    return unpack4x8unorm(bitcast<u32>(surface.clip.z));
}

struct Sky {
    @builtin(position) clip: vec4f,
    @location(0) ray: vec3f,
}

@vertex
fn sky_vertex(@builtin(vertex_index) index: u32) -> Sky {
    let corner = vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    return Sky(vec4f(corner, 0.0, 1.0), uniforms.forward + corner.x * uniforms.right + corner.y * uniforms.up);
}

// The sky and a ground to stand on. Both lie at infinite depth, so neither hides any geometry.
@fragment
fn sky_fragment(sky: Sky) -> @location(0) vec4f {
    let ray = normalize(sky.ray);
    let distance = min(uniforms.ground_y, -1e-3) / min(ray.y, -1e-6);
    let tile = (uniforms.paving + ray.xz * distance) / PAVING_M;
    let blur = fwidth(tile) + 0.004;
    let joints = saturate(1.0 - abs(fract(tile) - 0.5) / blur) * saturate(0.012 / blur);
    let ground = PAVING * light(vec3f(0.0, 1.0, 0.0)) * (1.0 - 0.3 * max(joints.x, joints.y));

    let low = 1.0 - saturate(ray.y);
    let from_sun = 1.0 - dot(ray, SUN);
    let glow = 0.25 / (1.0 + 40.0 * from_sun) + saturate(4.0 - 12000.0 * from_sun);
    let air = mix(ZENITH, HAZE, low * low * low) + SUNLIGHT * glow * (1.0 - low * low);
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
