"""Draws docs/img/tails.png, the picture in docs/reports.md, from a seeded run of the default policy."""

from pathlib import Path

import numpy as np

from tirostream import Selector, VaR
from tirostream.adapters import plot_tails

PICTURE = Path(__file__).parents[1] / "docs" / "img" / "tails.png"
MOST_BYTES = 150_000
# Scale and tail index. The design with the least typical loss has the worst tail.
DESIGNS = {"lean": (3.0, 0.62), "standard": (5.0, 0.44), "buffered": (7.0, 0.32), "redundant": (9.0, 0.2)}


def main() -> None:
    rng = np.random.default_rng(1)
    selector = Selector(DESIGNS, VaR(0.999), budget=20_000)
    while not selector.done:
        for design, count in selector.ask().items():
            scale, index = DESIGNS[design]
            selector.tell(design, scale * rng.random(count) ** -index)
    print(selector.result())
    PICTURE.parent.mkdir(exist_ok=True)
    plot_tails(selector).savefig(PICTURE, dpi=180, bbox_inches="tight", pad_inches=0.15, metadata={"Software": None})
    print(f"{PICTURE.name}: {PICTURE.stat().st_size:,} bytes (at most {MOST_BYTES:,})")


if __name__ == "__main__":
    main()
