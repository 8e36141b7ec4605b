#include "rebuild/patch/scan.h"

#include "base/memory.h"
#include "geom/indexed_mesh.h"
#include "rebuild/patch/patches.h"

/* Degrees between two triangles from which their edge is sharp. CAD systems export curved faces in
 * steps of up to 30; a decimated scan has larger ones on its rounded edges. */
static const double EXACT_FOLD = 35, SCANNED_FOLD = 70;

/* A fold must show at the tolerance; at so many of them in a cloud's mesh, which is rough. */
static const double CLOUD_FOLD = 6;

/* And at so many inside a region of an exact mesh, where it may be a coarse step of the facets:
 * those sag by an eighth of it. */
static const double FACET_FOLD = 8;

struct fold strak_fold_at(const struct patch_scan *scan, uint32_t half_edge)
{
    const uint32_t twin = scan->mesh->twins[half_edge];
    const double length = vec3_length(scan_edge(scan, half_edge));
    if (twin == NO_HALF_EDGE || !(length > 0))
        return (struct fold){0, 0};
    const struct vec3 a = scan_area(scan, half_edge / 3), b = scan_area(scan, twin / 3);
    return (struct fold){vec3_angle(a, b), 2 * lesser(vec3_length(a), vec3_length(b)) / length};
}

bool strak_edge_is_sharp(const struct patch_scan *scan, uint32_t half_edge)
{
    const uint32_t twin = scan->mesh->twins[half_edge];
    if (twin == NO_HALF_EDGE)
        return false;
    const struct vec3 a = manifold_cross(scan->mesh, half_edge / 3),
                      b = manifold_cross(scan->mesh, twin / 3);
    const double least = cos(radians(scan_is_exact(scan) ? EXACT_FOLD : SCANNED_FOLD));
    if (!(vec3_dot(a, b) < least * sqrt(vec3_squared(a) * vec3_squared(b))))
        return false;
    const struct fold fold = strak_fold_at(scan, half_edge);
    if (scan_is_exact(scan) && !is_on_border(scan->mesh, half_edge) &&
        fold.angle < radians(SCANNED_FOLD))
        return fold.angle * fold.height > FACET_FOLD * scan->tolerance;
    return fold.angle * fold.height >
           (scan->partition->kind == SCAN_CLOUD ? CLOUD_FOLD : 1) * scan->tolerance;
}

/* A chord of length h that turns by an angle a lies h a / 8 below its arc. This allows twice that,
 * for a face that bends both ways. */
static double largest_sag(const struct patch_scan *scan)
{
    double sag = 0;
    for (uint32_t h = 0; h < 3 * scan->mesh->triangle_count; h++) {
        const struct fold fold =
            h < scan->mesh->twins[h] ? strak_fold_at(scan, h) : (struct fold){0, 0};
        if (fold.angle < radians(EXACT_FOLD))
            sag = greater(sag, fold.angle * fold.height / 4);
    }
    return sag;
}

double strak_patch_tolerance(const struct partition *partition)
{
    const double coarsest = 1e-3; /* of the size */
    if (partition->kind != SCAN_EXACT_MESH)
        return partition->tolerance;
    return lesser(partition->tolerance, coarsest * box_diagonal(box_of_points(
                                                       partition->points, partition->point_count)));
}

enum strak_status strak_patch_scan_init(struct patch_scan *scan, const struct partition *partition,
                                        struct strak_error *error)
{
    const struct manifold *mesh = &partition->mesh;
    struct box box = box_empty();
    for (size_t v = 0; v < mesh->vertex_count; v++)
        if (mesh->leaving[v] != NO_HALF_EDGE)
            box_include(&box, mesh->points[v]);
    *scan = (struct patch_scan){.partition = partition,
                                .mesh = mesh,
                                .frame = {box_centre(box), box_diagonal(box)},
                                .vertex_count = mesh->vertex_count,
                                .first_point = NEW_ARRAY(uint32_t, mesh->vertex_count + 2),
                                .points = NEW_ARRAY(uint32_t, partition->point_count)};
    if (!scan->first_point || !scan->points)
        return OUT_OF_MEMORY(error);
    if (!(scan->frame.size > 0 && partition->tolerance > 0))
        return FAIL(error, STRAK_BAD_INPUT, "patches need a surface of some size, and a tolerance");
    scan->tolerance = strak_patch_tolerance(partition) / scan->frame.size;
    scan->sag = scan_is_exact(scan) ? largest_sag(scan) : 0;

