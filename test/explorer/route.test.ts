import { expect, test } from "vitest";
import { startChain } from "../support/chain.ts";

test("a browser gets the explorer under a strict policy, and a probe gets an empty 200", async ({
  onTestFinished,
}) => {
  const chain = await startChain();
  onTestFinished(() => chain.stop());
  const get = (path, accept = "*/*") => fetch(chain.url + path, { headers: { accept } });

  const probe = await get("/");
  expect([probe.status, await probe.text(), probe.headers.get("vary")]).toEqual([200, "", "accept"]);

  const page = await get("/", "text/html,*/*;q=0.8");
  const html = await page.text();
  const policy = page.headers.get("content-security-policy");
  expect(policy).toMatch(/^default-src 'none'; .*frame-ancestors 'none'/);
  expect(policy).not.toMatch(/unsafe|\*|data:|http/);
  expect(page.headers.get("cache-control")).toBe("no-cache");
  for (const path of ["/validators", "/block/1", "/tx/0x1", "/address/0x1", "/token/0x1"]) {
    expect(await (await get(path)).text()).toBe(html);
  }

  const files = await Promise.all([...html.matchAll(/(?:src|href)="(.*?)"/g)].map(([, path]) => get(path)));
  expect(files.map(({ headers }) => headers.get("content-type").split(";")[0])).toEqual([
    "image/svg+xml",
    "text/css",
    "text/javascript",
  ]);
  for (const { headers } of files) expect(headers.get("cache-control")).toContain("immutable");
  expect((await get("/explorer/main-OLD.js")).status).toBe(404);
});
