"""Take the manual's pictures from a finished demo: `make pictures`."""

import base64
import email
import email.policy
import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from jobs.web.site import make_site
from storage.disk.folder import DataFolder
from templates.pages.report import page_name

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def first_red_mail(demo: Path) -> str:
    """Its HTML, with the images inlined as a mail client would."""
    paths = sorted(demo.glob("mail/*.eml"))
    mails = (email.message_from_bytes(p.read_bytes(), policy=email.policy.default) for p in paths)
    mail = next(mail for mail in mails if "red zone" in mail["Subject"])
    html = mail.get_body(("html",)).get_content()
    for part in mail.walk():
        if part.get_content_type() == "image/png":
            inline = "data:image/png;base64," + base64.b64encode(part.get_content()).decode()
            html = html.replace(f"cid:{part['Content-ID'].strip('<>')}", inline)
    return html


def fund_over_its_limit(demo: Path) -> str:
    site = make_site(DataFolder(demo)).test_client()
    return site.get(f"/series/{page_name('Fund')}?day=2008-09-29").text


def main(demo: Path) -> None:
    pages = {
        "fund": (fund_over_its_limit(demo), 1100, 900),
        "overview": ((demo / "reports" / "index.html").read_text(encoding="utf-8"), 1100, 620),
        "mail": (first_red_mail(demo), 660, 900),
    }
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        for name, (html, width, height) in pages.items():
            page = browser.new_page(viewport={"width": width, "height": height})
            page.set_content(html)
            page.screenshot(path=PICTURES / f"{name}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
