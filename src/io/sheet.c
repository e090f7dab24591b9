/* Reads a table's rows. Titles and notes are passed over, but a line that may be a damaged point is
 * recorded, and so is all that shows whether a row of numbers is a point. */
#include "io/sheet.h"

#include "io/columns.h"

/* The state between one row and the next. */
typedef struct volpot_sheet_reader {
    volpot_columns columns;
    volpot_sheet *table;
    volpot_sheet_point next; /* what is known of the next point */
    bool gap;                /* a loop has ended since the last point */
    const char *stray;       /* text that came straight after a point */
    const char *suspect;     /* the line before, if it would be a damaged first point */
    volpot_sheet_cell
        loops[VOLPOT_CELLS_MAX]; /* the last value in each column that names the loop */
} volpot_sheet_reader;

static bool volpot_sheet_is_gap(const volpot_columns *columns)
{
    const volpot_cells *cells = &columns->cells;
    const volpot_cell_kind x = volpot_cells_kind(cells, columns->column[0]),
                           y = volpot_cells_kind(cells, columns->column[1]);

    /* GMT's tables part their loops by a line that starts with >, and Osmosis's by END. */
    return cells->count == 0 || *cells->items[0].start == '>' ||
           (cells->count == 1 && volpot_cell_is_one_of(cells->items, "end")) ||
           (x == VOLPOT_CELL_MISSING && y <= VOLPOT_CELL_MISSING);
}

static bool volpot_sheet_starts_like_number(const volpot_sheet_cell *cell)
{
    return volpot_input_is_digit(cell->start[strspn(cell->start, "+-.,(")]);
}

static bool volpot_sheet_has_fraction(const volpot_cells *cells, int column)
{
    return volpot_cells_kind(cells, column) == VOLPOT_CELL_NUMBER &&
           (cells->items[column].decimal || cells->items[column].doubtful);
}

/* Whether a line of words, with one in the place of x or y, is too like a point to be a title such
 * as "NACA 4412", "HQ 1.5" or "4412 airfoil". */
static bool volpot_sheet_words_resemble_point(const volpot_columns *columns)
{
    const volpot_cells *cells = &columns->cells;
    const int x = columns->column[0], y = columns->column[1];
    const int word = cells->numbers >> x & 1 ? y : x;

    if (cells->numbers == columns->numbers << 1)
        return *cells->items[x + 1].end == '\t' ||
               (volpot_sheet_has_fraction(cells, x + 1) && volpot_sheet_has_fraction(cells, y + 1));
    if (cells->count != 64 - __builtin_clzll(columns->numbers))
        return volpot_sheet_has_fraction(cells, x) && volpot_sheet_has_fraction(cells, y);
    return volpot_sheet_has_fraction(cells, x) ||
           !volpot_input_is_letter(*cells->items[word].start) ||
           volpot_cell_is_one_of(cells->items + word, "inf infinity");
}

/* Whether the line in hand, which is no point but is next to one, may be a point gone wrong. */
static bool volpot_sheet_is_damaged(const volpot_columns *columns, bool after_point)
{
    const volpot_cells *cells = &columns->cells;
    const volpot_cell_kind x = volpot_cells_kind(cells, columns->column[0]);
    const volpot_cell_kind y = volpot_cells_kind(cells, columns->column[1]);
    volpot_cells other;

    if (x != VOLPOT_CELL_EMPTY && after_point &&
        volpot_sheet_starts_like_number(cells->items + columns->column[0]))
        return true;
    /* A whole number alone is a count, or an airfoil's name, unless it stands under a header. */
    if (x == VOLPOT_CELL_NUMBER && y == VOLPOT_CELL_EMPTY)
        return volpot_sheet_has_fraction(cells, columns->column[0]) ||
               (columns->headed && cells->line > columns->header);
    if (x == VOLPOT_CELL_NUMBER || y == VOLPOT_CELL_NUMBER)
        return columns->delimiter != ' ' || (x != VOLPOT_CELL_TEXT && y != VOLPOT_CELL_TEXT) ||
               volpot_sheet_words_resemble_point(columns);
    if (x == VOLPOT_CELL_TEXT && y == VOLPOT_CELL_TEXT &&
        volpot_sheet_starts_like_number(cells->items + columns->column[0]) &&
        volpot_sheet_starts_like_number(cells->items + columns->column[1]))
        return true;
    /* A point with some other delimiter. */
    volpot_cells_split(columns->input, cells->line, columns->delimiter == ' ' ? ',' : ' ', &other);
    return other.count == 2 && other.numbers == 3;
}

