/* Reading the arguments of the edits. */
#include <string.h>

#include "spledit/steps.h"

#define WANTED(error, ...) FAIL(error, STRAK_BAD_OPTION, __VA_ARGS__)

static bool skip_prefix(const char **text, const char *prefix)
{
    const bool found = strncmp(*text, prefix, strlen(prefix)) == 0;
    *text += found ? strlen(prefix) : 0;
    return found;
}

static const char *take_direction(struct step *step, const char *text)
{
    if (skip_prefix(&text, "u="))
        step->along[ALONG_V] = false;
    else if (skip_prefix(&text, "v="))
        step->along[ALONG_U] = false;
    return text;
}

/* Quarter turns are exact. */
static struct transform rotation(struct vec3 axis, double degrees)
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

static bool make_map(const char *kind, const double *values, size_t count, struct transform *map)
{
    const struct vec3 vector =
        count > 1 ? vec3(values[0], values[1], count > 2 ? values[2] : 0) : vec3(0, 0, 1);
    *map = transform_identity();
    if (skip_prefix(&kind, "move=")) {
        map->origin = vector;
        return count == 2 || count == 3;
    }
    if (skip_prefix(&kind, "rotate=")) {
        *map = rotation(vec3_unit(vector), values[count - 1]);
        return (count == 1 || count == 4) && isnormal(vec3_squared(vector));
    }
    if (skip_prefix(&kind, "scale=")) {
        for (size_t k = 0; k < 3; k++)
            map->axis[k] = vec3_scale(map->axis[k], count == 1  ? values[0]
                                                    : k < count ? values[k]
                                                                : 1);
        return count <= 3;
    }
    for (size_t i = 0; i < count && count == 12; i++)
        *vec3_axis(i % 4 < 3 ? &map->axis[i % 4] : &map->origin, i / 4) = values[i];
    return count == 12 && !strchr(kind, '=');
}

static enum strak_status parse_transform(struct step *step, const char *text,
                                         struct strak_error *error)
{
    const char *equals = strchr(text, '=');
    const enum strak_status status =
        parse_as(number_list(&step->list), equals ? equals + 1 : text, error);
    if (status == STRAK_NO_MEMORY ||
        (status == STRAK_OK && make_map(text, step->list.values, step->list.count, &step->map)))
        return status;
    return WANTED(error, "give 12 numbers (3 by 4, by rows), move=X,Y[,Z], scale=S, scale=X,Y[,Z] "
                         "or rotate=[X,Y,Z,]DEG");
}

static enum strak_status parse_argument(struct step *step, const char *text,
                                        struct strak_error *error)
{
    switch (step->operation) {
    case ISO:
        text = take_direction(step, text);
        if (step->along[ALONG_U] && step->along[ALONG_V])
            return WANTED(error, "give u=LIST or v=LIST");
        return parse_as(number_list(&step->list), text, error);
    case INSERT:
        return parse_as(number_list(&step->list), take_direction(step, text), error);
    case CUT:
        return parse_as(interval(step->values), take_direction(step, text), error);
    case ELEVATE:
        text = take_direction(step, text);
        step->relative = skip_prefix(&text, "+");
        return parse_as(count_between(&step->degree, 1, MAX_DEGREE), text, error);
    case REMOVE_KNOTS:
        return parse_as(number_from_zero(step->values), text, error);
    case TRANSFORM:
        return parse_transform(step, text, error);
    case SELECT:
    case SUBTRACT:
        return parse_as(any_text(&step->text), text, error);
    default:
        return STRAK_OK;
    }
}

static enum strak_status parse_step(const struct binding *binding, const char *text,
                                    struct strak_error *error)
{
    struct steps *steps = binding->target;
    if (!RESERVE(steps->items, steps->capacity, steps->count + 1))
        return OUT_OF_MEMORY(error);
    struct step *step = &steps->items[steps->count++];
    *step = (struct step){.operation = (enum operation)binding->low, .along = {true, true}};
    return parse_argument(step, text, error);
}

static void release_steps(void *target)
{
    struct steps *steps = target;
    for (size_t i = 0; i < steps->count; i++)
        free(steps->items[i].list.values);
    free(steps->items);
    *steps = (struct steps){0};
}

struct binding step_binding(struct steps *steps, enum operation operation)
{
    return (struct binding){
        .parse = parse_step, .target = steps, .low = operation, .release = release_steps};
}
