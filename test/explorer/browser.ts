import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, describe } from "vitest";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  // The omnibox costs two seconds of CPU for each window. This list replaces Playwright's, hence the rest.
  "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PaintHolding,MediaRouter,OptimizationHints,NetworkTimeServiceQuerying,Translate,AutofillServerCommunication",
];

export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

const folders = (process.env.PATH ?? "").split(delimiter);
const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
const executablePath = process.env.ROTA_BROWSER || onPath.find((path) => existsSync(path));

let browser: Browser;

/** A suite whose tests run together in one browser. With no browser it is skipped, unless one is required. */
export function describeInBrowser(name: string, suite: () => void): void {
  if (!executablePath) {
    const cause = "there is no Chromium on PATH, and ROTA_BROWSER names none";
    if (process.env.ROTA_REQUIRE_BROWSER) throw new Error(`Cannot test ${name}: ${cause}`);
    process.stderr.write(`Skipped the tests of ${name}: ${cause}\n`);
  }
  describe.skipIf(!executablePath).concurrent(name, { timeout: 180_000 }, () => {
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath, args: FLAGS });
    });
    afterAll(() => browser?.close());
    suite();
  });
}

/**
 * A tab that notes what it sends. The test fails if it logs an error, breaks its Content-Security-Policy
 * or asks another host for anything.
 */
export async function openTab({ expect, onTestFinished }, url: string, options: BrowserContextOptions = {}) {
  const page = await browser.newPage({ baseURL: url, reducedMotion: "reduce", ...options });
  const problems: string[] = [];
  const sent = { posts: 0, batches: [] as string[][], openSockets: 0 };
  page.setDefaultTimeout(45_000);
  page.on("pageerror", (error) => problems.push(String(error)));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => {
    if (new URL(request.url()).origin !== url) problems.push(`asked for ${request.url()}`);
    if (request.method() === "POST") sent.posts++;
  });
  page.on("websocket", (socket) => {
    sent.openSockets++;
    socket.on("close", () => sent.openSockets--);
    socket.on("framesent", ({ payload }) =>
      sent.batches.push(JSON.parse(payload).map(({ method }) => method)),
    );
  });
  await page.addInitScript(() =>
    addEventListener("securitypolicyviolation", (event) => console.error(`CSP: ${event.violatedDirective}`)),
  );
  const tab = {
    page,
    sent,
    /** Set where a test cuts the connection, which the browser itself logs. */
    losesRequests: false,
    /** Goes to a path as the back button does, which is quicker than loading the page anew. */
    visit: (path: string) =>
      page.evaluate((path) => {
        history.pushState(null, "", path);
        dispatchEvent(new PopStateEvent("popstate"));
      }, path),
    see: (text: string | RegExp) =>
      page.locator("main, dialog").getByText(text).filter({ visible: true }).first().waitFor(),
    press: (name: string | RegExp) => page.getByRole("button", { name }).first().click(),
    field: (name: string) => page.locator(`dt:text-is("${name}") + dd`).first().innerText(),
    head: async () => Number(await page.locator(".wheel .number").textContent()),
  };
  onTestFinished(async () => {
    await page.close();
    const isLoss = (text: string) => /^(Failed to load resource|WebSocket connection to)/.test(text);
    expect(problems.filter((text) => !(tab.losesRequests && isLoss(text)))).toEqual([]);
  });
  return tab;
}

/** What axe finds against WCAG 2.2 AA, and sideways scrolling. */
export async function accessProblems(page: Page): Promise<string[]> {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  return page.evaluate(async () => {
    const runOnly = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];
    const { violations } = await window.axe.run({ runOnly, preload: false, resultTypes: ["violations"] });
    const { scrollWidth, clientWidth } = document.documentElement;
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
    return scrollWidth > clientWidth ? [...found, `${scrollWidth} px wide`] : found;
  });
}
