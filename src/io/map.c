/* Open addressing, in a table that is kept under two thirds full. */
#include "io/map.h"

/* The slot that holds a key, or the empty one where it belongs. The mixing is SplitMix64's. */
static volpot_map_slot *volpot_map_probe(const volpot_map *map, uint64_t high, uint64_t low)
{
    uint64_t hash = high * 0x9e3779b97f4a7c15U + low;

    hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9U;
    hash = (hash ^ hash >> 27) * 0x94d049bb133111ebU;
    for (hash ^= hash >> 31;; hash++) {
        volpot_map_slot *slot = map->slots + (hash & (map->size - 1));
        if (slot->value < 0 || (slot->key[0] == high && slot->key[1] == low)) return slot;
    }
}

int32_t volpot_map_find(const volpot_map *map, uint64_t high, uint64_t low)
{
    return map->size ? volpot_map_probe(map, high, low)->value : -1;
}

volpot_status volpot_map_enter(volpot_call *call, volpot_pool *pool, volpot_map *map, uint64_t high,
                               uint64_t low, int32_t **value)
{
    volpot_map_slot *slot;

    if (3 * map->count >= 2 * map->size) {
        volpot_map grown = {VOLPOT_MAX(2 * map->size, 64), map->count, NULL};

        VOLPOT_NEW_RAW(call, pool, grown.slots, grown.size);
        for (size_t i = 0; i < grown.size; i++) grown.slots[i].value = -1;
        for (size_t i = 0; i < map->size; i++) {
            slot = map->slots + i;
            if (slot->value >= 0) *volpot_map_probe(&grown, slot->key[0], slot->key[1]) = *slot;
        }
        volpot_pool_drop(pool, map->slots);
        *map = grown;
    }
    slot = volpot_map_probe(map, high, low);
    map->count += slot->value < 0;
    slot->key[0] = high;
    slot->key[1] = low;
    *value = &slot->value;
    return VOLPOT_OK;
}
