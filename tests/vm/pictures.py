"""What the programs that the tests run are known to draw."""

import numpy as np


def pattern(width=640, height=480):
    """What pattern-app draws."""
    y, x = np.mgrid[:height, :width]
    return np.stack([x & 0xFF, y & 0xFF, 0x80 | x >> 8 << 4 | y >> 8], axis=-1)


def transformed(picture, bit):
    """Vulkan mirrors first, and then turns clockwise."""
    return np.rot90(picture[:, ::-1] if bit >= 4 else picture, -bit % 4)


def nearest(picture, width, height):
    for axis, size in (0, height), (1, width):
        picture = picture.take((2 * np.arange(size) + 1) * picture.shape[axis] // (2 * size), axis)
    return picture


def over(below, picture, x, y, alpha=1.0):
    """`picture` is premultiplied."""
    result = below.astype(float)
    area = result[y:y + picture.shape[0], x:x + picture.shape[1]]
    area[:] = picture + area * (1 - alpha)
    return result


def assert_is_the_demo(picture):
    """Square marks in the very corners show a wrong pitch, a shift, a turn or swapped channels."""
    height, width, _ = picture.shape
    side = int(0.03 * min(height, width)) - 1
    first, last = slice(0, side), slice(-side, None)
    marks = {(255, 0, 0): picture[first, first], (0, 255, 0): picture[first, last],
             (0, 0, 255): picture[last, first], (255, 255, 255): picture[last, last]}
    for colour, mark in marks.items():
        assert (mark == colour).all(), f"the mark of colour {colour} is not in its corner"
    background = (picture == (16, 20, 40)).all(axis=2)
    assert background[2 * side:-2 * side, [0, -1]].all()
    assert 0.5 < background.mean() < 0.99


def assert_is_vkcube(picture):
    """A textured cube in the middle of a grey field."""
    height, width, _ = picture.shape
    cube = (picture != picture[0, 0]).any(axis=2)
    assert len(set(picture[0, 0])) == 1 and picture[0, 0, 0] > 40
    assert not cube[:, [0, -1]].any() and not cube[[0, -1]].any()
    assert 0.1 < cube.mean() < 0.6
    rows, columns = np.nonzero(cube)
    assert abs(rows.mean() / height - 0.5) < 0.1 and abs(columns.mean() / width - 0.5) < 0.1
    # The logo on its faces is teal, which swapped channels would turn olive.
    red, _, blue = picture[cube].mean(axis=0)
    assert blue > red + 5
