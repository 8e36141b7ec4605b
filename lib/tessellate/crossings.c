/*
 * Two triangles cross where a side of one pierces the other, by the signs of five volumes
 * (O'Rourke, Computational Geometry in C, 1998). That is only a suspicion: at a thin wall, a knife
 * edge or a tangent neighbour, triangles cross although their faces do not. So the side is followed
 * on its true surface. It must go from one side of the other true surface to the other, by more
 * than the gaps, and bisection must find the root within the loops of both faces.
 *
 * A fold that lies flat pierces nothing. It shows as a normal that turns over between two corners,
 * and does so at once however close bisection comes.
 */
#include "tessellate/crossings.h"

#include "base/memory.h"
#include "geom/differential.h"
#include "query/foot.h"
#include "query/trim_index.h"
#include "spatial/bvh.h"

enum {
    TRIANGLES_PER_TASK = 512,
    WIDENINGS = 4, /* of the stretch of a side that is looked at, each by a factor of four */
    ROOT_STEPS = 24,
    FOLD_STEPS = 12 /* a bend that is this many halvings sharper than its triangle is a fold */
};

/* Depths below this fraction of the model are taken for contact: CAD files keep no more digits. */
static const double LEAST_DEPTH = 1e-7;

struct face_facts {
    struct trim_index *trims;
    double gap; /* the widest at its edges and vertices */
};

struct facet {
    uint32_t face, triangle, vertices[3];
};

struct finding {
    bool found;
    struct face_crossing crossing;
};

struct crossing_search {
    const struct bodies *bodies;
    const struct mesh *mesh;
    struct face_facts *facts;
    size_t count;
    struct facet *facets;
    struct box *boxes;
    struct bvh tree;
    double least_depth;
};

static struct vec3 corner_uv(const struct crossing_search *search, const struct facet *facet,
                             size_t k)
{
    const struct mesh_face *face = &search->mesh->faces[facet->face];
    const struct mesh_corner *corner = &face->corners[face->triangles[facet->triangle].corners[k]];
    return vec3(corner->u, corner->v, 0);
}

/* A side of one triangle, in its parameter plane, and where it pierces another face in that one's.
 */
struct piercing {
    const struct strak_surface *own, *other;
    struct vec3 from, to, pierced;
};

static double height_at(const struct piercing *piercing, double fraction, struct surface_foot *foot)
{
    const struct vec3 uv = vec3_lerp(piercing->from, piercing->to, fraction);
    const struct vec3 point = strak_surface_point(piercing->own, uv.x, uv.y);
    *foot =
        strak_surface_foot(piercing->other, point, piercing->pierced.x, piercing->pierced.y, NULL);
    return vec3_dot(vec3_sub(point, foot->point), vec3_unit(vec3_cross(foot->du, foot->dv)));
}

/* Returns the lesser of the depths on the two sides, with the root's bracket; or 0. */
static double bracket_root(const struct piercing *piercing, double fraction, double margin,
                           double ends[2])
{
    for (int widening = WIDENINGS - 1; widening >= 0; widening--) {
        const double reach = ldexp(1, -2 * widening);
        struct surface_foot foot;
        const double low = greater(0, fraction - reach), high = lesser(1, fraction + reach);
        const double before = height_at(piercing, low, &foot),
                     after = height_at(piercing, high, &foot);
        const double depth = lesser(fabs(before), fabs(after));
        if ((before < 0) != (after < 0) && depth > margin) {
            ends[0] = before < 0 ? low : high;
            ends[1] = before < 0 ? high : low;
            return depth;
        }
    }
    return 0;
}

static bool confirm(const struct crossing_search *search, const struct piercing *piercing,
                    double fraction, const uint32_t faces[2], struct face_crossing *crossing)
{
    const struct face_facts *own = &search->facts[faces[0]], *other = &search->facts[faces[1]];
    const double margin = greater(2 * greater(own->gap, other->gap), search->least_depth);
    double ends[2];
    const double depth = bracket_root(piercing, fraction, margin, ends);
    if (depth == 0)
        return false;
    struct surface_foot foot;
    for (size_t step = 0; step < ROOT_STEPS; step++) {
        fraction = (ends[0] + ends[1]) / 2;
        ends[height_at(piercing, fraction, &foot) >= 0] = fraction;
    }
    const struct vec3 uv = vec3_lerp(piercing->from, piercing->to, fraction);
    *crossing = (struct face_crossing){
        {min_size(faces[0], faces[1]), max_size(faces[0], faces[1])}, foot.point, depth};
    return foot.distance <= margin && strak_trim_contains(own->trims, uv.x, uv.y) &&
           strak_trim_contains(other->trims, foot.u, foot.v);
}

