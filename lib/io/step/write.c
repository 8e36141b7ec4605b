/*
 * Writing STEP AP214 (ISO 10303-214). The faces are sewn, each body is a part, and the curves are
 * one more. Several parts stand in one assembly, where the copies of a body are occurrences of it.
 */
#include "io/cad/write.h"

#include <string.h>

#include "base/memory.h"
#include "brep/sew.h"
#include "io/cad/write_common.h"
#include "io/step/write_body.h"
#include "io/step/write_product.h"

/* The stated uncertainty over the widest miss that samples showed. */
static const double MISS_MARGIN = 1.25;
/* Of a loose curve's size. It is written as a line or a conic only if that changes next to nothing.
 */
static const double EXACT_SECTION = 1e-12;

struct named_part {
    const char *name;
    size_t index;
    bool shares_name;
    struct step_part instances;
};

/* The parts are numbered as the bodies, with the curves behind them. */
struct step_writer {
    struct step_document document;
    struct strak_model faces;
    struct bodies bodies;
    size_t *originals;
    struct transform *motions;
    struct written_brep brep;
    struct body_writer topology;
    size_t part_count;
    struct named_part *parts;
    struct step_list curves;
    struct edge_samples samples;
    struct write_report report;
};

static enum strak_status add_faces(const struct object *object, void *context,
                                   struct strak_error *error)
{
    if (object->kind == OBJECT_CURVE)
        return STRAK_OK;
    TRY(strak_refuse_point(&object->surface, error));
    return strak_add_written_faces(&object->surface, context, error);
}

/* The value that more than half of a body's faces have, by Boyer and Moore's vote, or else one of
 * their values. `unanimous` says whether all have it, and `complete` whether all have any. */
struct vote {
    const char *value;
    bool unanimous, complete;
};

static struct vote vote_on(const struct bodies *bodies, size_t body, const char *key)
{
    struct vote vote = {"", true, true};
    size_t lead = 0;
    struct face_walk walk = walk_faces(bodies, body);
    for (const struct body_face *face; (face = strak_next_face(&walk));) {
        const char *const value = strak_key_text(&face->surface->keys, key);
        vote.value = lead ? vote.value : value;
        const bool agrees = strcmp(value, vote.value) == 0;
        lead = agrees ? lead + 1 : lead - 1;
        vote.unanimous &= agrees;
        vote.complete &= *value != '\0';
    }
    return vote;
}

static const char *body_name(const struct bodies *bodies, size_t body)
{
    const struct vote part = vote_on(bodies, body, PART_KEY), name = vote_on(bodies, body, "name");
    return *part.value || !name.unanimous ? part.value : name.value;
}

/* The name of a single curve, or the part of them all. */
static const char *curves_name(const struct strak_model *model)
{
    const char *name = NULL;
    for (size_t i = 0; i < model->count; i++) {
        if (model->objects[i].kind != OBJECT_CURVE)
            continue;
        const char *const part = strak_key_text(object_keys(&model->objects[i]), PART_KEY);
        name = !name || strcmp(name, part) == 0 ? part : "";
    }
    return name && *name ? name : model->count == 1 ? strak_object_name(model->objects) : "";
}

static int compare_names(const void *one, const void *other)
{
    return strcmp(((const struct named_part *)one)->name, ((const struct named_part *)other)->name);
}

static int compare_indices(const void *one, const void *other)
{
    const struct named_part *const a = one, *const b = other;
    return (a->index > b->index) - (a->index < b->index);
}

static size_t original_of(const struct step_writer *writer, size_t part)
{
    return part < writer->bodies.count ? writer->originals[part] : part;
}

static void name_parts(struct step_writer *writer, const struct strak_model *model)
{
    struct named_part *const parts = writer->parts;
    for (size_t i = 0; i < writer->part_count; i++) {
        const bool is_body = i < writer->bodies.count;
        const char *const name = is_body ? body_name(&writer->bodies, i) : curves_name(model);
        const char *const plain = writer->part_count == 1 ? "strak" : is_body ? "body" : "curves";
        parts[i] = (struct named_part){.name = *name ? name : plain, .index = i};
    }
    qsort(parts, writer->part_count, sizeof *parts, compare_names);
    struct named_part *before = NULL;
    for (struct named_part *part = parts; part < parts + writer->part_count; part++) {
        if (original_of(writer, part->index) != part->index)
            continue;
        if (before && compare_names(before, part) == 0)
            before->shares_name = part->shares_name = true;
        before = part;
    }
    qsort(parts, writer->part_count, sizeof *parts, compare_indices);
}

