/* The searches of group.h for AVX-512. */
#define SIMD_BITS 512
#include "query/group.h"

#include "query/group_faces.h"
#include "query/group_triangles.h"

struct group_kernels strak_group_kernels_512(void)
{
    return (struct group_kernels){group_on_faces, group_on_triangles};
}
