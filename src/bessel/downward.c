/* The downward pass: what the shared traversal asks of the Bessel expansions. */
#include "bessel/series.h"

#include "fmm/lanes.h"

/* A local expansion begins with its count of terms in use, and with the most that it can hold. */
#define VOLPOT_BESSEL_HEADER VOLPOT_MAX_LANES

static volpot_bessel_end volpot_bessel_local(const volpot_tree_cell *cell, const double *local)
{
    const volpot_bessel_end end = {cell, (double *)local + VOLPOT_BESSEL_HEADER, (int)local[0],
                                   VOLPOT_PADDED((int)local[1])};
    return end;
}

/* Where a block sums one plane of the field that starts at a sequence. */
static inline double *volpot_bessel_sums(const volpot_bessel_pass *pass, int sequence, int plane,
                                         volpot_fmm_block *block)
{
    const volpot_bessel_multipoles *multipoles = pass->multipoles;
    const int field = sequence / multipoles->planes + (multipoles->wanted & VOLPOT_VALUE ? 0 : 1);

    return field ? block->gradient[plane][field - 1] : block->u[plane];
}

/* For real kappa, I_n(a) K_n(b) is below exp(-hypot(b - a, n log(b / a))). So a gap saves terms. */
static inline double volpot_bessel_bits(const volpot_bessel_engine *engine, double gap)
{
    const volpot_kernel *kernel = &engine->bessel->radial.kernel;
    const double saved = kernel->kappa[0] * gap * (1 / 0.6931471805599453);

    if (kernel->components == 2) return engine->bits;
    return sqrt(VOLPOT_MAX(engine->bits * engine->bits - saved * saved, 1));
}

#define VOLPOT_VEC_FILE "bessel/downward_simd.h"
#include "base/simd.h"

static int volpot_bessel_local_terms(const volpot_bessel_engine *engine,
                                     const volpot_tree_cell *cell)
{
    return cell->radius > VOLPOT_BESSEL_OVERHANG * engine->widest
               ? 0
               : volpot_bessel_cell_terms(engine, cell->radius);
}

static size_t volpot_bessel_local_size(const volpot_fmm_pass *base, const volpot_tree_cell *cell)
{
    const volpot_bessel_pass *pass = (const volpot_bessel_pass *)base;
    const int terms = volpot_bessel_local_terms(pass->multipoles->engine, cell);

    return VOLPOT_BESSEL_HEADER + 2 * (size_t)VOLPOT_PADDED(terms) * pass->count;
}

static void volpot_bessel_shift_down(const volpot_fmm_pass *base, const volpot_tree_cell *cell,
                                     const volpot_tree_cell *parent, const double *above,
                                     double *local)
{
    const volpot_bessel_pass *pass = (const volpot_bessel_pass *)base;
    const volpot_bessel_engine *engine = pass->multipoles->engine;
    const int most = volpot_bessel_local_terms(engine, cell);

    memset(local, 0,
           (VOLPOT_BESSEL_HEADER + 2 * (size_t)VOLPOT_PADDED(most) * pass->count) * sizeof *local);
    local[1] = most;
    if (!parent || above[0] == 0) return;
    const volpot_bessel_end from = volpot_bessel_local(parent, above);
    /* About another centre, the parent's terms spread over as many more as its band. */
    const double x = engine->bessel->radial.wavenumber * parent->radius;

    local[0] = VOLPOT_MIN(most, from.terms + (int)(x + engine->turning * cbrt(x)) + 1);
    const volpot_bessel_end to = volpot_bessel_local(cell, local);

    volpot_bessel_translate(base->simd, engine, VOLPOT_BESSEL_DOWN, NULL, pass->count, &from, &to);
}

static void volpot_bessel_add_across(const volpot_bessel_pass *pass, const volpot_tree_cell *target,
                                     double waves, uint32_t source, double square,
                                     const volpot_complex radial[2], double *local)
{
    const volpot_bessel_engine *engine = pass->multipoles->engine;
    volpot_bessel_end from = volpot_bessel_multipole(pass->multipoles, source, pass->first);
    volpot_bessel_end to = volpot_bessel_local(target, local);
    const double distance = sqrt(square), gap = distance - from.cell->radius - target->radius;
    const double ratios[2] = {1 + gap / from.cell->radius, 1 + gap / target->radius};
    const double bits = volpot_bessel_bits(engine, gap);
    const int terms[2] = {
        volpot_bessel_terms(bits, ratios[0] * ratios[0], engine->cells[source].waves),
        volpot_bessel_terms(bits, ratios[1] * ratios[1], waves)};

    from.terms = VOLPOT_MIN(from.terms, terms[0]);
    to.terms = VOLPOT_MIN((int)local[1], terms[1]);
    local[0] = VOLPOT_MAX(local[0], to.terms);
    volpot_bessel_translate(pass->pass.simd, engine, VOLPOT_BESSEL_ACROSS, radial, pass->count,
                            &from, &to);
}

