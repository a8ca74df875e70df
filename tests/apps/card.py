"""The picture that viewers are given. card.qml draws the same."""

import numpy as np
from PIL import Image

from harness import BUILD

# Four fields, so that a turn, a mirror, swapped channels and a wrong transfer function each show.
CARD = np.array([[(200, 40, 40), (40, 200, 40)], [(40, 40, 200), (200, 200, 200)]], np.uint8)


def save_card(name):
    path = BUILD / "test-output" / f"card-{name}.png"
    path.parent.mkdir(exist_ok=True)
    Image.fromarray(CARD).resize((320, 240), Image.NEAREST).save(path)
    return path


def assert_shows_the_card(picture):
    wrong = (np.abs(picture - CARD.repeat(240, axis=0).repeat(320, axis=1)) > 2).any(axis=2)
    # Scalers blend the fields where they meet, and Qt's square turns in the middle.
    wrong[236:244] = wrong[:, 316:324] = wrong[210:270, 290:350] = False
    assert not wrong.any()
