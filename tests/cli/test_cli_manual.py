"""The man pages, the docs and the completions keep step with the programs."""

import json
import re

import pytest

from cli_support import SOURCE, keys_in

COMPLETION = SOURCE / "tools/dispctl/completion"


def flags_in(text):
    return set(re.findall(r"--[a-z][a-z-]*", text))


def commands_of(machine):
    return re.findall(r"(?m)^  ([a-z]+) ", machine.ctl("--help").stdout.split("Commands:")[1])


def test_man_pages_and_zsh_know_every_command_and_flag(machine):
    commands = commands_of(machine)
    flags = flags_in("".join(machine.ctl(*command, "--help").stdout for command in [[], *zip(commands)]))
    page = (SOURCE / "docs/man/dispctl.1.scd").read_text()
    zsh = (COMPLETION / "_dispctl").read_text()
    assert flags_in(page) == flags_in(zsh) == flags
    assert set(re.findall(r"(?m)^\*([a-z]+)\*", page)) - {"dispd", "dispctl"} == set(commands)
    assert re.findall(r"(?m)^  '([a-z]+):", zsh) == commands
    assert flags_in((SOURCE / "docs/man/dispd.8.scd").read_text()) == flags_in(machine.run("dispd", "-h").stdout)


def test_docs_name_every_json_field_and_metric(served):
    served.start_pattern()
    documents = [served.json(query) for query in ["list", "modes", "caps", "planes", "status"]]
    documents += [served.json("edid", SOURCE / "tests/fuzz/corpus/edid/cta.bin"),
                  json.loads(served.ctl("vblank", "--json", "--count", 1).stdout)]
    names = keys_in(documents) | set(re.findall(r"# TYPE dispd_(\w+)", served.ctl("metrics").stdout))
    assert names <= set(re.findall(r"`(\w+)`", (SOURCE / "docs/dispctl.md").read_text()))


@pytest.mark.parametrize("line, expected", [
    ("dispctl p", "planes power"), ("dispctl run --p", "--present-mode --pace"), ("dispctl power ", "on off"),
    ("dispctl caps ", "Virtual-1 Virtual-2"), ("dispctl run --mode 3", "320x240@60"),
    ("dispctl test --report dispd.c", "dispd.conf"),
    ("dispctl set Virtual-1 r", "rotate= rgb-range="), ("dispctl run --vrr -- dispct", "dispctl"),
])
def test_bash_completes(served, line, expected):
    script = """source /usr/share/bash-completion/bash_completion; source "$1"
                COMP_LINE=$2 COMP_POINT=${#2}; read -ra COMP_WORDS <<<"$2"; [[ $2 != *' ' ]] || COMP_WORDS+=('')
                COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _dispctl; echo "${COMPREPLY[*]}" """
    offered = served.run("bash", "-c", script, "bash", COMPLETION / "dispctl.bash", line).stdout
    assert set(offered.split()) == set(expected.split())
