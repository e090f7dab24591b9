/* vp.mesh, vp.mesh_from, vp.read_gmsh and a mesh's methods. Indices start at 1. */
#include "binding.h"

#include <math.h>

static int finish_mesh(vplua_call *call, vplua_handle *handle, volpot_mesh *mesh,
                       volpot_status status)
{
    handle->pointer = mesh;
    vplua_leave(call, status);
    return 1;
}

const volpot_mesh *vplua_push_mesh(vplua_call *call, const volpot_domain *domain)
{
    vplua_handle *handle = vplua_new_handle(call->L, VPLUA_MESH);
    volpot_mesh *mesh;
    volpot_status status;

    vplua_enter(call);
    status = volpot_mesh_create(domain, &call->options, &mesh, &call->error);
    finish_mesh(call, handle, mesh, status);
    return mesh;
}

static int new_mesh(lua_State *L)
{
    vplua_call call;
    const volpot_domain *domain;

    vplua_begin(&call, L, 2);
    domain = (const volpot_domain *)vplua_borrow(&call, 1, VPLUA_DOMAIN);
    vplua_read_options(&call, 2, VPLUA_MESHING, NULL);
    vplua_push_mesh(&call, domain);
    return 1;
}

static int read_gmsh(lua_State *L)
{
    const char *path = vplua_string(L, 1, "the path");
    volpot_mesh_stats stats = VOLPOT_INIT(volpot_mesh_stats);
    vplua_call call;
    vplua_handle *handle;
    volpot_mesh *mesh;
    volpot_status status;

    vplua_begin(&call, L, 2);
    vplua_read_options(&call, 2, VPLUA_QUIET | VPLUA_SNAP, NULL);
    handle = vplua_new_handle(L, VPLUA_MESH);
    vplua_enter(&call);
    status = volpot_mesh_read(path, &call.options, &mesh, &call.error);
    finish_mesh(&call, handle, mesh, status);
    volpot_mesh_get_stats(mesh, &stats);
    if (stats.warning && status == VOLPOT_OK && !call.traits.quiet)
        vplua_warn(L, "", stats.warning);
    return 1;
}

/* Reads the rows of point indices that are on top of the stack. */
static int32_t *read_indices(vplua_call *call, const char *what, int width, size_t point_count,
                             size_t *count)
{
    lua_State *L = call->L;
    const double *rows = vplua_read_rows(L, call->keep, lua_gettop(L), what, width, count);
    int32_t *indices =
        (int32_t *)vplua_scratch(L, call->keep, *count, (size_t)width * sizeof *indices);

    for (size_t i = 0; i < *count * (size_t)width; i++) {
        if (rows[i] != floor(rows[i]) || rows[i] < 1 || rows[i] > (double)point_count)
            vplua_fail(L, "%s[%zu] has the index %.15g, but the points are numbered 1 to %zu", what,
                       i / (size_t)width + 1, rows[i], point_count);
        indices[i] = (int32_t)rows[i];
    }
    return indices;
}

/* The edges of one name. */
typedef struct edge_group {
    const int32_t *edges;
    size_t count;
} edge_group;

static void read_boundaries(vplua_call *call, int index, volpot_mesh_arrays *arrays)
{
    lua_State *L = call->L;
    size_t group_count, total = 0;
    const char **keys, **names;
    edge_group *groups;
    int32_t *edges;

    if (!lua_istable(L, index)) vplua_refuse(L, index, "boundaries", "a table by name");
    keys = vplua_sorted_keys(L, call->keep, index, "each key of boundaries", &group_count);
    groups = (edge_group *)vplua_scratch(L, call->keep, group_count, sizeof *groups);
    for (size_t g = 0; g < group_count; g++) {
        const char *what = lua_pushfstring(L, "boundaries.%s", keys[g]);

        lua_getfield(L, index, keys[g]);
        groups[g].edges = read_indices(call, what, 2, arrays->point_count, &groups[g].count);
        total += groups[g].count;
        lua_pop(L, 2);
    }
    arrays->edge_count = total;
    arrays->edges = edges = (int32_t *)vplua_scratch(L, call->keep, total, 2 * sizeof *edges);
    arrays->edge_names = names = (const char **)vplua_scratch(L, call->keep, total, sizeof *names);
    for (size_t g = 0; g < group_count; g++)
        for (size_t i = 0; i < groups[g].count; i++) {
            *edges++ = groups[g].edges[2 * i];
            *edges++ = groups[g].edges[2 * i + 1];
            *names++ = keys[g];
        }
}

