"""The command line: arguments in, text or JSON out. Notices and progress go to standard error."""

import os
import sys
from collections.abc import Sequence

from ..machinery.base import InputError
from ..verification import VerificationError
from .arguments import parse
from .reports import say

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    try:
        args = parse(sys.argv[1:] if argv is None else argv)
        return args.run(args)
    except SystemExit as stop:  # argparse has printed the help, or its complaint
        return int(stop.code or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python's last flush complains
        return 1
    except InputError as error:
        code = 2
        message = f"error: {error}"
    except MemoryError:
        code, message = 2, "error: the problem is too large for this computer's memory"
    except VerificationError as error:
        code = 1
        message = f"not verified: {error}"
    except KeyboardInterrupt:
        code, message = 1, "interrupted"
    say(f"pfm: {message}", sys.stderr)
    return code
