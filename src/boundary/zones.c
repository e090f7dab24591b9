/* Groups a domain's faces into zones and parts, and measures them. */
#include "boundary/zones.h"

#include "geometry/faces.h"
#include "geometry/plane.h"
#include "numerics/legendre.h"

/* A zone is small if |kappa| times its radius is below this. phi's two forms are then equally
 * large, and 1 + kappa^2 phi is above 1/2: for a real wavenumber it is J0(k r). */
#define VOLPOT_ZONE_SMALL 1.5
/* That many terms of I0's series reach rounding there. */
#define VOLPOT_ZONE_TERMS 12
/* Enough nodes on a gentle arc for the three digits that the measures need. */
#define VOLPOT_ZONE_NODES 4

static void volpot_zones_finish(void *self)
{
    const volpot_zones *zones = (const volpot_zones *)self;

    for (int32_t z = 0; z < zones->count; z++) volpot_release(zones->list[z].medium.kernel);
    volpot_release(zones->domain);
}

static int volpot_arc_kind(const volpot_conditions *conditions, int32_t arc)
{
    const int32_t index = conditions->of_arc[arc];
    return index < 0 ? (int)VOLPOT_INTERFACE : conditions->list[index].kind;
}

/* Sets each face's medium. One that is left out has a NULL kernel, unless its curves are open. */
static volpot_status volpot_zones_fill(volpot_call *call, const volpot_domain *domain,
                                       const volpot_conditions *conditions,
                                       const volpot_medium *media, volpot_medium outside,
                                       volpot_medium *of_face)
{
    for (int32_t f = 0; f < domain->face_count; f++)
        if (domain->faces[f].inside) of_face[f] = media[domain->faces[f].label + 1];
    for (int32_t i = 0; i < domain->arc_count; i++)
        if (volpot_arc_kind(conditions, i) == VOLPOT_OPEN)
            of_face[domain->arcs[i].face[1]] = outside;
    for (int32_t i = 0; i < domain->arc_count; i++) {
        const volpot_domain_arc *arc = &domain->arcs[i];
        double place[2];

        if (volpot_domain_is_inner(domain, arc) || !of_face[arc->face[1]].kernel ||
            arc->two_sided || volpot_arc_kind(conditions, i) == VOLPOT_OPEN)
            continue;
        volpot_arc_eval(&arc->arc, 0, place, NULL, NULL);
        volpot_frame_leave(&domain->frame, 1, place, place);
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the curve through (%.9g, %.9g) is a wall, but what lies beyond it is "
                           "open on another curve: make all of those curves open or none, or put "
                           "a region of air round the wall",
                           place[0], place[1]);
    }
    return VOLPOT_OK;
}

static int volpot_arc_role(const volpot_conditions *conditions, const volpot_domain *domain,
                           const volpot_medium *of_face, int32_t i)
{
    const volpot_medium left = of_face[domain->arcs[i].face[0]];
    const volpot_medium right = of_face[domain->arcs[i].face[1]];
    const int kind = volpot_arc_kind(conditions, i);

    if (kind != VOLPOT_OPEN && kind != VOLPOT_INTERFACE) return kind;
    return left.a == right.a && left.kernel == right.kernel ? VOLPOT_TRANSPARENT : VOLPOT_INTERFACE;
}

/* Makes a zone of each set of faces. */
static void volpot_zones_number(volpot_zones *zones, const volpot_medium *of_face, int32_t *sets)
{
    const volpot_domain *domain = zones->domain;

    for (int32_t f = 0; f < domain->face_count; f++) {
        const volpot_domain_face *face = &domain->faces[f];
        const int32_t root = volpot_sets_root(sets, f);
        volpot_zone *zone;

        zones->of_face[f] = !of_face[f].kernel ? -1
                            : root < f         ? zones->of_face[root]
                                               : zones->count++;
        if (zones->of_face[f] < 0) continue;
        zone = &zones->list[zones->of_face[f]];
        if (root == f) {
            zone->medium = of_face[f];
            zone->label = face->label;
            volpot_retain(zone->medium.kernel);
        }
        zone->mixed |= face->label != zone->label;
        zone->open |= !face->inside;
        zone->covers |= face->inside;
        zone->unbounded |= f == domain->outer_face;
        if (face->inside) zone->area += face->area;
        zones->components = VOLPOT_MAX(zones->components, zone->medium.kernel->components);
    }
    zones->outer = zones->of_face[domain->outer_face];
}

