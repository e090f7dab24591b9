/* Reads the chain of boundary conditions, and calls them. */
#include "boundary/conditions.h"

#include <stdio.h>

#define VOLPOT_CONDITIONS_TEXT 400

/* The conditions by name while they are being read. */
typedef struct volpot_conditions_reader {
    const volpot_domain *domain;
    int components;
    int32_t *by_name; /* an index into the list, or -1, at name + 1; the first is for no name */
    bool *used;       /* for each in the list: whether a wall has it */
    char known[VOLPOT_CONDITIONS_TEXT];
} volpot_conditions_reader;

/* Writes what messages call some data. Returns `buffer`. */
static const char *volpot_wall_data_title(const volpot_wall_data *data,
                                          char buffer[VOLPOT_CONDITIONS_TEXT])
{
    if (data->name)
        (void)snprintf(buffer, VOLPOT_CONDITIONS_TEXT, "the %s on \"%.200s\"", data->title,
                       data->name);
    else
        (void)snprintf(buffer, VOLPOT_CONDITIONS_TEXT, "the %s", data->title);
    return buffer;
}

/* Completes data whose real part, title and name are set. */
static volpot_status volpot_wall_data_read(volpot_call *call, int components,
                                           volpot_wall_data *data)
{
    const volpot_condition *real = &data->part[0];
    char title[VOLPOT_CONDITIONS_TEXT];

    if (components == 1 && (real->imaginary || real->pairs))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s are complex, which needs a wavenumber",
                           volpot_wall_data_title(data, title));
    if (real->imaginary)
        VOLPOT_TRY(volpot_struct_read(call, "a condition's imaginary part", real->imaginary,
                                      &data->part[1], sizeof data->part[1]));
    if (real->imaginary && ((real->pairs && real->fn) || data->part[1].pairs))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s have two imaginary parts",
                           volpot_wall_data_title(data, title));
    for (int c = 0; c < 2; c++) {
        if (data->part[c].fn) data->part[c].constant = 0;
        if (!isfinite(data->part[c].constant))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s are %g, which is not finite",
                               volpot_wall_data_title(data, title), data->part[c].constant);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_wall_read(volpot_call *call, int components,
                                      const volpot_condition *condition, volpot_wall *wall)
{
    static const char *const titles[] = {"Dirichlet data", "Neumann data", "Robin data",
                                         "floating curves' flux data", "open curves' data"};
    const int kind = condition->kind;

    if (kind < VOLPOT_DIRICHLET || kind > VOLPOT_OPEN)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "a condition's kind is %d, not VOLPOT_DIRICHLET, VOLPOT_NEUMANN, "
                           "VOLPOT_ROBIN, VOLPOT_FLOATING or VOLPOT_OPEN",
                           kind);
    if ((kind == VOLPOT_ROBIN) != (condition->alpha != NULL))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "a condition needs `alpha` if it is VOLPOT_ROBIN, and only then");
    wall->kind = kind;
    wall->g.part[0] = *condition;
    wall->g.title = titles[kind];
    wall->alpha.title = "values of robin's alpha";
    wall->g.name = wall->alpha.name = condition->name;
    if (condition->alpha)
        VOLPOT_TRY(volpot_struct_read(call, "a condition's alpha", condition->alpha,
                                      &wall->alpha.part[0], sizeof wall->alpha.part[0]));
    VOLPOT_TRY(volpot_wall_data_read(call, components, &wall->g));
    VOLPOT_TRY(volpot_wall_data_read(call, components, &wall->alpha));
    if (kind == VOLPOT_FLOATING && volpot_wall_data_vary(&wall->g))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the flux of floating curves must be a constant, not a function");
    return VOLPOT_OK;
}

/* Checks a condition and appends it. A chain that loops repeats a name, and so ends here. */
static volpot_status volpot_conditions_add(volpot_call *call, volpot_conditions_reader *reader,
                                           const volpot_condition *condition,
                                           volpot_conditions *conditions)
{
    const char *text = condition->name;
    const int32_t name = text ? volpot_names_find(&reader->domain->names, text) : -1;

    if (text && name < 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "no curve is named \"%.200s\"; the boundary's names are: %s", text,
                           reader->known);
    if (reader->by_name[name + 1] >= 0 && text)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "\"%.200s\" has two boundary conditions",
                           text);
    if (reader->by_name[name + 1] >= 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "two boundary conditions have no name; one may cover the rest");
    reader->by_name[name + 1] = conditions->count;
    return volpot_wall_read(call, reader->components, condition,
                            &conditions->list[conditions->count++]);
}

