/* The polygons in Well-Known Text, of the Open Geospatial Consortium's Simple Feature Access. The
 * geometries may stand among other text, as in a column of a table. */
#include "io/sheet.h"

/* A file is WKT if a geometry stands in this many lines at its start. */
#define VOLPOT_WKT_HEAD_LINES 8

typedef enum volpot_wkt_kind {
    VOLPOT_WKT_NONE,
    VOLPOT_WKT_POLYGON,
    VOLPOT_WKT_POLYGONS,
    VOLPOT_WKT_COLLECTION,
    VOLPOT_WKT_NO_AREA,
    VOLPOT_WKT_UNREAD
} volpot_wkt_kind;

typedef struct volpot_wkt {
    volpot_input *input;
    volpot_sheet *table;
    const char *at;
    int depth;
    volpot_sheet_point next; /* whether the next point starts a ring, and a polygon */
} volpot_wkt;

typedef volpot_status (*volpot_wkt_item)(volpot_wkt *wkt);

/* The kind of the geometry whose keyword is at *at, which is then moved to its ( or EMPTY. */
static volpot_wkt_kind volpot_wkt_keyword(const char **at)
{
    static const struct {
        const char *word;
        volpot_wkt_kind kind;
    } keywords[] = {{"polygon", VOLPOT_WKT_POLYGON},
                    {"multipolygon", VOLPOT_WKT_POLYGONS},
                    {"geometrycollection", VOLPOT_WKT_COLLECTION},
                    {"point", VOLPOT_WKT_NO_AREA},
                    {"multipoint", VOLPOT_WKT_NO_AREA},
                    {"linestring", VOLPOT_WKT_NO_AREA},
                    {"linearring", VOLPOT_WKT_NO_AREA},
                    {"multilinestring", VOLPOT_WKT_NO_AREA},
                    {"curvepolygon", VOLPOT_WKT_UNREAD},
                    {"circularstring", VOLPOT_WKT_UNREAD},
                    {"multisurface", VOLPOT_WKT_UNREAD},
                    {"polyhedralsurface", VOLPOT_WKT_UNREAD},
                    {"triangle", VOLPOT_WKT_POLYGON},
                    {"tin", VOLPOT_WKT_POLYGONS}};

    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++) {
        const size_t length = volpot_input_starts_with(*at, keywords[i].word);
        const char *after = length ? volpot_input_skip_space(*at + length) : "";

        after += volpot_input_starts_with(after, "z");
        after = volpot_input_skip_space(after + volpot_input_starts_with(after, "m"));
        if (*after != '(' && !volpot_input_starts_with(after, "empty")) continue;
        *at = after;
        return keywords[i].kind;
    }
    return VOLPOT_WKT_NONE;
}

/* Whether brackets open at `at` on two numbers, as they do nowhere but in a geometry. */
static bool volpot_wkt_opens_points(const char *at)
{
    double value;

    if (*at != '(') return false;
    at = volpot_input_number(volpot_input_skip_space(at + 1), &value);
    return at && volpot_input_is_space(*at) &&
           volpot_input_number(volpot_input_skip_space(at), &value);
}

/* Moves *at to the next geometry's keyword, or to points that have none, before `end`. Passes over
 * comment lines. */
static bool volpot_wkt_seek(const volpot_input *input, const char **at, const char *end)
{
    for (; *at < end; ++*at) {
        const bool starts_line = *at == input->start || (*at)[-1] == '\n' || (*at)[-1] == '\r';
        const char *after = *at;

        if (starts_line && strchr("#%!", **at))
            *at = volpot_input_line_end(input, *at) - 1;
        else if (volpot_wkt_opens_points(*at) ||
                 ((starts_line || !volpot_input_is_letter((*at)[-1])) &&
                  volpot_wkt_keyword(&after)))
            return true;
    }
    return false;
}

bool volpot_wkt_detect(const volpot_input *input, const char *start)
{
    const char *end = start;

    for (int i = 0; i < VOLPOT_WKT_HEAD_LINES; i++) end = volpot_input_next_line(input, end);
    /* A title such as "Polygon (outer)" has a keyword too, but no points after its brackets. */
    for (const char *at = start; volpot_wkt_seek(input, &at, end); at++) {
        if (!volpot_wkt_keyword(&at)) continue;
        while (*at == '(' && !volpot_wkt_opens_points(at)) at = volpot_input_skip_space(at + 1);
        if (*at == '(' || volpot_input_starts_with(at, "empty")) return true;
        at--;
    }
    return false;
}

