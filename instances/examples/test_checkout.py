"""A detecting array as the parameters of a pytest test.

dtasat find instances/examples/shop.txt -o instances/examples/shop-suite.csv
pytest instances/examples/test_checkout.py
"""

from pathlib import Path

import pytest

import dtasat

HERE = Path(__file__).parent
SUITE = dtasat.read_suite(HERE / "shop-suite.csv", HERE / "shop.txt")


def shipping_fee(delivery, account):
    """Stands for the system under test."""
    fee = {"Home": 5, "Locker": 3, "Store": 0}[delivery]
    return fee if account == "Guest" else max(0, fee - 4)


@pytest.mark.parametrize("case", SUITE.tests, ids=[entry.label for entry in SUITE.entries])
def test_checkout(case):
    assert 0 <= shipping_fee(case["Delivery"], case["Account"]) <= 5
