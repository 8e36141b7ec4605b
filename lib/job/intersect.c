#include "job/intersect.h"

#include "base/memory.h"
#include "base/remedy.h"
#include "intersect/extended.h"

static bool has_faces(const struct strak_model *model)
{
    return model && strak_model_count_of(model, OBJECT_SURFACE) > 0;
}

enum strak_status strak_job_check_operand(struct job *job, const struct intersect_job *settings,
                                          const struct strak_model *model, const char *name,
                                          struct strak_error *error)
{
    const bool curves_only = !settings->b && !settings->has_plane;
    const size_t curves = strak_model_count_of(model, OBJECT_CURVE), faces = model->count - curves;
    if (curves_only && curves == 0)
        return FAIL(error, STRAK_BAD_INPUT, "there are only surfaces; " REMEDY_GIVE_CUTTER);
    if (curves > 0 && faces > 0)
        strak_notice(&job->warnings, 0, "%s: its %zu %s are left out", name,
                     curves_only ? faces : curves, curves_only ? "surfaces" : "loose curves");
    return STRAK_OK;
}

static enum strak_status cut_faces(struct job *job, const struct intersect_job *settings,
                                   struct section *section, struct strak_error *error)
{
    const struct section_options options = {settings->tolerance, settings->gap, &job->observer};
    const enum strak_status status =
        settings->b ? strak_section_by_faces(settings->a, settings->b, &options, section, error)
                    : strak_section_by_plane(settings->a, settings->normal, settings->offset,
                                             &options, section, error);
    if (has_result(status) && section->widest_gap > section->tolerance)
        strak_notice(&job->warnings, 0,
                     "the faces do not quite meet: the section bridges gaps of up to %.2g",
                     section->widest_gap);
    return status;
}

enum operand_kinds strak_operand_kinds(const struct intersect_job *settings)
{
    const bool a = has_faces(settings->a), b = has_faces(settings->b);
    if (settings->has_plane)
        return a ? FACES_CUT : CURVES_WITH_PLANE;
    return a && b ? FACES_CUT : settings->b && (a || b) ? CURVES_WITH_FACES : CURVES_WITH_CURVES;
}

enum strak_status strak_job_intersect(struct job *job, const struct intersect_job *settings,
                                      struct intersect_result *result, struct strak_error *error)
{
    const struct strak_model *a = settings->a, *b = settings->b;
    *result = (struct intersect_result){.kind = strak_operand_kinds(settings)};
    if (result->kind == FACES_CUT) {
        if (settings->extend)
            return FAIL(error, STRAK_BAD_OPTION,
                        "only curves can be extended, and this is a section of surfaces");
        return cut_faces(job, settings, &result->section, error);
    }
    if (result->kind == CURVES_WITH_FACES && !has_faces(b)) {
        a = settings->b;
        b = settings->a;
    }
    struct intersections *found = &result->intersections;
    const struct cutters cutters = {b, settings->has_plane, settings->normal, settings->offset};
    if (settings->extend)
        return strak_intersect_extended(a, &cutters, settings->gap, found, error);
    if (settings->has_plane)
        return strak_intersect_curves_and_plane(a, settings->normal, settings->offset,
                                                settings->gap, found, error);
    return result->kind == CURVES_WITH_FACES
               ? strak_intersect_curves_and_faces(a, b, settings->gap, found, error)
               : strak_intersect_curves(a, b, settings->gap, found, error);
}

void strak_intersect_result_release(struct intersect_result *result)
{
    free(result->intersections.items);
    strak_section_release(&result->section);
}

struct set_description strak_describe_branch(const struct section *section, size_t number,
                                             char name[static BRANCH_NAME_SIZE])
{
    const struct branch *const branch = &section->branches[number];
    snprintf(name, BRANCH_NAME_SIZE, "%s%zu", branch->count == 1 ? TOUCH_PREFIX : "branch", number);
    return (struct set_description){.name = name, .closed = branch->closed};
}
