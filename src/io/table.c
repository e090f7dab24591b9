/* Finds a table's delimiter, its columns of x and y and its decimal mark, and then reads its
 * points. Titles and notes are passed over, but a line that may be a damaged point is refused. */
#include "io/table.h"

#include "io/cells.h"

/* The delimiter is chosen from this many lines at the start, and from more only if none suits. */
#define VOLPOT_TABLE_SAMPLE 2000
/* A header is among this many lines before the points, which leaves room for a row of units. */
#define VOLPOT_TABLE_HEADER_LINES 3
/* Lines read between reports of progress. */
#define VOLPOT_TABLE_BATCH 65536

typedef struct volpot_table_reader {
    volpot_input *input;
    char delimiter, decimal;
    uint64_t numbers;  /* the columns in which most rows hold a number */
    const char *first; /* the first such row */
    bool named;        /* a header chose the columns */
    int column[2];     /* of x and y */
    int loop_column;   /* whose value changes with the loop; or -1 */
    size_t lines;      /* split so far */
    volpot_cells cells;
} volpot_table_reader;

/* Splits a line into the reader's cells. */
static volpot_status volpot_table_split(volpot_table_reader *reader, const char *line)
{
    const volpot_input *input = reader->input;

    volpot_cells_split(input, line, reader->delimiter, &reader->cells);
    if (++reader->lines % VOLPOT_TABLE_BATCH) return VOLPOT_OK;
    return volpot_progress(input->call, "parse",
                           (double)(line - input->start) / (double)(input->end - input->start));
}

static int volpot_table_count(uint64_t columns) { return __builtin_popcountll(columns); }

/* ---- The layout ---- */

/* The delimiter that gives the most rows of two numbers or more; more so if they hold no text,
 * and if they are like the row before. A comma comes late, and so loses a tie, because it may be a
 * decimal mark. */
static volpot_status volpot_table_find_delimiter(volpot_table_reader *reader)
{
    const volpot_cells *cells = &reader->cells;
    size_t best = 0;
    char chosen = 0;

    for (const char *delimiter = ";\t|, "; *delimiter; delimiter++) {
        size_t score = 0, lines = 0;
        uint64_t before = 0;

        reader->delimiter = *delimiter;
        for (const char *line = reader->input->start; line < reader->input->end;
             line = cells->next) {
            bool text = false;

            if (++lines > VOLPOT_TABLE_SAMPLE && (score || best)) break;
            VOLPOT_TRY(volpot_table_split(reader, line));
            for (int k = 0; k < cells->count; k++) text |= cells->items[k].kind == VOLPOT_CELL_TEXT;
            if (volpot_table_count(cells->numbers) < 2) continue;
            score += 1 + (size_t)!text + (cells->numbers == before);
            before = cells->numbers;
        }
        if (score > best) {
            best = score;
            chosen = *delimiter;
        }
    }
    reader->delimiter = chosen;
    if (chosen) return VOLPOT_OK;
    return VOLPOT_INPUT_REFUSE(reader->input, reader->input->start,
                               "the file has no rows of x and y, and starts \"%s\"",
                               volpot_input_quote(reader->input, reader->input->start).text);
}

/* Finds the columns of numbers by Boyer and Moore's majority vote. */
static volpot_status volpot_table_find_numbers(volpot_table_reader *reader)
{
    const volpot_cells *cells = &reader->cells;
    size_t lead = 0;

    for (const char *line = reader->input->start; line < reader->input->end; line = cells->next) {
        VOLPOT_TRY(volpot_table_split(reader, line));
        if (volpot_table_count(cells->numbers) < 2) continue;
        if (lead == 0) reader->numbers = cells->numbers;
        lead = cells->numbers == reader->numbers ? lead + 1 : lead - 1;
    }
    for (reader->first = reader->input->start;; reader->first = cells->next) {
        VOLPOT_TRY(volpot_table_split(reader, reader->first));
        if (cells->numbers == reader->numbers) return VOLPOT_OK;
    }
}

/* Takes the columns from the line in hand if it names x and y, each once. */
static void volpot_table_try_header(volpot_table_reader *reader, int width)
{
    static const char *const words[3] = {
        "x easting east lon long lng longitude point_x pos_x xcoord xcoordinate",
        "y northing north lat latitude point_y pos_y ycoord ycoordinate",
        "loop ring part polygon contour shape hole"};
    const volpot_cells *cells = &reader->cells;
    int found[3] = {-1, -1, -1}, times[3] = {0, 0, 0};

    /* Names with spaces in them would shift the columns. */
    if (reader->delimiter == ' ' && cells->count != width) return;
    for (int k = 0; k < cells->count; k++)
        for (int which = 0; which < 3; which++)
            if (volpot_cell_is_one_of(cells->items + k, words[which])) {
                found[which] = k;
                times[which]++;
            }
    for (int axis = 0; axis < 2; axis++)
        if (times[axis] != 1 || !(reader->numbers >> found[axis] & 1)) return;
    reader->named = true;
    reader->column[0] = found[0];
    reader->column[1] = found[1];
    reader->loop_column = times[2] == 1 ? found[2] : -1;
}

