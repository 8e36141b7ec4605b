/* A model of a program's own curves and surfaces. */
#include "api/shared.h"
#include "geom/validity.h"
#include "io/spline/stream.h"

/* The stream must be able to hold the word, and must not need its name for itself. */
static enum strak_status add_key(struct keys *keys, struct chars word, struct strak_error *error)
{
    static const char *const required[] = {"dim", "degree", "count", "rational"};
    const size_t length = chars_length(word);
    if (length > MAX_SPLINE_WORD || keys->count == MAX_SPLINE_KEYS - LENGTH_OF(required))
        return FAIL(error, STRAK_TOO_LARGE, "the keys are past the limit of %d words of %d bytes",
                    MAX_SPLINE_KEYS - (int)LENGTH_OF(required), MAX_SPLINE_WORD);
    char name[MAX_SPLINE_WORD + 1];
    memcpy(name, word.at, length);
    name[length] = '\0';
    char *sign = name;
    while ((unsigned char)*sign > ' ' && *sign != '#' && *sign != '=')
        sign++;
    if (*sign != '=' || sign == name)
        return FAIL(error, STRAK_BAD_INPUT, "'%.40s' is not key=value; a value cannot hold spaces",
                    name);
    *sign = '\0';
    for (size_t k = 0; k < LENGTH_OF(required); k++)
        if (strcmp(name, required[k]) == 0)
            return FAIL(error, STRAK_BAD_INPUT, "the key '%s' comes from the spline itself", name);
    return strak_keys_get(keys, name)
               ? FAIL(error, STRAK_BAD_INPUT, "the key '%.40s' stands twice", name)
               : strak_keys_set(keys, name, sign + 1, error);
}

static enum strak_status add_keys(struct keys *keys, const char *list, struct strak_error *error)
{
    struct chars rest = chars_of(list ? list : "");
    for (struct chars word; !chars_empty(word = take_word(&rest));)
        TRY(add_key(keys, word, error));
    return STRAK_OK;
}

static void copy_knots(struct basis *basis, const struct strak_basis *given)
{
    memcpy(basis->knots, given->knots, basis_knot_count(basis) * sizeof *basis->knots);
}

/* Returns whether any weight is not 1. */
static bool copy_control(struct control *control, const double *xyzw, size_t count)
{
    bool rational = false;
    for (size_t j = 0; j < count; j++, xyzw += 4) {
        control[j] = (struct control){point_at(xyzw, 0), xyzw[3]};
        rational |= xyzw[3] != 1;
    }
    return rational;
}

static bool is_surface(const struct strak_spline *spline)
{
    return spline->basis[ALONG_V].degree > 0 || spline->basis[ALONG_V].count > 0;
}

static enum strak_status check_fields(const struct strak_spline *spline, struct strak_error *error)
{
    if (spline->dim != 3 && (spline->dim != 2 || is_surface(spline)))
        return FAIL(error, STRAK_BAD_INPUT, "dim must be 3, or 2 for a curve in the plane");
    if (!spline->xyzw || !spline->basis[ALONG_U].knots ||
        (is_surface(spline) && !spline->basis[ALONG_V].knots))
        return FAIL(error, STRAK_BAD_INPUT, "the knots or the control points are missing");
    if (spline->trim_count > 0 && !(spline->trims && is_surface(spline)))
        return FAIL(error, STRAK_BAD_INPUT, "trim_count needs a surface and its trims");
    return STRAK_OK;
}

/* Like make_surface, it leaves what it made for the caller to release. */
static enum strak_status make_curve(const struct strak_spline *spline, struct strak_curve *curve,
                                    struct strak_error *error)
{
    const struct strak_basis *const basis = spline->basis;
    TRY(check_fields(spline, error));
    TRY(strak_curve_init(curve, spline->dim, basis->degree, basis->count, error));
    copy_knots(&curve->basis, basis);
    curve->rational = copy_control(curve->control, spline->xyzw, basis->count);
    for (size_t j = 0; j < basis->count && spline->dim == 2; j++)
        if (curve->control[j].point.z != 0)
            return FAIL(error, STRAK_BAD_INPUT, "with dim 2, z must be 0; control point %zu has %g",
                        j, curve->control[j].point.z);
    TRY(add_keys(&curve->keys, spline->keys, error));
    return strak_check_curve(curve, error);
}

static enum strak_status add_trim(struct strak_surface *surface, const struct strak_spline *trim,
                                  struct strak_error *error)
{
    if (is_surface(trim) || trim->dim != 2)
        return FAIL(error, STRAK_BAD_INPUT, "it must be a curve with dim 2");
    if (trim->loop == surface->loop_count)
        TRY(strak_surface_add_loop(surface, &(struct loop){0}, error));
    if (surface->loop_count == 0 || trim->loop != surface->loop_count - 1)
        return FAIL(error, STRAK_BAD_INPUT, "loop %zu is out of turn; number the loops from 0",
                    trim->loop);
    struct strak_curve curve = {0};
    enum strak_status status = make_curve(trim, &curve, error);
    if (status == STRAK_OK)
        status = strak_loop_append(&surface->loops[trim->loop], &curve, error);
    strak_curve_release(&curve);
    return status;
}

static enum strak_status make_surface(const struct strak_spline *spline,
                                      struct strak_surface *surface, struct strak_error *error)
{
    const struct strak_basis *const u = &spline->basis[ALONG_U], *const v = &spline->basis[ALONG_V];
    TRY(check_fields(spline, error));
    TRY(strak_surface_init(surface, u->degree, v->degree, u->count, v->count, error));
    copy_knots(&surface->basis[ALONG_U], u);
    copy_knots(&surface->basis[ALONG_V], v);
    surface->rational =
        copy_control(surface->control, spline->xyzw, surface_control_count(surface));
    for (size_t i = 0; i < spline->trim_count; i++) {
        const enum strak_status status = add_trim(surface, &spline->trims[i], error);
        if (status != STRAK_OK)
            return FAIL(error, status, "trim %zu: %s", i, error->message);
    }
    TRY(add_keys(&surface->keys, spline->keys, error));
    return strak_check_surface(surface, error);
}

static enum strak_status add_spline(struct strak_model *model, const struct strak_spline *spline,
                                    struct strak_error *error)
{
    struct object object = {OBJECT_CURVE, .curve = {0}};
    if (is_surface(spline))
        object = (struct object){OBJECT_SURFACE, .surface = {0}};
    enum strak_status status = is_surface(spline) ? make_surface(spline, &object.surface, error)
                                                  : make_curve(spline, &object.curve, error);
    if (status == STRAK_OK)
        status = strak_model_add(model, &object, error);
    strak_object_release(&object);
    return status;
}

enum strak_status strak_model_new(const struct strak_spline *splines, size_t count,
                                  struct strak_model **model, struct strak_error *error)
{
    struct strak_error ignored;
    error = error ? error : &ignored;
    struct strak_model made = {0};
    enum strak_status status = STRAK_OK;
    for (size_t i = 0; i < count && status == STRAK_OK; i++)
        status = strak_locate_in_object(i, add_spline(&made, &splines[i], error), error);
    return hand_over(&made, status, model, error);
}
