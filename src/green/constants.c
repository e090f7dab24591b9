/* The constants that Laplace's filler leaves open. Two filled elements that share an edge agree at
 * its ends, so one direct value in each connected part fixes them all. */
#include "green/fill.h"

typedef struct volpot_green_constants {
    const volpot_green_fill *fill;
    int32_t *part; /* each element's, from 1; 0 until it is reached */
    int32_t *queue;
    double *constants; /* in planes, relative to the first element of the part */
    double *offsets;   /* of the parts, in planes */
    size_t parts;
} volpot_green_constants;

static double volpot_green_vertex_value(const volpot_green_fill *fill, size_t plane, int32_t e,
                                        int32_t vertex)
{
    const volpot_mesh *mesh = fill->term->green->mesh;
    const int32_t *vertices = mesh->elements[e].vertex;

    return fill->vertex_values[(plane * (size_t)mesh->element_count + (size_t)e) * 3 +
                               (vertices[0] == vertex   ? 0
                                : vertices[1] == vertex ? 1
                                                        : 2)];
}

/* Breadth first, so that paths are short and little rounding piles up. */
static void volpot_green_flood(volpot_green_constants *job, int32_t root)
{
    const volpot_green_fill *fill = job->fill;
    const volpot_mesh *mesh = fill->term->green->mesh;
    size_t length = 1;

    job->queue[0] = root;
    job->part[root] = (int32_t)++job->parts;
    for (size_t i = 0; i < length; i++)
        for (int k = 0; k < 3; k++) {
            const int32_t here = job->queue[i];
            const volpot_edge *edge = mesh->edges + mesh->elements[here].edge[k];
            const int32_t there = edge->element[edge->element[0] == here];

            if (there < 0 || !fill->filled[there] || job->part[there]) continue;
            job->part[there] = job->part[root];
            job->queue[length++] = there;
            for (size_t c = 0; c < (size_t)fill->term->term.components; c++) {
                double *constants = job->constants + c * (size_t)mesh->element_count, step = 0;

                for (int end = 0; end < 2; end++)
                    step += volpot_green_vertex_value(fill, c, here, edge->vertex[end]) -
                            volpot_green_vertex_value(fill, c, there, edge->vertex[end]);
                constants[there] = constants[here] + step / 2;
            }
        }
}

static void volpot_green_lift_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_constants *job = (const volpot_green_constants *)context;
    const volpot_green_term *term = job->fill->term;
    const volpot_green_targets *targets = &job->fill->targets;
    const size_t count = (size_t)term->green->basis->count,
                 elements = (size_t)term->green->mesh->element_count;

    (void)worker;
    for (size_t c = 0; c < (size_t)term->term.components; c++)
        for (size_t target = first; target < last; target++) {
            const int32_t e = targets->parent[target];

            if (e < 0 || !job->part[e]) continue;
            const double constant = job->constants[c * elements + (size_t)e] +
                                    job->offsets[c * job->parts + (size_t)job->part[e] - 1];
            double *u =
                job->fill->nodal->u + (c * (size_t)targets->mesh->element_count + target) * count;

            for (size_t i = 0; i < count; i++) u[i] += constant;
        }
}

/* The node that is nearest to the centroid, and so is surely inside its element. */
static size_t volpot_green_middle_node(const volpot_green *green)
{
    size_t best = 0;

    for (size_t i = 1; i < (size_t)green->basis->count; i++)
        if (fabs(green->node_s[i]) + fabs(green->node_t[i]) <
            fabs(green->node_s[best]) + fabs(green->node_t[best]))
            best = i;
    return best;
}

volpot_status volpot_green_add_constants(volpot_call *call, const volpot_green_fill *fill,
                                         volpot_field_stats *stats)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_green *green = fill->term->green;
    const size_t elements = (size_t)green->mesh->element_count,
                 components = (size_t)fill->term->term.components;
    const size_t node = volpot_green_middle_node(green),
                 targets = (size_t)fill->targets.mesh->element_count;
    volpot_green_constants job = {fill, NULL, NULL, NULL, NULL, 0};
    int32_t *roots;
    double *xy;

    VOLPOT_NEW(call, &scratch, job.part, elements);
    VOLPOT_NEW(call, &scratch, job.constants, components * elements);
    VOLPOT_NEW_RAW(call, &scratch, job.queue, 2 * elements);
    roots = job.queue + elements;
    for (int32_t e = 0; e < green->mesh->element_count; e++) {
        if (!fill->filled[e] || job.part[e]) continue;
        roots[job.parts] = e;
        volpot_green_flood(&job, e);
    }
    VOLPOT_NEW_RAW(call, &scratch, xy, (2 + components) * job.parts);
    job.offsets = xy + 2 * job.parts;
    for (size_t i = 0; i < job.parts; i++)
        volpot_element_map(fill->targets.mesh, fill->targets.first[roots[i]], 1,
                           green->basis->rule.nodes + 2 * node, xy + 2 * i, NULL);
    VOLPOT_TRY(volpot_green_sum_at(call, fill, job.parts, xy, job.offsets, stats));
    for (size_t c = 0; c < components; c++)
        for (size_t i = 0; i < job.parts; i++) {
            double *offset = job.offsets + c * job.parts + i;

            volpot_green_add_particular(fill->term, roots[i], (int)c, xy + 2 * i, offset, NULL);
            *offset -= fill->nodal->u[(c * targets + (size_t)fill->targets.first[roots[i]]) *
                                          (size_t)green->basis->count +
                                      node];
        }
    return volpot_parallel(call, NULL, targets, 128, volpot_green_lift_task, &job);
}
