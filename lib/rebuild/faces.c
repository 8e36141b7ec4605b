/* A region is what a CAD file gives too: an unbounded shape and directed edges in space. So face
 * healing (brep/face.h) makes its pcurves, its seam and its poles. */
#include "rebuild/faces.h"

#include "base/memory.h"
#include "brep/face.h"
#include "fit/trim/trim_fit.h"
#include "geom/edit.h"
#include "geom/validity.h"
#include "rebuild/course.h"

/* The cosine of 75 degrees. A part of a sphere that keeps within this of its middle is laid on the
 * equator, clear of the poles and the seam. */
static const double SMALL_CAP = 0.26;

static enum strak_status add_boundary(const struct layout *layout, const struct layout_loop *loop,
                                      bool reversed, struct face_draft *draft,
                                      struct strak_error *error)
{
    struct boundary *boundary = strak_draft_add_boundary(draft);
    if (!boundary)
        return OUT_OF_MEMORY(error);
    for (size_t k = 0; k < loop->use_count; k++) {
        const struct border_use use = layout->uses[loop->first_use + k];
        struct strak_curve curve;
        TRY(strak_curve_copy(&layout->borders[use.border].curve, &curve, error));
        if (!use.forward)
            strak_curve_reverse(&curve);
        TRY(strak_loop_append(&boundary->space, &curve, error));
    }
    if (reversed)
        strak_loop_reverse(&boundary->space);
    return STRAK_OK;
}

/* Twice the vector area of the loop that has the largest, from its mesh. */
static struct vec3 largest_loop_area(const struct partition *partition, const struct layout *layout,
                                     size_t region)
{
    const struct manifold *mesh = &partition->mesh;
    const struct vec3 centre = partition->regions[region].shape.origin;
    struct vec3 largest = {0};
    for (size_t l = layout->first_loop[region]; l < layout->first_loop[region + 1]; l++) {
        struct vec3 area = {0};
        for (size_t k = 0; k < layout->loops[l].use_count; k++) {
            const struct border_use use = layout->uses[layout->loops[l].first_use + k];
            const struct layout_border *border = &layout->borders[use.border];
            for (size_t i = 0; i < border->count; i++) {
                const struct vec3 from = mesh->points[border_vertex(mesh, layout, border, i)];
                const struct vec3 to = mesh->points[border_vertex(mesh, layout, border, i + 1)];
                area = vec3_add_scaled(area, use.forward ? 1 : -1,
                                       vec3_cross(vec3_sub(from, centre), vec3_sub(to, centre)));
            }
        }
        if (vec3_squared(area) > vec3_squared(largest))
            largest = area;
    }
    return largest;
}

/* The axis of a ring that is a circle, if the region has one; else `otherwise`. */
static struct vec3 axis_of_ring(const struct face_draft *draft, struct vec3 otherwise)
{
    for (size_t i = 0; i < draft->count; i++) {
        const struct loop *loop = &draft->boundaries[i].space;
        const struct analytic shape = strak_recognise_curve(&loop->curves[0]).shape;
        if (loop->count == 1 && shape.kind == ANALYTIC_CIRCLE)
            return shape.axis;
    }
    return otherwise;
}

static struct transform sphere_frame(const struct partition *partition, const struct layout *layout,
                                     size_t index, const struct face_draft *draft)
{
    const struct region *region = &partition->regions[index];
    const struct vec3 centre = region->shape.origin;
    const struct vec3 middle = vec3_scale(vec3_unit(largest_loop_area(partition, layout, index)),
                                          region->reversed ? -1 : 1);
    double least = 1;
    for (size_t i = layout->first_triangle[index]; i < layout->first_triangle[index + 1]; i++)
        for (size_t k = 0; k < 3; k++) {
            const struct vec3 corner = manifold_corner(&partition->mesh, layout->triangles[i], k);
            least = lesser(least, vec3_dot(vec3_unit(vec3_sub(corner, centre)), middle));
        }
    if (least > SMALL_CAP)
        return strak_frame_about(centre, vec3_perpendicular(middle), vec3_scale(middle, -1));
    const struct vec3 axis = axis_of_ring(draft, draft->count > 0 ? middle : vec3(0, 0, 1));
    return strak_frame_about(centre, axis, seam_direction(axis));
}

static enum strak_status make_base(const struct partition *partition, const struct layout *layout,
                                   size_t index, struct face_draft *draft,
                                   struct strak_error *error)
{
    const struct analytic *shape = &partition->regions[index].shape;
    const struct transform frame =
        shape->kind == ANALYTIC_SPHERE
            ? sphere_frame(partition, layout, index, draft)
            : strak_frame_about(shape->origin, shape->axis, seam_direction(shape->axis));
    if (shape->kind == ANALYTIC_SPHERE)
        return strak_base_torus(&frame, 0, shape->radius, false, &draft->base, error);
    if (shape->kind == ANALYTIC_TORUS)
        return strak_base_torus(&frame, shape->radius, shape->minor, false, &draft->base, error);
    const struct transform same = transform_identity();
    struct boundary_samples samples = {0};
    enum strak_status status = strak_draft_samples(draft, &same, &samples, error);
    if (status == STRAK_OK)
        status = shape->kind == ANALYTIC_PLANE
                     ? strak_base_plane(&frame, &samples, &draft->base, error)
                     : strak_base_cone(&frame, shape->radius,
                                       shape->kind == ANALYTIC_CONE ? tan(shape->angle) : 0,
                                       &samples, &draft->base, error);
    free(samples.points);
    return status;
}

enum strak_status strak_analytic_face(const struct partition *partition,
                                      const struct layout *layout, size_t region,
                                      struct strak_surface *face, struct strak_error *error)
{
    const size_t first = layout->first_loop[region], end = layout->first_loop[region + 1];
    struct face_draft draft = {.looseness = partition->tolerance,
                               .directed = true,
                               .reversed = partition->regions[region].reversed};
    struct strak_model faces = {0};
    struct face_report report;
    enum strak_status status = STRAK_OK;
    for (size_t l = first; l < end && status == STRAK_OK; l++)
        if (layout->loops[l].use_count > 0)
            status = add_boundary(layout, &layout->loops[l], draft.reversed, &draft, error);
    if (status == STRAK_OK && draft.count == 0 && end > first)
        return STRAK_OK;
    if (status == STRAK_OK)
        status = make_base(partition, layout, region, &draft, error);
    if (status == STRAK_OK)
        status = strak_heal_face(&draft, strak_fit_pinned_trim, &faces, &report, error);
    if (status == STRAK_OK && faces.count != 1)
        status = FAIL(error, STRAK_MISSED, "its borders make %zu faces", faces.count);
    if (status == STRAK_OK)
        status = strak_check_surface(&faces.objects[0].surface, error);
    if (status == STRAK_OK) {
        *face = faces.objects[0].surface;
        faces.objects[0].surface = (struct strak_surface){0};
    }
    strak_model_release(&faces);
    strak_draft_release(&draft);
    return status == STRAK_OK || status == STRAK_NO_MEMORY ? status : STRAK_MISSED;
}
