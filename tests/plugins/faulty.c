/* A plugin whose `f(n)` breaks the interface in the way that n selects. Each macro breaks its manifest. */

#include <stdio.h>

#include "whilst_plugin.h"

#ifndef VERSION
#define VERSION WHILST_ABI_VERSION
#endif
#ifndef MODULE
#define MODULE \
    "format = 1\n" \
    "name = 'faulty'\n" \
    "requires = ['core']\n" \
    "syntax = [{ sort = 'Aexp', form = 'f(a)' }]\n" \
    "function = [{ form = 'f(n)', gives = 'Int', native = true }]\n" \
    "rules.equations = 'A[f(a)]s = f(A[a]s)'\n"
#endif
#ifndef SECOND
#define SECOND "g", 1, f
#endif
#ifndef ARITY
#define ARITY 1
#endif
#ifndef FUNCTIONS
#define FUNCTIONS functions
#endif
#ifndef MANIFEST
#define MANIFEST &manifest
#endif

#ifdef UNRESOLVED
void nowhere_defined(void);
#endif

#ifdef NOISY
__attribute__((constructor)) static void announce(void) {
    fputs("the plugin's code ran\n", stderr);
}
#endif

static bool give(const whilst_call *call, uint32_t n) {
    return call->give(call, &(whilst_int){&n, 1, false});
}

/* Uses all the stack that is promised. */
__attribute__((noinline)) static uint32_t deep(void) {
    volatile char frame[(8 << 20) - 4096];
    for (size_t at = sizeof frame; at > 0; at -= 4096) frame[at - 1] = 1;
    frame[0] = 1;
    return (uint32_t)(frame[0] + frame[sizeof frame - 1]);
}

static int32_t f(const whilst_call *call) {
    static uint32_t too_big[WHILST_MAX_BITS / 32 + 1];
#ifdef UNRESOLVED
    nowhere_defined();
#endif
    switch (call->arguments[0].digits[0]) {
    case 1:
        give(call, 1);
        call->explain(call, "the table is missing");
        return WHILST_FAILED;
    case 2:
        return 99;
    case 3:
        call->give(call, &(whilst_int){NULL, 1, false});
        break;
    case 4:
        give(call, 1);
        give(call, 2);
        break;
    case 5:
        for (uint32_t n = 0; give(call, n); n++) {}
        break;
    case 6:
        too_big[WHILST_MAX_BITS / 32] = 1;
        call->give(call, &(whilst_int){too_big, WHILST_MAX_BITS / 32 + 1, false});
        break;
    case 7:
        give(call, 1);
        call->explain(call, NULL);
        return WHILST_GAVE_UP;
    case 9:
        give(call, deep());
        break;
    case 10:
        for (volatile bool forever = true; forever;) {}
        break;
    default:
        /* Three ways to write 0. */
        give(call, 0);
        call->give(call, &(whilst_int){NULL, 0, true});
        call->give(call, &(whilst_int){(uint32_t[]){0, 0, 0}, 3, true});
    }
    return WHILST_DONE;
}

const whilst_function functions[] = {{"f", ARITY, f}, {SECOND}};
const whilst_manifest manifest = {VERSION, MODULE, FUNCTIONS, 2};

const whilst_manifest *whilst_plugin(void) {
    return MANIFEST;
}
