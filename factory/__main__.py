"""The `index-factory` program: the command line, in a process that it has to itself."""

import gc


def run() -> None:
    # Imports and histories make millions of small objects, and none of them is garbage.
    gc.set_threshold(100_000, 50, 100)
    from factory.cli import main

    try:
        main()
    finally:
        gc.freeze()  # nor is it worth a last look through them on the way out


if __name__ == "__main__":
    run()
