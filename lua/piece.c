/* The pieces of a boundary: vp.curve, vp.circle and the rest. Each is a volpot_piece in a userdata,
 * which keeps alive the arrays and the names that it points to. */
#include "binding.h"

#define VPLUA_PIECE "volpot.piece"
#define VPLUA_TWO_PI 6.283185307179586

/* A piece's user values. */
enum { KEPT_VALUE = 1, FUNCTION_VALUE = 2 };

/* A piece being made, and its stack slots. */
typedef struct draft {
    volpot_piece *piece;
    int options, keep, self;
} draft;

/* The options are the last of the arguments. */
static draft begin_piece(lua_State *L, int kind, int argument_count, const char *const *options)
{
    draft made = {NULL, argument_count, argument_count + 1, argument_count + 2};

    lua_settop(L, argument_count);
    vplua_check_keys(L, made.options, "option", options);
    lua_pushnil(L);
    made.piece = (volpot_piece *)lua_newuserdatauv(L, sizeof *made.piece, FUNCTION_VALUE);
    *made.piece = VOLPOT_INIT(volpot_piece);
    made.piece->kind = kind;
    luaL_setmetatable(L, VPLUA_PIECE);
    if (vplua_member(L, made.options, "name"))
        made.piece->name = vplua_keep_string(L, made.keep, -1, "name");
    if (vplua_member(L, made.options, "two_sided"))
        made.piece->two_sided = vplua_boolean(L, -1, "two_sided");
    lua_pop(L, 2);
    return made;
}

static int finish_piece(lua_State *L, const draft *made)
{
    lua_pushvalue(L, made->keep);
    lua_setiuservalue(L, made->self, KEPT_VALUE);
    lua_settop(L, made->self);
    return 1;
}

static double number_option(lua_State *L, const draft *made, const char *name, double otherwise)
{
    const double value =
        vplua_member(L, made->options, name) ? vplua_finite(L, -1, name) : otherwise;

    lua_pop(L, 1);
    return value;
}

static int new_curve(lua_State *L)
{
    static const char *const options[] = {"name", "from", "to", "corners", "two_sided", NULL};
    const draft made = begin_piece(L, VOLPOT_PIECE_CURVE, 2, options);
    volpot_piece *piece = made.piece;

    if (!vplua_is_callable(L, 1)) vplua_refuse(L, 1, "a curve", "a function from t to x, y");
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, made.self, FUNCTION_VALUE);
    piece->from = number_option(L, &made, "from", 0);
    piece->to = number_option(L, &made, "to", VPLUA_TWO_PI);
    if (piece->from == piece->to)
        vplua_fail(L, "from and to are both %g: they must differ", piece->to);
    if (vplua_member(L, made.options, "corners")) {
        const size_t count = vplua_list_length(L, lua_gettop(L), "corners");
        double *corners = (double *)vplua_scratch(L, made.keep, count, sizeof *corners);

        vplua_read_numbers(L, lua_gettop(L), "corners", count, 1, corners);
        piece->corner_count = count;
        piece->corner_t = corners;
    }
    return finish_piece(L, &made);
}

static int new_circle(lua_State *L)
{
    static const char *const options[] = {"name", NULL};
    const draft made = begin_piece(L, VOLPOT_PIECE_ELLIPSE, 4, options);

    made.piece->x = vplua_finite(L, 1, "the circle's x");
    made.piece->y = vplua_finite(L, 2, "the circle's y");
    made.piece->a = made.piece->b = vplua_positive(L, 3, "the circle's radius");
    return finish_piece(L, &made);
}

static int new_ellipse(lua_State *L)
{
    static const char *const options[] = {"name", "angle", NULL};
    const draft made = begin_piece(L, VOLPOT_PIECE_ELLIPSE, 5, options);

    made.piece->x = vplua_finite(L, 1, "the ellipse's x");
    made.piece->y = vplua_finite(L, 2, "the ellipse's y");
    made.piece->a = vplua_positive(L, 3, "the ellipse's half-axis a");
    made.piece->b = vplua_positive(L, 4, "the ellipse's half-axis b");
    made.piece->angle = number_option(L, &made, "angle", 0);
    return finish_piece(L, &made);
}

static int new_arc(lua_State *L)
{
    static const char *const options[] = {"name", "two_sided", NULL};
    const draft made = begin_piece(L, VOLPOT_PIECE_ARC, 6, options);
    volpot_piece *piece = made.piece;

    piece->x = vplua_finite(L, 1, "the arc's x");
    piece->y = vplua_finite(L, 2, "the arc's y");
    piece->a = piece->b = vplua_positive(L, 3, "the arc's radius");
    piece->from = vplua_finite(L, 4, "the arc's first angle");
    piece->to = vplua_finite(L, 5, "the arc's last angle");
    if (piece->from == piece->to)
        vplua_fail(L, "the arc's angles are both %g: they must differ", piece->to);
    return finish_piece(L, &made);
}

static int new_line(lua_State *L)
{
    static const char *const options[] = {"name", "two_sided", NULL};
    static const char *const arguments[] = {"the line's x0", "the line's y0", "the line's x1",
                                            "the line's y1"};
    const draft made = begin_piece(L, VOLPOT_PIECE_LINE, 5, options);
    double *ends = (double *)vplua_scratch(L, made.keep, 4, sizeof *ends);

    for (int i = 0; i < 4; i++) ends[i] = vplua_finite(L, i + 1, arguments[i]);
    made.piece->point_count = 2;
    made.piece->points = ends;
    return finish_piece(L, &made);
}

