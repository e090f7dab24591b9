/* Domains: made from a sketch, and asked for distances. */
#include "geometry/sketch.h"

/* Halvings that place an extreme to the square root of rounding, and so its value to rounding. */
#define VOLPOT_DOMAIN_HALVINGS 30

/* Grows a box to hold the points at which an arc turns back along an axis. */
static void volpot_domain_extend_box(double box[4], const volpot_arc *arc, int axis)
{
    const int ranges = 2 + arc->terms;
    double point[2], tangent[2];
    bool rising;

    volpot_arc_eval(arc, -1, NULL, tangent, NULL);
    rising = tangent[axis] > 0;
    for (int i = 1; i <= ranges; i++) {
        double low = 2.0 * (i - 1) / ranges - 1, high = 2.0 * i / ranges - 1;

        volpot_arc_eval(arc, high, NULL, tangent, NULL);
        if ((tangent[axis] > 0) == rising) continue;
        for (int step = 0; step < VOLPOT_DOMAIN_HALVINGS; step++) {
            const double middle = (low + high) / 2;

            volpot_arc_eval(arc, middle, point, tangent, NULL);
            *((tangent[axis] > 0) == rising ? &low : &high) = middle;
        }
        volpot_box_extend(box, 1, point);
        rising = !rising;
    }
}

/* Replaces the frame's box, which came from samples, by the true one. */
static void volpot_domain_measure_box(volpot_sketch *sketch)
{
    double *box = sketch->frame.box;

    volpot_box_clear(box);
    for (size_t i = 0; i < sketch->arc_count; i++) volpot_box_extend(box, 1, sketch->arcs[i].arc.a);
    for (size_t i = 0; i < sketch->arc_count; i++) {
        double bound[4];

        volpot_arc_box(&sketch->arcs[i].arc, bound);
        for (int axis = 0; axis < 2; axis++)
            if (bound[axis] < box[axis] || bound[axis + 2] > box[axis + 2])
                volpot_domain_extend_box(box, &sketch->arcs[i].arc, axis);
    }
    sketch->frame.diagonal = volpot_plane_distance(box, box + 2);
}

/* Assembles the sketch, rescaled if the true box has outgrown the frame. */
static volpot_status volpot_domain_keep(volpot_sketch *sketch, const volpot_names *names,
                                        volpot_domain **domain)
{
    const double factor = fmin(1, ldexp(1, -ilogb(sketch->frame.diagonal)));
    volpot_domain_draft draft = {
        sketch->frame, sketch->arc_count, sketch->arc_count, sketch->arcs, names, NULL, false};

    draft.frame.scale /= factor;
    draft.frame.diagonal *= factor;
    draft.frame.noise = factor * fmax(sketch->frame.noise, sketch->curve_noise);
    for (int k = 0; k < 4; k++) draft.frame.box[k] *= factor;
    for (size_t loop = 0; loop < sketch->run_count; loop++)
        for (int32_t i = sketch->first[loop]; i < sketch->first[loop + 1]; i++) {
            volpot_domain_arc *own = sketch->arcs + i;

            for (int k = 0; k < 2; k++) {
                own->arc.a[k] *= factor;
                own->arc.b[k] *= factor;
            }
            for (int k = 0; k < 2 * own->arc.terms; k++) ((double *)own->arc.bend)[k] *= factor;
            own->vertex[0] = i;
            own->vertex[1] = i + 1 < sketch->first[loop + 1] ? i + 1 : sketch->first[loop];
            own->face[1] = VOLPOT_NOWHERE;
        }
    return volpot_domain_assemble(sketch->call, &draft, domain);
}

static volpot_status volpot_domain_draw(volpot_sketch *sketch, size_t count,
                                        const volpot_piece *pieces, volpot_domain **domain)
{
    volpot_quadtree *tree;
    volpot_names names;
    double area;

    memset(&names, 0, sizeof names);
    VOLPOT_TRY(volpot_pieces_draw(sketch, count, pieces, &sketch->pool, &names));
    VOLPOT_TRY(volpot_chain_loops(sketch));
    volpot_domain_measure_box(sketch);
    VOLPOT_TRY(volpot_sketch_tree(sketch, &sketch->pool, &tree));
    VOLPOT_TRY(volpot_crossing_check(sketch, tree));
    VOLPOT_TRY(volpot_nesting_orient(sketch, tree, &area));
    return volpot_domain_keep(sketch, &names, domain);
}

volpot_status volpot_domain_build(volpot_call *call, size_t count, const volpot_piece *pieces,
                                  volpot_domain **domain, double fault[2])
{
    volpot_sketch sketch;
    volpot_status status;

    *domain = NULL;
    if (fault) fault[0] = fault[1] = NAN;
    memset(&sketch, 0, sizeof sketch);
    sketch.call = call;
    sketch.fault = fault;
    status = volpot_domain_draw(&sketch, count, pieces, domain);
    volpot_pool_free(&sketch.pool);
    return status;
}

