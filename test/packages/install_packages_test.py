"""install-packages supplies what a target needs, and never changes an installed server."""

import os
import shutil
import tempfile
import unittest
from pathlib import Path

from machine import PGTAP, Machine, Package, release, server, tools

OLD, NEW = "15.9-1", "15.10-1"
HEADERS = "postgresql-server-dev-15"
BOTH = release(OLD) + release(NEW)


def whole_set(version):
    return {each.name: version for each in release(version)} | {PGTAP.name: "1"}


@unittest.skipUnless(shutil.which("apt-get") and os.geteuid() != 0, "needs apt, and no root")
class InstallPackages(unittest.TestCase):
    def machine(self, installed, offered, lacking=(), **options):
        root = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, root)
        wanted = [Package(name) for name in lacking if name not in (each.name for each in offered)]
        return Machine(root, tools(*lacking) + installed, offered + wanted, **options)

    def assert_installs(self, machine, group, packages):
        outcome = machine.run(group)
        self.assertEqual(outcome.pg_config, "pg_config", outcome.output)
        self.assertEqual(outcome.changed, packages)
        self.assertEqual(machine.unpacked(), {})
        return outcome

    def assert_unpacks(self, machine, version, installs=None):
        outcome = machine.run("test")
        self.assertEqual(outcome.pg_config, machine.private_pg_config, outcome.output)
        self.assertEqual(outcome.changed, installs or {})
        self.assertEqual(machine.unpacked(), whole_set(version))
        self.assertEqual(list((machine.root / "tmp").iterdir()), [])
        return outcome

    def assert_refuses(self, machine, group, message):
        outcome = machine.run(group)
        self.assertEqual((outcome.status, outcome.pg_config, outcome.changed), (1, None, {}))
        self.assertIn(message, outcome.output)

    def test_no_server_gets_the_newest_and_no_cluster(self):
        expected = whole_set(NEW) | {"postgresql-common": "1"}
        outcome = self.assert_installs(self.machine([], BOTH), "test", expected)
        self.assertRegex(outcome.sudo, r"(?s)tee (\S+createcluster\S+)\n.*apt-get.*rm -f \1\n")

    def test_no_server_and_no_root(self):
        machine = self.machine([], BOTH, sudoer=False)
        self.assert_unpacks(machine, NEW)
        self.assertEqual(machine.run("test").sudo, "")

    def test_nothing_lacking_asks_for_nothing(self):
        machine = self.machine(server(OLD, HEADERS, "libpq-dev") + [PGTAP], BOTH)
        self.assertEqual(self.assert_installs(machine, "test", {}).sudo, "")

    def test_current_server_gets_its_headers(self):
        expected = {HEADERS: NEW, "libpq-dev": NEW, PGTAP.name: "1"}
        self.assert_installs(self.machine(server(NEW), BOTH), "test", expected)

    def test_older_server_gets_its_own_headers(self):
        machine = self.machine(server(OLD, "libpq-dev"), BOTH, lacking=["g++"])
        self.assert_installs(machine, "demo", {HEADERS: OLD, "g++": "1"})

    def test_older_server_gets_its_own_libpq_headers(self):
        machine = self.machine(server(OLD), BOTH)
        self.assert_installs(machine, "deb", {HEADERS: OLD, "libpq-dev": OLD})

    def test_older_server_and_no_root(self):
        self.assert_unpacks(self.machine(server(OLD), BOTH, sudoer=False), OLD)

    def test_release_gone_needs_no_sudo_and_one_download(self):
        machine = self.machine(server(OLD), release(NEW))
        self.assertEqual(self.assert_unpacks(machine, NEW).sudo, "")
        machine.offer([])
        for group in ("test", "demo", "lint", "bench"):
            self.assertEqual(machine.run(group).pg_config, machine.private_pg_config)

    def test_release_gone_still_installs_tools(self):
        machine = self.machine(server(OLD), release(NEW), lacking=["clang"])
        self.assert_unpacks(machine, NEW, installs={"clang": "1"})

    def test_release_gone_since_the_last_update(self):
        machine = self.machine(server(OLD), release(OLD))
        machine.update_lists()
        machine.offer(release(NEW))
        self.assert_unpacks(machine, NEW)

    def test_held_server_gets_no_other_release_of_headers(self):
        held = [each.name for each in server(OLD)]
        self.assert_unpacks(self.machine(server(OLD, "libpq-dev"), release(NEW), held=held), NEW)

    def test_held_server_gets_its_own_headers(self):
        machine = self.machine(server(OLD), BOTH, held=["postgresql-15", "libpq5"])
        self.assert_installs(machine, "demo", {HEADERS: OLD, "libpq-dev": OLD})

    def test_headers_that_would_upgrade_the_cluster_manager(self):
        headers = Package(HEADERS, OLD, {"Depends": "postgresql-common (>= 2)"})
        offered = [each for each in release(OLD) if each.name != HEADERS]
        offered += [headers, Package("postgresql-common", "2")]
        self.assert_unpacks(self.machine(server(OLD), offered), OLD)

    def test_what_is_built_for_the_installed_server_uses_no_private_set(self):
        machine = self.machine(server(OLD), release(NEW))
        self.assert_unpacks(machine, NEW)
        for group in ("build", "deb"):
            self.assert_refuses(machine, group, "would upgrade PostgreSQL")

    def test_tool_that_would_upgrade_the_server(self):
        clang = Package("clang", fields={"Breaks": f"postgresql-15 (<< {NEW})"})
        machine = self.machine(server(OLD), BOTH + [clang], lacking=["clang"])
        self.assert_refuses(machine, "test", "would upgrade PostgreSQL")

    def test_tool_that_would_remove_the_server(self):
        clang = Package("clang", fields={"Conflicts": "postgresql-15"})
        machine = self.machine(server(OLD), BOTH + [clang], lacking=["clang"])
        self.assert_refuses(machine, "test", "apt cannot install clang")

    def test_tool_and_no_root(self):
        machine = self.machine(server(OLD), BOTH, lacking=["g++"], sudoer=False)
        self.assert_refuses(machine, "demo", "administrator run: apt-get install g++\n")

    def test_locales_need_no_root_and_one_download(self):
        installed = server(OLD, HEADERS, "libpq-dev") + [PGTAP]
        machine = self.machine(installed, BOTH, lacking=["locales"], sudoer=False)
        for group in ("demo", "test", "bench"):
            outcome = machine.run(group)
            self.assertEqual((outcome.pg_config, outcome.sudo), ("pg_config", ""), outcome.output)
            self.assertEqual(machine.unpacked(), {"locales": "1"})
            machine.offer([])

    def test_server_from_source_gets_pgtap_alone(self):
        machine = self.machine([], BOTH)
        machine.set_bindir("/opt/postgresql/bin")
        outcome = machine.run("test")
        self.assertEqual((outcome.pg_config, outcome.sudo), ("pg_config", ""), outcome.output)
        self.assertEqual(machine.unpacked(), {PGTAP.name: "1"})

    def test_incomplete_release_is_passed_over(self):
        offered = release(NEW) + [Package("postgresql-15", "15.11-1")]
        self.assert_unpacks(self.machine(server(OLD), offered), NEW)

    def test_failed_download_leaves_no_half_set(self):
        machine = self.machine(server(OLD), release(NEW))
        (machine.root / f"archive/{HEADERS}_{NEW}_all.deb").unlink()
        self.assertIsNone(machine.run("test").pg_config)
        self.assertEqual(machine.unpacked(), {})
        machine.offer(release(NEW))
        self.assert_unpacks(machine, NEW)


if __name__ == "__main__":
    unittest.main()
