/* Densities and an equation's coefficients, from Lua values. */
#include "binding.h"

/* What is being read. */
typedef struct reader {
    vplua_call *call;
    const char *what;
    /* Reads the value for one region, or for all of the domain. */
    void (*read)(const struct reader *self, int index, const char *what, volpot_density *f);
    vplua_results real; /* what a function returns without a wavenumber */
    bool for_plan;
    const double *fallback; /* re and im for a region that is left out; NULL if none may be */
} reader;

static volpot_density *new_densities(vplua_call *call, size_t count)
{
    volpot_density *f = (volpot_density *)vplua_scratch(call->L, call->keep, count, sizeof *f);

    for (size_t i = 0; i < count; i++) f[i] = VOLPOT_INIT(volpot_density);
    return f;
}

static bool is_table_of_data(lua_State *L, int index)
{
    return lua_istable(L, index) && !vplua_is_callable(L, index);
}

static bool is_by_region(lua_State *L, int index)
{
    return is_table_of_data(L, index) && lua_rawlen(L, index) == 0;
}

static void read_array(const reader *self, int index, volpot_density *f)
{
    lua_State *L = self->call->L;
    double *values;

    if (!self->for_plan)
        vplua_fail(L, "an array is a density only for a plan, at plan:nodes(); a density by region "
                      "has the regions' names, as strings, for keys");
    f->value_count = lua_rawlen(L, index);
    values = (double *)vplua_scratch(L, self->call->keep, f->value_count, sizeof *values);
    vplua_read_numbers(L, index, self->fallback ? self->what : "density", f->value_count, 1,
                       values);
    f->values = values;
}

/* A number, a field, a function or, unless it is a region's, an array. */
static void read_formula(const reader *self, int index, const char *what, vplua_results results,
                         volpot_density *f)
{
    vplua_call *call = self->call;
    lua_State *L = call->L;
    const bool whole = what == self->what;

    if (lua_type(L, index) == LUA_TNUMBER) {
        f->constant = vplua_finite(L, index, what);
    } else if (vplua_test_handle(L, index, VPLUA_FIELD)) {
        f->field = (const volpot_field *)vplua_borrow(call, index, VPLUA_FIELD);
    } else if (vplua_is_callable(L, index)) {
        f->fn = vplua_sample;
        f->user = vplua_callback(call, index, what, results);
        f->pairs = results == VPLUA_COMPLEX;
    } else if (whole && lua_istable(L, index)) {
        read_array(self, index, f);
    } else {
        vplua_refuse(L, index, what,
                     whole ? "a number, a function, a field or a table"
                           : "a number, a function or a field");
    }
}

/* The real part at `parts` and the imaginary part after it. Either is nil for the fallback. */
static void read_parts(const reader *self, int parts, const char *what, volpot_density *f)
{
    lua_State *L = self->call->L;
    volpot_density *both[] = {f, new_densities(self->call, 1)};

    f->imaginary = both[1];
    for (int k = 0; k < 2; k++) {
        if (!lua_isnil(L, parts + k))
            read_formula(self, parts + k, what, VPLUA_REAL, both[k]);
        else if (self->fallback)
            both[k]->constant = self->fallback[k];
        else
            vplua_fail(L, "%s has no %s part", what, k ? "imaginary" : "real");
        if (both[k]->field && vplua_components(both[k]->field) == 2)
            vplua_fail(L, "%s has a part that is itself complex", what);
    }
}

static void read_scalar(const reader *self, int index, const char *what, volpot_density *f)
{
    lua_State *L = self->call->L;

    vplua_check_complex(self->call, index, what);
    if (vplua_is_pair(L, index)) {
        read_parts(self, vplua_push_parts(L, index), what, f);
        lua_pop(L, 2);
    } else {
        read_formula(self, index, what, vplua_data_results(self->call, self->real), f);
    }
}

static void read_conductivity(const reader *self, int index, const char *what, volpot_density *f)
{
    lua_State *L = self->call->L;

    if (vplua_is_callable(L, index))
        vplua_fail(L,
                   "%s must be a positive number on each region. For an a that varies, divide the "
                   "equation by it: leave a out, add grad(a) / a to b / a to make the new b, and "
                   "divide c, f and any Neumann or Robin data by a",
                   what);
    f->constant = vplua_positive(L, index, what);
}

static void read_vector(const reader *self, int index, const char *what, volpot_density *f)
{
    lua_State *L = self->call->L;

    if (!vplua_is_callable(L, index) || vplua_test_handle(L, index, VPLUA_FIELD))
        vplua_refuse(L, index, what, "a function that returns its two real components");
    f->fn = vplua_sample;
    f->user = vplua_callback(self->call, index, what, VPLUA_VECTOR);
}

