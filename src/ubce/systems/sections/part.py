"""What a code, a channel and a decoder have in common as parts of a system."""

from collections.abc import Collection
from typing import Any

from ubce.settings import SETTINGS


class Part:
    """A frozen dataclass, made by its `build`. Its fields that are named as settings hold their resolved values."""

    @property
    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name in SETTINGS}

    @property
    def idle(self) -> Collection[str]:
        """Those of its settings that it accepts, but that have no effect beside the others."""
        return ()
