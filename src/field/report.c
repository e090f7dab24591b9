/* What the parts of a result say about themselves. */
#include "field/report.h"

#include <stdarg.h>
#include <stdio.h>

void volpot_fall_short(char shortfall[VOLPOT_SHORTFALL], const char *format, ...)
{
    va_list arguments;

    if (shortfall[0]) return;
    va_start(arguments, format);
    (void)vsnprintf(shortfall, VOLPOT_SHORTFALL, format, arguments);
    va_end(arguments);
}

void volpot_stats_add(volpot_field_stats *stats, const volpot_field_stats *part)
{
    stats->source_triangles += part->source_triangles;
    stats->sources += part->sources;
    stats->boundary_unknowns += part->boundary_unknowns;
    stats->iterations += part->iterations;
    stats->products += part->products;
    stats->seconds_mesh += part->seconds_mesh;
    stats->seconds_density += part->seconds_density;
    stats->seconds_plan += part->seconds_plan;
    stats->seconds_far += part->seconds_far;
    stats->seconds_near += part->seconds_near;
    stats->seconds_self += part->seconds_self;
    stats->seconds_interpolation += part->seconds_interpolation;
    stats->seconds_boundary += part->seconds_boundary;
}
