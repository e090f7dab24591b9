/* Gmsh's numbers for its types of element. */
#include "io/gmsh.h"

/* By order: lines, triangles, quadrangles, and the last two without their inner nodes. */
static const int8_t volpot_gmsh_types[5][VOLPOT_GMSH_MAX_ORDER] = {
    {1, 8, 26, 27, 28, 62, 63, 64, 65, 66},  {2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
    {3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, {2, 9, 20, 22, 24, 52, 53, 54, 55, 56},
    {3, 16, 39, 40, 41, 57, 58, 59, 60, 61},
};

#define VOLPOT_GMSH_POINT_TYPE 15

int volpot_gmsh_type(int corners, int order) { return volpot_gmsh_types[corners - 2][order - 1]; }

volpot_gmsh_shape volpot_gmsh_shape_of(int64_t type)
{
    volpot_gmsh_shape shape = {0, 1, 1};

    if (type == VOLPOT_GMSH_POINT_TYPE) shape.corners = 1;
    for (int p = 1; p <= VOLPOT_GMSH_MAX_ORDER && !shape.corners; p++) {
        const int corners[5] = {2, 3, 4, 3, 4};
        const int nodes[5] = {p + 1, (p + 1) * (p + 2) / 2, (p + 1) * (p + 1), 3 * p, 4 * p};

        for (int family = 0; family < 5; family++)
            if (volpot_gmsh_types[family][p - 1] == type) {
                shape.corners = (uint8_t)corners[family];
                shape.order = (uint8_t)p;
                shape.nodes = (uint8_t)nodes[family];
            }
    }
    return shape;
}
