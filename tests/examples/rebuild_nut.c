/*
 * Turns the mesh of a hexagonal blank into a solid, writes that to nut.step and as a stream, and
 * measures it across its corners.
 * Build it with: cc rebuild_nut.c $(pkg-config --cflags --libs strak)
 */
#include <math.h>
#include <stdio.h>
#include <strak.h>
#include <string.h>

enum {
    SIDES = 6,
    VERTICES = 2 * SIDES + 2,
    TRIANGLES = 4 * SIDES
};

static void warn(void *context, size_t line, const char *message)
{
    (void)context, (void)line;
    fprintf(stderr, "rebuild_nut: %s\n", message);
}

/* Even vertices are at the bottom, and odd ones at the top. The last two are on the axis. */
static enum strak_status make_mesh(struct strak_mesh **mesh, struct strak_error *error)
{
    double xyz[3 * VERTICES] = {[3 * VERTICES - 1] = 8};
    uint32_t corners[3 * TRIANGLES];
    for (size_t side = 0; side < SIDES; side++) {
        const double angle = 2 * acos(-1) * (double)side / SIDES;
        const double x = 10 * cos(angle), y = 10 * sin(angle), edge[] = {x, y, 0, x, y, 8};
        const uint32_t a = 2 * (uint32_t)side, b = (a + 2) % (2 * SIDES), axis = 2 * SIDES;
        const uint32_t four[] = {a, b, b + 1, a, b + 1, a + 1, axis, b, a, axis + 1, a + 1, b + 1};
        memcpy(xyz + 6 * side, edge, sizeof edge);
        memcpy(corners + 12 * side, four, sizeof four);
    }
    return strak_mesh_new(xyz, VERTICES, corners, TRIANGLES, mesh, error);
}

static enum strak_status rebuild(struct strak_model **solid, struct strak_error *error)
{
    struct strak_solid_options options;
    strak_solid_options_init(&options);
    options.tolerance = 0.01;
    options.listener.notice = warn;

    struct strak_mesh *mesh;
    enum strak_status status = make_mesh(&mesh, error);
    if (status == STRAK_OK)
        status = strak_model_fit_solid_to_mesh(mesh, &options, NULL, solid, error);
    strak_mesh_free(mesh);
    return status;
}

static enum strak_status measure(const struct strak_model *solid, struct strak_error *error)
{
    const double halfway_up[] = {0, 0, 1, 4};
    struct strak_intersect_options cut;
    strak_intersect_options_init(&cut);
    cut.plane = halfway_up;
    struct strak_shape_options gauge;
    strak_shape_options_init(&gauge);
    gauge.shape = STRAK_SHAPE_CIRCLE;
    gauge.fit = STRAK_FIT_CIRCUMSCRIBED;

    struct strak_points *section;
    struct strak_shapes *circles = NULL;
    enum strak_status status = strak_points_section(solid, NULL, &cut, &section, error);
    if (status == STRAK_OK)
        status = strak_shapes_fit(section, &gauge, &circles, error);
    if (status == STRAK_OK)
        printf("# it is %.3f across its corners\n", 2 * circles->items[0].radius);
    strak_shapes_free(circles);
    strak_points_free(section);
    return status;
}

int main(void)
{
    FILE *step = fopen("nut.step", "w");
    if (!step) {
        perror("nut.step");
        return 1;
    }
    struct strak_error error;
    struct strak_model *solid = NULL;
    enum strak_status status = rebuild(&solid, &error);
    if (status == STRAK_OK)
        status = strak_model_export(step, solid, STRAK_FORMAT_STEP, NULL, &error);
    if (status == STRAK_OK)
        status = measure(solid, &error);
    if (status == STRAK_OK)
        status = strak_model_write(stdout, solid, &error);
    if (status != STRAK_OK)
        warn(NULL, error.line, error.message);
    strak_model_free(solid);
    return fclose(step) != 0 || status != STRAK_OK;
}
