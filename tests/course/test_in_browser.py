"""`symq lab` in a real browser: a chapter's widgets, and an exercise's verdicts."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE = 90  # seconds; other tests share the cores
NOTEBOOK = "window.jupyterapp.shell.currentWidget"
expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def chromium():
    names = [os.environ.get("SYMQ_BROWSER") or "chromium", "chromium-browser", "google-chrome"]
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    stop = pytest.fail if os.environ.get("SYMQ_BROWSER") else pytest.skip
    return stop("No Chromium was found. Install it, or put its path in SYMQ_BROWSER.")


@pytest.fixture(scope="module")
def lab(chromium, tmp_path_factory):
    """The address of JupyterLab on a fresh copy of the course, with settings of its own."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    settings = home / "lab/user-settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # Cells out of sight are otherwise not in the page.
    options = ["--no-browser", "--allow-root", "--port=0", "--LabApp.expose_app_in_browser=True"]
    options += ["--LabApp.extension_manager=readonly", "--ServerApp.jpserver_extensions=jupyter_lsp=False"]
    command = [
        sys.executable,
        "-c",
        "from symq.cli import main; main()",
        "lab",
        home / "course",
        "--",
        *options,
    ]
    own = {"JUPYTER_CONFIG_DIR": str(home), "JUPYTER_RUNTIME_DIR": str(home), "JUPYTER_TOKEN": token}
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, env=os.environ | own, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE
        while not (written := [path for path in home.glob("jpserver-*.json") if path.stat().st_size]):
            assert server.poll() is None, (home / "log").read_text()
            assert time.monotonic() < deadline
            time.sleep(0.2)
        yield f"{json.loads(written[0].read_text())['url']}?token={token}"
    finally:
        server.terminate()
        server.wait(PATIENCE)


@pytest.fixture(scope="module")
def page(chromium, lab):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(lab)
        yield page
        browser.close()


def run_all(page, name):
    """Run the notebook in front, once it is the one of that name, and return it."""
    page.wait_for_function(
        f"window.jupyterapp && {NOTEBOOK}?.context?.path === '{name}' && "
        f"{NOTEBOOK}.sessionContext.session?.kernel?.connectionStatus === 'connected'"
    )
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    notebook = page.locator(".jp-NotebookPanel:visible")
    expect(notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)
    return notebook


def test_a_student_slides_steps_follows_a_link_and_answers(page):
    tour = run_all(page, "notebooks/00_tour.ipynb")

    panel = tour.locator(".jp-OutputArea-output", has=page.locator(".noUi-handle"))
    expect(panel).to_contain_text(re.compile(r"L\s*= 3W"))
    picture = panel.locator("img").get_attribute("src")
    panel.locator(".noUi-handle").click()
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    expect(panel).to_contain_text(re.compile(r"L\s*= 4W"))
    expect(panel.locator("img")).not_to_have_attribute("src", picture)

    tour.get_by_role("button", name="Next step").click()
    expect(tour).to_contain_text(re.compile(r"2 of \d+ steps"))

    tour.locator("a[href*='exercises/05_mm1.ipynb']").click()
    exercises = run_all(page, "exercises/05_mm1.ipynb")
    hint = exercises.locator("summary", has_text="Hint 2").first
    expect(hint).to_be_hidden()
    exercises.locator("summary", has_text="Hint 1").first.click()
    expect(hint).to_be_visible()

    cell = exercises.locator(".jp-CodeCell", has_text='repair_stand.check("a"')
    expect(cell).to_contain_text("Not answered yet")
    for answer, verdict in [("3/5", "✗ Not right"), ("1 - 3/5", "✓ Correct")]:
        cell.locator(".cm-content").fill(f'answer = r"{answer}"\nrepair_stand.check("a", answer)')
        page.keyboard.press("Control+Enter")
        expect(cell.locator(".jp-OutputArea-output")).to_contain_text(verdict)
