"""Uses the dashboard of the campus lab in headless Chromium, as an operator.

usage: browser.py URL CUSTOMER-TOKEN SCREENSHOT
"""
import sys

from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from web.chromium import start_browser

URL, CUSTOMER_TOKEN, SCREENSHOT = sys.argv[1:]
ORIGIN = URL.split("#")[0]
MARKUP = "<img src=x onerror=alert(1)>"


def find(selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def texts(selector):
    return browser.execute_script(
        "return [...document.querySelectorAll(arguments[0])]"
        ".map(node => node.textContent)", selector)


def column(card, number):
    return texts(f"#{card} td:nth-child({number})")


def points(card, series):
    return browser.execute_script(
        "const chart = Chart.getChart(document.querySelector(arguments[0]));"
        "return chart?.data.datasets.find(d => d.label === arguments[1]).data"
        " ?? []", f"#{card} canvas", series)


def expect(what, condition):
    WebDriverWait(browser, 60, 0.1, [StaleElementReferenceException]).until(
        lambda _: condition(), what)


def click(card, label):
    path = f"//*[@id='{card}']//button[.='{label}']"
    expect(label, lambda: not browser.find_element(By.XPATH, path).click())


def take_screenshot():
    height = find("#subscribers").rect["y"]
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
        "width": 1440, "height": int(height), "deviceScaleFactor": 1,
        "mobile": False})
    browser.execute_script("document.activeElement.blur(); scrollTo(0, 0)")
    browser.save_screenshot(SCREENSHOT)


def check_network():
    browser.get(URL)
    expect("three nodes", lambda: texts("#nodes b") == ["s1", "s2", "s3"])
    assert browser.current_url == ORIGIN
    expect("a ring with one link blocked",
           lambda: (len(texts("#links line.up")),
                    len(texts("#links line.blocked"))) == (2, 1))
    expect("broadcasts", lambda: "arp" in column("broadcast", 1))
    expect("a pool", lambda: "home" in column("pools", 1))
    expect("markup as text", lambda: MARKUP in column("subscribers", 6))
    assert not texts("main img")


def check_hosts():
    def roles():
        return dict(zip(column("hosts", 1), column("hosts", 2)))

    expect("a server and a scanner",
           lambda: (roles().get("192.0.2.1"), roles().get("192.0.2.13"))
           == ("server", "scanner"))
    expect("an alarm", lambda: "192.0.2.13" in find("#alarms").text)
    for card in "degrees", "ports":
        expect(card, lambda: [p["address"] for p in points(card, "scanner")]
               == ["192.0.2.13"])
    expect("the monitor's totals",
           lambda: "Connections missed0" in texts("#tiles div"))
    click("hosts", "192.0.2.13")
    expect("history",
           lambda: sum(p["y"] for p in points("history", "failed")) >= 100)
    expect("failures", lambda: "192.0.2.1" in column("failures", 1))

    find("#who-had [name=subject]").send_keys("192.0.2.13\n")
    expect("who-had", lambda: column("who-had", 5) == ["h3"])
    take_screenshot()

    click("hosts", "Address")
    expect("sorting", lambda: column("hosts", 1)[:1] == ["192.0.2.1"])
    click("hosts", "Address")
    expect("reversing", lambda: column("hosts", 1)[-1:] == ["192.0.2.1"])
    find("#hosts input").send_keys("2.13")
    expect("searching", lambda: column("hosts", 1) == ["192.0.2.13"])


def check_look_up_errors():
    """These leave errors in the browser's log."""
    find("#who-had [name=subject]").send_keys(MARKUP + "\n")
    expect("a refusal, as text", lambda: MARKUP in find("#who-had .note").text)
    assert not texts("main img")


def check_isolation():
    fetched = browser.execute_script(
        "return performance.getEntriesByType('resource').map(e => e.name)")
    assert fetched and all(url.startswith(ORIGIN) for url in fetched), fetched
    errors = browser.get_log("browser")
    assert not errors, errors


def check_signing_in():
    find("#sign-out").click()
    expect("the form", lambda: find("#sign-in").is_displayed())
    find("#sign-in input").send_keys("wrong\n")
    expect("a refusal", lambda: "unknown" in find("#sign-in .note").text)
    find("#sign-in input").send_keys(CUSTOMER_TOKEN + "\n")
    expect("one's own line", lambda: column("subscribers", 1) == ["ann"])
    assert not find("#hosts").is_displayed()


with start_browser() as browser:
    try:
        check_network()
        check_hosts()
        check_isolation()
        check_look_up_errors()
        check_signing_in()
    except Exception:
        browser.save_screenshot("failure.png")
        print(browser.get_log("browser"), file=sys.stderr)
        raise
