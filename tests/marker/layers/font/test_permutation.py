from itertools import permutations, product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from marker.layers.font import permutation


def test_the_published_example():
    assert permutation.encode(np.array([1, 1, 0, 0])).tolist() == [5, 6, 9, 8, 1, 2, 7, 4, 3]


@given(st.lists(st.integers(0, 1), min_size=1, max_size=300))
def test_an_integer_comes_back_from_a_permutation_that_is_its_own_inverse(bits):
    images = permutation.encode(np.array(bits))
    places = np.arange(1, 2 * len(bits) + 2)
    assert (images[images - 1] == places).all()
    assert (images == places).sum() == 1
    assert permutation.decode(images).tolist() == bits


@given(st.lists(st.integers(0, 1), min_size=2, max_size=40), st.data())
def test_a_damaged_permutation_decodes_only_to_an_integer_that_gives_it(bits, data):
    images = permutation.encode(np.array(bits))
    a, b = (data.draw(st.integers(0, len(images) - 1)) for _ in range(2))
    images[[a, b]] = images[[b, a]]
    decoded = permutation.decode(images)
    assert decoded is None or (permutation.encode(decoded) == images).all()


def test_exactly_one_permutation_stands_for_each_integer():
    decoded = (permutation.decode(np.array(images)) for images in permutations(range(1, 8)))
    found = sorted(tuple(bits.tolist()) for bits in decoded if bits is not None)
    assert found == list(product((0, 1), repeat=3))


@given(st.integers(0, 254), st.integers(1, 130), st.binary(min_size=255, max_size=255))
def test_symbols_come_back_with_their_numbers(first, count, data):
    symbols = np.frombuffer(data, np.uint8)
    images = permutation.write(first, count, symbols)
    numbers, values = permutation.read(lambda place: images[place - 1])
    assert len(images) == permutation.length(count)
    assert numbers.tolist() == [(first + step) % 255 for step in range(count)]
    assert (values == symbols[numbers]).all()


@given(st.integers(-5, 3000))
def test_a_font_in_plain_order_holds_nothing(offset):
    assert permutation.read(lambda place: place + offset) is None
