"""A block of arrays with fixed shapes, which kernels take as one pointer.

Passing thirty arrays to a kernel means passing some 250 numbers. In a record, every shape and offset is a constant:
calls are cheap, short loops unroll, and compiling takes a fraction of the time. The price is a compilation for each
set of shapes, so callers round their sizes to a few classes. Pages that are never touched take no memory.
"""

import mmap
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.extending import models, register_model

_ALIGNMENT = 64


class _RecordType(types.Record):  # type: ignore[misc]
    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        # Numba would name it by a counter, and code cached by two processes could then share a name.
        return "Record", (self.size,)


register_model(_RecordType)(models.RecordModel)


class _Field:
    def __init__(self, shape: tuple[int | str, ...], dtype: type) -> None:
        self.shape, self.dtype = shape, dtype

    def __set_name__(self, _owner: type, name: str) -> None:
        self.name = name

    def __get__(self, record: "Record", _owner: type) -> Any:
        return record.views[self.name][0]

    def __set__(self, record: "Record", value: Any) -> None:
        record.views[self.name][0] = value


def field(*shape: int | str, dtype: type = np.int64) -> Any:
    """Declare a number, or an array. A dimension given by name is fixed when the record is made."""
    return _Field(shape, dtype)


class Record:
    """Subclasses declare their fields with `field`. Python and the kernels both read them as attributes."""

    def __init__(self, **dimensions: int) -> None:
        places, size = {}, 0
        for name, declared in vars(type(self)).items():
            if isinstance(declared, _Field):
                shape = tuple(dimensions[n] if isinstance(n, str) else n for n in declared.shape)
                places[name] = np.dtype((declared.dtype, shape)), size
                size += -(-places[name][0].itemsize // _ALIGNMENT) * _ALIGNMENT
        # Numba takes the memory from `data` and its layout from `_numba_type_`.
        self.data = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
        layout = [(name, {"type": from_dtype(dtype), "offset": offset}) for name, (dtype, offset) in places.items()]
        self._numba_type_ = _RecordType(layout, size, True)
        self.views = {name: np.frombuffer(self.data, dtype, 1, offset) for name, (dtype, offset) in places.items()}
