// Tests the beam against the four boxes of a node. Twin of `rayspace/slabs.rs`.

// Lanes are the low `a`, the low `b`, the high `a` and the high `b`.
struct Slabs {
    rows: vec4u,
    anchor: vec2f,
    rest: vec2f,
    scale: vec2f,
    offset: vec4f,
    per_step: vec4f,
    margin: f32,
}

// The part of four boxes that is in the beam.
struct Boxes {
    met: u32,
    near: vec4f,
    far: vec4f,
    top: vec4f,
    bottom: vec4f,
}

fn new_slabs() -> Slabs {
    let view = dispatch.view;
    let is_turned = beam.quadrant % 2u == 1u;
    let scale = select(axes().xy, axes().yx, is_turned);
    let low = select(vec2u(0u, 2u), vec2u(2u, 0u), is_turned) + select(vec2u(0u), vec2u(3u), scale < vec2f(0.0));
    let rest = greatest(abs(view.rest).xyzz);
    let margin = ROUNDING * ((view.stretch.x + view.stretch.y) * (rest + 1.0) + view.width + view.half_size.y);
    let s = vec2f(beam.s0 - margin, beam.s1 + margin);
    let m = vec2f(beam.m0 - ROUNDING, beam.m1 + ROUNDING);
    return Slabs(
        vec4u(low, (low + 3u) % 6u),
        select(view.anchor.xz, view.anchor.zx, is_turned),
        select(view.rest.xz, view.rest.zx, is_turned),
        scale,
        vec4f(s.x, -s.y, s.y, -s.x),
        1.0 / max(vec4f(1.0 - m.x, 1.0 + m.y, 1.0 - m.y, 1.0 + m.x), vec4f(1e-15)),
        margin,
    );
}

fn boxes_of(node: u32, slabs: Slabs) -> Boxes {
    let view = dispatch.view;
    let low_a = (bitcast<vec4f>(node_row(node, slabs.rows.x)) - slabs.anchor.x - slabs.rest.x) * slabs.scale.x;
    let low_b = (bitcast<vec4f>(node_row(node, slabs.rows.y)) - slabs.anchor.y - slabs.rest.y) * slabs.scale.y;
    let high_a = (bitcast<vec4f>(node_row(node, slabs.rows.z)) - slabs.anchor.x - slabs.rest.x) * slabs.scale.x;
    let high_b = (bitcast<vec4f>(node_row(node, slabs.rows.w)) - slabs.anchor.y - slabs.rest.y) * slabs.scale.y;
    let low = bitcast<vec4f>(node_row(node, 1u)) - view.anchor.y - view.rest.y;
    let high = bitcast<vec4f>(node_row(node, 4u)) - view.anchor.y - view.rest.y;

    let enters = max((low_a * 2.0 + slabs.offset.x) * slabs.per_step.x, (low_b * 2.0 + slabs.offset.y) * slabs.per_step.y);
    let exits = min((high_a * 2.0 + slabs.offset.z) * slabs.per_step.z, (high_b * 2.0 + slabs.offset.w) * slabs.per_step.w);
    let near = max(max(low_a + low_b, enters) * (1.0 - ROUNDING) - slabs.margin, vec4f(0.0));
    let far = min(high_a + high_b, exits) * (1.0 + ROUNDING) + slabs.margin;
    let last = min(far, vec4f(beam.reach));
    let under = bitmask(low <= max(near * beam.ceiling.y, last * beam.ceiling.y) + beam.ceiling.x);
    let over = bitmask(high >= min(near * beam.bed.y, last * beam.bed.y) + beam.bed.x);

    let over_top = high + (slabs.margin - beam.half_height);
    let over_bottom = low + (beam.half_height - slabs.margin);
    let shortest = max(near - beam.u_in, vec4f(1e-6));
    let longest = max(far - beam.u_out, vec4f(1e-6));
    let top = over_top / select(longest, shortest, over_top > vec4f(0.0));
    let bottom = over_bottom / select(longest, shortest, over_bottom < vec4f(0.0));
    return Boxes(bitmask(near <= last) & under & over, near, far, top + abs(top) * ROUNDING, bottom - abs(bottom) * ROUNDING);
}
