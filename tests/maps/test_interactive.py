"""The map in a real browser."""

import os
import shutil

import pandas as pd
import pytest
import world

import borderfield

NASTY = ["{{6*7}}", "${6*7}", "</script><img src=x onerror=alert(1)>", "Łódź Αθήνα Київ"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        pytest.skip("no Chromium on the PATH, so the map was not tried in a browser")
    flags = ["--disable-background-networking", *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def show(browser):
    context = browser.new_context(viewport={"width": 1400, "height": 900}, offline=True)
    page, complaints = context.new_page(), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", complaints.append)
    page.on(
        "request",
        lambda request: (
            request.url.startswith("data:") or request.is_navigation_request() or complaints.append(request.url)
        ),
    )

    def load(path):
        page.goto(path.as_uri())
        return page

    yield load
    context.close()
    assert complaints == []


def shown(page):
    return sorted(page.evaluate("borderfield.layer.shown.map(site => site.id)"))


def test_a_click_gives_each_rules_figures_and_the_remedy(show, demo):
    page = show(demo / "map.html")
    page.mouse.click(*page.evaluate("(s => [s.x, s.y])(borderfield.sites.find(site => site.id === 'Monschau'))"))
    text = page.inner_text("#details")
    for row in pd.read_csv(demo / "results.csv").query("site_id == 'Monschau'").itertuples():
        assert f"{row.field_dbuvm:.2f}" in text and f"{row.margin_db:.2f}" in text
    for cut in pd.read_csv(demo / "sector_verdicts.csv").query("site_id == 'Monschau'")["reduce_power_db"]:
        assert f"{cut:.2f} dB less power" in text
    page.click(".close")
    assert page.is_hidden("#details")


def test_the_page_has_its_legend_scale_credits_relief_and_coloured_lines(show, demo):
    page = show(demo / "map.html")
    assert all(
        word in page.inner_text("body")
        for word in ("OpenStreetMap contributors", "unconfirmed", "km", "Limit exceeded")
    )
    assert page.evaluate("document.querySelector('.relief').naturalWidth") > 1000


def test_search_ignores_case_and_accents(show, demo):
    page = show(demo / "map.html")
    page.fill("#search", "GEMUND-2")
    page.press("#search", "Enter")
    assert page.inner_text("#details h2") == "Gemünd: clear"
    assert page.evaluate("borderfield.map.getCenter().lat") == pytest.approx(50.573, abs=0.001)
    page.fill("#search", "nowhere")
    assert "No site" in page.inner_text("#matches")


def test_filters_by_verdict_operator_and_neighbour(show, demo, tmp_path):
    run = borderfield.check(demo / "sites.csv", terrain=demo, neighbour=["BE", "NL"], out=tmp_path)
    sites, page = run.site_verdicts, show(tmp_path / "map.html")
    assert shown(page) == sorted(sites["site_id"])
    page.uncheck("#show-clear")
    failing = sites[sites["verdict"] != "clear"]
    assert shown(page) == sorted(failing["site_id"])
    page.select_option("#operator", "Made-up Beta")
    failing = failing[failing["operator"] == "Made-up Beta"]
    assert shown(page) == sorted(failing["site_id"])
    page.select_option("#neighbour", "NL")
    assert shown(page) == sorted(failing["site_id"][failing["neighbours"].str.contains("NL")]) == ["Roetgen"]


def test_users_text_stays_text(show, demo, tmp_path):
    rows = [
        {"site_id": name, "operator": name, "latitude": 50.4 + index / 50, "longitude": 6.45}
        for index, name in enumerate(NASTY)
    ]
    rule = world.agreement(
        tmp_path, f'line = "border"\n{world.FIELD_RULE}', parties='["DE", "BE"]', head=f"standing = '{NASTY[2]}'"
    )
    borderfield.check(world.sectors(*rows), terrain=demo, agreement=rule, out=tmp_path)
    page = show(tmp_path / "map.html")
    for name in NASTY:
        page.fill("#search", name)
        page.click("#matches button")
        assert page.inner_text("#details h2").startswith(f"{name}: ")
    assert NASTY[2] in page.inner_text("#legend") and page.locator("img[src=x]").count() == 0


def test_the_field_is_a_layer_and_web_tiles_are_off_until_chosen(show, cli, demo, tmp_path):
    shutil.copytree(demo, tmp_path / "run")
    assert cli("field", tmp_path / "run", "--sector", "Monschau", "--pixel-m", "500")[0] == 0
    page = show(tmp_path / "run" / "field.html")
    assert "contours at 41 and 59" in page.inner_text("#legend") and page.locator("img.field").count() == 1
    page.uncheck("#field")
    assert page.locator("img.field").count() == 0
    assert cli("map", tmp_path / "run", "--tiles", "http://127.0.0.1/{z}/{x}/{y}.png")[0] == 0
    assert not show(tmp_path / "run" / "map-tiles.html").is_checked("#tiles")
