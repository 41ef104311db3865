import json
import shutil
from urllib.parse import urlencode

import pytest
from gingham import Client
from playwright.sync_api import expect, sync_playwright
from product import cli

MARKUP = '<img src=x onerror="document.title=1"><b>&amp;#?/%'
LONG = "\u202e" + "W" * 200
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


def user(number):
    return "__proto__" if number == 1 else f"{MARKUP}u{number}{LONG[:150]}"


def item(number):
    return f"{MARKUP}i{number}"


@pytest.fixture
def hostile(start):
    """Two groups of users and of items, in which every text is markup, and two models."""
    server = start("store", "--http-writes")
    with Client(server.address) as client:
        client.put_items(
            {
                "id": item(i),
                "title": f"{MARKUP} {'odd' if i % 2 else 'even'} {i} {LONG}",
                "tags": [f"{MARKUP}{i % 2}"],
                "numbers": {"<b>": i},
                "text": f"{MARKUP} text {LONG}",
            }
            for i in range(60)
        )
        client.put_users({"id": user(u), "tags": [f"{MARKUP} side {u % 2}"]} for u in range(80))
        for users in (range(70), range(70, 80)):
            pairs = [(u, i) for u in users for i in range(60) if (u * 7 + i * 3) % 5 < 3]
            client.put(
                (user(u), item(i), 5 if u % 2 == i % 2 else 1, 1_700_000_000_000) for u, i in pairs
            )
            client.record([(user(0), item(0), MARKUP)])
            client.recompute(user_clusters=2, item_clusters=2, cluster_by="ratings")
        client.put_scenario(
            {
                "name": MARKUP,
                "options": {
                    "pins": [{"item": item(4), "position": 2}],
                    "boosts": [{"filter": '"<b>" >= 0', "factor": 3}],
                    "caps": [{"tag_prefix": MARKUP, "most": 3}],
                    "exclude_kinds": [MARKUP],
                },
                "variants": [
                    {"name": f"{MARKUP} a", "share": 0.5},
                    {"name": f"{MARKUP} b{LONG[:9]}", "share": 0.5, "ranking": "trending"},
                ],
            }
        )
        for side in ("users", "items"):
            client.name_cluster(side, 1, f"{MARKUP} name {LONG}")
            client.name_group(side, 1, f"{MARKUP} group {LONG}")
    return server


def test_every_page_shows_hostile_text_as_text_and_fits_a_phone(page, hostile):
    page.set_viewport_size({"width": 390, "height": 800})
    with Client(hostile.address) as client:
        client.shown(user(79), client.recommend(user(79), scenario=MARKUP))
    for name, parameters, words in [
        ("catalogue", {}, f"{MARKUP} odd 1 "),
        ("catalogue", {"filter": MARKUP}, "filter, at character"),
        ("try", {"scenario": MARKUP, "user": user(3)}, "Pinned at 2"),
        ("try", {"scenario": MARKUP, "list": "SimilarItems", "item": item(1)}, ' 3 for "<b>"'),
        ("try", {"list": "SimilarItems", "item": MARKUP}, "is unknown"),
        ("scenarios", {}, f"starts with {MARKUP}"),
        ("scenario", {"name": MARKUP}, "Too early to tell"),
        ("scenario", {"name": f"{MARKUP}x"}, "No scenario is stored"),
        ("", {}, f"{MARKUP} group"),
        ("clusters", {"tier": "cluster"}, f"{MARKUP} name"),
        ("group", {"side": "users", "id": 1}, "Its clusters"),
        ("group", {"side": "items", "id": 2}, "in the title"),
        ("clusters", {}, "Up 5 since"),
        ("clusters", {"side": "items"}, f"{MARKUP}0"),
        ("cluster", {"side": "users", "id": 1}, "Like more than others do"),
        ("cluster", {"side": "items", "id": 1}, "Especially liked by"),
        ("cluster", {"id": MARKUP}, "no such cluster"),
        ("matrix", {}, f"{MARKUP} group"),
        ("matrix", {"tier": "cluster"}, f"{MARKUP} name"),
        ("matrix", {"view": "choices"}, "average user"),
        ("matrix", {"view": "picture"}, f"{MARKUP} group"),
        ("block", {"users": 1, "items": 1, "tier": "group"}, "A group of users"),
        ("block", {"users": 1, "items": 1}, "are likes"),
        ("models", {}, "2 serving"),
        ("search", {"text": MARKUP}, f"{MARKUP} even"),
        ("item", {"id": item(2)}, "<b> 2"),
        ("item", {"id": item(3)}, f"{MARKUP} text"),
        ("user", {"id": user(3)}, f"{MARKUP} side 1"),
        ("group", {"side": "users", "id": 2}, f"{MARKUP} side"),
        ("item", {"id": MARKUP}, "no ratings or events"),
        ("item", {"id": ""}, "is empty"),
        ("user", {"id": user(0)}, f"because you liked {MARKUP}"),
        ("user", {"id": user(1)}, "rated 5"),
        ("user", {"id": user(2)}, "Mix of groups"),
        ("user", {"id": MARKUP}, "gets popular items"),
        ("constructor", {}, "no such page"),
    ]:
        page.goto(f"{hostile.url}#/{name}?{urlencode(parameters)}")
        expect(page.locator("#page")).to_contain_text(words)
        assert page.locator("main img, main b").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, name
    assert page.title() == "Gingham"


