/* vp.domain, vp.read_outline and a domain's methods. */
#include "binding.h"

#include <float.h>
#include <math.h>

#define VPLUA_CORNER_DEGREES 30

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
    vplua_read_options(&call, 2, VPLUA_RUNNING, NULL);
    count = vplua_list_length(L, 1, "the domain's pieces");
    pieces = (volpot_piece *)vplua_scratch(L, call.keep, count, sizeof *pieces);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, 1, (lua_Integer)i + 1);
        vplua_read_piece(&call, lua_gettop(L), i + 1, &pieces[i]);
        lua_pop(L, 1);
    }
    handle = vplua_new_handle(L, VPLUA_DOMAIN);
    vplua_enter(&call);
    status = volpot_domain_create(count, pieces, &call.options, &domain, &call.error);
    handle->pointer = domain;
    vplua_leave(&call, status);
    return 1;
}

static int read_outline(lua_State *L)
{
    static const char *const others[] = {"smooth", "corner_angle", NULL};
    const char *path = vplua_string(L, 1, "the path");
    vplua_call call;
    vplua_handle *handle;
    volpot_domain *domain;
    volpot_status status;
    bool smooth;
    double angle;

    vplua_begin(&call, L, 2);
    vplua_read_options(&call, 2, VPLUA_RUNNING, others);
    smooth = vplua_member(L, 2, "smooth") && vplua_boolean(L, -1, "smooth");
    angle = vplua_member(L, 2, "corner_angle") ? vplua_finite(L, -1, "corner_angle")
                                               : VPLUA_CORNER_DEGREES;
    handle = vplua_new_handle(L, VPLUA_DOMAIN);
    vplua_enter(&call);
    status = volpot_domain_read(path, smooth, angle, &call.options, &domain, &call.error);
    handle->pointer = domain;
    vplua_leave(&call, status);
    return 1;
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
    lua_pushnumber(L, stats_of(L).area);
    return 1;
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
    vplua_push_numbers(L, 4, 1, stats.box);
    lua_setfield(L, -2, "box");
    return 1;
}

static int domain_tostring(lua_State *L)
{
    volpot_domain_stats stats;

    if (vplua_is_closed(L, 1, VPLUA_DOMAIN)) return vplua_summary(L, "domain: closed");
    stats = stats_of(L);
    return vplua_summary(L, "domain: %zu loop%s, %zu corner%s, area %.6g, in [%g, %g] x [%g, %g]",
                         stats.loops, stats.loops == 1 ? "" : "s", stats.corners,
                         stats.corners == 1 ? "" : "s", stats.area, stats.box[0], stats.box[2],
                         stats.box[1], stats.box[3]);
}

void vplua_open_domains(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"domain", new_domain}, {"read_outline", read_outline}, {NULL, NULL}};
    static const luaL_Reg methods[] = {
        {"area", domain_area},   {"contains", domain_contains},   {"distance", domain_distance},
        {"stats", domain_stats}, {"__tostring", domain_tostring}, {NULL, NULL}};

    luaL_setfuncs(L, functions, 0);
    vplua_define(L, VPLUA_DOMAIN, methods);
}
