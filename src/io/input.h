/* A file read whole into memory, the numbers in it, and refusals that name a place in it. */
#ifndef VOLPOT_IO_INPUT_H
#define VOLPOT_IO_INPUT_H

#include "base/base.h"

typedef struct volpot_input {
    volpot_call *call;
    volpot_pool pool;  /* holds the bytes, and whatever a reader makes of them */
    char *start, *end; /* a zero byte follows the end */
    bool binary;       /* places are then bytes, not lines */
} volpot_input;

/* Reads a file of up to `limit` bytes into a zeroed input. Drops a byte order mark, and turns
 * UTF-16 into UTF-8. */
VOLPOT_PRIVATE volpot_status volpot_input_load(volpot_input *input, const char *path, double limit);
/* Frees an input, and puts the path before the message of a failure. Returns the status. */
VOLPOT_PRIVATE volpot_status volpot_input_finish(volpot_input *input, const char *path,
                                                 volpot_status status);

/* Refuses a file of a kind that no reader takes, naming the kind and a way forward. */
VOLPOT_PRIVATE volpot_status volpot_input_refuse_foreign(const volpot_input *input);

/* The number of the line that holds `at`, from 1. */
VOLPOT_PRIVATE size_t volpot_input_line_number(const volpot_input *input, const char *at);
/* Puts "line 7" or "byte 120", for the place `at`, before the recorded message. */
VOLPOT_PRIVATE void volpot_input_blame(const volpot_input *input, const char *at);
#define VOLPOT_INPUT_REFUSE(input, at, ...)                                                        \
    (volpot_error_set((input)->call, VOLPOT_ERR_FORMAT, __VA_ARGS__),                              \
     volpot_input_blame(input, at), VOLPOT_ERR_FORMAT)

/* The start of a line of the file, made printable for a message. */
typedef struct volpot_input_excerpt {
    char text[48];
} volpot_input_excerpt;

VOLPOT_PRIVATE volpot_input_excerpt volpot_input_quote(const volpot_input *input, const char *at);

/* The end of the line that holds `at`, and the start of the next: after LF, CRLF or CR. */
VOLPOT_PRIVATE const char *volpot_input_line_end(const volpot_input *input, const char *at);
VOLPOT_PRIVATE const char *volpot_input_next_line(const volpot_input *input, const char *at);

/* The length of `word`, which is in lower case, if `text` starts with it in any case; else 0. */
VOLPOT_PRIVATE size_t volpot_input_starts_with(const char *text, const char *word);
/* Reads a decimal number such as -.5, 3. or 1.2D-3, correctly rounded and in any locale. Returns
 * its end, or NULL if there is none. */
VOLPOT_PRIVATE const char *volpot_input_number(const char *text, double *value);

/* These stand in for <ctype.h>, which depends on the locale. */
static inline bool volpot_input_is_digit(char c) { return c >= '0' && c <= '9'; }
static inline bool volpot_input_is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
static inline bool volpot_input_is_letter(char c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; }

static inline const char *volpot_input_skip_space(const char *at)
{
    while (volpot_input_is_space(*at)) at++;
    return at;
}

#endif
