/* The rules on the reference triangle. They are symmetric, so the table lists orbits of 1, 3 or 6
 * nodes by barycentric coordinates and weight. It is read three times: for the nodes, the weights
 * and the index. */
#include "numerics/triangle.h"

#define VOLPOT_O1(a, w) VOLPOT_NODE(a, a, w)
#define VOLPOT_O3(a, c, w) VOLPOT_NODE(a, a, w) VOLPOT_NODE(c, a, w) VOLPOT_NODE(a, c, w)
#define VOLPOT_TURNS(a, b, c, w) VOLPOT_NODE(a, b, w) VOLPOT_NODE(c, a, w) VOLPOT_NODE(b, c, w)
#define VOLPOT_O6(a, b, c, w) VOLPOT_TURNS(a, b, c, w) VOLPOT_TURNS(b, a, c, w)

#define VOLPOT_RULE(first, count, degree)
#define VOLPOT_NODE(xi, eta, w) xi, eta,
static const double volpot_triangle_nodes[] = {
#include "numerics/triangle_rules.inc"
};
#undef VOLPOT_NODE

#define VOLPOT_NODE(xi, eta, w) w,
static const double volpot_triangle_weights[] = {
#include "numerics/triangle_rules.inc"
};
#undef VOLPOT_NODE
#undef VOLPOT_RULE

#define VOLPOT_RULE(first, count, degree) {first, count, degree},
#define VOLPOT_NODE(xi, eta, w)
static const struct {
    int first, count, degree;
} volpot_triangle_index[] = {
#include "numerics/triangle_rules.inc"
};
#undef VOLPOT_NODE
#undef VOLPOT_RULE

static volpot_triangle_rule volpot_triangle_rule_at(int index)
{
    const size_t first = (size_t)volpot_triangle_index[index].first;
    const volpot_triangle_rule rule = {
        volpot_triangle_index[index].count, volpot_triangle_index[index].degree,
        volpot_triangle_nodes + 2 * first, volpot_triangle_weights + first};
    return rule;
}

volpot_triangle_rule volpot_xiao_gimbutas(int degree)
{
    return volpot_triangle_rule_at(degree - 1);
}

volpot_triangle_rule volpot_vioreanu_rokhlin(int order)
{
    return volpot_triangle_rule_at(VOLPOT_MAX_RULE_DEGREE + order);
}
