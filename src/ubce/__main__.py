import os
import sys

if __name__ == "__main__":
    if sys.path[0] == os.getcwd():  # noqa: PTH109
        del sys.path[0]  # or a user's `random.py` in this folder would take the place of Python's own
    from ubce.cli import main

    main()