/* The triangle whose sides are tried against all others. */
struct probe {
    const struct crossing_search *search;
    const struct facet *facet;
    struct vec3 corners[3];
    struct finding *finding;
};

static bool has_vertex(const struct facet *facet, uint32_t vertex)
{
    return facet->vertices[0] == vertex || facet->vertices[1] == vertex ||
           facet->vertices[2] == vertex;
}

static bool try_side(const struct probe *probe, size_t from, const struct facet *other,
                     const struct vec3 corners[3], double fraction)
{
    const struct crossing_search *search = probe->search;
    const size_t to = (from + 1) % 3;
    const struct vec3 start = probe->corners[from], way = vec3_sub(probe->corners[to], start);
    double volumes[3];
    for (size_t k = 0; k < 3; k++)
        volumes[k] = vec3_dot(way, vec3_cross(vec3_sub(corners[(k + 1) % 3], start),
                                              vec3_sub(corners[(k + 2) % 3], start)));
    const double sum = volumes[0] + volumes[1] + volumes[2];
    if (sum == 0 || volumes[0] / sum < 0 || volumes[1] / sum < 0 || volumes[2] / sum < 0)
        return false;
    const uint32_t faces[2] = {probe->facet->face, other->face};
    struct piercing piercing = {.own = search->bodies->faces[faces[0]].surface,
                                .other = search->bodies->faces[faces[1]].surface,
                                .from = corner_uv(search, probe->facet, from),
                                .to = corner_uv(search, probe->facet, to)};
    for (size_t k = 0; k < 3; k++)
        piercing.pierced =
            vec3_add_scaled(piercing.pierced, volumes[k] / sum, corner_uv(search, other, k));
    return confirm(search, &piercing, fraction, faces, &probe->finding->crossing);
}

static bool visit_facet(void *context, size_t item)
{
    const struct probe *probe = context;
    const struct facet *other = &probe->search->facets[item];
    const struct vec3 *vertices = probe->search->mesh->vertices;
    const struct vec3 corners[3] = {vertices[other->vertices[0]], vertices[other->vertices[1]],
                                    vertices[other->vertices[2]]};
    const struct vec3 normal =
        vec3_cross(vec3_sub(corners[1], corners[0]), vec3_sub(corners[2], corners[0]));
    double heights[3];
    for (size_t k = 0; k < 3; k++)
        heights[k] = has_vertex(other, probe->facet->vertices[k])
                         ? 0
                         : vec3_dot(vec3_sub(probe->corners[k], corners[0]), normal);
    for (size_t k = 0; k < 3 && !probe->finding->found; k++) {
        const double before = heights[k], after = heights[(k + 1) % 3];
        probe->finding->found = lesser(before, after) < 0 && greater(before, after) > 0 &&
                                try_side(probe, k, other, corners, before / (before - after));
    }
    return !probe->finding->found;
}

/* At a pole the normal jumps too, but at a corner and not between two. */
static bool folds_between(const struct strak_surface *surface, const struct mesh_corner *from,
                          const struct mesh_corner *to, struct vec3 *place)
{
    struct vec3 uv[2] = {{from->u, from->v, 0}, {to->u, to->v, 0}};
    struct vec3 normals[2] = {from->normal, to->normal};
    bool moved[2] = {false, false};
    for (size_t step = 0; vec3_dot(normals[0], normals[1]) < 0; step++) {
        const struct vec3 middle = vec3_lerp(uv[0], uv[1], 0.5);
        if (step == FOLD_STEPS) {
            *place = strak_surface_point(surface, middle.x, middle.y);
            return moved[0] && moved[1] && vec3_dot(normals[0], normals[1]) < -0.99;
        }
        const struct vec3 normal = strak_surface_normal(surface, middle.x, middle.y);
        const size_t end = vec3_dot(normal, normals[1]) > vec3_dot(normal, normals[0]);
        uv[end] = middle;
        normals[end] = normal;
        moved[end] = true;
    }
    return false;
}