static void read_regions(vplua_call *call, int index, volpot_mesh_arrays *arrays)
{
    lua_State *L = call->L;
    const size_t triangles = arrays->triangle_count;
    const char **names = (const char **)vplua_scratch(L, call->keep, triangles, sizeof *names);
    const char **keys;
    size_t region_count;

    if (!lua_istable(L, index)) vplua_refuse(L, index, "regions", "a table by name");
    keys = vplua_sorted_keys(L, call->keep, index, "each key of regions", &region_count);
    for (size_t t = 0; t < triangles; t++) names[t] = NULL;
    for (size_t r = 0; r < region_count; r++) {
        const char *what = lua_pushfstring(L, "each of regions.%s", keys[r]);
        size_t count;

        lua_getfield(L, index, keys[r]);
        count = vplua_list_length(L, lua_gettop(L), "a region");
        for (size_t i = 0; i < count; i++, lua_pop(L, 1)) {
            lua_Integer t;

            lua_rawgeti(L, -1, (lua_Integer)i + 1);
            t = vplua_integer(L, -1, what, 1, (lua_Integer)triangles);
            if (names[t - 1] && names[t - 1] != keys[r])
                vplua_fail(L, "triangle %lld is in two regions, \"%s\" and \"%s\"", (long long)t,
                           names[t - 1], keys[r]);
            names[t - 1] = keys[r];
        }
        lua_pop(L, 2);
    }
    arrays->region_names = names;
}

static int mesh_from(lua_State *L)
{
    static const char *const keys[] = {"points",  "triangles", "boundaries",
                                       "regions", "snap",      NULL};
    volpot_mesh_arrays arrays = VOLPOT_INIT(volpot_mesh_arrays);
    vplua_call call;
    vplua_handle *handle;
    volpot_mesh *mesh;
    volpot_status status;

    vplua_begin(&call, L, 2);
    vplua_check_keys(L, 1, "key", keys);
    vplua_read_options(&call, 2, VPLUA_SNAP, NULL);
    if (vplua_member(L, 1, "snap")) call.options.snap = vplua_nonnegative(L, -1, "snap");
    arrays.index_base = 1;
    vplua_member(L, 1, "points");
    arrays.points = vplua_read_rows(L, call.keep, lua_gettop(L), "points", 2, &arrays.point_count);
    vplua_member(L, 1, "triangles");
    arrays.triangles =
        read_indices(&call, "triangles", 3, arrays.point_count, &arrays.triangle_count);
    if (vplua_member(L, 1, "boundaries")) read_boundaries(&call, lua_gettop(L), &arrays);
    if (vplua_member(L, 1, "regions")) read_regions(&call, lua_gettop(L), &arrays);

    handle = vplua_new_handle(L, VPLUA_MESH);
    vplua_enter(&call);
    status = volpot_mesh_from_arrays(&arrays, &call.options, &mesh, &call.error);
    return finish_mesh(&call, handle, mesh, status);
}

static const volpot_mesh *self(lua_State *L)
{
    return (const volpot_mesh *)vplua_check_handle(L, 1, VPLUA_MESH)->pointer;
}

static volpot_mesh_stats stats_of(lua_State *L)
{
    volpot_mesh_stats stats = VOLPOT_INIT(volpot_mesh_stats);

    volpot_mesh_get_stats(self(L), &stats);
    return stats;
}

static int mesh_domain(lua_State *L)
{
    vplua_handle *handle;

    self(L);
    handle = vplua_new_handle(L, VPLUA_DOMAIN);
    handle->pointer = volpot_mesh_domain(self(L));
    return 1;
}

static int mesh_area(lua_State *L)
{
    const char *region = lua_isnoneornil(L, 2) ? NULL : vplua_string(L, 2, "the region's name");

    if (!region) {
        lua_pushnumber(L, stats_of(L).area);
        return 1;
    }
    mesh_domain(L);
    lua_toclose(L, -1);
    return vplua_region_area(L, lua_gettop(L), region);
}

static int mesh_names(lua_State *L)
{
    mesh_domain(L);
    lua_toclose(L, -1);
    return vplua_push_names(L, lua_gettop(L));
}

