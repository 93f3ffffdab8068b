"""A made-up Debian machine in a directory: the real apt, on an archive of empty packages.

sudo is a mock that has apt simulate the installation and records its plan.
"""

import hashlib
import os
import re
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts"
TOOLS = (
    "g++ make python3 python3-numpy python3-matplotlib perl libipc-run-perl libgtest-dev "
    "libgmock-dev libbenchmark-dev clang clang-format clang-tidy shellcheck flake8 mypy "
    "build-essential debhelper git cmake locales"
).split()

SUDO = """#!/bin/sh
echo "$*" >>"$MACHINE/sudo.log"
[ -e "$MACHINE/sudoer" ] || exit 1
case "$*" in *apt-get*) "$@" --simulate -o quiet=0 >>"$MACHINE/plan.log" ;; esac
"""
PG_CONFIG = """#!/bin/sh
cat "$MACHINE/bindir"
"""


@dataclass(frozen=True)
class Package:
    name: str
    version: str = "1"
    fields: dict = field(default_factory=dict)

    @property
    def control(self):
        fields = {"Package": self.name, "Version": self.version, "Architecture": "all"}
        fields |= {"Maintainer": "none", "Description": "none"} | self.fields
        return "".join(f"{name}: {value}\n" for name, value in fields.items())


def release(version):
    """The packages of one PostgreSQL release, with Debian's dependencies among them."""
    depends = {
        "postgresql-15": "postgresql-client-15, postgresql-common, libpq5",
        "postgresql-client-15": f"libpq5 (>= {version})",
        "postgresql-server-dev-15": "postgresql-client-15, libpq-dev",
        "libpq-dev": f"libpq5 (= {version})",
        "libpq5": "make",
    }
    return [
        Package(name, version, {"Source": "postgresql-15", "Depends": needs})
        for name, needs in depends.items()
    ]


def tools(*left_out):
    return [Package(name) for name in TOOLS if name not in left_out]


def server(version, *more):
    """What is installed with a server: no headers, unless named."""
    names = ("postgresql-15", "postgresql-client-15", "libpq5", *more)
    return [each for each in release(version) if each.name in names] + [COMMON]


COMMON = Package("postgresql-common")
PGTAP = Package("postgresql-15-pgtap", fields={"Depends": "postgresql-15"})
DEFAULT_SERVER = Package("postgresql", fields={"Depends": "postgresql-15"})


@dataclass
class Outcome:
    status: int
    output: str
    # The command's PG_CONFIG; None if it did not run.
    pg_config: str | None
    # Package -> version, for all that apt would have installed or upgraded.
    changed: dict
    sudo: str


class Machine:
    def __init__(self, root, installed, offered, held=(), sudoer=True):
        self.root = root
        self.private = root / "checkout/build/postgresql"
        self.private_pg_config = str(self.private / "15/usr/lib/postgresql/15/bin/pg_config")
        for name in ("apt.conf.d", "preferences.d", "sources.list.d"):
            (root / "etc/apt" / name).mkdir(parents=True)
        for name in ("var/lib/apt/lists/partial", "var/cache/apt/archives/partial", "tmp"):
            (root / name).mkdir(parents=True)
        shutil.copytree(SCRIPTS, root / "checkout/scripts")
        self._write("bin/sudo", SUDO).chmod(0o755)
        self._write("bin/pg_config", PG_CONFIG).chmod(0o755)
        self._write("etc/apt/sources.list", f"deb [trusted=yes] copy:{root}/archive ./\n")
        self._write("apt.conf", f'Dir "{root}"; Dir::State::status "{root}/dpkg/status";\n')
        self._write("dpkg/status", "\n".join(
            f"{each.control}Status: {'hold' if each.name in held else 'install'} ok installed\n"
            for each in installed
        ))
        if sudoer:
            self._write("sudoer", "")
        if any(each.name == "postgresql-client-15" for each in installed):
            self.set_bindir("/usr/lib/postgresql/15/bin")
        self._environment = os.environ | {
            "MACHINE": str(root),
            "PATH": f"{root}/bin:{os.defpath}",
            "TMPDIR": str(root / "tmp"),
            "APT_CONFIG": str(root / "apt.conf"),
            "DPKG_ADMINDIR": str(root / "dpkg"),
        }
        self.offer(offered)

    def set_bindir(self, bindir):
        self._write("bindir", bindir + "\n")

    def offer(self, packages):
        shutil.rmtree(self.root / "archive", ignore_errors=True)
        everything = [*packages, COMMON, PGTAP, DEFAULT_SERVER]
        self._write("archive/Packages", "\n".join(map(self._publish, everything)))

    def update_lists(self):
        subprocess.run(["apt-get", "update", "-qq"], env=self._environment, check=True)

    def run(self, *groups):
        logs = [self._write(name, "") for name in ("plan.log", "sudo.log")]
        report = ["sh", "-c", 'echo "ran with $PG_CONFIG"']
        finished = subprocess.run(
            [self.root / "checkout/scripts/install-packages", *groups, "--", *report],
            env=self._environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        plan, sudo = (log.read_text() for log in logs)
        ran = re.search(r"^ran with (.*)", finished.stdout, re.MULTILINE)
        changed = dict(re.findall(r"^Inst (\S+) (?:\[\S+\] )?\((\S+)", plan, re.MULTILINE))
        return Outcome(finished.returncode, finished.stdout, ran and ran[1], changed, sudo)

    def unpacked(self):
        """Package -> version, for all that is under build/."""
        return {file.name: file.read_text() for file in self.private.glob("*/versions/*")}

    def _publish(self, package):
        """Returns the package's entry in the archive's index."""
        name = f"{package.name}_{package.version}_all.deb"
        tree = f"archive/{name}.tree"
        self._write(f"{tree}/DEBIAN/control", package.control)
        self._write(f"{tree}/versions/{package.name}", package.version)
        if package.name == "postgresql-client-15":
            self._write(f"{tree}/usr/lib/postgresql/15/bin/pg_config", "#!/bin/sh\n").chmod(0o755)
        file = self.root / "archive" / name
        subprocess.run(
            ["dpkg-deb", "-Znone", "--root-owner-group", "--build", self.root / tree, file],
            check=True,
            capture_output=True,
        )
        data = file.read_bytes()
        digest = hashlib.sha256(data).hexdigest()
        return f"{package.control}Filename: ./{name}\nSize: {len(data)}\nSHA256: {digest}\n"

    def _write(self, name, text):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path