static void probe_facet(const struct crossing_search *search, size_t item, struct finding *finding)
{
    const struct facet *facet = &search->facets[item];
    const struct mesh_face *face = &search->mesh->faces[facet->face];
    const uint32_t *corners = face->triangles[facet->triangle].corners;
    struct probe probe = {.search = search, .facet = facet, .finding = finding};
    *finding = (struct finding){.crossing.faces = {facet->face, facet->face}};
    for (size_t k = 0; k < 3 && !finding->found; k++) {
        probe.corners[k] = search->mesh->vertices[facet->vertices[k]];
        finding->found =
            folds_between(search->bodies->faces[facet->face].surface, &face->corners[corners[k]],
                          &face->corners[corners[(k + 1) % 3]], &finding->crossing.place);
    }
    if (!finding->found)
        strak_bvh_overlaps(&search->tree, search->boxes[item], visit_facet, &probe);
}

static enum strak_status describe_faces(struct crossing_search *search, struct strak_error *error)
{
    const struct bodies *bodies = search->bodies;
    for (size_t i = 0; i < bodies->use_count; i++) {
        const struct body_edge *edge = &bodies->edges[bodies->uses[i].edge];
        double *gap = &search->facts[bodies->uses[i].face].gap;
        *gap = greater(greater(*gap, edge->gap), greater(bodies->vertices[edge->vertices[0]].gap,
                                                         bodies->vertices[edge->vertices[1]].gap));
    }
    for (uint32_t f = 0; f < bodies->face_count; f++) {
        const struct strak_surface *surface = bodies->faces[f].surface;
        const struct mesh_face *face = &search->mesh->faces[f];
        TRY(strak_trim_index_build(surface->loops, surface->loop_count, &search->facts[f].trims,
                                   error));
        for (uint32_t t = 0; t < face->triangle_count; t++) {
            struct facet *facet = &search->facets[search->count];
            struct box *box = &search->boxes[search->count++];
            *facet = (struct facet){.face = f, .triangle = t};
            *box = box_empty();
            for (size_t k = 0; k < 3; k++) {
                facet->vertices[k] = mesh_vertex(face, t, k);
                box_include(box, search->mesh->vertices[facet->vertices[k]]);
            }
        }
    }
    return strak_bvh_build(&search->tree, search->boxes, search->count, error);
}

static bool add_crossing(struct face_crossings *crossings, struct face_crossing crossing)
{
    if (!RESERVE(crossings->items, crossings->capacity, crossings->count + 1))
        return false;
    crossings->items[crossings->count++] = crossing;
    return true;
}

static bool collect(struct crossing_search *search, struct face_crossings *crossings)
{
    const struct bodies *bodies = search->bodies;
    struct finding *findings = NEW_ARRAY(struct finding, search->count);
    if (!findings)
        return false;
    search->least_depth = LEAST_DEPTH * box_diagonal(search->tree.box) +
                          64 * DBL_EPSILON * box_reach(search->tree.box);
#pragma omp parallel for schedule(dynamic, TRIANGLES_PER_TASK)
    for (size_t i = 0; i < search->count; i++)
        probe_facet(search, i, &findings[i]);
    bool done = true;
    for (size_t i = 0; done && i < search->count; i++)
        done = !findings[i].found || add_crossing(crossings, findings[i].crossing);
    free(findings);
    for (size_t f = 0; done && f < bodies->face_count; f++) {
        const struct edge_use *use =
            &bodies->uses[bodies->loops[bodies->faces[f].first_loop].first_use];
        done = !search->mesh->faces[f].failed ||
               add_crossing(crossings, (struct face_crossing){
                                           {f, f}, strak_use_point(bodies, use, use->from), 0});
    }
    return done;
}

enum strak_status strak_find_face_crossings(const struct bodies *bodies, const struct mesh *mesh,
                                            struct face_crossings *crossings,
                                            struct strak_error *error)
{
    size_t count = 0;
    for (size_t f = 0; f < mesh->face_count; f++)
        count += mesh->faces[f].triangle_count;
    struct crossing_search search = {.bodies = bodies,
                                     .mesh = mesh,
                                     .facts = NEW_ARRAY(struct face_facts, bodies->face_count),
                                     .facets = NEW_ARRAY(struct facet, count),
                                     .boxes = NEW_ARRAY(struct box, count)};
    *crossings = (struct face_crossings){0};
    enum strak_status status = search.facts && search.facets && search.boxes
                                   ? describe_faces(&search, error)
                                   : OUT_OF_MEMORY(error);
    if (status == STRAK_OK && !collect(&search, crossings))
        status = OUT_OF_MEMORY(error);
    for (size_t f = 0; search.facts && f < bodies->face_count; f++)
        strak_trim_index_free(search.facts[f].trims);
    free(search.facts);
    free(search.facets);
    free(search.boxes);
    strak_bvh_release(&search.tree);
    return status;
}
