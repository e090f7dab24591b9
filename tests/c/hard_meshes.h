/* Small meshes that are hard to integrate over: graded, with slivers, with bent sides, with a cusp.
 */
#ifndef HARD_MESHES_H
#define HARD_MESHES_H

#include "check.h"
#include "mesh/mesh.h"

static inline volpot_mesh *import(size_t points, const double *xy, size_t triangles,
                                  const int32_t *vertices, size_t edges,
                                  const volpot_draft_edge *bends)
{
    const double box[4] = {-0.5, -0.5, 0.5, 0.5};
    volpot_call call = test_call();
    volpot_mesh_draft draft;
    volpot_mesh *mesh;

    memset(&draft, 0, sizeof draft);
    draft.point_count = points;
    draft.xy = xy;
    draft.triangle_count = triangles;
    draft.triangles = vertices;
    draft.edge_count = edges;
    draft.edges = bends;
    if (volpot_frame_create(&call, box, &draft.frame) != VOLPOT_OK ||
        volpot_mesh_import(&call, &draft, &mesh) != VOLPOT_OK) {
        printf("%s\n", last_error.message);
        abort();
    }
    return mesh;
}

/* An L, in a grid whose lines crowd towards the reentrant corner by `ratio` each step. */
static inline volpot_mesh *graded_corner(double ratio)
{
    enum { side = 3, lines = 2 * side + 1 };
    double xy[2 * lines * lines], at[lines] = {0};
    int32_t vertices[6 * lines * lines];
    size_t count = 0;

    for (int i = 0; i < side; i++) at[i] = -(at[lines - 1 - i] = 0.5 * pow(ratio, i));
    for (int p = 0; p < lines * lines; p++) {
        const int i = p % lines, j = p / lines;
        const int32_t both[6] = {p, p + 1, p + lines + 1, p, p + lines + 1, p + lines};

        xy[2 * p] = at[i];
        xy[2 * p + 1] = at[j];
        if (i == lines - 1 || j == lines - 1 || (i >= side && j >= side)) continue;
        memcpy(vertices + 3 * count, both, sizeof both);
        count += 2;
    }
    return import((size_t)lines * lines, xy, count, vertices, 0, NULL);
}

/* A square whose inner vertex makes one triangle a cap of the given height. */
static inline volpot_mesh *square_with_cap(double height)
{
    const double xy[] = {-0.5,        -0.5, 0.5, -0.5, 0.5, 0.5, -0.5, 0.5, uniform(-0.3, 0.3),
                         height - 0.5};
    const int32_t vertices[] = {0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4};

    return import(5, xy, 4, vertices, 0, NULL);
}

/* Two triangles with every side bent at random, some inwards. */
static inline volpot_mesh *bent_pair(double bend, double height)
{
    enum { terms = 6 };
    const double xy[] = {-0.5, 0, 0.1, -height, 0.5, 0, -0.1, height};
    const int32_t vertices[] = {0, 1, 2, 0, 2, 3},
                  ends[5][2] = {{0, 1}, {2, 1}, {2, 3}, {3, 0}, {0, 2}};
    double series[5][2 * terms];
    volpot_draft_edge edges[5] = {0};

    for (int e = 0; e < 5; e++) {
        for (int i = 0; i < 2 * terms; i++)
            series[e][i] = bend * uniform(-1, 1) * pow(0.15, floor(i / 2.0));
        memcpy(edges[e].vertex, ends[e], sizeof ends[e]);
        edges[e].label = -1;
        edges[e].terms = terms;
        edges[e].bend = series[e];
    }
    return import(4, xy, 2, vertices, 5, edges);
}

/* One side is a parabola that touches another, so the Jacobian vanishes at their vertex. */
static inline volpot_mesh *cusp(double height)
{
    const double xy[] = {-0.5, 0, 0.5, 0, 0.5, height}, bend[] = {0, -height / 4};
    const int32_t vertices[] = {0, 1, 2};
    const volpot_draft_edge edge = {{0, 2}, -1, 1, bend, false, false};

    return import(3, xy, 1, vertices, 1, &edge);
}

#endif
