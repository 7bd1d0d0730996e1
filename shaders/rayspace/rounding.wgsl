// WGSL lets a compiler regroup and fuse arithmetic, and a card round either way. So `ROUNDING` is a whole last place
// here, and no proof needs one value to come out the same at two places.

var<private> noise: u32;

// Makes a value be rounded here, once: no compiler can regroup or fuse across it.
fn rounded(value: vec3f) -> vec3f {
    var bits = bitcast<vec3u>(value) ^ vec3u(query.zero);
    if IS_PERTURBED {
        // A step of a linear congruential generator, from which each component takes two bits.
        noise = noise * 1664525u + 1013904223u + lane;
        let draws = vec3u(noise >> 30u, noise >> 28u, noise >> 26u);
        bits = select(bits + (draws & vec3u(1u)) - ((draws >> vec3u(1u)) & vec3u(1u)), bits, value == vec3f());
    }
    return bitcast<vec3f>(bits);
}
