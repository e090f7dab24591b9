/* Finds a table's delimiter, its columns and its decimal mark, and checks each guess. */
#include "io/columns.h"

/* The delimiter is chosen from this many lines at the start, and from more only if none suits. */
#define VOLPOT_COLUMNS_SAMPLE 2000
/* A header is among this many lines before the points, which leaves room for a row of units. */
#define VOLPOT_COLUMNS_HEADER_LINES 3
/* Lines read between reports of progress. */
#define VOLPOT_COLUMNS_BATCH 65536

volpot_status volpot_columns_split(volpot_columns *columns, const char *line)
{
    const volpot_input *input = columns->input;

    volpot_cells_split(input, line, columns->delimiter, &columns->cells);
    if (++columns->lines % VOLPOT_COLUMNS_BATCH) return VOLPOT_OK;
    return volpot_progress(input->call, "parse",
                           (double)(line - input->start) / (double)(input->end - input->start));
}

/* The delimiter that gives the most rows of two numbers or more; more so if they hold no text,
 * and if they are like the row before. A comma comes late, and so loses a tie, because it may be a
 * decimal mark. */
static volpot_status volpot_columns_find_delimiter(volpot_columns *columns)
{
    const volpot_cells *cells = &columns->cells;
    size_t best = 0;
    char chosen = 0;

    for (const char *delimiter = ";\t|, "; *delimiter; delimiter++) {
        size_t score = 0, lines = 0;
        uint64_t before = 0;

        columns->delimiter = *delimiter;
        for (const char *line = columns->start; line < columns->input->end; line = cells->next) {
            bool text = false;

            if (++lines > VOLPOT_COLUMNS_SAMPLE && (score || best)) break;
            VOLPOT_TRY(volpot_columns_split(columns, line));
            for (int k = 0; k < cells->count; k++) text |= cells->items[k].kind == VOLPOT_CELL_TEXT;
            if (volpot_columns_count(cells->numbers) < 2) continue;
            score += 1 + (size_t)!text + (cells->numbers == before);
            before = cells->numbers;
        }
        if (score > best) {
            best = score;
            chosen = *delimiter;
        }
    }
    columns->delimiter = chosen;
    if (chosen) return VOLPOT_OK;
    return VOLPOT_INPUT_REFUSE(columns->input, columns->start,
                               "the file has no rows of x and y, and starts \"%s\"",
                               volpot_input_quote(columns->input, columns->start).text);
}

/* Finds the columns of numbers by Boyer and Moore's majority vote. */
static volpot_status volpot_columns_find_numbers(volpot_columns *columns)
{
    const volpot_cells *cells = &columns->cells;
    size_t lead = 0;

    for (const char *line = columns->start; line < columns->input->end; line = cells->next) {
        VOLPOT_TRY(volpot_columns_split(columns, line));
        if (volpot_columns_count(cells->numbers) < 2) continue;
        if (lead == 0) columns->numbers = cells->numbers;
        lead = cells->numbers == columns->numbers ? lead + 1 : lead - 1;
    }
    for (columns->first = columns->start;; columns->first = cells->next) {
        VOLPOT_TRY(volpot_columns_split(columns, columns->first));
        columns->width = cells->count;
        if (cells->numbers == columns->numbers) return VOLPOT_OK;
    }
}

/* What the rows with the usual numbers show of one column. */
typedef struct volpot_columns_survey {
    bool constant;
    bool counting; /* it counts from 0 or 1, perhaps again in each loop, and may skip a row */
    bool increasing, whole;
    bool marked;       /* a row has 999 here and in the next column */
    size_t rows, runs; /* of one text */
} volpot_columns_survey;

static volpot_status volpot_columns_inspect(volpot_columns *columns, int column,
                                            volpot_columns_survey *survey)
{
    const volpot_cells *cells = &columns->cells;
    const volpot_columns_survey blank = {true, true, true, true, false, 0, 0};
    volpot_sheet_cell earlier = {columns->first, columns->first, VOLPOT_CELL_EMPTY, 0, 0, false};
    double before = NAN, origin = NAN;

    *survey = blank;
    for (const char *line = columns->first; line < columns->input->end; line = cells->next) {
        const volpot_sheet_cell *cell = cells->items + column;
        double value;

        VOLPOT_TRY(volpot_columns_split(columns, line));
        if (cells->numbers != columns->numbers || column >= cells->count) continue;
        value = cell->kind == VOLPOT_CELL_NUMBER ? volpot_cell_value(cell, '.') : (double)NAN;
        if (!survey->rows) origin = value;
        survey->counting &=
            (origin == 0 || origin == 1) &&
            (value == origin ? before != origin : value == before + 1 || value == before + 2);
        survey->constant &= !survey->rows || value == before;
        survey->increasing &= !survey->rows || value >= before;
        survey->whole &= volpot_cell_is_whole(cell);
        survey->marked |= floor(fabs(value)) == 999 && column + 1 < cells->count &&
                          volpot_cell_same(cell, cell + 1);
        survey->runs += !survey->rows++ || !volpot_cell_same(cell, &earlier);
        earlier = *cell;
        before = value;
    }
    return VOLPOT_OK;
}

