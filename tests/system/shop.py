"""A made-up shop whose answers are known: orders of one range each, and two regions."""

import random
from typing import Any

RANGES = ("tea", "coffee", "garden", "baking", "bath", "candle")
SIZE = 12  # The items of each range.
CUSTOMERS = 240


def range_of(item: str) -> str:
    return item.partition("-")[0]


def region_of(customer: int) -> str:
    return "region:south" if customer % 2 else "region:north"


def product(name: str, number: int) -> dict[str, Any]:
    return {
        "id": f"{name}-{number}",
        "title": f"{name} thing {number}",
        "text": f"For all who love {name}",
        "vector": [float(name == other) for other in RANGES],
    }


def products() -> list[dict[str, Any]]:
    return [product(name, number) for name in RANGES for number in range(SIZE)]


def customers() -> list[dict[str, Any]]:
    return [
        {"id": f"c{n}", "tags": ["plan:family" if n % 2 else "plan:solo"]} for n in range(CUSTOMERS)
    ]


def purchases() -> list[dict[str, Any]]:
    """The north buys from the first three ranges, and the south from the others."""
    rng = random.Random(1)
    events = []
    for order in range(5 * CUSTOMERS):
        customer = rng.randrange(CUSTOMERS)
        name = RANGES[3 * (customer % 2) + rng.randrange(3)]
        events += [
            {
                "user": f"c{customer}",
                "item": f"{name}-{number}",
                "kind": "purchase",
                "time_ms": 1_700_000_000_000 + order * 7_200_000,
                "context": [region_of(customer)],
            }
            for number in rng.sample(range(SIZE), 3)
        ]
    return events


def stock(client: Any) -> None:
    client.put_items(products())
    client.put_users(customers())
    client.record(purchases())
