/* Random shapes on a coarse grid, so that they share sides, touch and are tangent, and what must
 * hold of their booleans. test_overlay.c draws them from a seed, and fuzz_booleans.c from bytes. */
#ifndef SHAPES_H
#define SHAPES_H

#include "geometry/domain.h"
#include "geometry/plane.h"

#include <stdio.h>

enum { GRID = 6, MOST_POINTS = 8, MOST_PIECES = 4 };

typedef struct drawing {
    int (*choose)(int count); /* a number below count */
    /* The grid is turned, scaled and moved, so that what meets on it meets only to rounding. */
    double angle, scale, origin[2];
    char fault[1200];
} drawing;

static inline void choose_placement(drawing *d)
{
    static const double angles[] = {0, 0, VOLPOT_PI / 4, 0.3}, scales[] = {1, 1, 0.1, 1e4 / 3};

    d->angle = angles[d->choose(4)];
    d->scale = scales[d->choose(4)];
    d->origin[0] = d->scale * (d->choose(4) ? 0 : 123.4);
    d->origin[1] = d->scale * (d->choose(4) ? 0 : -7.7);
}

static inline void on_grid(const drawing *d, double x, double y, double xy[2])
{
    xy[0] = d->origin[0] + d->scale * (x * cos(d->angle) - y * sin(d->angle));
    xy[1] = d->origin[1] + d->scale * (x * sin(d->angle) + y * cos(d->angle));
}

/* Draws one shape as pieces, and returns their number. It may cross itself, or have no area. */
static inline size_t choose_pieces(drawing *d, volpot_piece *pieces, double (*points)[2])
{
    const int kind = d->choose(8), x = d->choose(GRID), y = d->choose(GRID);
    const int w = 1 + d->choose(4), h = 1 + d->choose(4);
    volpot_piece *piece = pieces;
    double centre[2];

    on_grid(d, x, y, centre);
    *piece =
        (volpot_piece){.size = sizeof *piece, .kind = VOLPOT_PIECE_POLYGON, .points = points[0]};
    if (kind < 3) {
        for (int k = 0; k < 4; k++)
            on_grid(d, x + w * (k == 1 || k == 2), y + h * (k >= 2), points[k]);
        piece->point_count = 4;
        piece->fillet = kind == 2 ? d->scale * d->choose(1 + VOLPOT_MIN(w, h)) / 2 : 0;
    } else if (kind < 5) {
        piece->point_count = 3 + (size_t)d->choose(kind == 3 ? 2 : MOST_POINTS - 2);
        for (size_t k = 0; k < piece->point_count; k++) {
            const int column = d->choose(GRID);
            on_grid(d, column, d->choose(GRID), points[k]);
        }
        if (d->choose(4) == 0) piece->kind = VOLPOT_PIECE_SPLINE;
    } else {
        piece->kind = kind == 7 ? VOLPOT_PIECE_ARC : VOLPOT_PIECE_ELLIPSE;
        piece->x = centre[0];
        piece->y = centre[1];
        piece->a = d->scale * (d->choose(4) ? w : sqrt(w * w + h * h) / 2);
        piece->b = kind == 6 ? d->scale * h : piece->a;
        piece->angle = d->angle + (kind == 5 ? d->choose(3) : 0);
    }
    if (kind != 7) return 1;
    piece->from = d->angle + d->choose(8) * VOLPOT_PI / 4;
    piece->to = piece->from + (d->choose(2) ? 1 : -1) * VOLPOT_PI / 4 * h * 1.5;
    for (int k = 0; k < 2; k++) {
        points[k][0] = piece->x + piece->a * cos(k ? piece->to : piece->from);
        points[k][1] = piece->y + piece->a * sin(k ? piece->to : piece->from);
    }
    pieces[1] = (volpot_piece){
        .size = sizeof *piece, .kind = VOLPOT_PIECE_LINE, .point_count = 2, .points = points[0]};
    return 2;
}

#define REQUIRE(d, condition, ...)                                                                 \
    do {                                                                                           \
        if (!(condition) && !(d)->fault[0])                                                        \
            (void)snprintf((d)->fault, sizeof(d)->fault, __VA_ARGS__);                             \
    } while (0)

