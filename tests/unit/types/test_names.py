"""Carriers of tables meet by name."""

import pickle

import pytest

from relpy.errors import RelpyError
from relpy.types.agreement import common
from relpy.types.carriers import UNIT, Base, Power, Product, Shared, Sum, plain


def shared(name, size):
    return Shared(size, name, tuple(f"{name}{k}" for k in range(size)))


A, B, C, SIX, ONE, SOLE = map(shared, ("a", "b", "c", "six", "one", "sole"), (2, 3, 2, 6, 1, 1))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (A, C),
        (ONE, SOLE),
        (A, Base(2, "Voters", None)),
        (SIX, Product(A, B)),
        (Product(A, B), Product(B, A)),
        (Product(A, B), Product(C, B)),
        (Product(ONE, B), B),
        (Product(ONE, B), Product(B, ONE)),
        (Product(plain(3), A), Product(C, plain(3))),
        (Power(A), Power(C)),
        (Power(ONE), A),
        (Sum(A, B), Sum(B, A)),
        (Sum(A, ONE), B),
        (A, plain(3)),
    ],
    ids=str,
)
def test_these_never_meet(first, second):
    assert common(first, second) is common(second, first) is None


@pytest.mark.parametrize(
    ("named", "other"),
    [
        (A, plain(2)),
        (ONE, UNIT),
        (SIX, Product(plain(2), plain(3))),
        (Product(A, B), plain(6)),
        (Product(A, B), Product(plain(3), plain(2))),
        (Product(A, B), Product(A, plain(3))),
        (Product(B, ONE), Product(B, UNIT)),
        (Power(A), Power(plain(2))),
    ],
    ids=str,
)
def test_a_carrier_without_a_name_meets_any_of_its_size(named, other):
    assert common(named, other) is common(other, named) is named


def test_grouping_and_a_nameless_singleton_do_not_matter():
    assert common(Product(Product(A, B), C), Product(A, Product(B, C)))
    assert common(Product(Product(A, ONE), B), Product(A, Product(ONE, B)))
    assert common(Product(Product(A, B), C), Product(plain(6), C))
    assert common(Sum(Sum(A, B), C), Sum(A, Sum(B, C)))
    assert common(Product(A, UNIT), A)


def test_other_carriers_meet_as_before():
    voters, alternatives = Base(4, "Voters", None), Base(2, "Alternatives", None)
    assert common(voters, Product(alternatives, alternatives))
    assert common(Base(1, "Voters", None), Base(1, "Alternatives", None))


@pytest.mark.parametrize("labels", [("a1", "a0"), ("a0", "x"), ("a0", "a1", "a2")])
def test_one_name_with_other_elements_is_an_error(labels):
    with pytest.raises(RelpyError, match="The carrier a has other elements"):
        common(A, Shared(len(labels), "a", labels))


def test_a_carrier_stays_shared_in_another_process():
    assert pickle.loads(pickle.dumps(A)) is A is not Base(2, "a", A.labels)
