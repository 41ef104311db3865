import shutil

import pytest
from gingham import Client
from playwright.sync_api import expect, sync_playwright
from product import cli

MARKUP = '<img src=x onerror="document.title=1"><b>&amp;'
expect.set_options(timeout=30_000)


@pytest.fixture
def page():
    errors = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1300, "height": 900})
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        browser.close()
    assert errors == []


def test_clicking_through(page, trained):
    with Client(trained.address) as client:
        client.put((MARKUP, item, value) for _, item, value, _ in client.ratings_of("u0"))
        client.put_titles({f"i{number}": f"{MARKUP} {number}" for number in range(120)})
        cluster = client.user_clusters([MARKUP])[0].cluster

        page.goto(trained.url)
        expect(page.locator("#blocks td")).to_have_count(12)
        expect(page.locator("#sufficiency")).to_contain_text("can be trusted")

        page.locator("#matrix").click(position={"x": 5, "y": 5})
        expect(page.locator("#detail")).to_contain_text("U1 on I1: the vote is")
        expect(page.locator("#detail")).to_contain_text(f"{MARKUP} ")

        page.get_by_role("button", name=f"user cluster {cluster}").click()
        expect(page.locator("#detail h2")).to_have_text([f"User cluster {cluster}: 51 users"])
        page.get_by_role("button", name="List the members").click()
        page.get_by_role("button", name="More members").click()
        page.locator(".members").get_by_role("button", name=MARKUP).click()
        expect(page.locator("#answer")).to_contain_text(f"{MARKUP} is in user cluster {cluster}")
        expect(page.locator("#answer tr")).to_have_count(11)

        page.get_by_placeholder("User id").fill("nobody")
        page.keyboard.press("Enter")
        expect(page.locator("#answer")).to_contain_text("these are popular items")

        client.recompute()
        expect(page.locator("#history")).to_contain_text("2 serving")
    assert page.locator("main img, main b").count() == 0
    assert page.title() == "Gingham"


def test_the_empty_state_says_what_to_do_and_goes_by_itself(page, server):
    page.goto(server.url)
    expect(page.locator("#empty")).to_contain_text("no ratings yet")
    expect(page.locator("#empty")).to_contain_text("gingham import")
    cli("rate", "a", "x", 1, *server.flags)
    expect(page.locator("#empty")).to_contain_text("no model yet")
    cli("recompute", *server.flags)
    expect(page.locator("#sufficiency")).to_contain_text("No cluster structure")


def test_it_asks_for_a_token(page, start, tmp_path):
    (tmp_path / "tokens").write_text("read reader-0123456789abcdef\n")
    page.goto(start("store", "--tokens-file", tmp_path / "tokens").url)
    page.get_by_label("needs a token").fill("reader-0123456789abcdef")
    page.keyboard.press("Enter")
    expect(page.locator("#empty")).to_be_visible()
