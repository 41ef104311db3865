import json

from product import GINGHAM, ROOT
from surface import surface


def test_every_released_flag_key_route_and_metric_is_still_there(tmp_path):
    released = json.loads((ROOT / "tests/released/surface.json").read_text())
    now = surface(GINGHAM, tmp_path)
    assert len(released) > 50
    for place, names in released.items():
        assert set(names) <= set(now[place]), place