volpot_status volpot_domain_create(size_t count, const volpot_piece *pieces,
                                   const volpot_options *options, volpot_domain **domain,
                                   volpot_error *error)
{
    volpot_call call;

    if (domain) *domain = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!domain) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "domain is NULL");
    return volpot_domain_build(&call, count, pieces, domain, NULL);
}

void volpot_domain_free(volpot_domain *domain) { volpot_release(domain); }

void volpot_domain_get_stats(const volpot_domain *domain, volpot_domain_stats *stats)
{
    volpot_domain_stats own;

    if (!stats) return;
    memset(&own, 0, sizeof own);
    if (domain) {
        own.area = domain->area * domain->frame.scale * domain->frame.scale;
        own.perimeter = domain->perimeter * domain->frame.scale;
        volpot_frame_leave(&domain->frame, 2, domain->frame.box, own.box);
        own.loops = (size_t)domain->loops;
        own.arcs = (size_t)domain->arc_count;
        own.outside = domain->outside;
        for (int32_t v = 0; v < domain->vertex_count; v++) {
            /* An arc starts at every vertex but the ends of some chains. */
            const int32_t half = domain->vertices[v].half;
            const int32_t leaving = half & 1 ? domain->next[half ^ 1] : half;

            own.corners += leaving & 1 || domain->arcs[leaving / 2].joint == VOLPOT_JOINT_CORNER;
        }
    }
    volpot_struct_write(stats, &own, sizeof own);
}

volpot_status volpot_domain_check_area(volpot_call *call, const volpot_domain *domain)
{
    if (domain->arc_count > 0) return VOLPOT_OK;
    return VOLPOT_FAIL(call, VOLPOT_ERR_GEOMETRY,
                       "the domain is two-sided pieces alone, and has no area: put them inside a "
                       "closed curve, or take what is outside them");
}

size_t volpot_domain_names(const volpot_domain *domain, int kind, const char **names,
                           double *measures)
{
    const bool curves = kind == VOLPOT_CURVES;
    size_t count;

    if (!domain || (!curves && kind != VOLPOT_REGIONS)) return 0;
    count = (size_t)(curves ? domain->names.count : domain->region_names.count);
    for (size_t i = 0; i < count; i++) {
        const volpot_domain_measure *own = (curves ? domain->curves : domain->regions) + i;

        if (names) names[i] = own->name;
        if (measures)
            measures[i] = own->size * domain->frame.scale * (curves ? 1 : domain->frame.scale);
    }
    return count;
}

static const char *volpot_domain_first_name(const volpot_names *names, int32_t label)
{
    return label < 0 ? NULL : names->text[names->members[names->first[label]]];
}

int volpot_domain_trace(const volpot_domain *domain, size_t arc, size_t n, const double *t,
                        double *xy, const char *names[3])
{
    const volpot_domain_arc *own;

    if (!domain || arc >= (size_t)domain->arc_count) return 0;
    own = domain->arcs + arc;
    for (size_t i = 0; t && xy && i < n; i++) {
        volpot_arc_eval(&own->arc, t[i], xy + 2 * i, NULL, NULL);
        volpot_frame_leave(&domain->frame, 1, xy + 2 * i, xy + 2 * i);
    }
    if (names) names[0] = volpot_domain_first_name(&domain->names, own->label);
    for (int k = 0; names && k < 2; k++)
        names[1 + k] =
            volpot_domain_first_name(&domain->region_names, domain->faces[own->face[k]].label);
    return 1 + volpot_domain_is_inner(domain, own);
}

volpot_status volpot_domain_outside(const volpot_domain *inside, const volpot_options *options,
                                    volpot_domain **domain, volpot_error *error)
{
    VOLPOT_SCRATCH(scratch);
    volpot_call call;
    volpot_domain_draft draft;
    volpot_domain_arc *arcs;

    if (domain) *domain = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!domain || !inside) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "a domain is NULL");
    memset(&draft, 0, sizeof draft);
    draft.frame = inside->frame;
    draft.arc_count = (size_t)inside->arc_count;
    draft.vertex_count = (size_t)inside->vertex_count;
    draft.names = &inside->names;
    draft.outside = !inside->outside;
    VOLPOT_NEW_RAW(&call, &scratch, arcs, draft.arc_count);
    for (size_t i = 0; i < draft.arc_count; i++) {
        arcs[i] = inside->arcs[i];
        for (int k = 0; k < 2; k++)
            arcs[i].face[k] = inside->faces[arcs[i].face[k]].inside ? VOLPOT_NOWHERE : -1;
    }
    draft.arcs = arcs;
    return volpot_domain_assemble(&call, &draft, domain);
}
