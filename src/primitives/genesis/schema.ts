import * as v from "valibot";
import { ZERO_ADDRESS, ZERO_HASH } from "../bytes.ts";
import { FORK_FIELDS } from "./forks.ts";
import { address, bytes, closedObject, count, object, uint, word } from "./values.ts";

export const MIN_GAS_LIMIT = 5000n;
/** A certificate holds up to two quorums of signatures, and every node checks each. */
export const MAX_VALIDATORS = 101;
export const MAX_CANDIDATES = 1024;

// In milliseconds it would name a far future, and the chain would wait for that in silence.
const unixTime = v.pipe(count(0), v.maxValue(10 ** 11, "must be Unix time in seconds"));
const addresses = v.array(address, "must be a list of addresses");

const allowListSchema = closedObject(
  {
    admins: v.pipe(addresses, v.minLength(1, "must name at least one address")),
    managers: v.nullish(addresses, []),
    enabled: v.nullish(addresses, []),
  },
  "is not a role: they are admins, managers and enabled",
);

const charterSchema = closedObject(
  {
    time: unixTime,
    minSeatVotes: uint(256),
    minBond: uint(256),
    minBaseFee: v.nullish(uint(64), 0),
    zeroBaseFee: v.nullish(v.boolean("must be true or false"), false),
    proposalDeposit: v.nullish(uint(256), "100000000000000000000"),
    emptyBlockInterval: v.nullish(v.pipe(count(0), v.value(0, "must be 0: a block is minted in every slot"))),
    senders: v.nullish(allowListSchema),
    deployers: v.nullish(allowListSchema),
  },
  "is not a setting of the charter",
);

const dposSchema = closedObject(
  {
    validators: v.pipe(
      addresses,
      v.minLength(1, "must name at least one address"),
      v.check((list) => new Set(list).size === list.length, "names an address twice"),
    ),
    blockInterval: v.nullish(count(1, 3600), 1),
    epochInterval: v.nullish(count(1), 86_400),
    maxValidators: v.nullish(count(1, MAX_VALIDATORS), 21),
    maxCandidates: v.nullish(count(2, MAX_CANDIDATES), 256),
    blockReward: v.nullish(uint(128), "3000000000000000000"),
    minCandidateBalance: v.nullish(uint(256), "1000000000000000000000"),
    charter: v.nullish(charterSchema),
  },
  "is not a DPoS setting",
);

export const accountSchema = object({
  balance: v.nullish(uint(256), 0),
  nonce: v.nullish(uint(64), 0),
  code: v.nullish(bytes, ""),
  storage: v.nullish(v.record(word, word, "must be an object"), {}),
});

const blobScheduleSchema = object({ target: count(0), max: count(1), baseFeeUpdateFraction: count(1) });

const configSchema = object({
  chainId: v.pipe(uint(64), v.minValue(1n, "must be at least 1")),
  blobSchedule: v.nullish(
    v.record(v.pipe(v.string(), v.toLowerCase()), blobScheduleSchema, "must be an object"),
    {},
  ),
  depositContractAddress: v.nullish(address),
  dpos: v.nullish(dposSchema),
  ...v.entriesFromList([...FORK_FIELDS.keys()], v.nullish(count(0))),
});

export const genesisSchema = object({
  config: configSchema,
  number: v.nullish(count(0, 0)),
  timestamp: v.nullish(unixTime, 0),
  extraData: v.nullish(bytes, ""),
  gasLimit: v.pipe(uint(63), v.minValue(MIN_GAS_LIMIT, `must be at least ${MIN_GAS_LIMIT}`)),
  difficulty: v.nullish(uint(256), 1),
  nonce: v.nullish(uint(64), 0),
  mixHash: v.nullish(word, ZERO_HASH),
  coinbase: v.nullish(address, ZERO_ADDRESS),
  baseFeePerGas: v.nullish(uint(256)),
  excessBlobGas: v.nullish(uint(32), 0),
  blobGasUsed: v.nullish(uint(32), 0),
  alloc: v.nullish(v.record(v.string(), v.unknown(), "must be an object"), {}),
});
