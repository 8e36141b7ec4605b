/*
 * An assembly's file lists one solid after another, and its reader has welded them where they
 * touch. Faces that coincide cannot be told apart by their geometry then, but they can by that
 * order. A run of triangles is closed when each of its edges has been passed as often one way as
 * the other, which is when the sum over its sides (a, b) of hash(a, b) - hash(b, a) comes back to
 * 0.
 */
#include "segment/repair.h"

#include "base/memory.h"
#include "base/random.h"

enum {
    FEWEST_IN_SOLID = 4 /* triangles */
};

static uint64_t hash_of(uint64_t key)
{
    return strak_random_bits(&(struct random){key});
}

struct run {
    size_t end;
    uint64_t signature; /* of its triangles, in any order and winding */
    bool is_closed;
};

static struct run run_from(const struct indexed_mesh *mesh, size_t first)
{
    struct run run = {.end = first};
    for (uint64_t balance = 0; run.end < mesh->triangle_count && !run.is_closed; run.end++) {
        uint64_t corners = 0;
        for (size_t k = 0; k < 3; k++) {
            const uint64_t a = mesh->triangles[run.end][k],
                           b = mesh->triangles[run.end][(k + 1) % 3];
            balance += hash_of(a << 32 | b) - hash_of(b << 32 | a);
            corners += hash_of(a);
        }
        run.signature += hash_of(corners);
        run.is_closed = balance == 0 && run.end + 1 - first >= FEWEST_IN_SOLID;
    }
    return run;
}

static bool is_list_of_solids(const struct indexed_mesh *mesh)
{
    struct run run = run_from(mesh, 0);
    if (run.end == mesh->triangle_count)
        return false;
    while (run.end < mesh->triangle_count)
        run = run_from(mesh, run.end);
    return run.is_closed;
}

/* Of a vertex of the file. */
struct use {
    uint64_t signature; /* of the last solid that had it; 0 before the first */
    uint32_t number;    /* in that solid */
};

bool strak_part_solids(struct indexed_mesh *mesh, struct vec3 **own_vertices)
{
    if (!is_list_of_solids(mesh))
        return true;
    size_t capacity = mesh->vertex_count;
    struct use *uses = NEW_ARRAY(struct use, mesh->vertex_count);
    *own_vertices = strak_duplicate(mesh->vertices, mesh->vertex_count, sizeof **own_vertices);
    bool has_room = uses && *own_vertices;
    for (size_t first = 0; has_room && first < mesh->triangle_count;) {
        const struct run run = run_from(mesh, first);
        for (size_t i = 3 * first; has_room && i < 3 * run.end; i++) {
            uint32_t *corner = &mesh->triangles[i / 3][i % 3];
            struct use *use = &uses[*corner];
            if (use->signature == 0) {
                *use = (struct use){run.signature, *corner};
            } else if (use->signature != run.signature) { /* else it may be a solid's repeat */
                has_room = RESERVE(*own_vertices, capacity, mesh->vertex_count + 1);
                if (has_room)
                    (*own_vertices)[mesh->vertex_count] = mesh->vertices[*corner];
                *use = (struct use){run.signature, (uint32_t)mesh->vertex_count++};
            }
            *corner = use->number;
        }
        first = run.end;
    }
    mesh->vertices = *own_vertices;
    free(uses);
    return has_room;
}
