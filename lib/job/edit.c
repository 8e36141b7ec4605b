#include "job/edit.h"

#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/remedy.h"
#include "geom/edit.h"
#include "job/job.h"
#include "query/extension.h"

/* Of the model's diagonal. A guess: with more, ends that only come close are joined. */
static const double USUAL_TOLERANCE = 1e-9;

/* With an offset, the lesser of these fractions of its distance and of the diagonal, if that is
 * more. It is far below what a machine holds, and above the digits of a drawing's file. */
static const double OFFSET_TOLERANCE = 1e-4, OFFSET_TOLERANCE_OF_SIZE = 1e-5;

/* Of the model's diagonal: free ends this near were probably meant to meet. A guess. */
static const double NEAR_MISS = 1e-5;

struct editor {
    const struct edit *step;
    struct strak_model *out;
    struct edit_report *report;
    struct strak_error *error;
};

struct transform strak_rotation_by_degrees(struct vec3 axis, double degrees)
{
    const double turned = fmod(degrees, 360);
    const bool square_angle = fmod(turned, 90) == 0;
    const double c = square_angle ? round(cos(radians(turned))) : cos(radians(turned));
    const double s = square_angle ? round(sin(radians(turned))) : sin(radians(turned));
    struct transform map = transform_identity();
    for (size_t k = 0; k < 3; k++) {
        const struct vec3 along = vec3_scale(axis, vec3_at(axis, k));
        map.axis[k] = vec3_add_scaled(vec3_add_scaled(along, c, vec3_sub(map.axis[k], along)), s,
                                      vec3_cross(axis, map.axis[k]));
    }
    return map;
}

static enum strak_status add_copy(const struct object *object, struct strak_model *out,
                                  struct strak_error *error)
{
    struct object copy;
    TRY(strak_object_copy(object, &copy, error));
    return strak_model_add(out, &copy, error);
}

/* "N", "N-M" or "N-". */
static bool parse_range(char *word, size_t last, size_t range[2])
{
    char *dash = strchr(word, '-');
    if (dash)
        *dash = '\0';
    bool valid = strak_parse_count(word, &range[0]);
    range[1] = dash ? max_size(last, range[0]) : range[0];
    if (dash) {
        *dash = '-';
        valid &= dash[1] == '\0' || strak_parse_count(dash + 1, &range[1]);
    }
    return valid;
}

static bool is_called(const struct object *object, const char *word)
{
    const char *name = strak_keys_get(object_keys(object), "name");
    return strcmp(word, object->kind == OBJECT_CURVE ? "curves" : "surfaces") == 0 ||
           (name && strcmp(word, name) == 0);
}

static enum strak_status select_word(char *word, const struct strak_model *model,
                                     struct strak_model *out, struct strak_error *error)
{
    const size_t known = out->count, last = model->count - 1;
    size_t range[2] = {0, 0};
    const bool numbered = parse_range(word, last, range);
    if (numbered && (range[0] > range[1] || range[1] > last))
        return FAIL(error, STRAK_BAD_OPTION,
                    "%.100s is not among the objects; give rising numbers from 0 to %zu", word,
                    last);
    enum strak_status status = STRAK_OK;
    for (size_t i = numbered ? range[0] : 0;
         i <= (numbered ? range[1] : last) && status == STRAK_OK; i++)
        if (numbered || is_called(&model->objects[i], word))
            status = add_copy(&model->objects[i], out, error);
    if (status == STRAK_OK && out->count == known)
        return FAIL(error, STRAK_BAD_OPTION, "no object matches '%.100s'; " REMEDY_LIST_OBJECTS,
                    word);
    return status;
}

static enum strak_status select_objects(const char *list, const struct strak_model *model,
                                        struct strak_model *out, struct strak_error *error)
{
    for (;; list++) {
        const size_t length = strcspn(list, ",");
        char *word = strak_duplicate_text(list, length);
        if (!word)
            return OUT_OF_MEMORY(error);
        const enum strak_status status = select_word(word, model, out, error);
        free(word);
        list += length;
        if (status != STRAK_OK || *list == '\0')
            return status;
    }
}

static size_t wanted_degree(struct editor *editor, const struct basis *basis)
{
    const size_t degree = editor->step->degree + (editor->step->relative ? basis->degree : 0);
    editor->report->too_high += degree < basis->degree;
    return degree;
}

