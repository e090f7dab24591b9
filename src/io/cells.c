/* Splits lines into cells, and tells numbers from text. */
#include "io/cells.h"

/* No number is written longer than this. */
#define VOLPOT_CELL_LONGEST 400

/* The length of the white space at `at`, which may be a no-break or a thin space; else 0. */
static size_t volpot_cell_space(const char *at)
{
    if ((unsigned char)*at < 0x80) return *at == ' ' || *at == '\t' || *at == '\f' || *at == '\v';
    if (!strncmp(at, "\xc2\xa0", 2)) return 2;
    if (!strncmp(at, "\xe2\x80\xaf", 3) || !strncmp(at, "\xe2\x80\x89", 3)) return 3;
    return *at == '\xa0';
}

/* Copies a cell with a plain minus sign, and with _ for each space or apostrophe, which can only
 * part thousands. False if it is too long to be a number. */
static bool volpot_cell_copy(const volpot_sheet_cell *cell, char text[VOLPOT_CELL_LONGEST + 1])
{
    size_t n = 0;

    if (cell->end - cell->start > VOLPOT_CELL_LONGEST) return false;
    for (const char *at = cell->start; at < cell->end; n++) {
        size_t length = *at == '\t' ? 0 : *at == '\'' ? 1 : volpot_cell_space(at);

        text[n] = length ? '_' : *at == '_' ? '?' : *at;
        if (*at == '\xe2' && (!strncmp(at, "\xe2\x88\x92", 3) || !strncmp(at, "\xe2\x80\x99", 3))) {
            text[n] = at[1] == '\x88' ? '-' : '_';
            length = 3;
        }
        at += VOLPOT_MAX(length, 1);
    }
    text[n] = '\0';
    return true;
}

/* Takes the marks that part thousands out of a copy, and makes the decimal one a point. */
static void volpot_cell_simplify(char *text, char decimal)
{
    char *out = text;

    for (; *text; text++)
        if (*text == decimal)
            *out++ = '.';
        else if (*text != '.' && *text != ',' && *text != '_')
            *out++ = *text;
    *out = '\0';
}

/* Whether a copy is a number. If so, sets what the cell shows of decimal marks. */
static bool volpot_cell_judge(volpot_sheet_cell *cell, char *text)
{
    const char *digits = text + (*text == '-' || *text == '+');
    const size_t lead = strspn(digits, "0123456789");
    const char *at = digits + lead, *end;
    const char mark = *at;
    int groups = 0;
    double value;

    if (lead >= 1 && lead <= 3 && *digits != '0' && mark && strchr(".,_", mark))
        for (; *at == mark && strspn(at + 1, "0123456789") == 3; at += 4) groups++;
    if (groups == 1 && mark != '_' && *at != '.' && *at != ',') {
        *(*at ? &cell->decimal : &cell->doubtful) = mark;
    } else if (*at == '.' || *at == ',') {
        if (groups && *at == mark) return false;
        cell->decimal = *at++;
    } else if (groups && mark != '_') {
        cell->decimal = mark == '.' ? ',' : '.';
    }
    if (strpbrk(at, ".,_")) return false;
    volpot_cell_simplify(text, cell->decimal ? cell->decimal : '.');
    end = volpot_input_number(text, &value);
    return end && !*end;
}

static void volpot_cell_classify(volpot_sheet_cell *cell)
{
    static const char *const missing[] = {"nan", "-nan", "na", "n/a", "#n/a", "null", "none"};
    char text[VOLPOT_CELL_LONGEST + 1];

    cell->decimal = cell->doubtful = 0;
    cell->kind = cell->start == cell->end ? VOLPOT_CELL_EMPTY : VOLPOT_CELL_TEXT;
    if (cell->kind == VOLPOT_CELL_EMPTY) return;
    if (volpot_cell_copy(cell, text) && volpot_cell_judge(cell, text)) {
        cell->kind = VOLPOT_CELL_NUMBER;
        return;
    }
    for (size_t i = 0; i < sizeof missing / sizeof *missing; i++)
        if (volpot_input_starts_with(cell->start, missing[i]) == (size_t)(cell->end - cell->start))
            cell->kind = VOLPOT_CELL_MISSING;
}

double volpot_cell_value(const volpot_sheet_cell *cell, char decimal)
{
    char text[VOLPOT_CELL_LONGEST + 1];
    double value = NAN;

    if (volpot_cell_copy(cell, text)) {
        volpot_cell_simplify(text, cell->decimal ? cell->decimal : decimal);
        (void)volpot_input_number(text, &value);
    }
    return value;
}

bool volpot_cell_is_one_of(const volpot_sheet_cell *cell, const char *words)
{
    while (*words) {
        const size_t length = strcspn(words, " ");
        bool same = length <= (size_t)(cell->end - cell->start);

        for (size_t i = 0; same && i < length; i++)
            same = words[i] ==
                   (volpot_input_is_letter(words[i]) ? cell->start[i] | 32 : cell->start[i]);
        if (same &&
            (cell->start + length == cell->end || !volpot_input_is_letter(cell->start[length])))
            return true;
        words += length + (words[length] != '\0');
    }
    return false;
}

