// volpot inside one file of a C++ program: a plan, used for many densities given as arrays.
//
//     c++ -O2 header_only.cpp      (with volpot.h and volpot.c beside it)
#define VOLPOT_IMPLEMENTATION
#include "volpot.h"

#include <cmath>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <vector>

namespace
{

volpot_error error;

void check(volpot_status status)
{
    if (status != VOLPOT_OK) throw std::runtime_error(error.message);
}

// Owns a handle, and frees it with the function given.
template <class T> using Handle = std::unique_ptr<T, void (*)(T *)>;

Handle<volpot_plan> plan_on_unit_disk()
{
    auto circle = VOLPOT_INIT(volpot_piece);
    circle.kind = VOLPOT_PIECE_ELLIPSE;
    circle.a = circle.b = 1;
    auto options = VOLPOT_INIT(volpot_options);
    options.tol = 1e-10;
    options.h = 0.25;

    volpot_domain *domain;
    check(volpot_domain_create(1, &circle, &options, &domain, &error));
    const Handle<volpot_domain> domain_owner(domain, volpot_domain_free);
    volpot_mesh *mesh;
    check(volpot_mesh_create(domain, &options, &mesh, &error));
    const Handle<volpot_mesh> mesh_owner(mesh, volpot_mesh_free);
    volpot_plan *plan;
    check(volpot_plan_create(mesh, &options, &plan, &error));
    return {plan, volpot_plan_free}; // It keeps alive what it needs of the other two.
}

// The potential of f = r^k is (r^(k + 2) - 1) / (k + 2)^2 inside the disk.
bool solves_power(const volpot_plan *plan, int k)
{
    const size_t n = volpot_plan_nodes(plan, nullptr, nullptr);
    std::vector<double> xy(2 * n), f(n), u(n);
    volpot_plan_nodes(plan, xy.data(), nullptr);
    for (size_t i = 0; i < n; i++) f[i] = std::pow(std::hypot(xy[2 * i], xy[2 * i + 1]), k);

    auto density = VOLPOT_INIT(volpot_density);
    density.values = f.data();
    density.value_count = n;
    volpot_field *field = nullptr;
    const volpot_status status = volpot_plan_potential(plan, &density, nullptr, &field, &error);
    const Handle<volpot_field> field_owner(field, volpot_field_free);
    check(status);
    volpot_field_nodes(field, nullptr, u.data());

    size_t good = 0;
    for (size_t i = 0; i < n; i++) {
        const double r = std::hypot(xy[2 * i], xy[2 * i + 1]);
        good += std::fabs(u[i] - (std::pow(r, k + 2) - 1) / ((k + 2) * (k + 2))) <= 1e-10;
    }
    std::printf("f = r^%d: %zu of %zu nodes are within the tolerance\n", k, good, n);
    return good == n;
}

} // namespace

int main()
{
    try {
        const auto plan = plan_on_unit_disk();
        for (const int k : {0, 2, 4})
            if (!solves_power(plan.get(), k)) return 1;
    } catch (const std::exception &failure) {
        std::fprintf(stderr, "volpot: %s\n", failure.what());
        return 1;
    }
}
