"""Uses the exchange's cards of the dashboard in headless Chromium.

usage: browser.py URL SCREENSHOT
"""
import sys

from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from web.chromium import start_browser


def expect(card, number, texts):
    WebDriverWait(browser, 60, 0.1).until(
        lambda _: texts == browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".map(node => node.textContent)",
            f"#{card} td:nth-child({number})"),
        f"{card}: {texts}")


with start_browser() as browser:
    browser.get(sys.argv[1])
    expect("peerings", 4, ["established"] * 5)
    expect("routes", 8, ["the prefix is not in the member's list"])
    expect("policies", 4, ["tcp,tp_dst=80"])
    browser.find_element(By.CSS_SELECTOR, "#routes [name=prefix]").send_keys(
        "10.4.0.7\n")
    expect("routes", 2, ["e", "c", "d"])
    browser.execute_script("scrollTo(0, document.body.scrollHeight)")
    browser.save_screenshot(sys.argv[2])
