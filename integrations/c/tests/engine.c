// What an engine needs beyond single queries: its own threads, streaming, index lists, several cameras and baking.

#include <assert.h>
#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "viewcell.h"

#if VIEWCELL_VERSION < 100
#error "the version must be usable by the preprocessor"
#endif

#define OK(call) assert((call) == VIEWCELL_STATUS_OK)

enum { WALL = 70, STATUE = 8, MOST_FRAMES = 100000 };

static const float CORNERS[] = {-1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 1, 0};
static const uint32_t INDICES[] = {0, 1, 2, 0, 2, 3};
static const double LARGE[16] = {40, 0, 0, 0, 0, 40, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
static const double BEHIND[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, -5, 1};
static const ViewcellCamera CAMERAS[2] = {{{0, 0, 6}, 0.2}, {{0, 0, -12}, 0.2}};

// Two parts of a triangle each, drawn from both sides.
static uint32_t add_square(ViewcellWorld *world) {
    const ViewcellPart parts[2] = {{INDICES, 3, VIEWCELL_TWO_SIDED}, {INDICES + 3, 3, VIEWCELL_TWO_SIDED}};
    uint32_t mesh = 0;
    OK(viewcell_world_add_mesh_parts(world, CORNERS, 4, parts, 2, &mesh));
    return mesh;
}

static int thread_count(void) {
    int count = 0;
    DIR *tasks = opendir("/proc/self/task");
    assert(tasks != NULL);
    for (const struct dirent *entry = readdir(tasks); entry != NULL; entry = readdir(tasks)) {
        count += entry->d_name[0] != '.';
    }
    closedir(tasks);
    return count;
}

static void is_drawn_as_two_parts_of_the_wall(const ViewcellPvs *pvs) {
    ViewcellIndexList list;
    OK(viewcell_pvs_index_list(pvs, &list));
    assert(list.index_count == 6 && memcmp(list.indices, INDICES, sizeof INDICES) == 0 && list.draw_count == 2);
    const ViewcellDraw last = list.draws[1];
    assert(last.object == WALL && last.part == 1 && last.first_index == 3 && last.index_count == 3);

    const ViewcellBox boxes[2] = {{{0, 0, 1}, {1, 1, 2}}, {{0, 0, -3}, {1, 1, -2}}};
    bool answers[2] = {false, true};
    OK(viewcell_pvs_may_see_each(pvs, boxes, 2, answers));
    assert(answers[0] && !answers[1]);
}

static void two_cameras_are_served_on_the_calling_thread(const ViewcellWorld *world) {
    ViewcellInstant *instant = NULL;
    OK(viewcell_instant_of_world(world, &instant));
    ViewcellCellSettings settings = viewcell_default_cell_settings();
    settings.cpu_share = 0;
    assert(viewcell_instant_configure(instant, settings) == VIEWCELL_STATUS_INVALID);
    settings.cpu_share = 0.25;
    OK(viewcell_instant_configure(instant, settings));

    bool is_served = false;
    for (int frame = 0; !is_served; frame++) {
        ViewcellPvs *pvs[2];
        assert(frame < MOST_FRAMES);
        OK(viewcell_instant_update_all(instant, CAMERAS, 2, 1.0 / 60, pvs));
        OK(viewcell_instant_work(instant, 50));
        is_served = !viewcell_pvs_contains_object(pvs[0], STATUE) && pvs[1] != NULL;
        if (is_served) {
            is_drawn_as_two_parts_of_the_wall(pvs[0]);
            assert(viewcell_pvs_contains_object(pvs[1], STATUE));
            assert(viewcell_pvs_number(pvs[0]) != viewcell_pvs_number(pvs[1]) && viewcell_pvs_number(NULL) == 0);
        }
        viewcell_pvs_free(pvs[0]);
        viewcell_pvs_free(pvs[1]);
    }
    viewcell_instant_free(instant);
}

static void a_bake_is_made_stored_and_read_under_our_ids(const ViewcellWorld *world) {
    const ViewcellBox within = {{-1, -1, 4}, {1, 1, 8}};
    ViewcellBaked *baked = NULL;
    OK(viewcell_baked_of_world(world, &within, 2, 2, &baked));
    size_t size = 0;
    OK(viewcell_baked_bytes(baked, NULL, 0, &size));
    uint8_t *bytes = malloc(size);
    assert(bytes != NULL);
    OK(viewcell_baked_bytes(baked, bytes, size, &size));
    viewcell_baked_free(baked);

    OK(viewcell_baked_open(bytes, size, world, &baked));
    free(bytes);
    uint64_t ids[2] = {0, 0};
    OK(viewcell_baked_ids(baked, within, ids, 2, &size));
    assert(size == 1 && ids[0] == WALL);
    viewcell_baked_free(baked);
}

static void a_server_asks_about_boxes_alone(const ViewcellWorld *world) {
    const ViewcellBox eyes = {{-1, -1, 4}, {1, 1, 6}}, players[2] = {{{0, 0, 1}, {1, 1, 2}}, {{0, 0, -3}, {1, 1, -2}}};
    ViewcellVisibility *visibility = NULL;
    ViewcellSight *sight = NULL;
    bool answers[2] = {false, true};
    OK(viewcell_visibility_new(world, &visibility));
    OK(viewcell_visibility_sight(visibility, eyes, &sight));
    viewcell_visibility_free(visibility);
    OK(viewcell_sight_may_see_each(sight, players, 2, answers));
    assert(answers[0] && !answers[1]);
    viewcell_sight_free(sight);
    OK(viewcell_sight_may_see_each(NULL, players, 2, answers));
    assert(answers[0] && answers[1]);
}

// Runs each task at once, but for the first.
static void spawn(void *context, ViewcellTask *task) {
    int *tasks = context;
    if ((*tasks)++ == 0) {
        viewcell_task_free(task);
    } else {
        OK(viewcell_task_run(task));
    }
}

static void our_job_system_does_the_work_and_a_lost_task_is_reported(ViewcellWorld *world) {
    static int tasks = 0;
    ViewcellInstant *instant = NULL;
    ViewcellPvs *pvs = NULL;
    OK(viewcell_world_set_job_system(world, spawn, &tasks));
    OK(viewcell_instant_of_world(world, &instant));
    OK(viewcell_instant_update(instant, CAMERAS[0].eye, 0.2, 0.01, &pvs));
    assert(viewcell_instant_update(instant, CAMERAS[0].eye, 0.2, 0.01, &pvs) != VIEWCELL_STATUS_OK);
    assert(strstr(viewcell_last_error(), "dropped") != NULL);
    OK(viewcell_instant_retry(instant));
    OK(viewcell_instant_update(instant, CAMERAS[0].eye, 0.2, 0.01, &pvs));
    OK(viewcell_instant_update(instant, CAMERAS[0].eye, 0.2, 0.01, &pvs));
    assert(pvs != NULL && tasks > 1);
    viewcell_pvs_free(pvs);
    viewcell_instant_free(instant);
}

int main(void) {
    assert(viewcell_version() == VIEWCELL_VERSION);
    ViewcellWorld *world = NULL;
    OK(viewcell_world_new(false, 1, &world));
    assert(viewcell_world_set_threads(world, -7) == VIEWCELL_STATUS_INVALID);
    OK(viewcell_world_set_threads(world, VIEWCELL_CALLING_THREAD));

    const uint32_t removed = add_square(world);
    OK(viewcell_world_remove_mesh(world, removed));
    const uint32_t square = add_square(world);
    assert(viewcell_world_add(world, WALL, removed, LARGE) == VIEWCELL_STATUS_INVALID);
    OK(viewcell_world_add(world, WALL, square, LARGE));
    OK(viewcell_world_add(world, STATUE, square, BEHIND));
    assert(viewcell_world_remove_mesh(world, square) == VIEWCELL_STATUS_INVALID);

    two_cameras_are_served_on_the_calling_thread(world);
    a_bake_is_made_stored_and_read_under_our_ids(world);
    a_server_asks_about_boxes_alone(world);
    our_job_system_does_the_work_and_a_lost_task_is_reported(world);
    assert(thread_count() == 1);
    OK(viewcell_world_set_threads(world, 2));
    assert(thread_count() == 3);
    viewcell_world_free(world);
    return 0;
}
