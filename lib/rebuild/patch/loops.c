#include "rebuild/patch/loops.h"

static struct vec3 station_uv(const struct joint *joint, uint32_t region, size_t i)
{
    return foot_uv(&joint->stations[i].feet[side_of(joint, region)]);
}

double strak_station_area(const struct network *network, const struct layout_loop *loop)
{
    double area = 0;
    for (size_t k = 0; k < loop->use_count; k++) {
        const struct border_use *use = &network->layout->uses[loop->first_use + k];
        const struct joint *joint = &network->joints[use->border];
        for (size_t i = 1; i < joint->station_count; i++)
            area += (use->forward ? 0.5 : -0.5) * vec3_cross(station_uv(joint, loop->region, i - 1),
                                                             station_uv(joint, loop->region, i))
                                                      .z;
    }
    return area;
}

/* By the angle that they wind through, which the small gaps between joints cannot upset. */
bool strak_loops_enclose(const struct network *network, uint32_t region, struct vec3 uv)
{
    size_t first, end;
    double turn = 0;
    uses_of(network->layout, region, &first, &end);
    for (const struct border_use *use = network->layout->uses + first;
         use < network->layout->uses + end; use++) {
        const struct joint *joint = &network->joints[use->border];
        if (joint->station_count == 0)
            continue;
        struct vec3 from = vec3_sub(station_uv(joint, region, 0), uv);
        double angle = -atan2(from.y, from.x);
        for (size_t i = 1; i < joint->station_count; i++) {
            const struct vec3 to = vec3_sub(station_uv(joint, region, i), uv);
            if ((from.y < 0) != (to.y < 0) && (vec3_cross(from, to).z > 0) == (to.y < 0))
                angle += to.y < 0 ? 2 * M_PI : -2 * M_PI;
            from = to;
        }
        turn += (use->forward ? 1 : -1) * (angle + atan2(from.y, from.x));
    }
    return turn > M_PI;
}

static bool straddles(const struct vec3 a[2], const struct vec3 b[2])
{
    const struct vec3 along = vec3_sub(a[1], a[0]);
    return (vec3_cross(along, vec3_sub(b[0], a[0])).z > 0) !=
           (vec3_cross(along, vec3_sub(b[1], a[0])).z > 0);
}

/* Whether the segments that end at stations i and j both touch one node. */
static bool meet_at_node(const struct joint *a, size_t i, const struct joint *b, size_t j)
{
    for (size_t k = 0; k < 4; k++) {
        const size_t at_a = k / 2 ? a->guide.basis.count - 1 : 0,
                     at_b = k % 2 ? b->guide.basis.count - 1 : 0;
        if (i == (k / 2 ? a->station_count - 1 : 1) && j == (k % 2 ? b->station_count - 1 : 1) &&
            vec3_equal(a->guide.control[at_a].point, b->guide.control[at_b].point))
            return true;
    }
    return false;
}

static struct box joint_box(const struct joint *joint, uint32_t region)
{
    struct box box = box_empty();
    for (size_t i = 0; i < joint->station_count; i++)
        box_include(&box, station_uv(joint, region, i));
    return box;
}

static bool joints_cross(const struct joint *a, const struct joint *b, uint32_t region)
{
    const struct box other = joint_box(b, region);
    for (size_t i = 1; i < a->station_count; i++) {
        const struct vec3 first[2] = {station_uv(a, region, i - 1), station_uv(a, region, i)};
        const struct box box = box_of_points(first, 2);
        for (size_t j = a == b ? i + 2 : 1; j < b->station_count && boxes_meet(box, other); j++) {
            const struct vec3 second[2] = {station_uv(b, region, j - 1), station_uv(b, region, j)};
            if (boxes_meet(box, box_of_points(second, 2)) && straddles(first, second) &&
                straddles(second, first) && !meet_at_node(a, i, b, j))
                return true;
        }
    }
    return false;
}

bool strak_loops_are_sound(const struct network *network, uint32_t region, bool *marks)
{
    const struct layout *layout = network->layout;
    size_t first, end, outer_count = 0;
    uses_of(layout, region, &first, &end);
    for (size_t l = layout->first_loop[region]; l < layout->first_loop[region + 1]; l++)
        outer_count += !(strak_station_area(network, &layout->loops[l]) < 0);
    bool is_sound = outer_count == 1;
    for (size_t k = first; k < end && marks && !is_sound; k++)
        marks[layout->uses[k].border] = true;
    for (size_t k = first; k < end; k++)
        for (size_t l = k; l < end; l++) {
            const uint32_t a = layout->uses[k].border, b = layout->uses[l].border;
            if (!joints_cross(&network->joints[a], &network->joints[b], region))
                continue;
            is_sound = false;
            if (marks)
                marks[a] = marks[b] = true;
        }
    return is_sound;
}
