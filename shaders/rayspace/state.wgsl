// What a query keeps on the device. `rayspace/gpu/layout.rs` has the same structs, and `program.rs` the constants.

// What does not change during a query.
struct Query {
    // The cell's centre, in whole metres and the rest.
    whole: vec3i,
    ticket: u32,
    rest: vec3f,
    // Zero, which the compiler cannot know.
    zero: u32,
    half_size: vec3f,
    // The `y` of the world's lowest point, or of the eyes' if that is lower.
    floor: f32,
    // The height of the lowest eye over the index's origin, rounded down.
    lowest_eye: f32,
    // The greatest distance from the cell to any geometry.
    farthest: f32,
    umbra_mode: u32,
    is_inside_a_shell: u32,
    patience: f32,
    texels: u32,
    // The number of objects. Blocks are numbered on from it.
    objects: u32,
    // The room in one generation, and in the answer.
    most_beams: u32,
    most_leaks: u32,
    most_pieces: u32,
    // The triangles that can be visible, the objects that may occlude, and the objects whose burial does not hold.
    parent: Runs,
    occluders: Runs,
    unburied: Runs,
    // The words of the ledger that hold charges: a power of two.
    charges: u32,
    // So many triangles count as seen from the start.
    presumed: u32,
}

// The first of some sorted `runs`, and their number. Those that start at `NONE` hold every number.
alias Runs = vec2u;

// What one submission does.
struct Stage {
    kind: u32,
    round: u32,
    // Which part of the beams it takes, out of how many, and the fewest beams that are worth a submission.
    slice: u32,
    slices: u32,
    least_slice: u32,
    // How many dispatches it has with a workgroup for each of those beams.
    dispatches: u32,
}

// The line `start + slope * u`, on the ground plan or in a vertical plane.
struct Line {
    start: f32,
    slope: f32,
}

// See `rayspace/beam.rs`.
struct Beam {
    left: Line,
    right: Line,
    middle: Line,
    rear: f32,
    front: f32,
    low: f32,
    high: f32,
    ceiling: Line,
    bed: Line,
    reach: f32,
    quadrant: u32,
}

// How often a beam is halved in each way.
struct Cuts {
    offset: u32,
    direction: u32,
    height: u32,
}

// A beam of one generation, and its leaks. A round reads one generation and writes the other.
struct Entry {
    beam: Beam,
    first_leak: u32,
    leaks: u32,
    // How many leaks it has room for: never fewer than its parent had.
    room: u32,
    parent: u32,
    // Which of its parent's parts it is.
    part: u32,
    // How many of its line have been traced, itself included.
    traces: u32,
    texel: u32,
    cuts: Cuts,
    work: u32,
    probe_clusters: u32,
    distance: f32,
    has_refused_merges: u32,
    // No part of this beam: the entries' fields together list the beams that leak, in any order.
    listed: u32,
}

// Geometry that a beam could not cull: a child of the tree of objects, or of an object's own tree.
struct Leak {
    object: u32,
    child: u32,
    // For a cluster, a mask of its triangles. For a node, how many it has.
    triangles: u32,
    // A cluster's place in the ledger. `NONE` for a node.
    placed: u32,
    near: f32,
    far: f32,
    top: f32,
    bottom: f32,
    // The least and the most that it lies right of the beam's left side.
    leftmost: f32,
    rightmost: f32,
}

// See `rayspace/umbra.rs` for these three.
struct Flank {
    supporting: f32,
    separating: f32,
}

struct Depth {
    far: f32,
    low: f32,
    high: f32,
}

struct Umbra {
    top: Flank,
    bottom: Flank,
    depth: Depth,
    covered_from: f32,
}

// What a beam's occluders came to.
struct Outcome {
    umbrae: u32,
    // How far it got: `FAR`, unless it met too much.
    distance: f32,
    clusters: u32,
    nodes: u32,
    merges: u32,
    refused_merges: u32,
    overflows: u32,
}

// Goes from `gather` to `sift`.
struct Trace {
    beam: Beam,
    outcome: Outcome,
    umbrae: array<Umbra, MOST_UMBRAE>,
}

struct Header {
    // The proof that all work was done: the query's ticket, the stages begun, and the workgroups queued and finished.
    ticket: u32,
    stages: u32,
    queued: u32,
    finished: atomic<u32>,
    // For each generation, its beams and those of them that leak.
    entries: array<u32, 2>,
    open: array<atomic<u32>, 2>,
    // The first beam of this stage's slice.
    first: u32,
    // The most beams in any round.
    busiest: u32,
    // The work that a triangle is worth in this round.
    patience: u32,
    // The pieces of the answer: clusters with kept triangles, then what is in doubt.
    clusters: atomic<u32>,
    doubts: atomic<u32>,
    kept: atomic<u32>,
    given_up: atomic<u32>,
    beams: atomic<u32>,
    merges: atomic<u32>,
    refused_merges: atomic<u32>,
    overflows: atomic<u32>,
    // With `COUNTS_WORK`: all work, the longest chain up to this stage, and the longest of each kernel in this stage.
    work: atomic<u32>,
    chain: u32,
    longest: array<atomic<u32>, KERNELS>,
}

// All that is read back.
struct Answer {
    header: Header,
    // `TEXEL_WORDS` for each texel, then `PIECE_WORDS` for each piece.
    words: array<u32>,
}

@group(0) @binding(0) var<uniform> query: Query;
@group(0) @binding(1) var<uniform> stage: Stage;
@group(0) @binding(2) var<storage, read> runs: array<vec2u>;
@group(0) @binding(3) var<storage, read_write> answer: Answer;
@group(0) @binding(4) var<storage, read_write> entries: array<Entry>;
@group(0) @binding(5) var<storage, read_write> leaks: array<Leak>;
@group(0) @binding(6) var<storage, read_write> traces: array<Trace>;
@group(0) @binding(7) var<storage, read_write> ledger: array<atomic<u32>>;
@group(0) @binding(8) var<storage, read_write> ledger_rest: array<atomic<u32>>;
@group(0) @binding(9) var<storage, read_write> workgroups: array<u32, 3>;
@group(0) @binding(10) var node_table: texture_2d<u32>;
@group(0) @binding(11) var object_table: texture_2d<u32>;
@group(0) @binding(12) var cluster_table: texture_2d<u32>;

// The generation that the round starts from, and the one that it makes.
fn older() -> u32 {
    return stage.round % 2u;
}

fn newer() -> u32 {
    return 1u - older();
}

// The entry of a workgroup, in a stage that takes the beams that leak.
fn open_entry(group: u32) -> u32 {
    return entries[older() * query.most_beams + answer.header.first + group].listed;
}

// The entry of a workgroup, in a stage that probes or traces.
fn traced_entry(group: u32) -> u32 {
    if stage.kind == PROBE {
        return open_entry(group);
    }
    return newer() * query.most_beams + answer.header.first + group;
}

// Whether any of `count` numbers from `first` on is in the runs.
fn touches(all_runs: Runs, first: u32, count: u32) -> bool {
    var low = 0u;
    var high = all_runs.y;
    var start = NONE;
    while low < high {
        let middle = (low + high) / 2u;
        let run = runs[all_runs.x + middle];
        if run.y <= first {
            low = middle + 1u;
        } else {
            high = middle;
            start = run.x;
        }
    }
    return all_runs.x == NONE || start < first + count;
}
