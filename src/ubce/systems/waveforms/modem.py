"""Calls a scheme's `transmit` and `receive`, and holds what they return to its shape."""

from typing import Any

import numpy as np

from ubce.arrays import Array, Bits, Floats
from ubce.errors import UbceError
from ubce.plugins.arguments import Plugin
from ubce.plugins.functions import name_of, running


class Modem:
    """`origin` is what the setting `system` named."""

    def __init__(self, theirs: Any, origin: object, payload_bits: int, channel_uses: int) -> None:
        self.name = origin if isinstance(origin, str) else name_of(origin)
        for method in ("transmit", "receive"):
            if not callable(getattr(theirs, method, None)):
                raise UbceError(f"{self.name} returned {type(theirs).__name__}, which has no method {method}")
        self.payload_bits = payload_bits
        self.channel_uses = channel_uses
        self._theirs = theirs
        self._origin = origin
        self._asks_for_rng = Plugin(theirs.receive, 1).asks_for_rng

    def transmit(self, payloads: Bits) -> Floats:
        shape = (len(payloads), self.channel_uses)
        wanted = f"real words of shape {shape}, a row for each payload"
        # As signed numbers, or 1 - 2 * bit would wrap around to 255.
        words = self._call("transmit", wanted, payloads.astype(np.int64))
        if words.shape != shape:
            raise self._error("transmit", f"shape {words.shape}", wanted)
        if not np.isfinite(words.sum(dtype=np.float64)):
            raise self._error("transmit", "NaN or infinity", wanted)
        return words if words.dtype in (np.float32, np.float64) else words.astype(np.float64)

    def receive(self, output: Any, rng: np.random.Generator) -> Bits:
        wanted = f"bits of shape (words, {self.payload_bits}), a row for each payload"
        rows = self._call("receive", wanted, output, **({"rng": rng} if self._asks_for_rng else {}))
        if rows.shape[:1] == (0,):
            return np.zeros((0, self.payload_bits), np.uint8)
        if rows.shape[1:] != (self.payload_bits,):
            raise self._error("receive", f"shape {rows.shape}", wanted)
        if (wrong := (rows != 0) & (rows != 1)).any():
            raise self._error("receive", f"the value {rows[wrong][0]}", wanted)
        return rows.astype(np.uint8)

    def _call(self, method: str, wanted: str, *arguments: object, **named: object) -> Array:
        with running(self._origin, f"{method} of {self.name}"):
            result = getattr(self._theirs, method)(*arguments, **named)
        try:
            array = np.asarray(result)
        except ValueError:
            raise self._error(method, "rows of different lengths", wanted) from None
        except (TypeError, RuntimeError) as error:  # such as a tensor on a GPU
            raise self._error(method, f"{type(result).__name__} ({error})", wanted) from None
        if array.dtype.kind == "c":
            found = f"complex numbers of shape {array.shape} (their real and imaginary parts are two channel uses)"
            raise self._error(method, found, wanted)
        if array.dtype.kind not in "biuf":
            raise self._error(
                method, "None" if result is None else f"a {type(result).__name__} of {array.dtype}", wanted
            )
        return array

    def _error(self, method: str, found: str, wanted: str) -> UbceError:
        return UbceError(f"{method} of {self.name} returned {found}, but must return {wanted}")
