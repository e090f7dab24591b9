/* What makes domains, and a domain's methods. */
#include "binding.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define VPLUA_CORNER_DEGREES 30
/* How deep lists of pieces may nest, which also stops a list that holds itself. */
#define VPLUA_DEEPEST_LIST 100

/* Pushes the handle of the domain to come, and enters the call. */
static vplua_handle *begin_domain(vplua_call *call)
{
    vplua_handle *handle = vplua_new_handle(call->L, VPLUA_DOMAIN);

    vplua_enter(call);
    return handle;
}

static int finish_domain(vplua_call *call, vplua_handle *handle, volpot_domain *domain,
                         volpot_status status)
{
    handle->pointer = domain;
    vplua_leave(call, status);
    return 1;
}

/* Appends all that is no table, in the list at `index` and in those within it, to the list `flat`.
 */
static void flatten(lua_State *L, int index, int flat, int depth) /* NOLINT(misc-no-recursion) */
{
    const size_t count = vplua_list_length(L, index, "the domain's pieces");

    if (depth > VPLUA_DEEPEST_LIST)
        vplua_fail(L, "the lists of pieces nest more than %d deep", VPLUA_DEEPEST_LIST);
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    for (size_t i = 0; i < count; i++) {
        if (lua_rawgeti(L, index, (lua_Integer)i + 1) == LUA_TTABLE) {
            flatten(L, lua_gettop(L), flat, depth + 1);
            lua_pop(L, 1);
        } else {
            lua_rawseti(L, flat, (lua_Integer)lua_rawlen(L, flat) + 1);
        }
    }
}

static int new_domain(lua_State *L)
{
    vplua_call call;
    volpot_piece *pieces;
    vplua_handle *handle;
    volpot_domain *domain;
    volpot_status status;
    size_t count;

    vplua_begin(&call, L, 2);
    if (vplua_is_piece(L, 1) || vplua_is_piece(L, 2))
        vplua_fail(L, "the pieces go in a list, as in vp.domain{vp.circle(0, 0, 1)}");
    vplua_read_options(&call, 2, VPLUA_SNAP, NULL);
    lua_newtable(L);
    flatten(L, 1, lua_gettop(L), 1);
    count = lua_rawlen(L, -1);
    pieces = (volpot_piece *)vplua_scratch(L, call.keep, count, sizeof *pieces);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        vplua_read_piece(&call, lua_gettop(L), i + 1, &pieces[i]);
        lua_pop(L, 1);
    }
    handle = begin_domain(&call);
    status = volpot_domain_create(count, pieces, &call.options, &domain, &call.error);
    return finish_domain(&call, handle, domain, status);
}

/* Two names or numbers, from the top of the stack. */
static void read_columns(vplua_call *call)
{
    lua_State *L = call->L;

    if (vplua_list_length(L, lua_gettop(L), "columns") != 2)
        vplua_fail(L, "columns must be {x, y}, each a column's name or its number");
    for (int k = 0; k < 2; k++, lua_pop(L, 1)) {
        if (lua_rawgeti(L, -1, k + 1) == LUA_TSTRING)
            call->options.column_names[k] = vplua_keep_string(L, call->keep, -1, "a column's name");
        else
            call->options.column_numbers[k] =
                (size_t)vplua_integer(L, -1, "each of columns that is not a name", 1, INT32_MAX);
    }
}

static int read_outline(lua_State *L)
{
    static const char *const others[] = {"smooth", "corner_angle", "skip", "columns", NULL};
    const char *path = vplua_string(L, 1, "the path");
    vplua_call call;
    vplua_handle *handle;
    volpot_domain *domain;
    volpot_status status;
    bool smooth;
    double angle;

    vplua_begin(&call, L, 2);
    vplua_read_options(&call, 2, VPLUA_SNAP, others);
    smooth = vplua_member(L, 2, "smooth") && vplua_boolean(L, -1, "smooth");
    angle = vplua_member(L, 2, "corner_angle") ? vplua_finite(L, -1, "corner_angle")
                                               : VPLUA_CORNER_DEGREES;
    if (vplua_member(L, 2, "skip"))
        call.options.skip = (size_t)vplua_integer(L, -1, "skip", 0, INT32_MAX);
    if (vplua_member(L, 2, "columns")) read_columns(&call);
    handle = begin_domain(&call);
    status = volpot_domain_read(path, smooth, angle, &call.options, &domain, &call.error);
    return finish_domain(&call, handle, domain, status);
}