static enum strak_status prepare(struct step_writer *writer, const struct strak_model *model,
                                 struct strak_error *error)
{
    const struct bodies *const bodies = &writer->bodies;
    TRY(strak_each_object(model, add_faces, &writer->faces, error));
    TRY(strak_sew(&writer->faces, &writer->bodies, error));
    writer->part_count = bodies->count + (strak_model_count_of(model, OBJECT_CURVE) > 0);
    writer->originals = NEW_ARRAY(size_t, bodies->count);
    writer->motions = NEW_ARRAY(struct transform, bodies->count);
    writer->parts = NEW_ARRAY(struct named_part, writer->part_count);
    writer->topology = (struct body_writer){.output = &writer->document.output,
                                            .brep = &writer->brep,
                                            .vertices = NEW_ARRAY(size_t, bodies->vertex_count),
                                            .edges = NEW_ARRAY(size_t, bodies->edge_count),
                                            .faces = NEW_ARRAY(size_t, bodies->face_count),
                                            .surfaces = NEW_ARRAY(size_t, bodies->face_count)};
    if (!writer->originals || !writer->motions || !writer->parts || !writer->topology.vertices ||
        !writer->topology.edges || !writer->topology.faces || !writer->topology.surfaces)
        return OUT_OF_MEMORY(error);
    TRY(strak_find_copies(bodies, writer->originals, writer->motions, error));
    name_parts(writer, model);
    return strak_written_brep_init(&writer->brep, bodies, writer->originals, error);
}

/* Some receivers take parts with one id for one part, so a name that is shared gets a number. */
static void put_part(struct step_writer *writer, size_t index, const char *representation,
                     size_t item, double uncertainty)
{
    struct step_document *const document = &writer->document;
    struct named_part *const part = &writer->parts[index];
    struct step_part *const own = &part->instances;
    const size_t context = strak_step_put_context(document, uncertainty);
    own->origin = strak_step_put_origin(&document->output);
    own->shape = strak_step_put(&document->output, "@('',(#,#),#)", representation, own->origin,
                                item, context);
    struct text id = {0};
    if (part->shares_name)
        strak_text_format(&id, "%s#%zu", part->name, index);
    document->output.text->failed |= id.failed;
    own->definition =
        strak_step_put_product(document, id.bytes ? id.bytes : part->name, part->name, own->shape);
    strak_text_release(&id);
    strak_step_put_presentation(document, context);
    writer->report.uncertainty = greater(writer->report.uncertainty, uncertainty);
}

/* A body has the colour of most of its faces, unless that would colour faces that have none. */
static void put_colours(struct step_writer *writer, size_t body, size_t item)
{
    const struct vote colour = vote_on(&writer->bodies, body, COLOUR_KEY);
    const size_t whole = strak_step_put_colour(&writer->document, item,
                                               colour.complete ? colour.value : "", false, 0);
    struct face_walk walk = walk_faces(&writer->bodies, body);
    for (const struct body_face *face; (face = strak_next_face(&walk));) {
        const char *const own = strak_key_text(&face->surface->keys, COLOUR_KEY);
        if (!whole || strcmp(own, colour.value) != 0)
            strak_step_put_colour(&writer->document,
                                  writer->topology.faces[face - writer->bodies.faces], own, false,
                                  whole);
    }
}

static void put_body_part(struct step_writer *writer, size_t body)
{
    const char *const name = body_name(&writer->bodies, body);
    const size_t item = strak_step_put_body(&writer->topology, body, name);
    put_colours(writer, body, item);
    const struct box box = writer->brep.boxes[body];
    put_part(writer, body,
             writer->bodies.items[body].closed ? "ADVANCED_BREP_SHAPE_REPRESENTATION"
                                               : "MANIFOLD_SURFACE_SHAPE_REPRESENTATION",
             item,
             strak_resolution(box_diagonal(box), box, MISS_MARGIN * writer->brep.misses[body]));
}

