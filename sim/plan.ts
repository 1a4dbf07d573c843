import type { Limits } from "../src/node/options.ts";
import { MISCHIEFS, type Mischief } from "./byzantine.ts";
import type { Random } from "./random.ts";

/** Everything about a run that its seed decides beforehand. */
export interface Plan {
  readonly validators: number;
  /** Nodes with keys that are not in the genesis, and stand for election. */
  readonly hopefuls: number;
  readonly replicas: number;
  /** Whether a node joins halfway, from a snapshot. */
  readonly lateJoiner: boolean;
  readonly oneDeployment: boolean;
  readonly maxValidators: number;
  readonly epochInterval: number;
  /** One for each faulty validator. */
  readonly mischiefs: readonly Mischief[];
  readonly stormSeconds: number;
  /**
   * `long` ones outlast elections, and `churn` changes them every second or so. An `ambush` cuts off a
   * producer as it mints, and at that moment lets back the last one, with its rival block; it may crash the next
   * too. A `split-brain` halves the honest validators for long, and gives each half its own copy of every
   * faulty one.
   */
  readonly partitions: "none" | "long" | "churn" | "ambush" | "split-brain";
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
};

export function makePlan(random: Random): Plan {
  const partitions = random.pick(["none", "long", "long", "churn", "ambush", "split-brain"] as const);
  const splitsBrain = partitions === "split-brain";
  // Small sets most often: they run fastest, and a single fault weighs most in them.
  const smallSets = AIMED_SETS[partitions] ?? [1, 2, 3, 4, 4, 4, 4, 5, 6, 7];
  const validators = random.chance(0.88) ? random.pick(smallSets) : random.int(8, 21);
  const elects = random.chance(0.6);
  const hopefuls = elects ? random.int(0, 4) : 0;
  const maxValidators = random.chance(0.75) ? validators : Math.min(21, validators + random.int(1, 3));
  // The faulty must stay under a third of the smallest set that an election can leave.
  const smallestSet = elects ? Math.min(validators, Math.floor((2 * maxValidators) / 3) + 1) : validators;
  const faulty = splitsBrain || random.chance(0.7) ? Math.floor((smallestSet - 1) / 3) : 0;
  const sometimes = (value: number) => (random.chance(0.5) ? value : 0);
  return {
    validators,
    hopefuls,
    replicas: random.int(0, 1),
    lateJoiner: random.chance(0.3),
    oneDeployment: faulty === 0 && random.chance(0.3),
    maxValidators,
    epochInterval: elects
      ? random.pick([2, 3, 4].map((rounds) => Math.max(6, rounds * validators)))
      : NO_ELECTIONS,
    mischiefs: Array.from({ length: faulty }, () =>
      splitsBrain ? "double-sign" : random.pick(["double-sign", ...MISCHIEFS]),
    ),
    stormSeconds: random.int(30, 70),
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
    },
  };
}
