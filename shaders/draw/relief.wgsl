// Ambient occlusion and outlines, from the survey of a frame's depths and objects. They depend on what is in the
// picture alone, so they are the same from every cell.

// Geometry within this many metres darkens a point.
const OCCLUSION_M = 3.0;
// That would be most of the picture close to a wall, and nothing from the air. These are shares of its height.
const WIDEST_OCCLUSION = 0.12;
const NARROWEST_OCCLUSION = 0.025;
const OCCLUSION_SAMPLES = 12;
// The sine of the elevation under which a sample counts as part of the same surface.
const FLAT = 0.12;
// Each pixel of a tile turns its samples another way, and the blur averages a tile.
const TILE = 4;
const GOLDEN_ANGLE = 2.399963;
// A fold is outlined from about this many radians on.
const FOLD = 0.5;
// Outlines have faded to half at this distance, or they would blacken what is far away.
const OUTLINE_M = 250.0;
// Stands for the sky's depth of 0, and keeps divisions finite.
const FARTHEST = 1e-12;

fn surveyed(pixel: vec2i) -> vec2u {
    return textureLoad(survey, clamp(pixel, vec2i(0), vec2i(textureDimensions(survey)) - 1), 0).xy;
}

fn ray_at(pixel: vec2i) -> vec3f {
    let clip = (vec2f(pixel) + 0.5) / vec2f(textureDimensions(survey)) * 2.0 - 1.0;
    return uniforms.forward + clip.x * uniforms.right - clip.y * uniforms.up;
}

// The near plane's distance over that of the pixel. Across a plane it is linear in the picture.
// Where there is no geometry, houses stand on the backdrop's ground.
fn depth_at(pixel: vec2i) -> f32 {
    let drawn = surveyed(pixel).x;
    let ground = uniforms.near * ray_at(pixel).y / min(uniforms.ground_y, -uniforms.near);
    return max(select(bitcast<f32>(drawn), ground, drawn == 0u), FARTHEST);
}

// In metres from the eye.
fn position_at(pixel: vec2i) -> vec3f {
    return ray_at(pixel) * (uniforms.near / uniforms.scale / depth_at(pixel));
}

// Along the surface, towards whichever neighbour is likelier to lie on it.
fn tangent_at(pixel: vec2i, step: vec2i) -> vec3f {
    let depth = depth_at(pixel);
    let is_next_closer = abs(depth_at(pixel + step) - depth) < abs(depth_at(pixel - step) - depth);
    let is_inside = all(pixel + step < vec2i(textureDimensions(survey)));
    let side = select(-1, 1, (is_next_closer && is_inside) || any(pixel < step));
    return (position_at(pixel + side * step) - position_at(pixel)) * f32(side);
}

fn normal_at(pixel: vec2i) -> vec3f {
    return normalize(cross(normalize(tangent_at(pixel, vec2i(0, 1))), normalize(tangent_at(pixel, vec2i(1, 0)))));
}

@fragment
fn occlusion_fragment(screen: Screen) -> @location(0) vec4f {
    let pixel = vec2i(screen.clip.xy);
    if depth_at(pixel) <= FARTHEST {
        return vec4f(1.0);
    }
    let position = position_at(pixel);
    let normal = normal_at(pixel);
    let pixel_m = uniforms.pixel * dot(position, uniforms.forward);
    let height = f32(textureDimensions(survey).y);
    let radius = clamp(OCCLUSION_M / pixel_m, NARROWEST_OCCLUSION * height, WIDEST_OCCLUSION * height);
    let reach = radius * pixel_m;
    let phase = (f32((pixel.x % TILE) * TILE + pixel.y % TILE) + 0.5) / f32(TILE * TILE);
    var hidden = 0.0;
    for (var index = 0; index < OCCLUSION_SAMPLES; index++) {
        let angle = GOLDEN_ANGLE * (f32(index) + phase * f32(TILE * TILE));
        let out = 1.0 + radius * (f32(index) + phase) / f32(OCCLUSION_SAMPLES);
        let other = pixel + vec2i(round(vec2f(cos(angle), sin(angle)) * out));
        let offset = position_at(other) - position;
        let distance = max(length(offset), 1e-6);
        let is_inside = all(other >= vec2i(0)) && all(other < vec2i(textureDimensions(survey)));
        hidden += f32(is_inside) * saturate(dot(offset, normal) / distance - FLAT) * saturate(2.0 - distance / reach);
    }
    // In a right-angled corner half of the samples rise, by a half on average.
    return vec4f(1.0 - min(2.5 * hidden / f32(OCCLUSION_SAMPLES), 0.8));
}

// The mean over a tile, of the pixels on the same surface.
fn blurred_openness(pixel: vec2i) -> f32 {
    let depth = depth_at(pixel);
    var sum = vec2f(0.0);
    for (var index = 0; index < TILE * TILE; index++) {
        let offset = vec2i(index % TILE, index / TILE) - TILE / 2;
        let other = clamp(pixel + offset, vec2i(0), vec2i(textureDimensions(survey)) - 1);
        let weight = saturate(1.0 - 10.0 * abs(depth_at(other) / depth - 1.0));
        sum += vec2f(textureLoad(relief, other, 0).x, 1.0) * weight;
    }
    return sum.x / sum.y;
}

// By how many radians the surface turns at a pixel. At a silhouette that is about a right angle.
fn fold_at(pixel: vec2i, step: vec2i) -> f32 {
    let depth = depth_at(pixel);
    let slopes = vec2f(depth - depth_at(pixel - step), depth_at(pixel + step) - depth) / (depth * uniforms.pixel);
    let is_inside = all(pixel >= step) && all(pixel + step < vec2i(textureDimensions(survey)));
    // Of the two pixels at a silhouette, the nearer carries the line.
    let is_behind = max(-slopes.x, slopes.y) > 20.0 && slopes.y > slopes.x;
    return select(0.0, abs(atan(slopes.x) - atan(slopes.y)), is_inside && !is_behind);
}

fn outline_at(pixel: vec2i) -> f32 {
    let fold = smoothstep(FOLD, 2.5 * FOLD, max(fold_at(pixel, vec2i(1, 0)), fold_at(pixel, vec2i(0, 1))));
    // Houses in a row share one plane. So do the tiles of a ground, which should not show.
    let object = surveyed(pixel).y;
    let is_border = object != surveyed(pixel + vec2i(1, 0)).y || object != surveyed(pixel + vec2i(0, 1)).y;
    let border = f32(is_border && abs(normal_at(pixel).y) < 0.9);
    return max(fold, border) / (1.0 + length(position_at(pixel)) / OUTLINE_M);
}

// While this runs, `relief` holds the output of `occlusion_fragment`.
@fragment
fn relief_fragment(screen: Screen) -> @location(0) vec4f {
    let pixel = vec2i(screen.clip.xy);
    var result = vec4f(1.0);
    if uniforms.occlusion > 0.0 {
        result.x = mix(1.0, blurred_openness(pixel), uniforms.occlusion);
    }
    if surveyed(pixel).x != 0u && uniforms.outlines > 0.0 {
        result.y = 1.0 - uniforms.outlines * outline_at(pixel);
    }
    return result;
}
