"""The walk of docs/getting-started.md at the desk. Run as a module, it makes that page's pictures again."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from inventory_lib import load_inputs
from inventory_lib.inputs.workspace import BUNDLED
from tests.desk.lab import running_lab
from tests.desk.person import Person
from tests.samples import ROOT

REASON = "More fertiliser was sold"


def walk(page, pictures):
    """Do what the page says, and save each of its pictures in the folder `pictures`."""
    me = Person(page)

    def picture(name, shown=page):
        shown.wait_for_timeout(700)
        # With few colours a picture is a third of the size, and the text is as sharp.
        image = Image.open(io.BytesIO(shown.screenshot())).convert("RGB").quantize(128)
        image.save(pictures / f"{name}.png", optimize=True)

    me.field("Territory").select_option(label="Netherlands")
    me.field("Method").select_option(label=load_inputs(BUNDLED, method="nema-2024").method.title)
    picture("new-workspace")
    me.clicks("Make the workspace", "Your name")
    me.field("Your name").fill("Leader")
    me.clicks("Start", "2024 (preliminary)")
    me.find("img").wait_for()
    picture("year")

    me.opens("Figures")
    me.field("Add a year").fill("2025")
    me.clicks("Add", "2025")
    me.types("Fertiliser N", 2025, "275 kt")
    me.field("Status").select_option("synthetic")
    me.field("Citation").fill("An example")
    me.field("Citation").press("Enter")
    me.find("td", "An example").wait_for()
    picture("desk")
    me.clicks("Accept", "Written.")
    me.clicks("Estimate", "Preview of the estimate")
    me.clicks("Accept", "Written.")

    me.opens("Checks")
    me.find("img[alt*='by year']").wait_for()
    me.field("Reason or action").fill(REASON)
    picture("checks")
    me.clicks("Explain", "Explained by Leader")
    me.opens("Trace")
    me.sees("The emission from fertiliser in 2025")
    picture("trace")

    me.opens("Report")
    me.clicks("Run the report", "The report is ready.")
    with page.context.expect_page() as opened:
        me.find("a", "Open the report").click()
    opened.value.set_viewport_size(page.viewport_size)
    opened.value.get_by_role("link", name="Annual report").first.wait_for()
    picture("report", opened.value)
    opened.value.close()

    me.opens("Sign-off")
    me.field("Title").fill("Inventory 2025")
    me.confirms("Submit", "Stored submission 1 as a draft.")
    me.field("Reason").fill(REASON)
    me.clicks("Give this reason", "Validate")
    me.confirms("Validate", "Submission 1 is validated.")
    me.confirms("Finalise", "Submission 1 is final.")
    picture("sign-off")
    me.clicks("Make its report", "is ready.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        # As in a clone, the folder has folders, so the workspace becomes my-inventory.
        (clone := Path(scratch) / "nitrogen-inventory").joinpath("docs").mkdir(parents=True)
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        with running_lab(clone, Path(scratch) / "home") as lab:
            desk = browser.new_page()
            desk.lab = lab
            walk(lab.open(desk), ROOT / "docs/images")