static int mesh_regions(lua_State *L)
{
    const size_t count = stats_of(L).triangles;

    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        if (!lua_pushstring(L, volpot_mesh_region(self(L), i))) {
            lua_pop(L, 1);
            lua_pushboolean(L, false);
        }
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static int mesh_points(lua_State *L)
{
    const size_t count = stats_of(L).points;
    double *points = (double *)lua_newuserdatauv(L, 2 * count * sizeof *points, 0);

    volpot_mesh_get_arrays(self(L), points, NULL, NULL);
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        vplua_push_numbers(L, 2, 1, points + 2 * i);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

/* Three indices for each triangle: of its points, or of its neighbours. */
static int push_triples(lua_State *L, bool neighbours)
{
    const size_t count = stats_of(L).triangles;
    int32_t *triples = (int32_t *)lua_newuserdatauv(L, 3 * count * sizeof *triples, 0);

    volpot_mesh_get_arrays(self(L), NULL, neighbours ? NULL : triples, neighbours ? triples : NULL);
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        lua_createtable(L, 3, 0);
        for (int k = 1; k <= 3; k++) {
            lua_pushinteger(L, *triples++ + 1);
            lua_rawseti(L, -2, k);
        }
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    return 1;
}

static int mesh_triangles(lua_State *L) { return push_triples(L, false); }

static int mesh_neighbours(lua_State *L) { return push_triples(L, true); }

static int mesh_map(lua_State *L)
{
    const volpot_mesh *mesh = self(L);
    const lua_Integer triangle = vplua_integer(L, 2, "the triangle", 1, INT32_MAX);
    const double reference[2] = {vplua_finite(L, 3, "s"), vplua_finite(L, 4, "t")};
    double xy[2];

    volpot_mesh_map(mesh, (size_t)triangle - 1, 1, reference, xy);
    if (isnan(xy[0])) vplua_integer(L, 2, "the triangle", 1, (lua_Integer)stats_of(L).triangles);
    lua_pushnumber(L, xy[0]);
    lua_pushnumber(L, xy[1]);
    return 2;
}

static int mesh_stats(lua_State *L)
{
    const volpot_mesh_stats stats = stats_of(L);

    lua_newtable(L);
    vplua_set_count(L, "points", stats.points);
    vplua_set_count(L, "triangles", stats.triangles);
    vplua_set_count(L, "curved", stats.curved);
    vplua_set_number(L, "area", stats.area);
    vplua_set_number(L, "min_angle", stats.min_angle);
    vplua_set_numbers(L, "box", 4, stats.box);
    if (stats.partitions) vplua_set_count(L, "partitions", stats.partitions);
    vplua_set_string(L, "warning", stats_of(L).warning);
    return 1;
}

static int mesh_write(lua_State *L)
{
    vplua_call call;
    const volpot_mesh *mesh;
    const char *path;

    vplua_begin(&call, L, 3);
    mesh = (const volpot_mesh *)vplua_borrow(&call, 1, VPLUA_MESH);
    path = vplua_string(L, 2, "the path");
    vplua_read_options(&call, 3, VPLUA_RUNNING, NULL);
    vplua_enter(&call);
    vplua_leave(&call, volpot_mesh_write(mesh, path, &call.options, &call.error));
    return 0;
}

static int mesh_plot(lua_State *L)
{
    self(L);
    return vplua_forward(L, "volpot.plot", "mesh");
}

static int mesh_tostring(lua_State *L)
{
    volpot_mesh_stats stats;

    if (vplua_is_closed(L, 1, VPLUA_MESH)) return vplua_summary(L, "mesh: closed");
    stats = stats_of(L);
    return vplua_summary(L,
                         "mesh: %zu triangle%s (%zu curved), area %.6g, least angle %.1f degrees",
                         stats.triangles, stats.triangles == 1 ? "" : "s", stats.curved, stats.area,
                         stats.min_angle);
}

void vplua_open_meshes(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"mesh", new_mesh}, {"mesh_from", mesh_from}, {"read_gmsh", read_gmsh}, {NULL, NULL}};
    static const luaL_Reg methods[] = {{"area", mesh_area},
                                       {"names", mesh_names},
                                       {"domain", mesh_domain},
                                       {"regions", mesh_regions},
                                       {"points", mesh_points},
                                       {"triangles", mesh_triangles},
                                       {"neighbours", mesh_neighbours},
                                       {"map", mesh_map},
                                       {"stats", mesh_stats},
                                       {"write", mesh_write},
                                       {"plot", mesh_plot},
                                       {"__tostring", mesh_tostring},
                                       {NULL, NULL}};

    luaL_setfuncs(L, functions, 0);
    vplua_define(L, VPLUA_MESH, methods);
}
