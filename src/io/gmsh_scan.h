/* Reads the numbers of a Gmsh file one at a time, as text or as binary of either byte order. */
#ifndef VOLPOT_IO_GMSH_SCAN_H
#define VOLPOT_IO_GMSH_SCAN_H

#include "io/input.h"

/* A failure sticks: later reads give zero, so a caller checks `status` once for each record. */
typedef struct volpot_scan {
    volpot_input *input;
    const char *at;
    const char *section; /* the $Name in hand */
    bool binary;         /* of the numbers that come next */
    bool swapped;
    int size_bytes;      /* of a count or a tag in binary; an int has 4 */
    const char *checked; /* where progress was last reported */
    volpot_status status;
} volpot_scan;

/* Records the first failure. */
#define VOLPOT_SCAN_REFUSE(scan, at, ...)                                                          \
    ((scan)->status != VOLPOT_OK                                                                   \
         ? (scan)->status                                                                          \
         : ((scan)->status = VOLPOT_INPUT_REFUSE((scan)->input, at, __VA_ARGS__)))

VOLPOT_PRIVATE void volpot_scan_spaces(volpot_scan *scan);
/* The place of the next number. */
VOLPOT_PRIVATE const char *volpot_scan_place(volpot_scan *scan);
VOLPOT_PRIVATE int32_t volpot_scan_int(volpot_scan *scan);
VOLPOT_PRIVATE int64_t volpot_scan_size(volpot_scan *scan);
/* May be infinite or NaN. */
VOLPOT_PRIVATE double volpot_scan_real(volpot_scan *scan);
/* Refuses a count of items, each of `numbers` numbers or more, that the rest of the file cannot
 * hold. Returns the count, or 0 after a failure. */
VOLPOT_PRIVATE size_t volpot_scan_fitting(volpot_scan *scan, int64_t count, int numbers,
                                          const char *items);
/* Reads such a count. */
VOLPOT_PRIVATE size_t volpot_scan_count(volpot_scan *scan, int numbers, const char *items);
/* Passes the end of a line of text, after which numbers are binary if the file is. */
VOLPOT_PRIVATE void volpot_scan_begin_data(volpot_scan *scan);
/* Returns the status, having reported progress if it is time to. */
VOLPOT_PRIVATE volpot_status volpot_scan_check(volpot_scan *scan);
/* Passes the section's end, which must come next unless `skip`. */
VOLPOT_PRIVATE volpot_status volpot_scan_end_section(volpot_scan *scan, bool skip);

#endif
