import { expect, test } from "vitest";
import { NodeService } from "../../../src/api/node/node-service.ts";
import { REQUEST_WORK_NS } from "../../../src/api/node/work-budget.ts";
import { systemClock } from "../../../src/runtime/clock.ts";
import { startNetwork } from "../../support/network.ts";

const CONTRACT = `0x${"cc".repeat(20)}`;
const CODE_CHARS = 40_004;
const getCode = { method: "eth_getCode", params: [CONTRACT, "latest"] };
const fresh = () => ({ workNs: 0, replyChars: 0 });
const messages = (outcomes) => [...new Set(outcomes.map(({ error }) => error?.message))];

function serviceWith(maxReplyBytes) {
  const alloc = { [CONTRACT]: { code: `0x${"00".repeat(20_000)}` } };
  const node = startNetwork({ genesis: { validators: "A", alloc } }).node("A");
  Object.assign(node.clock, systemClock);
  return new NodeService({
    node,
    deployment: { limits: { maxReplyBytes }, nodes: [] },
    position: 0,
    onCrash() {},
  });
}

test("a message's work and reply limits carry over from one object call to its next", async () => {
  const service = serviceWith(3 * CODE_CHARS);
  const spent = fresh();
  const outcomes = [];
  for (let call = 0; call < 4; call++) outcomes.push(...(await service.run([getCode], "caller", spent)));
  expect(outcomes.map((outcome) => "json" in outcome)).toEqual([true, true, true, false]);
  const [late] = await service.run([getCode], "caller", { workNs: REQUEST_WORK_NS, replyChars: 0 });
  expect(late.error.message).toContain("request too heavy");
});

test("large replies that are built at once share the reply limit, and small ones go on", async () => {
  const service = serviceWith(30 * CODE_CHARS);
  const ask = (count) => service.run(Array(count).fill(getCode), "caller", fresh());
  const [first, second, small] = await Promise.all([ask(25), ask(25), ask(2)]);
  expect(messages([...first, ...second])).toContain(
    "the node is building other large replies: try again later",
  );
  expect([messages(small), messages(await ask(25))]).toEqual([[undefined], [undefined]]);
});