static bool volpot_wall_data_agree(const volpot_wall_data *a, const volpot_wall_data *b)
{
    for (int c = 0; c < 2; c++) {
        const volpot_condition *p = &a->part[c], *q = &b->part[c];
        if (p->fn != q->fn || (p->fn ? p->user != q->user : p->constant != q->constant))
            return false;
    }
    return true;
}

/* Floating curves of two names are two conductors, even with the same flux. */
static bool volpot_walls_agree(const volpot_wall *a, const volpot_wall *b)
{
    return a->kind == b->kind && a->kind != VOLPOT_FLOATING &&
           volpot_wall_data_agree(&a->g, &b->g) && volpot_wall_data_agree(&a->alpha, &b->alpha);
}

/* Sets an arc's middle, in the user's coordinates. Returns `place`. */
static const double *volpot_conditions_place(const volpot_domain *domain,
                                             const volpot_domain_arc *arc, double place[2])
{
    volpot_arc_eval(&arc->arc, 0, place, NULL, NULL);
    volpot_frame_leave(&domain->frame, 1, place, place);
    return place;
}

/* Sets *found to the condition of one of a wall's names, or to -1. */
static volpot_status volpot_conditions_named(volpot_call *call,
                                             const volpot_conditions_reader *reader,
                                             const volpot_conditions *conditions,
                                             const volpot_domain_arc *arc, int32_t *found)
{
    const volpot_names *names = &reader->domain->names;
    const volpot_wall *list = conditions->list;
    double place[2];

    *found = -1;
    if (arc->label < 0) return VOLPOT_OK;
    for (int32_t i = names->first[arc->label]; i < names->first[arc->label + 1]; i++) {
        const int32_t index = reader->by_name[names->members[i] + 1];

        if (index < 0) continue;
        reader->used[index] = true;
        if (*found >= 0 && !volpot_walls_agree(&list[*found], &list[index])) {
            volpot_conditions_place(reader->domain, arc, place);
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the boundary at (%.9g, %.9g) belongs to both \"%.200s\" and "
                               "\"%.200s\", whose conditions differ",
                               place[0], place[1], list[*found].g.name, list[index].g.name);
        }
        *found = index;
    }
    return VOLPOT_OK;
}

/* Sets *found to an arc's condition, or to -1 if it takes none. */
static volpot_status volpot_conditions_match(volpot_call *call,
                                             const volpot_conditions_reader *reader,
                                             const volpot_conditions *conditions,
                                             const volpot_domain_arc *arc, int32_t *found)
{
    const volpot_names *names = &reader->domain->names;
    double place[2];

    *found = -1;
    if (volpot_domain_is_interface(reader->domain, arc)) return VOLPOT_OK;
    VOLPOT_TRY(volpot_conditions_named(call, reader, conditions, arc, found));
    volpot_conditions_place(reader->domain, arc, place);
    if (arc->seam && (*found < 0 || !arc->two_sided))
        return VOLPOT_FAIL(
            call, VOLPOT_ERR_GEOMETRY,
            "the mesh has a crack of no width at (%.9g, %.9g), from repeated points: "
            "weld them with snap, or name the edges and give that name a condition",
            place[0], place[1]);
    if (*found < 0) *found = reader->by_name[0];
    if (*found >= 0 && arc->two_sided && conditions->list[*found].kind == VOLPOT_OPEN)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the two-sided piece through (%.9g, %.9g) cannot be open: give its name "
                           "a condition of its own",
                           place[0], place[1]);
    if (*found >= 0) return VOLPOT_OK;
    if (arc->label < 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the curve through (%.9g, %.9g) has no name, and so no boundary "
                           "condition; the boundary's names are: %s",
                           place[0], place[1], reader->known);
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                       "\"%.200s\" has no boundary condition; the boundary's names are: %s",
                       names->text[names->members[names->first[arc->label]]], reader->known);
}

