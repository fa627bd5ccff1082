"""The loop of primes.while."""


def count_primes(limit: int) -> int:
    n = 2
    count = 0
    while n < limit:
        d = 2
        p = 1
        while d * d <= n and p == 1:
            if n % d == 0:
                p = 0
            else:
                d = d + 1
        count = count + p
        n = n + 1
    return count


print(count_primes(200000))
