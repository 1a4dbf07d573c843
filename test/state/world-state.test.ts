import "../support/wasm.ts";
import { createMPT } from "@ethereumjs/mpt";
import { RLP } from "@ethereumjs/rlp";
import { keccak256 } from "viem";
import { expect, test } from "vitest";
import { Random } from "../../sim/random.ts";
import { migrations, Sqlite } from "../../sim/sqlite.ts";
import { fromBigInt, fromHex, toHex } from "../../src/primitives/bytes.ts";
import { readSnapshot, SnapshotReceiver } from "../../src/state/snapshot.ts";
import { StateStore } from "../../src/state/state-store.ts";
import { Link } from "../../src/state/trie-node.ts";
import { Database } from "../../src/storage/database.ts";
import { migrate } from "../../src/storage/migrate.ts";

const OPTIONS = { cacheBytes: 64 * 1024, sweepSlackBytes: 32 * 1024 };

function newDatabase() {
  const db = new Database(new Sqlite());
  migrate(db, migrations);
  return db;
}

async function referenceRoot(model) {
  const accounts = await createMPT({ useKeyHashing: true });
  for (const [address, { nonce, balance, code, slots }] of model) {
    const storage = await createMPT({ useKeyHashing: true });
    for (const [key, value] of slots) if (value > 0n) await storage.put(fromHex(key), RLP.encode(value));
    await accounts.put(
      fromHex(address),
      RLP.encode([nonce, balance, storage.root(), keccak256(code, "bytes")]),
    );
  }
  return toHex(accounts.root());
}

/** Makes one random change to both the state and a plain model of it. */
function change(random, state, model, addresses) {
  const address = random.pick(addresses);
  const kind = random.pick(["update", "update", "store", "store", "store", "code", "clear", "delete"]);
  const account = model.get(address) ?? { nonce: 0n, balance: 0n, code: new Uint8Array(), slots: new Map() };
  if (kind === "delete") {
    state.delete(address);
    model.delete(address);
  } else if (kind === "clear") {
    state.clearStorage(address);
    if (model.has(address)) model.set(address, { ...account, slots: new Map() });
  } else if (kind === "store") {
    const [key, value] = [toHex(fromBigInt(BigInt(random.int(0, 7)), 32)), BigInt(random.int(0, 2) * 100)];
    expect(state.storage(address, key)).toEqual(fromBigInt(account.slots.get(key) ?? 0n));
    state.setStorage(address, key, fromBigInt(value));
    model.set(address, { ...account, slots: new Map(account.slots).set(key, value) });
  } else if (kind === "code") {
    const code = random.bytes(random.pick([0, 5, 300]));
    state.setCode(address, code);
    model.set(address, { ...account, code });
  } else {
    const fields = { nonce: BigInt(random.int(0, 3)), balance: BigInt(random.int(0, 1e6)) };
    state.update(address, fields);
    model.set(address, { ...account, ...fields });
  }
}

test.each([1, 2, 3, 4])(
  "seed %i: random updates, deletes and rollbacks give @ethereumjs/mpt's state root",
  async (seed) => {
    const random = new Random(seed);
    const db = newDatabase();
    const addresses = Array.from({ length: 10 }, () => random.hex(20));
    let model = new Map();
    let link;
    for (let block = 0; block < 20; block++) {
      const states = new StateStore(db, OPTIONS);
      const state = states.open(link);
      const marks = [];
      for (let step = 0; step < 60; step++) {
        if (random.chance(0.15)) marks.push({ mark: state.mark(), model: new Map(model) });
        change(random, state, model, addresses);
        if (marks.length > 0 && random.chance(0.15)) {
          state.rollBack(marks.at(-1).mark);
          model = marks.pop().model;
        }
        if (!random.chance(0.1)) continue;
        marks.length = 0;
        if (random.chance(0.3)) state.flush();
        else state.endTransaction();
      }
      link = states.save(state);
      const reopened = states.open(link);
      expect(reopened.flush().hash()).toBe(await referenceRoot(model));
      for (const [address, { code }] of model) expect(reopened.code(address)).toEqual(code);
    }
  },
);

