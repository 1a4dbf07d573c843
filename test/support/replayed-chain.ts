// A node under the replay engine, and blocks for it.
import { nextBaseFee } from "../../src/primitives/fees.ts";
import "./wasm.ts";
import { migrations, Sqlite } from "../../sim/sqlite.ts";
import { BlockRun } from "../../src/execution/block-run.ts";
import { WorkMeter } from "../../src/execution/work.ts";
import { Node } from "../../src/node/node.ts";
import { encodeBlock } from "../../src/primitives/block.ts";
import { rulesAt } from "../../src/primitives/chain-config.ts";
import { parseGenesis } from "../../src/primitives/genesis.ts";
import { createHeader } from "../../src/primitives/header.ts";
import { systemClock } from "../../src/runtime/clock.ts";
import { listRoot } from "../../src/state/trie.ts";

export function replayNode(genesisJson: object): Node {
  return new Node({
    genesis: parseGenesis(genesisJson),
    storage: new Sqlite(),
    migrations,
    clock: systemClock,
  });
}

/** The head's child, with the roots that executing it gives and no deposits. It is not imported. */
export async function nextBlock({ chain, history }: Node, transactions = []) {
  const parent = chain.head.header;
  const place = {
    ...parent,
    parentHash: parent.hash,
    number: parent.number + 1,
    timestamp: parent.timestamp + 1,
  };
  const rules = rulesAt(chain.config, place);
  const open = { ...place, baseFeePerGas: nextBaseFee(parent, rules) };
  const run = await BlockRun.open(chain.stateAt(chain.head), history.contextFor(open, new WorkMeter()));
  for (const tx of transactions) await run.add(tx);
  await run.close();
  chain.engine.payRewards(open, [], run.state);
  const header = createHeader(run.fields(listRoot(transactions.map((tx) => tx.raw))));
  return {
    header,
    raw: encodeBlock({ header, transactions, uncles: [], withdrawals: rules.shanghai ? [] : undefined }),
  };
}
