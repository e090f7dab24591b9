/* A solve with variable coefficients frees all that it took, wherever an allocation fails. */
#include "check.h"

typedef struct ledger {
    long taken, live, failing;
} ledger;

static void *allocate(void *user, void *block, size_t bytes)
{
    ledger *book = user;

    if (block) {
        book->live--;
        free(block);
        return NULL;
    }
    if (++book->taken == book->failing) return NULL;
    book->live++;
    return malloc(bytes);
}

static int drift(void *user, size_t n, const double *xy, double *values)
{
    (void)user;
    for (size_t i = 0; i < 2 * n; i++) values[i] = 3 + xy[i];
    return 0;
}

static volpot_status solve(const volpot_mesh *mesh, ledger *book)
{
    volpot_options options = test_options();
    volpot_problem problem = VOLPOT_INIT(volpot_problem);
    volpot_density b = VOLPOT_INIT(volpot_density), f = VOLPOT_INIT(volpot_density);
    const volpot_condition wall = VOLPOT_INIT(volpot_condition);
    volpot_field *field = NULL;

    options.tol = 1e-3;
    options.order = 6;
    options.threads = 1;
    options.allocator = allocate;
    options.allocator_user = book;
    b.fn = drift;
    f.constant = 1;
    problem.mesh = mesh;
    problem.b = &b;
    problem.f = &f;
    problem.conditions = &wall;
    const volpot_status status = volpot_solve(&problem, &options, &field, &last_error);
    volpot_field_free(field);
    return status;
}

static void failed_allocations_leak_nothing(void)
{
    volpot_piece disk = VOLPOT_INIT(volpot_piece);
    volpot_options options = test_options();
    VOLPOT_HELD volpot_domain *domain = NULL;
    VOLPOT_HELD volpot_mesh *mesh = NULL;
    ledger whole = {0, 0, 0};

    disk.kind = VOLPOT_PIECE_ELLIPSE;
    disk.a = disk.b = options.h = 1;
    CHECK_OK(volpot_domain_create(1, &disk, NULL, &domain, &last_error));
    CHECK_OK(volpot_mesh_create(domain, &options, &mesh, &last_error));
    CHECK_OK(solve(mesh, &whole));
    CHECK(whole.live == 0);
    for (long failing = 1; failing <= whole.taken; failing += (long)uniform(1, 9)) {
        ledger book = {0, 0, failing};

        CHECK_REFUSED(solve(mesh, &book), VOLPOT_ERR_MEMORY, "memory");
        CHECK(book.live == 0);
    }
}

int main(void)
{
    RUN(failed_allocations_leak_nothing);
    return finish();
}
