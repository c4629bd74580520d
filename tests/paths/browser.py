"""Looks at the reserved paths of the "paths" lab in its dashboard.

usage: browser.py URL SCREENSHOT
"""
import sys

from selenium.webdriver.support.wait import WebDriverWait

from web.chromium import start_browser

LEVELS = """Chart.getChart(document.querySelector('#calendar canvas'))
    ?.data.datasets.map(set => set.data.map(point => point.y / 1e6))"""


def expect(script, value):
    WebDriverWait(browser, 60, 0.1).until(
        lambda _: browser.execute_script(f'return {script}') == value,
        f'{script} is not {value}')


def texts(selector):
    return (f'[...document.querySelectorAll("{selector}")]'
            '.map(node => node.textContent)')


def click(selector, text):
    browser.execute_script(
        '[...document.querySelectorAll(arguments[0])]'
        '.find(node => node.textContent.startsWith(arguments[1]))'
        '.dispatchEvent(new Event("click"))', selector, text)


with start_browser() as browser:
    browser.get(sys.argv[1])
    expect(texts('#lsps td:first-child'), ['video', '<img src=x>'])
    expect(texts('#links .band.path') + '.length', 5)
    click('#links .band', 's1/br0 to s2/br0')
    expect(LEVELS, [[20, 0, 0], [0, 4, 0, 0], [20, 20]])
    browser.save_screenshot(sys.argv[2])

    click('#lsps td button', '<img')
    expect(texts('#links .band.path') + '.length', 2)
    errors = [entry['message'] for entry in browser.get_log('browser')
              if entry['source'] != 'network']
    assert not errors, errors
