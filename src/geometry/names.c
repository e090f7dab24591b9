/* Sets of names. Hash tables keep the work linear when every side of a polygon has its own. */
#include "geometry/names.h"

#include <stdio.h>
#include <stdlib.h>

/* The bytes that identify a name or a label. */
typedef struct volpot_names_key {
    const void *bytes;
    size_t size;
} volpot_names_key;

typedef volpot_names_key (*volpot_names_key_of)(const volpot_names *names, int32_t index);

static volpot_names_key volpot_names_text_key(const volpot_names *names, int32_t name)
{
    const volpot_names_key key = {names->text[name], strlen(names->text[name])};
    return key;
}

static volpot_names_key volpot_names_member_key(const volpot_names *names, int32_t label)
{
    const size_t count = (size_t)(names->first[label + 1] - names->first[label]);
    const volpot_names_key key = {names->members + names->first[label], count * sizeof(int32_t)};
    return key;
}

/* The slot that holds a key, or the empty one where it belongs. The hash is FNV-1a. */
static int32_t *volpot_names_slot(const volpot_names *names, const volpot_names_table *table,
                                  volpot_names_key_of key_of, volpot_names_key key)
{
    uint64_t hash = 0xcbf29ce484222325U;

    for (size_t i = 0; i < key.size; i++)
        hash = (hash ^ ((const unsigned char *)key.bytes)[i]) * 0x100000001b3U;
    for (hash ^= hash >> 32;; hash++) {
        int32_t *slot = table->slots + (hash & (table->size - 1));
        volpot_names_key held;

        if (*slot < 0) return slot;
        held = key_of(names, *slot);
        if (held.size == key.size && !memcmp(held.bytes, key.bytes, key.size)) return slot;
    }
}

/* Makes room for one more entry in a table of `count`, keeping it at most half full. */
static volpot_status volpot_names_make_room(volpot_call *call, volpot_pool *pool,
                                            const volpot_names *names, volpot_names_table *table,
                                            volpot_names_key_of key_of, int32_t count)
{
    volpot_names_table grown = {VOLPOT_MAX(2 * table->size, 16), NULL};

    if (2 * (size_t)count < table->size) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, pool, grown.slots, grown.size);
    for (size_t i = 0; i < grown.size; i++) grown.slots[i] = -1;
    for (int32_t i = 0; i < count; i++)
        *volpot_names_slot(names, &grown, key_of, key_of(names, i)) = i;
    volpot_pool_drop(pool, table->slots);
    *table = grown;
    return VOLPOT_OK;
}

static volpot_status volpot_names_add(volpot_call *call, volpot_pool *pool, volpot_names *names,
                                      const char *text, int32_t *name)
{
    const volpot_names_key key = {text, strlen(text)};
    int32_t *slot;

    VOLPOT_TRY(volpot_names_make_room(call, pool, names, &names->by_text, volpot_names_text_key,
                                      names->count));
    slot = volpot_names_slot(names, &names->by_text, volpot_names_text_key, key);
    if (*slot < 0) {
        VOLPOT_RESERVE(call, pool, names->text, names->text_capacity, (size_t)names->count + 1);
        VOLPOT_NEW_RAW(call, pool, names->text[names->count], key.size + 1);
        memcpy(names->text[names->count], text, key.size + 1);
        *slot = names->count++;
    }
    *name = *slot;
    return VOLPOT_OK;
}

/* Sets *members to room for n members after the last label's. */
static volpot_status volpot_names_open_label(volpot_call *call, volpot_pool *pool,
                                             volpot_names *names, size_t n, int32_t **members)
{
    size_t used;

    VOLPOT_RESERVE(call, pool, names->first, names->first_capacity, (size_t)names->label_count + 2);
    names->first[0] = 0;
    used = (size_t)names->first[names->label_count];
    if (n > INT32_MAX - used)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT, "there are more than 2^31 uses of names");
    VOLPOT_RESERVE(call, pool, names->members, names->member_capacity, used + n);
    *members = names->members + used;
    return VOLPOT_OK;
}

/* Keeps the n ascending members in that room as a new label, unless an old one has them. */
static volpot_status volpot_names_close_label(volpot_call *call, volpot_pool *pool,
                                              volpot_names *names, int32_t n, int32_t *label)
{
    int32_t *slot;

    names->first[names->label_count + 1] = names->first[names->label_count] + n;
    VOLPOT_TRY(volpot_names_make_room(call, pool, names, &names->by_members,
                                      volpot_names_member_key, names->label_count));
    slot = volpot_names_slot(names, &names->by_members, volpot_names_member_key,
                             volpot_names_member_key(names, names->label_count));
    if (*slot < 0) *slot = names->label_count++;
    *label = *slot;
    return VOLPOT_OK;
}

