// What of a beam's leaks is left for one of its parts to settle. Twin of `rayspace/doubts.rs`.

// The workgroup's beam is part of one with this left side.
var<private> parent_left: Line;

// Whether a leak of the parent reaches into the workgroup's beam. Its margins cover the rounding.
fn reaches(leak: Leak) -> bool {
    let ends = vec2f(leak.near, leak.far);
    let left = (beam.left.start - parent_left.start) + (beam.left.slope - parent_left.slope) * ends;
    let right = (beam.right.start - parent_left.start) + (beam.right.slope - parent_left.slope) * ends;
    return leak.rightmost >= min(left.x, left.y) && leak.leftmost <= max(right.x, right.y);
}

// A leak of the parent as the beam's own. Its slopes and sides were from other eyes and lines, and say nothing here.
fn inherited(leak: Leak) -> Leak {
    let triangles = select(0u, leak.triangles, reaches(leak));
    return Leak(leak.object, leak.child, triangles, leak.placed, leak.near, leak.far, FAR, -FAR, -FAR, FAR);
}

// The greatest `far` and `top` and the least `bottom` of the leaks that reach into the beam, as sortable words.
struct Spread {
    far: atomic<u32>,
    top: atomic<u32>,
    bottom: atomic<u32>,
}

var<workgroup> leaked: Spread;

fn clear_leaked() {
    atomicStore(&leaked.far, sortable(-FAR));
    atomicStore(&leaked.top, sortable(-FAR));
    atomicStore(&leaked.bottom, sortable(FAR));
}

// Aims the workgroup's beam at those of its parent's leaks that reach into it. If there are none, it loses its eyes.
fn aim_at_doubts(parent: u32) {
    let whole = entries[parent].beam;
    let first = entries[parent].first_leak;
    let count = entries[parent].leaks;
    parent_left = whole.left;
    for (var number = lane; number < count; number += LANES) {
        spend(25u);
        let leak = leaks[first + number];
        if reaches(leak) {
            atomicMax(&leaked.far, sortable(leak.far));
            atomicMax(&leaked.top, sortable(leak.top));
            atomicMin(&leaked.bottom, sortable(leak.bottom));
        }
    }
    sync();
    let far = from_sortable(atomicLoad(&leaked.far));
    let aimed = aimed_at(whole, far, from_sortable(atomicLoad(&leaked.top)), from_sortable(atomicLoad(&leaked.bottom)));
    beam.ceiling = aimed.ceiling;
    beam.bed = aimed.bed;
    beam.reach = aimed.reach;
    beam.front = select(beam.front, -FAR, far == -FAR);
}
