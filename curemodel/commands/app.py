"""`curemodel app`: start the server."""

import argparse
from dataclasses import replace

from curemodel.settings import read_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=_port, metavar="N", help="the port to listen on (default: CUREMODEL_PORT, or 8501)"
    )


def run(arguments: argparse.Namespace) -> int:
    settings = read_settings()

    from curemodel.server.start import serve
    from curemodel.ui.shell import PAGES

    serve(replace(settings, port=arguments.port or settings.port), PAGES)
    return 0


def _port(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port. Give a whole number from 1 to 65535.")
    return int(text)
