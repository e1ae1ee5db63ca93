"""Starts the command line, for both `dayahead` and `python -m dayahead`."""

import sys

from dayahead import _name_clash


def main() -> None:
    if clash := _name_clash():
        print(f"Error: {clash}", file=sys.stderr)
        sys.exit(2)
    from dayahead import cli  # only safe to import once the names are known to be ours

    cli.main()


if __name__ == "__main__":
    main()