/* Sets *shift to 1 if a header that is one cell short leaves out a first column of row names, as R
 * writes it, and to 0 if it leaves out the last. */
static volpot_status volpot_columns_find_shift(volpot_columns *columns, int *shift)
{
    const volpot_sheet_cell *items = columns->cells.items;
    volpot_columns_survey survey;

    VOLPOT_TRY(volpot_columns_split(columns, columns->first));
    *shift = items[0].kind != VOLPOT_CELL_NUMBER ||
             (items[0].quoted && !items[columns->width - 1].quoted);
    if (*shift || items[columns->width - 1].kind != VOLPOT_CELL_NUMBER) return VOLPOT_OK;
    VOLPOT_TRY(volpot_columns_inspect(columns, 0, &survey));
    *shift = survey.counting;
    if (survey.counting || !survey.increasing || !survey.whole) return VOLPOT_OK;
    return VOLPOT_INPUT_REFUSE(columns->input, columns->first,
                               "\"%s\" has one cell more than the header, so its first may be a "
                               "row's name: give the numbers of x and y as columns",
                               volpot_input_quote(columns->input, columns->first).text);
}

/* An ID names the loop if it stays the same for as many rows as a loop needs. */
static volpot_status volpot_columns_find_loops(volpot_columns *columns, uint64_t ids)
{
    for (; ids; ids &= ids - 1) {
        volpot_columns_survey survey;

        VOLPOT_TRY(volpot_columns_inspect(columns, __builtin_ctzll(ids), &survey));
        if (survey.rows >= 3 * survey.runs) columns->loops |= ids & ~(ids - 1);
    }
    return VOLPOT_OK;
}

/* Sets the roles in a line's names. The caller's names replace the usual ones of x and y. */
static void volpot_columns_roles(const volpot_columns *columns, const volpot_cells *header,
                                 uint64_t roles[4])
{
    const char *const *names = columns->input->call->options.column_names;

    volpot_header_roles(header, roles);
    for (int axis = 0; axis < 2; axis++)
        if (names[axis]) roles[axis] = volpot_header_find(header, names[axis]);
}

/* Where spaces part the cells, a header of the wrong width is no guide. That is harmless, unless it
 * puts y first. "y vs x" is a title. */
static volpot_status volpot_columns_check_order(const volpot_columns *columns,
                                                const volpot_cells *header, const uint64_t roles[4])
{
    if (roles[1] > roles[0] || header->count > 3 * columns->width ||
        volpot_cell_is_one_of(header->items + __builtin_ctzll(roles[0]) - 1, "vs versus against"))
        return VOLPOT_OK;
    return VOLPOT_INPUT_REFUSE(
        columns->input, header->line,
        "\"%s\" puts y before x, but does not fit the rows: give the numbers "
        "of x and y as columns",
        volpot_input_quote(columns->input, header->line).text);
}

/* Takes the columns from a line if it names those that are not yet chosen, each once. */
static volpot_status volpot_columns_try_header(volpot_columns *columns, const char *line)
{
    const bool chosen = columns->column[0] >= 0 && columns->column[1] >= 0;
    volpot_cells header;
    uint64_t roles[4];
    int shift = 0;

    volpot_cells_split(columns->input, line, columns->delimiter, &header);
    if (columns->delimiter == ' ') volpot_header_join_words(&header, columns->width);
    volpot_columns_roles(columns, &header, roles);
    for (int axis = 0; axis < 2; axis++)
        if (columns->column[axis] < 0 && volpot_columns_count(roles[axis]) != 1) return VOLPOT_OK;
    if (header.count == columns->width - 1 && header.count > 1 && !chosen)
        VOLPOT_TRY(volpot_columns_find_shift(columns, &shift));
    if ((columns->delimiter == ' ' || chosen) && header.count + shift != columns->width)
        return chosen || !roles[0] || !roles[1]
                   ? VOLPOT_OK
                   : volpot_columns_check_order(columns, &header, roles);
    for (int axis = 0; axis < 2; axis++)
        if (columns->column[axis] < 0 && !(columns->numbers & roles[axis] << shift))
            return VOLPOT_OK;
    for (int axis = 0; axis < 2; axis++)
        if (columns->column[axis] < 0) columns->column[axis] = __builtin_ctzll(roles[axis]) + shift;
    columns->header = line;
    columns->headed = roles[0] && roles[1];
    columns->header_width = chosen ? 0 : header.count + shift;
    columns->loops = roles[VOLPOT_HEADER_LOOP] << shift;
    return volpot_columns_find_loops(columns, (roles[VOLPOT_HEADER_ID] << shift) & ~columns->loops);
}

