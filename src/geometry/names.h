/* Names of curves or of regions. An edge or an element carries one label: -1, or a set of names,
 * since a Gmsh entity may belong to several physical groups. */
#ifndef VOLPOT_GEOMETRY_NAMES_H
#define VOLPOT_GEOMETRY_NAMES_H

#include "base/base.h"

/* A hash table of indices, with -1 in an empty slot. */
typedef struct volpot_names_table {
    size_t size; /* 0 or a power of two */
    int32_t *slots;
} volpot_names_table;

/* Zeroed, it is empty. Its arrays live in the pool that the calls are given. */
typedef struct volpot_names {
    int32_t count, label_count;
    char **text;      /* of each name */
    int32_t *first;   /* label l holds the names members[first[l]] to members[first[l + 1] - 1] */
    int32_t *members; /* ascending within a label */
    size_t text_capacity, first_capacity, member_capacity;
    volpot_names_table by_text, by_members;
} volpot_names;

/* Sets *label to the label for a set of n names (-1 for none), adding what is new. A NULL among
 * them is no name. */
VOLPOT_PRIVATE volpot_status volpot_names_label(volpot_call *call, volpot_pool *pool,
                                                volpot_names *names, size_t n,
                                                const char *const *text, int32_t *label);
/* Adds to the set *label the names of a label in other names. Either label may be -1. */
VOLPOT_PRIVATE volpot_status volpot_names_merge(volpot_call *call, volpot_pool *pool,
                                                volpot_names *names, int32_t *label,
                                                const volpot_names *from, int32_t other);
VOLPOT_PRIVATE volpot_status volpot_names_copy(volpot_call *call, volpot_pool *pool,
                                               const volpot_names *from, volpot_names *to);
/* A name's index, or -1. */
VOLPOT_PRIVATE int32_t volpot_names_find(const volpot_names *names, const char *text);
/* Whether a label, which may be -1, holds a name. */
VOLPOT_PRIVATE bool volpot_names_holds(const volpot_names *names, int32_t label, int32_t name);
/* Writes the names, quoted and cut to fit, or the word none, for a message. Returns `buffer`. */
VOLPOT_PRIVATE const char *volpot_names_list(const volpot_names *names, char *buffer, size_t size);

#endif