static int volpot_names_compare(const void *left, const void *right)
{
    const int32_t a = *(const int32_t *)left, b = *(const int32_t *)right;
    return (a > b) - (a < b);
}

/* The same for n members in any order, which may repeat. */
static volpot_status volpot_names_close_set(volpot_call *call, volpot_pool *pool,
                                            volpot_names *names, int32_t *members, size_t n,
                                            int32_t *label)
{
    int32_t distinct = 0;

    qsort(members, n, sizeof *members, volpot_names_compare);
    for (size_t i = 0; i < n; i++)
        if (i == 0 || members[i] != members[distinct - 1]) members[distinct++] = members[i];
    return distinct ? volpot_names_close_label(call, pool, names, distinct, label) : VOLPOT_OK;
}

volpot_status volpot_names_label(volpot_call *call, volpot_pool *pool, volpot_names *names,
                                 size_t n, const char *const *text, int32_t *label)
{
    int32_t *members;
    size_t given = 0;

    *label = -1;
    if (n == 0) return VOLPOT_OK;
    VOLPOT_TRY(volpot_names_open_label(call, pool, names, n, &members));
    for (size_t i = 0; i < n; i++)
        if (text[i]) VOLPOT_TRY(volpot_names_add(call, pool, names, text[i], members + given++));
    return volpot_names_close_set(call, pool, names, members, given, label);
}

volpot_status volpot_names_merge(volpot_call *call, volpot_pool *pool, volpot_names *names,
                                 int32_t *label, const volpot_names *from, int32_t other)
{
    size_t n = *label < 0 ? 0 : (size_t)(names->first[*label + 1] - names->first[*label]);
    int32_t *members;

    if (other < 0) return VOLPOT_OK;
    VOLPOT_TRY(volpot_names_open_label(
        call, pool, names, n + (size_t)(from->first[other + 1] - from->first[other]), &members));
    if (n) memcpy(members, names->members + names->first[*label], n * sizeof *members);
    for (int32_t i = from->first[other]; i < from->first[other + 1]; i++)
        VOLPOT_TRY(
            volpot_names_add(call, pool, names, from->text[from->members[i]], members + n++));
    return volpot_names_close_set(call, pool, names, members, n, label);
}

volpot_status volpot_names_copy(volpot_call *call, volpot_pool *pool, const volpot_names *from,
                                volpot_names *to)
{
    int32_t index, *members;

    memset(to, 0, sizeof *to);
    for (int32_t name = 0; name < from->count; name++)
        VOLPOT_TRY(volpot_names_add(call, pool, to, from->text[name], &index));
    for (int32_t label = 0; label < from->label_count; label++) {
        const int32_t n = from->first[label + 1] - from->first[label];

        VOLPOT_TRY(volpot_names_open_label(call, pool, to, (size_t)n, &members));
        memcpy(members, from->members + from->first[label], (size_t)n * sizeof *members);
        VOLPOT_TRY(volpot_names_close_label(call, pool, to, n, &index));
    }
    return VOLPOT_OK;
}

int32_t volpot_names_find(const volpot_names *names, const char *text)
{
    const volpot_names_key key = {text, strlen(text)};

    if (names->count == 0) return -1;
    return *volpot_names_slot(names, &names->by_text, volpot_names_text_key, key);
}

bool volpot_names_holds(const volpot_names *names, int32_t label, int32_t name)
{
    if (label < 0) return false;
    for (int32_t i = names->first[label]; i < names->first[label + 1]; i++)
        if (names->members[i] == name) return true;
    return false;
}

const char *volpot_names_list(const volpot_names *names, char *buffer, size_t size)
{
    size_t used = 0;

    (void)snprintf(buffer, size, "none");
    for (int32_t i = 0; i < names->count; i++) {
        const char *comma = i ? ", " : "";

        if (used + strlen(names->text[i]) + sizeof ", \"\", ..." > size) {
            (void)snprintf(buffer + used, size - used, "%s...", comma);
            break;
        }
        used += (size_t)snprintf(buffer + used, size - used, "%s\"%s\"", comma, names->text[i]);
    }
    return buffer;
}