/* A chain with an entry for each key of the table, which has its region and nothing else. */
static volpot_density *new_chain(const reader *self, int table, size_t *count)
{
    vplua_call *call = self->call;
    const char **names = vplua_sorted_keys(call->L, call->keep, table, "a region's name", count);
    volpot_density *chain = new_densities(call, *count);

    if (*count == 0 && !self->fallback) vplua_fail(call->L, "%s is an empty table", self->what);
    for (size_t i = 0; i < *count; i++) {
        chain[i].region = names[i];
        chain[i].next = i + 1 < *count ? &chain[i + 1] : NULL;
    }
    return *count ? chain : NULL;
}

static const char *describe_region(const reader *self, const char *region)
{
    const char *what = lua_pushfstring(self->call->L, "%s of \"%s\"", self->what, region);

    vplua_keep(self->call->L, self->call->keep);
    return what;
}

static const volpot_density *read_regions(const reader *self, int table)
{
    lua_State *L = self->call->L;
    size_t count;
    volpot_density *chain = new_chain(self, table, &count);

    for (size_t i = 0; i < count; i++, lua_pop(L, 1)) {
        lua_getfield(L, table, chain[i].region);
        self->read(self, lua_gettop(L), describe_region(self, chain[i].region), &chain[i]);
    }
    return chain;
}

/* Pushes both parts for one region or, for NULL, for those that neither part names. */
static int push_parts_of_region(lua_State *L, int parts, const char *region)
{
    for (int part = parts; part < parts + 2; part++) {
        if (!is_by_region(L, part))
            lua_pushvalue(L, part);
        else if (region)
            lua_getfield(L, part, region);
        else
            lua_pushnil(L);
    }
    return lua_gettop(L) - 1;
}

/* vp.complex of a table by region and of another, or of a formula for all regions. */
static const volpot_density *read_parts_by_region(const reader *self, int parts)
{
    lua_State *L = self->call->L;
    const int names = lua_gettop(L) + 1;
    volpot_density *chain, *rest;
    size_t count;

    lua_newtable(L);
    for (int part = parts; part < parts + 2; part++)
        if (is_by_region(L, part))
            for (lua_pushnil(L); lua_next(L, part); lua_rawset(L, names)) {
                lua_pushvalue(L, -2);
                lua_insert(L, -2);
            }
    chain = new_chain(self, names, &count);
    for (size_t i = 0; i < count; i++, lua_pop(L, 2))
        read_parts(self, push_parts_of_region(L, parts, chain[i].region),
                   describe_region(self, chain[i].region), &chain[i]);
    if (!self->fallback || (is_by_region(L, parts) && is_by_region(L, parts + 1))) return chain;
    rest = new_densities(self->call, 1);
    read_parts(self, push_parts_of_region(L, parts, NULL), self->what, rest);
    if (!chain) return rest;
    chain[count - 1].next = rest;
    return chain;
}

/* Leaves the stack as it was. Returns NULL for an empty table. */
static const volpot_density *read_density(const reader *self, int index)
{
    lua_State *L = self->call->L;
    const int top = lua_gettop(L);
    const int parts =
        self->read == read_scalar && vplua_is_pair(L, index) ? vplua_push_parts(L, index) : 0;
    const volpot_density *f;

    if (parts && (is_by_region(L, parts) || is_by_region(L, parts + 1))) {
        vplua_check_complex(self->call, index, self->what);
        f = read_parts_by_region(self, parts);
    } else if (is_by_region(L, index)) {
        f = read_regions(self, index);
    } else {
        volpot_density *whole = new_densities(self->call, 1);

        self->read(self, index, self->what, whole);
        f = whole;
    }
    lua_settop(L, top);
    return f;
}

const volpot_density *vplua_read_density(vplua_call *call, int index, bool for_plan)
{
    const reader f = {call, "the density", read_scalar, VPLUA_NUMBER, for_plan, NULL};

    return read_density(&f, index);
}

void vplua_read_equation(vplua_call *call, int index, volpot_problem *problem)
{
    static const char *const keys[] = {"a", "b", "c", "f", NULL};
    const double *k = call->traits.wavenumber, zero[] = {0, 0};
    const double k_squared[] = {k[0] * k[0] - k[1] * k[1], 2 * k[0] * k[1]};
    const bool for_plan = problem->plan != NULL;
    const reader readers[] = {{call, "a", read_conductivity, VPLUA_REAL, false, zero},
                              {call, "b", read_vector, VPLUA_VECTOR, false, zero},
                              {call, "c", read_scalar, VPLUA_REAL, for_plan, k_squared},
                              {call, "f", read_scalar, VPLUA_NUMBER, for_plan, zero}};
    const volpot_density **members[] = {&problem->a, &problem->b, &problem->c, &problem->f};
    lua_State *L = call->L;

    if (!is_table_of_data(L, index))
        vplua_refuse(L, index, "the equation", "a table with any of a, b, c and f");
    vplua_check_keys(L, index, "coefficient", keys);
    for (int i = 0; keys[i]; i++, lua_pop(L, 1))
        if (vplua_member(L, index, keys[i])) *members[i] = read_density(&readers[i], lua_gettop(L));
}
