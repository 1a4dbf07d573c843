import { afterEach, expect, test, vi } from "vitest";
import { Backlogs } from "../../../src/worker/sockets/backlog.ts";

const MIB = 1024 * 1024;

afterEach(() => vi.useRealTimers());

test("where the runtime does not say what is unsent, a socket is taken to drain a megabyte a second", () => {
  vi.useFakeTimers();
  const evicted = [];
  const backlogs = new Backlogs(MIB, (socket) => evicted.push(socket));
  const socket = {};
  expect(backlogs.sending(socket, 2 * MIB)).toBe(true);
  vi.advanceTimersByTime(2000);
  expect(backlogs.sending(socket, 2 * MIB)).toBe(true);
  expect(backlogs.sending(socket, 1)).toBe(false);
  expect(evicted).toEqual([socket]);
});

test("sockets that are each within bounds cannot fill the hub together", () => {
  const open = new Set();
  const backlogs = new Backlogs(16 * MIB, (socket) => open.delete(socket));
  const healthy = { bufferedAmount: 0 };
  for (const socket of [healthy, ...Array.from({ length: 20 }, () => ({ bufferedAmount: 10 * MIB }))]) {
    open.add(socket);
    backlogs.sending(socket, socket.bufferedAmount);
  }
  expect(open.has(healthy)).toBe(true);
  expect(open.size).toBe(6);
});
