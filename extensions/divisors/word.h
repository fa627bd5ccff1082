/* Finds a prime factor of any 64-bit number, without a wider type. */

#ifndef WORD_H
#define WORD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* These three take operands below m. */
static inline uint64_t add_mod(uint64_t a, uint64_t b, uint64_t m) {
    return a >= m - b ? a - (m - b) : a + b;
}

static inline uint64_t multiply_mod(uint64_t a, uint64_t b, uint64_t m) {
    if (m <= UINT32_MAX) return a * b % m;
    uint64_t product = 0;
    for (; b > 0; b >>= 1, a = add_mod(a, a, m)) {
        if (b & 1) product = add_mod(product, a, m);
    }
    return product;
}

static inline uint64_t power_mod(uint64_t base, uint64_t exponent, uint64_t m) {
    uint64_t power = 1;
    for (; exponent > 0; exponent >>= 1, base = multiply_mod(base, base, m)) {
        if (exponent & 1) power = multiply_mod(power, base, m);
    }
    return power;
}

static inline uint64_t word_gcd(uint64_t a, uint64_t b) {
    return b == 0 ? a : word_gcd(b, a % b);
}

/* As bases of the Miller-Rabin test, these make it exact below 2^64. */
static const uint64_t SMALL_PRIMES[] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37};
#define SMALL_PRIME_COUNT (sizeof SMALL_PRIMES / sizeof *SMALL_PRIMES)

/* For n > 1 that none of the small primes divides. */
static inline bool is_prime(uint64_t n) {
    uint64_t odd = n - 1;
    while (odd % 2 == 0) odd /= 2;
    for (size_t i = 0; i < SMALL_PRIME_COUNT; i++) {
        uint64_t x = power_mod(SMALL_PRIMES[i], odd, n);
        if (x == 1) continue;
        for (uint64_t exponent = odd; x != n - 1 && exponent < (n - 1) / 2; exponent *= 2) x = multiply_mod(x, x, n);
        if (x != n - 1) return false;
    }
    return true;
}

/* A proper factor of a composite n, by Pollard's rho method. */
static inline uint64_t split(uint64_t n) {
    for (uint64_t offset = 1;; offset++) {
        uint64_t x = 2, mark = 2, common = 1;
        for (uint64_t step = 1; common == 1; step++) {
            if ((step & (step - 1)) == 0) mark = x;
            x = add_mod(multiply_mod(x, x, n), offset % n, n);
            common = word_gcd(n, x > mark ? x - mark : mark - x);
        }
        if (common != n) return common;
    }
}

/* For n > 1. */
static inline uint64_t prime_factor(uint64_t n) {
    for (size_t i = 0; i < SMALL_PRIME_COUNT; i++) {
        if (n % SMALL_PRIMES[i] == 0) return SMALL_PRIMES[i];
    }
    while (!is_prime(n)) n = split(n);
    return n;
}

#endif
