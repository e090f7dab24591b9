/* The sizes of a tree's expansions, and the upward pass. */
#include "bessel/series.h"

#include "fmm/lanes.h"

/* Sources are expanded this many at a time. */
#define VOLPOT_BESSEL_CHUNK 32
#define VOLPOT_BESSEL_CHANNELS VOLPOT_PADDED(3 * VOLPOT_BESSEL_MAX_SEQUENCES)

/* Each real strength of the sources is a channel. Its moments are a matrix product. */
struct volpot_bessel_gather {
    const volpot_bessel_multipoles *multipoles;
    int simd, count, orders, channels;
    bool has_sums;
    double unit, size; /* the leaf's, and the most of |kappa w|^2 / 4 in it */
    double place[2][VOLPOT_BESSEL_CHUNK], strengths[VOLPOT_BESSEL_CHUNK * VOLPOT_BESSEL_CHANNELS];
    /* Four rows for each order of I_n(w) / g^n: first the real and imaginary part of its angle
     * times the real part of j_n, for all orders, and then times the imaginary part. */
    double *functions, *sums;
};

typedef struct volpot_bessel_ascent {
    volpot_bessel_multipoles *multipoles;
    volpot_bessel_lister list;
    const void *client;
    volpot_bessel_gather *gathers; /* one for each worker */
    int simd;
} volpot_bessel_ascent;

#define VOLPOT_VEC_FILE "bessel/upward_simd.h"
#include "base/simd.h"

volpot_status volpot_bessel_engine_build(volpot_call *call, volpot_pool *pool,
                                         const volpot_bessel *bessel, const volpot_tree *tree,
                                         double tol, double nearest, volpot_bessel_engine *engine)
{
    const volpot_kernel *kernel = &bessel->radial.kernel;

    engine->bessel = bessel;
    engine->tree = tree;
    engine->tol = fmin(fmax(tol, DBL_EPSILON), 1e-3);
    engine->bits = -log2(engine->tol);
    engine->range = volpot_radial_range(kernel, engine->tol);
    engine->widest = 1 / fmax(bessel->radial.wavenumber / VOLPOT_BESSEL_WIDEST_RADIANS,
                              kernel->kappa[0] / VOLPOT_BESSEL_WIDEST_DECAYS);
    /* Rokhlin's excess bandwidth, from the Airy function that J_n follows near n = x. */
    engine->turning = 1.8 * pow(-log10(engine->tol), 2.0 / 3);
    VOLPOT_NEW(call, pool, engine->cells, tree->cell_count);
    for (size_t c = 0; c < tree->cell_count; c++) {
        const volpot_tree_cell *cell = tree->cells + c;
        volpot_bessel_cell *own = engine->cells + c;

        own->start = engine->room;
        if (!cell->count || (cell->radius > engine->widest && !engine->cells[cell->parent].terms))
            continue;
        own->waves = (float)volpot_bessel_waves(engine, cell->radius);
        own->terms = volpot_bessel_terms(engine->bits, cell->children ? 4 : nearest, own->waves);
        engine->room += (size_t)VOLPOT_PADDED(own->terms);
        engine->most_terms = VOLPOT_MAX(engine->most_terms, own->terms);
    }
    return VOLPOT_OK;
}

static void volpot_bessel_flush(volpot_bessel_gather *gather)
{
    const bool is_real = gather->multipoles->engine->bessel->square.im == 0;
    const size_t channels = (size_t)gather->channels;

    VOLPOT_DISPATCH(gather->simd, volpot_bessel_expand)(gather);
    volpot_gemm(gather->simd, (size_t)gather->orders * (is_real ? 2 : 4), channels,
                (size_t)gather->count, gather->functions, VOLPOT_BESSEL_CHUNK, gather->strengths,
                channels, gather->sums, channels, gather->has_sums);
    gather->has_sums = true;
    gather->count = 0;
}

void volpot_bessel_add_source(volpot_bessel_gather *gather, const volpot_bessel_source *source)
{
    const volpot_bessel_multipoles *multipoles = gather->multipoles;
    const int first = multipoles->wanted & VOLPOT_VALUE ? 0 : 1;
    const int last = multipoles->wanted & VOLPOT_GRADIENT ? 3 : 1;
    double *strength = gather->strengths + gather->count * gather->channels;

    gather->place[0][gather->count] = source->place.re;
    gather->place[1][gather->count] = source->place.im;
    for (int field = first; field < last; field++)
        for (int kind = 0; kind < 3; kind++) {
            *strength++ = source->strength[field][kind].re;
            if (multipoles->planes == 2) *strength++ = source->strength[field][kind].im;
        }
    if (++gather->count == VOLPOT_BESSEL_CHUNK) volpot_bessel_flush(gather);
}

/* Sets the moment of order n of one strength, whose first channel is given, in both planes. */
static inline void volpot_bessel_moment(const volpot_bessel_gather *gather, int channel, int n,
                                        volpot_complex planes[2])
{
    const int step = gather->channels;
    const double *sums = gather->sums + 2 * n * step + channel;
    const double *twisted = sums + 2 * gather->orders * step;

    planes[0] = volpot_c(sums[0], sums[step]);
    planes[1] =
        gather->multipoles->planes == 2 ? volpot_c(sums[1], sums[step + 1]) : volpot_c(0, 0);
    if (gather->multipoles->engine->bessel->square.im == 0) return;
    planes[0] = volpot_csub(planes[0], volpot_c(twisted[1], twisted[step + 1]));
    planes[1] = volpot_cadd(planes[1], volpot_c(twisted[0], twisted[step]));
}