/* An airfoil file for MSES gives its grid's box, as four or five numbers, before the points. */
static bool volpot_sheet_is_grid_box(const volpot_columns *columns)
{
    const volpot_cells *cells = &columns->cells;

    return columns->numbers == 3 && (columns->delimiter == ' ' || columns->delimiter == '\t') &&
           cells->line < columns->first && (cells->numbers == 15 || cells->numbers == 31) &&
           volpot_cell_value(cells->items, '.') <
               fmin(0, volpot_cell_value(cells->items + 1, '.')) &&
           volpot_cell_value(cells->items + 2, '.') <
               fmin(0, volpot_cell_value(cells->items + 3, '.'));
}

/* The count that the line in hand, which is no point, may state: its first cell or, after two
 * quoted names as in an Atlas BNA file, its last. 0 if it states none. */
static int32_t volpot_sheet_stated_count(const volpot_cells *cells)
{
    const volpot_sheet_cell *cell =
        cells->items + (cells->count == 3 && cells->items[0].quoted ? 2 : 0);
    const double value = volpot_cell_is_whole(cell) ? volpot_cell_value(cell, '.') : 0;

    return value > 0 && value < INT32_MAX ? (int32_t)value : 0;
}

/* Whether a column that names the loop has a new value, which it then keeps. */
static bool volpot_sheet_changes_loop(volpot_sheet_reader *reader)
{
    const volpot_cells *cells = &reader->columns.cells;
    bool changed = false;

    for (uint64_t left = reader->columns.loops; left; left &= left - 1) {
        const int k = __builtin_ctzll(left);

        if (volpot_cells_kind(cells, k) == VOLPOT_CELL_EMPTY) continue;
        changed |=
            !reader->loops[k].start || !volpot_cell_same(cells->items + k, reader->loops + k);
        reader->loops[k] = cells->items[k];
    }
    return changed;
}

volpot_status volpot_sheet_add(volpot_input *input, volpot_sheet *table,
                               const volpot_sheet_point *point)
{
    if (!isfinite(point->xy[0]) || !isfinite(point->xy[1]))
        return VOLPOT_INPUT_REFUSE(input, point->line, "\"%s\" is not finite",
                                   volpot_input_quote(input, point->line).text);
    VOLPOT_RESERVE(input->call, &input->pool, table->points, table->capacity, table->count + 1);
    table->points[table->count++] = *point;
    if (table->count % 65536) return VOLPOT_OK;
    return volpot_progress(input->call, "parse",
                           (double)(point->line - input->start) /
                               (double)(input->end - input->start));
}

volpot_status volpot_sheet_check_depth(const volpot_input *input, const char *at, int depth)
{
    if (depth <= VOLPOT_SHEET_MAX_NESTING) return VOLPOT_OK;
    volpot_error_set(input->call, VOLPOT_ERR_LIMIT, "the nesting is past the limit of %d levels",
                     VOLPOT_SHEET_MAX_NESTING);
    volpot_input_blame(input, at);
    return VOLPOT_ERR_LIMIT;
}

/* Between commas, whole numbers past the header's width may be the decimals of those before. */
static volpot_status volpot_sheet_check_width(const volpot_columns *columns)
{
    const volpot_cells *cells = &columns->cells;
    const int named = columns->header_width;

    if (columns->delimiter != ',' || !named || cells->count <= named ||
        (cells->count == named + 1 && cells->count == columns->width))
        return VOLPOT_OK;
    for (int k = VOLPOT_MIN(columns->column[0], columns->column[1]); k < cells->count; k++)
        if (!volpot_cell_is_whole(cells->items + k)) return VOLPOT_OK;
    return VOLPOT_INPUT_REFUSE(columns->input, cells->line,
                               "\"%s\" has %d cells, and the header %d. If these are decimal "
                               "commas, part the cells by semicolons; if not, give the numbers of "
                               "x and y as columns",
                               volpot_input_quote(columns->input, cells->line).text, cells->count,
                               named);
}