static enum strak_status put_curve(const struct strak_curve *curve, void *context,
                                   struct strak_error *error)
{
    struct step_writer *const writer = context;
    struct step_output *const output = &writer->document.output;
    const struct box hull = control_box(curve->control, curve->basis.count);
    const double size = box_diagonal(hull);
    struct conic_section section = {0};
    if (curve->rational || curve->basis.count == curve->basis.degree + 1) {
        writer->samples.count = 0;
        TRY(strak_sample_edge(curve, &writer->samples, error));
        section = strak_fit_section(&writer->samples,
                                    EXACT_SECTION * size + 8 * DBL_EPSILON * box_reach(hull));
    }
    const char *const name = strak_key_text(&curve->keys, "name");
    const size_t item = section.kind == SECTION_NONE
                            ? strak_step_put_curve(output, curve, 3, name)
                            : strak_step_put_trimmed_section(output, &section, name, size);
    strak_step_list_add(output, &writer->curves, item);
    strak_step_put_colour(&writer->document, item, strak_key_text(&curve->keys, COLOUR_KEY), true,
                          0);
    return STRAK_OK;
}

static enum strak_status put_if_curve(const struct object *object, void *context,
                                      struct strak_error *error)
{
    return object->kind == OBJECT_CURVE
               ? strak_each_continuous_part(&object->curve, put_curve, context, error)
               : STRAK_OK;
}

static enum strak_status put_assembly(struct step_writer *writer, struct strak_error *error)
{
    struct step_document *const document = &writer->document;
    struct step_output *const output = &document->output;
    struct step_part whole = {.origin = strak_step_put_origin(output)};
    struct step_list items = {0};
    strak_step_list_add(output, &items, whole.origin);
    for (size_t i = 0; i < writer->part_count; i++) {
        const size_t original = original_of(writer, i);
        const struct transform *const motion = &writer->motions[original == i ? 0 : i];
        strak_step_list_add(
            output, &items,
            original == i
                ? strak_step_put_origin(output)
                : strak_step_put_placement(output, motion->origin, motion->axis[2], motion->axis[0],
                                           box_diagonal(writer->brep.boxes[original])));
    }
    if (items.count <= writer->part_count) {
        free(items.items);
        return OUT_OF_MEMORY(error);
    }
    const size_t context = strak_step_put_context(document, writer->report.uncertainty);
    whole.shape = strak_step_put(output, "SHAPE_REPRESENTATION('',&,#)", &items, context);
    whole.definition = strak_step_put_product(document, "strak#assembly", "assembly", whole.shape);
    for (size_t i = 0; i < writer->part_count; i++) {
        const struct named_part *const part = &writer->parts[original_of(writer, i)];
        strak_step_put_occurrence(document, i + 1, part->name, &part->instances, &whole,
                                  items.items[i + 1]);
    }
    free(items.items);
    return STRAK_OK;
}

static enum strak_status put_parts(struct step_writer *writer, const struct strak_model *model,
                                   struct strak_error *error)
{
    for (size_t body = 0; body < writer->bodies.count; body++) {
        ++*(writer->bodies.items[body].closed ? &writer->report.solids
                                              : &writer->report.open_shells);
        if (writer->originals[body] == body)
            put_body_part(writer, body);
    }
    if (writer->part_count > writer->bodies.count) {
        TRY(strak_each_object(model, put_if_curve, writer, error));
        const size_t set =
            strak_step_put(&writer->document.output, "GEOMETRIC_CURVE_SET('',&)", &writer->curves);
        put_part(writer, writer->bodies.count,
                 "GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION", set,
                 strak_model_resolution(model));
    }
    return writer->part_count > 1 ? put_assembly(writer, error) : STRAK_OK;
}

static void release(struct step_writer *writer)
{
    strak_written_brep_release(&writer->brep);
    strak_bodies_release(&writer->bodies);
    strak_model_release(&writer->faces);
    free(writer->originals);
    free(writer->motions);
    free(writer->topology.vertices);
    free(writer->topology.edges);
    free(writer->topology.faces);
    free(writer->topology.surfaces);
    free(writer->parts);
    free(writer->curves.items);
    free(writer->samples.points);
}

enum strak_status strak_write_step(const struct strak_model *model,
                                   const struct write_options *options, struct text *text,
                                   struct strak_error *error)
{
    if (options->loose)
        return strak_write_loose_step(model, options, text, error);
    struct step_writer writer = {0};
    strak_step_begin(&writer.document, options, text);
    enum strak_status status = prepare(&writer, model, error);
    if (status == STRAK_OK)
        status = put_parts(&writer, model, error);
    if (options->report)
        *options->report = writer.report;
    release(&writer);
    return strak_step_end(&writer.document, status);
}