/* Sets one field's multipole. With d = d_x + i d_y, d.grad I_n is kappa / 2 times the sum of d
 * I_(n-1) and conj(d) I_(n+1). */
static void volpot_bessel_combine(const volpot_bessel_gather *gather, int field,
                                  const volpot_bessel_end *end)
{
    const int planes = gather->multipoles->planes, channel = 3 * planes * field;
    const volpot_complex lambda =
        volpot_bessel_lambda(gather->multipoles->engine->bessel, gather->unit);
    const double shrink = 1 / gather->unit;
    volpot_complex below[2][2] = {{{0, 0}, {0, 0}}, {{0, 0}, {0, 0}}}; /* d I_n, by parity of n */

    for (int n = -1; n < end->terms; n++) {
        volpot_complex x[2], y[2], q[2], above[2];

        volpot_bessel_moment(gather, channel + planes, n + 1, x);
        volpot_bessel_moment(gather, channel + 2 * planes, n + 1, y);
        volpot_bessel_moment(gather, channel, VOLPOT_MAX(n, 0), q);
        for (int c = 0; c < 2; c++) above[c] = volpot_c(x[c].re + y[c].im, x[c].im - y[c].re);
        for (int c = 0; c < (planes == 2 ? 2 : 1); c++) {
            const volpot_complex damped = volpot_caxpy(volpot_cscale(above[c], lambda.re),
                                                       above[!c], c ? lambda.im : -lambda.im);
            const volpot_complex dipole =
                n > 0 ? volpot_cadd(damped, below[~n & 1][c]) : volpot_c(2 * damped.re, 0);
            const volpot_complex moment = volpot_caxpy(q[c], dipole, shrink);
            double *term = end->data + 2 * (planes * field + c) * end->stride + VOLPOT_MAX(n, 0);

            term[0] = moment.re * (n > 0 ? 2 : 1);
            term[end->stride] = moment.im * (n > 0 ? 2 : 1);
            below[~n & 1][c] = volpot_c(x[c].re - y[c].im, x[c].im + y[c].re);
        }
    }
}

static void volpot_bessel_expand_leaves(void *context, size_t first, size_t last, int worker)
{
    const volpot_bessel_ascent *ascent = (const volpot_bessel_ascent *)context;
    const volpot_bessel_multipoles *multipoles = ascent->multipoles;
    const volpot_bessel *bessel = multipoles->engine->bessel;
    volpot_bessel_gather *gather = ascent->gathers + worker;

    for (size_t l = first; l < last; l++) {
        const volpot_bessel_end end =
            volpot_bessel_multipole(multipoles, multipoles->engine->tree->leaves[l], 0);
        const double half = bessel->radial.wavenumber * end.cell->radius / 2;

        if (!end.terms) continue;
        gather->orders = end.terms + 1;
        gather->unit = volpot_bessel_unit(bessel, end.cell->radius);
        gather->size = half * half;
        gather->has_sums = false;
        ascent->list(ascent->client, ascent->simd, end.cell, gather);
        if (gather->count) volpot_bessel_flush(gather);
        for (int field = 0; gather->has_sums && field * multipoles->planes < multipoles->sequences;
             field++)
            volpot_bessel_combine(gather, field, &end);
    }
}

static void volpot_bessel_merge(void *context, uint32_t cell, int worker)
{
    const volpot_bessel_ascent *ascent = (const volpot_bessel_ascent *)context;
    const volpot_bessel_multipoles *multipoles = ascent->multipoles;
    const volpot_bessel_end to = volpot_bessel_multipole(multipoles, cell, 0);

    (void)worker;
    for (uint32_t i = 0; to.terms && i < to.cell->children; i++) {
        const volpot_bessel_end from = volpot_bessel_multipole(multipoles, to.cell->child + i, 0);

        volpot_bessel_translate(ascent->simd, multipoles->engine, VOLPOT_BESSEL_UP, NULL,
                                multipoles->sequences, &from, &to);
    }
}

volpot_status volpot_bessel_ascend(volpot_call *call, volpot_pool *pool, volpot_bessel_lister list,
                                   const void *client, volpot_bessel_multipoles *multipoles)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_bessel_engine *engine = multipoles->engine;
    const int fields = (multipoles->wanted & VOLPOT_VALUE ? 1 : 0) +
                       (multipoles->wanted & VOLPOT_GRADIENT ? 2 : 0);
    const int channels = VOLPOT_PADDED(3 * fields * multipoles->planes);
    const size_t rows = 4 * ((size_t)engine->most_terms + 1);
    volpot_bessel_ascent ascent = {multipoles, list, client, NULL, call->simd};
    double *room;

    multipoles->sequences = fields * multipoles->planes;
    VOLPOT_NEW(call, pool, multipoles->data, 2 * engine->room * multipoles->sequences);
    VOLPOT_NEW(call, &scratch, ascent.gathers, (size_t)call->threads);
    VOLPOT_NEW_RAW(call, &scratch, room, call->threads * rows * (VOLPOT_BESSEL_CHUNK + channels));
    for (int worker = 0; worker < call->threads; worker++) {
        volpot_bessel_gather *gather = ascent.gathers + worker;

        gather->multipoles = multipoles;
        gather->simd = call->simd;
        gather->channels = channels;
        gather->functions = room + worker * rows * (VOLPOT_BESSEL_CHUNK + channels);
        gather->sums = gather->functions + rows * VOLPOT_BESSEL_CHUNK;
    }
    VOLPOT_TRY(volpot_parallel(call, "multipoles", engine->tree->leaf_count, 32,
                               volpot_bessel_expand_leaves, &ascent));
    return volpot_fmm_ascend(call, engine->tree, volpot_bessel_merge, &ascent);
}
