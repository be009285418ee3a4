"""The little number theory that groups and constructions need, without numpy."""

from math import isqrt


def least_prime_factor(number: int) -> int:
    return next((p for p in range(2, isqrt(number) + 1) if number % p == 0), number)


def is_prime(number: int) -> bool:
    return number > 1 and least_prime_factor(number) == number


def is_prime_power(number: int) -> bool:
    return number > 1 and least_prime_factor(number) ** number.bit_length() % number == 0


def divisors(number: int) -> list[int]:
    return [n for n in range(1, number + 1) if number % n == 0]