static void volpot_sheet_note_damage(volpot_sheet *table, const char *line)
{
    if (!table->damaged) table->damaged = line;
}

static volpot_status volpot_sheet_take_point(volpot_sheet_reader *reader)
{
    const volpot_columns *columns = &reader->columns;
    const volpot_cells *cells = &columns->cells;
    volpot_sheet_point point = reader->next;

    VOLPOT_TRY(volpot_sheet_check_width(columns));
    if (!reader->gap) volpot_sheet_note_damage(reader->table, reader->stray);
    volpot_sheet_note_damage(reader->table, reader->suspect);
    point.line = cells->line;
    point.starts_block = volpot_sheet_changes_loop(reader) || reader->gap;
    point.whole = true;
    for (int axis = 0; axis < 2; axis++) {
        const volpot_sheet_cell *cell = cells->items + columns->column[axis];
        const bool whole = volpot_cell_is_whole(cell);

        point.xy[axis] = volpot_cell_value(cell, columns->decimal);
        point.whole &= whole;
        point.padded |= !whole && point.xy[axis] == floor(point.xy[axis]);
    }
    point.repeated = point.xy[0] == point.xy[1] && volpot_columns_count(cells->numbers) > 2;
    for (uint64_t left = cells->numbers; left && point.repeated; left &= left - 1)
        point.repeated = volpot_cell_same(cells->items + __builtin_ctzll(left),
                                          cells->items + columns->column[0]);
    memset(&reader->next, 0, sizeof reader->next);
    reader->stray = reader->suspect = NULL;
    reader->gap = false;
    return volpot_sheet_add(columns->input, reader->table, &point);
}

/* Takes a line that is neither a point nor the end of a loop. */
static void volpot_sheet_take_text(volpot_sheet_reader *reader)
{
    const volpot_columns *columns = &reader->columns;
    const volpot_cells *cells = &columns->cells;
    volpot_sheet *table = reader->table;

    reader->next.count = volpot_sheet_stated_count(cells);
    if (!table->count) {
        table->headed = cells->line == columns->header && columns->headed;
        table->lone_count = reader->next.count && cells->count == 1 ? cells->line : NULL;
        table->referenced = reader->next.count && cells->count > 1 &&
                            volpot_cell_is_one_of(cells->items + 1, "numcoords");
    }
    if (!reader->gap && !reader->stray) {
        if (volpot_sheet_is_damaged(columns, true)) volpot_sheet_note_damage(table, cells->line);
        reader->stray = cells->line;
    } else if (cells->line == columns->header) {
        reader->suspect = NULL;
    } else if (!volpot_sheet_is_grid_box(columns)) {
        reader->suspect = volpot_sheet_is_damaged(columns, false) ? cells->line : NULL;
        /* Past the titles, a row of numbers is never a note, wherever it stands. */
        if (table->count && volpot_columns_count(cells->numbers) == cells->count)
            volpot_sheet_note_damage(table, reader->suspect);
    }
}

volpot_status volpot_sheet_read(volpot_input *input, const char *start, volpot_sheet *table)
{
    volpot_sheet_reader reader;
    volpot_columns *columns = &reader.columns;

    memset(&reader, 0, sizeof reader);
    columns->input = input;
    columns->start = start;
    reader.table = table;
    reader.gap = true;
    VOLPOT_TRY(volpot_columns_find(columns));
    for (const char *line = start; line < input->end; line = columns->cells.next) {
        VOLPOT_TRY(volpot_columns_split(columns, line));
        if (columns->cells.comment) {
            reader.next.after_note = true;
        } else if (volpot_columns_have_point(columns)) {
            VOLPOT_TRY(volpot_sheet_take_point(&reader));
        } else if (volpot_sheet_is_gap(columns)) {
            reader.gap = true;
            reader.suspect = NULL;
        } else {
            volpot_sheet_take_text(&reader);
        }
    }
    if (!table->count) table->damaged = columns->first;
    return VOLPOT_OK;
}
