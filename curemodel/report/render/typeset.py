"""Typst, run in a process that ends with the report.

Typst keeps what it has typeset in a cache for the life of its process, about 40 MB for each report. In a
server that memory, and the reports' contents with it, would outlive the analyst's data.
"""

import json
import subprocess
import sys
from pathlib import Path


def typeset(content: str, font_folders: list[str]) -> bytes:
    """The PDF of report.typ for this JSON. Both travel through pipes, never through a file."""
    request = json.dumps({"content": content, "fonts": font_folders}).encode()
    # -P keeps this folder, whose modules are named after libraries, off the path.
    done = subprocess.run([sys.executable, "-P", __file__], input=request, capture_output=True, check=False)
    if done.returncode:
        raise RuntimeError(f"Typst ended with code {done.returncode}: {done.stderr.decode(errors='replace')}")
    return done.stdout


def _serve() -> None:
    import typst

    request = json.load(sys.stdin.buffer)
    pdf = typst.compile(
        Path(__file__).with_name("report.typ").read_bytes(),
        font_paths=typst.Fonts(False, True, request["fonts"]),
        sys_inputs={"report": request["content"]},
    )
    sys.stdout.buffer.write(pdf)


if __name__ == "__main__":
    _serve()
