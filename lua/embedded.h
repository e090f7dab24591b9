/* The parts of the module that are written in Lua, as embed.sh compiles them in. */
#ifndef VPLUA_EMBEDDED_H
#define VPLUA_EMBEDDED_H

#include <stddef.h>

typedef struct vplua_source {
    const char *module, *chunk_name;
    const unsigned char *text;
    size_t size;
} vplua_source;

/* Ends with an entry whose module is NULL. */
extern __attribute__((visibility("hidden"))) const vplua_source vplua_sources[];

#endif
