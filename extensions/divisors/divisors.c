/* A native plugin for whilst: gcd, and a choice of divisor. From the project's root:
 *
 *   cc -shared -fPIC -O2 -I include -I extensions/divisors extensions/divisors/divisors.c -o libdivisors.so */

#include <stdlib.h>
#include <string.h>

#include "natural.h"
#include "whilst_plugin.h"
#include "word.h"

/* whilst cannot interrupt a call, so each counts the digits that it works on. A clock would make it impure. */
#define MAX_GCD_WORK (UINT64_C(1) << 30)
#define MAX_TRIAL_WORK (UINT64_C(1) << 26)
/* Beyond 64 bits, only factors below this are looked for. */
#define MAX_TRIAL_DIVISOR (UINT32_C(1) << 20)
/* More distinct primes make more divisors than whilst takes. */
#define MAX_PRIMES 20

static int32_t halt(const whilst_call *call, int32_t status, const char *reason) {
    call->explain(call, reason);
    return status;
}

static bool give(const whilst_call *call, natural n) {
    return call->give(call, &(whilst_int){n.digits, n.length, false});
}

static natural copy(uint32_t *room, const uint32_t *digits, size_t length) {
    if (length > 0) memcpy(room, digits, length * sizeof *digits);
    return (natural){room, length};
}

/* Euclid's algorithm. The result is never negative, and gcd(0, 0) is 0. */
static int32_t gcd(const whilst_call *call) {
    whilst_int left = call->arguments[0], right = call->arguments[1];
    uint32_t *room = malloc((left.length + right.length + 2) * sizeof *room);
    if (!room) return halt(call, WHILST_GAVE_UP, "there is not enough memory");
    natural a = copy(room, left.digits, left.length), b = copy(room + left.length + 1, right.digits, right.length);
    for (uint64_t work = 0; b.length > 0;) {
        if (a.length >= b.length) work += (uint64_t)(a.length - b.length + 1) * b.length;
        if (work > MAX_GCD_WORK) {
            free(room);
            return halt(call, WHILST_GAVE_UP, "the numbers are too long for Euclid's algorithm");
        }
        natural rest = a;
        reduce(&rest, b);
        a = b;
        b = rest;
    }
    give(call, a);
    free(room);
    return WHILST_DONE;
}

typedef struct {
    uint64_t primes[MAX_PRIMES];
    size_t exponents[MAX_PRIMES];
    size_t count;
} factors;

static const char TOO_MANY[] = "the number has too many divisors", TOO_HARD[] = "the number is too hard to factorise";

/* False if there is no room for another prime. */
static bool add_prime(factors *found, uint64_t prime) {
    size_t i = 0;
    while (i < found->count && found->primes[i] != prime) i++;
    if (i == MAX_PRIMES) return false;
    if (i == found->count) found->primes[found->count++] = prime;
    found->exponents[i]++;
    return true;
}

/* Uses up n > 0. Gives the reason if it cannot find every factor, and otherwise NULL. */
static const char *factorise(natural n, factors *found) {
    uint64_t work = 0;
    for (uint32_t trial = 2; n.length > 2;) {
        work += n.length;
        if (trial >= MAX_TRIAL_DIVISOR || work > MAX_TRIAL_WORK) return TOO_HARD;
        if (residue(n, trial) != 0) {
            trial += trial == 2 ? 1 : 2;
            continue;
        }
        if (!add_prime(found, trial)) return TOO_MANY;
        divide(&n, trial);
    }
    for (uint64_t rest = low_word(n); rest > 1;) {
        uint64_t prime = prime_factor(rest);
        if (!add_prime(found, prime)) return TOO_MANY;
        rest /= prime;
    }
    return NULL;
}

/* Gives n times each product of the first `count` prime powers, or false once whilst takes no more.
 * n has room for `width` digits, and that is followed by as much again for each of those primes. */
static bool give_multiples(const whilst_call *call, natural n, const factors *found, size_t count, size_t width) {
    if (count == 0) return give(call, n);
    for (size_t exponent = 0; exponent <= found->exponents[count - 1]; exponent++) {
        if (exponent > 0) multiply(&n, found->primes[count - 1]);
        if (!give_multiples(call, copy(n.digits + width, n.digits, n.length), found, count - 1, width)) return false;
    }
    return true;
}

/* The positive divisors. Those of 0 cannot be listed, and the module defines it to have no result. */
static int32_t divisors(const whilst_call *call) {
    whilst_int n = call->arguments[0];
    if (n.length == 0) return WHILST_DONE;
    size_t width = n.length + 2;
    uint32_t *room = malloc((MAX_PRIMES + 1) * width * sizeof *room);
    if (!room) return halt(call, WHILST_GAVE_UP, "there is not enough memory");
    factors found = {.count = 0};
    const char *obstacle = factorise(copy(room, n.digits, n.length), &found);
    if (!obstacle) give_multiples(call, copy(room, &(uint32_t){1}, 1), &found, found.count, width);
    free(room);
    return obstacle ? halt(call, WHILST_GAVE_UP, obstacle) : WHILST_DONE;
}

WHILST_EMBED(module, "divisors.toml");

const whilst_manifest *whilst_plugin(void) {
    static const whilst_function functions[] = {{"gcd", 2, gcd}, {"divisors", 1, divisors}};
    static const whilst_manifest manifest = {
        WHILST_ABI_VERSION, module, functions, sizeof functions / sizeof *functions,
    };
    return &manifest;
}
