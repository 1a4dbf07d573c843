import type { Limits } from "../../src/node/options.ts";
import { MISCHIEFS, type Mischief } from "../faults/byzantine.ts";
import type { Random } from "../random.ts";

/** Everything about a run that its seed decides beforehand. */
export interface Plan {
  readonly validators: number;
  /** Nodes with keys that are not in the genesis, and stand for election. */
  readonly hopefuls: number;
  /** In the first deployment. */
  readonly replicas: number;
  /** Whether there is a deployment with no key, which the others treat as a guest. */
  readonly follower: boolean;
  /** Whether a node joins halfway, from a snapshot. */
  readonly lateJoiner: boolean;
  /** How many honest keys share a deployment, at most. */
  readonly keysPerDeployment: number;
  /** Whether each deployment lists all the others, or only the first and finds the rest in the directory. */
  readonly peering: "configured" | "discovered";
  /** Calm before the storm, in which deployments can find each other. */
  readonly warmUpSeconds: number;
  readonly maxValidators: number;
  readonly epochInterval: number;
  /** Seconds from the genesis to the charter, if there is one. */
  readonly charterAfter: number | undefined;
  /** Whether strangers try for seats with borrowed coins, contracts and keys that run no node. */
  readonly hostileHolders: boolean;
  /** What befalls one honest validator's storage, under a charter. */
  readonly storageLoss: "wipe" | "rewind" | undefined;
  /** One for each faulty validator. */
  readonly mischiefs: readonly Mischief[];
  readonly stormSeconds: number;
  /**
   * `long` ones outlast elections, and `churn` changes them every second or so. An `ambush` cuts off a
   * producer as it mints, and at that moment lets back the last one, with its rival block; it may crash the next
   * too. A `split-brain` halves the honest validators for long, and gives each half its own copy of every
   * faulty one. A `handover` cuts in as a producer mints the block that completes one: a bare quorum of the new
   * set stays with it, and the rest, who have not seen that block, go on to hold elections of their own.
   */
  readonly partitions: "none" | "long" | "churn" | "ambush" | "split-brain" | "handover";
  readonly lossChance: number;
  readonly duplicateChance: number;
  readonly maxDelayMs: number;
  readonly maxSkewMs: number;
  readonly alarmFaultChance: number;
  /** For each node and second. */
  readonly crashChance: number;
  readonly hasBucket: boolean;
  readonly bucketFaultChance: number;
  readonly limits: Partial<Limits>;
}

const NO_ELECTIONS = 1_000_000;
/** The set sizes at which an aimed partition comes nearest to breaking a rule. */
const AIMED_SETS: Partial<Record<Plan["partitions"], readonly number[]>> = {
  // The others keep a quorum without the one who is cut off.
  ambush: [4, 4, 4, 5],
  // Each half of the honest, with the faulty, is a majority.
  "split-brain": [5, 5, 7, 8],
  // With two newcomers or more, the old set and the new have quorums that share nobody.
  handover: [4],
};

export function makePlan(random: Random): Plan {
  const partitions = random.pick([
    "none",
    "long",
    "long",
    "churn",
    "ambush",
    "split-brain",
    "handover",
  ] as const);
  const splitsBrain = partitions === "split-brain";
  // Small sets most often: they run fastest, and a single fault weighs most in them.
  const smallSets = AIMED_SETS[partitions] ?? [1, 2, 3, 4, 4, 4, 4, 5, 6, 7];
  const validators = random.chance(0.88) ? random.pick(smallSets) : random.int(8, 21);
  const handsOver = partitions === "handover";
  const isAimed = partitions in AIMED_SETS;
  const elects = handsOver || random.chance(0.6);
  const hopefuls = elects ? random.int(handsOver ? 2 : 0, 4) : 0;
  const maxValidators =
    handsOver || random.chance(0.75) ? validators : Math.min(21, validators + random.int(1, 3));
  // The faulty must stay under a third of the smallest set that an election can leave.
  const smallestSet = elects ? Math.min(validators, Math.floor((2 * maxValidators) / 3) + 1) : validators;
  const faulty = splitsBrain || random.chance(0.7) ? Math.floor((smallestSet - 1) / 3) : 0;
  const sometimes = (value: number) => (random.chance(0.5) ? value : 0);
  const peering = isAimed || random.chance(0.4) ? "configured" : "discovered";
  const charterAfter = random.pick([undefined, undefined, 0, 0, random.int(5, 30)]);
  // A node that has lost its memory counts among the faulty.
  const mayLoseStorage =
    charterAfter !== undefined && validators >= 3 && (faulty === 0 || 3 * (faulty + 1) < validators);
  const hostileHolders = elects && !isAimed && random.chance(0.6);
  return {
    validators,
    hopefuls,
    // Validators may retire, and the deployment that all the others start from must stay.
    replicas: peering === "discovered" ? 1 : random.int(0, 1),
    follower: random.chance(0.2),
    lateJoiner: random.chance(0.3),
    keysPerDeployment: isAimed ? 1 : random.pick([1, 1, 2, 3, validators + hopefuls]),
    peering,
    warmUpSeconds: isAimed || random.chance(0.5) ? 4 : 0,
    maxValidators: maxValidators + (hostileHolders ? 3 : 0),
    charterAfter,
    hostileHolders,
    storageLoss: mayLoseStorage ? random.pick(["wipe", "rewind", undefined]) : undefined,
    epochInterval: elects
      ? random.pick([2, 3, 4].map((rounds) => Math.max(6, rounds * validators)))
      : NO_ELECTIONS,
    mischiefs: Array.from({ length: faulty }, () =>
      splitsBrain ? "double-sign" : random.pick(["double-sign", ...MISCHIEFS]),
    ),
    stormSeconds:
      random.int(30, 70) + (handsOver ? 30 : 0) + (hostileHolders && charterAfter ? charterAfter : 0),
    partitions,
    lossChance: sometimes(random.next() * 0.2),
    duplicateChance: sometimes(0.1),
    maxDelayMs: random.pick([20, 20, 150, 600, 2500]),
    maxSkewMs: sometimes(random.pick([200, 1500])),
    alarmFaultChance: sometimes(0.1),
    crashChance: sometimes(random.pick([0.02, 0.15])),
    hasBucket: random.chance(0.7),
    bucketFaultChance: sometimes(0.2),
    // Small enough that pruning, sweeping and archiving all happen within a run.
    limits: {
      stateHistoryBlocks: random.pick([4, 12, 32, Number.POSITIVE_INFINITY]),
      sweepSlackBytes: 16 * 1024,
      localBlocks: random.pick([2, 16]),
      segmentBlocks: random.pick([3, 8]),
      indexBatchEntries: random.pick([4, 24]),
      indexShardBytes: 1,
      signingPauseBlocks: 48,
    },
  };
}
