"""Draw the picture of a review that the manual shows, on generated ECG. Needs Chromium."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import beatgate
from beatgate_synth import generate

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    made = generate(120, 250, seed=4, heart_rate_bpm=70, rhythm="ectopy", morphology="normal", snr_db=14)
    np.savetxt(path := Path(folder, "generated.csv"), made.ecg, "%.4f", header="ecg_mv", comments="")
    beatgate.analyze(path, folder, fs=250)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1100, "height": 2000})
    page.goto(Path(folder, "report.html").as_uri())
    page.focus("#strip")
    for key in ["o", *["ArrowRight"] * 3, "x", "ArrowRight", "ArrowRight", "x", *["ArrowLeft"] * 7]:
        page.keyboard.press(key)
    top, bottom = (page.locator(part).bounding_box()["y"] for part in ("#timeline", "#count"))
    area = {"x": 0, "y": top, "width": 1100, "height": bottom + 30 - top}
    page.screenshot(path=Path(__file__).parents[2] / "docs/review.png", clip=area, full_page=True)
