"""Headless Chromium, used as a person would use the page."""
import os
import shutil

from selenium import webdriver
from selenium.common.exceptions import ElementClickInterceptedException, StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from daemons import PATIENCE, wait_for

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage", "--no-proxy-server",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--window-size=1280,900"]

FIND = """return [...document.querySelectorAll(arguments[0])]
    .find(each => (each.innerText ?? each.textContent).includes(arguments[1]) && !each.disabled)"""


class Browser:
    def __init__(self, downloads):
        programs = [shutil.which(name) for name in ("chromium", "chromedriver")]
        assert all(programs), "the tests of the page need chromium and chromedriver on PATH"
        options = webdriver.ChromeOptions()
        options.binary_location = programs[0]
        for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
        self.downloads = downloads
        self.driver = webdriver.Chrome(service=Service(programs[1]), options=options)

    def wait(self, script, *arguments):
        return wait_for(lambda: self.driver.execute_script(script, *arguments), str(arguments), 2 * PATIENCE)

    def find(self, selector, text=""):
        """Waits for an enabled element that shows the text."""
        return self.wait(FIND, selector, text)

    def has(self, selector, text=""):
        return bool(self.driver.execute_script(FIND, selector, text))

    def gone(self, selector, text=""):
        wait_for(lambda: not self.has(selector, text), f"{selector} {text} to go")

    def click(self, selector, text=""):
        def attempt():
            try:
                return self.find(selector, text).click() is None
            except (StaleElementReferenceException, ElementClickInterceptedException):
                return False
        wait_for(attempt, f"a click on {selector} {text}")

    def fill(self, **fields):
        for name, keys in fields.items():
            self.find(f"[name={name}]").clear()
            self.driver.find_element(By.NAME, name).send_keys(keys)

    def press(self, *keys):
        for key in keys:
            self.driver.switch_to.active_element.send_keys(key)

    def choose(self, label):
        """Presses a button of the dialog, and waits for it to succeed."""
        self.click("dialog button", label)
        self.gone("dialog")

    def view(self, label):
        self.click("nav a", label)
        self.find("nav a[aria-current]", label)

    def errors(self):
        """Exceptions and breaches of the page's policy. A refused request is neither."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["source"] != "network"]