static const volpot_domain *borrow_domain(vplua_call *call, int index, const char *what)
{
    if (!vplua_test_handle(call->L, index, VPLUA_DOMAIN))
        vplua_refuse(call->L, index, what,
                     vplua_is_piece(call->L, index) ? "a domain, as in vp.domain{piece}"
                                                    : "a domain");
    return (const volpot_domain *)vplua_borrow(call, index, VPLUA_DOMAIN);
}

static int combine(lua_State *L, int operation, const char *what)
{
    vplua_call call;
    const volpot_domain *a, *b;
    vplua_handle *handle;
    volpot_domain *domain;
    volpot_status status;

    vplua_begin(&call, L, 2);
    a = borrow_domain(&call, 1, what);
    b = borrow_domain(&call, 2, what);
    handle = begin_domain(&call);
    status = volpot_domain_combine(a, operation, b, &call.options, &domain, &call.error);
    return finish_domain(&call, handle, domain, status);
}

static int domain_union(lua_State *L) { return combine(L, VOLPOT_UNION, "each side of +"); }

static int domain_difference(lua_State *L)
{
    return combine(L, VOLPOT_DIFFERENCE, "each side of -");
}

static int domain_intersection(lua_State *L)
{
    return combine(L, VOLPOT_INTERSECTION, "each side of *");
}

static int new_regions(lua_State *L)
{
    vplua_call call;
    const char **names;
    const volpot_domain **regions;
    size_t key_count, count = 0;
    vplua_handle *handle;
    volpot_domain *domain;
    volpot_status status;

    vplua_begin(&call, L, 2);
    if (!lua_istable(L, 1)) vplua_refuse(L, 1, "the regions", "a table of domains by name");
    vplua_read_options(&call, 2, VPLUA_SNAP, NULL);
    names = vplua_sorted_keys(L, call.keep, 1, "a region's name", &key_count);
    regions = (const volpot_domain **)vplua_scratch(L, call.keep, key_count, sizeof(void *));
    for (size_t i = 0; i < key_count; i++, lua_pop(L, 2)) {
        const char *what = lua_pushfstring(L, "the region \"%s\"", names[i]);

        if (lua_getfield(L, 1, names[i]) == LUA_TNUMBER && strcmp(names[i], "snap") == 0) {
            call.options.snap = vplua_nonnegative(L, -1, "snap");
        } else {
            regions[count] = borrow_domain(&call, lua_gettop(L), what);
            names[count++] = names[i];
        }
    }
    if (count == 0) vplua_fail(L, "the regions are an empty table");
    handle = begin_domain(&call);
    status = volpot_domain_regions(count, names, regions, &call.options, &domain, &call.error);
    return finish_domain(&call, handle, domain, status);
}

static int new_outside(lua_State *L)
{
    vplua_call call;
    const volpot_domain *inside;
    vplua_handle *handle;
    volpot_domain *domain;
    volpot_status status;

    vplua_begin(&call, L, 2);
    inside = borrow_domain(&call, 1, "the argument of vp.outside");
    vplua_read_options(&call, 2, VPLUA_RUNNING, NULL);
    handle = begin_domain(&call);
    status = volpot_domain_outside(inside, &call.options, &domain, &call.error);
    return finish_domain(&call, handle, domain, status);
}

static const volpot_domain *self(lua_State *L)
{
    return (const volpot_domain *)vplua_check_handle(L, 1, VPLUA_DOMAIN)->pointer;
}

static volpot_domain_stats stats_of(lua_State *L)
{
    volpot_domain_stats stats = VOLPOT_INIT(volpot_domain_stats);

    volpot_domain_get_stats(self(L), &stats);
    return stats;
}

static int domain_area(lua_State *L)
{
    if (!lua_isnoneornil(L, 2))
        return vplua_region_area(L, 1, vplua_string(L, 2, "the region's name"));
    lua_pushnumber(L, stats_of(L).area);
    return 1;
}

static int domain_names(lua_State *L) { return vplua_push_names(L, 1); }