/** A state with contracts and storage, then `blocks` small changes, keeping the last `window` of them. */
function grow(db, blocks, window) {
  const random = new Random(7);
  const states = new StateStore(db, OPTIONS);
  const addresses = Array.from({ length: 600 }, () => random.hex(20));
  const first = states.open();
  for (const address of addresses) first.addBalance(address, 1n);
  first.setCode(addresses[0], random.bytes(70_000));
  for (let slot = 0; slot < 200; slot++) first.setStorage(addresses[0], random.hex(32), Uint8Array.of(1));
  const kept = [{ link: states.save(first), root: first.flush().hash() }];
  const sizes = [];
  for (let block = 0; block < blocks; block++) {
    const state = states.open(kept.at(-1).link);
    state.addBalance(random.pick(addresses.slice(1, 20)), 1n);
    kept.push({ link: states.save(state), root: state.flush().hash() });
    if (kept.length > window) kept.shift();
    states.pruneBefore(kept[0].link, 4);
    sizes.push(db.sizeBytes);
  }
  return { kept, sizes };
}

function copy(from, { link, root }, to, chunkBytes) {
  let progress = SnapshotReceiver.start([root]).progress();
  for (;;) {
    const receiver = SnapshotReceiver.resume(progress);
    const nodes = readSnapshot(from.log, new Link(link), receiver.cursor, chunkBytes);
    to.log.write((append) => {
      for (const node of nodes) receiver.accept(node, append);
    });
    if (receiver.result) return receiver.result.encode();
    progress = receiver.progress();
  }
}

test("pruning holds the log's size steady, and every kept state stays whole", () => {
  const db = newDatabase();
  const { kept, sizes } = grow(db, 1500, 10);
  expect(Math.max(...sizes.slice(750))).toBeLessThan(1.1 * Math.max(...sizes.slice(0, 750)));
  expect(Math.max(...sizes)).toBeLessThan(4 * sizes[0]);
  for (const state of [kept[0], kept.at(-1)]) {
    const target = new StateStore(newDatabase(), OPTIONS);
    const link = copy(new StateStore(db, OPTIONS), state, target, 5000);
    expect(target.open(link).flush().hash()).toBe(state.root);
  }
});

test("a snapshot node that does not match its parent's hash is refused", () => {
  const db = newDatabase();
  const [{ link, root }] = grow(db, 0, 1).kept;
  const receiver = SnapshotReceiver.start([root]);
  const [first, second] = readSnapshot(
    new StateStore(db, OPTIONS).log,
    new Link(link),
    receiver.cursor,
    2000,
  );
  receiver.accept(first, () => 0);
  expect(() => receiver.accept(second.with(10, second[10] ^ 1), () => 0)).toThrow("does not have the hash");
});

test("a failed transaction leaves the log as it was, in memory too", () => {
  const db = newDatabase();
  const states = new StateStore(db, OPTIONS);
  const owner = `0x${"11".repeat(20)}`;
  const save = (link, code) => {
    const state = states.open(link);
    state.setCode(owner, code);
    return states.save(state);
  };
  const first = save(undefined, new Uint8Array(100).fill(1));
  const failing = () => {
    save(first, new Uint8Array(50_000).fill(2));
    throw new Error("disk error");
  };
  expect(() => db.transaction(failing)).toThrow("disk error");
  const second = save(first, new Uint8Array(200).fill(3));
  for (const store of [states, new StateStore(db, OPTIONS)]) {
    expect(store.open(first).code(owner)).toEqual(new Uint8Array(100).fill(1));
    expect(store.open(second).code(owner)).toEqual(new Uint8Array(200).fill(3));
  }
});
