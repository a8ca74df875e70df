"""The choice of the test VM's kernel, in each state that Debian's archive goes through."""

import pytest

from kernel_packages import Package, choices, packages_in

KINDS = {"signed": "linux-image-{}-amd64", "unsigned": "linux-image-{}-amd64-unsigned",
         "headers": "linux-headers-{}-amd64", "common": "linux-headers-{}-common", "kbuild": "linux-kbuild-{}",
         "source": "linux-source-6.12"}


def upload(patch, *, without=(), debian=12, revision=1):
    abi, version = f"6.12.{patch}+deb{debian}", f"6.12.{patch}-{revision}" + "~deb12u1" * (debian == 12)
    return {Package(name.format(abi), version) for kind, name in KINDS.items() if kind not in without}


def best(available):
    return set(next(choices(available, "6.12")).packages)


@pytest.mark.parametrize("debian", [12, 13])
def test_the_newest_kernel_is_taken_by_its_number(debian):
    archive = upload(99, debian=debian) | upload(122, debian=debian)
    assert best(archive) == upload(122, debian=debian, without=["unsigned"])
    assert next(choices(archive, "6.12")).release == f"6.12.122+deb{debian}-amd64"


def test_the_unsigned_image_stands_in_until_the_signed_one_comes():
    left_over = upload(121, without=set(KINDS) - {"signed"}) | {Package("linux-image-6.12-amd64", "6.12.121-1~deb12u1")}
    assert best(left_over | upload(122, without=["signed"])) == upload(122, without=["signed"])


def test_a_signed_image_of_an_earlier_build_is_passed_over():
    rebuilt = upload(122, revision=2, without=["signed"])
    assert best(upload(122, without=set(KINDS) - {"signed"}) | rebuilt) == rebuilt


@pytest.mark.parametrize("missing", [["headers"], ["common"], ["kbuild"], ["source"], ["signed", "unsigned"]])
def test_a_whole_kernel_beats_a_newer_one_with_a_part_missing(missing):
    assert best(upload(121) | upload(122, without=missing)) == upload(121, without=["unsigned"])


def test_another_source_of_the_series_is_the_last_resort():
    source = upload(122, without=set(KINDS) - {"source"})
    assert best(upload(121, without=["source"]) | source) == upload(121, without=["source", "unsigned"]) | source


def test_there_are_more_choices_for_when_a_download_fails():
    images = [choice.packages[0].name for choice in choices(upload(121) | upload(122), "6.12")]
    assert images[:3] == ["linux-image-6.12.122+deb12-amd64", "linux-image-6.12.122+deb12-amd64-unsigned",
                          "linux-image-6.12.121+deb12-amd64"]


@pytest.mark.parametrize("old, new", [("-amd64", "-cloud-amd64"), ("-amd64", "-rt-amd64"), ("6.12.", "6.1.")])
def test_other_flavours_and_series_are_never_taken(old, new):
    assert not list(choices({Package(name.replace(old, new), version) for name, version in upload(122)}, "6.12"))


def test_a_package_that_is_installed_but_has_left_the_archive_does_not_count():
    records = ("Package: a\nStatus: install ok installed\nVersion: 1\n\n"
               "Package: b\nVersion: 2\nDescription: text\n Version: 3\nFilename: pool/b.deb\n\n")
    assert packages_in(records) == {Package("b", "2")}
