"""Check corrscore against R: live for each R package that can run, otherwise on R's recorded answers."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from r_oracle import RecordingError, RError, RUnavailableError, _answers, check, export
from r_oracle._case import PACKAGES


def _packages(text: str) -> list[str]:
    names = text.replace(",", " ").split()
    for name in names:
        if name not in PACKAGES:
            raise argparse.ArgumentTypeError(f"{name!r} is not an oracle. Use {', '.join(PACKAGES)}.")
    return names


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m r_oracle", description=__doc__, allow_abbrev=False)
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--live", action="store_true", help="fail unless every oracle runs live")
    mode.add_argument(
        "--require-live",
        type=_packages,
        default=[],
        metavar="PACKAGES",
        help=f"fail unless these run live; any of {','.join(PACKAGES)}",
    )
    mode.add_argument("--export", metavar="FILE", help="write the inputs and R's recorded answers as JSON")
    mode.add_argument("--record", action="store_true", help="rewrite the recording of each live oracle")
    return parser


def _record() -> bool:
    rewritten = False
    for package in PACKAGES:
        try:
            _answers.record(package)
        except RUnavailableError as error:
            print(f"Left the recording of {package} as it was. {error}")
        else:
            rewritten = True
            print(f"Recorded {package}.")
    # A recording that was left may no longer fit the cases; reading it says so.
    report = check(source="recorded")
    if not report.passed:
        print(report)
    return rewritten and report.passed


def _check(required: Sequence[str]) -> bool:
    report = check()
    missing = [package for package in required if package not in report.live]
    if missing:
        print(f"FAILED: {', '.join(missing)} had to run live, and did not.\n")
    print(report)
    return report.passed and not missing


def main(argv: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(argv)
    try:
        if options.export is not None:
            export(options.export)
            return 0
        succeeded = (
            _record() if options.record else _check(PACKAGES if options.live else options.require_live)
        )
    except (RecordingError, RError, OSError) as error:
        print(f"FAILED: {error}", file=sys.stderr)
        return 1
    return 0 if succeeded else 1


if __name__ == "__main__":
    sys.exit(main())
