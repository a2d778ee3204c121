"""beatgate download"""

import argparse
from pathlib import Path

from beatgate.datasets.download import DATABASES, by_hand, download
from beatgate.errors import BeatgateError
from beatgate.paths import data_dir


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("beatgate download", description="Fetch the public databases, or resume.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(DATABASES)} (default: all)")
    parser.add_argument("--out", type=Path, default=data_dir(), help="the data folder (default: %(default)s)")
    parser.add_argument("--mirror", metavar="URL", help="a server with the same paths as the official hosts")
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(DATABASES):
        parser.error(f"no database {', '.join(sorted(unknown))}; choose from {', '.join(DATABASES)}")
    failures = []
    for name in options.names or DATABASES:
        try:
            print(f"{name}: {download(name, options.out, options.mirror)}")
        except (BeatgateError, OSError) as error:
            failures.append(f"{name}: {error}\n  To fetch it by hand, {by_hand(name, options.out)}")
    if failures:
        raise BeatgateError("\n".join([*failures, "Running the command again keeps the files that are whole."]))
