/* Numbers the unknowns of the finite elements. Corners of elements are joined across each edge that
 * has no condition, so a crack or a point of contact parts them, and along each conductor. */
#include "solve/volume_fem.h"

/* What is known of a set of corners, before it has a number. */
enum { VOLPOT_FEM_GIVEN = -1, VOLPOT_FEM_FREE = -2 };

static int32_t volpot_fem_root(int32_t *parents, int32_t corner)
{
    while (parents[corner] != corner) corner = parents[corner] = parents[parents[corner]];
    return corner;
}

static void volpot_fem_join(int32_t *parents, int32_t one, int32_t other)
{
    one = volpot_fem_root(parents, one);
    parents[one] = volpot_fem_root(parents, other);
}

/* Side s runs from corner s to this one. */
static int32_t volpot_fem_next(int32_t s) { return s % 3 == 2 ? s - 2 : s + 1; }

/* The side that meets an inner one. */
static int32_t volpot_fem_across(const volpot_mesh *mesh, int32_t s)
{
    const int32_t index = mesh->elements[s / 3].edge[s % 3];
    const volpot_edge *edge = &mesh->edges[index];
    const int32_t other = edge->element[edge->element[0] == s / 3];
    const int32_t *edges = mesh->elements[other].edge;

    return 3 * other + (edges[0] == index ? 0 : edges[1] == index ? 1 : 2);
}

static int volpot_fem_kind(const volpot_vie_samples *samples, int32_t s)
{
    return samples->side_of[s] < 0 ? VOLPOT_INTERFACE : samples->sides[samples->side_of[s]].kind;
}

/* Gives an element's side the unknowns of the side across it, or new ones, or none. */
static void volpot_fem_number_side(volpot_fem *fem, int32_t s)
{
    const int kind = volpot_fem_kind(fem->samples, s);
    const int32_t across = kind == VOLPOT_INTERFACE ? volpot_fem_across(fem->samples->mesh, s) : s;
    const size_t count = (size_t)fem->order - 1;
    int32_t *own = fem->unknowns + (size_t)(s / 3) * fem->shapes + 3 + (size_t)(s % 3) * count;
    const int32_t *other =
        fem->unknowns + (size_t)(across / 3) * fem->shapes + 3 + (size_t)(across % 3) * count;

    for (size_t i = 0; i < count; i++)
        if (kind == VOLPOT_DIRICHLET || kind == VOLPOT_FLOATING)
            own[i] = VOLPOT_FEM_GIVEN;
        else
            own[i] = across < s ? other[i] : (int32_t)fem->unknown_count++;
}

volpot_status volpot_fem_number(volpot_call *call, volpot_fem *fem)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_vie_samples *samples = fem->samples;
    const int32_t corners = 3 * samples->mesh->element_count;
    int32_t sets = corners, *parents, *numbers; /* the corners, and then one for each conductor */

    for (size_t i = 0; i < samples->side_count; i++)
        sets = VOLPOT_MAX(sets, corners + samples->sides[i].conductor + 1);
    VOLPOT_NEW_RAW(call, &fem->object.pool, fem->unknowns, (size_t)(corners / 3) * fem->shapes);
    VOLPOT_NEW_RAW(call, &scratch, parents, (size_t)sets);
    VOLPOT_NEW_RAW(call, &scratch, numbers, (size_t)sets);
    for (int32_t i = 0; i < sets; i++) {
        parents[i] = i;
        numbers[i] = VOLPOT_FEM_FREE;
    }
    for (int32_t s = 0; s < corners; s++) {
        const int kind = volpot_fem_kind(samples, s);

        if (kind == VOLPOT_INTERFACE)
            volpot_fem_join(parents, s, volpot_fem_next(volpot_fem_across(samples->mesh, s)));
        if (kind == VOLPOT_DIRICHLET || kind == VOLPOT_FLOATING)
            volpot_fem_join(parents, s, volpot_fem_next(s));
        if (kind == VOLPOT_FLOATING)
            volpot_fem_join(parents, s, corners + samples->sides[samples->side_of[s]].conductor);
    }
    for (int32_t s = 0; s < corners; s++)
        if (volpot_fem_kind(samples, s) == VOLPOT_DIRICHLET)
            numbers[volpot_fem_root(parents, s)] = VOLPOT_FEM_GIVEN;
    for (int32_t s = 0; s < corners; s++) {
        int32_t *unknowns = fem->unknowns + (size_t)(s / 3) * fem->shapes;
        int32_t *number = &numbers[volpot_fem_root(parents, s)];

        if (*number == VOLPOT_FEM_FREE) *number = (int32_t)fem->unknown_count++;
        unknowns[s % 3] = *number;
        volpot_fem_number_side(fem, s);
        for (size_t i = 3 * (size_t)fem->order; s % 3 == 2 && i < fem->shapes; i++)
            unknowns[i] = (int32_t)fem->unknown_count++;
    }
    return VOLPOT_OK;
}

void volpot_fem_orient(const volpot_fem *fem, int32_t element, size_t step, double *coefficients)
{
    const size_t count = (size_t)fem->order - 1;

    for (int k = 0; k < 3; k++) {
        if (volpot_element_sense(fem->samples->mesh, element, k) > 0) continue;
        for (size_t i = 1; i < count; i += 2)
            coefficients[(3 + (size_t)k * count + i) * step] *= -1;
    }
}
