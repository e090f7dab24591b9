/* A container's CPU quota. It leaves every core in sight, so OpenMP would start a thread on each,
 * and together they would spend the quota early in each period and then stand still. */
#include "base/threads.h"

#include <stdio.h>
#include <stdlib.h>

/* Linux's PATH_MAX. */
#define VOLPOT_QUOTA_PATH 4096

/* Sets the first two whole numbers of a file, or 0 for each that is not there. */
static void volpot_quota_read(const char *folder, const char *name, long numbers[2])
{
    char path[VOLPOT_QUOTA_PATH], text[64] = "", *rest;
    const int length = snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = length < (int)sizeof path ? fopen(path, "r") : NULL;

    if (file) {
        if (!fgets(text, sizeof text, file)) text[0] = '\0';
        (void)fclose(file);
    }
    numbers[0] = strtol(text, &rest, 10);
    numbers[1] = strtol(rest, NULL, 10);
}

/* Version 2 has "QUOTA PERIOD" in one file, and "max" for no quota. Version 1 has two, and -1. */
static int volpot_quota_of_folder(const char *folder)
{
    long share[2], period[2];

    volpot_quota_read(folder, "cpu.max", share);
    if (share[0] <= 0) {
        volpot_quota_read(folder, "cpu.cfs_quota_us", share);
        volpot_quota_read(folder, "cpu.cfs_period_us", period);
        share[1] = period[0];
    }
    if (share[0] <= 0 || share[1] <= 0) return VOLPOT_MAX_THREADS;
    return (int)VOLPOT_MIN((share[0] - 1) / share[1] + 1, VOLPOT_MAX_THREADS);
}

/* A group is held to its ancestors' quotas too. A container may see its own group at the top. */
static int volpot_quota_of_group(const char *root, const char *hierarchy, const char *group)
{
    char folder[VOLPOT_QUOTA_PATH];
    const int length =
        snprintf(folder, sizeof folder, "%s/sys/fs/cgroup%s%s/", root, hierarchy, group);
    int least = VOLPOT_MAX_THREADS;

    if (length >= (int)sizeof folder) return least;
    for (int end = length - 1; end >= length - 1 - (int)strlen(group); end--) {
        if (folder[end] != '/') continue;
        folder[end] = '\0';
        const int own = volpot_quota_of_folder(folder);
        least = VOLPOT_MIN(least, own);
    }
    return least;
}

int volpot_quota_processors(const char *root)
{
    char line[VOLPOT_QUOTA_PATH];
    int least = VOLPOT_MAX_THREADS;
    FILE *groups;

    (void)snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    groups = fopen(line, "r");
    if (!groups) return least;
    /* Each line is NUMBER:CONTROLLERS:GROUP, where version 2 names no controllers. */
    while (fgets(line, sizeof line, groups)) {
        char *controllers = strchr(line, ':');
        char *group = controllers ? strchr(controllers + 1, ':') : NULL;

        if (!group) continue;
        const bool unified = group == controllers + 1;
        group[strcspn(group, "\n")] = '\0';
        *controllers = *group = ',';
        const char *cpu = strstr(controllers, ",cpu,");
        if (!unified && !(cpu && cpu < group)) continue;
        const int own = volpot_quota_of_group(root, unified ? "" : "/cpu", group + 1);
        least = VOLPOT_MIN(least, own);
    }
    (void)fclose(groups);
    return least;
}