/* What domain.h promises of any domain. */
static inline void check_arrangement(drawing *d, const volpot_domain *domain)
{
    for (int32_t i = 0; i < domain->arc_count; i++) {
        const volpot_domain_arc *own = domain->arcs + i;
        const volpot_domain_arc *before = domain->arcs + domain->next[2 * i + 1] / 2;
        double z[2], in[2], out[2];

        REQUIRE(d, domain->faces[own->face[0]].inside, "arc %d has nothing on its left", i);
        REQUIRE(d, volpot_arc_length(&own->arc) > 1e-9, "arc %d is a stub", i);
        for (int32_t h = 2 * i; h < 2 * i + 2; h++) {
            const int32_t next = domain->next[h];
            const volpot_domain_arc *other = domain->arcs + next / 2;

            REQUIRE(d, other->face[next & 1] == own->face[h & 1], "half %d changes face", h);
            REQUIRE(d,
                    volpot_plane_distance(h & 1 ? own->arc.a : own->arc.b,
                                          next & 1 ? other->arc.b : other->arc.a) == 0,
                    "half %d does not meet the next", h);
        }
        volpot_arc_eval(&own->arc, 0.1, z, out, NULL);
        for (int k = 0; k < 2; k++) {
            const double step = (k ? -1e-14 : 1e-14) / volpot_plane_norm(out[0], out[1]);
            const double beside[2] = {z[0] - step * out[1], z[1] + step * out[0]};

            REQUIRE(d, volpot_domain_locate(domain, beside) == own->face[k], "arc %d: wrong face",
                    i);
        }
        if (own->joint != VOLPOT_JOINT_SMOOTH) continue;
        volpot_arc_eval(&before->arc, 1, NULL, in, NULL);
        volpot_arc_eval(&own->arc, -1, NULL, out, NULL);
        for (int k = 0; k < 2; k++) in[k] *= own->span / before->span;
        REQUIRE(d, volpot_plane_distance(in, out) < 1e-10, "arc %d has a false smooth joint", i);
    }
}

/* Takes over a call's result. Only an error that has one of the words is right. */
static inline volpot_domain *outcome(drawing *d, volpot_domain *domain, const volpot_error *error,
                                     const char *word, const char *other)
{
    REQUIRE(d, domain || strstr(error->message, word) || strstr(error->message, other), "%s",
            error->message);
    if (domain) check_arrangement(d, domain);
    return domain;
}

/* A shape, perhaps with a strip across it; or NULL if it was rightly refused. */
static inline volpot_domain *choose_shape(drawing *d)
{
    volpot_piece pieces[MOST_PIECES];
    double points[MOST_POINTS + 2][2];
    size_t count = choose_pieces(d, pieces, points);
    volpot_domain *domain;
    volpot_error error;

    pieces[0].name = d->choose(2) ? "odd" : NULL;
    if (d->choose(6) == 0) {
        const int x = d->choose(GRID), y = d->choose(GRID), w = d->choose(4);

        on_grid(d, x, y, points[MOST_POINTS]);
        on_grid(d, x + w, y + d->choose(3) + (w == 0), points[MOST_POINTS + 1]);
        pieces[count++] = (volpot_piece){.size = sizeof *pieces,
                                         .kind = VOLPOT_PIECE_LINE,
                                         .name = "strip",
                                         .point_count = 2,
                                         .points = points[MOST_POINTS],
                                         .two_sided = 1};
    }
    if (volpot_domain_create(count, pieces, NULL, &domain, &error) != VOLPOT_OK &&
        (pieces->kind == VOLPOT_PIECE_POLYGON || pieces->kind == VOLPOT_PIECE_SPLINE) &&
        (strstr(error.message, "distinct") || strstr(error.message, "cusp") ||
         strstr(error.message, "size")))
        return NULL;
    return outcome(d, domain, &error, "cross", "no area");
}

/* NULL stands for the empty set. */
static inline volpot_domain *combine(drawing *d, const volpot_domain *a, int operation,
                                     const volpot_domain *b)
{
    volpot_domain *domain;
    volpot_error error;

    (void)volpot_domain_combine(a, operation, b, NULL, &domain, &error);
    return outcome(d, domain, &error, "empty", "empty");
}

