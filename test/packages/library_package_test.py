"""A project outside the checkout can use the library through CMake, and only as C++20."""

import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
EXAMPLE = (CHECKOUT / "test/unit/library_example.inc").read_text()
# Quicker to compile than the whole library. Like the example, it prints what its comments say.
SMALL_PROGRAM = """#include <cstdio>
#include <learned_dict/keys.hpp>
int main() { std::printf("%d\\n", int(learned_dict::gap_between(-2, 5))); }  // 7
"""
VERSION = re.search(r"default_version = '(.*)'", (CHECKOUT / "learned_dict.control").read_text())[1]
PUBLIC_HEADERS = {
    header.relative_to(CHECKOUT / "src")
    for header in CHECKOUT.glob("src/learned_dict/**/*.hpp")
    if not header.is_relative_to(CHECKOUT / "src/learned_dict/page")
}
# The project asks for an older standard, which the library's target must raise.
PROJECT = """cmake_minimum_required(VERSION 3.16)
project(user CXX)
set(CMAKE_CXX_STANDARD 14)
{lines}
add_executable(app main.cpp)
target_link_libraries(app PRIVATE learned_dict::learned_dict)
target_compile_options(app PRIVATE -Wall -Wextra -Werror)
install(TARGETS app)
"""


def run(*command, **options):
    return subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )


def files_under(directory):
    return {path.relative_to(directory) for path in directory.rglob("*") if path.is_file()}


class CMakePackage(unittest.TestCase):
    def setUp(self):
        self.root = Path(tempfile.mkdtemp(prefix="with space "))
        self.addCleanup(shutil.rmtree, self.root)
        self.library = self.root / "learned_dict"
        for name in ("src", "packaging"):
            shutil.copytree(CHECKOUT / name, self.library / name)
        for name in ("CMakeLists.txt", "learned_dict.control"):
            shutil.copy(CHECKOUT / name, self.library)

    def cmake(self, *arguments):
        finished = run("cmake", *arguments, cwd=self.root)
        self.assertEqual(finished.returncode, 0, finished.stdout)
        self.assertNotIn("Warning", finished.stdout)

    def assert_runs(self, program, lines, *options):
        (self.root / "CMakeLists.txt").write_text(PROJECT.format(lines=lines))
        (self.root / "main.cpp").write_text(program)
        self.cmake("-B", "build", *options)
        self.cmake("--build", "build")
        printed = run(self.root / "build/app", check=True).stdout
        self.assertEqual(printed.splitlines(), re.findall(r"// (.*)", program))

    def test_find_package_needs_only_the_installed_files_wherever_they_are_moved(self):
        self.cmake("-S", self.library, "-B", self.library / "build")
        self.cmake("--install", self.library / "build", "--prefix", self.root / "staged")
        shutil.rmtree(self.library)
        prefix = (self.root / "staged").rename(self.root / "moved")
        self.assertEqual(files_under(prefix / "include"), PUBLIC_HEADERS)
        lines = f"""
            find_package(learned_dict 99 QUIET)
            if(learned_dict_FOUND)
              message(FATAL_ERROR "a later release was asked for")
            endif()
            find_package(learned_dict 0.1 REQUIRED)
            find_package(learned_dict {VERSION} EXACT REQUIRED)
        """
        self.assert_runs(EXAMPLE, lines, f"-DCMAKE_PREFIX_PATH={prefix}")

    def test_add_subdirectory_installs_the_library_only_if_asked(self):
        self.assert_runs(SMALL_PROGRAM, "add_subdirectory(learned_dict)")
        self.cmake("--install", "build", "--prefix", self.root / "alone")
        self.assertEqual(files_under(self.root / "alone"), {Path("bin/app")})
        self.cmake("-B", "build", "-DLEARNED_DICT_INSTALL=ON")
        self.cmake("--install", "build", "--prefix", self.root / "both")
        self.assertEqual(files_under(self.root / "both/include"), PUBLIC_HEADERS)

    def test_build_in_the_source_directory_spares_the_makefile(self):
        makefile = self.library / "Makefile"
        makefile.write_text("all:\n")
        finished = run("cmake", ".", cwd=self.library)
        self.assertNotEqual(finished.returncode, 0)
        self.assertIn("would overwrite the Makefile", finished.stdout)
        self.assertEqual(makefile.read_text(), "all:\n")


class OlderStandard(unittest.TestCase):
    def test_every_public_header_stops_at_the_plain_error(self):
        self.assertIn(Path("learned_dict/learned_dict.hpp"), PUBLIC_HEADERS)
        for header in sorted(PUBLIC_HEADERS):
            finished = run(
                "g++", "-std=c++17", "-fsyntax-only", "-I", CHECKOUT / "src", "-xc++", "-",
                input=f"#include <{header}>\n",
            )
            errors = re.findall(r"error: (.*)", finished.stdout)
            self.assertEqual(len(errors), 2, f"{header}: {errors}")
            self.assertIn("compile with -std=c++20", errors[0], header)
            self.assertIn("needs C++20", errors[1], header)


if __name__ == "__main__":
    unittest.main()