static volpot_status volpot_table_find_header(volpot_table_reader *reader)
{
    const char *recent[VOLPOT_TABLE_HEADER_LINES] = {NULL};
    size_t count = 0;
    int width;

    for (const char *line = reader->input->start; line < reader->first; line = reader->cells.next) {
        VOLPOT_TRY(volpot_table_split(reader, line));
        if (reader->cells.count && volpot_table_count(reader->cells.numbers) < 2)
            recent[count++ % VOLPOT_TABLE_HEADER_LINES] = line;
    }
    VOLPOT_TRY(volpot_table_split(reader, reader->first));
    width = reader->cells.count;
    for (size_t back = 1; back <= VOLPOT_MIN(count, VOLPOT_TABLE_HEADER_LINES) && !reader->named;
         back++) {
        VOLPOT_TRY(volpot_table_split(reader, recent[(count - back) % VOLPOT_TABLE_HEADER_LINES]));
        volpot_table_try_header(reader, width);
    }
    return VOLPOT_OK;
}

/* With no header, drops a first column that numbers the rows, and a last one that is a constant z.
 */
static volpot_status volpot_table_choose_columns(volpot_table_reader *reader)
{
    const volpot_cells *cells = &reader->cells;
    const int first = __builtin_ctzll(reader->numbers),
              last = 63 - __builtin_clzll(reader->numbers);
    uint64_t left = reader->numbers;
    bool counting = true, constant = true;
    double before[2] = {NAN, NAN}, origin = NAN;

    for (const char *line = reader->first;
         volpot_table_count(left) > 2 && line < reader->input->end; line = cells->next) {
        double index, z;

        VOLPOT_TRY(volpot_table_split(reader, line));
        if (cells->numbers != reader->numbers) continue;
        index = volpot_cell_value(cells->items + first, '.');
        z = volpot_cell_value(cells->items + last, '.');
        if (line == reader->first) origin = index;
        counting &= (origin == 0 || origin == 1) &&
                    (index == origin ? before[0] != origin
                                     : index == before[0] + 1 || index == before[0] + 2);
        constant &= line == reader->first || z == before[1];
        before[0] = index;
        before[1] = z;
    }
    if (volpot_table_count(left) > 2 && constant) left &= ~((uint64_t)1 << last);
    if (volpot_table_count(left) > 2 && counting) left &= left - 1;
    if (volpot_table_count(left) > 2)
        return VOLPOT_INPUT_REFUSE(
            reader->input, reader->first,
            "\"%s\" has %d columns of numbers: name two of them x and y in a header%s",
            volpot_input_quote(reader->input, reader->first).text,
            volpot_table_count(reader->numbers),
            reader->delimiter == ','
                ? " or, if these are decimal commas, part the columns by semicolons"
                : "");
    reader->column[0] = __builtin_ctzll(left);
    reader->column[1] = 63 - __builtin_clzll(left);
    return VOLPOT_OK;
}

static bool volpot_table_has_point(const volpot_table_reader *reader)
{
    const uint64_t numbers = reader->cells.numbers;

    /* A row of totals has numbers in the right places, but is no point. */
    if (volpot_cells_kind(&reader->cells, 0) == VOLPOT_CELL_TEXT &&
        volpot_cell_is_one_of(reader->cells.items, "total totals sum average"))
        return false;
    if (!reader->named) return numbers == reader->numbers;
    return (numbers >> reader->column[0] & 1) && (numbers >> reader->column[1] & 1);
}

/* Takes the decimal mark from the numbers that show it. Where none does, the delimiter may. */
static volpot_status volpot_table_find_decimal(volpot_table_reader *reader)
{
    const volpot_cells *cells = &reader->cells;
    const char *doubt = NULL;
    char likely = reader->delimiter == ';' ? ',' : '.';

    for (const char *line = reader->input->start; line < reader->input->end; line = cells->next) {
        VOLPOT_TRY(volpot_table_split(reader, line));
        for (int axis = 0; axis < 2 && volpot_table_has_point(reader); axis++) {
            const volpot_cell *cell = cells->items + reader->column[axis];

            if (cell->decimal && reader->decimal && cell->decimal != reader->decimal)
                return VOLPOT_INPUT_REFUSE(
                    reader->input, line,
                    "\"%s\" mixes decimal points and decimal commas with the numbers before",
                    volpot_input_quote(reader->input, line).text);
            if (cell->decimal) reader->decimal = cell->decimal;
            if (cell->doubtful && cell->doubtful != likely && !doubt) doubt = line;
        }
    }
    if (!reader->decimal && doubt)
        return VOLPOT_INPUT_REFUSE(
            reader->input, doubt,
            "\"%s\" is ambiguous: its '%c' may be a decimal mark or may part thousands. Give one "
            "number a fourth decimal, or leave the thousands unmarked",
            volpot_input_quote(reader->input, doubt).text, likely == '.' ? ',' : '.');
    if (!reader->decimal) reader->decimal = likely;
    return VOLPOT_OK;
}

