/* Makes a domain of a draft: turns its arcs and puts them in chains, classes their joints, finds
 * the faces and measures them. */
#include "geometry/faces.h"
#include "geometry/plane.h"

#include <stdlib.h>

/* A fit places a jump in curvature to the square root of rounding, so its tangents there can differ
 * by this angle. */
#define VOLPOT_ASSEMBLE_CURVED_TURN 1e-6

/* A draft's vertex, among the arcs that are not stray. */
typedef struct volpot_assembly_vertex {
    int32_t degree, halves[2]; /* the first two that leave it */
    int32_t joint;             /* the smoothest that an arc gives it */
    int32_t number;            /* in the domain, plus 1; 0 until it has one */
} volpot_assembly_vertex;

typedef struct volpot_assembly {
    const volpot_domain_draft *draft;
    volpot_domain *domain;
    volpot_assembly_vertex *vertices;
    bool *placed;  /* of each of the draft's arcs */
    double *bends; /* room for the rest */
    int32_t arc_count, vertex_count;
} volpot_assembly;

/* The half that carries on a half's chain, or -1. */
static int32_t volpot_assembly_follow(const volpot_assembly *assembly, int32_t half)
{
    const volpot_domain_arc *arcs = assembly->draft->arcs, *arc = arcs + half / 2;
    const volpot_assembly_vertex *end = assembly->vertices + arc->vertex[~half & 1];
    const int32_t next = end->halves[end->halves[0] == (half ^ 1)];

    if (end->degree != 2) return -1;
    return arcs[next / 2].two_sided == arc->two_sided ? next : -1;
}

/* Appends a copy of a half. */
static volpot_domain_arc *volpot_assembly_place(volpot_assembly *assembly, int32_t half)
{
    const volpot_domain_arc *from = assembly->draft->arcs + half / 2;
    volpot_domain_arc *to = assembly->domain->arcs + assembly->arc_count++;

    *to = *from;
    to->arc = volpot_arc_copy(&from->arc, half & 1, assembly->bends);
    assembly->bends += 2 * from->arc.terms;
    assembly->placed[half / 2] = true;
    for (int k = 0; k < 2; k++) {
        volpot_assembly_vertex *vertex = assembly->vertices + from->vertex[(half ^ k) & 1];

        if (!vertex->number) vertex->number = ++assembly->vertex_count;
        to->vertex[k] = vertex->number - 1;
        to->face[k] = from->face[(half ^ k) & 1];
        if (k == 0) to->joint = vertex->joint;
    }
    return to;
}

static int32_t volpot_assembly_joint(const volpot_frame *frame, const volpot_domain_arc *before,
                                     const volpot_domain_arc *after)
{
    const int terms = VOLPOT_MAX(before->arc.terms, after->arc.terms);
    double in[2], out[2], shorter, slack;

    if (after->joint != VOLPOT_JOINT_CORNER)
        return before->label == after->label ? after->joint : VOLPOT_JOINT_KNOT;
    volpot_arc_eval(&before->arc, 1, NULL, in, NULL);
    volpot_arc_eval(&after->arc, -1, NULL, out, NULL);
    shorter = fmin(volpot_plane_norm(in[0], in[1]), volpot_plane_norm(out[0], out[1]));
    /* At its end, a polynomial's slope may be its size times its degree squared (Markov). */
    slack =
        frame->noise * (2 + terms * terms) / shorter + (terms ? VOLPOT_ASSEMBLE_CURVED_TURN : 0);
    return fabs(volpot_plane_cross(in, out)) <= fmin(slack, 1) * volpot_plane_dot(in, out)
               ? VOLPOT_JOINT_KNOT
               : VOLPOT_JOINT_CORNER;
}

/* Appends the chain through one of the draft's arcs. If closed, it starts at that arc's a. */
static void volpot_assembly_chain(volpot_assembly *assembly, int32_t arc)
{
    volpot_domain *domain = assembly->domain;
    const int32_t own = 2 * arc + (assembly->draft->arcs[arc].face[0] == VOLPOT_NOWHERE);
    volpot_domain_arc *first = domain->arcs + assembly->arc_count, *last = first;
    int32_t start = own, half;
    bool closed;

    while ((half = volpot_assembly_follow(assembly, start ^ 1)) >= 0 && (half ^ 1) != own)
        start = half ^ 1;
    closed = half >= 0;
    if (closed) start = own & 1 ? volpot_assembly_follow(assembly, own) : own;
    for (half = start; half >= 0 && !assembly->placed[half / 2];
         half = volpot_assembly_follow(assembly, half)) {
        last = volpot_assembly_place(assembly, half);
        if (last > first) last->joint = volpot_assembly_joint(&domain->frame, last - 1, last);
    }
    first->joint =
        closed ? volpot_assembly_joint(&domain->frame, last, first) : VOLPOT_JOINT_CORNER;
    domain->chain_first[++domain->chain_count] = assembly->arc_count;
}

