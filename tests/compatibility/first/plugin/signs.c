/* A plugin that uses each part of ABI 1: arguments, several results, none, and giving up. */

#include "whilst_plugin.h"

static int32_t signs(const whilst_call *call) {
    whilst_int n = call->arguments[0];
    if (n.length == 0) return WHILST_DONE;
    if (n.length > 3) {
        call->explain(call, "too long");
        return WHILST_GAVE_UP;
    }
    call->give(call, &n);
    n.negative = !n.negative;
    call->give(call, &n);
    return WHILST_DONE;
}

WHILST_EMBED(module, "signs.toml");

const whilst_manifest *whilst_plugin(void) {
    static const whilst_function functions[] = {{"signs", 1, signs}};
    static const whilst_manifest manifest = {WHILST_ABI_VERSION, module, functions, 1};
    return &manifest;
}
