import type { Engine } from "../../consensus/engine.ts";
import { hashRequests } from "../../execution/system-calls.ts";
import { type Block, encodeBlock } from "../../primitives/block.ts";
import { EMPTY_BLOOM } from "../../primitives/bloom.ts";
import { fromBigInt, fromHex, type Hash, toHex, trimZeros, utf8, ZERO_HASH } from "../../primitives/bytes.ts";
import {
  type ChainConfig,
  type Fork,
  isForkActive,
  rulesAt,
  TIME_FORKS,
} from "../../primitives/chain-config.ts";
import { INITIAL_BASE_FEE } from "../../primitives/fees.ts";
import type { Genesis } from "../../primitives/genesis.ts";
import { createHeader, type Header } from "../../primitives/header.ts";
import { EMPTY_LIST_HASH, EMPTY_TRIE_ROOT, keccakHex } from "../../primitives/keccak.ts";
import type { StateStore } from "../../state/state-store.ts";
import { WorldState } from "../../state/world-state.ts";
import type { BlockStore } from "../../storage/block-store.ts";
import type { Database } from "../../storage/database.ts";
import { IncompatibleDataError } from "../../storage/migrate.ts";
import { encodeBody } from "../../storage/stored-block.ts";

/** Fills the empty `state`, and returns the block that it belongs to. */
function buildGenesis(genesis: Genesis, engine: Engine, state: WorldState): Block {
  for (const [address, { balance, nonce, code, storage }] of genesis.alloc) {
    state.update(address, { balance, nonce });
    state.setCode(address, code);
    for (const [key, value] of storage) state.setStorage(address, key, trimZeros(fromHex(value)));
    state.endTransaction();
  }
  const { timestamp, difficulty } = genesis;
  const rules = rulesAt(genesis.config, { number: 0, timestamp, difficulty });
  const open = engine.initialize(
    {
      parentHash: ZERO_HASH,
      coinbase: genesis.coinbase,
      difficulty,
      number: 0,
      gasLimit: genesis.gasLimit,
      timestamp,
      extraData: genesis.extraData,
      mixHash: genesis.mixHash,
      nonce: toHex(fromBigInt(genesis.nonce, 8)),
      baseFeePerGas: rules.london ? (genesis.baseFeePerGas ?? INITIAL_BASE_FEE) : undefined,
      excessBlobGas: rules.cancun ? genesis.excessBlobGas : undefined,
      parentBeaconBlockRoot: rules.cancun ? ZERO_HASH : undefined,
    },
    state,
  );
  const header = createHeader({
    ...open,
    unclesHash: EMPTY_LIST_HASH,
    stateRoot: state.flush().hash(),
    transactionsRoot: EMPTY_TRIE_ROOT,
    receiptsRoot: EMPTY_TRIE_ROOT,
    logsBloom: EMPTY_BLOOM,
    gasUsed: 0n,
    withdrawalsRoot: rules.shanghai ? EMPTY_TRIE_ROOT : undefined,
    blobGasUsed: rules.cancun ? genesis.blobGasUsed : undefined,
    requestsHash: rules.prague ? hashRequests([]) : undefined,
  });
  return { header, transactions: [], uncles: [], withdrawals: rules.shanghai ? [] : undefined };
}

/** Builds the whole state in memory, so it is slow for a large genesis. */
export function genesisHashOf(genesis: Genesis, engine: Engine): Hash {
  const nothingStored = {
    read(): never {
      throw new Error("a new state has no stored nodes");
    },
  };
  return buildGenesis(genesis, engine, new WorldState(nothingStored)).header.hash;
}

const DIGEST_KEY = "genesisDigest";
const FORKS_KEY = "forks";

/**
 * Identifies a genesis without building its state, which would slow every wake-up. Forks are left out, as
 * one may be scheduled later, but for an engine's that is in force from block 0. What goes in is part of the stored format.
 */
function digestOf(genesis: Genesis, { fork }: Engine): Hash {
  const { chainId, dpos, depositContractAddress } = genesis.config;
  const sorted = <Value>(map: ReadonlyMap<string, Value>) => [...map].sort(([a], [b]) => (a < b ? -1 : 1));
  const parts = [
    [chainId, depositContractAddress, genesis.timestamp, toHex(genesis.extraData), genesis.gasLimit],
    [genesis.difficulty, genesis.nonce, genesis.mixHash, genesis.coinbase, genesis.baseFeePerGas],
    [genesis.excessBlobGas, genesis.blobGasUsed],
    dpos && [dpos.validators, dpos.blockInterval, dpos.epochInterval, dpos.maxValidators, dpos.maxCandidates],
    dpos && [dpos.blockReward, dpos.minCandidateBalance],
    ...(fork && fork.time <= genesis.timestamp ? [fork.digest] : []),
    ...sorted(genesis.alloc).map(([owner, a]) => [
      owner,
      a.balance,
      a.nonce,
      keccakHex(a.code),
      sorted(a.storage),
    ]),
  ];
  return keccakHex(utf8(parts.join(";")));
}

interface Stores {
  readonly db: Database;
  readonly blocks: BlockStore;
  readonly states: StateStore;
}

/** Writes the genesis to an empty store, or checks that the stored chain grew from it. */
export function installGenesis({ db, blocks, states }: Stores, genesis: Genesis, engine: Engine): void {
  const head = blocks.head();
  const forks = JSON.stringify(genesis.config.forks);
  if (head) {
    if (db.getMeta(DIGEST_KEY) !== digestOf(genesis, engine)) {
      const stored = blocks.main(0)?.header.hash;
      throw new IncompatibleDataError(`stored data belongs to another genesis (block 0 is ${stored})`);
    }
    const storedForks = db.getMeta<string>(FORKS_KEY) as string;
    if (storedForks === forks) return;
    checkForkChange({ ...genesis.config, forks: JSON.parse(storedForks) }, genesis.config, head.header);
  } else {
    const state = states.open();
    const block = buildGenesis(genesis, engine, state);
    const entry = { header: block.header, stateLink: states.save(state), justified: 0, finalized: 0 };
    blocks.add(entry, encodeBody(encodeBlock(block), block, []), true);
    db.setMeta(DIGEST_KEY, digestOf(genesis, engine));
  }
  db.setMeta(FORKS_KEY, forks);
}

/** A fork may be added or moved while the chain has not reached it. */
function checkForkChange(stored: ChainConfig, given: ChainConfig, head: Header): void {
  for (const fork of Object.keys({ ...stored.forks, ...given.forks }) as Fork[]) {
    const [was, is] = [stored.forks[fork], given.forks[fork]];
    if (was === is || !(isForkActive(stored, fork, head) || isForkActive(given, fork, head))) continue;
    const field = fork + (TIME_FORKS.some((name) => name === fork) ? "Time" : "Block");
    throw new IncompatibleDataError(
      `stored data belongs to another genesis: config.${field} was ${was ?? "unset"} and is now ${is ?? "unset"}, and the chain is past it`,
    );
  }
}
