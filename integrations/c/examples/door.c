// A statue stands behind a wall with a door. The door opens, and the statue comes into view.

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "viewcell.h"

enum { WALL_LEFT = 1, WALL_RIGHT, LINTEL, DOOR, STATUE };

static void check(ViewcellStatus status) {
    if (status != VIEWCELL_STATUS_OK) {
        fprintf(stderr, "error: %s\n", viewcell_last_error());
        exit(EXIT_FAILURE);
    }
}

// Stretches the unit square over a rectangle that faces +z.
static void place(ViewcellWorld *world, uint64_t id, uint32_t square, double x, double y, double z, double width,
                  double height) {
    const double transform[16] = {width, 0, 0, 0, 0, height, 0, 0, 0, 0, 1, 0, x, y, z, 1};
    check(viewcell_world_add(world, id, square, transform));
}

// Prints what may be seen from before the door. Returns whether the statue is among it.
static bool look(ViewcellVisibility *visibility, const char *when) {
    const ViewcellBox cell = {{-1, 1, 4}, {1, 2, 6}};
    const ViewcellBox cat = {{-0.2, 0.5, -3}, {0.2, 0.8, -2.5}};
    ViewcellPvs *pvs = NULL;
    check(viewcell_visibility_pvs(visibility, cell, 0, &pvs));

    const ViewcellRun *runs = NULL;
    size_t count = 0;
    check(viewcell_pvs_runs(pvs, &runs, &count));
    printf("%s: objects", when);
    for (size_t i = 0; i < count; i++) {
        printf(" %" PRIu64, runs[i].object);
    }
    printf(", and the cat is %s\n", viewcell_pvs_may_see(pvs, cat) ? "in view" : "hidden");

    const bool sees_statue = viewcell_pvs_contains_object(pvs, STATUE);
    viewcell_pvs_free(pvs);
    return sees_statue;
}

int main(void) {
    const float corners[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0};
    const uint32_t indices[] = {0, 1, 2, 0, 2, 3};
    ViewcellWorld *world = NULL;
    uint32_t square = 0;
    check(viewcell_world_new(false, 1.0, &world));
    check(viewcell_world_add_mesh(world, corners, 4, indices, 6, VIEWCELL_TWO_SIDED, &square));
    place(world, WALL_LEFT, square, -10, 0, 0, 9.5, 4);
    place(world, WALL_RIGHT, square, 0.5, 0, 0, 9.5, 4);
    place(world, LINTEL, square, -0.5, 2, 0, 1, 2);
    place(world, DOOR, square, -0.5, 0, 0, 1, 2);
    place(world, STATUE, square, -0.5, 1.2, -5, 1, 1);

    ViewcellVisibility *visibility = NULL;
    check(viewcell_visibility_new(world, &visibility));
    const bool seen_shut = look(visibility, "shut");

    check(viewcell_world_set_enabled(world, DOOR, false));
    check(viewcell_visibility_set_world(visibility, world));
    const bool seen_open = look(visibility, "open");

    viewcell_visibility_free(visibility);
    viewcell_world_free(world);
    return !seen_shut && seen_open ? EXIT_SUCCESS : EXIT_FAILURE;
}
