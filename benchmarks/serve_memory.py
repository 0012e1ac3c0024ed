"""The memory of `varmon serve` over a year of cycles, one every half hour. Linux only.

The scheduler is the real one. Its child, whose memory dies with it, is a script that ends at once.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

CYCLES = 365 * 48
SERVE = "import sys; sys.executable = sys.argv.pop(); from jobs.cli import main; main()"
SETTINGS = '[schedule]\nretry_minutes = 1e-9\n[[series]]\nfile = "prices.csv"\n'


def resident_megabytes(pid: int) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) * 1024 / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        config, child = Path(scratch) / "varmon.toml", Path(scratch) / "child"
        config.write_text(SETTINGS)
        child.write_text("#!/bin/sh\necho '{}'\n")
        child.chmod(0o755)
        command = [sys.executable, "-c", SERVE, "serve", "--config", str(config), str(child)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as serve:
            cycles = (line for line in serve.stderr or () if "Next cycle" in line)
            for done, _ in enumerate(cycles, 1):
                if done in (48, CYCLES // 2, CYCLES):
                    print(f"after {done:6,} cycles: {resident_megabytes(serve.pid):.1f} MB")
                if done == CYCLES:
                    serve.terminate()


if __name__ == "__main__":
    main()