static enum strak_status edit_curve(struct editor *editor, struct strak_curve *curve)
{
    const struct edit *step = editor->step;
    if (!step->along[ALONG_U] || !step->along[ALONG_V])
        return STRAK_OK;
    switch (step->operation) {
    case EDIT_INSERT:
        return strak_curve_insert(curve, step->list, step->count, editor->error);
    case EDIT_REMOVE_KNOTS:
        return strak_curve_remove_knots(curve, step->values[0], editor->error);
    case EDIT_ELEVATE:
        return strak_curve_elevate(curve, wanted_degree(editor, &curve->basis), editor->error);
    case EDIT_CUT:
        return (step->extend ? strak_curve_cut_extended : strak_curve_cut)(
            curve, step->values[0], step->values[1], editor->error);
    case EDIT_REVERSE:
        strak_curve_reverse(curve);
        return STRAK_OK;
    case EDIT_TRANSFORM:
        strak_curve_transform(curve, &step->map);
        return STRAK_OK;
    default:
        return STRAK_OK;
    }
}

static enum strak_status refine_surface(struct editor *editor, struct strak_surface *surface)
{
    const struct edit *step = editor->step;
    enum strak_status status = STRAK_OK;
    for (enum direction direction = ALONG_U; direction <= ALONG_V && status == STRAK_OK;
         direction++)
        if (step->along[direction] && step->operation == EDIT_INSERT)
            status =
                strak_surface_insert(surface, direction, step->list, step->count, editor->error);
        else if (step->along[direction])
            status = strak_surface_elevate(surface, direction,
                                           wanted_degree(editor, &surface->basis[direction]),
                                           editor->error);
    return status;
}

static enum strak_status edit_surface(struct editor *editor, struct strak_surface *surface)
{
    const struct edit *step = editor->step;
    switch (step->operation) {
    case EDIT_INSERT:
    case EDIT_ELEVATE:
        return refine_surface(editor, surface);
    case EDIT_REMOVE_KNOTS:
        return strak_surface_remove_knots(surface, step->values[0], editor->error);
    case EDIT_REVERSE:
        strak_surface_reverse(surface, ALONG_U);
        return STRAK_OK;
    case EDIT_TRANSFORM:
        strak_face_transform(surface, &step->map);
        return STRAK_OK;
    case EDIT_SHRINK:
        return strak_face_shrink(surface, editor->error);
    default:
        return STRAK_OK;
    }
}

static enum strak_status cut_face(struct editor *editor, const struct strak_surface *face)
{
    const struct edit *step = editor->step;
    if (!step->along[ALONG_U] || !step->along[ALONG_V])
        return strak_face_cut(face, step->along[ALONG_U] ? ALONG_U : ALONG_V, step->values[0],
                              step->values[1], editor->out, editor->error);
    struct strak_model strips = {0};
    enum strak_status status =
        strak_face_cut(face, ALONG_U, step->values[0], step->values[1], &strips, editor->error);
    for (size_t i = 0; i < strips.count && status == STRAK_OK; i++)
        status = strak_face_cut(&strips.objects[i].surface, ALONG_V, step->values[0],
                                step->values[1], editor->out, editor->error);
    strak_model_release(&strips);
    return status;
}

/* `along` names the parameter that is held, so the curves run along the other. */
static enum strak_status add_iso_curves(struct editor *editor, const struct strak_surface *face)
{
    const struct edit *step = editor->step;
    enum strak_status status = STRAK_OK;
    for (size_t i = 0; i < step->count && status == STRAK_OK; i++)
        status = strak_face_iso(face, step->along[ALONG_U] ? ALONG_V : ALONG_U, step->list[i],
                                editor->out, editor->error);
    return status;
}

static enum strak_status edit_object(struct editor *editor, struct object *object, size_t number)
{
    const enum edit_operation operation = editor->step->operation;
    const bool face = object->kind == OBJECT_SURFACE;
    if (operation == EDIT_BEZIER)
        return strak_split_into_bezier(object, editor->out, editor->error);
    if (face && operation == EDIT_CUT)
        return cut_face(editor, &object->surface);
    if (face && operation == EDIT_ISO)
        return add_iso_curves(editor, &object->surface);
    if (face && operation == EDIT_BOUNDARY)
        return strak_face_boundary(&object->surface, editor->report->tolerance, editor->out,
                                   &editor->report->exact, editor->error);
    enum strak_status status;
    if (operation == EDIT_SUBTRACT)
        status = strak_object_subtract(
            object, &editor->step->others.objects[editor->step->others.count > 1 ? number : 0],
            editor->error);
    else
        status = face ? edit_surface(editor, &object->surface) : edit_curve(editor, &object->curve);
    return status == STRAK_OK ? strak_model_add(editor->out, object, editor->error) : status;
}

/* Curves may be projected onto a plane, but a face would lose its normal. */
static bool flattens(const struct transform *map, const struct strak_model *model)
{
    if (strak_model_count_of(model, OBJECT_SURFACE) > 0)
        return transform_determinant(map) == 0;
    return vec3_squared(map->axis[0]) + vec3_squared(map->axis[1]) + vec3_squared(map->axis[2]) ==
           0;
}

