/* Any bytes, as an outline: read as polygons, and as splines. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = as_file(data, size);
    volpot_error error = {VOLPOT_OK, ""};

    for (int smooth = 0; smooth < 2 && error.status != VOLPOT_ERR_FORMAT; smooth++) {
        volpot_domain_stats stats = VOLPOT_INIT(volpot_domain_stats);
        volpot_domain *domain;

        if (volpot_domain_read(path, smooth, 120, NULL, &domain, &error) == VOLPOT_OK)
            volpot_domain_get_stats(domain, &stats);
        check_outcome(path, &error, stats.area);
        volpot_domain_free(domain);
    }
    return 0;
}
