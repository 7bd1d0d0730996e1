// The parts of the interface that the example leaves out: errors, the worker, and a baked file, named by argv[1].

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "viewcell.h"

enum { WALL = 7, STATUE = 8, PATIENCE_SECONDS = 120 };

static const float CORNERS[] = {-1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 1, 0};
static const uint32_t INDICES[] = {0, 1, 2, 0, 2, 3};
static const double LARGE[16] = {20, 0, 0, 0, 0, 20, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
static const double BEHIND[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, -5, 1};
static const double BEFORE[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 2, 1};

static bool is_refused(ViewcellStatus status, const char *word) {
    return status == VIEWCELL_STATUS_INVALID && strstr(viewcell_last_error(), word) != NULL;
}

static void bad_arguments_are_refused(ViewcellWorld *world, ViewcellVisibility *visibility) {
    uint32_t mesh = 0;
    assert(is_refused(viewcell_world_add_mesh(world, CORNERS, 3, INDICES, 6, 0, &mesh), "out of range"));
    assert(is_refused(viewcell_world_add_mesh(world, NULL, 4, INDICES, 6, 0, &mesh), "positions"));
    assert(is_refused(viewcell_world_add_mesh(world, CORNERS, SIZE_MAX, INDICES, 6, 0, &mesh), "positions"));
    assert(is_refused(viewcell_world_add_mesh(world, CORNERS, 4, INDICES, 6, 64, &mesh), "flags"));
    assert(is_refused(viewcell_world_add_mesh(world, CORNERS, 4, INDICES, 6, 0, NULL), "null"));
    assert(is_refused(viewcell_world_add(world, 1, 99, LARGE), "mesh"));
    assert(is_refused(viewcell_world_add(world, WALL, 0, LARGE), "taken"));
    assert(is_refused(viewcell_world_set_transform(world, WALL, NULL), "transform"));
    assert(is_refused(viewcell_world_remove(world, 99), "99"));
    assert(is_refused(viewcell_world_remove(NULL, WALL), "world"));

    const ViewcellBox not_finite = {{0, 0, 0}, {NAN, 1, 1}};
    const ViewcellBox point = {{0, 0, 5}, {0, 0, 5}};
    ViewcellPvs *pvs = (ViewcellPvs *)world;
    assert(is_refused(viewcell_visibility_pvs(visibility, not_finite, 0, &pvs), "finite") && pvs == NULL);
    assert(is_refused(viewcell_visibility_pvs(visibility, point, -1, &pvs), "budget"));
    assert(viewcell_pvs_may_see(NULL, point) && viewcell_pvs_contains_object(NULL, STATUE));
    viewcell_pvs_free(NULL);
}

// One frame: whether the statue would be drawn.
static bool draws_statue(ViewcellInstant *instant) {
    const double eye[3] = {0, 0, 6};
    ViewcellPvs *pvs = NULL;
    assert(viewcell_instant_update(instant, eye, 0.2, 1.0 / 60, &pvs) == VIEWCELL_STATUS_OK);
    assert(viewcell_pvs_contains_object(pvs, WALL));
    const bool is_drawn = viewcell_pvs_contains_object(pvs, STATUE);
    viewcell_pvs_free(pvs);
    return is_drawn;
}

static void the_worker_culls_and_never_serves_a_stale_cell(ViewcellWorld *world, const ViewcellVisibility *visibility) {
    ViewcellInstant *instant = NULL;
    assert(viewcell_instant_new(visibility, &instant) == VIEWCELL_STATUS_OK);
    const time_t began = time(NULL);
    while (draws_statue(instant)) {
        assert(difftime(time(NULL), began) < PATIENCE_SECONDS);
    }
    assert(viewcell_world_set_transform(world, STATUE, BEFORE) == VIEWCELL_STATUS_OK);
    assert(viewcell_instant_set_world(instant, world) == VIEWCELL_STATUS_OK);
    for (int frame = 0; frame < 1000; frame++) {
        assert(draws_statue(instant));
    }
    viewcell_instant_free(instant);
}

static void a_baked_file_is_read(const char *path) {
    uint8_t bytes[4096];
    FILE *file = fopen(path, "rb");
    assert(file != NULL);
    const size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);

    // The scene that it was baked from: a square behind a wall, the wall, and a square before it.
    double places[3][16] = {
        {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, -10, 1},
        {50, 0, 0, 0, 0, 50, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1},
        {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 4, 1},
    };
    ViewcellWorld *world = NULL;
    uint32_t square = 0;
    assert(viewcell_world_new(false, 1, &world) == VIEWCELL_STATUS_OK);
    assert(viewcell_world_add_mesh(world, CORNERS, 4, INDICES, 6, 0, &square) == VIEWCELL_STATUS_OK);
    for (uint64_t id = 0; id < 3; id++) {
        assert(viewcell_world_add(world, id, square, places[id]) == VIEWCELL_STATUS_OK);
    }

    ViewcellBaked *baked = NULL;
    ViewcellBaked *stale = NULL;
    assert(viewcell_baked_new(bytes, size - 1, &baked) == VIEWCELL_STATUS_FILE && baked == NULL);
    assert(is_refused(viewcell_baked_open(bytes, size, NULL, &baked), "world"));
    assert(viewcell_baked_open(bytes, size, world, &baked) == VIEWCELL_STATUS_OK);
    assert(viewcell_baked_is_conservative(baked) && !viewcell_baked_is_conservative(NULL));
    places[1][12] = 0.02;
    assert(viewcell_world_set_transform(world, 1, places[1]) == VIEWCELL_STATUS_OK);
    assert(viewcell_baked_open(bytes, size, world, &stale) == VIEWCELL_STATUS_FILE && stale == NULL);
    viewcell_world_free(world);

    const ViewcellBox inside = {{0, 0, 9}, {0, 0, 9}};
    const ViewcellBox outside = {{0, 9, 9}, {0, 9, 9}};
    uint32_t objects[2] = {0, 0};
    size_t count = 0;
    assert(viewcell_baked_objects(baked, inside, objects, 1, &count) == VIEWCELL_STATUS_OK);
    assert(count == 2 && objects[0] == 1 && objects[1] == 0);
    assert(viewcell_baked_objects(baked, outside, objects, 2, &count) == VIEWCELL_STATUS_FILE);
    viewcell_baked_free(baked);
}

int main(int argc, char **argv) {
    ViewcellWorld *world = NULL;
    ViewcellVisibility *first = NULL;
    ViewcellVisibility *visibility = NULL;
    uint32_t square = 0;
    assert(argc == 2);
    assert(is_refused(viewcell_world_new(false, 0, &world), "unit"));
    assert(viewcell_world_new(false, 1, &world) == VIEWCELL_STATUS_OK);
    assert(viewcell_world_add_mesh(world, CORNERS, 4, INDICES, 6, 0, &square) == VIEWCELL_STATUS_OK);
    assert(viewcell_world_add(world, WALL, square, LARGE) == VIEWCELL_STATUS_OK);
    assert(viewcell_world_add(world, STATUE, square, BEHIND) == VIEWCELL_STATUS_OK);
    assert(viewcell_visibility_new(world, &first) == VIEWCELL_STATUS_OK);
    assert(viewcell_visibility_clone(first, &visibility) == VIEWCELL_STATUS_OK);
    viewcell_visibility_free(first);

    bad_arguments_are_refused(world, visibility);
    the_worker_culls_and_never_serves_a_stale_cell(world, visibility);
    a_baked_file_is_read(argv[1]);
    viewcell_world_free(world);
    viewcell_visibility_free(visibility);
    return 0;
}