bool volpot_cell_is_whole(const volpot_sheet_cell *cell)
{
    const char *at = cell->start + (*cell->start == '-' || *cell->start == '+');

    while (at < cell->end && volpot_input_is_digit(*at)) at++;
    return cell->kind == VOLPOT_CELL_NUMBER && at == cell->end;
}

static const char *volpot_cells_skip_space(const char *at, const char *end, char delimiter)
{
    while (at < end && (*at != delimiter || delimiter == ' ') && volpot_cell_space(at))
        at += volpot_cell_space(at);
    return at;
}

/* Sets a cell's extent, from `at` in a line that stops at `end`, and returns its delimiter's place.
 */
static const char *volpot_cells_take(const char *at, const char *end, char delimiter,
                                     volpot_sheet_cell *cell)
{
    bool quoted = false;

    cell->start = cell->end = NULL;
    cell->quoted = at < end && *at == '"';
    while (at < end) {
        const size_t space = volpot_cell_space(at);

        if (!quoted && (delimiter == ' ' ? space > 0 : *at == delimiter)) break;
        if (*at == '"' && (quoted || !cell->start || at[-1] == '"')) {
            quoted = !quoted;
        } else if (!space) {
            if (!cell->start) cell->start = at;
            cell->end = at + 1;
        }
        at += VOLPOT_MAX(space, 1);
    }
    if (!cell->start) cell->start = cell->end = at;
    /* A spreadsheet's mark for text, or a script's quotes. */
    if (cell->end - cell->start > 1 && *cell->start == '\'') {
        cell->start++;
        cell->end -= cell->end[-1] == '\'';
    }
    return at;
}

/* The quote that closes the cell opened by the one at `at`, or NULL. A quote that no delimiter
 * follows closes nothing, and one alone at a line's end is a ditto mark. */
static const char *volpot_cells_closing_quote(const volpot_input *input, const char *at,
                                              char delimiter)
{
    const char *after;

    if (at[1] == '\r' || at[1] == '\n') return NULL;
    at = strchr(at + 1, '"');
    while (at && at[1] == '"') at = strchr(at + 2, '"');
    if (!at) return NULL;
    after = volpot_cells_skip_space(at + 1, input->end, delimiter);
    return *after == delimiter || strchr("\r\n", *after) || (delimiter == ' ' && after > at + 1)
               ? at
               : NULL;
}

/* Sets where the next line starts, and returns where this one's cells end: before any comment. */
static const char *volpot_cells_extent(const volpot_input *input, const char *at, char delimiter,
                                       volpot_cells *cells)
{
    const char *start = at;
    bool opening = !cells->comment; /* a cell may start here */

    for (; at < input->end && *at != '\n' && *at != '\r'; at++) {
        const char *closing =
            *at == '"' && opening ? volpot_cells_closing_quote(input, at, delimiter) : NULL;

        if (*at == '#' && at > start && volpot_input_is_space(at[-1]) &&
            volpot_input_is_space(at[1]))
            break;
        if (closing) at = closing;
        opening =
            !cells->comment &&
            (*at == delimiter || ((opening || delimiter == ' ') && (*at == ' ' || *at == '\t')));
    }
    cells->next = volpot_input_next_line(input, at);
    return at;
}

void volpot_cells_split(const volpot_input *input, const char *line, char delimiter,
                        volpot_cells *cells)
{
    const char *at = volpot_cells_skip_space(line, input->end, delimiter), *end;

    cells->line = line;
    /* Spreadsheets' error values, such as #N/A and #REF!, are cells. */
    cells->comment =
        *at && (strchr("#%!", *at) || !strncmp(at, "//", 2)) &&
        !volpot_input_starts_with(at, "#n/a") &&
        !(at[0] == '#' && at[1] >= 'A' && at[1] <= 'Z' &&
          strchr("!?", at[strspn(at, "#ADEFILMNRUV/0")]) && at[strspn(at, "#ADEFILMNRUV/0")]);
    if (cells->comment) at += strspn(at, "#%!/");
    end = volpot_cells_extent(input, at, delimiter, cells);
    cells->count = 0;
    cells->numbers = 0;
    for (int column = 0; column < VOLPOT_CELLS_MAX && at < end; column++) {
        volpot_sheet_cell *cell = cells->items + column;

        at = volpot_cells_take(volpot_cells_skip_space(at, end, delimiter), end, delimiter, cell);
        at += at < end && delimiter != ' ';
        volpot_cell_classify(cell);
        if (cell->kind != VOLPOT_CELL_EMPTY) cells->count = column + 1;
        if (cell->kind == VOLPOT_CELL_NUMBER && !cells->comment)
            cells->numbers |= (uint64_t)1 << column;
    }
}
