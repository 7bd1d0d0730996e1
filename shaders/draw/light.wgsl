// The sun with its shadows, the sky's light and the haze.

const SKYLIGHT = vec3f(0.52, 0.6, 0.76);
const BOUNCE = vec3f(0.42, 0.37, 0.31);
// White ground in the sun stays just under the display's white, and so keeps its shape.
const EXPOSURE = 0.8;
// A point is looked up this many texels off its surface, which clears the filter's footprint on any slope.
const SHADOW_OFFSET_TEXELS = 2.0;
// A map gives way to the next over this last share of its reach.
const SHADOW_FADE = 0.2;

fn sunlit_in(map: texture_depth_2d, which: u32, position: vec3f, normal: vec3f) -> f32 {
    let lifted = position + normal * (SHADOW_OFFSET_TEXELS * uniforms.shadow_texel[which]);
    let clip = uniforms.shadow_from_eye[which] * vec4f(lifted, 1.0);
    let place = clip.xy * vec2f(0.5, -0.5) + 0.5;
    let step = vec3f(0.5, -0.5, 0.0) / f32(textureDimensions(map).x);
    return 0.25 * (textureSampleCompareLevel(map, shadow_sampler, place + step.xx, clip.z)
        + textureSampleCompareLevel(map, shadow_sampler, place + step.xy, clip.z)
        + textureSampleCompareLevel(map, shadow_sampler, place + step.yx, clip.z)
        + textureSampleCompareLevel(map, shadow_sampler, place + step.yy, clip.z));
}

// From 0 in shadow to 1 in the sun. The maps fade by the distance from the eye, so their own edges never show.
fn sunlit(position: vec3f, normal: vec3f) -> f32 {
    if !HAS_SHADOWS {
        return 1.0;
    }
    let weights = saturate((1.0 - length(position) / uniforms.shadow_reach) / SHADOW_FADE);
    let far = mix(1.0, sunlit_in(far_shadows, 1u, position, normal), weights.y);
    return mix(far, sunlit_in(near_shadows, 0u, position, normal), weights.x);
}

// `openness` is the share of the sky's light that arrives.
fn light(position: vec3f, normal: vec3f, openness: f32) -> vec3f {
    // The second factor tells apart the walls that the sun does not reach.
    let ambient = mix(BOUNCE, SKYLIGHT, 0.5 + 0.5 * normal.y) * (1.0 + 0.16 * (normal.z + normal.x));
    let direct = max(dot(normal, uniforms.sun), 0.0) * sunlit(position, normal);
    // Shadows need the contrast of a darker sky. Without them it would only make the picture dull.
    let sky = uniforms.daylight * select(1.0, 0.88, HAS_SHADOWS);
    return EXPOSURE * (ambient * (sky * openness) + uniforms.sunlight * (direct * (0.6 + 0.4 * openness)));
}

fn through_haze(color: vec3f, distance: f32) -> vec3f {
    return mix(uniforms.haze, color, 1.0 / (1.0 + distance * uniforms.haze_per_m));
}