/* Refuses a condition that would have no effect, and a strip that would be overlooked. */
static volpot_status volpot_conditions_check_use(volpot_call *call,
                                                 const volpot_conditions_reader *reader,
                                                 const volpot_conditions *conditions)
{
    const volpot_domain *domain = reader->domain;
    double place[2];

    for (int32_t i = 0; i < conditions->count; i++) {
        const volpot_wall *wall = &conditions->list[i];

        if (wall->kind == VOLPOT_OPEN && domain->stray_count > 0) {
            volpot_conditions_place(domain, &domain->arcs[domain->arc_count], place);
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the two-sided piece through (%.9g, %.9g) lies beyond the open "
                               "curves: put a region round it",
                               place[0], place[1]);
        }
        if (wall->g.name && !reader->used[i])
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "\"%.200s\" takes no condition: it lies only between regions, or "
                               "beside none",
                               wall->g.name);
    }
    return VOLPOT_OK;
}

volpot_status volpot_conditions_read(volpot_call *call, volpot_pool *pool,
                                     const volpot_condition *chain, const volpot_domain *domain,
                                     int components, volpot_conditions *conditions)
{
    const size_t slots = (size_t)domain->names.count + 1;
    volpot_conditions_reader reader = {domain, components, NULL, NULL, ""};
    volpot_condition condition;
    VOLPOT_SCRATCH(scratch);

    volpot_names_list(&domain->names, reader.known, sizeof reader.known);
    if (!chain)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "there is no boundary condition; the boundary's names are: %s",
                           reader.known);
    conditions->count = 0;
    VOLPOT_NEW(call, pool, conditions->list, slots);
    VOLPOT_NEW_RAW(call, pool, conditions->of_arc, (size_t)domain->arc_count);
    VOLPOT_NEW(call, &scratch, reader.used, slots);
    VOLPOT_NEW_RAW(call, &scratch, reader.by_name, slots);
    for (size_t i = 0; i < slots; i++) reader.by_name[i] = -1;
    for (; chain; chain = condition.next) {
        VOLPOT_TRY(volpot_struct_read(call, "a condition", chain, &condition, sizeof condition));
        VOLPOT_TRY(volpot_conditions_add(call, &reader, &condition, conditions));
    }
    for (int32_t i = 0; i < domain->arc_count; i++)
        VOLPOT_TRY(volpot_conditions_match(call, &reader, conditions, &domain->arcs[i],
                                           &conditions->of_arc[i]));
    return volpot_conditions_check_use(call, &reader, conditions);
}

volpot_status volpot_wall_data_at(volpot_call *call, const volpot_wall_data *data,
                                  const volpot_frame *frame, size_t n, double *xy,
                                  const double *normals, bool finite, volpot_complex *values)
{
    char title[VOLPOT_CONDITIONS_TEXT];
    double *raw;
    VOLPOT_SCRATCH(scratch);

    for (size_t i = 0; i < n; i++) values[i] = volpot_wall_data_constant(data);
    if (n == 0 || !volpot_wall_data_vary(data)) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, raw, 2 * n);
    volpot_frame_leave(frame, n, xy, xy);
    for (int c = 0; c < 2; c++) {
        const volpot_condition *part = &data->part[c];

        if (!part->fn) continue;
        for (size_t i = 0; i < 2 * n; i++) raw[i] = NAN;
        if (part->fn(part->user, n, xy, normals, raw) != 0)
            return VOLPOT_FAIL(call, VOLPOT_ERR_CALLBACK, "the callback for %s failed",
                               volpot_wall_data_title(data, title));
        for (size_t i = 0; i < n; i++)
            if (part->pairs)
                values[i] = volpot_c(raw[2 * i], raw[2 * i + 1]);
            else
                *(c ? &values[i].im : &values[i].re) = raw[i];
    }
    for (size_t i = 0; finite && i < n; i++)
        if (!isfinite(values[i].re) || !isfinite(values[i].im))
            return VOLPOT_FAIL(
                call, VOLPOT_ERR_ARGUMENT, "%s are %g at (%.17g, %.17g), but must be finite",
                volpot_wall_data_title(data, title),
                isfinite(values[i].re) ? values[i].im : values[i].re, xy[2 * i], xy[2 * i + 1]);
    return VOLPOT_OK;
}
