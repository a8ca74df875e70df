"""CPack's packages, installed by apt in a Debian tree that has nothing else."""

import shutil

import pytest

from harness import BUILD
from pictures import assert_is_the_demo, assert_is_vkcube
from trees import clean_debian, run

SOCKET_LINK = "etc/systemd/system/sockets.target.wants/dispd.socket"


@pytest.fixture(scope="module")
def debs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("debs")
    run("cpack", "-B", folder, cwd=BUILD)
    return {deb.name.split("_")[0]: deb for deb in folder.glob("*.deb")}


@pytest.fixture(scope="module")
def debian(debs):
    """The tests that use it take it through the packages' life, in their order here."""
    with clean_debian() as tree:
        for name, deb in debs.items():
            shutil.copy(deb, tree.root / "tmp" / f"{name}.deb")
        # The stand-alone sysusers is the one part of systemd that the scripts call in a tree that is not booted.
        tree.install("systemd-standalone-sysusers", *(f"/tmp/{name}.deb" for name in debs))
        yield tree


def contents(deb):
    return {line.split()[5].removeprefix("./usr/") for line in run("dpkg-deb", "--contents", deb).splitlines()
            if not line.startswith("d")}


def test_the_packages_hold_all_that_is_installed_and_nothing_twice(debs, prefix):
    assert set(debs) == {"dispd", "libdispd0", "libdispd-dev"}
    installed = [str(path.relative_to(prefix)) for path in prefix.rglob("*") if not path.is_dir()]
    assert sorted(name for deb in debs.values() for name in contents(deb)) == sorted(installed)
    assert all(name.startswith(("lib/libdispd.so.0", "share/doc/")) for name in contents(debs["libdispd0"]))


@pytest.mark.parametrize("name", ["dispd", "libdispd-dev"])
def test_a_package_depends_on_the_library(debs, name):
    assert "libdispd0" in run("dpkg-deb", "--field", debs[name], "Depends")


def test_their_dependencies_are_enough_to_load_each_binary(debian):
    files = debian.run("dpkg", "--listfiles", "dispd", "libdispd0").split()
    binaries = [name for name in files if name.startswith("/usr/bin/") or ".so" in name.removesuffix(".socket")]
    assert len(binaries) >= 5
    assert "not found" not in debian.run("ldd", *binaries)


def test_installing_creates_the_user_and_enables_the_socket(debian):
    assert "video" in debian.run("id", "--name", "--groups", "dispd").split()
    assert (debian.root / SOCKET_LINK).is_symlink()


def test_vkcube_and_the_demo_run_from_the_packages(debian, run_apps):
    assert "mesa-vulkan-drivers" in debian.run("dpkg-query", "--show", "--showformat=${Recommends}", "dispd")
    debian.install("mesa-vulkan-drivers", "vulkan-tools")
    results = run_apps("debs", debian.root)
    assert_is_vkcube(results.picture("vkcube.png"))
    assert_is_the_demo(results.picture("demo.png"))


def test_an_upgrade_leaves_a_disabled_socket_disabled(debian):
    debian.run("rm", f"/{SOCKET_LINK}")
    debian.run("dpkg", "--install", "/tmp/dispd.deb")
    assert not (debian.root / SOCKET_LINK).is_symlink()


def test_purging_leaves_no_file_behind(debian, debs):
    debian.run("dpkg", "--purge", *debs)
    assert debian.run("find", "/etc", "/usr", "/var/lib", "-iname", "*dispd*") == ""
