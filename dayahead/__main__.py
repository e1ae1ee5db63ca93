"""Starts the command line, for both `dayahead` and `python -m dayahead`."""

import gc
import os
import sys

from dayahead import _name_clash

# Loading the libraries makes many objects and almost no garbage, which Python would by default
# search a few hundred times over. Solving does make garbage, so it has to be collected sooner.
_OBJECTS_BETWEEN_COLLECTIONS = 3000
_ONLY_READING = (["status"], ["show"])


def main() -> None:
    """Run the command line in a process of its own."""
    only_reads = sys.argv[1:2] in _ONLY_READING
    gc.set_threshold(0 if only_reads else _OBJECTS_BETWEEN_COLLECTIONS, 1, 1)
    # The matrices here are too small for threads, and solver processes already fill the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pydantic would read the metadata of every installed package to look for plug-ins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    if clash := _name_clash():
        print(f"Error: {clash}", file=sys.stderr)
        sys.exit(2)
    from dayahead import cli  # only safe to import once the names are known to be ours

    try:
        cli.main()
    except SystemExit as ending:
        if only_reads and not ending.code:
            sys.stdout.flush()
            os._exit(0)  # the store is closed, and unloading the libraries takes a tenth of the run
        raise
    finally:
        gc.freeze()  # spares the search for garbage in a process that is about to end


if __name__ == "__main__":
    main()
