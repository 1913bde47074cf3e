"""The ladder's products with its sensing matrix, and one step of approximate message passing (AMP) on one bin.

A section's columns are those of a Hadamard matrix of order 2^J, times a random sign for each row. All of one section's
work then stays in the cache. As on the Gaussian channel, the results are the same to the last bit on any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ubce.arrays import Array, Floats, Ints, Symbols
from ubce.channels.gaussian_kernels import FIXED_POINT, WIDTH, fast_exp, single, transform_vectors
from ubce.compiled.jit import entry_point, inlined, kernel, signed, unsigned


def _transform_within(_context: Any, array: Any, place: Any) -> Any:
    """transform_within(array, place): the Walsh-Hadamard transform of the WIDTH numbers from there on."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        vector, lanes = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
        values = builder.load(address, align=4)
        for stride in (1, 2, 4, 8):
            partners = builder.shuffle_vector(values, values, lanes([lane ^ stride for lane in range(WIDTH)]))
            signs = vector([-1.0 if lane & stride else 1.0 for lane in range(WIDTH)])
            values = builder.fadd(partners, builder.fmul(values, signs))
        builder.store(values, address, align=4)

    return types.void(array, types.int64), generate


transform_within = intrinsic(_transform_within)


@kernel
def _hadamard(work: Array) -> None:
    """The fast Walsh-Hadamard transform, in place."""
    for place in range(0, len(work), WIDTH):
        transform_within(work, place)
    transform_vectors(work)


@entry_point
def correlate(signs: Array, residual: Array, posterior: Array, amplitude: float, gain: float, llr: Array) -> None:
    """llr = gain (A'z + d (s - 1/2)), where `residual` is z / sqrt(n) at its places, and gain is d / tau^2."""
    d, scale = single(amplitude), single(gain)
    for section in range(len(signs)):
        work, mean = llr[section], posterior[section]
        for row in range(len(work)):
            work[row] = single(signs[section, 0, row]) * residual[0, row]
        for repeat in range(1, len(residual)):
            for row in range(len(work)):
                work[row] += single(signs[section, repeat, row]) * residual[repeat, row]
        _hadamard(work)
        for symbol in range(len(work)):
            work[symbol] = scale * (work[symbol] + d * (mean[symbol] - single(0.5)))


@entry_point
def estimate(signs: Array, llr: Array, prior: Array, posterior: Array, work: Array, product: Array) -> float:
    """s = 1 / (1 + exp(-llr - prior)), and product = sqrt(n) A s at its places. Returns the sum of s (1 - s)."""
    total = 0
    for repeat in range(len(product)):
        for row in range(len(work)):
            product[repeat, row] = 0
    for section in range(len(signs)):
        total += _denoise(llr[section], prior[section], posterior[section], work)
        _hadamard(work)
        for repeat in range(len(product)):
            for row in range(len(work)):
                product[repeat, row] += single(signs[section, repeat, row]) * work[row]
    return total / FIXED_POINT


@inlined
def _denoise(llr: Array, prior: Array, posterior: Array, copy: Array) -> int:
    """The variances are added up in fixed point, where the order of the sum does not matter."""
    total = 0
    for symbol in range(len(llr)):
        chance = single(1) / (single(1) + fast_exp(-llr[symbol] - prior[symbol]))
        posterior[symbol] = copy[symbol] = chance
        total += signed(np.int32(chance * (single(1) - chance) * single(FIXED_POINT)))
    return total


@entry_point
def modulate(
    signs: Array, places: Ints, bins: Ints, codewords: Symbols, scales: Floats, scratch: Array, words: Array
) -> None:
    """Each word is the sum of its symbols' columns, times its bin's scale."""
    order = signs.shape[3]
    column, total = scratch[0], scratch[1]
    for user in range(len(words)):
        for place in range(len(total)):
            total[place] = 0
        for section in range(codewords.shape[1]):
            _hadamard_column(signed(codewords[user, section]), order, column)
            for repeat in range(signs.shape[2]):
                part, theirs = total[repeat * order :], signs[bins[user], section, repeat]
                for row in range(order):
                    part[row] += theirs[row] * column[row]
        scale = single(scales[bins[user]])
        for use in range(len(places)):
            words[user, use] = scale * single(total[unsigned(places[use])])


@inlined
def _hadamard_column(symbol: int, order: int, column: Array) -> None:
    """By Sylvester's construction: each bit of the symbol appends a copy, or its negative."""
    column[0], size = 1, 1
    while size < order:
        sign, later = np.int8(-1 if symbol & size else 1), column[size:]
        for row in range(size):
            later[row] = sign * column[row]
        size *= 2