/* Whether the line in hand is the header that pandas gives an array and its index: ",0,1". */
static bool volpot_columns_is_numbering(const volpot_cells *cells)
{
    for (int k = 1; k < cells->count; k++)
        if (!volpot_cell_is_whole(cells->items + k) ||
            volpot_cell_value(cells->items + k, '.') != k - 1)
            return false;
    return cells->count > 2 && cells->items[0].kind == VOLPOT_CELL_EMPTY;
}

/* Tries the last few lines before the points, and sets *nearest to the very last, or to NULL. */
static volpot_status volpot_columns_find_header(volpot_columns *columns, const char **nearest)
{
    const char *const *names = columns->input->call->options.column_names;
    const char *recent[VOLPOT_COLUMNS_HEADER_LINES] = {NULL};
    const volpot_cells *cells = &columns->cells;
    size_t count = 0;

    *nearest = NULL;
    for (const char *line = columns->start; line < columns->first; line = cells->next) {
        VOLPOT_TRY(volpot_columns_split(columns, line));
        if (cells->count && (volpot_columns_count(cells->numbers) < 2 || names[0] || names[1] ||
                             volpot_columns_is_numbering(cells)))
            *nearest = recent[count++ % VOLPOT_COLUMNS_HEADER_LINES] = line;
    }
    for (size_t back = 1;
         back <= VOLPOT_MIN(count, VOLPOT_COLUMNS_HEADER_LINES) && !columns->header; back++)
        VOLPOT_TRY(volpot_columns_try_header(columns,
                                             recent[(count - back) % VOLPOT_COLUMNS_HEADER_LINES]));
    /* The caller's names may themselves be numbers. */
    if (!columns->header && (names[0] || names[1]))
        VOLPOT_TRY(volpot_columns_try_header(columns, columns->first));
    return VOLPOT_OK;
}

/* Of three columns, drops one that never changes, or else the last if the first is a coordinate.
 * An ID or a distance along the curve would be whole, or would only grow. */
static volpot_status volpot_columns_drop_third(volpot_columns *columns, uint64_t *left)
{
    const uint64_t bits[2] = {*left & ~(*left - 1), (uint64_t)1 << (63 - __builtin_clzll(*left))};
    const uint64_t middle = *left ^ bits[0] ^ bits[1];
    volpot_columns_survey first, second;

    VOLPOT_TRY(volpot_columns_inspect(columns, __builtin_ctzll(bits[0]), &first));
    VOLPOT_TRY(volpot_columns_inspect(columns, __builtin_ctzll(middle), &second));
    if (first.constant)
        *left ^= bits[0];
    else if (second.constant && !first.whole)
        *left ^= middle;
    else if (first.marked || (!first.increasing && 2 * first.runs > first.rows && !first.whole))
        *left ^= bits[1];
    return VOLPOT_OK;
}

/* With no names, drops a first column that numbers the rows, and a z. A header that leaves only the
 * first column without a name shows that to be an index. */
static volpot_status volpot_columns_guess(volpot_columns *columns, const char *header)
{
    const volpot_cells *cells = &columns->cells;
    uint64_t left = columns->numbers;
    volpot_columns_survey survey;

    if (header && (left & 1) && volpot_columns_count(left) > 2) {
        VOLPOT_TRY(volpot_columns_split(columns, header));
        if (cells->count == columns->width && cells->items[0].kind == VOLPOT_CELL_EMPTY) {
            columns->header = header;
            left--;
        }
    }
    if (volpot_columns_count(left) > 2) {
        const int last = 63 - __builtin_clzll(left);

        VOLPOT_TRY(volpot_columns_inspect(columns, last, &survey));
        if (survey.constant) left &= ~((uint64_t)1 << last);
    }
    if (volpot_columns_count(left) > 2 && !columns->header) {
        VOLPOT_TRY(volpot_columns_inspect(columns, __builtin_ctzll(left), &survey));
        if (survey.counting) left &= left - 1;
    }
    if (volpot_columns_count(left) == 3) VOLPOT_TRY(volpot_columns_drop_third(columns, &left));
    if (volpot_columns_count(left) > 2)
        return VOLPOT_INPUT_REFUSE(
            columns->input, columns->first,
            "\"%s\" has %d columns of numbers: give those of x and y as columns, or name them in a "
            "header%s",
            volpot_input_quote(columns->input, columns->first).text,
            volpot_columns_count(columns->numbers),
            columns->delimiter == ','
                ? ". If these are decimal commas, part the cells by semicolons"
                : "");
    columns->column[0] = __builtin_ctzll(left);
    columns->column[1] = 63 - __builtin_clzll(left);
    return VOLPOT_OK;
}