/* ---- The rows ---- */

static bool volpot_table_is_gap(const volpot_table_reader *reader)
{
    const volpot_cells *cells = &reader->cells;
    const volpot_cell_kind x = volpot_cells_kind(cells, reader->column[0]),
                           y = volpot_cells_kind(cells, reader->column[1]);

    /* GMT's tables part their loops by a line that starts with >. */
    return cells->count == 0 || *cells->items[0].start == '>' ||
           (x == VOLPOT_CELL_MISSING && y <= VOLPOT_CELL_MISSING);
}

static bool volpot_table_starts_like_number(const volpot_cell *cell)
{
    return volpot_input_is_digit(cell->start[strspn(cell->start, "+-.,(")]);
}

static bool volpot_table_has_fraction(const volpot_cells *cells, int column)
{
    return volpot_cells_kind(cells, column) == VOLPOT_CELL_NUMBER &&
           (cells->items[column].decimal || cells->items[column].doubtful);
}

/* Whether a line of words, with one in the place of x or y, is too like a point to be a title such
 * as "NACA 4412", "HQ 1.5" or "4412 airfoil". */
static bool volpot_table_words_resemble_point(const volpot_table_reader *reader)
{
    const volpot_cells *cells = &reader->cells;
    const int x = reader->column[0], y = reader->column[1];
    const int word = cells->numbers >> x & 1 ? y : x;

    if (cells->numbers == reader->numbers << 1)
        return *cells->items[x + 1].end == '\t' ||
               (volpot_table_has_fraction(cells, x + 1) && volpot_table_has_fraction(cells, y + 1));
    if (cells->count != 64 - __builtin_clzll(reader->numbers))
        return volpot_table_has_fraction(cells, x) && volpot_table_has_fraction(cells, y);
    return volpot_table_has_fraction(cells, x) ||
           !volpot_input_is_letter(*cells->items[word].start) ||
           volpot_cell_is_one_of(cells->items + word, "inf infinity");
}

/* Whether the line in hand, which is no point but is next to one, may be a point gone wrong. */
static bool volpot_table_is_damaged(const volpot_table_reader *reader, bool after_point)
{
    const volpot_cells *cells = &reader->cells;
    const volpot_cell_kind x = volpot_cells_kind(cells, reader->column[0]);
    const volpot_cell_kind y = volpot_cells_kind(cells, reader->column[1]);
    volpot_cells other;

    if (x != VOLPOT_CELL_EMPTY && after_point &&
        volpot_table_starts_like_number(cells->items + reader->column[0]))
        return true;
    /* A whole number alone is a count, or an airfoil's name. */
    if (x == VOLPOT_CELL_NUMBER && y == VOLPOT_CELL_EMPTY)
        return volpot_table_has_fraction(cells, reader->column[0]);
    if (x == VOLPOT_CELL_NUMBER || y == VOLPOT_CELL_NUMBER)
        return reader->delimiter != ' ' || (x != VOLPOT_CELL_TEXT && y != VOLPOT_CELL_TEXT) ||
               volpot_table_words_resemble_point(reader);
    if (x == VOLPOT_CELL_TEXT && y == VOLPOT_CELL_TEXT &&
        volpot_table_starts_like_number(cells->items + reader->column[0]) &&
        volpot_table_starts_like_number(cells->items + reader->column[1]))
        return true;
    /* A point with some other delimiter. */
    volpot_cells_split(reader->input, cells->line, reader->delimiter == ' ' ? ',' : ' ', &other);
    return other.count == 2 && other.numbers == 3;
}

/* An airfoil file for MSES gives its grid's box, as four or five numbers, before the points. */
static bool volpot_table_is_grid_box(const volpot_table_reader *reader)
{
    const volpot_cells *cells = &reader->cells;

    return reader->numbers == 3 && (reader->delimiter == ' ' || reader->delimiter == '\t') &&
           cells->line < reader->first && (cells->numbers == 15 || cells->numbers == 31) &&
           volpot_cell_value(cells->items, '.') <
               fmin(0, volpot_cell_value(cells->items + 1, '.')) &&
           volpot_cell_value(cells->items + 2, '.') <
               fmin(0, volpot_cell_value(cells->items + 3, '.'));
}