static enum strak_status copy_model(struct editor *editor, const struct strak_model *model)
{
    for (size_t i = 0; i < model->count; i++)
        TRY(add_copy(&model->objects[i], editor->out, editor->error));
    return STRAK_OK;
}

static enum strak_status offset_model(struct editor *editor, const struct strak_model *model)
{
    const struct offset_request request = {editor->step->values[0], editor->report->tolerance,
                                           editor->step->together};
    if (request.distance == 0)
        return copy_model(editor, model);
    if (!(box_reach(strak_model_hull(model)) + fabs(request.distance) < MAX_OFFSET_COORDINATE))
        return FAIL(editor->error, STRAK_TOO_LARGE,
                    "the offset would have a coordinate past the limit of %g",
                    MAX_OFFSET_COORDINATE);
    TRY(strak_offset_curves(model, &request, editor->out, &editor->report->offset, editor->error));
    if (strak_model_count_of(editor->out, OBJECT_CURVE) == 0)
        return FAIL(editor->error, STRAK_BAD_INPUT,
                    "nothing is left, for there is no room for %g on the curves' %s; give less, or "
                    "the other sign",
                    fabs(request.distance), request.distance > 0 ? "right" : "left");
    return STRAK_OK;
}

static enum strak_status edit_plane_curves(struct editor *editor, struct strak_model *model)
{
    if (strak_model_count_of(model, OBJECT_CURVE) == 0)
        return FAIL(editor->error, STRAK_BAD_OPTION,
                    "this is for curves, and there are only surfaces; " REMEDY_CURVES_ONLY);
    if (editor->step->operation == EDIT_OFFSET)
        return offset_model(editor, model);
    TRY(strak_orient_curves(model, editor->report->tolerance, editor->error));
    return copy_model(editor, model);
}

static enum strak_status join_model(struct editor *editor, struct strak_model *model)
{
    const double reach = NEAR_MISS * box_diagonal(strak_model_hull(model));
    TRY(strak_join_objects(model, editor->report->tolerance, editor->out, editor->error));
    return strak_find_near_misses(editor->out, editor->report->tolerance, reach,
                                  &editor->report->misses, editor->error);
}

static enum strak_status edit_model(struct editor *editor, struct strak_model *model)
{
    const struct edit *step = editor->step;
    if (step->operation == EDIT_SELECT)
        return select_objects(step->selection, model, editor->out, editor->error);
    if (step->operation == EDIT_JOIN)
        return join_model(editor, model);
    if (step->operation == EDIT_ORIENT || step->operation == EDIT_OFFSET)
        return edit_plane_curves(editor, model);
    const bool for_faces = !step->along[ALONG_U] || !step->along[ALONG_V] ||
                           step->operation == EDIT_BOUNDARY || step->operation == EDIT_SHRINK;
    if (for_faces && strak_model_count_of(model, OBJECT_SURFACE) == 0)
        return FAIL(editor->error, STRAK_BAD_OPTION,
                    "as given, this is for surfaces, and there are only curves");
    if (step->operation == EDIT_TRANSFORM && flattens(&step->map, model))
        return FAIL(editor->error, STRAK_BAD_OPTION,
                    "the map flattens the geometry; give one that can be undone");
    if (editor->step->others.count > 1 && editor->step->others.count != model->count)
        return FAIL(editor->error, STRAK_BAD_INPUT,
                    "%zu objects cannot be subtracted from %zu; give as many, or one",
                    editor->step->others.count, model->count);
    for (size_t i = 0; i < model->count; i++) {
        const enum strak_status status = edit_object(editor, &model->objects[i], i);
        if (status != STRAK_OK)
            return strak_locate_in_object(i, status, editor->error);
    }
    return editor->out->count > 0 ? STRAK_OK
                                  : FAIL(editor->error, STRAK_BAD_INPUT, "nothing is left");
}

enum strak_status strak_job_edit(const struct edit *step, struct strak_model *model,
                                 struct strak_model *out, struct edit_report *report,
                                 struct strak_error *error)
{
    const struct box box = strak_model_hull(model);
    const double size = box_diagonal(box), rounding = DBL_EPSILON * box_reach(box);
    double usual = USUAL_TOLERANCE * size + 16 * rounding;
    if (step->least_offset > 0)
        usual = greater(usual + 64 * rounding,
                        lesser(OFFSET_TOLERANCE * step->least_offset,
                               OFFSET_TOLERANCE_OF_SIZE * (size + step->least_offset)));
    *report = (struct edit_report){step->tolerance > 0 ? step->tolerance : usual, .exact = true};
    return edit_model(&(struct editor){step, out, report, error}, model);
}
