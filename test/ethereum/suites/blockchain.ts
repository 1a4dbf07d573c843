// Blockchain tests: blocks given to a node's importer, on SQLite.
import { migrations, Sqlite } from "../../../sim/sqlite.ts";
import { Node } from "../../../src/node/node.ts";
import { encodeBlock, splitBlock } from "../../../src/primitives/block.ts";
import { fromBigInt, toBigInt, toHex } from "../../../src/primitives/bytes.ts";
import { parseGenesis } from "../../../src/primitives/genesis.ts";
import { createHeader } from "../../../src/primitives/header.ts";
import { systemClock } from "../../../src/runtime/clock.ts";
import { listRoot } from "../../../src/state/trie.ts";
import type { WorldState } from "../../../src/state/world-state.ts";
import { type Accounts, stateWith } from "../../execution/world.ts";
import { configJsonOf } from "../fixtures/forks.ts";
import { expectRefusal, refusalOf } from "../fixtures/refusals.ts";
import { accountsOf, bytes } from "../fixtures/values.ts";
import { type CaseReader, expectSame } from "../runner/case.ts";

function expectAccounts(state: WorldState, accounts: Accounts): void {
  for (const [address, { nonce, balance, code, storage }] of Object.entries(accounts)) {
    expectSame(`the nonce of ${address}`, state.nonce(address), nonce);
    expectSame(`the balance of ${address}`, state.balance(address), balance);
    expectSame(`the code of ${address}`, toHex(state.code(address)), toHex(code));
    for (const [key, value] of storage) {
      const stored = state.storage(address, toHex(fromBigInt(key, 32)));
      expectSame(`slot ${key} of ${address}`, toBigInt(stored), value);
    }
  }
}

function checkHead({ chain }: Node, { lastblockhash, postState, postStateHash }): void {
  expectSame("the head", chain.head.header.hash, lastblockhash);
  const state = chain.stateAt(chain.head);
  const accounts = postState && accountsOf(postState);
  if (accounts) expectAccounts(state, accounts);
  // This shows that there is nothing besides.
  expectSame("the state root", state.flush().hash(), postStateHash ?? stateWith(accounts).flush().hash());
}

function withRightTransactionsRoot(raw: Uint8Array): Uint8Array {
  const block = splitBlock(raw);
  const header = createHeader({ ...block.header, transactionsRoot: listRoot(block.transactions) });
  return encodeBlock({ ...block, header, transactions: block.transactions.map((tx) => ({ raw: tx })) });
}

/**
 * Older fixtures leave an invalid transaction out of the header's root, which Rota checks first. Such a block
 * is offered again with the right root, to reach the fault that the fixture names.
 */
async function offer(node: Node, raw: Uint8Array, expected: string | undefined): Promise<Error | undefined> {
  const refusal = await refusalOf(() => node.importBlock(raw));
  const isHidden = expected?.startsWith("TR_") && refusal?.message.startsWith("invalid transactions root");
  return isHidden ? refusalOf(() => node.importBlock(withRightTransactionsRoot(raw))) : refusal;
}

async function check(test, isEachBlockFinal: boolean): Promise<void> {
  const config = configJsonOf(test.network, test.config?.blobSchedule);
  const genesis = parseGenesis({ ...test.genesisBlockHeader, config, alloc: test.pre });
  const storage = new Sqlite();
  const open = () => new Node({ genesis, storage, migrations, clock: systemClock });
  try {
    const node = open();
    expectSame("the genesis hash", node.chain.genesis.hash, test.genesisBlockHeader.hash);
    if (!isEachBlockFinal) node.chain.engine.finality = () => ({ justified: 0, finalized: 0 });
    for (const [index, { rlp, expectException }] of test.blocks.entries()) {
      expectRefusal(`blocks[${index}]`, await offer(node, bytes(rlp), expectException), expectException);
    }
    checkHead(node, test);
    // A node that has just woken has only the database to go by.
    checkHead(open(), test);
  } finally {
    storage.database.close();
  }
}

function hasSideChain({ genesisBlockHeader, blocks }): boolean {
  const headers = [genesisBlockHeader, ...blocks.flatMap(({ blockHeader }) => blockHeader ?? [])];
  return headers.slice(1).some(({ parentHash }, index) => parentHash !== headers[index].hash);
}

/**
 * The replay engine makes each block final, and so refuses a side chain. A test that has one runs a second
 * time with finality held back, to try the side branches and reorganisations on which a DPoS chain relies.
 */
export const blockchainCases: CaseReader = (file) =>
  Object.entries(file).flatMap(([name, test]) => {
    const fork = test.network;
    if (!hasSideChain(test)) return { name, fork, run: () => check(test, true) };
    return [
      { name: `${name} (side chain, each block final)`, fork, run: () => check(test, true) },
      { name: `${name} (side chain, no block final)`, fork, run: () => check(test, false) },
    ];
  });
