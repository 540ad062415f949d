from contextlib import ExitStack, closing

import pytest
from support.local_console import LocalConsole
from support.searches import town


@pytest.fixture(scope="session")
def town_plan():
    return town()


@pytest.fixture
def local(town_plan):
    """Makes consoles, of the town unless another plan is given."""
    with ExitStack() as opened:
        yield lambda plan=town_plan, **options: opened.enter_context(closing(LocalConsole(plan, **options)))


@pytest.fixture(scope="module")
def browser():
    from support.console_page import chromium

    with chromium() as browser:
        yield browser


@pytest.fixture
def opened(browser):
    """Opens the page of a console that is in this process."""
    from playwright.sync_api import expect
    from support.console_page import ConsolePage

    from pdrp_planner.console.web import serving

    with ExitStack() as stack:

        def open_page(console, background=None, **size):
            operator = ConsolePage(browser, stack.enter_context(serving(console.state, 0, background)), **size)
            stack.callback(operator.page.close)
            expect(operator.page.locator(".leaflet-people-pane img")).to_be_attached()
            return operator

        yield open_page
