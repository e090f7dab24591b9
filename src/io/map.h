/* A hash table from keys of 128 bits to indices. */
#ifndef VOLPOT_IO_MAP_H
#define VOLPOT_IO_MAP_H

#include "base/base.h"

typedef struct volpot_map_slot {
    uint64_t key[2];
    int32_t value; /* -1 in an empty slot */
} volpot_map_slot;

/* Zeroed, it is empty. */
typedef struct volpot_map {
    size_t size, count; /* the size is 0 or a power of two */
    volpot_map_slot *slots;
} volpot_map;

/* A key's index, or -1. */
VOLPOT_PRIVATE int32_t volpot_map_find(const volpot_map *map, uint64_t high, uint64_t low);
/* Sets *value to where a key's index is kept, until the next call. A new key's is -1, and the
 * caller must replace that. */
VOLPOT_PRIVATE volpot_status volpot_map_enter(volpot_call *call, volpot_pool *pool, volpot_map *map,
                                              uint64_t high, uint64_t low, int32_t **value);

#endif
