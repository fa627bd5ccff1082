/* The arithmetic that divisors.c needs on natural numbers of any size. */

#ifndef NATURAL_H
#define NATURAL_H

#include <stddef.h>
#include <stdint.h>

/* Digits in base 2^32, least significant first, with no leading zero. The caller provides the room. */
typedef struct {
    uint32_t *digits;
    size_t length;
} natural;

static inline void trim(natural *n) {
    while (n->length > 0 && n->digits[n->length - 1] == 0) n->length--;
}

static inline uint32_t digit(natural n, size_t index) {
    return index < n.length ? n.digits[index] : 0;
}

/* n mod 2^64 */
static inline uint64_t low_word(natural n) {
    return (uint64_t)digit(n, 1) << 32 | digit(n, 0);
}

/* n := n * factor. It writes two digits past the length of n. */
static inline void multiply(natural *n, uint64_t factor) {
    uint64_t low = (uint32_t)factor, high = factor >> 32, carry = 0;
    for (size_t i = 0; i < n->length + 2; i++) {
        uint64_t d = digit(*n, i), sum = d * low + (uint32_t)carry;
        carry = d * high + (carry >> 32) + (sum >> 32);
        n->digits[i] = (uint32_t)sum;
    }
    n->length += 2;
    trim(n);
}

/* n := n / divisor, and gives the remainder. */
static inline uint32_t divide(natural *n, uint32_t divisor) {
    uint64_t rest = 0;
    for (size_t i = n->length; i-- > 0;) {
        rest = rest << 32 | n->digits[i];
        n->digits[i] = (uint32_t)(rest / divisor);
        rest %= divisor;
    }
    trim(n);
    return (uint32_t)rest;
}

/* n mod divisor */
static inline uint32_t residue(natural n, uint32_t divisor) {
    uint64_t rest = 0;
    for (size_t i = n.length; i-- > 0;) rest = (rest << 32 | n.digits[i]) % divisor;
    return (uint32_t)rest;
}

/* The digit of n * 2^shift at `index`, which is at least 1. */
static inline uint64_t shifted_digit(natural n, size_t index, unsigned shift) {
    return (uint32_t)(((uint64_t)digit(n, index) << 32 | digit(n, index - 1)) >> (32 - shift));
}

/* n := n mod m by long division, for m > 0. It writes one digit past the length of n. */
static inline void reduce(natural *n, natural m) {
    if (n->length < m.length) return;
    if (m.length == 1) {
        n->digits[0] = residue(*n, m.digits[0]);
        n->length = n->digits[0] != 0;
        return;
    }
    /* Scaled so that its top bit is set, m's first digit gives a guess that is at most 2 too high. */
    unsigned shift = 0;
    while (!(m.digits[m.length - 1] << shift >> 31)) shift++;
    uint64_t top = shifted_digit(m, m.length - 1, shift);
    n->digits[n->length++] = 0;
    for (size_t at = n->length - m.length; at-- > 0;) {
        natural window = {n->digits + at, m.length + 1};
        uint64_t lead = shifted_digit(window, m.length, shift) << 32 | shifted_digit(window, m.length - 1, shift);
        uint64_t guess = lead / top > UINT32_MAX ? UINT32_MAX : lead / top, owed = 0;
        for (size_t i = 0; i < window.length; i++) {
            uint64_t taken = guess * digit(m, i) + owed;
            owed = (taken >> 32) + (window.digits[i] < (uint32_t)taken);
            window.digits[i] -= (uint32_t)taken;
        }
        while (owed > 0) {
            uint64_t carry = 0;
            for (size_t i = 0; i < window.length; i++) {
                carry += (uint64_t)window.digits[i] + digit(m, i);
                window.digits[i] = (uint32_t)carry;
                carry >>= 32;
            }
            owed -= carry;
        }
    }
    trim(n);
}

#endif
