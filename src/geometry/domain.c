/* What a domain tells its user. */
#include "geometry/domain.h"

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
    return volpot_domain_is_inner(domain, own) ? 2 + own->two_sided : 1;
}
