/* The polygons in GeoJSON (RFC 7946): of geometries, features and their collections, and of several
 * such texts in a row. */
#include "io/sheet.h"

/* RFC 8142 puts this character before each text of a sequence. */
#define VOLPOT_GEOJSON_SEPARATOR '\x1e'

typedef struct volpot_geojson {
    volpot_input *input;
    volpot_sheet *table;
    const char *at;
    int depth, axis;                /* of the lists in hand, and of the number in a position */
    volpot_sheet_point next;        /* whether the next point starts a ring, and a polygon */
    const char *type, *coordinates; /* those members of the object in hand; or NULL */
} volpot_geojson;

typedef volpot_status (*volpot_geojson_item)(volpot_geojson *json);

static const char *volpot_geojson_next_text(const char *at)
{
    while (volpot_input_is_space(*at) || *at == VOLPOT_GEOJSON_SEPARATOR) at++;
    return at;
}

bool volpot_geojson_detect(const char *start)
{
    start = volpot_geojson_next_text(start);
    if (*start == '[') start = volpot_input_skip_space(start + 1);
    return *start == '{' && strchr("\"'}", *volpot_input_skip_space(start + 1));
}

static volpot_status volpot_geojson_expected(const volpot_geojson *json, const char *what)
{
    if (!*json->at)
        return VOLPOT_INPUT_REFUSE(json->input, json->at, "the GeoJSON ends where it needs %s",
                                   what);
    return VOLPOT_INPUT_REFUSE(json->input, json->at, "the GeoJSON needs %s here, but has \"%s\"",
                               what, volpot_input_quote(json->input, json->at).text);
}

/* Reads the items of an array, or the members of an object. `brackets` are "[]" or "{}". */
static volpot_status volpot_geojson_list(volpot_geojson *json, const char *brackets,
                                         volpot_geojson_item item)
{
    const bool array = *brackets == '[';

    if (*json->at != brackets[0]) return volpot_geojson_expected(json, array ? "[" : "{");
    VOLPOT_TRY(volpot_sheet_check_depth(json->input, json->at, ++json->depth));
    json->at = volpot_input_skip_space(json->at + 1);
    for (bool more = *json->at != brackets[1]; more;) {
        VOLPOT_TRY(item(json));
        json->at = volpot_input_skip_space(json->at);
        more = *json->at == ',';
        if (more) json->at = volpot_input_skip_space(json->at + 1);
    }
    if (*json->at != brackets[1])
        return volpot_geojson_expected(json, array ? "a comma or ]" : "a comma or }");
    json->at++;
    json->depth--;
    return VOLPOT_OK;
}

static volpot_status volpot_geojson_pass_string(volpot_geojson *json)
{
    if (*json->at != '"') return volpot_geojson_expected(json, "a name in double quotes");
    for (json->at++; *json->at != '"'; json->at += 1 + (*json->at == '\\' && json->at[1]))
        if (!*json->at) return volpot_geojson_expected(json, "a closing quote");
    json->at++;
    return VOLPOT_OK;
}

/* Passes over a member's name and its colon. */
static volpot_status volpot_geojson_pass_name(volpot_geojson *json)
{
    VOLPOT_TRY(volpot_geojson_pass_string(json));
    json->at = volpot_input_skip_space(json->at);
    if (*json->at != ':') return volpot_geojson_expected(json, "a colon");
    json->at = volpot_input_skip_space(json->at + 1);
    return VOLPOT_OK;
}

static volpot_status volpot_geojson_pass(volpot_geojson *json);

static volpot_status volpot_geojson_pass_member(volpot_geojson *json)
{
    VOLPOT_TRY(volpot_geojson_pass_name(json));
    return volpot_geojson_pass(json);
}

/* Passes over any value. Python writes NaN and Infinity, which JSON does not have. */
static volpot_status volpot_geojson_pass(volpot_geojson *json)
{
    static const char *const words[] = {"null", "true", "false", "nan", "infinity", "-infinity"};
    double value;
    const char *end = volpot_input_number(json->at, &value);

    if (*json->at == '"') return volpot_geojson_pass_string(json);
    if (*json->at == '[') return volpot_geojson_list(json, "[]", volpot_geojson_pass);
    if (*json->at == '{') return volpot_geojson_list(json, "{}", volpot_geojson_pass_member);
    for (size_t i = 0; !end && i < sizeof words / sizeof *words; i++)
        if (volpot_input_starts_with(json->at, words[i])) end = json->at + strlen(words[i]);
    if (!end) return volpot_geojson_expected(json, "a value");
    json->at = end;
    return VOLPOT_OK;
}

