#include "query/chainage.h"

#include "base/memory.h"
#include "geom/model.h"
#include "query/extension.h"
#include "query/measure.h"

struct measured_curve {
    struct strak_curve curve;
    struct length_table table;
    bool extends;
    struct extension extension;
};

struct chainages {
    size_t count;
    struct measured_curve *items; /* by object; zeroed for a surface */
};

static enum strak_status measure(const struct strak_curve *curve, struct measured_curve *item,
                                 struct strak_error *error)
{
    TRY(strak_curve_copy(curve, &item->curve, error));
    item->extends = strak_extension_of(curve, &item->extension);
    return strak_length_table_init(&item->table, &item->curve, error);
}

enum strak_status strak_chainages_new(const struct strak_model *model, struct chainages **made,
                                      struct strak_error *error)
{
    struct chainages *chainages = *made = NEW_ARRAY(struct chainages, 1);
    if (chainages && (chainages->items = NEW_ARRAY(struct measured_curve, model->count)))
        chainages->count = model->count;
    enum strak_status status = chainages && chainages->items ? STRAK_OK : OUT_OF_MEMORY(error);
    for (size_t i = 0; i < model->count && status == STRAK_OK; i++)
        if (model->objects[i].kind == OBJECT_CURVE)
            status = measure(&model->objects[i].curve, &chainages->items[i], error);
    if (status != STRAK_OK) {
        strak_chainages_free(chainages);
        *made = NULL;
    }
    return status;
}

void strak_chainages_free(struct chainages *chainages)
{
    for (size_t i = 0; chainages && i < chainages->count; i++) {
        strak_length_table_release(&chainages->items[i].table);
        strak_curve_release(&chainages->items[i].curve);
    }
    if (chainages)
        free(chainages->items);
    free(chainages);
}

double strak_chainage(const struct chainages *chainages, const struct nearest *answer)
{
    if (answer->object == NO_OBJECT)
        return NAN;
    const struct measured_curve *item = &chainages->items[answer->object];
    const struct basis *basis = &item->curve.basis;
    if (!item->extends || (answer->u >= basis_start(basis) && answer->u <= basis_end(basis)))
        return strak_length_table_length(&item->table, answer->u);
    /* The parameter passes through infinity somewhere on the circle, so it cannot tell the end. */
    const double before = strak_extension_length(&item->extension, 0, answer->point),
                 after = strak_extension_length(&item->extension, 1, answer->point);
    const bool is_after = vec3_distance(answer->point, curve_last_point(&item->curve)) <
                          vec3_distance(answer->point, curve_first_point(&item->curve));
    return is_after ? item->table.total + after : -before;
}
