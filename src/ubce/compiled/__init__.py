"""How kernels are compiled and cached, and the records and packed words that they work on.

Numba has no public way to switch off reference counting for one function, to pass a record by pointer, or to replace
its cache. Only this package reaches past the public interface for those, and `pyproject.toml` admits only the releases
of Numba on which that has been tested.
"""

from ubce.errors import UbceError

try:
    import numba  # noqa: F401
except Exception as error:  # Numba reads its settings here, and passes on whatever a bad one raises
    _cause = " ".join(str(error).split()).rstrip(".")
    raise UbceError(f"Numba does not start: {_cause}. Check any NUMBA_ variable and .numba_config.yaml") from None
