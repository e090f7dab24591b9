/* What the files of the volpot-lua program share. */
#ifndef VPLUA_PROGRAM_H
#define VPLUA_PROGRAM_H

#include "../binding.h"

#define PROGRAM_NAME "volpot-lua"

/* ---- run.c ----------------------------------------------------------------------------------- */

/* Calls the function under its arguments as lua_pcall does, with a traceback in any error, and with
 * Ctrl-C raising the error "interrupted!". */
int program_call(lua_State *L, int argument_count, int result_count);
/* Whether the last program_call was interrupted. */
bool program_was_interrupted(void);
/* Lets a computation that is slow to notice Ctrl-C run on, so the prompt is not lost. */
void program_be_patient(void);
/* Returns whether the status is LUA_OK. If not, pops the message and prints it. */
bool program_report(lua_State *L, int status);

/* ---- prompt.c -------------------------------------------------------------------------------- */

/* Reads, runs and prints until the input ends. */
void program_prompt(lua_State *L);

#endif
