"""Opens each report in a folder in headless Chromium, and says what is wrong with it."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

# Runs in the page, and returns a sentence for each fault in its layout.
INSPECT = """() => {
    const faults = [];
    const root = document.documentElement;
    if (root.scrollWidth > root.clientWidth) faults.push('the page scrolls sideways');
    if (document.scripts.length) faults.push('the page has a script');
    if (!document.querySelector('table, svg')) faults.push('the page shows nothing');
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
    for (const svg of document.querySelectorAll('svg')) {
        const frame = svg.getBoundingClientRect();
        for (const selector of ['.box', 'text']) {
            const parts = [...svg.querySelectorAll(selector)];
            const boxes = parts.map(part => part.getBoundingClientRect());
            const name = index => `${selector} "${parts[index].textContent}"`;
            boxes.forEach((box, index) => {
                const beyond = Math.max(frame.left - box.left, box.right - frame.right,
                    frame.top - box.top, box.bottom - frame.bottom);
                if (beyond > 1) faults.push(`${name(index)} is clipped`);
                const other = boxes.findIndex((it, at) => at < index && overlap(it, box));
                if (other >= 0) faults.push(`${name(index)} covers ${name(other)}`);
            });
        }
    }
    return faults;
}"""

FAULTY = """<img src="missing.png"><script>console.error('broken')</script>
<svg width="50" height="50"><text y="20">far too long a label</text><text y="22">x</text></svg>"""


def faults_of(browser: Browser, path: Path, screenshots: Path | None) -> list[str]:
    faults: list[str] = []
    address = path.as_uri()
    page = browser.new_page(viewport={"width": 1200, "height": 800}, offline=True)
    page.on("console", lambda message: faults.append(f"console: {message.text}"))
    page.on("pageerror", lambda error: faults.append(f"error: {error}"))
    page.on("request", lambda request: faults.append(f"request: {request.url}"))
    page.goto(address)
    faults.remove(f"request: {address}")
    faults += page.evaluate(INSPECT)
    if screenshots:
        page.screenshot(path=screenshots / f"{path.stem}.png", full_page=True)
    page.set_viewport_size({"width": 400, "height": 800})
    faults += [f"on a phone, {fault}" for fault in page.evaluate(INSPECT)]
    page.close()
    return faults


def main() -> int:
    folder = Path(sys.argv[1])
    screenshots = Path(sys.argv[2]) if len(sys.argv) > 2 else None
    reports = sorted(folder.glob("*.html"))
    failed = not reports
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))

        faulty = folder / "faulty.html"
        faulty.write_text(FAULTY)
        noticed = " ".join(faults_of(browser, faulty, None))
        for sign in ["console: broken", "request: ", "script", "clipped", "covers"]:
            assert sign in noticed, f"the check overlooks a fault: {sign}"

        for report in reports:
            faults = faults_of(browser, report, screenshots)
            print(f"{report.name}: {'; '.join(faults[:8]) or 'sound'}")
            failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
