/* The searches of group.h for every processor. */
#define SIMD_BITS 128
#include "query/group.h"

#include "query/group_faces.h"
#include "query/group_triangles.h"

struct group_kernels strak_group_kernels_128(void)
{
    return (struct group_kernels){group_on_faces, group_on_triangles};
}