    for (size_t i = 0; i < partition->point_count; i++)
        scan->first_point[partition->anchors[i] + 2]++;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        scan->first_point[v + 2] += scan->first_point[v + 1];
    for (uint32_t i = 0; i < partition->point_count; i++)
        scan->points[scan->first_point[partition->anchors[i] + 1]++] = i;
    return scan_is_exact(scan) ? strak_lift_init(&scan->lift, partition, error) : STRAK_OK;
}

enum strak_status strak_patch_scan_index(struct patch_scan *scan, struct strak_error *error)
{
    const struct manifold *mesh = scan->mesh;
    if (scan->search || scan->partition->kind != SCAN_MESH)
        return STRAK_OK;
    double coarse = 0, total = 0;
    for (uint32_t t = 0; t < mesh->triangle_count; t++) {
        const double area = vec3_length(scan_area(scan, t));
        coarse += area > square(scan->tolerance) ? area : 0;
        total += area;
    }
    if (!(coarse > 0.1 * total))
        return STRAK_OK;
    return strak_nearest_of_mesh(&(struct indexed_mesh){.vertex_count = mesh->vertex_count,
                                                        .triangle_count = mesh->triangle_count,
                                                        .vertices = mesh->points,
                                                        .triangles = (uint32_t(*)[3])mesh->starts,
                                                        .polygons = mesh->labels /* unused */},
                                 &scan->search, error);
}

void strak_patch_scan_release(struct patch_scan *scan)
{
    strak_lift_release(&scan->lift);
    strak_nearest_free(scan->search);
    free(scan->first_point);
    free(scan->points);
    *scan = (struct patch_scan){0};
}

struct vec3 strak_triangle_foot(const struct patch_scan *scan, uint32_t triangle, struct vec3 point)
{
    const struct vec3 corners[3] = {scan_corner(scan, 3 * triangle),
                                    scan_corner(scan, 3 * triangle + 1),
                                    scan_corner(scan, 3 * triangle + 2)};
    const struct vec3 cross =
        vec3_cross(vec3_sub(corners[1], corners[0]), vec3_sub(corners[2], corners[0]));
    struct vec3 nearest = corners[0];
    bool is_over = true;
    for (size_t k = 0; k < 3; k++) {
        const struct vec3 a = corners[k], b = corners[(k + 1) % 3];
        if (vec3_dot(vec3_cross(vec3_sub(b, a), vec3_sub(point, a)), cross) > 0)
            continue;
        const struct vec3 foot = vec3_lerp(a, b, segment_fraction(a, b, point));
        if (vec3_squared(vec3_sub(foot, point)) < vec3_squared(vec3_sub(nearest, point)))
            nearest = foot;
        is_over = false;
    }
    return is_over
               ? vec3_add(corners[0], vec3_reject(vec3_sub(point, corners[0]), vec3_unit(cross)))
               : nearest;
}

double strak_piece_area(const struct patch_scan *scan, const struct piece *piece)
{
    double area = 0;
    for (size_t i = 0; i < piece->count; i++)
        area += vec3_length(scan_area(scan, piece->triangles[i]));
    return area;
}

double strak_piece_diagonal(const struct patch_scan *scan, const struct piece *piece)
{
    struct box box = box_empty();
    for (size_t i = 0; i < piece->count; i++)
        for (size_t k = 0; k < 3; k++)
            box_include(&box, manifold_corner(scan->mesh, piece->triangles[i], k));
    return box_diagonal(box) / scan->frame.size;
}
