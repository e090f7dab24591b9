/* Reads the chain of boundary conditions, and calls them. */
#include "poisson/conditions.h"

#include <stdio.h>

#define VOLPOT_CONDITIONS_TEXT 400

/* The conditions by name while they are being read. */
typedef struct volpot_conditions_reader {
    const volpot_names *names;
    const volpot_frame *frame;
    int32_t *by_name; /* an index into the list, or -1, at name + 1; the first is for no name */
    char known[VOLPOT_CONDITIONS_TEXT];
} volpot_conditions_reader;

/* Writes what messages call a condition's data. Returns `buffer`. */
static const char *volpot_condition_title(const volpot_condition *condition,
                                          char buffer[VOLPOT_CONDITIONS_TEXT])
{
    const char *kind = condition->kind == VOLPOT_NEUMANN ? "Neumann" : "Dirichlet";

    if (condition->name)
        (void)snprintf(buffer, VOLPOT_CONDITIONS_TEXT, "the %s data on \"%.200s\"", kind,
                       condition->name);
    else
        (void)snprintf(buffer, VOLPOT_CONDITIONS_TEXT, "the %s data", kind);
    return buffer;
}

/* Checks a condition and appends it. A chain that loops repeats a name, and so ends here. */
static volpot_status volpot_conditions_add(volpot_call *call, volpot_conditions_reader *reader,
                                           const volpot_condition *condition,
                                           volpot_conditions *conditions)
{
    const char *text = condition->name;
    const int32_t name = text ? volpot_names_find(reader->names, text) : -1;
    char title[VOLPOT_CONDITIONS_TEXT];

    if (condition->kind != VOLPOT_DIRICHLET && condition->kind != VOLPOT_NEUMANN)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "a condition's kind is %d, not VOLPOT_DIRICHLET or VOLPOT_NEUMANN",
                           condition->kind);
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
    if (!condition->fn && !isfinite(condition->constant))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s are %g, which is not finite",
                           volpot_condition_title(condition, title), condition->constant);
    reader->by_name[name + 1] = conditions->count;
    conditions->list[conditions->count++] = *condition;
    return VOLPOT_OK;
}

static bool volpot_conditions_agree(const volpot_condition *a, const volpot_condition *b)
{
    return a->kind == b->kind && a->fn == b->fn &&
           (a->fn ? a->user == b->user : a->constant == b->constant);
}

/* Finds the condition for the label of a piece of the boundary. */
static volpot_status volpot_conditions_match(volpot_call *call,
                                             const volpot_conditions_reader *reader, int32_t label,
                                             const volpot_arc *arc, volpot_conditions *conditions)
{
    const volpot_names *names = reader->names;
    const int32_t first = label < 0 ? 0 : names->first[label];
    const int32_t last = label < 0 ? 0 : names->first[label + 1];
    int32_t *found = &conditions->by_label[label + 1];
    double place[2];

    if (*found >= 0) return VOLPOT_OK;
    volpot_arc_eval(arc, 0, place, NULL, NULL);
    volpot_frame_leave(reader->frame, 1, place, place);
    for (int32_t i = first; i < last; i++) {
        const int32_t index = reader->by_name[names->members[i] + 1];
        const volpot_condition *list = conditions->list;

        if (index < 0) continue;
        if (*found >= 0 && !volpot_conditions_agree(&list[*found], &list[index]))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the boundary at (%.9g, %.9g) belongs to both \"%.200s\" and "
                               "\"%.200s\", whose conditions differ",
                               place[0], place[1], list[*found].name, list[index].name);
        *found = index;
    }
    if (*found < 0) *found = reader->by_name[0];
    if (*found >= 0) return VOLPOT_OK;
    if (label < 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the curve through (%.9g, %.9g) has no name, and so no boundary "
                           "condition; the boundary's names are: %s",
                           place[0], place[1], reader->known);
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                       "\"%.200s\" has no boundary condition; the boundary's names are: %s",
                       names->text[names->members[first]], reader->known);
}

volpot_status volpot_conditions_read(volpot_call *call, volpot_pool *pool,
                                     const volpot_condition *chain, const volpot_domain *domain,
                                     const volpot_mesh *mesh, volpot_conditions *conditions)
{
    const volpot_names *names = domain ? &domain->names : &mesh->curve_names;
    const size_t name_slots = (size_t)names->count + 1;
    const size_t label_slots = (size_t)names->label_count + 1;
    volpot_conditions_reader reader = {names, domain ? &domain->frame : &mesh->frame, NULL, ""};
    volpot_condition condition;

    volpot_names_list(names, reader.known, sizeof reader.known);
    if (!chain)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "there is no boundary condition; the boundary's names are: %s",
                           reader.known);
    conditions->count = 0;
    VOLPOT_NEW(call, pool, conditions->list, name_slots);
    VOLPOT_NEW_RAW(call, pool, conditions->by_label, label_slots);
    VOLPOT_NEW_RAW(call, pool, reader.by_name, name_slots);
    for (size_t i = 0; i < label_slots; i++) conditions->by_label[i] = -1;
    for (size_t i = 0; i < name_slots; i++) reader.by_name[i] = -1;
    for (; chain; chain = condition.next) {
        VOLPOT_TRY(volpot_struct_read(call, "a condition", chain, &condition, sizeof condition));
        VOLPOT_TRY(volpot_conditions_add(call, &reader, &condition, conditions));
    }

    for (int32_t i = 0; domain && i < domain->arc_count; i++)
        VOLPOT_TRY(volpot_conditions_match(call, &reader, domain->arcs[i].label,
                                           &domain->arcs[i].arc, conditions));
    for (int32_t i = 0; !domain && i < mesh->edge_count; i++)
        if (mesh->edges[i].element[1] < 0) {
            const volpot_arc arc = volpot_mesh_arc(mesh, i);
            VOLPOT_TRY(
                volpot_conditions_match(call, &reader, mesh->edges[i].label, &arc, conditions));
        }
    return VOLPOT_OK;
}

volpot_status volpot_condition_sample(volpot_call *call, const volpot_condition *condition,
                                      const volpot_frame *frame, size_t n, double *xy,
                                      const double *normals, double *values)
{
    const double factor = condition->kind == VOLPOT_NEUMANN ? frame->scale : 1;
    char title[VOLPOT_CONDITIONS_TEXT];

    volpot_frame_leave(frame, n, xy, xy);
    for (size_t i = 0; i < n; i++) values[i] = condition->fn ? NAN : condition->constant;
    if (condition->fn && condition->fn(condition->user, n, xy, normals, values) != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_CALLBACK, "the callback for %s failed",
                           volpot_condition_title(condition, title));
    for (size_t i = 0; i < n; i++) {
        if (!isfinite(values[i] * factor))
            return VOLPOT_FAIL(
                call, VOLPOT_ERR_ARGUMENT, "%s are %g at (%.17g, %.17g), but must be finite",
                volpot_condition_title(condition, title), values[i], xy[2 * i], xy[2 * i + 1]);
        values[i] *= factor;
    }
    return VOLPOT_OK;
}
