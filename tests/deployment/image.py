"""Building and running the real Dockerfile with buildah, which needs no engine and no image registry.

The base is a stand-in: minimal Debian with its own Python, made by mmdebstrap.
"""

import json
import shlex
import subprocess
import sys
import tomllib

from tests.programs import program
from tests.servers import ROOT


def run(*command, **options):
    result = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout.strip()


class Image:
    """Keeps all that it makes, buildah's storage included, in one folder."""

    def __init__(self, folder):
        self.folder = folder
        storage = ("--root", folder / "storage", "--runroot", folder / "run", "--storage-driver", "vfs")
        self.buildah = (program("buildah"), *storage)

    def make_base(self):
        archive = self.folder / "base.tar"
        run(program("mmdebstrap"), "--variant=apt", "--include=python3,python3-venv", "bookworm", archive)
        container = run(*self.buildah, "from", "scratch")
        run(*self.buildah, "add", container, archive, "/")
        run(*self.buildah, "config", "--env", "PATH=/usr/local/bin:/usr/sbin:/usr/bin", container)
        run(*self.buildah, "commit", "--rm", container, "stand-in")

    def download_wheels(self):
        builder = tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]["requires"]
        download = (
            sys.executable,
            "-m",
            "pip",
            "download",
            "--only-binary",
            ":all:",
            "--python-version",
            "3.11",
        )
        run(*download, "--dest", self.folder / "wheels", "-r", ROOT / "requirements-cluster.txt", *builder)

    def build(self):
        arguments = ("BASE=localhost/stand-in", "PIP_NO_INDEX=1", "PIP_FIND_LINKS=/wheels")
        run(
            *(*self.buildah, "bud", "--isolation", "chroot", "--pull-never", "--format", "docker"),
            *(f"--build-arg={argument}" for argument in arguments),
            *("--volume", f"{self.folder / 'wheels'}:/wheels:ro", "--tag", "curemodel", ROOT),
        )
        self.container = run(*self.buildah, "from", "--pull-never", "localhost/curemodel")
        self.config = json.loads(run(*self.buildah, "inspect", "--type", "image", "curemodel"))["Docker"][
            "config"
        ]

    def run(self, *command, data):
        """Run a command as the image's user, with the folder `data` at /data."""
        options = ("--isolation", "chroot", "--volume", f"{data}:/data")
        return run(*self.buildah, "run", *options, self.container, "--", *command)

    def read_only(self, command, tmp, **environment):
        """A command line that runs `command` as compose.yaml would: nothing is writable but `tmp`, at /tmp.

        buildah cannot do this itself, so the mounts are made in a private namespace.
        """
        root = shlex.quote(run(*self.buildah, "mount", self.container))
        tmp.chmod(0o1777)
        variables = [*self.config["Env"], *(f"{name}={value}" for name, value in environment.items())]
        steps = (
            f"mount --bind {root} {root}",
            f"mount -o remount,bind,ro {root}",
            f"mount -t proc proc {root}/proc",
            f"mount --rbind /dev {root}/dev",
            f"mount --bind {shlex.quote(str(tmp))} {root}/tmp",
            f"exec chroot --userspec {self.config['User']} {root} env -i {shlex.join(variables + command)}",
        )
        return ["unshare", "--mount", "sh", "-c", " && ".join(steps)]
