/* Reading files, and numbers from text. */
#include "io/input.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

/* A pipe or a device does not tell its size, and may never end. */
#define VOLPOT_INPUT_STREAM_LIMIT 2.5e8
/* Bytes read between reports of progress. */
#define VOLPOT_INPUT_CHUNK ((size_t)1 << 24)
/* The longest decimal that lies halfway between two doubles has 768 digits. */
#define VOLPOT_INPUT_DIGITS 770

static volpot_status volpot_input_refuse_size(volpot_call *call, double limit)
{
    return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT, "the file is past the limit of %.0f MB",
                       limit / 1e6);
}

static volpot_status volpot_input_read(volpot_input *input, FILE *file, double limit)
{
    const long told = fseek(file, 0, SEEK_END) == 0 ? ftell(file) : 0;
    size_t size = 0, capacity = 0, expected = told > 0 ? (size_t)told : 0;

    rewind(file);
    /* A folder opens, and may claim any size, but fails at the first read. */
    if (ungetc(getc(file), file) != EOF && (double)expected > limit)
        return volpot_input_refuse_size(input->call, limit);
    if (ferror(file)) expected = 0;
    if (expected == 0) limit = fmin(limit, VOLPOT_INPUT_STREAM_LIMIT);
    do {
        VOLPOT_TRY(volpot_progress(input->call, "read",
                                   (double)size / fmax((double)expected, (double)size + 1)));
        VOLPOT_RESERVE(input->call, &input->pool, input->start, capacity,
                       VOLPOT_MAX(size, expected) + 2);
        if (!ferror(file))
            size += fread(input->start + size, 1,
                          VOLPOT_MIN(capacity - 1 - size, VOLPOT_INPUT_CHUNK), file);
        if (ferror(file))
            return VOLPOT_FAIL(input->call, VOLPOT_ERR_FILE, "cannot be read: %s", strerror(errno));
        if ((double)size > limit) return volpot_input_refuse_size(input->call, limit);
    } while (!feof(file));
    input->end = input->start + size;
    *input->end = '\0';
    return VOLPOT_OK;
}

/* Appends a code point in UTF-8. */
static char *volpot_input_encode(char *out, uint32_t code)
{
    const int extra = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;

    *out++ = (char)(extra ? (0xff80U >> extra) | (code >> 6 * extra) : code);
    for (int k = extra - 1; k >= 0; k--) *out++ = (char)(0x80 | ((code >> 6 * k) & 0x3f));
    return out;
}

/* `high` is the index of the more significant byte in each pair. */
static volpot_status volpot_input_from_utf16(volpot_input *input, size_t high)
{
    const unsigned char *bytes = (const unsigned char *)input->start;
    const size_t units = (size_t)(input->end - input->start) / 2;
    char *text, *out;
    uint32_t lead = 0;

    if ((input->end - input->start) % 2)
        return VOLPOT_FAIL(input->call, VOLPOT_ERR_FORMAT,
                           "byte %zu: the UTF-16 text is truncated in a character", 2 * units);
    VOLPOT_NEW_RAW(input->call, &input->pool, text, 3 * units + 1);
    out = text;
    for (size_t i = 0; i < units; i++) {
        const uint32_t unit = (uint32_t)bytes[2 * i + high] << 8 | bytes[2 * i + 1 - high];

        if (lead && unit >> 10 == 0x37)
            out = volpot_input_encode(out, 0x10000 + ((lead & 0x3ff) << 10) + (unit & 0x3ff));
        else if (unit >> 10 != 0x36)
            out = volpot_input_encode(out, unit);
        lead = unit >> 10 == 0x36 ? unit : 0;
    }
    *out = '\0';
    volpot_pool_drop(&input->pool, input->start);
    input->start = text;
    input->end = out;
    return VOLPOT_OK;
}

static volpot_status volpot_input_decode(volpot_input *input)
{
    const size_t size = (size_t)(input->end - input->start), head = VOLPOT_MIN(size, 16);
    size_t zeros[2] = {0, 0};

    if (size == 0) return VOLPOT_FAIL(input->call, VOLPOT_ERR_FORMAT, "the file is empty");
    if (!strncmp(input->start, "\x1f\x8b", 2) || !strncmp(input->start, "PK\3\4", 4))
        return VOLPOT_FAIL(
            input->call, VOLPOT_ERR_FORMAT,
            "byte 0: the file is compressed, or is a workbook: unpack it, or save it "
            "as text");
    /* Without its mark, UTF-16 shows by the zero in most characters. */
    for (size_t i = 0; i < head; i++) zeros[i & 1] += input->start[i] == '\0';
    if (!strncmp(input->start, "\xff\xfe", 2) || (zeros[0] == 0 && zeros[1] > head / 4))
        VOLPOT_TRY(volpot_input_from_utf16(input, 1));
    else if (!strncmp(input->start, "\xfe\xff", 2) || (zeros[1] == 0 && zeros[0] > head / 4))
        VOLPOT_TRY(volpot_input_from_utf16(input, 0));
    while (!strncmp(input->start, "\xef\xbb\xbf", 3)) input->start += 3;
    return VOLPOT_OK;
}

