/* The rules and polynomials of src/numerics, against their moments and closed forms. */
#include "check.h"
#include "numerics/legendre.h"
#include "numerics/radial.h"
#include "numerics/triangle.h"

static void gauss_rules_have_their_moments(void)
{
    for (int count = 1; count <= VOLPOT_MAX_GAUSS; count++) {
        const volpot_rule rule = volpot_gauss(count);

        for (int i = 1; i < count; i++) CHECK(rule.nodes[i - 1] < rule.nodes[i]);
        for (int power = 0; power < 2 * count; power++) {
            double sum = 0;
            for (int i = 0; i < count; i++) sum += rule.weights[i] * pow(rule.nodes[i], power);
            CHECK_CLOSE(sum, power % 2 ? 0 : 2.0 / (power + 1), 4 * DBL_EPSILON);
        }
    }
}

static void radial_rules_have_their_moments(void)
{
    for (int count = 1; count <= VOLPOT_MAX_RADIAL; count++) {
        const volpot_radial_rule rule = volpot_radial(count);

        for (int i = 0; i < count; i++) CHECK(rule.weights[i] > 0 && rule.plain_weights[i] > 0);
        for (int power = 0; power < count; power++) {
            double plain = 0, with_r = 0, with_log = 0;

            for (int i = 0; i < count; i++) {
                const double r = rule.nodes[i], p = pow(r, power);
                plain += rule.plain_weights[i] * p;
                with_r += rule.weights[i] * r * p;
                with_log += rule.weights[i] * r * log(r) * p;
            }
            CHECK_CLOSE(plain, 1.0 / (power + 1), 2 * DBL_EPSILON);
            CHECK_CLOSE(with_r, 1.0 / (power + 2), DBL_EPSILON);
            CHECK_CLOSE(with_log, -1.0 / ((power + 2) * (power + 2)), DBL_EPSILON);
        }
    }
}

static void legendre_matrices_are_inverses(void)
{
    static double analysis[VOLPOT_MAX_GAUSS * VOLPOT_MAX_GAUSS];
    static double synthesis[VOLPOT_MAX_GAUSS * VOLPOT_MAX_GAUSS];
    double p[5];

    volpot_legendre(5, 0.5, p);
    CHECK_CLOSE(p[4], -37.0 / 128, DBL_EPSILON);
    for (int count = 1; count <= VOLPOT_MAX_GAUSS; count += 9) {
        volpot_legendre_matrices(count, analysis, synthesis);
        for (int i = 0; i < count; i++)
            for (int j = 0; j < count; j++) {
                double sum = 0;
                for (int k = 0; k < count; k++)
                    sum += analysis[i * count + k] * synthesis[k * count + j];
                CHECK_CLOSE(sum, i == j, 8 * DBL_EPSILON);
            }
    }
}

/* The integral of xi^p eta^q is p! q! / (p + q + 2)!. A node's rounding counts p + q times. */
static void check_triangle_rule(volpot_triangle_rule rule)
{
    for (int i = 0; i < rule.count; i++) {
        const double xi = rule.nodes[2 * i], eta = rule.nodes[2 * i + 1];
        CHECK(xi > 0 && eta > 0 && xi + eta < 1 && rule.weights[i] > 0);
    }
    for (int p = 0; p <= rule.degree; p++) {
        double exact = 1.0 / ((p + 1) * (p + 2));

        for (int q = 0; p + q <= rule.degree; q++) {
            double sum = 0;
            for (int i = 0; i < rule.count; i++)
                sum += rule.weights[i] * pow(rule.nodes[2 * i], p) * pow(rule.nodes[2 * i + 1], q);
            CHECK_CLOSE(sum, exact, (8 + 0.5 * (p + q)) * DBL_EPSILON * exact);
            exact *= (q + 1.0) / (p + q + 3);
        }
    }
}

