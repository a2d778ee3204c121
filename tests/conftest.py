import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# Tests run side by side, one to a core.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LOKY_MAX_CPU_COUNT"):
    os.environ.setdefault(name, "1")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    os.environ["BEATGATE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def data():
    """Gives a folder of real data, or skips the test."""

    def folder(name):
        root = os.environ.get("BEATGATE_DATA")
        if not root or not (Path(root) / name).exists():
            pytest.skip(f"needs {name} under BEATGATE_DATA")
        return Path(root) / name

    return folder


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command in this process. Gives its error message, which is empty on success."""
    from beatgate.cli.main import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["beatgate", *map(str, arguments)])
        try:
            main()
        except SystemExit as stop:
            return stop.code if isinstance(stop.code, str) else capsys.readouterr().err if stop.code else ""
        return ""

    return run


@pytest.fixture(scope="session")
def command():
    """Runs the command in a process of its own."""

    def run(*arguments, check=True, cwd=None):
        line = [sys.executable, "-m", "beatgate", *map(str, arguments)]
        done = subprocess.run(line, capture_output=True, text=True, cwd=cwd, timeout=600)
        assert not check or done.returncode == 0, done.stdout[-2000:] + done.stderr[-3000:]
        return done

    return run


@pytest.fixture
def program():
    """Gives the path of an optional program, or skips the test. With BEATGATE_TEST_EVERYTHING set, it fails instead."""

    def find(name, path=None):
        if found := path.exists() and path if path else shutil.which(name):
            return found
        (pytest.fail if os.environ.get("BEATGATE_TEST_EVERYTHING") else pytest.skip)(f"needs {name}")

    return find


@pytest.fixture
def page(program):
    """A page of headless Chromium, which lists the addresses that it `asked` for, and its scripts' `errors`."""
    from playwright.sync_api import sync_playwright

    chromium, is_root = program("chromium"), hasattr(os, "geteuid") and os.geteuid() == 0
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet, chromium_sandbox=not is_root)
        opened = browser.new_page()
        opened.asked, opened.errors = [], []
        opened.on("request", lambda request: opened.asked.append(request.url))
        opened.on("pageerror", lambda error: opened.errors.append(error.message))
        yield opened
        browser.close()
