/* Any bytes, as the choices that draw shapes on a grid and combine them. */
#include "../c/shapes.h"

#include <stdlib.h>

/* Shapes in one input, and about the choices that each takes. */
enum { MOST_SHAPES = 12, SHAPE_BYTES = 10 };

static const uint8_t *next_byte, *last_byte;

static int choose(int count) { return next_byte < last_byte ? *next_byte++ % count : 0; }

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    drawing d = {.choose = choose};

    next_byte = data;
    last_byte = data + size;
    check_shapes(&d, (int)VOLPOT_MIN(size / SHAPE_BYTES, MOST_SHAPES));
    if (!d.fault[0]) return 0;
    (void)fprintf(stderr, "%s\n", d.fault);
    abort();
}
