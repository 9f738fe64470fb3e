"""Drawing NY as a figure and as a page in a real Chromium, and the scaling exponents."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from common import FILES, header, load, metis_order, row, seconds, verdict
from playwright.sync_api import sync_playwright

import roadsep

# Pans by a few pixels in every frame, and returns the time between frames.
PAN = """async () => {
  const map = document.getElementById("map"), times = [];
  for (let frame = 0; frame <= 60; frame++) {
    const place = {pointerId: 1, clientX: 700 + 3 * frame, clientY: 400};
    map.dispatchEvent(new PointerEvent("pointermove", place));
    times.push(await new Promise(requestAnimationFrame));
  }
  return times.slice(1).map((time, i) => time - times[i]);
}"""


def page_times(path):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True, viewport={"width": 1400, "height": 900}).new_page()
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("canvas[data-zoom]")
        drawn = time.perf_counter() - start
        before = page.screenshot()
        page.mouse.move(700, 400)
        page.mouse.down()
        frames = page.evaluate(PAN)
        assert page.screenshot() != before
    return drawn, 1000 / np.mean(frames)


def drawing(folder):
    network = roadsep.read(FILES["NY"])
    graph = network.graph()
    results = [
        roadsep.run(network),
        roadsep.separate(network),
        roadsep.partition(network, k=64, strategy="metis"),
    ]
    metis = seconds(lambda: metis_order(graph))
    plot = seconds(lambda: roadsep.plot(network, result=results[0], out=folder / "NY.png"), 2)
    megabytes = roadsep.view(network, results=results, out=folder / "NY.html")["bytes"] / 1e6
    drawn, rate = page_times(folder / "NY.html")
    header("NY", "measured", "target", "")
    row("plot of a dissection, × METIS's order", plot / metis, "≤ 3", verdict(plot <= 3 * metis))
    row("page with three results, MB", megabytes, "≤ 10", verdict(megabytes <= 10))
    row("page, seconds until drawn", drawn, "≤ 2", verdict(drawn <= 2))
    row(
        "page, frames a second while panning all of NY, without a GPU",
        float(rate),
        "≥ 24",
        verdict(rate >= 24),
    )


def exponents():
    header("network", "exponent", "95% interval", "c", "separators")
    graphs = {"square grid (synthetic)": lambda: roadsep.generate("grid", 160_000)}
    graphs |= {name: lambda name=name: load(name) for name in ("luxembourg", "NY", "lima", "FLA")}
    for name, graph in graphs.items():
        fit = roadsep.scaling(graph())
        row(
            name,
            fit["exponent"],
            "{:.2f} to {:.2f}".format(*fit["interval"]),
            fit["constant"],
            fit["separators"],
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        drawing(Path(scratch))
    exponents()
