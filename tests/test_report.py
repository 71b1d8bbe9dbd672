import os
import re
import shutil
import subprocess

import pytest

import pmsopt
from benchmarks import studies
from pmsopt import plots
from pmsopt.report.page import result_page, sweep_page
from tests.cases import CONFIGS, close

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)

PROBE = """<script>addEventListener("load", () => {
  const images = [...document.images], page = document.documentElement;
  const answer = document.querySelector(".answer").getBoundingClientRect();
  document.title = ["probe", images.filter(each => each.naturalWidth > 0).length, images.length,
    page.scrollWidth > page.clientWidth, answer.bottom < 300, performance.getEntriesByType("resource").length].join();
})</script>"""


def run(name):
    return pmsopt.optimize(pmsopt.load(CONFIGS / f"{name}.yaml"))


def long_schedule():
    study = pmsopt.load(studies.rival_subsystems(500, 8, seed=1))
    return result_page(pmsopt.optimize(study, method="genitor", genitor={"cycles": 1, "offspring": 200}))


def sweep():
    return pmsopt.sweep(pmsopt.load(CONFIGS / "amari_xing_2011.yaml"), {"subsystems.system.n": range(3, 9)})


@pytest.mark.skipif(CHROMIUM is None, reason="there is no Chromium on the PATH")
@pytest.mark.parametrize(
    ("page", "images"),
    [
        (long_schedule, 4),
        (lambda: result_page(run("cooling_plant")), 4),
        (lambda: result_page(run("flight_computers")), 5),
        (lambda: sweep_page(sweep()), 1),
    ],
    ids=["schedule", "sizing", "front", "sweep"],
)
def test_in_a_browser_the_answer_leads_every_plot_shows_and_nothing_is_fetched(tmp_path, page, images):
    html = page()
    assert not re.search(r"https?:|<script|<link", html)
    (tmp_path / "report.html").write_text(html.replace("default-src 'none';", "") + PROBE, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *flags, "--window-size=800,900", "--dump-dom", (tmp_path / "report.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120).stdout
    assert f"<title>probe,{images},{images},false,true,0</title>" in shown


def test_the_plots_show_the_results_own_figures():
    result = run("flight_computers")
    data = result.to_dict()
    assert list(plots.front(result).axes[0].lines[1].get_ydata()) == [each["unreliability"] for each in data["front"]]
    assert (
        list(plots.sizing(result).axes[0].lines[0].get_ydata())
        == data["subsystems"]["computers"]["sizing"][0]["unreliability"]
    )
    assert plots.profile(result).axes[0].lines[0].get_ydata()[-1] == result.unreliability
    assert plots.profile(result).axes[0].get_yscale() == "log"
    assert plots.timeline(result).axes[0].get_xlim()[1] == close(11.5)
    assert sum(bar.get_width() for bar in plots.risk(result).axes[1].patches) == close(1)
    assert list(plots.sweep(sweep()).axes[0].lines[0].get_xdata()) == [4, 5, 6, 7, 8]
    with pytest.raises(pmsopt.StudyError, match="GENITOR"):
        plots.convergence(result)
