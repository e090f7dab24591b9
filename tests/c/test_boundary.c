/* The boundary solver's models, each against its formula: tails, corners and zones. */
#include "check.h"

#include "boundary/sides.h"
#include "method/method.h"
#include "numerics/legendre.h"

typedef double (*profile)(double t, double parameter);

static double power(double t, double p) { return pow((1 + t) / 2, p); }
static double pole(double t, double place) { return 1 / (t - place); }

/* Sets the spectrum of a function on n nodes. Returns the interpolant's true error. */
static double interpolate(profile f, double parameter, int n, volpot_trace_spectrum *spectrum)
{
    double analysis[VOLPOT_PANEL_MAX_NODES * VOLPOT_PANEL_MAX_NODES], error = 0;
    volpot_complex values[VOLPOT_PANEL_MAX_NODES], series[VOLPOT_PANEL_MAX_NODES];

    volpot_legendre_matrices(n, analysis, NULL);
    for (int i = 0; i < n; i++) values[i] = volpot_c(f(volpot_gauss(n).nodes[i], parameter), 0);
    volpot_series_analyse(analysis, n, values, series);
    memset(spectrum, 0, sizeof *spectrum);
    volpot_spectrum_add(spectrum, series, n, 1);
    for (int i = 0; i <= 200; i++) {
        const double t = -cos(VOLPOT_PI * i / 200);
        error = fmax(error, fabs(volpot_series_at(series, n, t, NULL).re - f(t, parameter)));
    }
    return error;
}

static void test_a_smooth_tail_bounds_its_error_and_predicts_the_nodes(void)
{
    const double places[] = {1.1, 1.67, 3};
    volpot_trace_spectrum spectrum;

    for (int k = 0; k < 3; k++) {
        const double error = interpolate(pole, places[k], 12, &spectrum);
        const double estimate = volpot_spectrum_error(&spectrum);
        const int nodes =
            volpot_spectrum_nodes(&spectrum, 1, volpot_spectrum_tail(&spectrum) / 100);

        CHECK(error < 1.5 * estimate && estimate < 20 * error);
        CHECK(interpolate(pole, places[k], nodes, &spectrum) < error / 30);
    }
    CHECK(!volpot_spectrum_is_slow(&spectrum, 2));
}

static void test_a_corner_tail_gives_the_error_at_its_end(void)
{
    const double exponents[] = {0.25, 0.5, 2.0 / 3, 1.5};
    volpot_trace_spectrum spectrum;

    for (int k = 0; k < 4; k++)
        for (int n = 6; n <= 24; n += 6) {
            const double error = interpolate(power, exponents[k], n, &spectrum);
            const double estimate = volpot_spectrum_end_error(&spectrum, 0, exponents[k]);

            CHECK(error < 2 * estimate && estimate < 3 * error);
            CHECK(volpot_spectrum_is_slow(&spectrum, exponents[k]));
            CHECK(spectrum.at_end[0] > spectrum.at_end[1]);
        }
}

static volpot_domain *square(double x, double y)
{
    const double points[] = {x, y, x + 1, y, x + 1, y + 1, x, y + 1};
    volpot_piece piece = VOLPOT_INIT(volpot_piece);
    volpot_domain *domain = NULL;

    piece.kind = VOLPOT_PIECE_POLYGON;
    piece.point_count = 4;
    piece.points = points;
    (void)volpot_domain_create(1, &piece, NULL, &domain, NULL); /* NULL is refused later */
    return domain;
}

/* Sets the exponent at (1, 1) of the first `count` unit squares round it, whose a alternates
 * between `contrast` and 1. Sets how many zones they make too. */
static void measure_squares(size_t count, double contrast, double *exponent, int32_t *zone_count)
{
    const char *const names[] = {"a", "b", "c", "d"};
    const volpot_domain *squares[] = {square(0, 0), square(1, 0), square(1, 1), square(0, 1)};
    const volpot_condition wall = VOLPOT_INIT(volpot_condition);
    const double kappa[2] = {0, 0};
    VOLPOT_HELD const volpot_kernel *kernel = NULL;
    VOLPOT_HELD volpot_domain *domain = NULL;
    VOLPOT_HELD const volpot_zones *zones = NULL;
    volpot_conditions conditions;
    volpot_medium media[5];
    volpot_panels panels;
    volpot_call call;
    bool fixed[16];

    VOLPOT_SCRATCH(scratch);

    memset(&panels, 0, sizeof panels);
    memset(fixed, true, sizeof fixed);
    CHECK(volpot_call_begin(&call, NULL, NULL) == VOLPOT_OK);
    CHECK(volpot_kernel_create(&call, kappa, &kernel) == VOLPOT_OK);
    CHECK(volpot_domain_regions(count, names, squares, NULL, &domain, NULL) == VOLPOT_OK);
    for (int32_t label = -1; label < 4; label++) {
        const volpot_names *own = &domain->region_names;
        const bool high = label < own->label_count &&
                          (volpot_names_holds(own, label, volpot_names_find(own, "a")) ||
                           volpot_names_holds(own, label, volpot_names_find(own, "c")));
        const volpot_medium medium = {high ? contrast : 1, kernel};

        media[label + 1] = medium;
    }
    CHECK(volpot_conditions_read(&call, &scratch, &wall, domain, 1, &conditions) == VOLPOT_OK);
    CHECK(volpot_zones_create(&call, domain, &conditions, media, media[0], &zones) == VOLPOT_OK);
    CHECK(volpot_panels_create(&call, zones, &panels) == VOLPOT_OK);
    for (size_t j = 0; j < panels.joint_count; j++) {
        double place[2];

        volpot_frame_leave(&domain->frame, 1, panels.joints[j].xy, place);
        if (place[0] == 1 && place[1] == 1)
            *exponent = volpot_joint_exponent(&panels, &panels.joints[j], fixed);
    }
    *zone_count = zones->count;
    volpot_pool_free(&panels.pool);
    for (int k = 0; k < 4; k++) volpot_release(squares[k]);
}

static void test_exponents_are_kelloggs(void)
{
    int32_t zones = 0;
    double exponent = NAN;

    measure_squares(3, 1, &exponent, &zones);
    CHECK_CLOSE(exponent, 2.0 / 3, 1e-12);
    CHECK(zones == 1);
    for (int k = 1; k <= 6; k++) {
        const double contrast = pow(10, k), want = 4 / VOLPOT_PI * atan(1 / sqrt(contrast));

        measure_squares(4, contrast, &exponent, &zones);
        CHECK_CLOSE(exponent, want, 1e-6 * want);
        CHECK(zones == 4);
    }
}

int main(void)
{
    RUN(test_a_smooth_tail_bounds_its_error_and_predicts_the_nodes);
    RUN(test_a_corner_tail_gives_the_error_at_its_end);
    RUN(test_exponents_are_kelloggs);
    return finish();
}
