import pytest

from tests.jobs.files.money.reading import daily, navs


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,nav", "5000000"),
        ("date,value", "5000000"),
        ("Date,Total Net Assets,NAV per share,Shares outstanding", "5000000,10.5,476190"),
        ("Date,NAV,Net assets (USD m),Shares", "10.5,5,476190"),
        ("Date,P&L,VaR,NAV", "-20,100,5000000"),
        ("Date,Gross assets,AUM", "9000000,5000000"),
        ("Datum,Fondsvermögen (TEUR)", "5000"),
    ],
)
def test_the_funds_net_assets_are_found(header, row):
    assert navs(daily(header, row)) == [5e6]


def test_a_blank_is_no_nav():
    assert navs(daily("date,nav", "5", "", "6")) == [5, 6]
