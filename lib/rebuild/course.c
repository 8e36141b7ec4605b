/*
 * The mesh says only where a border runs, roughly, and in which direction. Its vertices are moved
 * on to the line of contact of the two shapes if they have one there, and else on to their
 * intersection.
 */
#include "rebuild/course.h"

#include "base/memory.h"
#include "rebuild/edges.h"

enum {
    MOST_GUIDES = 256,   /* of an exact course; each step must turn by less than half a circle */
    LOOSE_SMOOTHING = 12 /* passes over a ragged border. A guess. */
};

/* In radians: the most that two normals differ on a line of contact, by a tilt along it. A guess.
 */
static const double TANGENT = 0.03;

static struct region_pair analytic_pair(const struct partition *partition,
                                        const struct layout_border *border)
{
    struct region_pair pair = {0};
    for (size_t k = 0, count = 0; k < 2; k++)
        if (border->regions[k] != NO_REGION &&
            !is_free_form(&partition->regions[border->regions[k]]))
            pair.regions[count++] = &partition->regions[border->regions[k]];
    return pair;
}

static struct vec3 guide_vertex(const struct partition *partition, const struct layout *layout,
                                const struct layout_border *border, size_t index, size_t count)
{
    const size_t step = index * border->count / (count - 1);
    return partition->mesh.points[border_vertex(&partition->mesh, layout, border, step)];
}

/* The vertices of an exact mesh are on the true edge already. A line of contact that is elsewhere
 * belongs to shapes that cross at a small angle. */
static bool follow_exactly(const struct partition *partition, const struct layout *layout,
                           const struct layout_border *border, struct course *course)
{
    const double widest = WIDEST_EDGE_GAP * partition->tolerance;
    const double reach =
        partition->kind == SCAN_EXACT_MESH && course->pair.touching ? widest : INFINITY;
    course->count = min_size(border->count + 1, MOST_GUIDES);
    for (size_t i = 0; i < course->count; i++) {
        const struct vec3 start = guide_vertex(partition, layout, border, i, course->count);
        const struct meeting meeting = strak_meet(&course->pair, 1, start);
        if (!(meeting.gap <= widest && vec3_distance(start, meeting.point) <= reach))
            return false;
        const struct vec3 normals[2] = {region_foot(course->pair.regions[0], meeting.point).normal,
                                        region_foot(course->pair.regions[1], meeting.point).normal};
        if (course->pair.touching && vec3_length(vec3_cross(normals[0], normals[1])) > TANGENT)
            return false;
        course->points[i] = meeting.point;
    }
    return true;
}

static bool follow_loosely(const struct partition *partition, const struct layout *layout,
                           const struct layout_border *border, struct course *course)
{
    const struct region *const *regions = course->pair.regions;
    struct vec3 *points = course->points;
    course->count = border->count + 1;
    for (size_t i = 0; i < course->count; i++)
        points[i] = guide_vertex(partition, layout, border, i, course->count);
    const bool is_ragged = regions[1] && partition->kind != SCAN_EXACT_MESH;
    for (size_t pass = 0; is_ragged && pass < LOOSE_SMOOTHING; pass++)
        for (size_t i = 1; i + 1 < course->count; i++)
            points[i] = vec3_lerp(points[i], vec3_lerp(points[i - 1], points[i + 1], 0.5), 0.5);
    for (size_t i = 0; i < course->count; i++) {
        points[i] = region_foot(regions[0], points[i]).point;
        if (strak_pair_gap(&course->pair, points[i]) > WIDEST_EDGE_GAP * partition->tolerance)
            return false;
    }
    return true;
}

void strak_loosen_course(const struct partition *partition, const struct layout *layout,
                         const struct layout_border *border, struct course *course)
{
    course->kind = follow_loosely(partition, layout, border, course) ? COURSE_LOOSE : COURSE_NONE;
}

bool strak_find_course(const struct partition *partition, const struct layout *layout,
                       const struct layout_border *border, struct course *course)
{
    *course = (struct course){.pair = analytic_pair(partition, border)};
    if (!course->pair.regions[border->regions[1] != NO_REGION])
        return true;
    course->points = NEW_ARRAY(struct vec3, border->count + 1);
    if (!course->points)
        return false;
    for (size_t attempt = 0; attempt < 2 && course->pair.regions[1]; attempt++) {
        course->pair.touching = attempt == 0;
        if (follow_exactly(partition, layout, border, course)) {
            course->kind = COURSE_EXACT;
            return true;
        }
    }
    strak_loosen_course(partition, layout, border, course);
    return true;
}
