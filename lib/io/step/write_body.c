/*
 * A body as the advanced B-rep of ISO 10303-514. Each edge runs as its
 * curve does. A face's normal points out of its shell and its bounds have it on their left; a
 * void's shell is written as that of a solid, and then used reversed.
 */
#include "io/step/write_body.h"

#include "base/memory.h"
#include "io/cad/write_common.h"

/* Of a size. A number within the second of a multiple of the first is meant to be that: a radius
 * of 5 comes out of a fit as 4.999999999999998. */
static const double PLAIN_STEP = 1e-7, FIT_ROUNDING = 1e-12;

static double tidy(double value, double size)
{
    const double scale = pow(10, -floor(log10(PLAIN_STEP * size)));
    const double plain = round(value * scale) / scale;
    return fabs(plain - value) <= FIT_ROUNDING * size + 2 * DBL_EPSILON * fabs(value) ? plain
                                                                                      : value;
}

static size_t put_point(struct step_output *output, struct vec3 a, double size)
{
    return strak_step_put_point(output, vec3(tidy(a.x, size), tidy(a.y, size), tidy(a.z, size)), 3);
}

static size_t put_direction(struct step_output *output, struct vec3 a)
{
    return strak_step_put(output, "DIRECTION('',(%,%,%))", tidy(a.x, 1), tidy(a.y, 1),
                          tidy(a.z, 1));
}

size_t strak_step_put_placement(struct step_output *output, struct vec3 origin, struct vec3 axis,
                                struct vec3 reference, double size)
{
    const size_t point = put_point(output, origin, size);
    const size_t z = put_direction(output, axis), x = put_direction(output, reference);
    return strak_step_put(output, "AXIS2_PLACEMENT_3D('',#,#,#)", point, z, x);
}

static size_t put_section(struct step_output *output, const struct conic_section *section,
                          const char *name, double size)
{
    if (section->kind == SECTION_LINE) {
        const size_t point = put_point(output, section->origin, size);
        const size_t step =
            strak_step_put(output, "VECTOR('',#,1.)", put_direction(output, section->x));
        return strak_step_put(output, "LINE(\",#,#)", name, point, step);
    }
    const size_t place =
        strak_step_put_placement(output, section->origin, section->axis, section->x, size);
    const double first = tidy(section->radii[0], size), second = tidy(section->radii[1], size);
    return section->kind == SECTION_CIRCLE
               ? strak_step_put(output, "CIRCLE(\",#,%)", name, place, first)
               : strak_step_put(output, "ELLIPSE(\",#,%,%)", name, place, first, second);
}

size_t strak_step_put_trimmed_section(struct step_output *output,
                                      const struct conic_section *section, const char *name,
                                      double size)
{
    const bool is_line = section->kind == SECTION_LINE;
    double ends[2] = {section->start, section->end};
    if (!is_line && tidy(2 * M_PI - (ends[1] - ends[0]), 1) <= 0)
        return put_section(output, section, name, size);
    const size_t whole = put_section(output, section, "", size);
    size_t points[2];
    for (size_t k = 0; k < 2; k++) {
        points[k] = put_point(output, strak_section_point(section, ends[k]), size);
        ends[k] = tidy(ends[k], is_line ? size : 1);
        ends[k] -= is_line ? 0 : 2 * M_PI * floor(ends[k] / (2 * M_PI));
    }
    return strak_step_put(
        output, "TRIMMED_CURVE(\",#,(#,PARAMETER_VALUE(%)),(#,PARAMETER_VALUE(%)),.T.,.CARTESIAN.)",
        name, whole, points[0], ends[0], points[1], ends[1]);
}

static size_t put_analytic(struct step_output *output, const struct analytic *shape,
                           struct vec3 reference, double size)
{
    const size_t place =
        strak_step_put_placement(output, shape->origin, shape->axis, reference, size);
    const double radius = tidy(shape->radius, size), minor = tidy(shape->minor, size);
    switch (shape->kind) {
    case ANALYTIC_PLANE:
        return strak_step_put(output, "PLANE('',#)", place);
    case ANALYTIC_CYLINDER:
        return strak_step_put(output, "CYLINDRICAL_SURFACE('',#,%)", place, radius);
    case ANALYTIC_CONE:
        return strak_step_put(output, "CONICAL_SURFACE('',#,%,%)", place, radius, shape->angle);
    case ANALYTIC_SPHERE:
        return strak_step_put(output, "SPHERICAL_SURFACE('',#,%)", place, radius);
    default:
        if (radius >= minor)
            return strak_step_put(output, "TOROIDAL_SURFACE('',#,%,%)", place, radius, minor);
        return strak_step_put(output, "DEGENERATE_TOROIDAL_SURFACE('',#,%,%,@)", place,
                              fabs(radius), minor, radius > 0 ? ".T." : ".F.");
    }
}

static const char *logical(bool value)
{
    return value ? ".T." : ".F.";
}

static size_t put_vertex(struct body_writer *writer, size_t vertex, double size)
{
    if (!writer->vertices[vertex])
        writer->vertices[vertex] =
            strak_step_put(writer->output, "VERTEX_POINT('',#)",
                           put_point(writer->output, writer->brep->points[vertex], size));
    return writer->vertices[vertex];
}

static size_t put_surface(struct body_writer *writer, size_t face, double size)
{
    const struct brep_face *const own = &writer->brep->faces[face];
    if (!writer->surfaces[face])
        writer->surfaces[face] =
            own->found.shape.kind == ANALYTIC_NONE
                ? strak_step_put_surface(writer->output, writer->brep->bodies->faces[face].surface)
                : put_analytic(writer->output, &own->found.shape, own->reference, size);
    return writer->surfaces[face];
}

