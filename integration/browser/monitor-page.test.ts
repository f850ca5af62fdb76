import { execFileSync } from "node:child_process";
import { Freshet, startMonitor } from "freshet";
import { chromium } from "playwright-core";
import { quietLogger } from "../../test/support/output";
import { failingQuery, HOSTILE } from "../support/failing-query";

function findBrowser(): string {
  const path =
    process.env.CHROME_PATH ??
    execFileSync("sh", ["-c", "command -v chromium chromium-browser; command -v google-chrome; true"])
      .toString()
      .split("\n")[0];
  if (path === "") throw new Error("This test needs Chromium or Chrome. Install one, or set CHROME_PATH.");
  return path;
}

test("in a browser, the page follows a query, shows hostile text as text, and asks no other host", async () => {
  const freshet = new Freshet({ logger: quietLogger() });
  const monitor = await startMonitor({ port: 0, freshet });
  const fail = await failingQuery(freshet);
  const browser = await chromium.launch({ executablePath: findBrowser(), args: ["--disable-gpu", "--disable-quic"] });
  try {
    const page = await browser.newPage();
    const [requests, complaints]: string[][] = [[], []];
    page.on("request", (request) => requests.push(request.url()));
    page.on("console", (message) => complaints.push(message.text()));
    await page.goto(monitor.url);
    expect(await page.textContent("h2")).toBe(HOSTILE);
    expect(await page.locator("svg").count()).toBe(3);
    expect(await page.textContent(".plan")).toContain("CAST(text AS INT)");

    await fail();
    expect(await page.textContent(".error")).toContain("<img src=x");
    expect(await page.locator("img").count()).toBe(0);
    expect(await page.title()).toBe("Freshet");
    expect(requests.filter((url) => !url.startsWith(monitor.url))).toEqual([]);
    expect(complaints).toEqual([]);

    await monitor.stop();
    await page.locator("#gone").waitFor({ state: "visible" });
  } finally {
    await Promise.all([browser.close(), freshet.stop()]);
  }
});
