"""It builds without a warning on a clean Debian 12, on Debian 13 with GCC and with Clang, and for arm64."""

import pytest

from demo_table import sound_table
from trees import clean_debian, publish, run

SOURCE = "/tmp/dispd"
TEST_LIBRARIES = ["libgtest-dev", "libgmock-dev", "librapidcheck-dev", "libbenchmark-dev", "libwayland-dev",
                  "wayland-protocols", "libegl-dev", "libgles-dev"]
ARM64_LIBRARIES = ["libdrm-dev", "libgbm-dev", "libudev-dev", "libseat-dev", "libsystemd-dev", "libvulkan-dev",
                   "libboost-dev", "libfmt-dev", "libinih-dev", "libpng-dev", "pkgconf"]


@pytest.fixture(scope="module")
def debian(tmp_path_factory):
    with clean_debian() as tree:
        run("git", "clone", publish(tmp_path_factory.mktemp("origin")), f"{tree.root}{SOURCE}")
        tree.run(f"{SOURCE}/tools/deps")
        yield tree


def build(debian, name, *options):
    folder = f"{SOURCE}/build-{name}"
    output = debian.run("cmake", "-G", "Ninja", "-S", SOURCE, "-B", folder, "-DDISPD_WERROR=ON",
                        "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0", *options)
    output += debian.run("ninja", "-C", folder, "--quiet", "-k0", "-j2")
    assert "warning" not in output.lower()
    return folder


def test_quickstart_is_the_first_command_on_a_clean_debian_12(tmp_path):
    with clean_debian(12) as tree:
        run("git", "clone", publish(tmp_path), f"{tree.root}{SOURCE}")
        sound_table(tree.run(f"{SOURCE}/tools/quickstart", with_proc=True))


def test_gcc_builds_it_and_its_tests(debian):
    debian.install(*TEST_LIBRARIES)
    folder = build(debian, "gcc", "-DCMAKE_CXX_COMPILER=g++", "-DDISPD_TESTS=ON")
    assert debian.run(f"{folder}/bin/dispd", "--version").startswith("dispd ")


def test_clang_builds_it(debian):
    debian.install("clang-19")
    # Unlike those of GCC, its warnings do not depend on the optimiser. File by file, no include can be missing.
    folder = build(debian, "clang", "-DCMAKE_CXX_COMPILER=clang++-19", "-DCMAKE_BUILD_TYPE=None",
                   "-DCMAKE_UNITY_BUILD=OFF")
    assert debian.run(f"{folder}/bin/dispd", "--version").startswith("dispd ")


def test_it_cross_compiles_for_arm64(debian):
    debian.run("dpkg", "--add-architecture", "arm64")
    debian.install("g++-aarch64-linux-gnu", *(f"{package}:arm64" for package in ARM64_LIBRARIES))
    folder = build(debian, "arm64", "--toolchain", f"{SOURCE}/cmake/arm64.cmake")
    for program in ("bin/dispd", "bin/dispctl", "bin/dispd-demo", "lib/libdispd.so"):
        assert "AArch64" in debian.run("readelf", "--file-header", f"{folder}/{program}")