static volpot_status volpot_wkt_expected(const volpot_wkt *wkt, const char *what)
{
    if (!*wkt->at)
        return VOLPOT_INPUT_REFUSE(wkt->input, wkt->at, "the WKT ends where it needs %s", what);
    return VOLPOT_INPUT_REFUSE(wkt->input, wkt->at, "the WKT needs %s here, but has \"%s\"", what,
                               volpot_input_quote(wkt->input, wkt->at).text);
}

/* Reads EMPTY, or items between brackets and parted by commas. */
static volpot_status volpot_wkt_list(volpot_wkt *wkt, volpot_wkt_item item)
{
    const size_t empty = volpot_input_starts_with(wkt->at, "empty");

    wkt->at += empty;
    if (empty) return VOLPOT_OK;
    if (*wkt->at != '(') return volpot_wkt_expected(wkt, "(");
    VOLPOT_TRY(volpot_sheet_check_depth(wkt->input, wkt->at, ++wkt->depth));
    do {
        wkt->at = volpot_input_skip_space(wkt->at + 1);
        VOLPOT_TRY(item(wkt));
        wkt->at = volpot_input_skip_space(wkt->at);
    } while (*wkt->at == ',');
    if (*wkt->at != ')') return volpot_wkt_expected(wkt, "a comma or )");
    wkt->at++;
    wkt->depth--;
    return VOLPOT_OK;
}

/* Reads x and y, and passes over z and m. */
static volpot_status volpot_wkt_position(volpot_wkt *wkt, double xy[2])
{
    for (int k = 0; k < 4 && (k < 2 || (*wkt->at != ',' && *wkt->at != ')')); k++) {
        const size_t nan = k < 2 ? 0 : volpot_input_starts_with(wkt->at, "nan");
        double value = 0;
        const char *end = nan ? wkt->at + nan : volpot_input_number(wkt->at, &value);

        if (!end || !(volpot_input_is_space(*end) || strchr(",)", *end)))
            return volpot_wkt_expected(wkt, k < 2 ? "a number" : "a comma or )");
        if (k < 2) xy[k] = value;
        wkt->at = volpot_input_skip_space(end);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_wkt_point(volpot_wkt *wkt)
{
    wkt->next.line = wkt->at;
    VOLPOT_TRY(volpot_wkt_position(wkt, wkt->next.xy));
    VOLPOT_TRY(volpot_sheet_add(wkt->input, wkt->table, &wkt->next));
    wkt->next.starts_block = wkt->next.starts_shape = false;
    return VOLPOT_OK;
}

static volpot_status volpot_wkt_ring(volpot_wkt *wkt)
{
    wkt->next.starts_block = true;
    return volpot_wkt_list(wkt, volpot_wkt_point);
}

static volpot_status volpot_wkt_polygon(volpot_wkt *wkt)
{
    wkt->next.starts_shape = true;
    return volpot_wkt_list(wkt, volpot_wkt_ring);
}

/* Passes over a point, or a list of them at any depth. */
static volpot_status volpot_wkt_pass(volpot_wkt *wkt)
{
    double xy[2];

    if (*wkt->at == '(' || volpot_input_starts_with(wkt->at, "empty"))
        return volpot_wkt_list(wkt, volpot_wkt_pass);
    return volpot_wkt_position(wkt, xy);
}

static volpot_status volpot_wkt_geometry(volpot_wkt *wkt)
{
    const char *start = wkt->at;

    switch (volpot_wkt_keyword(&wkt->at)) {
    case VOLPOT_WKT_POLYGON: return volpot_wkt_polygon(wkt);
    case VOLPOT_WKT_POLYGONS: return volpot_wkt_list(wkt, volpot_wkt_polygon);
    case VOLPOT_WKT_COLLECTION: return volpot_wkt_list(wkt, volpot_wkt_geometry);
    case VOLPOT_WKT_NO_AREA: return volpot_wkt_list(wkt, volpot_wkt_pass);
    case VOLPOT_WKT_UNREAD:
        return VOLPOT_INPUT_REFUSE(wkt->input, start,
                                   "\"%s\" is not read: make polygons of it, as by ogr2ogr -nlt "
                                   "MULTIPOLYGON",
                                   volpot_input_quote(wkt->input, start).text);
    default: return volpot_wkt_expected(wkt, "a keyword such as POLYGON");
    }
}

volpot_status volpot_wkt_read(volpot_input *input, const char *start, volpot_sheet *table)
{
    volpot_wkt wkt;

    memset(&wkt, 0, sizeof wkt);
    wkt.input = input;
    wkt.table = table;
    for (wkt.at = start; volpot_wkt_seek(input, &wkt.at, input->end);)
        VOLPOT_TRY(volpot_wkt_geometry(&wkt));
    if (table->count) return VOLPOT_OK;
    return VOLPOT_INPUT_REFUSE(input, start,
                               "the WKT has no polygon: points and lines bound no area");
}
