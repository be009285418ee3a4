"""Finite fields as small tables. The element n has the base-p digits of n as its coefficients."""

from functools import cache

import numpy as np

from dtasat.methods.primes import least_prime_factor


class Field:
    def __init__(self, order: int) -> None:
        self.prime = prime = least_prime_factor(order)
        self.elements = np.arange(order)
        self.add = np.zeros((order, order), np.int64)
        place = 1
        while place < order:
            digit = self.elements // place
            self.add += (digit[:, None] + digit) % prime * place
            place *= prime
        self.negative = self.add.argmin(axis=1)
        self.powers = powers = next(filter(None, map(self._powers_of_x, range(1, order))))
        """Those of a primitive element."""
        logarithm = np.zeros(order, np.int64)
        logarithm[powers] = range(order - 1)
        self.multiply = np.array(powers)[(logarithm[:, None] + logarithm) % (order - 1)]
        self.multiply[0, :] = self.multiply[:, 0] = 0
        self.inverse = (self.multiply == 1).argmax(axis=1)
        self.is_square = np.isin(self.elements, self.multiply.diagonal())

    def _powers_of_x(self, overflow: int) -> list[int] | None:
        """1, x, x^2, ... where x^degree = `overflow`, if those are all the elements but 0."""
        order, powers = len(self.elements), [1]
        for _ in range(order - 1):
            carry, power = divmod(powers[-1] * self.prime, order)
            for _ in range(carry):
                power = int(self.add[power, overflow])
            powers.append(power)
        return powers if powers.pop() == 1 and len(set(powers)) == order - 1 else None


field = cache(Field)
