/* What the names in a table's header say of its columns. */
#include "io/columns.h"

/* How surely a name has a role: by its first token, by a later one, or by a compass letter. */
enum { VOLPOT_HEADER_NOT, VOLPOT_HEADER_LETTER, VOLPOT_HEADER_LATER, VOLPOT_HEADER_FIRST };

static bool volpot_header_is_upper(char c) { return c >= 'A' && c <= 'Z'; }

/* Sets *token to the run of letters at or after `at`, which also ends where the case rises. */
static bool volpot_header_token(const char *at, const char *end, volpot_sheet_cell *token)
{
    while (at < end && !volpot_input_is_letter(*at)) at++;
    token->start = at;
    while (at < end && volpot_input_is_letter(*at) &&
           (at == token->start || !volpot_header_is_upper(*at) || volpot_header_is_upper(at[-1])))
        at++;
    token->end = at;
    return at > token->start;
}

static int volpot_header_rank(const volpot_sheet_cell *cell, volpot_header_role role)
{
    static const char *const words[4] = {
        "x easting eastings east lon long lng longitude xcoord xcoordinate coordx xpos posx utmx "
        "utme ost rechtswert",
        "y northing northings north lat latitude ycoord ycoordinate coordy ypos posy utmy utmn "
        "nord "
        "hochwert",
        "loop ring part polygon contour shape hole",
        "id fid objectid shapeid polyid ringid partid poly feature group piece island l"};
    static const char *const letters[4] = {"e", "n", "", ""};
    volpot_sheet_cell token = *cell;
    int rank = VOLPOT_HEADER_NOT;

    for (const char *at = cell->start; volpot_header_token(at, cell->end, &token); at = token.end)
        if (volpot_cell_is_one_of(&token, words[role]))
            rank = VOLPOT_MAX(rank, token.start == cell->start ? VOLPOT_HEADER_FIRST
                                                               : VOLPOT_HEADER_LATER);
        else if (volpot_cell_is_one_of(&token, letters[role]))
            rank = VOLPOT_MAX(rank, VOLPOT_HEADER_LETTER);
    return rank;
}

void volpot_header_roles(const volpot_cells *header, uint64_t roles[4])
{
    int best[2] = {VOLPOT_HEADER_LETTER, VOLPOT_HEADER_LETTER};

    memset(roles, 0, 4 * sizeof *roles);
    for (int k = 0; k < header->count; k++) {
        const volpot_sheet_cell *cell = header->items + k;
        const uint64_t bit = (uint64_t)1 << k;
        const int loop = volpot_header_rank(cell, VOLPOT_HEADER_LOOP);

        for (int axis = 0; axis < 2; axis++) {
            const int rank = volpot_header_rank(cell, (volpot_header_role)axis);

            if (rank > best[axis]) roles[axis] = 0;
            if (rank >= best[axis]) roles[axis] |= bit;
            best[axis] = VOLPOT_MAX(best[axis], rank);
        }
        if (loop == VOLPOT_HEADER_FIRST) roles[VOLPOT_HEADER_LOOP] |= bit;
        if (loop || volpot_header_rank(cell, VOLPOT_HEADER_ID)) roles[VOLPOT_HEADER_ID] |= bit;
    }
    /* E and N are directions only beside each other, and one name cannot be both axes. */
    if ((best[0] == VOLPOT_HEADER_LETTER) != (best[1] == VOLPOT_HEADER_LETTER) ||
        (roles[0] & roles[1]))
        roles[0] = roles[1] = 0;
    /* Of several, such as Shape_Area beside part, none is sure. */
    if (volpot_columns_count(roles[VOLPOT_HEADER_LOOP]) > 1) roles[VOLPOT_HEADER_LOOP] = 0;
    for (int role = VOLPOT_HEADER_LOOP; role <= VOLPOT_HEADER_ID; role++)
        roles[role] &= ~(roles[0] | roles[1]);
}

uint64_t volpot_header_find(const volpot_cells *header, const char *name)
{
    const size_t length = strlen(name);
    uint64_t exact = 0, leading = 0;

    for (int k = 0; k < header->count; k++) {
        const volpot_sheet_cell *cell = header->items + k;
        const size_t own = (size_t)(cell->end - cell->start);
        bool alike =
            length > 0 && length <= own && (length == own || strchr(" ([/", cell->start[length]));

        if (length == own && !memcmp(cell->start, name, length)) exact |= (uint64_t)1 << k;
        for (size_t i = 0; alike && i < length; i++)
            alike = cell->start[i] == name[i] ||
                    (volpot_input_is_letter(name[i]) && (cell->start[i] ^ 32) == name[i]);
        if (alike) leading |= (uint64_t)1 << k;
    }
    return exact ? exact : leading;
}

void volpot_header_join_words(volpot_cells *header, int width)
{
    volpot_sheet_cell *items = header->items;
    int kept = 0, each;

    if (header->count <= width) return;
    for (int k = 0; k < header->count; k++)
        if (kept && (*items[k].start == '[' || *items[k].start == '('))
            items[kept - 1].end = items[k].end;
        else
            items[kept++] = items[k];
    header->count = kept;
    each = kept / width;
    if (kept % width || each < 2 || each > 3) return;
    /* Such names differ in one word, so the others show that this is no title. */
    for (int word = 0, differing = 0; word < each; word++) {
        const volpot_sheet_cell *a = items + word, *b = items + each + word;

        differing += a->end - a->start != b->end - b->start ||
                     memcmp(a->start, b->start, (size_t)(a->end - a->start)) != 0;
        if (differing > 1) return;
    }
    for (int k = 0; k < width; k++) {
        const int from = k * each;

        items[k].start = items[from].start;
        items[k].end = items[from + each - 1].end;
    }
    header->count = width;
}