static void triangle_rules_have_their_moments(void)
{
    for (int degree = 1; degree <= VOLPOT_MAX_RULE_DEGREE; degree++) {
        CHECK(volpot_xiao_gimbutas(degree).degree == degree);
        check_triangle_rule(volpot_xiao_gimbutas(degree));
    }
    for (int order = 0; order <= VOLPOT_MAX_ORDER; order++) {
        CHECK(volpot_vioreanu_rokhlin(order).count == VOLPOT_TERMS(order));
        CHECK(volpot_vioreanu_rokhlin(order).degree > order);
        check_triangle_rule(volpot_vioreanu_rokhlin(order));
    }
}

static void koornwinder_polynomials_are_orthonormal(void)
{
    enum { degree = VOLPOT_MAX_RULE_DEGREE / 2, terms = VOLPOT_TERMS(degree) };
    const volpot_triangle_rule rule = volpot_xiao_gimbutas(2 * degree);
    static double gram[terms][terms];
    double values[terms];

    for (int i = 0; i < rule.count; i++) {
        volpot_koornwinder(degree, rule.nodes[2 * i], rule.nodes[2 * i + 1], values);
        for (int j = 0; j < terms; j++)
            for (int k = 0; k <= j; k++) gram[j][k] += 2 * rule.weights[i] * values[j] * values[k];
    }
    for (int j = 0; j < terms; j++)
        for (int k = 0; k <= j; k++) CHECK_CLOSE(gram[j][k], j == k, 2 * degree * DBL_EPSILON);
    volpot_koornwinder(1, 0.25, 0.125, values);
    CHECK_CLOSE(values[1], sqrt(2) * (3 * 0.125 - 1), DBL_EPSILON);
    CHECK_CLOSE(values[2], sqrt(6) * (2 * 0.25 + 0.125 - 1), DBL_EPSILON);
}

static void series_agree_with_their_terms(void)
{
    enum { points = 37, terms = VOLPOT_TERMS(VOLPOT_MAX_DEGREE) };
    const volpot_call call = test_call();
    double coefficients[terms], values[terms], xi[points], eta[points], sums[points];

    for (int k = 0; k < terms; k++) coefficients[k] = uniform(-1, 1);
    for (int i = 0; i < points; i++) {
        eta[i] = i == 0 ? 1 : uniform(0, 1);
        xi[i] = uniform(0, 1 - eta[i]);
    }
    for (int degree = 0; degree <= VOLPOT_MAX_DEGREE; degree++) {
        volpot_koornwinder_sum(call.simd, degree, coefficients, points, xi, eta, sums);
        for (int i = 0; i < points; i++) {
            double sum = 0, size = 0;

            volpot_koornwinder(degree, xi[i], eta[i], values);
            for (int k = 0; k < VOLPOT_TERMS(degree); k++) {
                sum += coefficients[k] * values[k];
                size += fabs(values[k]);
            }
            CHECK_CLOSE(sums[i], sum, (2 + degree) * DBL_EPSILON * size);
        }
    }
}

static void check_interpolation(const volpot_basis *basis)
{
    for (int i = 0; i < basis->count; i++)
        for (int j = 0; j < basis->count; j++) {
            double sum = 0;
            for (int k = 0; k < basis->count; k++)
                sum += basis->analysis[i * basis->stride + k] *
                       basis->synthesis[k * basis->stride + j];
            CHECK_CLOSE(sum, i == j, (4 + basis->order) * DBL_EPSILON);
        }
}

static void bases_interpolate(void)
{
    volpot_call call = test_call();

    for (int order = 0; order <= VOLPOT_MAX_ORDER; order++) {
        volpot_pool pool = {NULL};
        volpot_basis basis;

        CHECK_OK(volpot_basis_create(&call, &pool, order, &basis));
        check_interpolation(&basis);
        volpot_pool_free(&pool);
    }
}

int main(void)
{
    RUN(gauss_rules_have_their_moments);
    RUN(radial_rules_have_their_moments);
    RUN(legendre_matrices_are_inverses);
    RUN(triangle_rules_have_their_moments);
    RUN(koornwinder_polynomials_are_orthonormal);
    RUN(series_agree_with_their_terms);
    RUN(bases_interpolate);
    return finish();
}
