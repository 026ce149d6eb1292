"""Complex arithmetic. numba's own heeds infinities, and takes several times as long to compile."""

import math

from emt.compiled import inner, separate


@inner
def product(first: complex, second: complex) -> complex:
    real = first.real * second.real - first.imag * second.imag
    return complex(real, first.real * second.imag + first.imag * second.real)


@inner
def quotient(first: complex, second: complex) -> complex:
    square = second.real * second.real + second.imag * second.imag
    return product(first, complex(second.real / square, -second.imag / square))


@separate
def exponential(rate: complex, time: float) -> complex:
    size, angle = math.exp(rate.real * time), rate.imag * time
    return complex(size * math.cos(angle), size * math.sin(angle))