static volpot_status volpot_table_refuse_line(const volpot_table_reader *reader, const char *line)
{
    return VOLPOT_INPUT_REFUSE(
        reader->input, line, "\"%s\" is not a point like the other rows, with numbers for x and y",
        volpot_input_quote(reader->input, line).text);
}

/* Whether the loop column's value differs from `loop`, which it then replaces. */
static bool volpot_table_changes_loop(const volpot_table_reader *reader, volpot_cell *loop)
{
    const volpot_cell *cell;
    bool same;

    if (reader->loop_column < 0 ||
        volpot_cells_kind(&reader->cells, reader->loop_column) == VOLPOT_CELL_EMPTY)
        return false;
    cell = reader->cells.items + reader->loop_column;
    same = cell->end - cell->start == loop->end - loop->start &&
           !memcmp(cell->start, loop->start, (size_t)(cell->end - cell->start));
    *loop = *cell;
    return !same;
}

static volpot_status volpot_table_add_point(volpot_table_reader *reader, volpot_table *table,
                                            bool starts_block)
{
    volpot_input *input = reader->input;
    volpot_table_point point = {{0, 0}, reader->cells.line, starts_block};

    for (int axis = 0; axis < 2; axis++) {
        point.xy[axis] =
            volpot_cell_value(reader->cells.items + reader->column[axis], reader->decimal);
        if (!isfinite(point.xy[axis]))
            return VOLPOT_INPUT_REFUSE(input, point.line, "\"%s\" is not finite",
                                       volpot_input_quote(input, point.line).text);
    }
    VOLPOT_RESERVE(input->call, &input->pool, table->points, table->capacity, table->count + 1);
    table->points[table->count++] = point;
    return VOLPOT_OK;
}

static volpot_status volpot_table_read_rows(volpot_table_reader *reader, volpot_table *table)
{
    const volpot_cells *cells = &reader->cells;
    volpot_cell loop = {reader->first, reader->first, VOLPOT_CELL_EMPTY, 0, 0};
    const char *stray = NULL;   /* text that came straight after a point */
    const char *suspect = NULL; /* the line before, if it would be a damaged first point */
    bool gap = true;

    for (const char *line = reader->input->start; line < reader->input->end; line = cells->next) {
        VOLPOT_TRY(volpot_table_split(reader, line));
        if (cells->comment) continue;
        if (volpot_table_has_point(reader)) {
            if (stray && !gap) return volpot_table_refuse_line(reader, stray);
            if (suspect) return volpot_table_refuse_line(reader, suspect);
            VOLPOT_TRY(volpot_table_add_point(reader, table,
                                              volpot_table_changes_loop(reader, &loop) || gap));
            stray = NULL;
            gap = false;
        } else if (volpot_table_is_gap(reader)) {
            gap = true;
            suspect = NULL;
        } else if (!gap && !stray) {
            if (volpot_table_is_damaged(reader, true))
                return volpot_table_refuse_line(reader, line);
            stray = line;
        } else if (!volpot_table_is_grid_box(reader)) {
            const bool damaged = volpot_table_is_damaged(reader, false);

            /* Past the titles, a row of numbers is never a note, wherever it stands. */
            if (damaged && table->count && volpot_table_count(cells->numbers) == cells->count)
                return volpot_table_refuse_line(reader, line);
            suspect = damaged ? line : NULL;
        }
    }
    return VOLPOT_OK;
}

volpot_status volpot_table_read(volpot_input *input, volpot_table *table)
{
    volpot_table_reader reader;
    const char *zero;

    /* DOS ends a file with Ctrl-Z, and some editors pad one with zeros. */
    while (input->end > input->start && (input->end[-1] == '\x1a' || input->end[-1] == '\0'))
        *--input->end = '\0';
    zero = input->start + strlen(input->start);
    if (zero < input->end) {
        input->binary = true;
        return VOLPOT_INPUT_REFUSE(input, zero, "this is not a text file");
    }
    memset(&reader, 0, sizeof reader);
    reader.input = input;
    reader.loop_column = -1;
    VOLPOT_TRY(volpot_table_find_delimiter(&reader));
    VOLPOT_TRY(volpot_table_find_numbers(&reader));
    VOLPOT_TRY(volpot_table_find_header(&reader));
    if (!reader.named) VOLPOT_TRY(volpot_table_choose_columns(&reader));
    VOLPOT_TRY(volpot_table_find_decimal(&reader));
    VOLPOT_TRY(volpot_table_read_rows(&reader, table));
    return table->count ? VOLPOT_OK : volpot_table_refuse_line(&reader, reader.first);
}