/* Sets the arcs' zones and conductors, and the zones' parts. */
static volpot_status volpot_zones_connect(volpot_call *call, const volpot_conditions *conditions,
                                          volpot_zones *zones)
{
    const volpot_domain *domain = zones->domain;
    int32_t *sets, *first_arc; /* of each condition, plus 1 */
    VOLPOT_SCRATCH(scratch);

    VOLPOT_TRY(volpot_sets_create(call, &scratch, (size_t)zones->count, &sets));
    VOLPOT_NEW(call, &scratch, first_arc, (size_t)conditions->count);
    for (int32_t i = 0; i < domain->arc_count; i++) {
        volpot_zone_arc *arc = &zones->arcs[i];
        const int32_t condition = conditions->of_arc[i];

        arc->conductor = -1;
        for (int s = 0; s < 2; s++)
            arc->zone[s] =
                arc->role == VOLPOT_TRANSPARENT ? -1 : zones->of_face[domain->arcs[i].face[s]];
        if (arc->role == VOLPOT_INTERFACE) volpot_sets_unite(sets, arc->zone[0], arc->zone[1]);
        if (arc->role != VOLPOT_FLOATING) continue;
        if (!first_arc[condition]) {
            first_arc[condition] = i + 1;
            arc->conductor = zones->conductor_count;
            zones->conductors[zones->conductor_count++] = condition;
        }
        const volpot_zone_arc *first = &zones->arcs[first_arc[condition] - 1];
        arc->conductor = first->conductor;
        for (int s = 0; s < 2; s++)
            if (arc->zone[s] >= 0) volpot_sets_unite(sets, arc->zone[s], first->zone[0]);
    }
    for (int32_t z = 0; z < zones->count; z++) {
        const int32_t root = volpot_sets_root(sets, z);
        zones->list[z].part = root < z ? zones->list[root].part : zones->part_count++;
    }
    return VOLPOT_OK;
}

/* Calls `visit` with each zone and the nodes of its arcs, with their weights in length. */
static void volpot_zones_visit(volpot_zones *zones,
                               void (*visit)(volpot_zone *zone, const double x[2], double weight))
{
    const volpot_rule rule = volpot_gauss(VOLPOT_ZONE_NODES);

    for (int32_t i = 0; i < zones->domain->arc_count; i++)
        for (int k = -2; k < rule.count && zones->arcs[i].zone[0] >= 0; k++) {
            double x[2], tangent[2], weight;

            /* The two ends come first, with no weight. */
            volpot_arc_eval(&zones->domain->arcs[i].arc, k < 0 ? 2 * k + 3 : rule.nodes[k], x,
                            tangent, NULL);
            weight = k < 0 ? 0 : rule.weights[k] * volpot_plane_norm(tangent[0], tangent[1]);
            for (int s = 0; s < 2; s++)
                if (zones->arcs[i].zone[s] >= 0)
                    visit(&zones->list[zones->arcs[i].zone[s]], x, weight);
        }
}

static void volpot_zone_add_length(volpot_zone *zone, const double x[2], double weight)
{
    if (weight == 0) return;
    zone->perimeter += weight;
    for (int axis = 0; axis < 2; axis++)
        zone->centre[axis] += (x[axis] - zone->centre[axis]) * weight / zone->perimeter;
}

/* Sums (x - centre)^2, as a complex number, into `axis`: its argument is twice the long axis's. */
static void volpot_zone_add_spread(volpot_zone *zone, const double x[2], double weight)
{
    const double dx = x[0] - zone->centre[0], dy = x[1] - zone->centre[1];

    zone->radius = fmax(zone->radius, volpot_plane_norm(dx, dy));
    zone->axis[0] += weight * (dx * dx - dy * dy);
    zone->axis[1] += weight * 2 * dx * dy;
    zone->slenderness += weight * (dx * dx + dy * dy);
}

static void volpot_zones_measure(volpot_zones *zones)
{
    volpot_zones_visit(zones, volpot_zone_add_length);
    volpot_zones_visit(zones, volpot_zone_add_spread);
    for (volpot_zone *zone = zones->list; zone < zones->list + zones->count; zone++) {
        const double angle = atan2(zone->axis[1], zone->axis[0]) / 2;
        const double excess = hypot(zone->axis[0], zone->axis[1]);

        if (zone->perimeter == 0) continue;
        zone->slenderness = fmax(0, (1 - excess / zone->slenderness) / 2);
        zone->axis[0] = cos(angle);
        zone->axis[1] = sin(angle);
    }
}

