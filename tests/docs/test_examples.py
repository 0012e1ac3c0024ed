"""Every example in the manual runs. Those on later pages start in the worked fund's folder."""

import shutil

import pytest

from tests.docs.manual import PAGES, README, WORKED_FUND, Example, examples, name_of
from tests.docs.reader import Reader
from tests.support.desk import Desk

LATER_PAGES = [page for page in PAGES if page not in (README, WORKED_FUND) and examples(page)]


@pytest.fixture(scope="module")
def fund(tmp_path_factory, mail_server, yahoo_server):
    desk = Desk(tmp_path_factory.mktemp("fund"))
    Reader(desk, mail_server, yahoo_server).follow(WORKED_FUND)
    return desk


@pytest.fixture
def reader(desk, mail_server, yahoo_server):
    return Reader(desk, mail_server, yahoo_server)


def test_the_worked_fund_breaks_its_limit_cures_it_and_sends_a_test_mail(fund, mail_server):
    over = "SELECT as_of::TEXT FROM limit_history WHERE days_in_breach > 0 AND as_of > '2008-09-25'"
    assert fund.column(over) == ["2008-09-29"]
    assert len(fund.mails()) == 3
    assert (fund.data / "reports" / "index.html").exists()
    assert "Fund-2008-09-29.html" in [part.get_filename() for part in fund.mails()[1].walk()]
    assert mail_server.messages[0].recipient == "risk@example.com"


@pytest.mark.parametrize("page", LATER_PAGES, ids=name_of)
@pytest.mark.usefixtures("no_drawing")
def test_the_examples_run(page, fund, reader, desk):
    shutil.copytree(fund.folder, desk.folder, dirs_exist_ok=True)
    reader.follow(page)


@pytest.mark.parametrize(
    ("language", "text", "complaint"),
    [
        ("", "varmon run", "Nothing runs"),
        ("bash", "varmon run", "Nothing runs"),
        ("csv", "date,close", "Nothing runs"),
        ("sh", "ls", "Nothing runs"),
        ("sh", "varmon status --no-such-flag", "No such option"),
        ("sh", "varmon web --no-such-flag", "No such option"),
        ("sh", "docker compose --profile web up -d", "needs a password"),
        ("sh", "docker compose up -d", "It ended after"),
        ("text", "never printed", "is not in"),
        ("toml", "no_such_key = 1", "Bad settings"),
    ],
)
def test_an_example_that_is_wrong_or_never_run_fails(reader, language, text, complaint):
    with pytest.raises(Exception, match=complaint):
        reader.do(Example(language, text, "", 1))