def test_the_report_leads_the_first_page_even_before_a_model(page, server):
    with Client(server.address) as client:
        client.put_items({"id": item(i), "numbers": {"price": 2.5}} for i in range(4))
        for day, scenario in enumerate([MARKUP, MARKUP, "", MARKUP]):
            reply, time_ms = (
                client.recommend(user(day), scenario=scenario),
                day * 86_400_000 + 10**12,
            )
            client.shown(user(day), reply, time_ms=time_ms)
            client.record(
                (user(day), item(0), kind, 1, time_ms)
                for kind in ("buy", MARKUP, "valueOf")[: day + 1]
            )
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(server.url)
    expect(page.locator("#page h1").first).to_contain_text(f"What lists earn: {MARKUP}")
    expect(page.locator("#report h2")).to_contain_text(["Click rate", "Impressions", "Revenue"])
    expect(page.locator("#report tr").nth(1)).to_contain_text(f"25%{MARKUP} 2, buy 3, valueOf 17.5")
    assert page.locator("main img, main b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.get_by_role("link", name="no scenario").click()
    expect(page.locator("#page h1").first).to_contain_text("What lists earn: no scenario")


def test_clicking_through(page, hostile):
    def search(words):
        page.get_by_role("searchbox").fill(words)
        page.keyboard.press("Enter")

    page.goto(hostile.url)
    expect(page.locator("#page")).not_to_contain_text("Ratings needed")
    search("ODD 17")
    page.get_by_role("link", name="odd 17").click()
    expect(page.locator("h1")).to_contain_text(f"{MARKUP} odd 17")
    expect(page.locator(".items li").first).to_contain_text("odd")
    page.locator(".ids a").first.click()
    expect(page.locator("#page")).to_contain_text("newest first")
    page.get_by_role("button", name="Show earlier").click()
    expect(page.locator(".card", has_text="newest first").locator("tr")).to_have_count(37)

    search(user(1))
    page.get_by_role("link", name=user(1), exact=True).click()
    expect(page.locator("h1")).to_contain_text("User __proto__")
    page.locator(".heading a").click()
    page.get_by_role("button", name="List the members").click()
    page.get_by_role("button", name="More members").click()
    expect(page.locator(".card", has_text="Members").last.locator("li")).to_have_count(40)
    page.get_by_label("The cluster's name").fill("<i>Odd")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("<i>Odd")
    page.locator(".heading a").click()
    page.get_by_label("The group's name").fill("<i>Wide")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("<i>Wide")
    expect(page.locator(".cluster h3")).to_have_text(["<i>Odd"])

    page.get_by_role("link", name="Matrix").click()
    expect(page.locator(".matrix td")).to_have_count(4)
    page.locator(".matrix td a").first.click()
    expect(page.locator(".cluster")).to_have_count(2)
    page.go_back()
    page.get_by_role("link", name="Every rating").click()
    page.locator("canvas").click(position={"x": 5, "y": 5})
    expect(page.locator("#page")).to_contain_text("are likes")

    page.get_by_role("link", name="Models").click()
    expect(page.locator("#page")).to_contain_text("2 serving")
    expect(page.locator("#page")).not_to_contain_text("Ratings needed")
    cli("recompute", "--method", "spectral", *hostile.flags)
    expect(page.locator("#page")).to_contain_text("3 serving")
    expect(page.locator("#page")).to_contain_text("Ratings needed")


def test_a_scenario_is_made_tried_and_deleted(page, hostile):
    def save(position):
        options = {"pins": [{"item": item(7), "position": position}]}
        page.get_by_label("Its definition").fill(json.dumps({"name": "<b>new", "options": options}))
        page.get_by_role("button", name="Save").click()

    page.goto(hostile.url)
    page.get_by_role("link", name="Catalogue").click()
    page.get_by_role("button", name="Show more").click()
    expect(page.locator("#page tr")).to_have_count(61)
    page.get_by_label("Filter").fill('"<b>" < 2')
    page.keyboard.press("Enter")
    expect(page.locator("#page tr")).to_have_count(3)

    page.get_by_role("link", name="Scenarios").click()
    save(0)
    expect(page.locator(".problem")).to_contain_text("options.pins[0].position is 0")
    save(3)
    expect(page.locator("h1")).to_have_text("Scenario <b>new")
    page.get_by_role("button", name="Save").click()  # What the page shows can be saved again.
    page.get_by_role("link", name="Try it").click()
    page.get_by_label("User").fill(user(2))
    page.keyboard.press("Enter")
    expect(page.locator("#page h2")).to_contain_text(user(2))
    expect(page.locator("#page tr").nth(3)).to_contain_text("Pinned at 3")
    page.get_by_role("link", name="<b>new").click()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete").click()
    expect(page.locator("h1")).to_have_text("Scenarios")
    expect(page.locator("#page")).not_to_contain_text("<b>new")


def test_baskets_and_reasons_say_what_users_did(page, shop):
    page.goto(f"{shop.url}#/item?id=tea-1")
    together = page.locator(".card", has_text="Bought together")
    expect(together.locator("li").first).to_contain_text("tea thing")
    with Client(shop.address) as client:
        client.record([("browser", "tea-1", "view"), ("browser", "tea-2", "view")])
        client.recompute()
    page.goto(f"{shop.url}#/user?id=browser")
    reasons = page.locator(".card", has_text="Recommendations")
    expect(reasons).to_contain_text("because you viewed tea thing")
    expect(reasons).not_to_contain_text("liked")


def test_naming_on_a_read_only_port_says_what_to_do(page, trained):
    page.goto(f"{trained.url}#/cluster?side=items&id=1")
    page.get_by_label("The cluster's name").fill("First")
    page.keyboard.press("Enter")
    expect(page.locator("#page")).to_contain_text("gingham clusters name items 1")


def test_the_empty_state_says_what_to_do_and_goes_by_itself(page, server):
    page.goto(server.url)
    expect(page.locator("#page")).to_contain_text("no ratings yet")
    expect(page.locator("#page")).to_contain_text("gingham import")
    cli("event", "a", "x", "view", *server.flags)
    expect(page.locator("#page")).to_contain_text("no model yet")
    cli("recompute", *server.flags)
    expect(page.locator("#page")).to_contain_text("too little data")


def test_it_asks_for_a_token(page, start, tmp_path):
    (tmp_path / "tokens").write_text("read reader-0123456789abcdef\n")
    page.goto(start("store", "--tokens-file", tmp_path / "tokens").url)
    page.get_by_label("needs a token").fill("reader-0123456789abcdef")
    page.keyboard.press("Enter")
    expect(page.locator("#page")).to_contain_text("no ratings yet")