/* In squares of the grid. */
static inline double area_of(const drawing *d, const volpot_domain *domain)
{
    return domain ? domain->area * pow(domain->frame.scale / d->scale, 2) : 0;
}

static inline bool holds(const volpot_domain *domain, const double xy[2])
{
    return domain && volpot_domain_distance(domain, xy[0], xy[1]) < 0;
}

/* Checks the three booleans of a and b, the regions that they make, and the outside of one. Returns
 * one of the booleans. */
static inline volpot_domain *check_booleans(drawing *d, const volpot_domain *a,
                                            const volpot_domain *b)
{
    static const char *const names[2] = {"rest", "b"};
    /* The rounding of coordinates, over curves some tens of squares long. */
    const double bound = 1e-13 * (1 + fabs(d->origin[0]) / d->scale / 4);
    volpot_domain *made[3], *regions = NULL, *outside, *again, *result;
    volpot_error error;
    double areas[3];

    for (int k = 0; k < 3; k++) areas[k] = area_of(d, made[k] = combine(d, a, VOLPOT_UNION + k, b));
    REQUIRE(d, fabs(areas[0] + areas[2] - area_of(d, a) - area_of(d, b)) < 3 * bound,
            "union and intersection: off by %g",
            areas[0] + areas[2] - area_of(d, a) - area_of(d, b));
    REQUIRE(d, fabs(areas[1] + areas[2] - area_of(d, a)) < 3 * bound, "difference: off by %g",
            areas[1] + areas[2] - area_of(d, a));
    for (int i = 0; i < 40; i++) {
        double xy[2];

        on_grid(d, fmod(0.137 + i * 3.7090823, 9) - 1.5, fmod(0.291 + i * 2.1419471, 9) - 1.5, xy);
        REQUIRE(d,
                holds(made[0], xy) == (holds(a, xy) || holds(b, xy)) &&
                    holds(made[1], xy) == (holds(a, xy) && !holds(b, xy)) &&
                    holds(made[2], xy) == (holds(a, xy) && holds(b, xy)),
                "(%g, %g) is misplaced", xy[0], xy[1]);
    }
    (void)volpot_domain_regions(2, names, (const volpot_domain *[]){a, b}, NULL, &regions, &error);
    REQUIRE(d, !regions == !!made[2], "an overlap was missed, or invented: %s", error.message);
    volpot_domain_free(regions);
    if (made[1]) {
        (void)volpot_domain_regions(2, names, (const volpot_domain *[]){made[1], b}, NULL, &regions,
                                    &error);
        outcome(d, regions, &error, "no error", "is right");
        REQUIRE(d, fabs(area_of(d, regions) - areas[0]) < 3 * bound, "regions: wrong area");
        volpot_domain_free(regions);
    }
    (void)volpot_domain_outside(b, NULL, &outside, &error);
    outcome(d, outside, &error, "no error", "is right");
    again = outside ? combine(d, a, VOLPOT_INTERSECTION, outside) : NULL;
    REQUIRE(d, fabs(area_of(d, again) - areas[1]) < 3 * bound, "outside: wrong area");
    volpot_domain_free(again);
    volpot_domain_free(outside);
    volpot_retain(result = made[d->choose(3)]);
    for (int k = 0; k < 3; k++) volpot_domain_free(made[k]);
    return result;
}

/* Combines up to `steps` shapes, one after another. Sets d->fault if anything is wrong. */
static inline void check_shapes(drawing *d, int steps)
{
    volpot_domain *whole = NULL;

    d->fault[0] = 0;
    choose_placement(d);
    for (int step = 0; step < steps && !d->fault[0]; step++) {
        volpot_domain *shape = choose_shape(d), *next;

        if (!shape) continue;
        next = whole ? check_booleans(d, whole, shape) : NULL;
        volpot_domain_free(whole);
        whole = next ? next : shape;
        if (next) volpot_domain_free(shape);
    }
    volpot_domain_free(whole);
}

#endif
