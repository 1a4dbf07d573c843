import { registerHooks } from "node:module";
import type { Plan } from "../setup/plan.ts";

export interface PlantedBug {
  readonly file: string;
  readonly right: string;
  readonly wrong: string;
  /** What the simulator must report. */
  readonly symptom: RegExp;
  /** Picks the seeds whose faults stand a chance, so that the search is short. */
  isExposedBy(plan: Plan): boolean;
}

/** Without a charter, whose evictions can end a seed before the bug shows. */
const partitioned = (kind: Plan["partitions"]) => (plan: Plan) =>
  plan.partitions === kind && plan.charterAfter === undefined;
const facesStrangers = (plan: Plan) => plan.hostileHolders && plan.charterAfter === 0;
const crashesOften = (plan: Plan) => plan.crashChance > 0.1;

const CONFLICT = /conflicting blocks finalized/;

/** Each is patched into the source as it loads, so the product has no switch that could turn one on. */
export const PLANTED_BUGS: Record<string, PlantedBug> = {
  "bare-majority": {
    file: "src/consensus/dpos/finality/finality.ts",
    right: "Math.floor((2 * setSize) / 3) + 1",
    wrong: "Math.floor(setSize / 2) + 1",
    isExposedBy: partitioned("split-brain"),
    symptom: CONFLICT,
  },
  "one-round": {
    file: "src/consensus/dpos/finality/finality.ts",
    right: "{ justified: target, finalized, committee",
    wrong: "{ justified: target, finalized: target.number, committee",
    isExposedBy: partitioned("ambush"),
    symptom: CONFLICT,
  },
  "forgotten-vote": {
    file: "src/consensus/dpos/participant/signing-record.ts",
    right: "fields.done ? undefined : readVote(fields)",
    wrong: "undefined",
    isExposedBy: crashesOften,
    symptom: /signed twice/,
  },
  "handover-by-height": {
    file: "src/consensus/dpos/finality/finality.ts",
    right: "state.finalized >= handover.since",
    wrong: "number >= handover.since + 2",
    isExposedBy: (plan) => partitioned("long")(plan) && plan.epochInterval < 1000,
    symptom: CONFLICT,
  },
  "unlocked-handover": {
    file: "src/consensus/dpos/finality/finality.ts",
    right: "handover !== undefined && state.justified.number >= handover.since",
    wrong: "false",
    isExposedBy: partitioned("handover"),
    symptom: CONFLICT,
  },
  "forgotten-nonce": {
    file: "src/peering/admission/nonces.ts",
    right: "this.#floorMs = this.#ceilingMs;",
    wrong: "this.#floorMs = 0;",
    isExposedBy: (plan) => crashesOften(plan) && plan.duplicateChance > 0,
    symptom: /took a signed call twice/,
  },
  "borrowed-votes": {
    file: "src/consensus/dpos/state/candidates.ts",
    right: "const low = balance < held ? balance : held;",
    wrong: "const low = balance;",
    isExposedBy: facesStrangers,
    symptom: /votes that were not held/,
  },
  "newcomer-flood": {
    file: "src/consensus/dpos/charter/seats.ts",
    right: "joining <= newcomerLimit(staying)",
    wrong: "true",
    isExposedBy: facesStrangers,
    symptom: /newcomers took/,
  },
  "unguarded-key": {
    file: "src/consensus/dpos/participant/signing-guard.ts",
    right: "if (!isUnderCharter(this.#config, since)) return;",
    wrong: "return;",
    isExposedBy: (plan) => plan.storageLoss !== undefined,
    symptom: /signed twice|was slashed/,
  },
};

/** Call before anything from src/ is imported. */
export function plant(bug: PlantedBug): void {
  registerHooks({
    load(url, context, nextLoad) {
      const loaded = nextLoad(url, context);
      if (!url.endsWith(bug.file)) return loaded;
      const source = Buffer.from(loaded.source as Uint8Array).toString();
      if (!source.includes(bug.right)) throw new Error(`${bug.file} no longer has: ${bug.right}`);
      return { ...loaded, source: source.replace(bug.right, bug.wrong) };
    },
  });
}