volpot_status volpot_input_load(volpot_input *input, const char *path, double limit)
{
    volpot_status status;
    FILE *file;

    if (!path) return VOLPOT_FAIL(input->call, VOLPOT_ERR_ARGUMENT, "the path is NULL");
    file = fopen(path, "rb");
    if (!file)
        return VOLPOT_FAIL(input->call, VOLPOT_ERR_FILE, "cannot be opened: %s", strerror(errno));
    status = volpot_input_read(input, file, limit);
    (void)fclose(file);
    return status == VOLPOT_OK ? volpot_input_decode(input) : status;
}

volpot_status volpot_input_finish(volpot_input *input, const char *path, volpot_status status)
{
    volpot_pool_free(&input->pool);
    if (status != VOLPOT_OK && path) {
        /* The end of a long path, which leaves room for the cause. */
        const size_t length = strlen(path);
        volpot_error_prefix(input->call, path + (length > 512 ? length - 512 : 0));
    }
    return status;
}

const char *volpot_input_line_end(const volpot_input *input, const char *at)
{
    while (at < input->end && *at != '\n' && *at != '\r') at++;
    return at;
}

const char *volpot_input_next_line(const volpot_input *input, const char *at)
{
    at = volpot_input_line_end(input, at);
    /* CRLF that was written again in text mode. */
    if (!strncmp(at, "\r\r\n", 3)) return at + 3;
    return at == input->end ? at : at + (strncmp(at, "\r\n", 2) ? 1 : 2);
}

size_t volpot_input_line_number(const volpot_input *input, const char *at)
{
    size_t number = 1;

    for (const char *line = input->start;; number++) {
        line = volpot_input_next_line(input, line);
        if (line > at || line == input->end) return number;
    }
}

void volpot_input_blame(const volpot_input *input, const char *at)
{
    const size_t number =
        input->binary ? (size_t)(at - input->start) : volpot_input_line_number(input, at);
    char prefix[32];

    (void)snprintf(prefix, sizeof prefix, "%s %zu", input->binary ? "byte" : "line", number);
    volpot_error_prefix(input->call, prefix);
}

volpot_input_excerpt volpot_input_quote(const volpot_input *input, const char *at)
{
    volpot_input_excerpt excerpt;
    size_t n = 0;

    for (; at < input->end && *at != '\n' && *at != '\r' && n < sizeof excerpt.text - 1; at++)
        excerpt.text[n++] = *at == '\t' ? ' ' : *at >= ' ' && *at <= '~' ? *at : '?';
    excerpt.text[n] = '\0';
    if (n == sizeof excerpt.text - 1) memcpy(excerpt.text + n - 3, "...", 3);
    return excerpt;
}

size_t volpot_input_starts_with(const char *text, const char *word)
{
    size_t n = 0;

    for (; word[n]; n++)
        if ((volpot_input_is_letter(text[n]) ? text[n] | 32 : text[n]) != word[n]) return 0;
    return n;
}

/* Adds an exponent such as e-3 or D+10, if one starts here, and returns its end. */
static const char *volpot_input_exponent(const char *text, int64_t *exponent)
{
    const char *at = text + 1;
    int64_t size = 0;

    if ((*text | 32) != 'e' && (*text | 32) != 'd') return text;
    at += *at == '-' || *at == '+';
    if (!volpot_input_is_digit(*at)) return text;
    for (; volpot_input_is_digit(*at); at++)
        if (size < INT64_MAX / 100) size = 10 * size + (*at - '0');
    *exponent += text[1] == '-' ? -size : size;
    return at;
}

/* The value of n digits, in a buffer with room for an exponent, times a power of ten. */
static double volpot_input_scale(char *digits, int n, int64_t exponent)
{
    int64_t size = VOLPOT_MIN(exponent < 0 ? -exponent : exponent, 9999);

    /* Both factors are then exact, so one rounding gives the nearest double (Clinger, 1990). */
    if (n <= 15 && size <= 22) {
        double whole = 0, power = 1;

        for (int i = 0; i < n; i++) whole = 10 * whole + (digits[i] - '0');
        for (int i = 0; i < size; i++) power *= 10;
        return exponent < 0 ? whole / power : whole * power;
    }
    /* With no decimal point in it, strtod reads this alike in every locale. */
    memcpy(digits + n, exponent < 0 ? "e-0000" : "e+0000", 7);
    for (int i = 5; size > 0; i--, size /= 10) digits[n + i] = (char)('0' + size % 10);
    return n ? strtod(digits, NULL) : 0;
}

const char *volpot_input_number(const char *text, double *value)
{
    const char *at = text + (*text == '-' || *text == '+');
    char digits[VOLPOT_INPUT_DIGITS + 8];
    bool any = false, point = false;
    int64_t exponent = 0;
    int n = 0;

    for (; volpot_input_is_digit(*at) || (*at == '.' && !point); at++) {
        if (*at == '.') {
            point = true;
            continue;
        }
        any = true;
        exponent -= point;
        if (n < VOLPOT_INPUT_DIGITS) {
            digits[n] = *at;
            n += n > 0 || *at != '0';
        } else {
            /* All that matters of later digits is whether one is not zero. */
            exponent++;
            if (*at != '0') digits[n - 1] = '1';
        }
    }
    if (!any) return NULL;
    at = volpot_input_exponent(at, &exponent);
    *value = (*text == '-' ? -1 : 1) * volpot_input_scale(digits, n, exponent);
    return at;
}