volpot_status volpot_zones_create(volpot_call *call, const volpot_domain *domain,
                                  const volpot_conditions *conditions, const volpot_medium *media,
                                  volpot_medium outside, const volpot_zones **result)
{
    const size_t faces = (size_t)domain->face_count;
    volpot_medium *of_face;
    volpot_zones *zones;
    int32_t *sets;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_OBJECT(call, zones, volpot_zones_finish);
    *result = zones;
    zones->domain = domain;
    volpot_retain(domain);
    VOLPOT_NEW(call, &zones->object.pool, zones->list, faces);
    VOLPOT_NEW(call, &zones->object.pool, zones->of_face, faces);
    VOLPOT_NEW(call, &zones->object.pool, zones->arcs, (size_t)domain->arc_count);
    VOLPOT_NEW(call, &zones->object.pool, zones->conductors, (size_t)conditions->count);
    VOLPOT_NEW(call, &scratch, of_face, faces);
    VOLPOT_TRY(volpot_sets_create(call, &scratch, faces, &sets));
    VOLPOT_TRY(volpot_zones_fill(call, domain, conditions, media, outside, of_face));
    for (int32_t i = 0; i < domain->arc_count; i++) {
        zones->arcs[i].role = volpot_arc_role(conditions, domain, of_face, i);
        zones->arcs[i].open = volpot_arc_kind(conditions, i) == VOLPOT_OPEN;
        if (zones->arcs[i].role == VOLPOT_TRANSPARENT)
            volpot_sets_unite(sets, domain->arcs[i].face[0], domain->arcs[i].face[1]);
    }
    volpot_zones_number(zones, of_face, sets);
    VOLPOT_TRY(volpot_zones_connect(call, conditions, zones));
    volpot_zones_measure(zones);
    return VOLPOT_OK;
}

bool volpot_zones_agree(const volpot_zones *a, const volpot_zones *b)
{
    if (a->domain != b->domain || a->count != b->count) return false;
    for (int32_t z = 0; z < a->count; z++)
        if (a->list[z].medium.a != b->list[z].medium.a ||
            !volpot_czero(
                volpot_csub(volpot_zone_kappa(&a->list[z]), volpot_zone_kappa(&b->list[z]))))
            return false;
    for (int32_t i = 0; i < a->domain->arc_count; i++) {
        const volpot_zone_arc *p = &a->arcs[i], *q = &b->arcs[i];

        if (p->role != q->role || p->zone[0] != q->zone[0] || p->zone[1] != q->zone[1] ||
            p->conductor != q->conductor || p->open != q->open)
            return false;
    }
    return true;
}

bool volpot_zone_is_small(const volpot_zone *zone)
{
    return volpot_kernel_is_laplace(zone->medium.kernel) ||
           (!zone->unbounded &&
            volpot_cabs(volpot_zone_kappa(zone)) * zone->radius < VOLPOT_ZONE_SMALL);
}

/* The quadratic whose level curves follow the zone's shape. */
static volpot_particular volpot_zone_quadratic(const volpot_zone *zone, const double way[2])
{
    const double *axis = zone->axis;
    const double along = volpot_plane_dot(axis, way), across = volpot_plane_cross(axis, way);
    const double slope[2] = {zone->slenderness * along, (1 - zone->slenderness) * across};
    const double value = (slope[0] * along + slope[1] * across) / 2;
    const volpot_particular phi = {{value, 0},
                                   {{slope[0] * axis[0] - slope[1] * axis[1], 0},
                                    {slope[0] * axis[1] + slope[1] * axis[0], 0}},
                                   {value / 4, 0}};
    return phi;
}

volpot_particular volpot_zone_particular(const volpot_zone *zone, const double x[2])
{
    const double way[2] = {x[0] - zone->centre[0], x[1] - zone->centre[1]};
    const double square = volpot_plane_dot(way, way);
    const volpot_complex kappa2 = volpot_cmul(volpot_zone_kappa(zone), volpot_zone_kappa(zone));
    volpot_particular phi = {{0, 0}, {{0, 0}, {0, 0}}, {0, 0}};
    volpot_complex term = {0.25, 0};

    if (volpot_kernel_is_laplace(zone->medium.kernel)) return volpot_zone_quadratic(zone, way);
    if (!volpot_zone_is_small(zone)) {
        phi.value = volpot_cscale(volpot_cinverse(kappa2), -1);
        phi.moment = volpot_cscale(phi.value, 0.5);
        return phi;
    }
    /* (I0(kappa r) - 1) / kappa^2, whose term m is r^2 times `term`. */
    for (int m = 1; m <= VOLPOT_ZONE_TERMS; m++) {
        phi.value = volpot_caxpy(phi.value, term, square);
        phi.moment = volpot_caxpy(phi.moment, term, square / (2 * m + 2));
        for (int axis = 0; axis < 2; axis++)
            phi.gradient[axis] = volpot_caxpy(phi.gradient[axis], term, 2 * m * way[axis]);
        term = volpot_cscale(volpot_cmul(term, kappa2), square / (4 * (m + 1) * (m + 1)));
    }
    return phi;
}
