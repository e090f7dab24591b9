/* Pools of aligned blocks from the caller's allocator, and counted references to objects. */
#include "base/base.h"

#include <stdlib.h>

/* A cache line, and the widest vector. */
#define VOLPOT_ALIGNMENT 64

/* Stands just before the memory handed out, and remembers how to give it back. */
typedef struct volpot_block {
    struct volpot_block *older, *newer;
    volpot_allocator allocator;
    void *user, *start;
    size_t bytes;
} volpot_block;

void *volpot_pool_take(volpot_call *call, volpot_pool *pool, size_t count, size_t size, bool zeroed)
{
    const size_t overhead = sizeof(volpot_block) + VOLPOT_ALIGNMENT;
    const volpot_allocator allocator = call->options.allocator;
    const size_t bytes = count * size + overhead;
    char *start = NULL, *memory;
    volpot_block *block;

    if (count <= (SIZE_MAX / 2 - overhead) / size)
        start = (char *)(allocator ? allocator(call->options.allocator_user, NULL, bytes)
                                   : malloc(bytes));
    if (!start) {
        volpot_error_set(call, VOLPOT_ERR_MEMORY, "out of memory: could not get %.3g bytes",
                         (double)count * (double)size);
        return NULL;
    }
    memory = start + overhead - (uintptr_t)(start + overhead) % VOLPOT_ALIGNMENT;
    block = (volpot_block *)(void *)memory - 1;
    block->older = pool->newest;
    block->newer = NULL;
    block->allocator = allocator;
    block->user = call->options.allocator_user;
    block->start = start;
    block->bytes = bytes;
    if (pool->newest) pool->newest->newer = block;
    pool->newest = block;
    if (zeroed) memset(memory, 0, count * size);
    return memory;
}

void *volpot_pool_grow(volpot_call *call, volpot_pool *pool, void *block, size_t *capacity,
                       size_t needed, size_t size)
{
    const size_t held = block ? *capacity : 0;
    const size_t count = VOLPOT_MAX(needed, held + held / 2 + 16);
    void *grown = volpot_pool_take(call, pool, count, size, false);

    if (!grown) return NULL;
    if (block) memcpy(grown, block, held * size);
    volpot_pool_drop(pool, block);
    *capacity = count;
    return grown;
}

static void volpot_block_free(const volpot_block *block)
{
    if (block->allocator)
        block->allocator(block->user, block->start, block->bytes);
    else
        free(block->start);
}

void volpot_pool_drop(volpot_pool *pool, void *block)
{
    if (block) {
        const volpot_block *header = (volpot_block *)block - 1;
        if (header->older) header->older->newer = header->newer;
        if (header->newer)
            header->newer->older = header->older;
        else
            pool->newest = header->older;
        volpot_block_free(header);
    }
}

void volpot_pool_free(volpot_pool *pool)
{
    volpot_block *block = pool->newest;

    pool->newest = NULL; /* First, since the pool may live in one of its blocks. */
    while (block) {
        volpot_block *older = block->older;
        volpot_block_free(block);
        block = older;
    }
}

void *volpot_object_create(volpot_call *call, size_t size, void (*finish)(void *))
{
    volpot_pool pool = {NULL};
    volpot_object *object = (volpot_object *)volpot_pool_take(call, &pool, 1, size, true);

    if (!object) return NULL;
    object->pool = pool;
    object->references = 1;
    object->finish = finish;
    return object;
}

void volpot_retain(const void *object)
{
    if (object) __atomic_add_fetch(&((volpot_object *)object)->references, 1, __ATOMIC_RELAXED);
}

void volpot_release(const void *object)
{
    volpot_object *self = (volpot_object *)object;

    if (!self || __atomic_sub_fetch(&self->references, 1, __ATOMIC_ACQ_REL) > 0) return;
    if (self->finish) self->finish(self);
    volpot_pool_free(&self->pool);
}
