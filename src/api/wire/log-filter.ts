import * as v from "valibot";
import { invalidParams } from "../../jsonrpc/errors.ts";
import * as is from "../../jsonrpc/schemas.ts";
import { bloomBits, hasBloomBits, isEmptyBloom } from "../../primitives/bloom.ts";
import type { Address, Hash } from "../../primitives/bytes.ts";
import type { Log } from "../../primitives/receipt.ts";
import type { StoredBlock } from "../../storage/stored-block.ts";
import { formatLog } from "./format.ts";
import type { RpcLog } from "./results.ts";

const MAX_ALTERNATIVES = 1000;
const MAX_TOPICS = 4;

/** An empty list matches anything. */
export interface LogCriteria {
  readonly addresses: readonly Address[];
  readonly topics: readonly (readonly Hash[])[];
}

export const ANY_LOG: LogCriteria = { addresses: [], topics: [] };

/** The texts begin as geth's do. */
function alternatives<Item extends v.GenericSchema>(item: Item) {
  const tooMany = `exceed max addresses or topics per search position: at most ${MAX_ALTERNATIVES}`;
  return is.list(item, MAX_ALTERNATIVES, tooMany);
}

const topic = v.union([is.hash, alternatives(v.nullable(is.hash))], "must be a topic, a list or null");

const filterObject = v.pipe(
  is.fields({
    fromBlock: is.blockNumber,
    toBlock: is.blockNumber,
    blockHash: is.hash,
    address: v.union([is.address, alternatives(is.address)], "must be an address or a list of them"),
    topics: is.list(v.nullable(topic), MAX_TOPICS, `exceed max topics: at most ${MAX_TOPICS}`),
  }),
  v.check(
    (filter) => !filter.blockHash || (filter.fromBlock ?? filter.toBlock) === undefined,
    "cannot specify both BlockHash and FromBlock/ToBlock, choose one or the other",
  ),
  v.transform(
    ({
      fromBlock = "latest" as const,
      toBlock = "latest" as const,
      blockHash,
      address = [],
      topics = [],
    }) => ({
      fromBlock,
      toBlock,
      blockHash,
      addresses: [address].flat(),
      // A null among the alternatives matches anything, as in geth.
      topics: topics.map((topic) => ([topic].flat().includes(null) ? [] : ([topic].flat() as Hash[]))),
    }),
  ),
);

export const logFilter = v.nullable(filterObject, {});

export type LogFilter = v.InferOutput<typeof logFilter>;

export const INVALID_RANGE = "invalid block range params";

/** The blocks whose new logs a filter or subscription passes on. A tag that moves with the chain is no bound. */
function boundsOf({ fromBlock, toBlock }: LogFilter): [first: number, last: number] {
  const last = toBlock === "earliest" ? 0 : toBlock;
  return [typeof fromBlock === "number" ? fromBlock : 0, typeof last === "number" ? last : Infinity];
}

export function checkBounds(filter: LogFilter): void {
  const [first, last] = boundsOf(filter);
  if (first > last) throw invalidParams(INVALID_RANGE);
}

/** Tells whether a new log is from a block that the filter asks for. */
export function blockMatcher(filter: LogFilter): (log: RpcLog) => boolean {
  const [first, last] = boundsOf(filter);
  if (filter.blockHash) return (log) => log.blockHash === filter.blockHash;
  return (log) => Number(log.blockNumber) >= first && Number(log.blockNumber) <= last;
}

/** About how much memory a filter or subscription holds. */
export function heldBytes(criteria: LogCriteria = ANY_LOG): number {
  return 400 + 150 * (criteria.addresses.length + criteria.topics.flat().length);
}

export function logMatcher(
  criteria: LogCriteria,
): (log: Pick<RpcLog, "address"> & { topics: readonly Hash[] }) => boolean {
  const addresses = new Set(criteria.addresses);
  const topics = criteria.topics.map((alternatives) => new Set(alternatives));
  return (log) =>
    (addresses.size === 0 || addresses.has(log.address)) &&
    topics.length <= log.topics.length &&
    topics.every((alternatives, i) => alternatives.size === 0 || alternatives.has(log.topics[i] as Hash));
}

/** Tells from a block's bloom whether it may hold a matching log. */
export function bloomMatcher(criteria: LogCriteria): (bloom: Uint8Array) => boolean {
  const groups = [criteria.addresses, ...criteria.topics]
    .filter((alternatives) => alternatives.length > 0)
    .map((alternatives) => alternatives.map(bloomBits));
  return (bloom) =>
    !isEmptyBloom(bloom) && groups.every((group) => group.some((bits) => hasBloomBits(bloom, bits)));
}

/** A block's matching logs, from the log index `first` on. */
export function* matchingLogs(
  block: StoredBlock,
  matches: ReturnType<typeof logMatcher>,
  first = 0,
): Generator<RpcLog> {
  for (let index = 0; index < block.transactionCount; index++) {
    const receipt = block.receipt(index);
    if (!receipt) return;
    let transactionHash: Hash | undefined;
    for (const [offset, log] of receipt.logs.entries()) {
      const logIndex = receipt.firstLogIndex + offset;
      if (logIndex < first || !matches(log)) continue;
      transactionHash ??= block.transaction(index)?.hash as Hash;
      yield formatLog(log, logIndex, transactionHash, { header: block.header, index });
    }
  }
}

/** About how long a log is as JSON. */
export function logBytes(log: RpcLog | Log): number {
  const dataChars = typeof log.data === "string" ? log.data.length : 2 * log.data.length;
  return 350 + 70 * log.topics.length + dataChars;
}
