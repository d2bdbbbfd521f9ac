"""httpd modules from Debian packages that would change the system's httpd if installed."""

import subprocess
import tempfile
from pathlib import Path

from .httpd_config import REPOSITORY

_UNPACKED = REPOSITORY / "build/apache-packages"


def module_from(package, name):
    """The path of mod_`name`.so. The package is fetched and unpacked under build/ at first use."""
    folder = _UNPACKED / package
    if not folder.exists():
        _UNPACKED.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_UNPACKED) as draft:
            subprocess.run(["apt-get", "-qq", "download", package], cwd=draft, check=True)
            subprocess.run(["dpkg", "-x", *Path(draft).glob("*.deb"), f"{draft}/files"], check=True)
            Path(draft, "files").rename(folder)
    return folder / f"usr/lib/apache2/modules/mod_{name}.so"
