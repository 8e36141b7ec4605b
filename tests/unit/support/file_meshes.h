/* Meshes as files have them, for the tests of their repair and segmentation. */
#ifndef STRAK_TEST_FILE_MESHES_H
#define STRAK_TEST_FILE_MESHES_H

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "segment/from_mesh.h"
#include "support/parts.h"

enum file_digits {
    DOUBLES,
    FLOATS,
    SIX_DIGITS,
    FILE_DIGITS
};

static inline void store_vertices(struct indexed_mesh *mesh, const struct transform *map,
                                  enum file_digits digits)
{
    for (size_t v = 0; v < mesh->vertex_count; v++) {
        mesh->vertices[v] = transform_point(map, mesh->vertices[v]);
        for (size_t k = 0; k < 3 && digits != DOUBLES; k++) {
            double *value = vec3_axis(&mesh->vertices[v], k);
            char text[32];
            snprintf(text, sizeof text, "%g", *value);
            *value = digits == FLOATS ? (float)*value : strtod(text, NULL);
        }
    }
}

/* Only doubles can be far from the origin. */
static inline struct setting file_setting(struct random *random, enum file_digits digits)
{
    struct setting setting = random_setting(random, 3);
    if (digits != DOUBLES)
        setting.map.origin = vec3_scale(vec3_unit(setting.map.origin), setting.scale);
    return setting;
}

static inline uint32_t append_vertex(struct indexed_mesh *mesh, struct vec3 point)
{
    size_t capacity = mesh->vertex_count;
    ck_assert(RESERVE(mesh->vertices, capacity, mesh->vertex_count + 1));
    mesh->vertices[mesh->vertex_count] = point;
    return (uint32_t)mesh->vertex_count++;
}

static inline void append_triangle(struct indexed_mesh *mesh, uint32_t a, uint32_t b, uint32_t c)
{
    size_t capacity = mesh->triangle_count;
    ck_assert(RESERVE(mesh->triangles, capacity, mesh->triangle_count + 1));
    memcpy(mesh->triangles[mesh->triangle_count++], (uint32_t[]){a, b, c}, sizeof *mesh->triangles);
}

/* Rings of `count` points each, which run counter-clockwise and rise. The ends are closed by fans
 * from their first points. */
static inline void append_rings(struct indexed_mesh *mesh, const struct vec3 *points,
                                uint32_t count, uint32_t rings)
{
    const uint32_t first = (uint32_t)mesh->vertex_count, last = first + (rings - 1) * count;
    for (uint32_t i = 0; i < rings * count; i++)
        append_vertex(mesh, points[i]);
    for (uint32_t a = first; a < last; a++) {
        const uint32_t b = (a - first) % count + 1 < count ? a + 1 : a + 1 - count;
        append_triangle(mesh, a, b, b + count);
        append_triangle(mesh, a, b + count, a + count);
    }
    for (uint32_t i = 1; i + 1 < count; i++) {
        append_triangle(mesh, first, first + i + 1, first + i);
        append_triangle(mesh, last, last + i, last + i + 1);
    }
}

/* A rising profile of (radius, height), turned in `count` steps about a vertical axis. */
static inline void append_turned(struct indexed_mesh *mesh, const double (*profile)[2],
                                 uint32_t rings, uint32_t count, struct vec3 origin)
{
    struct vec3 *points = NEW_ARRAY(struct vec3, (size_t)rings * count);
    for (uint32_t i = 0; i < rings * count; i++) {
        const double angle = 2 * M_PI * (i % count) / count, *at = profile[i / count];
        points[i] = vec3_add(origin, vec3(at[0] * cos(angle), at[0] * sin(angle), at[1]));
    }
    append_rings(mesh, points, count, rings);
    free(points);
}

static inline size_t count_regions(const struct partition *partition, enum analytic_kind kind)
{
    size_t count = 0;
    for (size_t r = 0; r < partition->region_count; r++)
        count += partition->regions[r].shape.kind == kind;
    return count;
}

static inline struct partition partition_of(const struct indexed_mesh *mesh,
                                            struct partition_request request)
{
    struct strak_error error;
    struct partition partition;
    assert_ok(strak_partition_mesh(mesh, &request, &partition, &error));
    assert_ok(strak_check_manifold(&partition.mesh, &error));
    return partition;
}

#endif