static int domain_trace(lua_State *L)
{
    static const char *const keys[] = {"name", "left", "right"};
    const size_t arc = (size_t)vplua_integer(L, 2, "the arc", 1, (lua_Integer)stats_of(L).arcs) - 1;
    const size_t count = vplua_array_length(L, 3, "ts");
    double *t = (double *)lua_newuserdatauv(L, 3 * count * sizeof *t, 0), *xy = t + count;
    const char *names[3];
    int sides;

    vplua_read_numbers(L, 3, "ts", count, 1, t);
    sides = volpot_domain_trace(self(L), arc, count, t, xy, names);
    vplua_push_components(L, count, 2, xy);
    lua_newtable(L);
    vplua_set_count(L, "sides", sides > 1 ? 2 : 1);
    vplua_set_boolean(L, "two_sided", sides == 3);
    for (int k = 0; k < 3; k++) {
        self(L); /* The names last only while it is open. */
        vplua_set_string(L, keys[k], names[k]);
    }
    return 3;
}

static int domain_plot(lua_State *L)
{
    self(L);
    return vplua_forward(L, "volpot.plot", "domain");
}

static double coordinate(lua_State *L, int index)
{
    if (lua_type(L, index) != LUA_TNUMBER) luaL_typeerror(L, index, "number");
    return lua_tonumber(L, index);
}

static int domain_distance(lua_State *L)
{
    const volpot_domain *domain = self(L);
    const double x = coordinate(L, 2), y = coordinate(L, 3);

    lua_pushnumber(L, volpot_domain_distance(domain, x, y));
    return 1;
}

/* How far outside a point still counts as on the boundary, as in volpot_field_eval: 1e-12 of the
 * diagonal, and four units in the last place of the largest coordinate. */
static double margin(const double *box)
{
    const double largest = fmax(fmax(-box[0], -box[1]), fmax(box[2], box[3]));

    return 1e-12 * hypot(box[2] - box[0], box[3] - box[1]) + 4 * ldexp(DBL_EPSILON, ilogb(largest));
}

static int domain_contains(lua_State *L)
{
    const volpot_domain_stats stats = stats_of(L);
    const double x = coordinate(L, 2), y = coordinate(L, 3);

    lua_pushboolean(L, volpot_domain_distance(self(L), x, y) <= margin(stats.box));
    return 1;
}

static int domain_stats(lua_State *L)
{
    const volpot_domain_stats stats = stats_of(L);

    lua_newtable(L);
    vplua_set_number(L, "area", stats.area);
    vplua_set_number(L, "perimeter", stats.perimeter);
    vplua_set_count(L, "loops", stats.loops);
    vplua_set_count(L, "corners", stats.corners);
    vplua_set_count(L, "arcs", stats.arcs);
    vplua_set_boolean(L, "outside", stats.outside);
    vplua_set_numbers(L, "box", 4, stats.box);
    return 1;
}

static int domain_tostring(lua_State *L)
{
    volpot_domain_stats stats;

    if (vplua_is_closed(L, 1, VPLUA_DOMAIN)) return vplua_summary(L, "domain: closed");
    stats = stats_of(L);
    if (stats.outside)
        return vplua_summary(L, "domain: outside %zu loop%s in [%g, %g] x [%g, %g]", stats.loops,
                             stats.loops == 1 ? "" : "s", stats.box[0], stats.box[2], stats.box[1],
                             stats.box[3]);
    return vplua_summary(L, "domain: %zu loop%s, %zu corner%s, area %.6g, in [%g, %g] x [%g, %g]",
                         stats.loops, stats.loops == 1 ? "" : "s", stats.corners,
                         stats.corners == 1 ? "" : "s", stats.area, stats.box[0], stats.box[2],
                         stats.box[1], stats.box[3]);
}

void vplua_open_domains(lua_State *L)
{
    static const luaL_Reg functions[] = {{"domain", new_domain},
                                         {"read_outline", read_outline},
                                         {"regions", new_regions},
                                         {"outside", new_outside},
                                         {NULL, NULL}};
    static const luaL_Reg methods[] = {
        {"area", domain_area},           {"contains", domain_contains},
        {"distance", domain_distance},   {"stats", domain_stats},
        {"names", domain_names},         {"trace", domain_trace},
        {"plot", domain_plot},           {"__add", domain_union},
        {"__sub", domain_difference},    {"__mul", domain_intersection},
        {"__tostring", domain_tostring}, {NULL, NULL}};

    luaL_setfuncs(L, functions, 0);
    vplua_define(L, VPLUA_DOMAIN, methods);
}