static void volpot_bessel_translate_far(const volpot_fmm_pass *base, const volpot_tree_cell *target,
                                        const uint32_t *sources, size_t count, double *local)
{
    const volpot_bessel_pass *pass = (const volpot_bessel_pass *)base;
    const volpot_radial_kernel *kernel = &pass->multipoles->engine->bessel->radial;
    const double waves = volpot_bessel_waves(pass->multipoles->engine, target->radius);

    for (size_t first = 0; first < count; first += VOLPOT_ROW) {
        const size_t row = VOLPOT_MIN(count - first, (size_t)VOLPOT_ROW);
        double squares[VOLPOT_ROW];
        volpot_radial_values values;

        for (size_t i = 0; i < VOLPOT_PADDED(row); i++) {
            const double *centre =
                base->sources->cells[sources[first + VOLPOT_MIN(i, row - 1)]].centre;
            const double x = centre[0] - target->centre[0], y = centre[1] - target->centre[1];

            squares[i] = x * x + y * y;
        }
        kernel->whole(base->simd, kernel, (int)VOLPOT_PADDED(row), squares, false, &values);
        for (size_t i = 0; i < row; i++) {
            const volpot_complex radial[2] = {
                volpot_cload(values.value[0], kernel->kernel.components, VOLPOT_ROW, i),
                volpot_cload(values.slope[0], kernel->kernel.components, VOLPOT_ROW, i)};

            volpot_bessel_add_across(pass, target, waves, sources[first + i], squares[i], radial,
                                     local);
        }
    }
}

unsigned volpot_bessel_add_where_far(const volpot_fmm_pass *pass, uint32_t cell,
                                     volpot_fmm_block *block)
{
    const volpot_tree_cell *source = pass->sources->cells + cell;
    const double scale = 1 / (source->radius * source->radius);
    volpot_fmm_visit visit = {cell, DBL_MAX};
    volpot_fmm_block part;
    unsigned served = 0;

    part.count = 0;
    for (int i = 0; source->radius <= pass->widest && i < block->count; i++) {
        const double x = (block->x[i] - source->centre[0]) + block->dx[i];
        const double y = (block->y[i] - source->centre[1]) + block->dy[i];
        const double square = (x * x + y * y) * scale;

        if (square < VOLPOT_BESSEL_NEAREST) continue;
        visit.square = VOLPOT_MIN(visit.square, square);
        served |= 1U << i;
        part.item[part.count] = (uint32_t)i;
        part.dx[part.count] = x;
        part.dy[part.count++] = y;
    }
    if (!served) return 0;
    for (int i = 0; i < VOLPOT_FMM_BLOCK; i++) {
        part.x[i] = source->centre[0];
        part.y[i] = source->centre[1];
        part.dx[i] = part.dx[VOLPOT_MIN(i, part.count - 1)];
        part.dy[i] = part.dy[VOLPOT_MIN(i, part.count - 1)];
    }
    memset(part.u, 0, sizeof part.u);
    if (pass->gradient) memset(part.gradient, 0, sizeof part.gradient);
    pass->expansions.add_multipoles(pass, &visit, 1, &part);
    for (int c = 0; c < pass->components; c++)
        for (int i = 0; i < part.count; i++) {
            block->u[c][part.item[i]] += part.u[c][i];
            for (int axis = 0; pass->gradient && axis < 2; axis++)
                block->gradient[c][axis][part.item[i]] += part.gradient[c][axis][i];
        }
    return served;
}

/* So far away, even a wave is below 1e-25 of its size at the sources. */
static void volpot_bessel_set_remote(const volpot_fmm_pass *pass, volpot_fmm_block *block)
{
    const double value = isnan(block->x[0]) || isnan(block->y[0]) ? NAN : 0;

    for (int c = 0; c < pass->components; c++)
        block->u[c][0] = block->gradient[c][0][0] = block->gradient[c][1][0] = value;
}

volpot_status volpot_bessel_descend(volpot_call *call, volpot_bessel_pass *pass,
                                    const volpot_bessel_multipoles *multipoles,
                                    const volpot_fmm_targets *targets, double *u, double *gradient)
{
    const int planes = multipoles->planes, wanted = multipoles->wanted;
    volpot_fmm_pass *base = &pass->pass;

    if ((u && !(wanted & VOLPOT_VALUE)) || (gradient && !(wanted & VOLPOT_GRADIENT)))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the sum was loaded without its %s",
                           wanted & VOLPOT_VALUE ? "gradient" : "value");
    pass->multipoles = multipoles;
    pass->first = !u && (wanted & VOLPOT_VALUE) ? planes : 0;
    pass->count = (u ? planes : 0) + (gradient ? 2 * planes : 0);
    base->expansions.local_size = volpot_bessel_local_size;
    base->expansions.shift_down = volpot_bessel_shift_down;
    base->expansions.translate = volpot_bessel_translate_far;
    base->expansions.set_local = VOLPOT_DISPATCH(call->simd, volpot_bessel_set_local);
    base->expansions.add_multipoles = VOLPOT_DISPATCH(call->simd, volpot_bessel_add_multipoles);
    base->expansions.set_remote = volpot_bessel_set_remote;
    base->sources = multipoles->engine->tree;
    base->targets = targets;
    base->range = multipoles->engine->range;
    base->widest = multipoles->engine->widest;
    base->simd = call->simd;
    base->components = planes;
    base->u = u;
    base->gradient = gradient;
    return volpot_fmm_descend(call, base);
}
