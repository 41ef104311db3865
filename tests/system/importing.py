"""Gives files to `gingham import`."""

import io
import shlex
import subprocess
import sys
import zipfile

from product import BUILD, GINGHAM, run


def zipped(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


class Store:
    def __init__(self, folder):
        self.folder = folder

    def put(self, data, *flags):
        (self.folder / "a file").write_bytes(data)
        command = [GINGHAM, "import", "a file", "--data", "store", *flags]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True)

    def follow(self, refusal):
        """Runs the first command that a refusal gives."""
        assert refusal.returncode == 1
        assert not (self.folder / "store").exists()
        command = next(line for line in refusal.stderr.splitlines() if line.startswith("  "))
        path = shlex.quote(f"{BUILD}:{sys.prefix}/bin")
        run("bash", "-ec", f"set -o pipefail; PATH={path}:$PATH; {command}", cwd=self.folder)

    def export(self):
        return run(GINGHAM, "export", "--data", self.folder / "store", "--format", "csv").encode()