static size_t put_edge(struct body_writer *writer, size_t index, double size)
{
    if (writer->edges[index])
        return writer->edges[index];
    const struct bodies *const bodies = writer->brep->bodies;
    const struct brep_edge *const edge = &writer->brep->edges[index];
    const size_t start = put_vertex(writer, edge->vertices[0], size);
    const size_t end = put_vertex(writer, edge->vertices[1], size);
    size_t curve = edge->section.kind == SECTION_NONE
                       ? strak_step_put_curve(writer->output, &edge->spline, 3, "")
                       : put_section(writer->output, &edge->section, "", size);
    struct step_list pcurves = {0};
    for (size_t k = 0; k < 2; k++) {
        if (!edge->pcurves[k].control)
            continue;
        const size_t face = bodies->uses[bodies->edges[index].uses[k]].face;
        strak_step_list_add(writer->output, &pcurves,
                            strak_step_put_pcurve(writer->output, put_surface(writer, face, size),
                                                  &edge->pcurves[k]));
    }
    if (pcurves.count > 0)
        curve =
            strak_step_put(writer->output, "SURFACE_CURVE('',#,&,@)", curve, &pcurves,
                           bodies->edges[index].kind == EDGE_FREE ? ".PCURVE_S1." : ".CURVE_3D.");
    free(pcurves.items);
    writer->edges[index] =
        strak_step_put(writer->output, "EDGE_CURVE('',#,#,#,.T.)", start, end, curve);
    return writer->edges[index];
}

static size_t put_loop(struct body_writer *writer, struct brep_bound bound, bool turned,
                       double size)
{
    struct step_list uses = {0};
    for (size_t i = 0; i < bound.count; i++) {
        const size_t index =
            writer->brep->bound_uses[bound.first + (turned ? bound.count - 1 - i : i)];
        const struct edge_use *const use = &writer->brep->bodies->uses[index];
        const size_t edge = put_edge(writer, use->edge, size);
        strak_step_list_add(writer->output, &uses,
                            strak_step_put(writer->output, "ORIENTED_EDGE('',*,*,#,@)", edge,
                                           logical(use->forward != turned)));
    }
    const size_t loop = strak_step_put(writer->output, "EDGE_LOOP('',&)", &uses);
    free(uses.items);
    return loop;
}

static size_t put_face(struct body_writer *writer, size_t index, bool of_void, double size)
{
    struct step_output *const output = writer->output;
    const struct bodies *const bodies = writer->brep->bodies;
    const struct body_face *const face = &bodies->faces[index];
    const struct brep_face *const own = &writer->brep->faces[index];
    const bool turned = face->reversed != of_void;
    const size_t surface = put_surface(writer, index, size);
    struct step_list bounds = {0};
    for (size_t i = 0; i < own->bound_count; i++) {
        const size_t loop =
            put_loop(writer, writer->brep->bounds[own->first_bound + i], turned, size);
        strak_step_list_add(
            output, &bounds,
            strak_step_put(output, "@('',#,.T.)", i ? "FACE_BOUND" : "FACE_OUTER_BOUND", loop));
    }
    if (!own->bound_count) {
        const struct edge_use *const use = &bodies->uses[bodies->loops[face->first_loop].first_use];
        const size_t loop = strak_step_put(output, "VERTEX_LOOP('',#)",
                                           put_vertex(writer, use_vertex(bodies, use, 0), size));
        strak_step_list_add(output, &bounds, strak_step_put(output, "FACE_BOUND('',#,.T.)", loop));
    }
    writer->faces[index] = strak_step_put(output, "ADVANCED_FACE(\",&,#,@)",
                                          strak_key_text(&face->surface->keys, "name"), &bounds,
                                          surface, logical(turned == own->found.reversed));
    free(bounds.items);
    return writer->faces[index];
}

static size_t put_shell(struct body_writer *writer, size_t index, bool of_void)
{
    const struct bodies *const bodies = writer->brep->bodies;
    const struct body_shell *const shell = &bodies->shells[index];
    const double size = box_diagonal(writer->brep->boxes[shell->body]);
    struct step_list faces = {0};
    for (size_t i = shell->first_face; i < shell->first_face + shell->face_count; i++)
        strak_step_list_add(writer->output, &faces,
                            put_face(writer, bodies->shell_faces[i], of_void, size));
    const size_t number = strak_step_put(writer->output, "@('',&)",
                                         shell->closed ? "CLOSED_SHELL" : "OPEN_SHELL", &faces);
    free(faces.items);
    return number;
}

size_t strak_step_put_body(struct body_writer *writer, size_t body, const char *name)
{
    struct step_output *const output = writer->output;
    const struct body *const own = &writer->brep->bodies->items[body];
    const size_t outer = put_shell(writer, own->first_shell, false);
    if (!own->closed)
        return strak_step_put(output, "SHELL_BASED_SURFACE_MODEL(\",(#))", name, outer);
    if (own->shell_count == 1)
        return strak_step_put(output, "MANIFOLD_SOLID_BREP(\",#)", name, outer);
    struct step_list voids = {0};
    for (size_t k = 1; k < own->shell_count; k++) {
        const size_t shell = put_shell(writer, own->first_shell + k, true);
        strak_step_list_add(output, &voids,
                            strak_step_put(output, "ORIENTED_CLOSED_SHELL('',*,#,.F.)", shell));
    }
    const size_t solid = strak_step_put(output, "BREP_WITH_VOIDS(\",#,&)", name, outer, &voids);
    free(voids.items);
    return solid;
}
