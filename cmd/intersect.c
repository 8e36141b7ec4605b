/* intersect: where curves, faces and planes meet. */
#include "job/intersect.h"
#include "common/input.h"

/* Every column of an intersection; a table shows those in its mask. */
enum column {
    X,
    Y,
    Z,
    A,
    TA,
    T,
    B,
    TB,
    U,
    V,
    KIND,
    COLUMN_COUNT
};

#define SHOW(column) (1u << (column))

static const char *const NAMES[COLUMN_COUNT] = {"x", "y",  "z", "a", "ta",  "t",
                                                "b", "tb", "u", "v", "kind"};
static const unsigned POSITION = SHOW(X) | SHOW(Y) | SHOW(Z) | SHOW(A);

static enum strak_status write_columns(struct tool *tool, unsigned shown)
{
    const char *names[COLUMN_COUNT];
    size_t count = 0;
    for (unsigned column = 0; column < COLUMN_COUNT; column++)
        if (shown & SHOW(column))
            names[count++] = NAMES[column];
    return strak_point_writer_columns(&tool->writer, names, count, &tool->error);
}

static enum strak_status write_row(struct tool *tool, unsigned shown,
                                   const struct intersection *intersection)
{
    const struct place *at = &intersection->place;
    double row[COLUMN_COUNT] = {at->point.x,
                                at->point.y,
                                at->point.z,
                                (double)intersection->a,
                                at->t,
                                at->t,
                                (double)intersection->b,
                                at->u,
                                at->u,
                                at->v,
                                intersection->kind};
    size_t count = 0;
    for (unsigned column = 0; column < COLUMN_COUNT; column++)
        if (shown & SHOW(column))
            row[count++] = row[column];
    return strak_point_writer_rows(&tool->writer, row, 1, &tool->error);
}

static enum strak_status
write_intersections(struct tool *tool, const struct intersections *intersections, unsigned shown)
{
    enum strak_status status = write_columns(tool, shown);
    for (size_t i = 0; i < intersections->count && status == STRAK_OK; i++)
        status = write_row(tool, shown, &intersections->items[i]);
    tool_report(tool, "%zu rows", intersections->count);
    return status;
}

static enum strak_status write_branch(struct tool *tool, unsigned shown,
                                      const struct section *section, size_t number)
{
    const struct branch *branch = &section->branches[number];
    char name[BRANCH_NAME_SIZE];
    const struct set_description description = strak_describe_branch(section, number, name);
    enum strak_status status = strak_point_writer_set(&tool->writer, &description, &tool->error);
    for (size_t i = 0; i < branch->count && status == STRAK_OK; i++) {
        const struct section_point *point = &section->points[branch->first + i];
        status = write_row(
            tool, shown,
            &(struct intersection){.a = point->a, .b = point->b, .place.point = point->point});
    }
    return status;
}

static enum strak_status write_section(struct tool *tool, const struct section *section,
                                       unsigned shown)
{
    size_t closed = 0;
    enum strak_status status = write_columns(tool, shown);
    for (size_t i = 0; i < section->branch_count && status == STRAK_OK; i++) {
        status = write_branch(tool, shown, section, i);
        closed += section->branches[i].closed;
    }
    if (section->beside)
        tool_report(
            tool,
            "an edge or a face lies in the cutting surface; the section is the one just beside it");
    tool_report(tool, "%zu branches, %zu of them closed, with %zu points within %.3g",
                section->branch_count, closed, section->point_count, section->tolerance);
    return status;
}

static bool is_flat(const struct strak_model *model)
{
    for (size_t i = 0; model && i < model->count; i++)
        if (model->objects[i].kind != OBJECT_CURVE || model->objects[i].curve.dim != 2)
            return false;
    return true;
}

static unsigned columns_of(const struct intersect_job *settings, enum operand_kinds kind)
{
    if (kind == FACES_CUT)
        return settings->b ? POSITION | SHOW(B) : POSITION;
    const unsigned place =
        is_flat(settings->a) && is_flat(settings->b) ? POSITION & ~SHOW(Z) : POSITION;
    return place | SHOW(KIND) |
           (kind == CURVES_WITH_PLANE   ? SHOW(T)
            : kind == CURVES_WITH_FACES ? SHOW(T) | SHOW(B) | SHOW(U) | SHOW(V)
                                        : SHOW(TA) | SHOW(B) | SHOW(TB));
}

static enum strak_status run(struct tool *tool, struct intersect_job settings)
{
    struct strak_model models[2] = {0};
    settings.a = &models[0];
    settings.b = tool->operand_count == 2 ? &models[1] : NULL;
    enum strak_status status = STRAK_OK;
    for (size_t k = 0; k < (settings.b ? 2 : 1) && status == STRAK_OK; k++) {
        status = tool_read_model(tool, tool_operand(tool, k), &models[k]);
        if (status == STRAK_OK)
            status = strak_job_check_operand(&tool->job, &settings, &models[k], tool->source,
                                             &tool->error);
    }
    struct intersect_result result = {0};
    if (status == STRAK_OK) {
        tool->source = NULL;
        status = strak_job_intersect(&tool->job, &settings, &result, &tool->error);
    }
    const unsigned shown = columns_of(&settings, result.kind);
    if (has_result(status))
        status =
            worse_status(status, result.kind == FACES_CUT
                                     ? write_section(tool, &result.section, shown)
                                     : write_intersections(tool, &result.intersections, shown));
    strak_intersect_result_release(&result);
    strak_model_release(&models[0]);
    strak_model_release(&models[1]);
    return status;
}

int main(int argc, char **argv)
{
    struct intersect_job settings = {0};
    struct plane_option cut = {0};
    const struct flag flags[] = {
        {"plane", 0, "a,b,c,d", "cut A with the plane ax + by + cz = d", plane(&cut)},
        {"tolerance", 't', "E", "a section's polylines stay within E (default: 1e-5 of the size)",
         positive_number(&settings.tolerance)},
        {"gap", 0, "E",
         "curves meet within E (default: rounding); a section bridges gaps up to E (default: 1e-3 "
         "of the size)",
         positive_number(&settings.gap)},
        {"extend", 0, NULL, "use an arc's whole circle, and a straight curve's whole line",
         switch_on(&settings.extend)}};
    const struct usage usage = {
        .name = "intersect",
        .operands = "[A] [B]",
        .purpose =
            "Find where curves, faces and planes meet; with one operand, where its curves cross.",
        .example = "intersect --plane 0,0,1,20 part.spl | fitcurve -t 0.01 --corners 20",
        FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    settings.has_plane = tool_given(&tool, "plane");
    settings.normal = cut.normal;
    settings.offset = cut.offset;
    if (settings.has_plane && tool.operand_count == 2)
        tool_refuse(&tool, "--plane takes the place of the second operand; give one or the other");
    return tool_finish(&tool, run(&tool, settings));
}