/* Reads x or y, or passes over a height. */
static volpot_status volpot_geojson_coordinate(volpot_geojson *json)
{
    const char *end;

    if (json->axis == 2) return volpot_geojson_pass(json);
    end = volpot_input_number(json->at, &json->next.xy[json->axis++]);
    if (!end) return volpot_geojson_expected(json, "a number");
    json->at = end;
    return VOLPOT_OK;
}

static volpot_status volpot_geojson_position(volpot_geojson *json)
{
    json->next.line = json->at;
    json->axis = 0;
    VOLPOT_TRY(volpot_geojson_list(json, "[]", volpot_geojson_coordinate));
    if (json->axis < 2) {
        json->at = json->next.line;
        return volpot_geojson_expected(json, "both x and y");
    }
    VOLPOT_TRY(volpot_sheet_add(json->input, json->table, &json->next));
    json->next.starts_block = json->next.starts_shape = false;
    return VOLPOT_OK;
}

static volpot_status volpot_geojson_ring(volpot_geojson *json)
{
    json->next.starts_block = true;
    return volpot_geojson_list(json, "[]", volpot_geojson_position);
}

static volpot_status volpot_geojson_polygon(volpot_geojson *json)
{
    json->next.starts_shape = true;
    return volpot_geojson_list(json, "[]", volpot_geojson_ring);
}

static volpot_status volpot_geojson_value(volpot_geojson *json);

/* A feature's properties may hold anything, so only the members that hold geometry are entered. */
static volpot_status volpot_geojson_member(volpot_geojson *json)
{
    const char *name = json->at;

    VOLPOT_TRY(volpot_geojson_pass_name(json));
    if (volpot_input_starts_with(name, "\"features\"") ||
        volpot_input_starts_with(name, "\"geometry\"") ||
        volpot_input_starts_with(name, "\"geometries\""))
        return volpot_geojson_value(json);
    if (volpot_input_starts_with(name, "\"type\"")) json->type = json->at;
    if (volpot_input_starts_with(name, "\"coordinates\"")) json->coordinates = json->at;
    return volpot_geojson_pass(json);
}

/* Reads the coordinates of the object that has just ended, whose type may have come after them. */
static volpot_status volpot_geojson_geometry(volpot_geojson *json)
{
    static const char *const no_area[] = {"\"point\"", "\"multipoint\"", "\"linestring\"",
                                          "\"multilinestring\""};
    const char *type = json->type ? json->type : "";
    const bool single = volpot_input_starts_with(type, "\"polygon\"");

    if (single || volpot_input_starts_with(type, "\"multipolygon\"")) {
        if (!json->coordinates)
            return VOLPOT_INPUT_REFUSE(json->input, type, "this polygon has no coordinates");
        json->at = json->coordinates;
        return single ? volpot_geojson_polygon(json)
                      : volpot_geojson_list(json, "[]", volpot_geojson_polygon);
    }
    for (size_t i = 0; i < sizeof no_area / sizeof *no_area; i++)
        if (volpot_input_starts_with(type, no_area[i])) return VOLPOT_OK;
    if (!json->coordinates) return VOLPOT_OK;
    json->at = json->type ? json->type : json->coordinates;
    return volpot_geojson_expected(json, "a type such as \"Polygon\"");
}

/* Reads an object, an array of them, or null. */
static volpot_status volpot_geojson_value(volpot_geojson *json)
{
    const char *type = json->type, *coordinates = json->coordinates, *end;

    if (*json->at == '[') return volpot_geojson_list(json, "[]", volpot_geojson_value);
    if (volpot_input_starts_with(json->at, "null")) return volpot_geojson_pass(json);
    json->type = json->coordinates = NULL;
    VOLPOT_TRY(volpot_geojson_list(json, "{}", volpot_geojson_member));
    end = json->at;
    VOLPOT_TRY(volpot_geojson_geometry(json));
    json->at = end;
    json->type = type;
    json->coordinates = coordinates;
    return VOLPOT_OK;
}

volpot_status volpot_geojson_read(volpot_input *input, const char *start, volpot_sheet *table)
{
    volpot_geojson json;

    memset(&json, 0, sizeof json);
    json.input = input;
    json.table = table;
    for (json.at = volpot_geojson_next_text(start); *json.at;
         json.at = volpot_geojson_next_text(json.at))
        VOLPOT_TRY(volpot_geojson_value(&json));
    if (table->count) return VOLPOT_OK;
    return VOLPOT_INPUT_REFUSE(input, start,
                               "the JSON has no GeoJSON Polygon or MultiPolygon: points and lines "
                               "bound no area, and ogr2ogr converts TopoJSON and Esri's JSON");
}
