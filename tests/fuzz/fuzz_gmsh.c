/* Any bytes, as a Gmsh file. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = as_file(data, size);
    volpot_mesh_stats stats = VOLPOT_INIT(volpot_mesh_stats);
    volpot_mesh *mesh;
    volpot_error error;

    if (volpot_mesh_read(path, NULL, &mesh, &error) == VOLPOT_OK)
        volpot_mesh_get_stats(mesh, &stats);
    check_outcome(path, &error, stats.area);
    volpot_mesh_free(mesh);
    return 0;
}
