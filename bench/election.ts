// Whether the blocks that hold an election, or a log-out, cost more with more delegators.
import "../test/support/wasm.ts";
import { ALL_FORKS, CHAIN_ID, dposCall, ETHER, signerNamed, signTransaction } from "../sim/accounts.ts";
import { migrations, Sqlite } from "../sim/sqlite.ts";
import { getDelegators } from "../src/consensus/dpos/state/candidates.ts";
import { Node } from "../src/node/node.ts";
import { toHex, utf8 } from "../src/primitives/bytes.ts";
import { parseGenesis } from "../src/primitives/genesis.ts";
import { keccak } from "../src/primitives/keccak.ts";
import { systemClock } from "../src/runtime/clock.ts";
import { timeMs } from "./lab/lab.ts";
import { median } from "./support/report.ts";

const EPOCH_SECONDS = 4;
const ELECTIONS = 201;
const VOTES_PER_BLOCK = 2000;
const validator = signerNamed("validator");
const candidates = Array.from({ length: 20 }, (_, i) => signerNamed(`candidate ${i}`));

const CHARTER = { time: 0, minSeatVotes: `${ETHER}`, minBond: "0" };

async function startChain(delegatorCount: number, hasCharter: boolean) {
  const delegators = Array.from({ length: delegatorCount }, (_, i) => toHex(keccak(utf8(`${i}`)).slice(12)));
  const funded = [...delegators, ...candidates.map(({ address }) => address)];
  let nowMs = 1_800_000_000_000;
  const node = new Node({
    genesis: parseGenesis({
      // One seat, which the one key keeps by outweighing all the delegators.
      config: {
        chainId: CHAIN_ID,
        ...ALL_FORKS,
        dpos: {
          validators: [validator.address],
          maxValidators: 1,
          epochInterval: EPOCH_SECONDS,
          ...(hasCharter && { charter: CHARTER }),
        },
      },
      gasLimit: 1_000_000_000,
      alloc: {
        ...Object.fromEntries(funded.map((address) => [address, { balance: `${2000n * ETHER}` }])),
        [validator.address]: { balance: `${10n ** 12n * ETHER}` },
      },
    }),
    storage: new Sqlite(),
    migrations,
    clock: { now: () => nowMs, after: systemClock.after },
    signer: validator,
    limits: { blockWorkMs: 60_000 },
  });
  const mint = () => {
    nowMs += 1000;
    return node.tick();
  };
  node.submit(candidates.map((signer) => signTransaction(signer, dposCall("loginCandidate"))));
  await mint();
  for (let first = 0; first < delegatorCount; first += VOTES_PER_BLOCK) {
    // One signer, with the sender swapped as if the gateway had recovered it. The tip makes each hash differ.
    const votes = delegators.slice(first, first + VOTES_PER_BLOCK).map((from, i) => {
      const call = dposCall("delegate", candidates[i % candidates.length].address);
      return { ...signTransaction(validator, { ...call, maxPriorityFeePerGas: BigInt(first + i) }), from };
    });
    node.submit(votes);
    await mint();
  }
  const state = node.chain.stateAt(node.chain.head);
  const counted = candidates.reduce(
    (sum, { address }) => sum + getDelegators(state, address, Infinity).length,
    0,
  );
  if (counted !== delegatorCount) throw new Error(`only ${counted} of ${delegatorCount} votes landed`);
  const reachElection = async () => {
    while ((nowMs / 1000 + 1) % EPOCH_SECONDS !== 0) await mint();
  };
  return { node, mint, reachElection, delegatorCount, elections: [], logouts: [] };
}

/** Median milliseconds of an election block and of a log-out block, with few and with many delegators. */
async function compare(hasCharter: boolean) {
  const chains = [await startChain(1000, hasCharter), await startChain(100_000, hasCharter)];
  // Alternately, so that both see the same machine and an equally warm compiler.
  for (let election = 0; election < ELECTIONS; election++) {
    for (const chain of chains) {
      await chain.reachElection();
      chain.elections.push(await timeMs(chain.mint));
    }
  }
  for (const signer of candidates) {
    for (const chain of chains) {
      chain.node.submit([signTransaction(signer, { ...dposCall("logoutCandidate"), nonce: 1n })]);
      chain.logouts.push(await timeMs(chain.mint));
    }
  }
  return chains.map(({ delegatorCount, elections, logouts }) => ({
    charter: hasCharter,
    delegators: delegatorCount,
    "election block, ms": Number(median(elections).toFixed(2)),
    "log-out block, ms": Number(median(logouts).toFixed(2)),
    "election, against 1,000": Number((median(elections) / median(chains[0].elections)).toFixed(2)),
  }));
}

console.table([...(await compare(true)), ...(await compare(false))]);