static void read_points(lua_State *L, const draft *made)
{
    volpot_piece *piece = made->piece;

    piece->points = vplua_read_rows(L, made->keep, 1, "points", 2, &piece->point_count);
    if (piece->point_count < 3)
        vplua_fail(L, "a closed piece needs at least 3 points, not %zu", piece->point_count);
}

/* One radius, or one for each point, from the top of the stack. */
static void read_fillet(lua_State *L, const draft *made)
{
    volpot_piece *piece = made->piece;
    size_t count;
    double *radii;

    if (!lua_istable(L, -1)) {
        piece->fillet = vplua_nonnegative(L, -1, "fillet");
        return;
    }
    count = vplua_list_length(L, lua_gettop(L), "fillet");
    if (count != piece->point_count)
        vplua_fail(L, "fillet has %zu radii, but the polygon has %zu points", count,
                   piece->point_count);
    piece->fillets = radii = (double *)vplua_scratch(L, made->keep, count, sizeof *radii);
    for (size_t i = 0; i < count; i++, lua_pop(L, 1)) {
        lua_rawgeti(L, -1, (lua_Integer)i + 1);
        radii[i] = vplua_nonnegative(L, -1, "each radius of fillet");
    }
}

static int new_polygon(lua_State *L)
{
    static const char *const options[] = {"name", "names", "fillet", NULL};
    const draft made = begin_piece(L, VOLPOT_PIECE_POLYGON, 2, options);

    read_points(L, &made);
    if (vplua_member(L, made.options, "names")) {
        const size_t count = vplua_list_length(L, lua_gettop(L), "names");
        const char **names = (const char **)vplua_scratch(L, made.keep, count, sizeof *names);

        if (count != made.piece->point_count)
            vplua_fail(L, "names has %zu entries, but the polygon has %zu sides", count,
                       made.piece->point_count);
        for (size_t i = 0; i < count; i++) {
            lua_rawgeti(L, -1, (lua_Integer)i + 1);
            names[i] = vplua_keep_string(L, made.keep, -1, "each of names");
            lua_pop(L, 1);
        }
        made.piece->side_names = names;
    }
    if (vplua_member(L, made.options, "fillet")) read_fillet(L, &made);
    return finish_piece(L, &made);
}

static int new_spline(lua_State *L)
{
    static const char *const options[] = {"name", "corners", NULL};
    const draft made = begin_piece(L, VOLPOT_PIECE_SPLINE, 2, options);

    read_points(L, &made);
    if (vplua_member(L, made.options, "corners")) {
        const lua_Integer last = (lua_Integer)made.piece->point_count;
        const size_t count = vplua_list_length(L, lua_gettop(L), "corners");
        size_t *corners = (size_t *)vplua_scratch(L, made.keep, count, sizeof *corners);

        for (size_t i = 0; i < count; i++) {
            lua_rawgeti(L, -1, (lua_Integer)i + 1);
            corners[i] = (size_t)vplua_integer(L, -1, "each of corners", 1, last) - 1;
            lua_pop(L, 1);
        }
        made.piece->corner_count = count;
        made.piece->corner_index = corners;
    }
    return finish_piece(L, &made);
}

static int piece_tostring(lua_State *L)
{
    static const char *const kinds[] = {"curve", "ellipse", "line", "polygon", "spline", "arc"};
    const volpot_piece *piece = (const volpot_piece *)luaL_checkudata(L, 1, VPLUA_PIECE);
    const bool round = piece->kind == VOLPOT_PIECE_ELLIPSE && piece->a == piece->b;
    const char *kind = round ? "circle" : kinds[piece->kind - VOLPOT_PIECE_CURVE];

    if (piece->name) return vplua_summary(L, "piece: %s \"%s\"", kind, piece->name);
    return vplua_summary(L, "piece: %s", kind);
}

bool vplua_is_piece(lua_State *L, int index) { return luaL_testudata(L, index, VPLUA_PIECE); }

void vplua_read_piece(vplua_call *call, int index, size_t number, volpot_piece *piece)
{
    lua_State *L = call->L;

    if (!vplua_is_piece(L, index))
        vplua_refuse(L, index, lua_pushfstring(L, "piece %I of the domain", (lua_Integer)number),
                     "made by vp.curve, vp.circle, vp.ellipse, vp.arc, vp.line, vp.polygon or "
                     "vp.spline");
    *piece = *(const volpot_piece *)lua_touserdata(L, index);
    lua_pushvalue(L, index);
    vplua_keep(L, call->keep);
    if (piece->kind == VOLPOT_PIECE_CURVE) {
        const char *what = piece->name
                               ? lua_pushfstring(L, "the curve \"%s\"", piece->name)
                               : lua_pushfstring(L, "the curve of piece %I", (lua_Integer)number);

        vplua_keep(L, call->keep);
        lua_getiuservalue(L, index, FUNCTION_VALUE);
        piece->fn = vplua_sample_curve;
        piece->user = vplua_callback(call, lua_gettop(L), what, VPLUA_VECTOR);
        lua_pop(L, 1);
    }
}

void vplua_open_pieces(lua_State *L)
{
    static const luaL_Reg functions[] = {{"curve", new_curve},     {"circle", new_circle},
                                         {"ellipse", new_ellipse}, {"line", new_line},
                                         {"polygon", new_polygon}, {"spline", new_spline},
                                         {"arc", new_arc},         {NULL, NULL}};

    luaL_setfuncs(L, functions, 0);
    luaL_newmetatable(L, VPLUA_PIECE);
    lua_pushcfunction(L, piece_tostring);
    lua_setfield(L, -2, "__tostring");
    lua_pop(L, 1);
}
