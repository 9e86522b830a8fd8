"""The docs' code runs: every `python` block, and every `console` block with its output."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from support import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(
        ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("node*")
    )
    return tmp_path


@pages_with("python")
def test_python_blocks(page, folder, server, monkeypatch):
    """A comment after `print(...)` is what it prints."""
    code = "\n".join(blocks(page, "python")).replace("localhost:50051", server.address)
    monkeypatch.setenv("FLEXLP_SERVER", server.address)
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    for promised in re.findall(r"print\(.*\)  +# (.*)", code):
        assert promised in done.stdout.splitlines()


@pages_with("console")
def test_console_blocks(page, folder, server):
    """Each line shown is printed, in that order. A line of three dots stands for others."""

    def comparable(text):
        return [re.sub(r"\d+ solves? on .*", "", line).split() for line in text.splitlines()]

    for session in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        typed, _, shown = session.replace("\\\n", "").partition("\n")
        program, *arguments = shlex.split(typed)
        assert program == "flexlp"
        done = command(*arguments, cwd=folder, env={"FLEXLP_SERVER": server.address})
        assert not done.stderr or done.stderr.strip() in shown
        printed = iter(comparable(done.stdout + done.stderr))
        for line in comparable(shown):
            assert line in ([], ["..."]) or line in printed, (typed, line, done.stdout)


@pages_with("json problem")
def test_problem_files(page, folder, server):
    for block in blocks(page, "json problem"):
        (folder / "shown.json").write_text(block)
        assert command("solve", folder / "shown.json", "--server", server.address).returncode == 0


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    def leads_somewhere(page, link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\((?!http)([^)]+)", page.read_text())
    ]
    assert links and not [(p.name, link) for p, link in links if not leads_somewhere(p, link)]


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert not [page.name for page in others if f"(docs/{page.name})" not in readme.read_text()]
