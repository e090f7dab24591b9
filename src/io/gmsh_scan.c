/* The numbers, counts and section ends of a Gmsh file. */
#include "io/gmsh_scan.h"

/* Bytes scanned between reports of progress. */
#define VOLPOT_SCAN_STRIDE (1 << 22)

static void volpot_scan_refuse_truncated(volpot_scan *scan)
{
    (void)VOLPOT_SCAN_REFUSE(scan, scan->input->end, "the file is truncated: it ends within %s",
                             volpot_input_quote(scan->input, scan->section).text);
}

void volpot_scan_spaces(volpot_scan *scan)
{
    while (volpot_input_is_space(*scan->at)) scan->at++;
}

const char *volpot_scan_place(volpot_scan *scan)
{
    if (!scan->binary) volpot_scan_spaces(scan);
    return scan->at;
}

/* Moves on to the `end` of a word of text, which is NULL if it was not what was wanted. */
static bool volpot_scan_accept(volpot_scan *scan, const char *end, const char *wanted)
{
    const volpot_input *input = scan->input;

    if (end && volpot_input_is_space(*end)) {
        scan->at = end;
        return true;
    }
    if (volpot_input_line_end(input, scan->at) == input->end && *scan->at != '$')
        volpot_scan_refuse_truncated(scan);
    else
        (void)VOLPOT_SCAN_REFUSE(scan, scan->at, "%s needs %s here, but has \"%s\"",
                                 volpot_input_quote(input, scan->section).text, wanted,
                                 volpot_input_quote(input, scan->at).text);
    return false;
}

static void volpot_scan_bytes(volpot_scan *scan, void *value, size_t size)
{
    if ((size_t)(scan->input->end - scan->at) < size) volpot_scan_refuse_truncated(scan);
    if (scan->status != VOLPOT_OK) return;
    for (size_t i = 0; i < size; i++)
        ((char *)value)[i] = scan->at[scan->swapped ? size - 1 - i : i];
    scan->at += size;
}

static int64_t volpot_scan_whole(volpot_scan *scan, int64_t largest)
{
    const char *digits, *end;
    int64_t value = 0;
    bool negative;

    if (scan->status != VOLPOT_OK) return 0;
    volpot_scan_spaces(scan);
    negative = *scan->at == '-';
    digits = scan->at + (negative || *scan->at == '+');
    for (end = digits; volpot_input_is_digit(*end) && value <= (largest - (*end - '0')) / 10; end++)
        value = 10 * value + (*end - '0');
    /* Scripts that hold everything as reals write 12.0. */
    if (end > digits && *end == '.') end += 1 + strspn(end + 1, "0");
    if (!volpot_scan_accept(scan, end > digits ? end : NULL, "a whole number")) return 0;
    return negative ? -value : value;
}

int32_t volpot_scan_int(volpot_scan *scan)
{
    int32_t value = 0;

    if (!scan->binary) return (int32_t)volpot_scan_whole(scan, INT32_MAX);
    volpot_scan_bytes(scan, &value, sizeof value);
    return value;
}

int64_t volpot_scan_size(volpot_scan *scan)
{
    int64_t value = 0;

    if (!scan->binary) return volpot_scan_whole(scan, INT64_MAX);
    if (scan->size_bytes == 4) return (uint32_t)volpot_scan_int(scan);
    volpot_scan_bytes(scan, &value, sizeof value);
    return value;
}

double volpot_scan_real(volpot_scan *scan)
{
    const char *end;
    double value = 0;

    if (scan->binary) volpot_scan_bytes(scan, &value, sizeof value);
    if (scan->binary || scan->status != VOLPOT_OK) return value;
    volpot_scan_spaces(scan);
    end = volpot_input_number(scan->at, &value);
    if (!end) {
        const char *word = scan->at + (*scan->at == '-' || *scan->at == '+');

        if (volpot_input_starts_with(word, "nan") || volpot_input_starts_with(word, "inf"))
            end = word + 3;
        value = NAN;
    }
    return volpot_scan_accept(scan, end, "a number") ? value : 0;
}

size_t volpot_scan_fitting(volpot_scan *scan, int64_t count, int numbers, const char *items)
{
    /* A number takes at least a digit and a space, or four bytes. */
    const int64_t room =
        (scan->input->end - scan->at) / (numbers * (scan->input->binary && scan->binary ? 4 : 2));

    if (count < 0 || count > room)
        (void)VOLPOT_SCAN_REFUSE(scan, scan->at,
                                 "%s counts %lld %s, which the rest of the file cannot hold: it is "
                                 "truncated, or the count is wrong",
                                 volpot_input_quote(scan->input, scan->section).text,
                                 (long long)count, items);
    return scan->status == VOLPOT_OK ? (size_t)count : 0;
}

size_t volpot_scan_count(volpot_scan *scan, int numbers, const char *items)
{
    return volpot_scan_fitting(scan, volpot_scan_size(scan), numbers, items);
}

void volpot_scan_begin_data(volpot_scan *scan)
{
    if (!scan->input->binary || scan->status != VOLPOT_OK) return;
    scan->at += strspn(scan->at, " \t\r");
    scan->at += *scan->at == '\n';
    scan->binary = true;
}

volpot_status volpot_scan_check(volpot_scan *scan)
{
    const volpot_input *input = scan->input;

    if (scan->status == VOLPOT_OK && scan->at - scan->checked > VOLPOT_SCAN_STRIDE) {
        scan->checked = scan->at;
        scan->status = volpot_progress(input->call, "parse",
                                       (double)(scan->at - input->start) /
                                           (double)(input->end - input->start));
    }
    return scan->status;
}

/* The end of "$EndName" if it starts here; else NULL. */
static const char *volpot_scan_closing(const volpot_scan *scan, const char *at)
{
    const char *name = scan->section + 1;

    if (!volpot_input_starts_with(at, "$end")) return NULL;
    for (at += 4; *name && !volpot_input_is_space(*name); at++, name++)
        if (!*at || (*at | 32) != (*name | 32)) return NULL;
    return volpot_input_is_letter(*at) ? NULL : at;
}

volpot_status volpot_scan_end_section(volpot_scan *scan, bool skip)
{
    const volpot_input *input = scan->input;

    VOLPOT_TRY(scan->status);
    scan->binary = false;
    volpot_scan_spaces(scan);
    while (skip && scan->at < input->end &&
           !(*scan->at == '$' && volpot_scan_closing(scan, scan->at)))
        scan->at++;
    if (volpot_scan_closing(scan, scan->at))
        scan->at = volpot_scan_closing(scan, scan->at);
    else if (volpot_input_line_end(input, scan->at) == input->end)
        volpot_scan_refuse_truncated(scan);
    else
        (void)VOLPOT_SCAN_REFUSE(scan, scan->at,
                                 "%s should end here, by its counts, but has \"%s\"",
                                 volpot_input_quote(input, scan->section).text,
                                 volpot_input_quote(input, scan->at).text);
    return scan->status;
}
