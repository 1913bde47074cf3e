"""Checks the values that a caller gives with a frame, and turns them into log-likelihood ratios."""

from typing import Any, NamedTuple

import numpy as np

from ubce.arrays import Array, Floats, flat_numbers
from ubce.channels.received import Received
from ubce.codes.section import SectionCode
from ubce.decoders.saturation import desaturated
from ubce.errors import UbceError, items_of


class SoftFrame(NamedTuple):
    lists: Received | None
    """One frame, or None if every symbol has a value."""
    llr: Floats
    """[section, place] beside the lists, with NaN for a symbol that counts as not listed, or else [section, symbol]."""


def soft_frame(code: SectionCode, lists: Any, values: Any, is_posterior: bool, users: int | None) -> SoftFrame:
    """A posterior is taken to be under the prior K / 2^J. Without `users`, the posteriors' sum gives K."""
    name = "posterior" if is_posterior else "llr"
    rows = [_checked_row(row, section, name) for section, row in enumerate(each(values, name, code.sections))]
    if is_posterior:
        chance = (users or sum(row.sum() for row in rows) / code.sections) / 2**code.symbol_bits
        rows = [_logit(row) - _logit(np.clip(chance, 1e-12, 0.99)) for row in rows]
    rows = desaturated(rows, code.symbol_bits, are_lists=lists is not None)
    if lists is None:
        if any(len(row) != 1 << code.symbol_bits for row in rows):
            raise UbceError(
                f"without lists, {name} must have the shape (L, 2^J) = {code.sections, 2**code.symbol_bits}"
            )
        return SoftFrame(None, np.array(rows))
    lists = each(lists, "the lists", code.sections)
    if any(isinstance(one, set | frozenset) for one in lists):
        raise UbceError("a list with values must be in their order, so it cannot be a set")
    received = Received.from_lists([lists], code.sections, code.symbol_bits)
    llr = np.zeros(received.symbols[0].shape)
    for section, (symbols, row) in enumerate(zip(lists, rows, strict=True)):
        if len(row) != received.sizes[0, section]:
            raise UbceError(f"section {section}: {len(row)} values of {name} for {received.sizes[0, section]} symbols")
        llr[section, : len(row)] = row[np.argsort(symbols, kind="stable")]
    return SoftFrame(received, llr)


def each(items: Any, name: str, count: int | None, unit: str = "section") -> list[Any]:
    """The entries of something that must have one for each section, or for each frame."""
    entries = list(items_of(items, f"{name}, with an entry for each {unit}"))
    if count is not None and len(entries) != count:
        raise UbceError(f"{name}: found {len(entries)} entries, but need one for each of {count} {unit}s")
    return entries


def _checked_row(values: Any, section: int, name: str) -> Floats:
    row = flat_numbers(values, f"section {section}: {name}", kinds="biuf")
    wrong = ~((row >= 0) & (row <= 1)) if name == "posterior" else np.isnan(row)
    if wrong.any():
        allowed = "a number from 0 to 1" if name == "posterior" else "a number, or infinite"
        raise UbceError(f"section {section}, place {wrong.argmax()}: {name} is {row[wrong][0]}, but must be {allowed}")
    return row.astype(float)


def _logit(chance: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(chance) - np.log1p(-chance)
