"""The `index-factory` program: the command line, in a process that it has to itself."""

import gc


def run() -> None:
    # Imports and histories make millions of small objects, and most of them stay in use.
    gc.set_threshold(100_000, 50, 100)
    from factory.cli import main

    try:
        main()
    finally:
        gc.freeze()  # a last look through them on the way out would only take time


if __name__ == "__main__":
    run()