static volpot_status volpot_assembly_copy_arcs(volpot_call *call, const volpot_domain_draft *draft,
                                               volpot_domain *domain)
{
    VOLPOT_SCRATCH(scratch);
    volpot_assembly assembly = {draft, domain, NULL, NULL, NULL, 0, 0};
    const int32_t n = (int32_t)draft->arc_count;
    size_t terms = 0;

    VOLPOT_NEW(call, &scratch, assembly.vertices, draft->vertex_count);
    VOLPOT_NEW(call, &scratch, assembly.placed, draft->arc_count);
    for (size_t v = 0; v < draft->vertex_count; v++)
        assembly.vertices[v].joint = VOLPOT_JOINT_CORNER;
    for (int32_t i = 0; i < n; i++) {
        const volpot_domain_arc *arc = draft->arcs + i;
        volpot_assembly_vertex *start = assembly.vertices + arc->vertex[0];

        terms += (size_t)arc->arc.terms;
        if (volpot_draft_is_stray(arc)) continue;
        start->joint = VOLPOT_MIN(start->joint, arc->joint);
        for (int k = 0; k < 2; k++) {
            volpot_assembly_vertex *vertex = assembly.vertices + arc->vertex[k];

            if (vertex->degree < 2) vertex->halves[vertex->degree] = 2 * i + k;
            vertex->degree++;
        }
    }
    VOLPOT_NEW_RAW(call, &domain->object.pool, assembly.bends, 2 * terms);
    VOLPOT_NEW_RAW(call, &domain->object.pool, domain->arcs, draft->arc_count);
    VOLPOT_NEW(call, &domain->object.pool, domain->chain_first, draft->arc_count + 1);
    for (int32_t i = 0; i < n; i++)
        if (!assembly.placed[i] && !volpot_draft_is_stray(draft->arcs + i))
            volpot_assembly_chain(&assembly, i);
    domain->arc_count = assembly.arc_count;
    domain->vertex_count = assembly.vertex_count;
    for (int32_t i = 0; i < n; i++)
        if (!assembly.placed[i] && draft->arcs[i].two_sided)
            volpot_assembly_place(&assembly, 2 * i)->joint = draft->arcs[i].joint;
    domain->stray_count = assembly.arc_count - domain->arc_count;
    return VOLPOT_OK;
}

/* ---- Measures ---- */

static void volpot_assembly_credit(const volpot_names *names, int32_t label, double size,
                                   volpot_domain_measure *measures)
{
    if (label < 0) return;
    for (int32_t i = names->first[label]; i < names->first[label + 1]; i++)
        measures[names->members[i]].size += size;
}

static int volpot_assembly_by_name(const void *left, const void *right)
{
    return strcmp(((const volpot_domain_measure *)left)->name,
                  ((const volpot_domain_measure *)right)->name);
}

static void volpot_assembly_sort(const volpot_names *names, volpot_domain_measure *measures)
{
    for (int32_t i = 0; i < names->count; i++) measures[i].name = names->text[i];
    qsort(measures, (size_t)names->count, sizeof *measures, volpot_assembly_by_name);
}

static volpot_status volpot_assembly_measure(volpot_call *call, volpot_domain *domain)
{
    VOLPOT_SCRATCH(scratch);
    int32_t *parts;

    VOLPOT_NEW(call, &domain->object.pool, domain->curves, (size_t)domain->names.count);
    VOLPOT_NEW(call, &domain->object.pool, domain->regions, (size_t)domain->region_names.count);
    VOLPOT_TRY(volpot_sets_create(call, &scratch, (size_t)domain->face_count, &parts));
    domain->loops = domain->face_count - 1;
    for (int32_t i = 0; i < domain->arc_count + domain->stray_count; i++) {
        const volpot_domain_arc *arc = domain->arcs + i;
        const double length = volpot_arc_length(&arc->arc);

        volpot_assembly_credit(&domain->names, arc->label, length, domain->curves);
        if (i >= domain->arc_count) continue;
        if (volpot_domain_is_inner(domain, arc)) {
            domain->loops -= volpot_sets_unite(parts, arc->face[0], arc->face[1]);
            domain->perimeter += arc->two_sided ? 2 * length : 0;
        } else {
            domain->perimeter += length;
        }
    }
    for (int32_t f = 0; f < domain->face_count; f++) {
        const volpot_domain_face *face = domain->faces + f;

        volpot_assembly_credit(&domain->region_names, face->label, face->area, domain->regions);
        if (face->inside) domain->area += face->area;
    }
    volpot_assembly_sort(&domain->names, domain->curves);
    volpot_assembly_sort(&domain->region_names, domain->regions);
    return VOLPOT_OK;
}

volpot_status volpot_domain_assemble(volpot_call *call, const volpot_domain_draft *draft,
                                     volpot_domain **domain)
{
    VOLPOT_HELD volpot_domain *made = NULL;
    volpot_pool *pool;

    *domain = NULL;
    if (draft->arc_count > INT32_MAX / 2)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT, "%zu arcs exceed the limit of 2^30",
                           draft->arc_count);
    VOLPOT_NEW_OBJECT(call, made, NULL);
    pool = &made->object.pool;
    made->frame = draft->frame;
    made->outside = draft->outside;
    if (draft->names) VOLPOT_TRY(volpot_names_copy(call, pool, draft->names, &made->names));
    if (draft->region_names)
        VOLPOT_TRY(volpot_names_copy(call, pool, draft->region_names, &made->region_names));
    VOLPOT_TRY(volpot_assembly_copy_arcs(call, draft, made));
    VOLPOT_TRY(volpot_faces_index(call, pool, (size_t)made->arc_count, made->arcs, &made->tree));
    VOLPOT_TRY(volpot_faces_find(call, pool, made));
    VOLPOT_TRY(volpot_assembly_measure(call, made));
    VOLPOT_TRY(volpot_locator_create(call, made));
    volpot_retain(made);
    *domain = made;
    return VOLPOT_OK;
}
