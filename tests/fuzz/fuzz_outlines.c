/* Any bytes, as a table, WKT or GeoJSON: read as polygons, and as splines. The length chooses the
 * options. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = as_file(data, size);
    volpot_error error = {VOLPOT_OK, ""};
    volpot_options options = VOLPOT_INIT(volpot_options);

    options.skip = size % 16 == 1;
    if (size % 16 == 2) {
        options.column_names[0] = "x";
        options.column_names[1] = "y";
    } else if (size % 16 == 3) {
        options.column_numbers[0] = 2;
        options.column_numbers[1] = 1;
    }
    for (int smooth = 0; smooth < 2 && error.status != VOLPOT_ERR_FORMAT; smooth++) {
        volpot_domain_stats stats = VOLPOT_INIT(volpot_domain_stats);
        volpot_domain *domain;

        if (volpot_domain_read(path, smooth, 120, &options, &domain, &error) == VOLPOT_OK)
            volpot_domain_get_stats(domain, &stats);
        check_outcome(path, &error, stats.area);
        volpot_domain_free(domain);
    }
    return 0;
}
