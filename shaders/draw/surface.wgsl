// The triangles of draw lists.

// Mirrors `NO_OBJECT` in src/render/list.rs.
const NO_OBJECT = 0xffffffffu;
const GREY = vec3f(0.62);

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
    @location(8) object: u32,
}

struct Surface {
    @builtin(position) @invariant clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal_and_cutoff: vec4f,
    @location(2) uv: vec2f,
    @location(3) color: vec4f,
    @location(4) @interpolate(flat, either) tint: vec4f,
    @location(5) @interpolate(flat, either) object: u32,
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
        corner.object,
    );
}

// On the side that faces the eye.
fn normal_of(surface: Surface) -> vec3f {
    let position = surface.position / uniforms.scale;
    let across = cross(dpdy(position), dpdx(position));
    let facing = across * -sign(dot(across, position));
    let given = surface.normal_and_cutoff.xyz;
    let chosen = select(facing, given * sign(dot(given, facing)), dot(given, given) > 0.01);
    return chosen * inverseSqrt(max(dot(chosen, chosen), 1e-36));
}

fn metres_above_ground(surface: Surface) -> f32 {
    return abs(surface.position.y - uniforms.ground_y) / uniforms.scale;
}

fn textured(surface: Surface) -> vec4f {
    return surface.color * textureSample(base_texture, base_sampler, surface.uv);
}

fn is_cut_out(surface: Surface) -> bool {
    return textured(surface).a < surface.normal_and_cutoff.w;
}

// Call it last: no derivative may follow.
fn cut_away(surface: Surface) {
    if HAS_CUTAWAY && surface.position.y > uniforms.cutaway {
        discard;
    }
}

fn shade(surface: Surface, base: vec4f) -> vec4f {
    let normal = normal_of(surface);
    // Walls darken towards the street, where less of the sky reaches them.
    var openness = 1.0 - 0.45 * (1.0 - abs(normal.y)) / (1.0 + 0.12 * metres_above_ground(surface));
    var color = mix(base.rgb, surface.tint.rgb, surface.tint.a);
    color = mix(color, GREY, select(uniforms.greyness, 0.0, surface.object == NO_OBJECT));
    if HAS_RELIEF {
        let here = textureLoad(relief, vec2i(surface.clip.xy), 0);
        openness *= here.x;
        color *= here.y;
    }
    let lit = color * light(surface.position, normal, openness);
    cut_away(surface);
    return vec4f(for_display(through_haze(lit, length(surface.position))), base.a * uniforms.opacity);
}

@fragment
fn plain_fragment(surface: Surface) -> @location(0) vec4f {
    return shade(surface, surface.color);
}

@fragment
fn textured_fragment(surface: Surface) -> @location(0) vec4f {
    return shade(surface, textured(surface));
}

@fragment
fn masked_fragment(surface: Surface) -> @location(0) vec4f {
    let base = textured(surface);
    let color = shade(surface, base);
    if base.a < surface.normal_and_cutoff.w {
        discard;
    }
    return color;
}

// No haze and a fixed light, so that a tint reads the same at any distance and hour. The ground takes little of it,
// or it would drown the rest. Loose triangles have their own colours, on the ground too.
@fragment
fn tint_fragment(surface: Surface) -> @location(0) vec4f {
    let normal = normal_of(surface);
    let is_ground = normal.y > 0.95 && metres_above_ground(surface) < 1.0;
    let tint = vec4f(surface.tint.rgb, uniforms.opacity * select(1.0, 0.25, is_ground));
    let color = select(tint, surface.color, surface.object == NO_OBJECT);
    cut_away(surface);
    return vec4f(for_display(color.rgb * (0.78 + 0.3 * dot(normal, vec3f(-0.48, 0.64, 0.6)))), color.a);
}

@fragment
fn mark_fragment(surface: Surface) -> @location(0) vec4f {
    cut_away(surface);
    return vec4f(1.0);
}

// The depth as four bytes of colour: not every API can read a depth buffer back.
@fragment
fn depth_fragment(surface: Surface) -> @location(0) vec4f {
    return unpack4x8unorm(bitcast<u32>(surface.clip.z));
}

// A leaf casts the shadow of its shape, not of the card that it is painted on.
@fragment
fn cut_out_caster_fragment(surface: Surface) {
    if is_cut_out(surface) {
        discard;
    }
}

@fragment
fn survey_fragment(surface: Surface) -> @location(0) vec2u {
    if is_cut_out(surface) {
        discard;
    }
    cut_away(surface);
    return vec2u(bitcast<u32>(surface.clip.z), surface.object);
}