/* Takes the columns that the caller gives by number. */
static volpot_status volpot_columns_read_options(volpot_columns *columns)
{
    volpot_call *call = columns->input->call;
    const char *const *names = call->options.column_names;
    const size_t *numbers = call->options.column_numbers;

    if ((names[0] || numbers[0]) != (names[1] || numbers[1]))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "columns must give both x and y");
    for (int axis = 0; axis < 2; axis++) {
        columns->column[axis] = -1;
        if (names[axis] || !numbers[axis]) continue;
        if (numbers[axis] > VOLPOT_CELLS_MAX || !(columns->numbers >> (numbers[axis] - 1) & 1))
            return VOLPOT_INPUT_REFUSE(
                columns->input, columns->first, "\"%s\" has no number in column %zu",
                volpot_input_quote(columns->input, columns->first).text, numbers[axis]);
        columns->column[axis] = (int)numbers[axis] - 1;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_columns_choose(volpot_columns *columns)
{
    volpot_input *input = columns->input;
    const char *const *names = input->call->options.column_names;
    const char *nearest;

    VOLPOT_TRY(volpot_columns_read_options(columns));
    VOLPOT_TRY(volpot_columns_find_header(columns, &nearest));
    columns->named = columns->column[0] >= 0 && columns->column[1] >= 0;
    if (columns->named && columns->column[0] == columns->column[1])
        return VOLPOT_FAIL(input->call, VOLPOT_ERR_ARGUMENT, "columns gives one column twice");
    if (columns->named) return VOLPOT_OK;
    if (!names[0] && !names[1]) return volpot_columns_guess(columns, nearest);
    if (!nearest) nearest = columns->first;
    return VOLPOT_INPUT_REFUSE(input, nearest,
                               "\"%s\" does not name one column of numbers \"%.60s\"%s%.60s%s: "
                               "columns can be given by number too",
                               volpot_input_quote(input, nearest).text, names[!names[0]],
                               names[0] && names[1] ? " and one \"" : "",
                               names[0] && names[1] ? names[1] : "",
                               names[0] && names[1] ? "\"" : "");
}

bool volpot_columns_have_point(const volpot_columns *columns)
{
    const uint64_t numbers = columns->cells.numbers;

    /* A row of totals has numbers in the right places, but is no point. */
    if (volpot_cells_kind(&columns->cells, 0) == VOLPOT_CELL_TEXT &&
        volpot_cell_is_one_of(columns->cells.items, "total totals sum average"))
        return false;
    if (columns->cells.line == columns->header) return false;
    if (!columns->named) return numbers == columns->numbers;
    return (numbers >> columns->column[0] & 1) && (numbers >> columns->column[1] & 1);
}

/* Takes the decimal mark from the numbers that show it. Where none does, the delimiter may. */
static volpot_status volpot_columns_find_decimal(volpot_columns *columns)
{
    const volpot_cells *cells = &columns->cells;
    const char *doubt = NULL;
    char likely = columns->delimiter == ';' ? ',' : '.';

    for (const char *line = columns->start; line < columns->input->end; line = cells->next) {
        VOLPOT_TRY(volpot_columns_split(columns, line));
        for (int axis = 0; axis < 2 && volpot_columns_have_point(columns); axis++) {
            const volpot_sheet_cell *cell = cells->items + columns->column[axis];

            if (cell->decimal && columns->decimal && cell->decimal != columns->decimal)
                return VOLPOT_INPUT_REFUSE(
                    columns->input, line,
                    "\"%s\" mixes decimal points and decimal commas with the numbers before",
                    volpot_input_quote(columns->input, line).text);
            if (cell->decimal) columns->decimal = cell->decimal;
            if (cell->doubtful && cell->doubtful != likely && !doubt) doubt = line;
        }
    }
    if (!columns->decimal && doubt)
        return VOLPOT_INPUT_REFUSE(
            columns->input, doubt,
            "\"%s\" is ambiguous: its '%c' may be a decimal mark or may part thousands. Give one "
            "number a fourth decimal, or leave the thousands unmarked",
            volpot_input_quote(columns->input, doubt).text, likely == '.' ? ',' : '.');
    if (!columns->decimal) columns->decimal = likely;
    return VOLPOT_OK;
}

volpot_status volpot_columns_find(volpot_columns *columns)
{
    VOLPOT_TRY(volpot_columns_find_delimiter(columns));
    VOLPOT_TRY(volpot_columns_find_numbers(columns));
    VOLPOT_TRY(volpot_columns_choose(columns));
    return volpot_columns_find_decimal(columns);
}
