/* The polygons of a mesh file, whatever its format, and the triangle mesh that they make. */
#ifndef STRAK_IO_MESH_FACES_H
#define STRAK_IO_MESH_FACES_H

#include "cloud/subsample.h"
#include "geom/indexed_mesh.h"
#include "geom/triangle_mesh.h"
#include "io/mesh/vertex_set.h"

enum {
    MAX_FACE_CORNERS = 10000,
    MAX_MESH_CORNERS = INT32_MAX /* of all polygons together */
};

/* A zeroed one is empty. Polygon k has the corners from ends[k - 1], or 0, up to ends[k]; there are
 * at least three. Corners past the last end belong to a polygon that is still being read. */
struct face_list {
    size_t count, corner_count;
    uint32_t *ends;
    uint32_t *corners; /* numbers of points, from 0 */
    size_t end_capacity, corner_capacity;
};

/* Adds a corner to the open polygon, within the limits above. `line` is for a message. */
enum strak_status strak_faces_add_corner(struct face_list *faces, size_t point, size_t line,
                                         struct strak_error *error);

/* Ends the open polygon. It is dropped unless it is `good`, and has three corners. */
enum strak_status strak_faces_close(struct face_list *faces, bool good, struct strak_error *error);

/* Adds `count` whole polygons, of `size` corners each, from 3 to the limit. None may be open. */
enum strak_status strak_faces_add(struct face_list *faces, const uint32_t *corners, size_t count,
                                  size_t size, struct strak_error *error);

/* The file has `total` points, of which those in the rising list `lost` were left out. Renumbers
 * the corners to the others, and drops the polygons that have a lost one, or one past the total. */
void strak_faces_renumber(struct face_list *faces, size_t total, const size_t *lost,
                          size_t lost_count);
void strak_faces_release(struct face_list *faces);

/* Gives triangles, of the same winding, to a mesh that has only the faces' vertices so far. Those
 * with a corner twice are left out. Release the mesh also on failure. */
enum strak_status strak_faces_triangulate(const struct face_list *faces, struct indexed_mesh *mesh,
                                          struct strak_error *error);

/* The same for points of which some may be equal: those become one vertex. `first_points`, if not
 * NULL, gets the first point that stands at each. Release the mesh also on failure. */
enum strak_status strak_faces_weld(const struct face_list *faces, struct point_view points,
                                   struct indexed_mesh *welded, uint32_t *first_points,
                                   struct strak_error *error);

/* A mesh of one face, or of none if no triangle has three distinct corners. Equal points become one
 * vertex, polygons become triangles of the same winding, and `border` is set. `*sources`, for the
 * caller to free, has the first point that stands at each vertex. Nothing is left on failure. */
enum strak_status strak_mesh_of_faces(const struct face_list *faces, struct point_view points,
                                      struct mesh *mesh, uint32_t **sources,
                                      struct strak_error *error);

#endif
