"""What the command line says about itself."""

import os
import subprocess

import pytest
from product import BUILD, GINGHAM, run

SHARE = BUILD / "share"
# Each prints the completions of its arguments, whose last is the word being typed.
SHELLS = {
    "bash": f"""source {SHARE}/bash-completion/completions/gingham
        COMP_WORDS=(gingham "$@") COMP_CWORD=$#; _gingham; echo "${{COMPREPLY[@]}}" """,
    "zsh": f"""compadd() {{ shift; echo ${{(M)@:#$words[CURRENT]*}}; }}; _files() {{ }}
        words=(gingham "$@"); CURRENT=$#words; source {SHARE}/zsh/vendor-completions/_gingham""",
    "fish": f"""source {SHARE}/fish/vendor_completions.d/gingham.fish
        complete -C "gingham $argv[2..]" """,
}


def errors_of(*arguments):
    return subprocess.run([GINGHAM, *arguments], capture_output=True, text=True).stderr


def test_help_and_suggestions():
    assert run(GINGHAM, "help", "items", "set") == run(GINGHAM, "items", "set", "--help")
    assert "did you mean recommend?" in errors_of("recomend", "ada")
    assert "did you mean items search?" in errors_of("help", "items", "serach")
    assert "did you mean --count?" in errors_of("trending", "--cuont=3")
    assert "did you mean" not in errors_of("zzz")


def test_an_unknown_rated_item_gets_a_warning(trained):
    for command in (["recommend"], ["rank", "u1", "i2"]):
        errors = errors_of(*command, "--rated", "i1=1", "--rated", "typo=1", *trained.flags)
        assert '"typo"' in errors and '"i1"' not in errors


def test_hiding_an_unknown_item_gets_a_warning(trained):
    assert "is its id right" in errors_of("items", "set", "typo", "--hidden", *trained.flags)
    assert errors_of("items", "set", "i1", "--hidden", *trained.flags) == ""


def test_the_man_page_has_every_option_and_no_faults():
    command = ["groff", "-man", "-Tascii", "-P-cbou", "-ww", SHARE / "man/man1/gingham.1"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stderr == ""
    assert "gingham rank USER ITEM... [OPTIONS]" in done.stdout
    assert "--http-writes" in done.stdout


@pytest.mark.parametrize("shell", SHELLS)
def test_completions(shell, tmp_path):
    def complete(*words):
        ending = ["--"] if shell == "fish" else []
        environment = {**os.environ, "HOME": str(tmp_path), "PATH": f"{BUILD}:{os.environ['PATH']}"}
        return set(
            run(shell, "-c", SHELLS[shell], *ending, "name", *words, env=environment).split()
        )

    assert complete("recom") == {"recommend", "recompute"}
    assert complete("items", "se") == {"search", "set"}
    assert complete("items", "set", "tea", "--hid") == {"--hidden"}
    assert complete("recommend", "ada", "--format", "js") == {"jsonl"}
    assert complete("users", "") == {"get", "set"}
    assert complete("together", "tea", "--cont") == {"--context"}
    assert complete("similar", "us") == {"users"}
