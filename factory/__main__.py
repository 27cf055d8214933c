"""The `index-factory` program: the command line, in a process that it has to itself."""

import gc
import sys

from factory.cli import main


def run() -> None:
    # A history keeps millions of small objects, and none of them is garbage.
    gc.set_threshold(100_000, 50, 100)
    if sys.argv[1:2] in (["proforma"], ["calculate"]):
        _spare_pandas()
    main()


class _NoPandas:
    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ImportError(name)


def _spare_pandas() -> None:
    """Arrow imports pandas just to ask whether a value is a Series. Let it ask once, in vain."""
    import pyarrow

    sys.meta_path.insert(0, _NoPandas())
    try:
        pyarrow.array([])
    finally:
        del sys.meta_path[0]


if __name__ == "__main__":
    run()
