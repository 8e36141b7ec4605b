/*
 * Values that name things and measure nothing: a colour for each kind of shape, and for segments a
 * greedy colouring of the graph of those that touch (Welsh and Powell, "An upper bound for the
 * chromatic number of a graph", The Computer Journal, 1967, but in the order of their numbers).
 */
#include <string.h>

#include "base/memory.h"
#include "plot/figure.h"
#include "spatial/kd_tree.h"

enum {
    MAX_SAMPLE = 60000, /* of the points that show which segments touch */
    NEIGHBOURS = 8
};

/* The first ones are those of enum analytic_kind. */
static const uint32_t COLOURS[SCALE_COLOURS] = {0xe48fc4, 0x6fa3e8, 0x62c46e, 0xf59b42, 0xe5534b,
                                                0xf0dc50, 0x4fd0cf, 0x9a72dd, 0xb5835a, 0xbfe070,
                                                0x2f8f83, 0x4a5fd0, 0xa0a0a0};

enum colouring strak_colouring_of(const struct plot_options *options)
{
    if (has_limits(options) || options->range[0] < options->range[1])
        return COLOUR_BY_VALUE;
    if (strcmp(options->column, "shape") == 0)
        return COLOUR_BY_SHAPE;
    return strcmp(options->column, "segment") == 0 ? COLOUR_BY_SEGMENT : COLOUR_BY_VALUE;
}

struct sample {
    size_t count;
    struct vec3 points[MAX_SAMPLE];
    uint16_t slots[MAX_SAMPLE];
    bool touch[CATEGORY_SLOTS][CATEGORY_SLOTS];
};

static void take_sample(const struct scene *scene, struct sample *sample)
{
    const size_t stride = strak_scene_point_count(scene) / MAX_SAMPLE + 1;
    size_t seen = 0;
    for (const struct layer *layer = scene->layers; layer < scene->layers + scene->layer_count;
         layer++)
        for (size_t i = 0; layer->values && i < layer->point_count; i++)
            if (is_category(layer->values[i]) && seen++ % stride == 0) {
                sample->points[sample->count] = layer->points[i];
                sample->slots[sample->count++] = (uint16_t)category_slot(layer->values[i]);
            }
}

static enum strak_status find_contacts(struct sample *sample, struct strak_error *error)
{
    struct kd_tree tree;
    TRY(strak_kd_tree_init(&tree, sample->points, sample->count, error));
    for (size_t i = 0; i < sample->count; i++) {
        struct neighbour near[NEIGHBOURS];
        const size_t count = strak_kd_tree_nearest(&tree, sample->points[i], NEIGHBOURS, near);
        for (size_t k = 0; k < count; k++) {
            const size_t a = sample->slots[i], b = sample->slots[near[k].index];
            sample->touch[a][b] = sample->touch[b][a] = true;
        }
    }
    strak_kd_tree_release(&tree);
    return STRAK_OK;
}

/* Each takes the colour that the fewest of its neighbours have, and of those the next in turn. */
static enum strak_status colour_segments(struct colour_scale *scale, const struct scene *scene,
                                         struct strak_error *error)
{
    struct sample *sample = NEW_ARRAY(struct sample, 1);
    if (!sample)
        return OUT_OF_MEMORY(error);
    take_sample(scene, sample);
    const enum strak_status status = sample->count > 0 ? find_contacts(sample, error) : STRAK_OK;
    for (size_t slot = 0, next = 1; slot < CATEGORY_SLOTS; slot++) {
        size_t uses[NO_VALUE] = {0}, best = next;
        for (size_t other = 0; other < slot; other++)
            uses[scale->bands[other]] += sample->touch[slot][other];
        for (size_t i = 1; i < NO_VALUE; i++)
            if (uses[(next + i) % NO_VALUE] < uses[best])
                best = (next + i) % NO_VALUE;
        scale->bands[slot] = (uint8_t)best;
        next = (best + 1) % NO_VALUE;
    }
    free(sample);
    return status;
}

enum strak_status strak_category_scale_init(struct colour_scale *scale, const struct scene *scene,
                                            enum colouring colouring, struct strak_error *error)
{
    *scale = (struct colour_scale){.colouring = colouring};
    memcpy(scale->colours, COLOURS, sizeof COLOURS);
    for (size_t slot = 0; slot < CATEGORY_SLOTS; slot++)
        scale->bands[slot] = (uint8_t)(slot <= ANALYTIC_CIRCLE ? slot : NO_VALUE);
    if (colouring == COLOUR_BY_SEGMENT) {
        TRY(colour_segments(scale, scene, error));
    }
    for (const struct layer *layer = scene->layers; layer < scene->layers + scene->layer_count;
         layer++)
        for (size_t i = 0; layer->values && i < layer->point_count; i++) {
            const size_t band = strak_colour_band(scale, layer->values[i]);
            scale->bins[band]++;
            scale->missing += band == NO_VALUE;
            scale->count += band != NO_VALUE;
        }
    return STRAK_OK;
}

enum strak_status strak_find_face_kinds(struct figure *figure, struct strak_error *error)
{
    const struct mesh *mesh = &figure->mesh;
    figure->kinds = NEW_ARRAY(enum analytic_kind, mesh->face_count);
    if (!figure->kinds)
        return OUT_OF_MEMORY(error);
#pragma omp parallel for schedule(dynamic)
    for (size_t i = 0; i < mesh->face_count; i++)
        figure->kinds[i] =
            strak_recognise_surface(&figure->scene->model.objects[mesh->faces[i].object].surface)
                .shape.kind;
    return STRAK_OK;
}

static void name_kind(struct figure *figure, enum analytic_kind kind)
{
    const size_t points = figure->scale.bins[kind];
    size_t faces = 0;
    for (size_t i = 0; figure->kinds && i < figure->mesh.face_count; i++)
        faces += figure->kinds[i] == kind;
    const struct legend_entry entry = {{COLOURS[kind], 10, false}, false, MARKER_DOT, ""};
    const char *name = strak_analytic_name(kind);
    if (faces > 0 && points > 0)
        strak_add_entry(figure, entry, "%s: %zu face%s, %zu point%s", name, faces, plural(faces),
                        points, plural(points));
    else if (faces + points > 0)
        strak_add_entry(figure, entry, "%s: %zu %s%s", name, faces + points,
                        faces > 0 ? "face" : "point", plural(faces + points));
}

void strak_name_categories(struct figure *figure)
{
    const struct colour_scale *scale = &figure->scale;
    if (scale->colouring == COLOUR_BY_SEGMENT && scale->count > 0)
        strak_add_entry(figure,
                        (struct legend_entry){{COLOURS[1], 10, false}, false, MARKER_DOT, ""},
                        "%zu point%s by segment", scale->count, plural(scale->count));
    if (scale->colouring != COLOUR_BY_SHAPE)
        return;
    for (enum analytic_kind kind = ANALYTIC_PLANE; kind <= ANALYTIC_CIRCLE; kind++)
        name_kind(figure, kind);
    name_kind(figure, ANALYTIC_NONE);
}
