/* The interface between whilst and a native plugin. docs/plugins.md explains it.
 *
 * A plugin is a shared library that defines whilst_plugin(). Its functions must be pure, may be
 * called from several threads at once, and must return: whilst cannot interrupt them. */

#ifndef WHILST_PLUGIN_H
#define WHILST_PLUGIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define WHILST_ABI_VERSION 1

/* The size of the largest result that whilst takes. */
#define WHILST_MAX_BITS (UINT64_C(1) << 22)

/* What a function returns. Unless it is WHILST_DONE, the results given so far are dropped. */
enum {
    WHILST_DONE = 0,    /* Every result was given. With none, the program is stuck. */
    WHILST_TOO_BIG = 1, /* A result would exceed WHILST_MAX_BITS. The answer is incomplete. */
    WHILST_GAVE_UP = 2, /* The results would take too long to find. The answer is incomplete. */
    WHILST_FAILED = 3   /* Something broke. The command ends with an error. */
};

/* An integer as sign and magnitude. The digits are in base 2^32, least significant first.
 * An argument has no leading zero digit, so 0 has length 0. A result may have some. */
typedef struct whilst_int {
    const uint32_t *digits;
    size_t length;
    bool negative;
} whilst_int;

/* One call of a function. It, and all that it points to, is valid only on the calling thread and
 * until the function returns. */
typedef struct whilst_call {
    /* As many as the function's arity. */
    const whilst_int *arguments;
    /* Copies one result. False means that whilst takes no more: return WHILST_DONE. */
    bool (*give)(const struct whilst_call *call, const whilst_int *result);
    /* Copies the reason, in UTF-8, for WHILST_GAVE_UP or WHILST_FAILED. */
    void (*explain)(const struct whilst_call *call, const char *reason);
    /* Private to whilst. */
    void *host;
} whilst_call;

typedef struct whilst_function {
    /* As in the module's [[function]] entry. */
    const char *name;
    size_t arity;
    int32_t (*run)(const whilst_call *call);
} whilst_function;

typedef struct whilst_manifest {
    /* WHILST_ABI_VERSION. It is the first field in every version. */
    uint32_t abi_version;
    /* The module's TOML, in UTF-8. */
    const char *module;
    const whilst_function *functions;
    size_t function_count;
} whilst_manifest;

#if defined(_WIN32)
#define WHILST_EXPORT __declspec(dllexport)
#elif defined(__GNUC__)
#define WHILST_EXPORT __attribute__((visibility("default")))
#else
#define WHILST_EXPORT
#endif

/* The plugin defines this. What it returns must never change or be freed. */
WHILST_EXPORT const whilst_manifest *whilst_plugin(void);

/* With GCC or Clang, WHILST_EMBED(name, "file") declares `name` as the text of a file, which is
 * looked for in the compiler's working folder and in each folder given with -I. */
#if defined(__GNUC__)
#if defined(__APPLE__)
#define WHILST_IN_CONSTANTS_(code) ".const\n" code ".text\n"
#elif defined(_WIN32)
#define WHILST_IN_CONSTANTS_(code) ".section .rdata,\"dr\"\n" code ".text\n"
#else
#define WHILST_IN_CONSTANTS_(code) ".pushsection .rodata\n" code ".popsection\n"
#endif
#define WHILST_EMBED(name, file) \
    __asm__(WHILST_IN_CONSTANTS_("whilst_text_" #name ":\n.incbin \"" file "\"\n.byte 0\n")); \
    extern const char name[] __asm__("whilst_text_" #name)
#endif

#ifdef __cplusplus
}
#endif

#endif
