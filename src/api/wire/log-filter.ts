import * as v from "valibot";
import * as is from "../../jsonrpc/schemas.ts";
import { bloomBits, hasBloomBits, isEmptyBloom } from "../../primitives/bloom.ts";
import type { Address, Hash } from "../../primitives/bytes.ts";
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

export const logFilter = v.pipe(
  v.object(
    {
      fromBlock: v.nullish(is.blockNumber),
      toBlock: v.nullish(is.blockNumber),
      blockHash: v.nullish(is.hash),
      address: v.nullish(
        v.union([is.address, is.list(is.address, MAX_ALTERNATIVES)], "must be an address or a list of them"),
      ),
      topics: v.nullish(
        is.list(
          v.nullable(
            v.union(
              [is.hash, is.list(v.nullable(is.hash), MAX_ALTERNATIVES)],
              "must be a topic, a list or null",
            ),
          ),
          MAX_TOPICS,
        ),
      ),
    },
    "must be an object",
  ),
  v.check(
    (filter) => !filter.blockHash || (filter.fromBlock ?? filter.toBlock ?? null) === null,
    "cannot have both blockHash and fromBlock or toBlock",
  ),
  v.transform(({ fromBlock, toBlock, blockHash, address, topics }) => ({
    fromBlock: fromBlock ?? "latest",
    toBlock: toBlock ?? "latest",
    blockHash: blockHash ?? undefined,
    addresses: [address ?? []].flat(),
    // A null among the alternatives matches anything, as in geth.
    topics: (topics ?? []).map((topic) => ([topic].flat().includes(null) ? [] : ([topic].flat() as Hash[]))),
  })),
);

export type LogFilter = v.InferOutput<typeof logFilter>;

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
export function logBytes(log: RpcLog): number {
  return 350 + 70 * log.topics.length + log.data.length;
}
